"""The compiled inner loop of the schedule model."""

from collections.abc import Sequence

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.compiling import brief, compiled, inlined
from pmbench.spaces.schedule.actions import LEAVE as LEAVE
from pmbench.spaces.schedule.actions import MAINTAIN as MAINTAIN
from pmbench.spaces.schedule.actions import REPLACE as REPLACE
from pmbench.spaces.schedule.bits import WORD, acting_bits, bit_count, lowest_bit, without_lowest

# Columns of a component's parameters.
RATE, SHAPE, AGE_FACTOR, FAILURE_COST, MAINTENANCE_COST, REPLACEMENT_COST, AGE = range(7)
# Kinds of objective, in the order of `schedule.Objective`; the last is the target.
_FRONT, _COST, _RELIABILITY, _WEIGHTED = range(4)
_TERMS = 6
# Reordering a schedule's intervals moves its sums by a few ulps, which must not decide feasibility.
FEASIBILITY_MARGIN = 1e-12


@inlined
def _totals(
    schedule: Actions,
    parameters: Floats,
    powers_from_new: Floats,
    period_length: float,
    stop_cost: float,
) -> tuple[float, float]:
    components, periods = powers_from_new.shape[0], powers_from_new.shape[1] - 1
    cost, failures, stops = 0.0, 0.0, 0
    for part in range(components):
        component, from_new = parameters[part], powers_from_new[part]
        shape, age, wear, previous = component[SHAPE], component[AGE], 0.0, -1
        for first in range(0, periods, WORD):
            bits = acting_bits(schedule, part * periods + first, min(WORD, periods - first))
            while bits:
                period, bits = first + lowest_bit(bits), without_lowest(bits)
                span, previous = period - previous, period
                wear += _wear(age, span, period_length, shape, from_new)
                if schedule[np.uint64(part * periods + period)] == MAINTAIN:
                    age = component[AGE_FACTOR] * (age + span * period_length)
                    cost += component[MAINTENANCE_COST]
                else:
                    age = 0.0
                    cost += component[REPLACEMENT_COST]
        wear += _wear(age, periods - 1 - previous, period_length, shape, from_new)
        failures += component[RATE] * wear
        cost += component[FAILURE_COST] * component[RATE] * wear
    for first in range(0, periods, WORD):
        stopped = np.uint64(0)
        for part in range(components):
            stopped |= acting_bits(schedule, part * periods + first, min(WORD, periods - first))
        stops += bit_count(stopped)
    return cost + stop_cost * stops, failures


@inlined
def _wear(age: float, span: int, period_length: float, shape: float, from_new: Floats) -> float:
    if age == 0.0:
        return float(from_new[np.uint64(span)])
    return float((age + span * period_length) ** shape - age**shape)


@compiled
def cost_and_failures(
    schedules: Actions,
    parameters: Floats,
    powers_from_new: Floats,
    period_length: float,
    stop_cost: float,
) -> Floats:
    """Each schedule's cost and expected failures.

    Failures between two actions telescope, so powers are taken at actions only, and for a
    component that is new they are looked up.
    """
    totals = np.empty((len(schedules), 2))
    for row in range(len(schedules)):
        totals[row, 0], totals[row, 1] = _totals(
            schedules[row], parameters, powers_from_new, period_length, stop_cost
        )
    return totals


@compiled
def objectives_and_constraints(
    totals: Floats, kind: int, setting: float, cost_max: float, reliability_max: float
) -> tuple[Floats, Floats]:
    """From `totals`, under the objective of this `kind` with its `setting` and normalisers."""
    objectives = np.empty((len(totals), 2 if kind == _FRONT else 1))
    constraints = np.empty((len(totals), 1 if kind in (_COST, _RELIABILITY) else 0))
    for row in range(len(totals)):
        objectives[row, 0], second = _judge(
            totals[row, 0], totals[row, 1], kind, setting, cost_max, reliability_max
        )
        if kind == _FRONT:
            objectives[row, 1] = second
        elif constraints.shape[1]:
            constraints[row, 0] = second
    return objectives, constraints


@inlined
def _judge(
    cost: float, failures: float, kind: int, setting: float, cost_max: float, reliability_max: float
) -> tuple[float, float]:
    """The first objective, and the second or the constraint or 0."""
    reliability = np.exp(-failures)
    if kind == _FRONT:
        return cost, -reliability
    if kind == _COST:
        return cost, setting * (1 - FEASIBILITY_MARGIN) - reliability
    if kind == _RELIABILITY:
        return -reliability, cost - setting * (1 + FEASIBILITY_MARGIN)
    if kind == _WEIGHTED:
        return setting / cost_max * cost - (1 - setting) / reliability_max * reliability, 0.0
    return cost / cost_max + abs(setting - reliability), 0.0


def pack(parameters: Floats, powers_from_new: Floats, terms: Sequence[float]) -> Floats:
    """All that a score needs, as one table, since each further argument slows a call.

    The `terms` are the period's length, the cost of a stop, and `_judge`'s plain numbers.
    """
    return np.hstack([np.tile(terms, (len(parameters), 1)), parameters, powers_from_new])


@inlined
def _score(schedule: Actions, table: Floats) -> tuple[float, float]:
    terms, parameters, powers = table[0], table[:, _TERMS:], table[:, _TERMS + AGE + 1 :]
    cost, failures = _totals(schedule, parameters, powers, terms[0], terms[1])
    return _judge(cost, failures, int(terms[2]), terms[3], terms[4], terms[5])


@compiled
def score_schedules(schedules: Actions, table: Floats, first: Floats, second: Floats) -> None:
    """Fill in the objectives, `first`, and the constraints, `second`, from the `table` of `pack`.

    Handing new arrays back would cost more than a score.
    """
    for row in range(len(schedules)):
        first[row, 0], other = _score(schedules[row], table)
        if first.shape[1] > 1:
            first[row, 1] = other
        elif second.shape[1]:
            second[row, 0] = other


@brief
def score_point(table: Floats, point: Actions) -> tuple[float, float]:
    """`Model.point_scorer`'s function, once it has the `table` of `pack`."""
    is_inside = True
    for cell in range(point.shape[1]):
        is_inside &= (point[0, cell] >= LEAVE) & (point[0, cell] <= REPLACE)
    value, constraint = _score(point[0], table)
    if is_inside and np.isfinite(value + constraint):
        return value, constraint
    return np.nan, np.nan
