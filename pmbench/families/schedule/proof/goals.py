"""What a search is after, put as corners.

A schedule is *wanted* if it has less cost and fewer failures than some corner. The corners cover
every schedule that would improve the answer, and they recede as better schedules are offered.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from pmbench.arrays import Actions, Floats, Integers
from pmbench.core.proof import TOLERANCE
from pmbench.families.schedule.kernel import FEASIBILITY_MARGIN
from pmbench.families.schedule.proof.wearing import Wearing

_STAIRS = 200
NEARLY_ONE = 1 - TOLERANCE / 10  # the rest of the tolerance covers ties between labels
_JUST_OVER = 1 + 1e-14


class Span(NamedTuple):
    """A range of expected failures."""

    fewest: float
    most: float


class Lines(NamedTuple):
    """For each price, a bound on cost + price · failures."""

    prices: Floats
    bounds: Floats

    def least_cost(self, failures: Floats) -> Floats:
        """The least cost that the lines allow, for each number of failures."""
        costs: Floats = (self.bounds - failures[:, None] * self.prices).max(axis=1)
        return costs


def _steps(span: Span, steps: int) -> Floats:
    """Falling failures from one end of a span to the other, evenly spaced in reliability."""
    lost = np.expm1(span.fewest - span.most) * np.arange(steps - 1, -1, -1) / steps
    return np.append(span.most, span.fewest - np.log1p(lost))


def stairs_under(lines: Lines, span: Span, steps: int = _STAIRS) -> Floats:
    """Rows of (cost, failures) that match or beat every point of a span above some lines.

    Args:
        lines: The lines.
        span: The range of failures.
        steps: The number of rows.
    """
    failures = _steps(span, steps)
    return np.column_stack([lines.least_cost(failures[:-1]), failures[1:]])


class Goal(ABC):
    """Keeps the best schedules offered so far.

    Args:
        parts: The components.

    Attributes:
        monotone: Whether fewer failures never hurt.
        span: The failures that a wanted schedule can have.
    """

    monotone = True

    def __init__(self, parts: Wearing) -> None:
        self.model = parts.model
        idle, most_reliable = self.model.totals(parts.extremes)
        self.span = Span(most_reliable[1] * NEARLY_ONE, idle[1] / NEARLY_ONE + 1e-300)
        self._dearest = 2 * most_reliable[0] + 1  # any dearer schedule loses to the most reliable

    @abstractmethod
    def offer(self, schedules: Actions) -> None:
        """Keep those of the schedules that improve the answer."""

    @abstractmethod
    def corners(self, span: Span) -> Floats:
        """Rows of (cost, failures), by rising cost and falling failures, for a span of failures."""

    @abstractmethod
    def doubt(self, lines: Lines, span: Span) -> float:
        """How much the schedules in a span and above some lines could improve the answer."""

    def worth_offering(self, totals: Floats) -> Integers:
        """The rows of some wanted (cost, failures) whose schedules `offer` should see."""
        return np.arange(len(totals))


class ValueGoal(Goal):
    """The least value of the model's one objective.

    Attributes:
        best: The least value so far, and its schedule.
    """

    def __init__(self, parts: Wearing) -> None:
        super().__init__(parts)
        self.best: tuple[float, Actions | None] = math.inf, None
        if self.model.objective == "cost":
            allowed = _failures_at(self.model.setting * (1 - FEASIBILITY_MARGIN))
            self.span = Span(self.span.fewest, min(self.span.most, allowed * _JUST_OVER + 3e-16))
        self.offer(parts.extremes)

    @property
    def value(self) -> float:
        """The least value so far: infinite until a feasible schedule is offered."""
        return self.best[0]

    def offer(self, schedules: Actions) -> None:
        totals = self.model.totals(schedules)
        values = self._values(totals)
        best = np.lexsort((totals[:, 0], values))[0]
        if values[best] < self.value:
            self.best = float(values[best]), schedules[best].copy()

    def worth_offering(self, totals: Floats) -> Integers:
        # More than one, since rounding may put the best on the wrong side of a limit.
        return np.argsort(self._values(totals), kind="stable")[:8]

    def corners(self, span: Span) -> Floats:
        return self.corners_below(self.value - abs(self.value) * (1 - NEARLY_ONE), span)

    def corners_below(self, value: float, span: Span) -> Floats:
        """Corners that cover a span's feasible schedules with an objective under `value`."""
        if self.model.objective == "cost":
            return np.array([[value, span.most]])
        if self.model.objective == "reliability":
            budget = self.model.setting * (1 + FEASIBILITY_MARGIN) * _JUST_OVER + 1e-300
            most = min(span.most, _failures_at(-value))
            return np.array([[min(budget, self._dearest), most]])[: int(most > span.fewest)]
        failures = _steps(span, _STAIRS)
        cost = np.minimum(self._cost_to_tie(value, np.exp(-failures)), self._dearest)
        is_new = np.append(True, cost[1:] > np.maximum.accumulate(cost)[:-1])
        return np.column_stack([cost[is_new], failures[:-1][is_new]])

    def doubt(self, lines: Lines, span: Span) -> float:
        return self.value - self.least(lines, span)

    def least(self, lines: Lines, span: Span) -> float:
        """A bound on the value of the schedules in a span and above some lines."""
        if self.model.objective == "cost":
            return float(lines.least_cost(np.array([span.most]))[0])
        if self.model.objective == "reliability":
            over = lines.bounds - self.model.setting * (1 + FEASIBILITY_MARGIN)
            priced = lines.prices > 0
            return -math.exp(-np.max(over[priced] / lines.prices[priced], initial=span.fewest))
        return float(self._least_values(stairs_under(lines, span)).min())

    def _values(self, totals: Floats) -> Floats:
        objectives, constraints = self.model.judge(totals)
        return np.where((constraints <= 0).all(axis=1), objectives[:, 0], math.inf)

    def _least_values(self, totals: Floats) -> Floats:
        """Of any schedule with at least these totals."""
        return self._values(totals)

    def _cost_to_tie(self, value: float, reliability: Floats) -> Floats:
        """For each stretch of rising reliability, the most that a schedule under `value` costs."""
        cost_max, reliability_max = self.model.normalisers
        weight = self.model.setting
        return cost_max * (value + (1 - weight) * reliability[1:] / reliability_max) / weight


