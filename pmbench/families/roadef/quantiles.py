"""How far a quantile lies above the mean, compiled."""

import numpy as np

from pmbench.arrays import Floats
from pmbench.compiling import compiled_step

_FEW = 10  # values, among which it is quickest to compare all pairs
_MOST_PROBES = 10


@compiled_step
def excess_of(values: Floats, count: int, rank: int, mean: float, guess: float) -> float:
    """By how much the `rank`-th smallest value exceeds the `mean`, or 0.

    Counting is several times quicker than sorting, since it has no branch. So thresholds are
    tried until few values lie between two, and only those are ordered.

    Args:
        values: The first `count` are read, and overwritten.
        count: Their number.
        rank: From 1.
        mean: Their mean.
        guess: Of the answer. It affects only the time.
    """
    if count <= _FEW:
        return max(_by_pairs(values, count, rank) - mean, 0.0)
    low, up_to_low = mean, _count_up_to(values, count, mean)
    if up_to_low >= rank:
        return 0.0
    high, up_to_high, probe = np.inf, count, mean + guess
    for _ in range(_MOST_PROBES if guess > 0 else 0):
        if up_to_high - up_to_low <= _FEW:
            break
        up_to_probe = _count_up_to(values, count, probe)
        if up_to_probe >= rank:
            high, up_to_high = probe, up_to_probe
        else:
            low, up_to_low = probe, up_to_probe
        if high == np.inf:
            probe = mean + 1.3 * (low - mean)
        else:
            share = (rank - up_to_low) / (up_to_high - up_to_low + 1)
            probe = low + (high - low) * min(max(share, 0.25), 0.75)
    kept = 0
    for index in range(count):
        value = values[index]
        if (value > low) & (value <= high):
            values[kept] = value
            kept += 1
    return _select(values, kept, rank - up_to_low) - mean


@compiled_step
def _count_up_to(values: Floats, count: int, threshold: float) -> int:
    found = 0
    for index in range(count):
        found += values[index] <= threshold
    return found


@compiled_step
def _by_pairs(values: Floats, count: int, rank: int) -> float:
    """The largest value that has fewer than `rank` below it."""
    found = -np.inf
    for index in range(count):
        value, below, other = values[index], 0, np.uint64(0)
        while other < np.uint64(count):
            below += values[other] < value
            other += np.uint64(1)
        found = max(found, value if below < rank else -np.inf)
    return found


@compiled_step
def _select(values: Floats, count: int, rank: int) -> float:
    """The `rank`-th smallest: each round keeps the side of a pivot on which it lies."""
    while count > _FEW:
        pivot, below, up_to = values[count // 2], 0, 0
        for index in range(count):
            below += values[index] < pivot
            up_to += values[index] <= pivot
        if below < rank <= up_to:
            return float(pivot)
        side, kept = 1.0 if rank > up_to else -1.0, 0
        for index in range(count):
            value = values[index]
            values[kept] = value
            kept += side * value > side * pivot
        count, rank = kept, rank - up_to if rank > up_to else rank
    return _by_pairs(values, count, rank)
