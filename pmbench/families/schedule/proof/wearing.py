"""The part of a schedule model that is worth searching."""

from typing import TypeVar

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.families.schedule.kernel import (
    AGE,
    AGE_FACTOR,
    FAILURE_COST,
    LEAVE,
    MAINTENANCE_COST,
    RATE,
    REPLACE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.model import Schedule

Total = TypeVar("Total", float, Floats)

_DEAREST_FAILURE = 1e100


class Wearing:
    """The components whose failure rate rises; acting on another never helps.

    Args:
        model: The whole model.

    Attributes:
        parameters: One row a wearing component, in the kernel's columns, with time in periods.
        first_powers: Their starting ages, to the power of their shapes.
        first_scaled_ages: Their starting ages, scaled as in `tables`.
        in_range: Whether floating point can hold every power of an age that a search takes.
        others: The cost and the expected failures of the components that are left alone.
        extremes: The schedule that does nothing, and the most reliable one.
    """

    def __init__(self, model: Schedule) -> None:
        self.model, self.periods, self.stop_cost = model, model.periods, float(model.stop_cost)
        every = model.parameters
        wears = (every[:, SHAPE] > 1) & (every[:, RATE] > 0)
        self.rows = np.flatnonzero(wears)
        self.count = len(self.rows)

        age, shape = every[:, AGE], every[:, SHAPE]
        oldest = age + self.periods * model.period_length
        failures = every[:, RATE] * (oldest**shape - age**shape)
        self._failures_if_left = failures[wears]
        failures = failures[~wears]
        self.others: Floats = np.array([every[~wears, FAILURE_COST] @ failures, failures.sum()])

        self.parameters: Floats = every[wears]
        self.parameters[:, RATE] *= model.period_length ** shape[wears]
        self.parameters[:, AGE] /= model.period_length
        age, shape, factor = (self.parameters[:, key] for key in (AGE, SHAPE, AGE_FACTOR))
        with np.errstate(over="ignore"):
            self.first_powers: Floats = age**shape
            overflows = (16 * (age + 2 * self.periods)) ** shape > 1e300
        underflows = (factor > 1e-13) & (factor**shape < 1e-290)
        self.in_range = not (overflows | underflows).any()
        self.first_scaled_ages: Floats = np.divide(
            self.first_powers, age, out=age.copy(), where=(shape > 2) & (age > 0)
        )

        grids = np.full((2, self.count, self.periods), LEAVE, np.int8)
        grids[1, :, :-1] = REPLACE
        self.extremes = self.expand(grids)

    def expand(self, grids: Actions) -> Actions:
        """Flat schedules of the whole model.

        Args:
            grids: Actions by schedule, wearing component and period.
        """
        whole = np.zeros((len(grids), *self.model.size), np.int8)
        whole[:, self.rows] = grids
        return whole.reshape(len(grids), whole.shape[1] * whole.shape[2])

    def fixed(self, stops: int) -> Floats:
        """The cost and failures that come with so many `stops`, whatever is done at them."""
        return np.array([self.others[0] + self.stop_cost * stops, self.others[1]])

    def noise(self, price: float, total: Total) -> Total:
        """How far rounding can move a sum of cost + price · failures.

        Args:
            price: The price of a failure.
            total: The sum. An old component adds more: its wear is a difference of large powers.
        """
        weights = (self.parameters[:, FAILURE_COST] + price) * self.parameters[:, RATE]
        return 1e-12 * abs(total) + 1e-14 * float(weights @ self.first_powers)

    def price_range(self) -> tuple[float, float]:
        """Prices of a failure: one at which hardly any action pays, and one at which all do."""
        rate, shape = self.parameters[:, RATE], self.parameters[:, SHAPE]
        replacement = self.parameters[:, REPLACEMENT_COST]
        cheapest = np.minimum(self.parameters[:, MAINTENANCE_COST], replacement)
        least_saved = np.maximum(rate * (2 ** shape.clip(max=300) - 2), 1 / _DEAREST_FAILURE)
        most_saved = np.maximum(self._failures_if_left, least_saved)
        highest = float(np.max(4 * (replacement + self.stop_cost) / least_saved))
        highest = min(highest, _DEAREST_FAILURE) or 1.0
        fees = np.where(cheapest > 0, cheapest, replacement)
        lowest = np.min(fees / most_saved, where=fees > 0, initial=highest * 1e-4)
        return max(float(lowest) / 4, highest * 1e-40), highest
