"""Downtime under periodic replacement, with Jardine's discrete renewal function."""

import math
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import model_validator

from pmbench import spaces
from pmbench.arrays import Floats, Points
from pmbench.families.interval.model import IntervalModel
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import NonNegative, Positive

_ROUNDING = 1e-9  # so that a bound of 0.3 takes in the third step of 0.1


class Downtime(IntervalModel):
    """The share of time down. The solvers' variable is the number of steps in an interval.

    Args:
        preventive_time: How long a planned replacement takes.
        failure_time: How long one after a failure takes.
        step: The length of a step of the renewal table.
    """

    quantity: ClassVar[str] = "share of time down"

    model: Literal["downtime"] = "downtime"
    preventive_time: NonNegative
    failure_time: NonNegative
    step: Positive = 1.0

    @model_validator(mode="after")
    def _check_steps(self) -> Self:
        longest = self.search_range[1]
        limits.check_limit(
            "steps of the renewal table (upper bound / step)",
            longest / self.step,
            limits.RENEWAL_STEPS,
        )
        if self.steps[0] > self.steps[1]:
            raise ValueError(
                f"step: no multiple of {self.step:g} lies within the bounds (up to {longest:g})"
            )
        return self

    @property
    def steps(self) -> tuple[int, int]:
        """The fewest and the most steps in an interval."""
        shortest, longest = self.search_range
        fewest = math.ceil(shortest / self.step - _ROUNDING) if self.bounds else 1
        return max(fewest, 1), math.floor(longest / self.step + _ROUNDING)

    @property
    def time_step(self) -> float:
        return self.step

    def space(self) -> spaces.Space:
        return spaces.Integer(*self.steps)

    def checked_solution(self, x: ArrayLike) -> Points:
        (steps,), (fewest, most) = np.ravel(x), self.steps
        is_on_grid = abs(steps - np.rint(steps)) <= 1e-6 and fewest <= np.rint(steps) <= most
        if 0 < steps < math.inf and not is_on_grid:
            raise InputError(
                f"the interval should be a multiple of the step {self.step:g}, from "
                f"{fewest * self.step:g} to {most * self.step:g}, not {steps * self.step:g}"
            )
        return np.rint(super().checked_solution(x)).astype(np.int64)

    def violations(self, x: Points) -> list[str]:
        return []  # every interval that it can score lies within the bounds

    @cached_property
    def renewals(self) -> Floats:
        """g(0), g(1), ... up to the most steps."""
        most = self.steps[1]
        failed = self.lifetime.failure_probability(self.step * np.arange(most + 1))
        latest_first = np.diff(failed)[::-1].copy()
        renewals = np.zeros(most + 1)
        for count in range(1, most + 1):
            renewals[count] = (
                failed[count] - failed[0] + renewals[:count] @ latest_first[most - count :]
            )
        return renewals

    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        steps = np.rint(interval / self.step).astype(int)
        cycle = steps * self.step + self.preventive_time
        return self.renewals[steps] * self.failure_time / cycle, self.preventive_time / cycle

    @property
    def run_to_failure_rate(self) -> float:
        """The recursion books a failure at the end of its step, which lengthens the mean life."""
        law = self.lifetime
        ends = self.step * np.arange(
            min(math.ceil(float(law.quantile(1 - 1e-15)) / self.step), 10**6) + 1
        )
        beyond = law.mean_life - float(law.time_in_service(ends[-1] + self.step / 2))
        return self.failure_time / (self.step * float(law.reliability(ends).sum()) + beyond)
