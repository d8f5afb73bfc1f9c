"""A problem as a DEAP toolbox. Plain classes stand in for `deap.creator`, whose globals pickle badly."""

import random
from collections.abc import Iterable
from typing import Any

import numpy as np
from deap import base, tools

from pmbench.core.problem import Problem
from pmbench.problem.files import ProblemLike, load_problem
from pmbench.problem.spaces import ScheduleSpace, Space
from pmbench.spaces.schedule import moves as stop_moves

# DEAP compares plain tuples. An infeasible individual scores this times (1 + its violation), so that it
# loses to every feasible one, and to every less infeasible one.
INFEASIBLE = 1e30


class Fitness(base.Fitness):  # type: ignore[misc]
    def __init__(self, objectives: int) -> None:
        self.weights = (-1.0,) * objectives
        super().__init__()

    def __deepcopy__(self, memo: dict[int, Any]) -> "Fitness":
        twin = Fitness(len(self.weights))
        twin.wvalues = self.wvalues
        return twin


class Individual(list[Any]):
    def __init__(self, genes: Iterable[Any], objectives: int) -> None:
        super().__init__(genes)
        self.fitness = Fitness(objectives)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Individual":
        twin = Individual(self, len(self.fitness.weights))
        twin.fitness.wvalues = self.fitness.wvalues
        return twin


def make_toolbox(problem: ProblemLike) -> base.Toolbox:
    """A toolbox with individual, population, evaluate, mate, mutate and select. It draws from `random`."""
    loaded = load_problem(problem)
    space = loaded.space
    toolbox = base.Toolbox()
    toolbox.register("individual", _random_individual, space, loaded.n_obj)
    toolbox.register("population", tools.initRepeat, list, toolbox.individual)
    toolbox.register("evaluate", _evaluate, loaded)
    if isinstance(space, ScheduleSpace):
        toolbox.register("mate", _cross_in_time, space)
        toolbox.register("mutate", _move_stops, space)
    else:
        toolbox.register("mate", cross_sbx, space)
        toolbox.register("mutate", mutate_polynomial, space)
    if loaded.n_obj == 1:
        toolbox.register("select", tools.selTournament, tournsize=3)
    else:
        toolbox.register("select", tools.selNSGA2)
    return toolbox


def _random_individual(space: Space, objectives: int) -> Individual:
    return Individual(
        space.sample(np.random.default_rng(random.getrandbits(64)), 1)[0].tolist(), objectives
    )


def _evaluate(problem: Problem, individual: list[Any]) -> tuple[float, ...]:
    objectives, constraints = problem.score(problem.space.admit(individual))
    return fitness_values(
        objectives[0].tolist(), sum(max(value, 0.0) for value in constraints[0].tolist())
    )


def fitness_values(objectives: list[float], violation: float) -> tuple[float, ...]:
    return (INFEASIBLE * (1 + violation),) * len(objectives) if violation > 0 else tuple(objectives)


def _cross_in_time(
    space: ScheduleSpace, first: list[Any], second: list[Any]
) -> tuple[list[Any], list[Any]]:
    cut = random.randint(1, max(space.periods - 1, 1))
    for start in range(0, space.size, space.periods):
        late = slice(start + cut, start + space.periods)
        first[late], second[late] = second[late], first[late]
    return first, second


def _move_stops(space: ScheduleSpace, individual: list[Any]) -> tuple[list[Any]]:
    moved = stop_moves.neighbours(
        np.array([individual], np.int8), space.components, random.random()
    )
    individual[:] = moved[0].tolist()
    return (individual,)


def cross_sbx(
    space: Space, first: list[Any], second: list[Any], eta: float = 15.0
) -> tuple[list[Any], list[Any]]:
    tools.cxSimulatedBinaryBounded(first, second, eta, space.lower.tolist(), space.upper.tolist())
    first[:], second[:] = space.repair([first, second]).tolist()
    return first, second


def mutate_polynomial(
    space: Space, individual: list[Any], eta: float | None = None
) -> tuple[list[Any]]:
    """By default whole numbers take long steps, since short ones would round back."""
    if eta is None:
        eta = 20.0 if space.kind == "real" else 3.0
    upper = np.where(
        space.upper > space.lower, space.upper, space.lower + 1
    )  # DEAP divides by the width
    tools.mutPolynomialBounded(
        individual, eta, space.lower.tolist(), upper.tolist(), 1 / space.size
    )
    individual[:] = space.repair(individual).tolist()
    return (individual,)
