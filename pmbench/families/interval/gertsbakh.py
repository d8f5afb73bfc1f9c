"""Gertsbakh's imperfect periodic maintenance with minimal repair."""

import math
from functools import cached_property
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from pmbench.families.interval.hazard_policy import HazardPolicy
from pmbench.inputs import limits
from pmbench.inputs.validation import NonNegative

_LARGEST_EXPONENT = 300


class Gertsbakh(HazardPolicy):
    """Partial overhauls, each of which raises the hazard, and then a general one.

    Args:
        failure_cost: The cost of a minimal repair.
        preventive_cost: The cost of a partial overhaul.
        overhaul_cost: The cost of the general one.
        cycle: The number of intervals from one general overhaul to the next.
        degradation: Each partial overhaul multiplies the hazard by e to this power.
    """

    model: Literal["gertsbakh"] = "gertsbakh"
    failure_cost: NonNegative
    preventive_cost: NonNegative
    overhaul_cost: NonNegative
    cycle: Annotated[int, Field(ge=1, le=limits.OVERHAUL_CYCLE)]
    degradation: NonNegative

    @model_validator(mode="after")
    def _check_growth(self) -> Self:
        if self.degradation * (self.cycle - 1) > _LARGEST_EXPONENT:
            raise ValueError(f"degradation × (cycle − 1) is over the limit of {_LARGEST_EXPONENT}")
        return self

    @cached_property
    def cost_per_hazard(self) -> float:
        growth = math.fsum(
            math.exp(self.degradation * overhauls) for overhauls in range(self.cycle)
        )
        return self.failure_cost * growth / self.cycle

    @property
    def cost_per_interval(self) -> float:
        return ((self.cycle - 1) * self.preventive_cost + self.overhaul_cost) / self.cycle
