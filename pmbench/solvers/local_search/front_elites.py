"""The points that `local-search` keeps for several objectives, and its choice of parents."""

import moocore
import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, inlined
from pmbench.core.run import Scores
from pmbench.solvers.local_search.elites import NicheElites
from pmbench.spaces import Space
from pmbench.spaces.draws import below, open_stream, uniform

_MATE_REACH = 12
_MOST_ON_A_SURFACE = 2_000  # with three objectives or more, where a front grows without end


class FrontElites:
    """The feasible, non-dominated points of a `space`; until there is one, the nearest misses.

    With two `objectives` the rows of `points` never move, and `_slots` lists them along the front.
    """

    def __init__(self, space: Space, objectives: int) -> None:
        self.points: Points = np.empty((0, space.size), space.dtype)
        self._objectives = np.empty((0, objectives))
        self._slots = np.empty(0, np.int64)
        self._count = 0
        self._misses = NicheElites(space)

    def add(self, points: Points, scores: Scores) -> None:
        """Keep those of the `points` that their `scores` put on the front."""
        objectives = scores.objectives
        if scores.violation.any() or not np.isfinite(objectives).all():
            usable = (scores.violation == 0) & np.isfinite(objectives).all(axis=1)
            if not (self._count or usable.any()):
                self._misses.add(points, scores)
                self.points = self._misses.points
                return
            points, objectives = points[usable], objectives[usable]
        if not self._count:
            self.points = points[:0]
        if objectives.shape[1] == 2:
            self._add_to_curve(points, objectives)
        else:
            self._add_to_surface(points, objectives)

    def _add_to_curve(self, points: Points, objectives: Floats) -> None:
        if self._count + len(points) > len(self._slots):
            room = len(self._slots) + len(points)
            self.points = np.pad(self.points, ((0, room), (0, 0)))
            self._objectives = np.pad(self._objectives, ((0, room), (0, 0)))
            self._slots = np.r_[self._slots, len(self._slots) + np.arange(room)]
        self._count = _insert(
            self.points, self._objectives, self._slots, self._count, points, objectives
        )

    def _add_to_surface(self, points: Points, objectives: Floats) -> None:
        objectives = np.concatenate([objectives, self._objectives])  # the newest first
        kept = np.flatnonzero(moocore.is_nondominated(objectives))[:_MOST_ON_A_SURFACE]
        self.points = np.concatenate([points, self.points])[kept]
        self._objectives, self._count = objectives[kept], len(kept)

    def choose(
        self, rng: np.random.Generator, count: int, progress: float
    ) -> tuple[Integers, Integers]:
        """As `NicheElites.choose`."""
        if not self._count:
            return self._misses.choose(rng, count, progress)
        if self._objectives.shape[1] > 2:
            parents, mates = rng.integers(self._count, size=(2, count))
            return parents, mates
        front = self._objectives[: self._count]
        return _choose_along_front(front, self._slots, count, rng.random())


@inlined
def _count_below(front: Floats, count: int, axis: int, sign: float, limit: float) -> int:
    """How many of the first `count` rows, which rise in `sign` × `axis`, lie below the `limit`."""
    low = 0
    while count:  # bisection without a branch to mispredict
        half = count // 2
        low += (count - half) * (sign * front[np.uint64(low + half), axis] < limit)
        count = half
    return low


@compiled
def _insert(
    kept: Points, front: Floats, slots: Integers, count: int, points: Points, objectives: Floats
) -> int:
    """`front` rises in its first column. Past `count`, `slots` holds the free rows."""
    for row in range(len(points)):
        first, second = objectives[row, 0], objectives[row, 1]
        low = _count_below(front, count, 0, 1.0, first)
        # A tie replaces its twin, which lets the search drift among reorderings of one plan.
        first_tie, second_tie = 1e-13 * abs(first), 1e-13 * abs(second)
        while low and front[low - 1, 0] >= first - first_tie:
            low -= 1
        if low and front[low - 1, 1] <= second + second_tie:
            continue
        if (
            low < count
            and front[low, 0] <= first + first_tie
            and front[low, 1] < second - second_tie
        ):
            continue
        end = low
        while end < count and front[end, 1] >= second - second_tie:
            end += 1
        if end == low:
            free = slots[count]
            for index in range(count, low, -1):
                slots[index] = slots[index - 1]
                front[index, 0], front[index, 1] = front[index - 1, 0], front[index - 1, 1]
            slots[low] = free
        elif end > low + 1:
            for index in range(end, count):
                target = index - (end - low - 1)
                slots[target], slots[index] = slots[index], slots[target]
                front[target, 0], front[target, 1] = front[index, 0], front[index, 1]
        count += 1 - (end - low)
        front[low, 0], front[low, 1] = first, second
        for cell in range(points.shape[1]):
            kept[slots[low], cell] = points[row, cell]
    return count


@compiled
def _choose_along_front(
    front: Floats, slots: Integers, count: int, draw: float
) -> tuple[Integers, Integers]:
    """Parents lie evenly among the points, or along one objective, which favours sparse parts."""
    stream, size = open_stream(draw), len(front)
    parents, mates = np.empty(count, np.int64), np.empty(count, np.int64)
    for row in range(count):
        kind = uniform(stream)
        if kind < 0.55:
            index = below(stream, size)
        else:
            axis, sign = (0, 1.0) if kind < 0.75 else (1, -1.0)
            wanted = sign * (
                front[0, axis] + uniform(stream) * (front[size - 1, axis] - front[0, axis])
            )
            index = _count_below(front, size - 1, axis, sign, wanted) + below(stream, 5) - 2
        reach = 1 + int(_MATE_REACH * (size / _MATE_REACH) ** (0.7 * uniform(stream)))
        parents[row] = slots[min(max(index, 0), size - 1)]
        mates[row] = slots[min(max(index + below(stream, 2 * reach + 1) - reach, 0), size - 1)]
    return parents, mates
