"""Redundancy and maintenance together: the worked example of a product of spaces."""

import numpy as np

import pmbench
from pmbench import spaces


class Redundancy(pmbench.Model):
    """Stages in series. Each has some units of one make in parallel, and an overhaul interval.

    A failure is repaired minimally, and an overhaul makes a unit as new. Time is in years.
    """

    shapes: np.ndarray  # Weibull's, one for each stage
    scales: np.ndarray  # one row a stage, one column a make
    unit_costs: np.ndarray  # a year, likewise
    overhaul_cost: float
    repair_cost: float
    repair_time: float
    most_units: int = 3

    def space(self) -> spaces.Space:
        stages, makes = self.scales.shape
        return spaces.Product(
            spaces.Integer([1] * stages, self.most_units),
            spaces.Choice([makes] * stages),
            spaces.Real([0.1] * stages, 5),
        )

    def score(self, X: np.ndarray) -> np.ndarray:
        units, makes, intervals = np.split(X, 3, axis=1)
        chosen = np.arange(len(self.shapes)), makes.astype(int)
        failures = (intervals / self.scales[chosen]) ** self.shapes / intervals  # of a unit, a year
        upkeep = self.overhaul_cost / intervals + self.repair_cost * failures
        cost = (units * (self.unit_costs[chosen] + upkeep)).sum(axis=1)
        down = 1 - 1 / (1 + failures * self.repair_time)
        return np.column_stack([cost, -(1 - down**units).prod(axis=1)])

    def objective_names(self) -> list[str]:
        return ["cost", "-availability"]
