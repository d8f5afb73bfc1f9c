"""What `pmbench fit` says about a file of failure records."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from pmbench.inputs.errors import InputError, located
from pmbench.inputs.validation import validate
from pmbench.lifetimes import power_law
from pmbench.lifetimes.goodness import ks_p_value, ks_statistic
from pmbench.lifetimes.laws import LAWS, Law
from pmbench.lifetimes.likelihood import log_likelihood, maximum_likelihood
from pmbench.lifetimes.ranks import Positions, rank_regression
from pmbench.lifetimes.records.items import Reading
from pmbench.lifetimes.records.options import ReadingOptions
from pmbench.lifetimes.records.reading import read_histories, read_lives
from pmbench.lifetimes.samples import Histories, Lives
from pmbench.lifetimes.uncertainty import Uncertainty, uncertainty

_MOST_ROWS_RESAMPLED = 5_000


class FitOptions(ReadingOptions):
    """How to read failure records, and what to fit to them.

    Args:
        law: A lifetime law, 'all' to rank them, or 'power-law' for repairable systems.
        method: Maximum likelihood, or rank regression on X or on Y.
        location: Whether to fit the Weibull location too.
        positions: The plotting positions.
        confidence: The level of the intervals.
    """

    law: Literal["weibull", "normal", "lognormal", "gamma", "exponential", "all", "power-law"] = (
        "weibull"
    )
    method: Literal["mle", "rrx", "rry"] = "mle"
    location: bool = False
    positions: Positions = "median"
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.location and (self.law not in ("weibull", "all") or self.method != "mle"):
            raise ValueError("location: is fitted for the Weibull law by the method 'mle' only")
        if self.law == "all" and self.method != "mle":
            raise ValueError("method: laws are ranked by AIC, which needs the method 'mle'")
        if self.law == "power-law" and self.positions != "median":
            raise ValueError("positions: do not apply to the power law")
        return self


@dataclass(frozen=True)
class Evidence:
    """Lives, and the way to fit a law to them.

    Args:
        lives: The data.
        reading: How they were read from their file.
        options: What to fit, and how.
    """

    lives: Lives
    reading: Reading
    options: FitOptions

    @cached_property
    def fitted(self) -> Law:
        """The law fitted to all the lives."""
        return self.estimate(self.lives)

    @cached_property
    def spread(self) -> Uncertainty | None:
        """The fit's normal approximation, where it holds."""
        return uncertainty(self.fitted, self.lives) if self.options.method == "mle" else None

    def estimate(self, lives: Lives, near: Law | None = None) -> Law:
        """The law fitted to other `lives`; the search may start from `near`."""
        options, family = self.options, LAWS[self.options.law]
        if options.method == "mle":
            return maximum_likelihood(family, lives, options.location, near)
        return rank_regression(family, lives, options.method, options.positions)

    def bootstrap(self, resamples: int) -> Iterator[Law]:
        """Fits to so many `resamples` of the items, but for those that have no fit.

        Large samples use the normal approximation.
        """
        rng, rows = np.random.default_rng(0), len(self.lives.time)
        spread = self.spread if rows > _MOST_ROWS_RESAMPLED else None
        for _ in range(resamples):
            with suppress(InputError):
                yield (
                    spread.draw(rng)
                    if spread
                    else self.estimate(self.lives.take(rng.integers(rows, size=rows)), self.fitted)
                )

    def warnings(self) -> list[str]:
        """What deserves a second look. The Weibull shape judges wear-out: some laws impose it."""
        plain = self.options.model_copy(
            update={"law": "weibull", "method": "mle", "location": False}
        )
        weibull = self if plain == self.options else replace(self, options=plain)
        try:
            law, spread = weibull.fitted, weibull.spread
        except InputError:
            return [*self.reading.warnings, "The data are too few to show wear-out."]
        low, high = (
            spread.intervals(self.options.confidence)["shape"] if spread else (0.0, math.inf)
        )
        doubt = (
            f"The data do not show wear-out: the Weibull shape is {law.parameters['shape']:.3g}, "
            f"and its {self.options.confidence:.0%} interval, {low:.3g} to {high:.3g}, is not "
            "above 1. Prevention may not pay."
        )
        return self.reading.warnings + [doubt] * (low <= 1)


def read_evidence(path: Path, options: FitOptions) -> Evidence:
    """The lives in the file at `path`, ready to be fitted as `options` say."""
    return Evidence(*read_lives(path, options), options)


