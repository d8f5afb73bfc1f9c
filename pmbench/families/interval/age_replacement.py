"""Age replacement: at failure, or at age T if that comes first."""

from typing import Literal

from pmbench.arrays import Floats
from pmbench.families.interval.model import IntervalModel
from pmbench.inputs.validation import NonNegative


class AgeReplacement(IntervalModel):
    """The cost rate of replacing at failure, or at age T.

    Args:
        failure_cost: The whole cost of a failure.
        preventive_cost: The cost of a planned replacement.
    """

    model: Literal["age-replacement"] = "age-replacement"
    failure_cost: NonNegative
    preventive_cost: NonNegative

    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        cycle = self.lifetime.time_in_service(interval)
        failures = self.failure_cost * self.lifetime.failure_probability(interval)
        return failures / cycle, self.preventive_cost * self.lifetime.reliability(interval) / cycle

    @property
    def run_to_failure_rate(self) -> float:
        return self.failure_cost / self.lifetime.mean_life
