"""The part of a schedule model that is worth searching, in units that suit the search."""

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.families.schedule.kernel import (
    AGE,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    REPLACE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.model import Schedule


class Wearing:
    """The components whose failure rate rises; acting on another never helps.

    Ages are in periods. Costs and failures are relative to the most reliable schedule, so that both fit
    single precision, and neither includes what the other components add.
    """

    def __init__(self, model: Schedule) -> None:
        self.model = model
        self.periods = model.periods
        self.rows = np.flatnonzero((model.column("shape") > 1) & (model.column("rate") > 0))
        parameters = model.parameters[self.rows].copy()
        parameters[:, RATE] *= model.period_length ** parameters[:, SHAPE]
        parameters[:, AGE] /= model.period_length

        idle = np.zeros(model.size[0] * model.periods, np.int8)
        failures = model.breakdown(idle).failures.sum(axis=1)
        others = np.setdiff1d(np.arange(len(failures)), self.rows)
        self._offset = np.array(
            [model.column("failure_cost")[others] @ failures[others], failures[others].sum()]
        )
        self.most_reliable = self.expand(
            np.full((1, len(self.rows), self.periods), REPLACE, np.int8)
        )[0]
        self.most_reliable.reshape(model.size)[:, -1] = 0
        self.extremes = np.array([idle, self.most_reliable])
        self._units = np.maximum(model.totals(self.extremes)[1] - self._offset, 1e-300)
        if self._units[0] <= 1e-300:
            self._units[0] = 1.0

        parameters[:, RATE] /= self._units[1]
        parameters[:, FAILURE_COST] *= self._units[1] / self._units[0]
        parameters[:, [MAINTENANCE_COST, REPLACEMENT_COST]] /= self._units[0]
        self.parameters: Floats = parameters
        self.stop_cost = float(model.stop_cost / self._units[0])

    def expand(self, grids: Actions) -> Actions:
        """Flat schedules of the whole model, from grids of the wearing components."""
        whole = np.zeros((len(grids), *self.model.size), np.int8)
        whole[:, self.rows] = grids
        return whole.reshape(len(grids), whole.shape[1] * whole.shape[2])

    def reduce(self, totals: Floats) -> Floats:
        """The model's (cost, failures) in the search's units."""
        reduced: Floats = (totals - self._offset) / self._units
        return reduced

    def multipliers(self, count: int) -> Floats:
        """0, then log-spaced prices of a failure: from where no action pays to where every one does."""
        rate, shape, age = (self.parameters[:, column] for column in (RATE, SHAPE, AGE))
        most_saved = rate * ((age + self.periods) ** shape - age**shape)
        least_saved = np.maximum(rate * (2**shape - 2), 1e-12)
        replacement = self.parameters[:, REPLACEMENT_COST]
        cheapest = np.minimum(self.parameters[:, MAINTENANCE_COST], replacement)
        highest = max(2 * ((replacement + self.stop_cost) / least_saved).max(), 1e-6)
        lowest = max(
            ((cheapest + self.stop_cost / len(rate)) / np.maximum(most_saved, 1e-12)).min(),
            highest * 1e-9,
        )
        return np.concatenate([[0.0], np.geomspace(min(lowest, highest / 10), highest, count - 1)])
