"""Maximum likelihood, with right, left and interval censoring, and left truncation.

Every search runs in coordinates without a unit, so that the unit of time does not matter.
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
_FLAT = 1e-5  # a curvature that rounding alone can give
_ROWS_FOR_FIRST_GUESS = 5_000
_NO_FIT = "these data have no finite maximum-likelihood fit for this law"


def log_likelihood(law: Law, lives: Lives) -> float:
    """The logarithm of the likelihood of `lives` under `law`."""
    with np.errstate(all="ignore"):
        if lives.is_inspected:
            distinct, counts = lives.grouped
            total = counts @ _log_chances(law, distinct)
        else:
            total = law.log_density(lives.time[lives.failed]).sum()
            total -= law.cumulative_hazard(lives.time[~lives.failed]).sum()
            total += law.cumulative_hazard(lives.entry[lives.entry > 0]).sum()
    return float(total) if np.isfinite(total) else -math.inf


def _log_chances(law: Law, lives: Lives) -> Floats:
    """R(lower) − R(time) is taken through the hazards, which keeps its digits in both tails."""

    def hazard_by(age: Floats) -> Floats:  # a normal life below zero fails in the first interval
        return np.where(age > 0, law.cumulative_hazard(age), 0.0)

    survived, exact = hazard_by(lives.last_working), lives.exact
    failing = np.log(-np.expm1(survived - law.cumulative_hazard(lives.time)))
    chances = np.where(lives.failed, failing, 0.0) - survived
    if exact.any():
        chances[exact] = law.log_density(lives.time[exact])
    return chances + hazard_by(lives.entry) if lives.entry.any() else chances


def power_hazard(failures: Floats, entries: Floats, exits: Floats) -> tuple[float, float]:
    """Shape and scale of the cumulative intensity (t/scale)^shape, from `entries` to `exits`.

    That is the likelihood of the Weibull law and of the power-law process alike, with events at
    `failures`. With the scale profiled out it is concave in the shape, so its one root is the peak.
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
    """Refuse `lives` that cannot settle a law with this many `parameters`."""
    if not lives.failed.any():
        raise InputError("there are no failures, only censored times, so no law can be fitted")
    first_failed, last_working = lives.time[lives.failed].min(), lives.last_working.max()
    if not last_working:
        raise InputError("there is no finite fit: no item was ever seen working")
    if parameters == 1 or first_failed < last_working:
        return
    if lives.is_inspected:
        cause = f"every failure may have come at the age {first_failed:g}"
    else:
        cause = "all failures are at one time" if lives.failed.sum() > 1 else "there is one failure"
    raise InputError(
        f"there is no finite fit: {cause} and nothing lasted longer, so the spread has no estimate"
    )


def maximum_likelihood(
    family: type[Law], lives: Lives, location: bool = False, near: Law | None = None
) -> Law:
    """The law under which the lives are most likely.

    Args:
        family: The kind of law.
        lives: The data.
        location: Whether to fit the Weibull location too.
        near: A fit to similar inspection data, from which the search is shorter.
    """
    check_fittable(lives, 1 if family is Exponential else 2)
    try:
        if location and family is Weibull:
            return _with_location(lives)
        if lives.is_inspected:
            return _inspected(family, lives, near)
        if family is Exponential:
            return Exponential(scale=(lives.time - lives.entry).sum() / lives.failed.sum())
        if family is Weibull:
            return _weibull(lives)
        guess = _if_complete(family, lives.time)
        return guess if lives.is_complete else _checked(_climb(guess, lives))
    except (ValidationError, OverflowError):
        raise InputError(_NO_FIT) from None


def _checked(law: Law) -> Law:
    return type(law).model_validate(law.model_dump())


def _inspected(family: type[Law], lives: Lives, near: Law | None = None) -> Law:
    if near is not None and (top := _newton(near, lives)):
        return _checked(top)
    # A wide first guess, under which no interval is too unlikely to compute.
    ages = np.r_[lives.time, lives.last_working[lives.last_working > 0]]
    mean, logs = float(ages.mean()), np.log(ages)
    guesses: dict[type[Law], dict[str, float]] = {
        Weibull: {"shape": 1.0, "scale": mean},
        Gamma: {"shape": 1.0, "scale": mean},
        Exponential: {"scale": mean},
        Normal: {"mean": mean, "sd": float(ages.max())},
        Lognormal: {"mu": float(logs.mean()), "sigma": float(np.clip(logs.std(), 1, 10))},
    }
    return _checked(_climb(family.model_validate(guesses[family]), lives))


def _weibull(lives: Lives, location: float = 0.0) -> Weibull:
    at_risk = lives.take(lives.time > location) if location else lives
    time, entry = at_risk.time - location, np.maximum(at_risk.entry - location, 0)
    if lives.is_inspected:
        lower = np.maximum(at_risk.last_working - location, 0)
        shifted = _inspected(Weibull, Lives(time, at_risk.failed, entry, lower))
        return Weibull.model_validate(shifted.model_dump() | {"location": location})
    shape, scale = power_hazard(time[at_risk.failed], entry, time)
    return Weibull(shape=shape, scale=scale, location=location)


def _with_location(lives: Lives) -> Weibull:
    """The likelihood may soar towards the first failure; the estimate is the peak before that."""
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
        "the location has no estimate: the likelihood rises all the way to the first failure. "
        "Fit without a location"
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
    """The law at coordinates `step` from `law`. A unit step is about its own spread."""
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
    """The gradient and the Hessian at the origin of a `function` of `size` coordinates."""
    axes, centre = STEP * np.eye(size), function(np.zeros(size))
    ahead, behind = (np.array([function(sign * axis) for axis in axes]) for sign in (1, -1))
    curvature = np.diag(ahead + behind - 2 * centre)
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        both = function(axes[i] + axes[j]) + function(-axes[i] - axes[j]) - 2 * centre
        curvature[i, j] = curvature[j, i] = (both - curvature[i, i] - curvature[j, j]) / 2
    return (ahead - behind) / (2 * STEP), curvature / STEP**2


def height_around(law: Law, lives: Lives) -> Callable[[Floats], float]:
    """The log-likelihood of `lives`, as a function of the step by which `law` is `moved`."""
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

    size = len(guess.parameters)
    options: Any = {
        "initial_simplex": np.r_[np.zeros((1, size)), 0.5 * np.eye(size)],
        "ftol": 1e-6,
        "maxiter": 600,
        "disp": False,
    }
    with np.errstate(all="ignore"):
        top = _newton(moved(guess, optimize.fmin(depth, np.zeros(size), **options)), lives)
    if top is None:
        raise InputError(_NO_FIT)
    return top


def _newton(law: Law, lives: Lives) -> Law | None:
    """The peak near `law`, or None if the likelihood does not curve down to one."""
    size = len(law.parameters)
    for _ in range(20):
        with np.errstate(all="ignore"):
            slope, curvature = slope_and_curvature(height_around(law, lives), size)
        if not np.isfinite(curvature).all() or np.linalg.eigvalsh(curvature).max() >= -_FLAT:
            break
        step = np.linalg.solve(-curvature, slope)
        law = moved(law, step / max(1, np.abs(step).max()))
        if np.abs(step).max() < 1e-5:
            return law
    return None
