"""What a run remembers of its evaluations."""

import math
from array import array
from typing import NamedTuple

import moocore
import numpy as np

from pmbench.arrays import Flags, Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.spaces import Space

_CHECKPOINTS_A_DECADE = 10
_PENDING_ROWS = 2_048
_PENDING_CELLS = 4_000_000


class Record(NamedTuple):
    """`history` and `found` have the columns evaluation, seconds, then the objectives.

    With one objective, `history` holds every improvement. With more, it holds the points that were
    non-dominated at some checkpoint. `found` and `solutions` hold the best point or final front.
    """

    history: Floats
    found: Floats
    solutions: Points


def checkpoint_after(evaluations: int) -> int:
    """The next of 1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, ..."""
    index = int(_CHECKPOINTS_A_DECADE * math.log10(max(evaluations, 1)))
    while round(10 ** (index / _CHECKPOINTS_A_DECADE)) <= evaluations:
        index += 1
    return round(math.pow(10, index / _CHECKPOINTS_A_DECADE))


@compiled
def inspect_batch(objectives: Floats, constraints: Floats, violation: Floats) -> float:
    """Fill in each row's `violation`, with NaN where a score is NaN or minus infinity.

    Returns the least feasible first objective, or NaN if there is such a row.
    """
    least, all_scored = np.inf, True
    for row in range(len(objectives)):
        violation[row] = 0.0
        for value in constraints[row]:
            if not value <= 0:
                violation[row] += value
        for value in objectives[row]:
            if not value > -np.inf:
                violation[row] = np.nan
        all_scored &= not np.isnan(violation[row])
        if violation[row] == 0:
            least = min(least, objectives[row, 0])
    return least if all_scored else np.nan


class BestSoFar:
    """The best feasible point of a `space`, and every improvement on the way to it."""

    def __init__(self, space: Space) -> None:
        self.worth_adding_below = math.inf
        self._history = array("d")
        self._solution = np.empty((0, space.size), space.dtype)

    def add(
        self, points: Points, objectives: Floats, violation: Floats, before: int, seconds: float
    ) -> None:
        values = np.where(violation == 0, objectives[:, 0], math.inf)
        earlier = np.minimum.accumulate(np.concatenate(([self.worth_adding_below], values[:-1])))
        improving = np.flatnonzero(values < earlier)
        for row in improving.tolist():
            self._history.extend((before + row + 1, seconds, values[row]))
        self.worth_adding_below = values[improving[-1]]
        self._solution = points[improving[-1:]]

    def record(self) -> Record:
        history = np.array(self._history).reshape(-1, 3)
        return Record(history, history[-1:], self._solution)


class Archive:
    """All non-dominated points. Batches pile up and are filtered together, which is cheaper."""

    worth_adding_below = math.inf

    def __init__(self, space: Space, objectives: int) -> None:
        self._found = [np.empty((0, 2 + objectives))]
        self._points = [np.empty((0, space.size), space.dtype)]
        self._front = np.empty((0, 2))  # with two objectives: as of the last filtering, sorted
        self._history: list[Floats] = []
        self._pending = 0
        self._most_pending = min(_PENDING_ROWS, _PENDING_CELLS // space.size)
        self._passed, self._checkpoint = 0, 1

    def add(
        self, points: Points, objectives: Floats, violation: Floats, before: int, seconds: float
    ) -> None:
        found, kept = _candidates(points, objectives, violation, self._front, before, seconds)
        self._found.append(found)
        self._points.append(kept)
        self._pending += len(found)
        if before + len(points) >= self._checkpoint or self._pending > max(
            self._most_pending, len(self._found[0])
        ):
            self._filter(before + len(points))

    def _filter(self, evaluations: int) -> None:
        found = np.concatenate(self._found)
        while self._checkpoint <= evaluations:
            then = found[found[:, 0] <= self._checkpoint]
            then = then[_first_non_dominated(then[:, 2:])]
            self._history.append(then[then[:, 0] > self._passed])
            self._passed, self._checkpoint = self._checkpoint, checkpoint_after(self._checkpoint)
        kept = _first_non_dominated(found[:, 2:])
        self._found, self._points, self._pending = (
            [found[kept]],
            [np.concatenate(self._points)[kept]],
            0,
        )
        if found.shape[1] == 4:
            self._front = found[kept[np.argsort(found[kept, 2])], 2:].copy()

    def record(self) -> Record:
        self._filter(self._passed)
        found = self._found[0]
        history = np.concatenate([*self._history, found[found[:, 0] > self._passed]])
        order = np.argsort(found[:, 2], kind="stable")
        return Record(history, found[order], self._points[0][order])


@compiled
def _candidates(
    points: Points,
    objectives: Floats,
    violation: Floats,
    front: Floats,
    before: int,
    seconds: float,
) -> tuple[Floats, Points]:
    """The records and points of the feasible, finite rows that `front` does not cover."""
    found, kept, count = np.empty((len(points), 2 + objectives.shape[1])), np.empty_like(points), 0
    for row in range(len(points)):
        low, size = 0, len(front)
        while size > 1:  # bisection without a branch to mispredict
            low += size // 2 * (front[low + size // 2, 0] <= objectives[row, 0])
            size -= size // 2
        is_covered = (
            size and front[low, 0] <= objectives[row, 0] and front[low, 1] <= objectives[row, 1]
        )
        if is_covered or violation[row] != 0 or not np.isfinite(objectives[row].sum()):
            continue
        found[count, 0], found[count, 1] = before + row + 1, seconds
        for column in range(objectives.shape[1]):
            found[count, 2 + column] = objectives[row, column]
        for column in range(points.shape[1]):
            kept[count, column] = points[row, column]
        count += 1
    return found[:count].copy(), kept[:count].copy()


def _first_non_dominated(objectives: Floats) -> Points:
    """Row indices, rising; of equal points only the first."""
    if not len(objectives):
        return np.empty(0, int)
    if objectives.shape[1] == 2:
        return np.flatnonzero(_on_the_curve(objectives, np.argsort(objectives[:, 0])))
    rows = np.flatnonzero(moocore.is_nondominated(objectives, keep_weakly=True))
    rows = rows[np.lexsort(objectives[rows].T)]
    return np.sort(rows[np.r_[True, np.diff(objectives[rows], axis=0).any(axis=1)]])


@compiled
def _on_the_curve(objectives: Floats, order: Integers) -> Flags:
    """The same for two objectives, as flags, in one pass over the rows in `order` of the first."""
    kept, last = np.zeros(len(order), np.bool_), order[0]
    kept[last] = True
    for row in order[1:]:
        ties = objectives[row, 0] == objectives[last, 0]
        is_earlier_twin = ties and objectives[row, 1] == objectives[last, 1] and row < last
        if objectives[row, 1] < objectives[last, 1] or is_earlier_twin:
            kept[last], kept[row], last = not ties, True, row
    return kept
