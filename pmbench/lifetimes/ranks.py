"""Plotting positions, probability paper, and rank regression."""

import math
from typing import Literal

import numpy as np
from pydantic import ValidationError
from scipy import special

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.laws import Exponential, Gamma, Law, Lognormal, Normal, Weibull
from pmbench.lifetimes.likelihood import check_fittable
from pmbench.lifetimes.samples import Lives

Positions = Literal["median", "mean", "classes", "by-size"]


def plotting_positions(lives: Lives, rule: Positions = "median") -> tuple[Floats, Floats]:
    """Failure times, rising, and the share estimated to have failed by each."""
    count = len(lives.time)
    if lives.entry.any():
        return _product_limit(lives)
    if rule == "by-size":  # Ngnassi Djami's rule
        rule = (
            "median"
            if count <= 20
            else "mean"
            if count < 50 or not lives.is_complete
            else "classes"
        )
    if rule == "classes":
        return _classes(lives)
    ordered = lives.take(np.lexsort((~lives.failed, lives.time)))
    # Johnson's adjusted ranks, in closed form: each failure takes its share of those left.
    still_there = (count - np.arange(count))[ordered.failed]
    ranks = (count + 1) * (1 - np.cumprod(still_there / (still_there + 1)))
    return ordered.time[ordered.failed], (ranks - 0.3) / (
        count + 0.4
    ) if rule == "median" else ranks / (count + 1)


def _classes(lives: Lives) -> tuple[Floats, Floats]:
    """√N classes of equal width. The last ends at a share of 1, which the paper cannot show."""
    if not lives.is_complete:
        raise InputError("positions by classes need complete data; use 'median' or 'mean'")
    counts, edges = np.histogram(lives.time, round(math.sqrt(len(lives.time))))
    return edges[1:-1], np.cumsum(counts)[:-1] / len(lives.time)


def _product_limit(lives: Lives) -> tuple[Floats, Floats]:
    """For late entry. One more at risk keeps a thin early risk set from ending the curve."""
    times, failures = np.unique(lives.time[lives.failed], return_counts=True)
    at_risk = np.searchsorted(np.sort(lives.entry), times) - np.searchsorted(
        np.sort(lives.time), times
    )
    return times, 1 - np.cumprod(1 - failures / (at_risk + 1))


def paper_height(family: type[Law], shares: Floats) -> Floats:
    """`shares` on the scale that makes a law of `family` straight; nearly so for the gamma law."""
    with np.errstate(divide="ignore"):
        return np.asarray(
            special.ndtri(shares) if family in (Normal, Lognormal) else np.log(-np.log1p(-shares))
        )


def line_through(x: Floats, y: Floats, method: str) -> tuple[float, float]:
    """The slope of `y` on `x`, and the x at which y is 0.

    The `method` 'rrx' minimises the errors in x, and 'rry' those in y.
    """
    if len(x) < 2 or np.ptp(x) == 0 or np.ptp(y) == 0:
        raise InputError("a regression needs failures at two different times or more")
    dx, dy = x - x.mean(), y - y.mean()
    slope = float((dy @ dy) / (dx @ dy) if method == "rrx" else (dx @ dy) / (dx @ dx))
    return slope, float(x.mean() - y.mean() / slope)


def rank_regression(family: type[Law], lives: Lives, method: str, rule: Positions) -> Law:
    """The law whose line on probability paper lies closest to the failures.

    Args:
        family: The kind of law.
        lives: The data.
        method: 'rrx' or 'rry'.
        rule: The plotting positions.
    """
    if family is Gamma:
        raise InputError(
            "the gamma law has no probability paper, so no rank regression; use the method 'mle'"
        )
    if lives.is_inspected:
        raise InputError("failures found at inspections have no ranks; use the method 'mle'")
    if lives.entry.any():
        raise InputError("rank regression cannot allow for late entry; use the method 'mle'")
    check_fittable(lives, 1)
    times, shares = plotting_positions(lives, rule)
    heights, unit = paper_height(family, shares), lives.time.max()
    if family is Exponential and len(times):  # a line through the origin
        x, y = times / unit, np.exp(heights)
        return Exponential(
            scale=unit * ((x @ y) / (y @ y) if method == "rrx" else (x @ x) / (x @ y))
        )
    slope, centre = line_through(
        times / unit if family is Normal else np.log(times / unit), heights, method
    )
    try:
        if family is Normal:
            return Normal(mean=unit * centre, sd=unit / slope)
        if family is Lognormal:
            return Lognormal(mu=math.log(unit) + centre, sigma=1 / slope)
        return Weibull(shape=slope, scale=unit * math.exp(centre))
    except (ValidationError, OverflowError):
        raise InputError("the regression gives parameters outside the law's range") from None