def fit(
    data: str | Path, law: str = "weibull", method: str = "mle", **options: Any
) -> dict[str, Any]:
    """Fit a lifetime law, or a power-law process, to a file of failure records.

    Args:
        data: The file: delimited text, xlsx, xls, ods or HTML.
        law: A lifetime law, 'all' to rank them, or 'power-law' for repairable systems.
        method: 'mle', or rank regression: 'rrx' or 'rry'.
        options: The other flags of `pmbench fit`, with underscores for their hyphens.

    Returns:
        What `pmbench fit --json` prints. A key that does not apply to the law or the data is
            absent.

    Keys:
        reading: How the file was read, in a sentence.
        left_out.*: The numbers of the rows that were not used, by the reason.
        columns.*: Each column's role, by its heading.
        first_lives: The first few lives that were worked out, in words.
        time_unit: The unit of every time, if the file tells it.
        law: The law that was fitted; for `all`, the best.
        method: `mle`, `rrx` or `rry`.
        shape: Of the Weibull, gamma or power law.
        scale: Of those, or of the exponential law.
        location: The Weibull law's earliest age of failure, if it was asked for.
        mean: Of the normal law.
        sd: Its standard deviation.
        mu: The lognormal law's mean logarithm of life.
        sigma: The standard deviation of that logarithm.
        rate: The power law expects rate · t^shape failures by age t.
        unbiased_shape: The power law's shape without its bias, where all systems end together.
        failures: The number of failures, however they were found.
        left_censored: Those known only to lie before an inspection.
        interval_censored: Those known to lie between two.
        censored: The number of items or systems whose observation ended without a failure.
        truncated: The number of items that came under observation after age 0.
        systems: The number of repairable systems.
        mean_life: The fitted law's mean.
        log_likelihood: Of the data under it.
        aic: Akaike's criterion, for `mle`; lower is better.
        confidence: The level of the intervals.
        intervals.*: The two ends of each parameter's confidence interval.
        ks.statistic: The Kolmogorov-Smirnov distance, for complete data.
        ks.p: Its p-value, which allows for the fitted parameters.
        trend.laplace.statistic: For the power law: standard normal without a trend, and positive
            where failures come ever faster.
        trend.laplace.p: Its two-sided p-value.
        trend.lewis_robinson.statistic: The same, without assuming a Poisson process.
        trend.lewis_robinson.p: Its two-sided p-value.
        ranking.*: For `all`, each law's fit, best first, with the keys from `law` to `ks`.
        warnings: What deserves a second look.
    """
    return fit_with_sample(
        Path(data), validate(FitOptions, {"law": law, "method": method, **options})
    )[0]


def fit_with_sample(path: Path, options: FitOptions) -> tuple[dict[str, Any], Lives | Histories]:
    """The answer for the file at `path` under `options`, and the data that were fitted."""
    with located(path):
        if options.law == "power-law":
            histories, reading = read_histories(path, options)
            return _with_reading(_describe_process(histories, reading, options), reading), histories
        evidence = read_evidence(path, options)
        answer = _rank_laws(evidence) if options.law == "all" else _describe_law(evidence)
    warnings = answer.pop("warnings", []) + evidence.warnings()
    return _with_reading(answer | {"warnings": warnings}, evidence.reading), evidence.lives


def _with_reading(answer: dict[str, Any], reading: Reading) -> dict[str, Any]:
    return {
        "reading": reading.sentence,
        "left_out": reading.left_out,
        **answer,
        "time_unit": reading.time_unit,
        "columns": reading.columns,
        "first_lives": reading.first_lives,
    }


def _describe_law(evidence: Evidence) -> dict[str, Any]:
    lives, options, law = evidence.lives, evidence.options, evidence.fitted
    parameters = law.parameters | (
        {"location": law.parameters.get("location", 0.0)} if options.location else {}
    )
    answer: dict[str, Any] = {
        "law": law.law,
        "method": options.method,
        **parameters,
        **lives.counts(),
        "truncated": int((lives.entry > 0).sum()),
        "mean_life": law.mean_life,
        "log_likelihood": log_likelihood(law, lives),
    }
    if options.method == "mle":
        answer["aic"] = 2 * len(parameters) - 2 * answer["log_likelihood"]
        if spread := evidence.spread:
            answer |= {
                "confidence": options.confidence,
                "intervals": spread.intervals(options.confidence),
            }
        else:
            answer["warnings"] = [
                "No confidence intervals are given: the usual approximation does not hold "
                "for this fit."
            ]
    if lives.is_complete and len(lives.time) > len(parameters):
        p = ks_p_value(
            law, lives.time, evidence.estimate, simulations=199 if options.location else 999
        )
        answer["ks"] = {"statistic": ks_statistic(law, lives.time), "p": p}
    return answer


def _rank_laws(evidence: Evidence) -> dict[str, Any]:
    """The best law's answer, with every law's under `ranking`."""
    fits, refusals = [], {}
    for name in LAWS:
        options = evidence.options.model_copy(
            update={"law": name, "location": evidence.options.location and name == "weibull"}
        )
        try:
            fits.append(_describe_law(replace(evidence, options=options)))
        except InputError as error:
            refusals[name] = error
    if not fits:
        raise refusals["weibull"]
    fits.sort(key=lambda answer: answer["aic"])
    warnings = [warning for answer in fits for warning in answer.pop("warnings", [])]
    warnings += [f"The {name} law is left out: {error}." for name, error in refusals.items()]
    return fits[0] | {"ranking": fits, "warnings": warnings}


def _describe_process(
    histories: Histories, reading: Reading, options: FitOptions
) -> dict[str, Any]:
    fitted, trend = (
        power_law.fit_power_law(histories, options.method, options.confidence),
        power_law.trend_tests(histories),
    )
    warnings = list(reading.warnings)
    laplace = trend.get("laplace", {"statistic": 0.0, "p": 1.0})
    if laplace["statistic"] <= 0 or laplace["p"] >= 1 - options.confidence:
        warnings.append(
            "The data do not show wear-out: failures do not come significantly faster "
            "with age (Laplace's test)."
        )
    return {
        "law": "power-law",
        "method": options.method,
        **fitted,
        "confidence": options.confidence,
        "failures": len(histories.age),
        "censored": int((~histories.ends_at_failure).sum()),
        "systems": len(histories.end),
        "trend": trend,
        "warnings": warnings,
    }
