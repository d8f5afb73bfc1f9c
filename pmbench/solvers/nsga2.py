"""NSGA-II, on pymoo."""

from typing import Any, ClassVar, Literal

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from pmbench.core.run import Run
from pmbench.solvers.pymoo_driver import ArrayMating, Selector, attribute, drive
from pmbench.solvers.selection import by_tournament
from pmbench.solvers.variation import Breeding


class Nsga2(Breeding):
    """NSGA-II (pymoo)."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "several"

    def solve(self, run: Run) -> None:
        algorithm = NSGA2(
            pop_size=self.population,
            sampling=run.sample(self.population, uniform=self.operators == "cell"),
            mating=ArrayMating(run, self, _crowded_tournament),
            eliminate_duplicates=False,
        )
        drive(run, lambda: algorithm, self.generations)


def _crowded_tournament(population: Any) -> Selector:
    """Deb's binary tournament: less violation, then the earlier front, then the emptier neighbourhood."""
    fronts = [individual.data.get("rank", 0) for individual in population]
    crowding = [-individual.data.get("crowding", 0.0) for individual in population]
    ranks = np.argsort(np.lexsort((crowding, fronts, attribute(population, "cv"))))
    return lambda rng, count: by_tournament(rng, ranks, count, 2)
