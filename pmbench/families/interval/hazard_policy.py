"""Policies with minimal repair, whose cost rate is (a · H(T) + b) / T."""

from abc import abstractmethod

from pmbench.arrays import Floats
from pmbench.families.interval.model import IntervalModel


class HazardPolicy(IntervalModel):
    """A policy under which failures are repaired minimally, so that they follow the hazard."""

    @property
    @abstractmethod
    def cost_per_hazard(self) -> float:
        """a: the cost of one unit of cumulative hazard, averaged over the intervals of a cycle."""

    @property
    @abstractmethod
    def cost_per_interval(self) -> float:
        """b: the planned cost, averaged over the intervals of a cycle."""

    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        failures = self.cost_per_hazard * self.lifetime.cumulative_hazard(interval)
        return failures / interval, self.cost_per_interval / interval

    @property
    def run_to_failure_rate(self) -> float:
        return self.cost_per_hazard * self.lifetime.final_hazard if self.cost_per_hazard else 0.0
