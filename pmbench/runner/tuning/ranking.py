"""Ranks the runs that candidates made on one problem from one seed.

No reference takes part: the search for one has a time limit, so it may differ between machines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pmbench.analysis import scoring
from pmbench.analysis.rank_tests import mid_ranks
from pmbench.arrays import Floats
from pmbench.results.layout import StoredRun, unpack


@dataclass(frozen=True)
class Result:
    """What a race needs to know of a run.

    Args:
        points: The objectives of its best point or its front, one point a row. It has no rows if
            the run found nothing feasible, and is None if the run failed.
        effort: The evaluations after which it improved by no more than the tolerance.
    """

    points: Floats | None
    effort: float = 0.0

    @classmethod
    def of(cls, run: StoredRun, objectives: int, tolerance: float) -> Self:
        """That of a `run` on a problem with so many `objectives`, under this `tolerance`."""
        if run.status != "ok":
            return cls(None)
        found = unpack(run.found, 2 + objectives)
        if not len(found):
            return cls(found[:, 2:])
        if objectives > 1:
            return cls(found[:, 2:], found[:, 0].max())
        history, best = unpack(run.history, 3), found[0, 2]
        return cls(found[:, 2:], history[history[:, 2] <= best + tolerance * abs(best), 0].min())


def ranks(results: Sequence[Result], tolerance: float) -> Floats:
    """The ranks of the `results`, from 1 for the best.

    Of those that tie within the `tolerance`, the quicker is the better. After all that have a
    result come those that found nothing feasible, and last those that failed.
    """
    solved = {
        place: result.points
        for place, result in enumerate(results)
        if result.points is not None and len(result.points)
    }
    levels = np.array([len(results) + (result.points is None) for result in results])
    if solved:
        levels[list(solved)] = _levels(_losses(list(solved.values())), tolerance)
    efforts = mid_ranks(np.array([result.effort for result in results]))
    return mid_ranks(levels * (len(results) + 1) + efforts)


def _losses(outcomes: list[Floats]) -> Floats:
    """Best values; or for fronts, by hypervolume on the scale of all of them together."""
    if outcomes[0].shape[1] == 1:
        return np.array([points[0, 0] for points in outcomes])
    scale = scoring.Scale(scoring.non_dominated(np.concatenate(outcomes)))
    return np.array(
        [
            scoring.distances_to_box(scale, points).min() - scale.hypervolume_ratio(points)
            for points in outcomes
        ]
    )


def _levels(losses: Floats, tolerance: float) -> list[int]:
    """Numbers the `losses` from 0. One within the `tolerance` of a level's least belongs to it."""
    levels, level, limit = [0] * len(losses), -1, -np.inf
    for place in np.argsort(losses).tolist():
        if losses[place] > limit:
            level, limit = level + 1, losses[place] + tolerance * abs(losses[place])
        levels[place] = level
    return levels
