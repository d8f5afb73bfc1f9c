"""Repairable systems: the power-law process, N(t) = rate · t^shape, and tests of trend."""

import math
from typing import Any

import numpy as np
from scipy import special

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.likelihood import power_hazard
from pmbench.lifetimes.ranks import line_through
from pmbench.lifetimes.samples import Histories


def mean_cumulative_failures(histories: Histories) -> tuple[Floats, Floats]:
    """Nelson's estimate: at each failure, one over the number of systems still watched is added."""
    ages = np.sort(histories.age)
    return ages, np.cumsum(1 / (len(histories.end) - np.searchsorted(np.sort(histories.end), ages)))


def fit_power_law(histories: Histories, method: str, confidence: float) -> dict[str, Any]:
    ages, ends = histories.age, histories.end[histories.end > 0]
    if not len(ages):
        raise InputError("there are no failures, so no process can be fitted")
    extras: dict[str, Any] = {}
    if method == "mle":
        shape, scale = power_hazard(ages, np.empty(0), ends)
        extras = {"intervals": {"shape": _shape_interval(shape, len(ages), ends, confidence)}}
        # Unbiased only where all systems end together, or where there is one.
        lost = 1 + int(histories.ends_at_failure.sum())
        if np.ptp(ends) == 0 and (len(ends) == 1 or lost == 1) and len(ages) > lost:
            extras["unbiased_shape"] = shape * (len(ages) - lost) / len(ages)
    else:
        times, counts = mean_cumulative_failures(histories)
        shape, log_scale = line_through(np.log(times), np.log(counts), method)
        scale = math.exp(log_scale)
    if abs(shape * math.log(scale)) > 700:
        raise InputError(
            f"the rate overflows at the shape {shape:.4g}; the failures are too close together"
        )
    return {"rate": scale**-shape, "shape": shape, "scale": scale, **extras}


def _shape_interval(shape: float, failures: int, ends: Floats, confidence: float) -> list[float]:
    """Wald's, on the logarithm, from the curvature of the profile likelihood."""
    logs = np.log(ends / ends.max())
    weights = np.exp(shape * logs)
    variance = np.average((logs - np.average(logs, weights=weights)) ** 2, weights=weights)
    reach = special.ndtri(0.5 + confidence / 2) / math.sqrt(failures * (1 + shape**2 * variance))
    return [shape * math.exp(-reach), shape * math.exp(reach)]


def trend_tests(histories: Histories) -> dict[str, dict[str, float]]:
    """Both are standard normal without a trend, and positive where failures come ever faster.

    Laplace's test assumes a Poisson process; Lewis and Robinson's allows any renewal process.
    """
    age, system = histories.age, histories.system
    # A failure that ended the observation is not a random point inside it.
    inside = ~((np.diff(system, append=-1) != 0) & histories.ends_at_failure[system])
    if not inside.any():
        return {}
    ends = histories.end[system[inside]]
    statistics = {
        "laplace": float((age[inside] - ends / 2).sum() / math.sqrt((ends**2).sum() / 12))
    }
    gaps = np.where(np.diff(system, prepend=-1) != 0, age, np.diff(age, prepend=0))
    if np.ptp(gaps) > 1e-12 * gaps.max():
        statistics["lewis_robinson"] = float(statistics["laplace"] * gaps.mean() / gaps.std(ddof=1))
    return {
        name: {"statistic": z, "p": float(2 * special.ndtr(-abs(z)))}
        for name, z in statistics.items()
    }
