"""The renewal function M(t), the expected failures by t when each is replaced, to 1e-6."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.laws import Law

_AGREEMENT = 3e-7  # between two grids; the finer one's error is smaller still
_FEWEST_STEPS, _MOST_STEPS = 2**10, 2**21
_SPAN = 4.0
_RARE = 1e-4  # below this chance of one failure, a second adds under 1e-8


class RenewalFunction:
    """Tables reach 4^k mean lives and serve their last three quarters, so small t is exact too."""

    def __init__(self, law: Law) -> None:
        self._law = law
        self._tables: dict[int, Callable[[Floats], Floats]] = {}
        self._offset = law.mean_square_life / (2 * law.mean_life**2) - 1
        self._settled_from = math.inf  # the first table that has met the asymptote

    def __call__(self, times: ArrayLike) -> Floats:
        flat = np.array(times, dtype=float).ravel()
        renewals = self._law.failure_probability(flat)
        levels = np.maximum(
            np.ceil(np.log(np.maximum(flat / self._law.mean_life, 1e-300)) / math.log(_SPAN)), -60
        )
        wanted = renewals > _RARE
        for level in np.unique(levels[wanted]).astype(int).tolist():
            rows = wanted & (levels == level)
            if self._has_settled_before(level):
                renewals[rows] = flat[rows] / self._law.mean_life + self._offset
            else:
                renewals[rows] += self._table(level)(flat[rows])
        return renewals.reshape(np.shape(times))

    def _has_settled_before(self, level: int) -> bool:
        for earlier in range(1, level):
            if self._settled_from < level:
                break
            self._table(earlier)
        return self._settled_from < level

    def _table(self, level: int) -> Callable[[Floats], Floats]:
        """M − F, which is smoother than M."""
        from scipy.interpolate import CubicSpline

        if level not in self._tables:
            times, renewals = _converged(self._law, self._law.mean_life * _SPAN**level)
            self._tables[level] = CubicSpline(
                times, renewals - self._law.failure_probability(times)
            )
            if (
                level >= 1
                and np.abs(renewals - times / self._law.mean_life - self._offset).max() < _AGREEMENT
            ):
                self._settled_from = min(self._settled_from, level)
        return self._tables[level]


def _converged(law: Law, horizon: float) -> tuple[Floats, Floats]:
    """M from a quarter of the horizon on. The grid is halved until that changes too little."""
    steps, previous = _FEWEST_STEPS, None
    while steps <= _MOST_STEPS:
        times, renewals = (column[steps // 4 :] for column in _on_grid(law, horizon, steps))
        if previous is not None:
            repeats = renewals - law.failure_probability(times)
            if np.abs(np.interp(times, times[::2], previous) - repeats).max() < _AGREEMENT:
                return times, renewals
        steps, previous = 2 * steps, renewals - law.failure_probability(times)
    raise InputError(
        f"the renewal function cannot be computed to 1e-6 as far as T = {horizon:.4g}; "
        "set narrower bounds"
    )


def _on_grid(law: Law, horizon: float, steps: int) -> tuple[Floats, Floats]:
    """M = F + M ∗ dF as a division of power series, with M linear between nodes and dF exact."""
    times = np.arange(steps + 2, dtype=np.float64) * (horizon / steps)
    reliability = law.reliability(times)
    mean_reliability = np.diff(law.time_in_service(times)) * steps / horizon
    near, far = reliability[:-1] - mean_reliability, mean_reliability - reliability[1:]
    divisor = -near - np.r_[-reliability[0], far[:-1]]
    at_zero = (1 - reliability[0]) / reliability[0]
    return times[:-1], _product(
        1 - reliability[:-1] - near * at_zero, _reciprocal(divisor), steps + 1
    )


def _product(first: Floats, second: Floats, terms: int) -> Floats:
    size = fft.next_fast_len(len(first) + len(second), real=True)
    return np.asarray(
        fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:terms], dtype=float
    )


def _reciprocal(series: Floats) -> Floats:
    """Newton's iteration doubles the number of right terms each time."""
    if len(series) == 1:
        return 1 / series
    known = _reciprocal(series[: (len(series) + 1) // 2])
    excess = _product(series, known, len(series))[len(known) :]
    return np.concatenate([known, -_product(known, excess, len(excess))])
