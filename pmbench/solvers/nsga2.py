"""NSGA-II, on pymoo."""

from typing import Any, ClassVar

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

from pmbench.arrays import Floats
from pmbench.core.run import Run
from pmbench.core.solver import Objectives
from pmbench.solvers.genetic import GeneticSolver
from pmbench.solvers.pymoo_driver import ArrayMating, Lean, Selector, attribute, drive
from pmbench.solvers.selection import by_tournament


class Nsga2(GeneticSolver):
    """NSGA-II (pymoo)."""

    objectives: ClassVar[Objectives] = "several"

    def solve(self, run: Run) -> None:
        survival = _RankAndCrowding()
        algorithm = _Algorithm(
            self.first_points(run, self.population),
            mating=ArrayMating(run, self, survival.selector),
            survival=survival,
        )
        drive(run, lambda: algorithm, self.generations)


class _Algorithm(Lean, NSGA2):  # type: ignore[misc]
    pass


class _RankAndCrowding:
    """pymoo's survival of that name, with its sorting and its crowding distance, on arrays."""

    def do(
        self, problem: Any, merged: Any, n_survive: int, random_state: np.random.Generator, **_: Any
    ) -> Any:
        objectives, violation = attribute(merged, "F"), attribute(merged, "violation")
        feasible = np.flatnonzero(violation == 0)
        rank, crowding = np.full(len(merged), len(merged)), np.zeros(len(merged))
        fronts = NonDominatedSorting().do(objectives[feasible], n_stop_if_ranked=n_survive)
        for number, front in enumerate(fronts):
            rows = feasible[front]
            rank[rows], crowding[rows] = number, _crowding(objectives[rows])
        chance = random_state.random(len(merged))
        return merged[np.lexsort((chance, -crowding, rank, violation))[:n_survive]]

    def selector(self, population: Any) -> Selector:
        """Deb's binary tournament: less violation, then the earlier front, then less crowding."""
        standing = np.arange(len(population))  # survival has sorted them so
        return lambda rng, count: by_tournament(rng, standing, count, 2)


def _crowding(front: Floats) -> Floats:
    distances: Floats = (
        calc_crowding_distance(front) if len(front) > 2 else np.full(len(front), np.inf)
    )
    return distances
