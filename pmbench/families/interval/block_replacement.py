"""Block replacement: at failure, and at every multiple of T whatever the age."""

from functools import cached_property
from typing import Literal

from pmbench.arrays import Floats
from pmbench.families.interval.model import IntervalModel
from pmbench.inputs.validation import NonNegative
from pmbench.lifetimes.renewal import RenewalFunction


class BlockReplacement(IntervalModel):
    """The cost rate of replacing at failure, and every T.

    Args:
        failure_cost: The whole cost of a failure.
        preventive_cost: The cost of a planned replacement.
    """

    model: Literal["block-replacement"] = "block-replacement"
    failure_cost: NonNegative
    preventive_cost: NonNegative

    @cached_property
    def renewals(self) -> RenewalFunction:
        return RenewalFunction(self.lifetime)

    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        return self.failure_cost * self.renewals(
            interval
        ) / interval, self.preventive_cost / interval

    @property
    def run_to_failure_rate(self) -> float:
        return self.failure_cost / self.lifetime.mean_life
