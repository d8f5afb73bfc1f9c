"""A problem as a DEAP toolbox. Plain classes stand in for `deap.creator`, which makes globals."""

import math
import random
from collections.abc import Iterable
from typing import Any

import numpy as np
from deap import base, tools

from pmbench.core.pymoo_problem import SpaceProblem
from pmbench.spaces import Space

# DEAP compares plain tuples. An infeasible individual scores this times (1 + its violation), so
# that it loses to every feasible one, and to every less infeasible one.
INFEASIBLE = 1e30


class Fitness(base.Fitness):  # type: ignore[misc]
    """A DEAP fitness that minimises this many `objectives`."""

    def __init__(self, objectives: int) -> None:
        self.weights = (-1.0,) * objectives
        super().__init__()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Fitness":
        twin = Fitness(len(self.weights))
        twin.wvalues = self.wvalues
        return twin


class Individual(list[Any]):
    """A list of `genes`, with a fitness for this many `objectives`."""

    def __init__(self, genes: Iterable[Any], objectives: int) -> None:
        super().__init__(genes)
        self.fitness = Fitness(objectives)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Individual":
        twin = Individual(self, len(self.fitness.weights))
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


def toolbox_of(problem: SpaceProblem) -> base.Toolbox:
    """A toolbox for the `problem`, with its space's own operators. It draws from `random`."""
    toolbox = base.Toolbox()
    toolbox.register("individual", _random_individual, problem.space, problem.n_obj)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", _evaluate, problem)
    toolbox.register("mate", problem.space.deap_mate)
    toolbox.register("mutate", problem.space.deap_mutate)
    if problem.n_obj == 1:
        toolbox.register("select", tools.selTournament, tournsize=3)
    else:
        toolbox.register("select", tools.selNSGA2)
    return toolbox


def fitness_values(objectives: list[float], violation: float) -> tuple[float, ...]:
    """What DEAP should compare, for a point with these `objectives` and this `violation`."""
    if math.isnan(violation) or not all(value > -math.inf for value in objectives):
        violation = math.inf
    if violation > 0:
        return (INFEASIBLE * (1 + min(violation, INFEASIBLE)),) * len(objectives)
    return tuple(objectives)


def _random_individual(space: Space, objectives: int) -> Individual:
    rng = np.random.default_rng(random.getrandbits(64))
    return Individual(space.as_list(space.sample(rng, 1)[0]), objectives)


def _evaluate(problem: SpaceProblem, individual: list[Any]) -> tuple[float, ...]:
    objectives, constraints = problem.score(problem.space.checked(individual))
    violation = sum(value for value in constraints[0].tolist() if not value <= 0)
    return fitness_values(objectives[0].tolist(), violation)
