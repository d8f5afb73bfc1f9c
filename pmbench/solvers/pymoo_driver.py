"""Runs pymoo's algorithms through `run.evaluate`, and mates for them on whole arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pymoo.core.individual import Individual
from pymoo.core.population import Population
from pymoo.core.termination import NoTermination

from pmbench.arrays import Integers, Points
from pmbench.core.run import Run
from pmbench.solvers.genetic import GeneticSolver
from pmbench.solvers.stopping import Stagnation, rounds

_MATING_ATTEMPTS = 4

Selector = Callable[[np.random.Generator, int], Integers]


def drive(
    run: Run,
    make_algorithm: Callable[[], Any],
    generations: int | None,
    restart: int = 0,
    problem: Any = None,
    decode: Callable[[Points], Points] = np.asarray,
) -> None:
    """Ask and tell until the run ends.

    Args:
        run: The run to score through.
        make_algorithm: Makes the pymoo algorithm, at the start and at each restart.
        generations: Stop after this many.
        restart: Start afresh after this many without improvement; 0 never does.
        problem: What the algorithm is set up with, if it searches an encoding.
        decode: From that encoding to points.
    """
    later = rounds(run, generations)
    while True:
        algorithm, stagnation = make_algorithm(), Stagnation(restart)
        algorithm.setup(
            problem or run.problem, seed=int(run.rng.integers(2**63)), termination=NoTermination()
        )
        while True:
            offspring = algorithm.ask()
            scores = run.evaluate(decode(attribute(offspring, "X")))
            next(later)
            if stagnation.has_set_in(scores):
                break
            # Setting CV here spares pymoo from working it out one individual at a time.
            scores = scores.finite()
            columns = scores.objectives, scores.constraints, scores.violation[:, None]
            for individual, objectives, constraints, violation in zip(
                offspring, *columns, strict=True
            ):
                individual.F, individual.G, individual.CV = objectives, constraints, violation
            algorithm.tell(infills=offspring)


def attribute(population: Any, name: str) -> Points:
    """The attribute `name` of each individual of a pymoo `population`."""
    return np.array([getattr(individual, name) for individual in population])


class ArrayMating:
    """Stands in for pymoo's Mating, which breeds one by one and compares all pairs for duplicates.

    Args:
        run: The run, for its space.
        solver: The solver, for its operators.
        selector_for: Given a population, returns the function that picks parents from it.
    """

    def __init__(
        self, run: Run, solver: GeneticSolver, selector_for: Callable[[Any], Selector]
    ) -> None:
        self._space, self._solver, self._selector_for = run.space, solver, selector_for
        self._config = Individual.default_config()

    def do(
        self, problem: Any, population: Any, count: int, random_state: np.random.Generator, **_: Any
    ) -> Any:
        parents, select = attribute(population, "X"), self._selector_for(population)
        seen = {row.tobytes() for row in parents}
        children: list[Points] = []
        for attempts_left in range(_MATING_ATTEMPTS - 1, -1, -1):
            missing = count - len(children)
            mates = parents[select(random_state, missing + missing % 2)]
            # A small space runs out of new points; duplicates then keep the generation full.
            takes_duplicates = not (self._solver.eliminate_duplicates and attempts_left)
            for child in self._solver.breed(self._space, random_state, mates)[:missing]:
                if takes_duplicates or child.tobytes() not in seen:
                    seen.add(child.tobytes())
                    children.append(child.copy())
            if len(children) == count:
                break
        offspring = np.empty(count, object).view(Population)
        for index, child in enumerate(children):
            offspring[index] = Individual(self._config, X=child)
        return offspring
