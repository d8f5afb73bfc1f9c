"""The schedules that `local-search` keeps, and how it picks parents among them."""

import numpy as np

from pmbench.arrays import Actions, Floats, Integers
from pmbench.compiling import compiled
from pmbench.core.run import Scores
from pmbench.problem.spaces import ScheduleSpace
from pmbench.spaces.draws import below, open_stream, uniform

_MATE_REACH = 12
_NICHE_SIZE = 24
_NICHE_REACH = 8


class FrontElites:
    """Two objectives: every non-dominated schedule. Rows never move; `_slots` lists them along the front."""

    def __init__(self, space: ScheduleSpace) -> None:
        self.schedules = np.empty((0, space.size), np.int8)
        self._objectives = np.empty((0, 2))
        self._slots = np.empty(0, np.int64)
        self._count = 0

    def add(self, schedules: Actions, scores: Scores) -> None:
        if self._count + len(schedules) > len(self._slots):
            room = len(self._slots) + len(schedules)
            self.schedules = np.pad(self.schedules, ((0, room), (0, 0)))
            self._objectives = np.pad(self._objectives, ((0, room), (0, 0)))
            self._slots = np.r_[self._slots, len(self._slots) + np.arange(room)]
        self._count = _insert(
            self.schedules, self._objectives, self._slots, self._count, schedules, scores.objectives
        )

    def choose(
        self, rng: np.random.Generator, count: int, progress: float
    ) -> tuple[Integers, Integers]:
        return _choose_along_front(
            self._objectives[: self._count], self._slots, count, rng.random()
        )


@compiled
def _insert(
    kept: Actions,
    front: Floats,
    slots: Integers,
    count: int,
    schedules: Actions,
    objectives: Floats,
) -> int:
    """`front` rises in its first column. Past `count`, `slots` holds the free rows."""
    for row in range(len(schedules)):
        first, second = objectives[row, 0], objectives[row, 1]
        low, high = 0, count
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if front[middle, 0] < first else (low, middle)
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
                slots[index], front[index, 0], front[index, 1] = (
                    slots[index - 1],
                    front[index - 1, 0],
                    front[index - 1, 1],
                )
            slots[low] = free
        elif end > low + 1:
            for index in range(end, count):
                target = index - (end - low - 1)
                slots[target], slots[index] = slots[index], slots[target]
                front[target, 0], front[target, 1] = front[index, 0], front[index, 1]
        count += 1 - (end - low)
        front[low, 0], front[low, 1] = first, second
        for cell in range(schedules.shape[1]):
            kept[slots[low], cell] = schedules[row, cell]
    return count


@compiled
def _choose_along_front(
    front: Floats, slots: Integers, count: int, draw: float
) -> tuple[Integers, Integers]:
    """Parents lie evenly among the points, or evenly along one objective, which favours the sparse stretches."""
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
            index, high = 0, size - 1
            while index < high:
                middle = (index + high) // 2
                index, high = (
                    (middle + 1, high) if sign * front[middle, axis] < wanted else (index, middle)
                )
            index += below(stream, 5) - 2
        reach = 1 + int(_MATE_REACH * (size / _MATE_REACH) ** (0.7 * uniform(stream)))
        parents[row] = slots[min(max(index, 0), size - 1)]
        mates[row] = slots[min(max(index + below(stream, 2 * reach + 1) - reach, 0), size - 1)]
    return parents, mates


class NicheElites:
    """One objective: for each number of stops, the best feasible schedules and the nearest misses.

    Without niches, the first number of stops that works would crowd out a better one that needs more tuning.
    """

    def __init__(self, space: ScheduleSpace) -> None:
        self._space = space
        self.schedules = np.empty((0, space.size), np.int8)
        self._facts = np.empty(
            (0, 3)
        )  # stops, value, and the constraint (negative where there is slack)

    def add(self, schedules: Actions, scores: Scores) -> None:
        stops = self._space.grids(schedules).any(axis=1).sum(axis=1)
        constraint = (
            scores.constraints.max(axis=1) if scores.constraints.size else np.zeros(len(stops))
        )
        facts = np.concatenate([np.column_stack([stops, scores.values, constraint]), self._facts])
        violation = np.maximum(facts[:, 2], 0)
        self._best_stops = facts[np.lexsort((facts[:, 1], violation))[0], 0]
        order = np.lexsort((facts[:, 2], facts[:, 1], violation, facts[:, 0]))
        kept = _thin(facts, order, self._best_stops)
        self.schedules, self._facts = np.concatenate([schedules, self.schedules])[kept], facts[kept]

    def choose(
        self, rng: np.random.Generator, count: int, progress: float
    ) -> tuple[Integers, Integers]:
        stops, _, constraint = self._facts.T
        groups = 2 * stops + (constraint > 0)
        rank = np.arange(len(groups)) - np.searchsorted(groups, groups)
        reach = 0.4 + 2.0 * (1 - progress) ** 2
        weights = np.exp(-np.abs(stops - self._best_stops) / reach) / (2 + rank)
        edges = np.cumsum(weights)
        parents, mates = np.searchsorted(edges, rng.random((2, count)) * edges[-1])
        return parents, mates


@compiled
def _thin(facts: Floats, order: Integers, best_stops: float) -> Integers:
    """`order` runs through each niche: the feasible by value, then the others by violation."""
    kept = np.empty(len(order), np.int64)
    count = feasible = misses = 0
    niche, cheapest, previous = -1.0, np.inf, -1
    for row in order:
        stops, value, constraint = facts[row, 0], facts[row, 1], facts[row, 2]
        if stops != niche:
            niche, cheapest, feasible, misses, previous = stops, np.inf, 0, 0, -1
        if abs(stops - best_stops) > _NICHE_REACH:
            continue
        if previous >= 0 and abs(value - facts[previous, 1]) <= 1e-13 * abs(value):
            continue  # a reordering of the same plan
        if constraint <= 0:
            feasible += 1
            wanted = feasible <= _NICHE_SIZE
        else:
            wanted = misses < _NICHE_SIZE and (value < cheapest or not feasible)
            misses += wanted
        if wanted:
            kept[count], previous, cheapest = row, row, min(cheapest, value)
            count += 1
    return kept[:count]
