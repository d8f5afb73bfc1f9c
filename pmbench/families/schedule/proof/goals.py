"""What a search is after, put as corners: a schedule is wanted if it has less cost and fewer
failures than some corner."""

import math
from abc import ABC, abstractmethod

import numpy as np

from pmbench.arrays import Actions, Floats, Integers
from pmbench.core.proof import TOLERANCE
from pmbench.families.schedule.proof.wearing import Wearing

_STAIRS = 4_000
_NEARLY_ONE = 1 - TOLERANCE / 10  # the rest of the tolerance covers ties between labels


class Goal(ABC):
    """Keeps the best schedules offered so far."""

    fewer_failures_is_better = True

    def __init__(self, parts: Wearing) -> None:
        self.model = parts.model
        idle, most_reliable = self.model.totals(parts.extremes)
        self._fewest_failures = most_reliable[1]
        # No wanted schedule lies beyond these, since one of the two extremes would be better.
        self._far = np.array([2 * most_reliable[0] + 1, 2 * idle[1] + 1e-9])

    @abstractmethod
    def offer(self, schedules: Actions) -> None: ...

    @abstractmethod
    def corners(self) -> Floats:
        """Rows of (cost, failures), by rising cost and falling failures."""


def non_dominated(totals: Floats) -> Integers:
    """Row indices by rising cost. Totals that differ only by rounding count as equal."""
    order = np.argsort(totals[:, 0], kind="stable")
    failures = totals[order, 1]
    order = order[np.r_[True, failures[1:] < np.minimum.accumulate(failures)[:-1] * (1 - 1e-12)]]
    cost = totals[order, 0]
    return order[np.r_[cost[:-1] < cost[1:] * (1 - 1e-12), True]]


class FrontGoal(Goal):
    def __init__(self, parts: Wearing) -> None:
        super().__init__(parts)
        self.schedules = parts.extremes[:0]
        self.totals = np.empty((0, 2))

    def offer(self, schedules: Actions) -> None:
        totals = np.concatenate([self.totals, self.model.totals(schedules)])
        schedules = np.concatenate([self.schedules, schedules])
        order = non_dominated(totals)
        self.schedules, self.totals = schedules[order], totals[order]

    def corners(self) -> Floats:
        # The last point is the most reliable of all, so no corner lies past it.
        failures = np.r_[self._far[1], self.totals[:-1, 1]]
        return np.column_stack([self.totals[:, 0], failures]) * _NEARLY_ONE


class ValueGoal(Goal):
    """The least value of the model's one objective."""

    def __init__(self, parts: Wearing) -> None:
        super().__init__(parts)
        self.value = math.inf
        self.schedule: Actions | None = None

    def _values(self, totals: Floats) -> Floats:
        objectives, constraints = self.model.judge(totals)
        return np.where((constraints <= 0).all(axis=1), objectives[:, 0], math.inf)

    def offer(self, schedules: Actions) -> None:
        if len(schedules):
            totals = self.model.totals(schedules)
            values = self._values(totals)
            best = np.lexsort((totals[:, 0], values))[0]
            if values[best] < self.value:
                self.value, self.schedule = float(values[best]), schedules[best]

    def corners(self) -> Floats:
        return self.corners_below(self.value - abs(self.value) * (1 - _NEARLY_ONE))

    def corners_below(self, value: float) -> Floats:
        """Corners that cover every feasible schedule whose objective is under `value`."""
        model, setting = self.model, self.model.setting
        if model.objective == "cost":
            corner = [value, _failures_at(setting * (1 - 2e-12))]
        elif model.objective == "reliability":
            corner = [setting * (1 + 2e-12), _failures_at(-value)]
        else:
            return self._stairs(value)
        return np.array([np.minimum(corner, self._far)])

    def _stairs(self, value: float) -> Floats:
        """Steps just outside the curve on which a blend of cost and reliability equals `value`."""
        cost_max, reliability_max = self.model.normalisers
        setting = self.model.setting
        reliability = np.linspace(0, math.exp(-self._fewest_failures), _STAIRS + 1)
        with np.errstate(divide="ignore", invalid="ignore"):
            if self.model.objective == "weighted":
                cost = (
                    cost_max * (value + (1 - setting) * reliability[1:] / reliability_max) / setting
                )
            else:
                cost = cost_max * (value - np.maximum(setting - reliability[1:], 0))
            corners = np.minimum(np.column_stack([cost, -np.log(reliability[:-1])]), self._far)
        is_new = np.r_[True, corners[1:, 0] > corners[:-1, 0]]
        return np.compress(is_new & (cost > 0), corners, axis=0)

    @property
    def least_possible(self) -> float:
        return 0.0 if self.model.objective in ("cost", "target") else -1.0


class ShortfallGoal(ValueGoal):
    """`target` without the charge for overshooting: a relaxation in which fewer failures never hurt."""

    def __init__(self, parts: Wearing, strict: "TargetGoal") -> None:
        super().__init__(parts)
        self._strict = strict

    def _values(self, totals: Floats) -> Floats:
        shortfall = np.maximum(self.model.setting - np.exp(-totals[:, 1]), 0)
        values: Floats = totals[:, 0] / self.model.normalisers[0] + shortfall
        return values

    def offer(self, schedules: Actions) -> None:
        super().offer(schedules)
        self._strict.offer(schedules)


class TargetGoal(ValueGoal):
    fewer_failures_is_better = False


def _failures_at(reliability: float) -> float:
    return -math.log(reliability) if reliability > 0 else math.inf
