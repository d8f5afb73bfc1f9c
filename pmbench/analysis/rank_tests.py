"""Rank tests that keep their level with few values and many ties.

SciPy's exact Mann-Whitney test ignores ties, and its other rank tests use large-sample laws.
Here each p-value comes from the rearrangements of the ranks that were observed.
"""

import math
from functools import lru_cache
from itertools import permutations
from typing import NamedTuple

import numpy as np
from scipy import special

from pmbench.arrays import Floats, Integers

DRAWS = 19_999  # random rearrangements, where there are more than that in all
_FIRST_DRAWS = 1_999
_MOST_WORK_FOR_EXACT = 50 * 100  # the smaller sample times both: 50 runs against 50
_MOST_VALUES_DRAWN = 30
_CELLS_AT_ONCE = 2_000_000

# One problem of a Friedman test: the sorted ranks of its distinct configurations, and for each
# solver which configuration it is.
Block = tuple[tuple[float, ...], tuple[int, ...]]


class RankSumTest(NamedTuple):
    """The chance `a12` that a value of one sample lies below one of the other, and its `p`."""

    a12: float
    p: float


def holm(p_values: Floats) -> Floats:
    """The `p_values` of one family of tests, with Holm's correction."""
    order = np.argsort(p_values)
    scaled = p_values[order] * np.arange(len(order), 0, -1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(np.maximum.accumulate(scaled), 1)
    return adjusted


def mid_ranks(values: Floats) -> Floats:
    """The ranks of the `values`, from 1. Equal values share the mean of their ranks."""
    ordered = np.sort(values)
    ranks: Floats = (ordered.searchsorted(values) + ordered.searchsorted(values, "right") + 1) / 2
    return ranks


def mann_whitney(first: Floats, second: Floats) -> RankSumTest:
    """The two-sided test between the samples `first` and `second`; twice the smaller tail."""
    if len(first) > len(second):
        a12, p = mann_whitney(second, first)
        return RankSumTest(1 - a12, p)
    size, total = len(first), len(first) + len(second)
    doubled = (2 * mid_ranks(np.concatenate([first, second]))).astype(int)
    observed = int(doubled[:size].sum())
    a12 = 1 - (observed - size * (size + 1)) / (2 * size * len(second))
    if size * total > _MOST_WORK_FOR_EXACT:
        return RankSumTest(a12, _large_sample_p(doubled, size, observed))
    chances = _rank_sum_law(tuple(sorted(doubled.tolist())), size)
    tail = min(chances[: observed + 1].sum(), chances[observed:].sum())
    return RankSumTest(a12, min(2 * float(tail), 1.0))


@lru_cache(maxsize=2_048)
def _rank_sum_law(ranks: tuple[int, ...], size: int) -> Floats:
    """The chance of each sum of `size` of the sorted, whole `ranks`."""
    ways = np.zeros((size + 1, sum(ranks[-size:]) + 1))  # by how many are taken, and their sum
    ways[0, 0] = 1
    for seen, rank in enumerate(ranks):
        fewest, most = max(size - len(ranks) + seen, 0), min(seen, size - 1)
        low, high = sum(ranks[:fewest]), sum(ranks[seen - most : seen]) + 1
        ways[fewest + 1 : most + 2, low + rank : high + rank] += ways[fewest : most + 1, low:high]
    chances: Floats = ways[size] / ways[size].sum()
    return chances


def _large_sample_p(ranks: Integers, size: int, observed: int) -> float:
    total = len(ranks)
    variance = ranks.var() * size * (total - size) / (total - 1)
    if not variance:
        return 1.0
    # Ties make the sum move in long steps, so the usual correction of half a rank is too small.
    values, counts = np.unique(ranks, return_counts=True)
    excess = max(abs(observed - size * ranks.mean()) - np.diff(values).max() / 2, 0)
    p = float(special.erfc(excess / math.sqrt(2 * variance)))
    if p > 0.2 or len(values) > _MOST_VALUES_DRAWN:
        return p
    # With few distinct values the sum may be far from normal, however large the samples.
    sums = np.random.default_rng(0).multivariate_hypergeometric(counts, size, DRAWS) @ values
    as_far = int(min(np.count_nonzero(sums <= observed), np.count_nonzero(sums >= observed)))
    drawn_p = 2 * (as_far + 1) / (DRAWS + 1)
    return min(drawn_p, 1.0 if as_far else p)


def kruskal_wallis(samples: list[Floats]) -> float:
    """The permutation p-value of the test that all `samples` come from one law."""
    if len(samples) < 3:
        return mann_whitney(*samples).p if len(samples) == 2 else 1.0
    ranks, sizes = mid_ranks(np.concatenate(samples)), tuple(map(len, samples))
    observed, pattern = _spread(ranks[None], sizes)[0], tuple(sorted(ranks.tolist()))
    for draws in (_FIRST_DRAWS, max(min(DRAWS, 2 * _CELLS_AT_ONCE // len(ranks)), _FIRST_DRAWS)):
        as_large = np.count_nonzero(_drawn_spreads(pattern, sizes, draws) >= observed * (1 - 1e-12))
        p = float((as_large + 1) / (draws + 1))
        if p > 0.15:  # more draws would change no conclusion
            break
    return p


def _spread(ranks: Floats, sizes: tuple[int, ...]) -> Floats:
    sums = np.add.reduceat(ranks, np.cumsum((0, *sizes[:-1])), axis=1)
    spreads: Floats = (sums**2 / sizes).sum(axis=1)
    return spreads


@lru_cache(maxsize=128)
def _drawn_spreads(ranks: tuple[float, ...], sizes: tuple[int, ...], draws: int) -> Floats:
    rng, rows = np.random.default_rng(0), max(_CELLS_AT_ONCE // len(ranks), 1)
    batches = (np.tile(ranks, (min(rows, draws - done), 1)) for done in range(0, draws, rows))
    return np.concatenate([_spread(rng.permuted(batch, axis=1), sizes) for batch in batches])


def rearranged_rank_sums(blocks: list[Block]) -> tuple[Floats, bool]:
    """The solvers' rank sums over the `blocks`, if chance alone decided each block's order.

    Returns one row a rearrangement, and whether those are all there are, not a random draw.
    """
    solvers = len(blocks[0][1])
    varied = [block for block in blocks if len(set(block[0])) > 1]
    is_complete = math.prod(math.factorial(len(ranks)) for ranks, _ in varied) <= DRAWS
    affordable = _CELLS_AT_ONCE // (solvers * len(blocks))
    draws = 1 if is_complete else max(min(DRAWS, affordable), _FIRST_DRAWS)
    sums = np.full((draws, solvers), (len(blocks) - len(varied)) * (solvers + 1) / 2)
    rng = np.random.default_rng(0)
    for ranks, owners in varied:
        if is_complete:
            orders = _with_twins(np.array(list(permutations(ranks))), owners)
            sums = (sums[:, None] + orders).reshape(-1, solvers)
        else:
            sums += _with_twins(rng.permuted(np.tile(ranks, (draws, 1)), axis=1), owners)
    return sums, is_complete


def _with_twins(orders: Floats, owners: tuple[int, ...]) -> Floats:
    """The ranks of all solvers, of which some may be one configuration and so always tie."""
    ranks = orders[:, owners]
    if len(owners) == orders.shape[1]:
        return ranks
    from scipy.stats import rankdata  # slow to import, and seldom needed

    return np.asarray(rankdata(ranks, axis=1), dtype=float)
