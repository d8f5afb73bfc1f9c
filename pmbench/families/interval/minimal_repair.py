"""Replacement every T, with minimal repair in between."""

from typing import Literal

from pmbench.families.interval.hazard_policy import HazardPolicy
from pmbench.inputs.validation import NonNegative


class MinimalRepair(HazardPolicy):
    """The cost rate of replacing every T, with minimal repair at failures.

    Args:
        failure_cost: The whole cost of a failure.
        preventive_cost: The cost of a planned replacement.
    """

    model: Literal["minimal-repair"] = "minimal-repair"
    failure_cost: NonNegative
    preventive_cost: NonNegative

    @property
    def cost_per_hazard(self) -> float:
        return self.failure_cost

    @property
    def cost_per_interval(self) -> float:
        return self.preventive_cost
