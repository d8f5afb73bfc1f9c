"""Runs pymoo's algorithms through `run.evaluate`, and mates for them on whole arrays."""

from collections.abc import Callable, Iterable
from operator import attrgetter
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
    run: Run, make_algorithm: Callable[[], Any], generations: int | None, restart: int = 0
) -> None:
    """Ask and tell until the run ends.

    Args:
        run: The run to score through.
        make_algorithm: Makes the pymoo algorithm, at the start and at each restart.
        generations: Stop after this many.
        restart: Start afresh after this many without improvement; 0 never does.
    """
    later = rounds(run, generations)
    while True:
        algorithm, stagnation = make_algorithm(), Stagnation(restart)
        algorithm.setup(run.problem, seed=int(run.rng.integers(2**63)), termination=NoTermination())
        while True:
            offspring = algorithm.ask()
            scores = run.evaluate(attribute(offspring, "X"))
            next(later)
            if stagnation.has_set_in(scores):
                break
            objectives, _, violation = scores.finite()
            for individual, own, excess in zip(
                offspring, objectives, violation.tolist(), strict=True
            ):
                individual.F, individual.violation = own, excess
            algorithm.tell(infills=offspring)


def attribute(population: Any, name: str) -> Points:
    """The attribute `name` of each individual of a pymoo `population`."""
    return np.array(list(map(attrgetter(name), population.tolist())))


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

    def do(
        self, problem: Any, population: Any, count: int, random_state: np.random.Generator, **_: Any
    ) -> Any:
        parents, select = attribute(population, "X"), self._selector_for(population)
        seen = {member.X.tobytes() for member in population.tolist()}
        children: list[Points] = []
        for attempts_left in range(_MATING_ATTEMPTS - 1, -1, -1):
            missing = count - len(children)
            mates = parents[select(random_state, missing + missing % 2)]
            # A small space runs out of new points; duplicates then keep the generation full.
            takes_duplicates = not (self._solver.eliminate_duplicates and attempts_left)
            for child in self._solver.breed(self._space, random_state, mates)[:missing]:
                content = child.tobytes()
                if takes_duplicates or content not in seen:
                    seen.add(content)
                    children.append(child)
            if len(children) == count:
                break
        return _population(children)


class _Member(Individual):  # type: ignore[misc]
    """An individual with plain attributes: pymoo's properties cost more than an evaluation."""

    X: Any = None
    F: Any = None

    def __init__(self, point: Points) -> None:
        self.X = point


def _population(points: Iterable[Points]) -> Any:
    return np.fromiter(map(_Member, points), object).view(Population)


class Lean:
    """Put before a pymoo algorithm's class, this spares it the records that the run keeps.

    Args:
        first_points: The first population.
        **options: The algorithm's own.
    """

    def __init__(self, first_points: Points, **options: Any) -> None:
        super().__init__(pop_size=len(first_points), eliminate_duplicates=False, **options)  # type: ignore[call-arg]
        self._first_points = first_points

    def infill(self: Any) -> Any:
        """The next individuals, without the stamp of their generation."""
        if self.is_initialized:
            return self._infill()
        self._initialize()
        return _population(self._first_points)

    def _set_optimum(self) -> None:
        pass