class AffordableGoal(ValueGoal):
    """The least cost, but content with any schedule within a budget.

    Args:
        parts: The components, of a model whose objective is `cost`.
        budget: The budget.
    """

    def __init__(self, parts: Wearing, budget: float) -> None:
        super().__init__(parts)
        self._budget = budget

    def corners(self, span: Span) -> Floats:
        return super().corners(span)[: int(self.value > self._budget)]


class TargetGoal(ValueGoal):
    """`target`, which also charges for too much reliability."""

    monotone = False

    def _least_values(self, totals: Floats) -> Floats:
        shortfall = np.maximum(self.model.setting - np.exp(-totals[:, 1]), 0)
        values: Floats = totals[:, 0] / self.model.normalisers[0] + shortfall
        return values

    def _cost_to_tie(self, value: float, reliability: Floats) -> Floats:
        target = self.model.setting
        miss = np.maximum(target - reliability[1:], reliability[:-1] - target).clip(0)
        cost: Floats = self.model.normalisers[0] * (value - miss)
        return cost


class ShortfallGoal(TargetGoal):
    """`target` without the charge for overshooting: a relaxation that is monotone.

    Args:
        parts: The components.
        strict: The goal itself, which is offered the same schedules.
    """

    monotone = True

    def __init__(self, parts: Wearing, strict: TargetGoal) -> None:
        self._strict = strict
        super().__init__(parts)

    def offer(self, schedules: Actions) -> None:
        self._strict.offer(schedules)
        super().offer(schedules)

    def _values(self, totals: Floats) -> Floats:
        return self._least_values(totals)

    def _cost_to_tie(self, value: float, reliability: Floats) -> Floats:
        shortfall = np.maximum(self.model.setting - reliability[1:], 0)
        cost: Floats = self.model.normalisers[0] * (value - shortfall)
        return cost


def _failures_at(reliability: float) -> float:
    return -math.log(reliability) if reliability > 0 else math.inf
