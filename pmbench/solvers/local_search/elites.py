"""The points that `local-search` keeps for one objective, and its choice of parents."""

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.core.run import Scores
from pmbench.spaces import Space

_GROUP_SIZE = 16
_MOST_NICHES = 14
_SMALL_SPACE = 250  # variables
NICHE, VALUE, EXCESS = range(3)  # the excess is the violation, or minus the slack


def is_large_and_rugged(space: Space) -> bool:
    """Whether a climb in the `space` takes so many steps that a budget allows few detours."""
    return space.hints.rugged and space.size > _SMALL_SPACE


def outcomes_of(scores: Scores) -> Floats:
    """The value and the excess of each point that has these `scores`."""
    excess = scores.violation
    if scores.constraints.size:
        excess = np.where(excess > 0, excess, scores.constraints.max(axis=1))
    return np.column_stack([scores.values, excess])


class NicheElites:
    """For each of a `space`'s niches, the best feasible points and the best trades with the limit.

    Without niches, the first structure that works would crowd out a better one that needs more
    tuning.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self.points: Points = np.empty((0, space.size), space.dtype)
        self._facts = np.empty((0, 3))

    def add(self, points: Points, scores: Scores) -> None:
        """Keep those of the `points` whose `scores` earn them a place."""
        new_facts = np.column_stack([self._space.niches(points), outcomes_of(scores)])
        facts = np.concatenate([new_facts, self._facts])
        violation = np.maximum(facts[:, EXCESS], 0)
        order = np.lexsort((facts[:, EXCESS], facts[:, VALUE], violation, facts[:, NICHE]))
        kept, self._ranks, self._standings = _select(facts, order)
        self.points, self._facts = np.concatenate([points, self.points])[kept], facts[kept]

    def outcomes(self, rows: Integers) -> Floats:
        """Those of these `rows` of `points`."""
        return self._facts[rows, VALUE:]

    def choose(
        self, rng: np.random.Generator, count: int, progress: float
    ) -> tuple[Integers, Integers]:
        """`count` parents and mates, as rows of `points`; nearer the best as `progress` nears 1."""
        reach = 0.4 + 3.0 * (1 - progress) ** 2
        # Where niches share the effort and keep up variety, each can afford to be greedy.
        greed = 4.0 if is_large_and_rugged(self._space) else 1.5
        edges = np.cumsum(np.exp(-self._standings / reach) / (2 + self._ranks) ** greed)
        parents, mates = np.searchsorted(edges, rng.random((2, count)) * edges[-1])
        return parents, mates


@compiled
def _price(values: Floats, excess: Floats, feasible: int) -> float:
    """What a unit of the limit is worth: the slope at which the points' lower hull crosses it.

    The first `feasible` points are so, by rising value. It is 0 if no other is cheaper.
    """
    price = 0.0
    for _ in range(6):
        merit = values + price * excess
        inside, outside = merit[:feasible].argmin(), feasible + merit[feasible:].argmin()
        slope = (values[inside] - values[outside]) / (excess[outside] - excess[inside])
        if not 0 < slope < np.inf or slope == price:
            break
        price = slope
    return price


@compiled
def _rank_group(rows: Integers, measure: Floats, ranks: Integers) -> None:
    """Give the first distinct `rows` their `ranks`, unless they have better ones."""
    rank, previous = 0, np.nan
    for index in range(len(rows)):
        if abs(measure[index] - previous) <= 1e-13 * abs(previous):
            continue  # a reordering of the same solution, of which the newest is kept
        if rank == _GROUP_SIZE:
            break
        ranks[rows[index]] = min(ranks[rows[index]], rank)
        rank, previous = rank + 1, measure[index]


@compiled
def _select(facts: Floats, order: Integers) -> tuple[Integers, Integers, Floats]:
    """The rows to keep, each one's rank in its group, and how far its niche is from the lead.

    `order` runs through each niche: the feasible by value, then the others by violation.
    """
    ranks, niches = np.full(len(facts), _GROUP_SIZE), facts[order, NICHE]
    starts = np.flatnonzero(np.concatenate((np.ones(1), niches[1:] - niches[:-1], np.ones(1))))
    leaders, standings = facts[order[starts[:-1]]], np.empty(len(facts))
    for niche in range(len(leaders)):
        rows = order[starts[niche] : starts[niche + 1]]
        values, excess = facts[rows, VALUE], facts[rows, EXCESS]
        feasible = int((excess <= 0).sum())
        price = _price(values, excess, feasible) if 0 < feasible < len(rows) else 0.0
        _rank_group(rows[:feasible], values[:feasible], ranks)
        if price:
            merit = values + price * excess
            for first, end in ((0, feasible), (feasible, len(rows))):
                by_merit = first + np.argsort(merit[first:end], kind="mergesort")
                _rank_group(rows[by_merit], merit[by_merit], ranks)
        else:
            _rank_group(rows[feasible:], values[feasible:], ranks)
        own, ahead, best = leaders[niche], 0, leaders[niche]
        for other in leaders:
            key = max(other[EXCESS], 0.0), other[VALUE]
            ahead += key < (max(own[EXCESS], 0.0), own[VALUE])
            if key < (max(best[EXCESS], 0.0), best[VALUE]):
                best = other
        standings[rows] = min(ahead, abs(own[NICHE] - best[NICHE]))
    kept = np.flatnonzero((ranks < _GROUP_SIZE) & (standings < _MOST_NICHES))
    return kept, ranks[kept], standings[kept]
