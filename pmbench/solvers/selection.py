"""Choosing parents, on arrays. Each function returns row indices."""

import numpy as np

from pmbench.arrays import Floats, Integers


def ranks_of(values: Floats, violation: Floats) -> Integers:
    """0 for the best: the feasible by value, then the others by violation."""
    return np.argsort(np.lexsort((values, violation)))


def by_tournament(rng: np.random.Generator, ranks: Integers, count: int, size: int) -> Integers:
    """`count` winners, each the best by `ranks` of `size` random entrants."""
    entrants = rng.integers(len(ranks), size=(count, size))
    winners: Integers = entrants[np.arange(count), ranks[entrants].argmin(axis=1)]
    return winners


def by_weight(rng: np.random.Generator, weights: Floats, count: int) -> Integers:
    """`count` rows, each drawn with a chance in proportion to its weight in `weights`."""
    return rng.choice(len(weights), size=count, p=weights / weights.sum())


def fitness(values: Floats, violation: Floats) -> Floats:
    """Positive, and higher for the better: 1/value as in the papers, where that is defined.

    `values` that are not all positive are first shifted to lie between 1 and 2. A point with a
    `violation` gets less than every feasible one.
    """
    usable = (violation == 0) & np.isfinite(values)
    weights = np.ones(len(values))
    if usable.any():
        scored = values[usable]
        if scored.min() <= 0:
            scored = 1 + (scored - scored.min()) / (np.ptp(scored) or 1.0)
        weights[usable] = scored.min() / scored
    excess = np.minimum(violation[~usable], 1e300)
    weights[~usable] = weights.min() / (2 + 2 * excess / (excess.max(initial=0) or 1.0))
    return weights
