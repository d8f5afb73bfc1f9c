"""NSGA-II, on pymoo."""

from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from pmbench.core.run import Run
from pmbench.core.solver import Objectives
from pmbench.solvers.genetic import GeneticSolver
from pmbench.solvers.pymoo_driver import ArrayMating, Selector, attribute, drive
from pmbench.solvers.selection import by_tournament


class Nsga2(GeneticSolver):
    """NSGA-II (pymoo)."""

    objectives: ClassVar[Objectives] = "several"

    def solve(self, run: Run) -> None:
        algorithm = NSGA2(
            pop_size=self.population,
            sampling=self.first_points(run, self.population),
            mating=ArrayMating(run, self, _crowded_tournament),
            eliminate_duplicates=False,
        )
        drive(run, lambda: algorithm, self.generations)


def _crowded_tournament(population: Any) -> Selector:
    """Deb's binary tournament: less violation, then the earlier front, then less crowding."""
    fronts = [individual.data.get("rank", 0) for individual in population]
    crowding = [-individual.data.get("crowding", 0.0) for individual in population]
    ranks = np.argsort(np.lexsort((crowding, fronts, attribute(population, "cv"))))
    return lambda rng, count: by_tournament(rng, ranks, count, 2)
