"""The points that `local-search` keeps for one objective, and its choice of parents."""

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.core.run import Scores
from pmbench.spaces import Space

_NICHE_SIZE = 24
_NICHE_REACH = 8


class NicheElites:
    """For each of a `space`'s niches, the best feasible points and the nearest misses.

    Without niches, the first structure that works would crowd out a better one that needs more
    tuning.
    """

    def __init__(self, space: Space) -> None:
        self._space = space
        self.points: Points = np.empty((0, space.size), space.dtype)
        self._facts = np.empty((0, 3))  # niche, value, and violation (negative for slack)

    def add(self, points: Points, scores: Scores) -> None:
        """Keep those of the `points` whose `scores` earn them a place."""
        excess = scores.violation
        if scores.constraints.size:
            excess = np.where(excess > 0, excess, scores.constraints.max(axis=1))
        new_facts = np.column_stack([self._space.niches(points), scores.values, excess])
        facts = np.concatenate([new_facts, self._facts])
        violation = np.maximum(facts[:, 2], 0)
        self._best_niche = facts[np.lexsort((facts[:, 1], violation))[0], 0]
        order = np.lexsort((facts[:, 2], facts[:, 1], violation, facts[:, 0]))
        kept = _thin(facts, order, self._best_niche)
        self.points, self._facts = np.concatenate([points, self.points])[kept], facts[kept]

    def choose(
        self, rng: np.random.Generator, count: int, progress: float
    ) -> tuple[Integers, Integers]:
        """`count` parents and mates, as rows of `points`; nearer the best as `progress` nears 1."""
        niches, _, excess = self._facts.T
        groups = 2 * niches + (excess > 0)
        rank = np.arange(len(groups)) - np.searchsorted(groups, groups)
        reach = 0.4 + 2.0 * (1 - progress) ** 2
        weights = np.exp(-np.abs(niches - self._best_niche) / reach) / (2 + rank)
        edges = np.cumsum(weights)
        parents, mates = np.searchsorted(edges, rng.random((2, count)) * edges[-1])
        return parents, mates


@compiled
def _thin(facts: Floats, order: Integers, best_niche: float) -> Integers:
    """`order` runs through each niche: the feasible by value, then the others by violation."""
    kept = np.empty(len(order), np.int64)
    count = feasible = misses = 0
    current, cheapest, previous = -1.0, np.inf, -1
    for row in order:
        niche, value, constraint = facts[row, 0], facts[row, 1], facts[row, 2]
        if niche != current:
            current, cheapest, feasible, misses, previous = niche, np.inf, 0, 0, -1
        if abs(niche - best_niche) > _NICHE_REACH:
            continue
        if previous >= 0 and abs(value - facts[previous, 1]) <= 1e-13 * abs(value):
            continue  # a reordering of the same solution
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
