"""What the models with one variable, the interval T, have in common."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import PrivateAttr, field_validator

from pmbench import spaces
from pmbench.arrays import Floats, Points
from pmbench.core.model import Model, unchecked
from pmbench.core.notes import Notes
from pmbench.core.presentation import Answer, Line
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.display.numbers import number
from pmbench.families.interval.explanation import explain_interval
from pmbench.families.interval.lifetime import read_lifetime
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import Positive
from pmbench.lifetimes.laws import AnyLaw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pmbench.lifetimes.fitting import Evidence


class IntervalModel(Model):
    """A policy that acts every T, on a unit with a known law of life.

    Args:
        lifetime: The law: its parameters, or the failure records to fit it to.
        bounds: The shortest and the longest interval allowed.
    """

    notation_name: ClassVar[str] = "interval"
    plots_in_report: ClassVar[bool] = False
    quantity: ClassVar[str] = "cost rate"

    model: str
    lifetime: AnyLaw
    bounds: list[Positive] | None = None

    _evidence: "Evidence | None" = PrivateAttr(None)

    @property
    def evidence(self) -> "Evidence | None":
        """The failure records, if the law was fitted to some."""
        return self._evidence

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: list[float] | None) -> list[float] | None:
        if bounds is not None and len(bounds) != 2:
            raise ValueError(f"should be [shortest, longest], not {bounds}")
        if bounds is not None and bounds[0] >= bounds[1]:
            raise ValueError(
                f"the lower bound {bounds[0]:g} should be below the upper bound {bounds[1]:g}"
            )
        return bounds

    @abstractmethod
    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        """The parts of the objective that are due to failures and to planned work."""

    @property
    @abstractmethod
    def run_to_failure_rate(self) -> float:
        """The objective's limit as the interval grows without end; may be infinite."""

    def rate(self, interval: ArrayLike) -> Floats:
        """The objective at each `interval`."""
        failures, planned = self.split(np.asarray(interval, dtype=float))
        return failures + planned

    @property
    def search_range(self) -> tuple[float, float]:
        """Where solvers look: the bounds, or else a wide range derived from the law."""
        if self.bounds:
            return self.bounds[0], self.bounds[1]
        return self.lifetime.mean_life / 1000, self.lifetime.mean_life * 10

    @property
    def time_step(self) -> float:
        """The time that one unit of the solvers' variable stands for."""
        return 1.0

    def space(self) -> spaces.Space:
        return spaces.Real(*self.search_range)

    @unchecked
    def score(self, X: Points) -> tuple[Floats, Floats]:
        return self.rate(X * self.time_step), np.empty((len(X), 0))

    def score_columns(self) -> tuple[int, int]:
        return 1, 0

    def prove(self, limits: ProofLimits) -> Optimum:
        """The best interval, found within the `limits`, and what an engineer asks about it.

        Keys:
            run_to_failure: The objective without any planned action; null if it is infinite.
            saving: The share of that which the best interval saves.
            within_1_percent: The shortest and the longest interval that cost at most 1% more than
                the best; null for an open end.
            lifetime.*: For a law that was fitted: `reading`, `law`, `method`, `columns`, the
                parameters and the counts, as `fit` gives them.
            bootstrap.interval: For such a law, the ends of a percentile interval for the best
                interval; null for an open end.
            bootstrap.confidence: Its level.
            bootstrap.resamples: The resamples that had a fit.
            bootstrap.run_to_failure_share: The share of them in which running to failure is best.
            warnings: What deserves a second look in the failure records.
        """
        from pmbench.families.interval.advice import advice
        from pmbench.families.interval.proof import best_interval

        best = best_interval(self, self.search_range if limits.within_space else None)
        details = {"interval": best.interval}
        if not limits.within_space:
            details |= advice(self, best, self._evidence)
        solution = None if best.interval is None else self.read_solution(best.interval)
        return Optimum(best.status, best.value, best.bound, best.reason, solution, details)

    def assess(self, x: Points, limits: ProofLimits) -> dict[str, Any]:
        """The interval `x` beside the best one, which needs none of the `limits`.

        Keys:
            split.failures: The part of `value` that is due to failures.
            split.actions: The part that is due to planned work.
            reliability: The chance that a new unit outlasts the interval.
            reference_interval: The best interval; null if running to failure is best.
            reference_note: The same in words, for the terminal.
        """
        from pmbench.families.interval.proof import best_interval

        interval, best = self._interval(x), best_interval(self)
        failures, planned = (float(part) for part in self.split(np.array(interval)))
        return {
            "split": {"failures": failures, "actions": planned},
            "reliability": float(self.lifetime.reliability(interval)),
            "reference": best.value,
            "reference_kind": "proven",
            "reference_interval": best.interval,
            "reference_note": best.interval and f"at {number(best.interval, 9)}",
        }

    def _interval(self, x: Points) -> float:
        return float(x[0] * self.time_step)

    def read_solution(self, written: Any, sheet: str | None = None) -> ArrayLike:
        """The interval is written in units of time."""
        try:
            (interval,) = np.array(written, dtype=float, ndmin=1)
        except (TypeError, ValueError):
            raise InputError(f"takes an interval, such as 1200.5, not {written!r}") from None
        return [interval / self.time_step]

    def format_solution(self, x: Points) -> str:
        return repr(self._interval(x))

    def checked_solution(self, x: ArrayLike) -> Points:
        """Any positive interval can be scored, also outside the range that solvers search."""
        point = np.array(x, dtype=float, ndmin=1)
        interval = self._interval(point)
        if not 0 < interval < math.inf:
            raise InputError(f"the interval should be a positive number, not {interval:g}")
        if not np.isfinite(self.rate(interval)):
            raise InputError(f"the {self.quantity} overflows at the interval {interval:g}")
        return point

    def violations(self, x: Points) -> list[str]:
        is_inside = not self.bounds or self.bounds[0] <= self._interval(x) <= self.bounds[1]
        return [] if is_inside else [f"bounds = {self.bounds}"]

    def objective_names(self) -> list[str]:
        return [self.quantity]

    def describe(self, x: Points) -> dict[str, Any]:
        """The point `x` in units of time.

        Keys:
            interval: The time between two planned actions; null if running to failure is best.
        """
        return {"interval": self._interval(x)}

    def explain(self, answer: Answer) -> list[Line]:
        return explain_interval(answer, self.quantity)

    def plot(self, figure: "Figure", answer: Answer) -> None:
        from pmbench.families.interval.figures import plot_interval

        plot_interval(figure, self, answer)

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any], folder: Path, notes: Notes) -> Self:
        if "lifetime" not in keys:
            return super().from_keys(keys, folder, notes)
        law, evidence = read_lifetime(keys["lifetime"], folder, notes)
        model = super().from_keys({**keys, "lifetime": law.model_dump()}, folder, notes)
        model._evidence = evidence
        return model

    def stable_identity(self) -> Any:
        # Defaults are left out, so that a key added by a later release keeps the fingerprint.
        return [self.model, self.lifetime.law, self.model_dump(exclude_defaults=True)]
