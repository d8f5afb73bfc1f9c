"""Maximum likelihood, with right censoring and left truncation.

Every search runs in coordinates without a unit, so that the result does not depend on the unit of time.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from pydantic import ValidationError
from scipy import optimize, special

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.laws import Exponential, Gamma, Law, Lognormal, Normal, Weibull
from pmbench.lifetimes.samples import Lives

STEP = 1e-4
_ROWS_FOR_FIRST_GUESS = 5_000
_NO_FIT = "these data have no finite maximum-likelihood fit for this law"


def log_likelihood(law: Law, lives: Lives) -> float:
    with np.errstate(all="ignore"):
        total = (
            law.log_density(lives.time[lives.failed]).sum()
            - law.cumulative_hazard(lives.time[~lives.failed]).sum()
        )
        total += law.cumulative_hazard(lives.entry[lives.entry > 0]).sum()
    return float(total) if np.isfinite(total) else -math.inf


def power_hazard(failures: Floats, entries: Floats, exits: Floats) -> tuple[float, float]:
    """Shape and scale of the cumulative intensity (t/scale)^shape, watched from `entries` to `exits`.

    That is the likelihood of the Weibull law and of the power-law process alike. With the scale profiled out
    it is concave in the shape, so its one root is the maximum.
    """
    longest = exits.max()
    mean_log = np.log(failures / longest).mean()
    log_exits, log_entries = np.log(exits / longest), np.log(entries[entries > 0] / longest)

    def exposure(shape: float) -> tuple[float, float]:
        out, into = np.exp(shape * log_exits), np.exp(shape * log_entries)
        return out.sum() - into.sum(), (out * log_exits).sum() - (into * log_entries).sum()

    def score(log_shape: float) -> float:
        total, slope = exposure(math.exp(log_shape))
        return float(math.exp(-log_shape) + mean_log - slope / total)

    low, high = math.log(0.02), 2.0
    if mean_log == 0 or not score(low) > 0:
        raise InputError(_NO_FIT)
    while score(high) > 0:
        low, high = high, high + 3
    shape = math.exp(optimize.brentq(score, low, high, xtol=1e-13))
    return shape, float(longest * (exposure(shape)[0] / len(failures)) ** (1 / shape))


def check_fittable(lives: Lives, parameters: int) -> None:
    if not lives.failed.any():
        raise InputError("there are no failures, only censored times, so no law can be fitted")
    if parameters > 1 and lives.time[lives.failed].min() == lives.time.max():
        cause = "all failures are at one time" if lives.failed.sum() > 1 else "there is one failure"
        raise InputError(
            f"there is no finite fit: {cause} and nothing lasted longer, so the spread has no estimate"
        )


def maximum_likelihood(family: type[Law], lives: Lives, location: bool = False) -> Law:
    check_fittable(lives, 1 if family is Exponential else 2)
    try:
        if family is Exponential:
            return Exponential(scale=(lives.time - lives.entry).sum() / lives.failed.sum())
        if family is Weibull:
            return _with_location(lives) if location else _weibull(lives)
        guess = _if_complete(family, lives.time)
        return (
            guess if lives.is_complete else family.model_validate(_climb(guess, lives).model_dump())
        )
    except (ValidationError, OverflowError):
        raise InputError(_NO_FIT) from None


def _weibull(lives: Lives, location: float = 0.0) -> Weibull:
    at_risk = lives.take(lives.time > location) if location else lives
    time = at_risk.time - location
    shape, scale = power_hazard(time[at_risk.failed], at_risk.entry - location, time)
    return Weibull(shape=shape, scale=scale, location=location)


def _with_location(lives: Lives) -> Weibull:
    """The likelihood always soars as the location nears the first failure; the estimate is the peak before that."""
    first = lives.time[lives.failed].min()

    def fitted(nearness: float) -> Weibull:
        return _weibull(lives, first * -math.expm1(-nearness))

    def height(nearness: float) -> float:
        return log_likelihood(fitted(nearness), lives)

    grid = [0.0, 0.02, 0.1, 0.25, *np.arange(0.5, 16, 0.5)]
    previous = height(0.0)
    for index in range(1, len(grid)):
        current = height(grid[index])
        if current < previous:
            bounds = grid[max(index - 2, 0)], grid[index]
            peak = optimize.minimize_scalar(
                lambda x: -height(x), bounds=bounds, method="bounded", options={"xatol": 1e-9}
            )
            return fitted(max([0.0, float(peak.x)], key=height))
        previous = current
    raise InputError(
        "the location has no estimate: the likelihood rises all the way to the first failure. Fit without a location"
    )


def _if_complete(family: type[Law], time: Floats) -> Law:
    """The exact fit to times that are all failures; otherwise a first guess."""
    longest = time.max()
    logs = np.log(time / longest)
    if family is Normal:
        return Normal(mean=longest * (time / longest).mean(), sd=longest * (time / longest).std())
    if family is Lognormal:
        return Lognormal(mu=math.log(longest) + logs.mean(), sigma=logs.std())
    mean = (time / longest).mean()
    spread = math.log(mean) - logs.mean()
    if not spread > 1e-12:
        raise InputError(_NO_FIT)
    shape = optimize.brentq(
        lambda k: math.log(k) - special.digamma(k) - spread, 0.4 / spread, 1.1 / spread, rtol=1e-14
    )
    return Gamma(shape=shape, scale=longest * mean / shape)


def moved(law: Law, step: Floats) -> Law:
    """The law at coordinates `step` from this one. A unit step changes it by about its own spread."""
    old, new = law.model_dump(), {}
    if isinstance(law, Normal | Lognormal):
        centre, spread = ("mean", "sd") if isinstance(law, Normal) else ("mu", "sigma")
        new = {centre: old[centre] + old[spread] * step[0], spread: old[spread] * np.exp(step[1])}
    elif isinstance(law, Gamma):
        new = {
            "shape": law.shape * np.exp(step[1]),
            "scale": law.scale * np.exp(step[0] / law.shape**0.5 - step[1]),
        }
    elif isinstance(law, Weibull):
        new = {
            "shape": law.shape * np.exp(step[1]),
            "scale": law.scale * np.exp(step[0] / law.shape),
        }
        new["location"] = law.location + step[2:].sum() * law.scale / law.shape
    else:
        new = {"scale": old["scale"] * np.exp(step[0])}
    return law.model_copy(update={key: float(value) for key, value in new.items()})


def slope_and_curvature(function: Callable[[Floats], float], size: int) -> tuple[Floats, Floats]:
    axes, centre = STEP * np.eye(size), function(np.zeros(size))
    ahead, behind = (np.array([function(sign * axis) for axis in axes]) for sign in (1, -1))
    curvature = np.diag(ahead + behind - 2 * centre)
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        both = function(axes[i] + axes[j]) + function(-axes[i] - axes[j]) - 2 * centre
        curvature[i, j] = curvature[j, i] = (both - curvature[i, i] - curvature[j, j]) / 2
    return (ahead - behind) / (2 * STEP), curvature / STEP**2


def height_around(law: Law, lives: Lives) -> Callable[[Floats], float]:
    return lambda step: (
        log_likelihood(moved(law, step), lives)
        if np.abs(step[1:]).max(initial=0) < 30
        else -math.inf
    )


def _climb(guess: Law, lives: Lives) -> Law:
    """Nelder-Mead on a sample finds the hill; Newton's method on all rows finds its top."""
    thinned = lives.take(
        np.arange(0, len(lives.time), 1 + len(lives.time) // _ROWS_FOR_FIRST_GUESS)
    )
    height = height_around(guess, thinned if thinned.failed.sum() > 30 else lives)

    def depth(step: Floats) -> float:
        return -height(step)

    options: Any = {
        "initial_simplex": [[0, 0], [0.5, 0], [0, 0.5]],
        "ftol": 1e-6,
        "maxiter": 600,
        "disp": False,
    }
    with np.errstate(all="ignore"):
        law = moved(guess, optimize.fmin(depth, np.zeros(2), **options))
        for _ in range(20):
            slope, curvature = slope_and_curvature(height_around(law, lives), 2)
            if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).max() >= 0:
                break
            step = np.linalg.solve(-curvature, slope)
            law = moved(law, step / max(1, np.abs(step).max()))
            if np.abs(step).max() < 1e-5:
                return law
    raise InputError(_NO_FIT)
