"""95% confidence intervals that hold for any number of runs and any distribution."""

from functools import cache

import numpy as np
from scipy import special

from pmbench.arrays import Floats

ALPHA = 0.05
FEWEST_RUNS_FOR_MEDIAN = 6
_STAKES = np.array([0.99, 0.9, 0.6, 0.3, 0.1, 0.03])[:, None, None]
_GRID = np.arange(1, 33) / 32


def median_interval(values: Floats) -> tuple[float, float]:
    """The order statistics of the `values` that enclose the true median; NaN below 6 values."""
    if len(values) < FEWEST_RUNS_FOR_MEDIAN:
        return np.nan, np.nan
    ordered, outside = np.sort(values), _values_outside(len(values))
    return float(ordered[outside]), float(ordered[-1 - outside])


@cache
def _values_outside(count: int) -> int:
    """How many values may lie beyond each end: the number below the median is binomial."""
    tails = special.bdtr(np.arange(count // 2), count, 0.5)
    return int(np.count_nonzero(tails <= ALPHA / 2)) - 1


def mean_interval(samples: list[Floats]) -> tuple[float, float]:
    """An interval for the mean of the `samples`' true means, whose values lie from 0 to 1.

    It is found by betting (Waudby-Smith and Ramdas). Against the true mean a bettor expects no
    gain, so by Markov's inequality a mean against which the stake grows fortyfold is ruled out.
    A t or bootstrap interval is narrower, but misses the rare bad run that a few runs do not show.
    """
    fewest = min(map(len, samples))
    weights = np.concatenate([np.full(len(sample), fewest / len(sample)) for sample in samples])
    values = np.concatenate(samples)
    return _lower_limit(values, weights), 1 - _lower_limit(1 - values, weights)


def _lower_limit(values: Floats, weights: Floats) -> float:
    low, width = 0.0, 1.0
    for _ in range(3):  # each round narrows the search to one step of the grid
        means = low + width * _GRID[:, None]
        gains = np.log1p(_STAKES * weights * (values / means - 1)).sum(axis=2)
        wealth = np.exp(np.minimum(gains, 100)).mean(axis=0)
        width /= len(_GRID)
        low += width * int(np.count_nonzero(wealth >= 2 / ALPHA))
    return low
