"""Turnbull's estimate of the share failed, which assumes no law, for inspection data."""

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.lifetimes.samples import Lives

_MOST_STEPS = 20_000
_MOST_WORK = 20_000_000  # rows × steps
_MOST_ROWS = 20_000
_TOLERANCE = 1e-9


def turnbull(lives: Lives) -> tuple[Floats, Floats, Floats]:
    """The spans in which `lives` place their failures, and the share failed by each one's end.

    Within a span the estimate says nothing. The last may have no end.
    """
    lives, counts = lives.grouped
    if len(counts) > _MOST_ROWS:
        drawn = np.random.default_rng(0).choice(len(counts), _MOST_ROWS, p=counts / counts.sum())
        lives, counts = lives.take(drawn), np.ones(_MOST_ROWS)
    low = np.where(lives.exact, np.nextafter(lives.time, 0), lives.last_working)
    high = np.where(lives.failed, lives.time, np.inf)
    # Mass lies only where the start of one row's span is followed at once by the end of one.
    starts, ends = np.unique(low), np.unique(np.r_[high, lives.entry[lives.entry > 0]])
    next_ends = ends[np.searchsorted(ends, starts, side="right")]
    is_innermost = np.r_[next_ends[:-1] <= starts[1:], True]
    starts, ends = starts[is_innermost], next_ends[is_innermost]
    mass = _self_consistent(
        np.searchsorted(starts, low),
        np.searchsorted(ends, high, side="right"),
        np.searchsorted(starts, lives.entry),
        counts,
    )
    kept = mass > 1e-3 / counts.sum()
    return starts[kept], ends[kept], np.cumsum(mass[kept]) / mass[kept].sum()


def _self_consistent(first: Integers, stop: Integers, entered: Integers, counts: Floats) -> Floats:
    """Expectation-maximisation. A row covers the spans from `first` to before `stop`."""
    spans = int(stop.max())
    mass = np.full(spans, 1 / spans)

    def onwards(span: Integers, weights: Floats) -> Floats:
        return np.cumsum(np.bincount(span, weights, spans + 1))[:spans].astype(float)

    for _ in range(min(_MOST_STEPS, _MOST_WORK // len(counts))):
        below = np.r_[0, np.cumsum(mass)]
        seen = counts / np.maximum(below[stop] - below[first], 1e-300)
        # Each late entrant stands for others, who failed before they could be seen.
        cohort = counts / np.maximum(1 - below[entered], 1e-12)
        unseen = cohort.sum() - onwards(entered, cohort)
        expected = mass * np.maximum(onwards(first, seen) - onwards(stop, seen) + unseen, 0)
        previous, mass = mass, expected / expected.sum()
        if np.abs(mass - previous).max() < _TOLERANCE:
            break
    return mass
