"""The compiled inner loop of the schedule model."""

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.schedule.actions import LEAVE as LEAVE
from pmbench.spaces.schedule.actions import MAINTAIN as MAINTAIN
from pmbench.spaces.schedule.actions import REPLACE as REPLACE

# Columns of a component's parameters.
RATE, SHAPE, AGE_FACTOR, FAILURE_COST, MAINTENANCE_COST, REPLACEMENT_COST, AGE = range(7)
# Kinds of objective, in the order of `schedule.Objective`; the last is the target.
_FRONT, _COST, _RELIABILITY, _WEIGHTED = range(4)
# Reordering a schedule's intervals moves its sums by a few ulps, which must not decide feasibility.
FEASIBILITY_MARGIN = 1e-12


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
    components, periods = powers_from_new.shape[0], powers_from_new.shape[1] - 1
    totals = np.empty((len(schedules), 2))
    stopped = np.empty(periods, np.int8)
    acted = np.empty(periods + 1, np.int64)
    for row in range(len(schedules)):
        stopped[:] = 0
        cost = failures = 0.0
        for part in range(components):
            actions = schedules[row, part * periods : (part + 1) * periods]
            count = 0
            for period in range(periods):  # without a branch: actions are too irregular to predict
                acted[count] = period
                count += actions[period] != LEAVE
                stopped[period] |= actions[period]
            acted[count] = periods - 1
            shape, age = parameters[part, SHAPE], parameters[part, AGE]
            wear, previous = 0.0, -1
            for index in range(count + 1):
                span = acted[index] - previous
                previous = acted[index]
                aged = age + span * period_length
                wear += powers_from_new[part, span] if age == 0.0 else aged**shape - age**shape
                if index == count:
                    break
                if actions[previous] == MAINTAIN:
                    age = parameters[part, AGE_FACTOR] * aged
                    cost += parameters[part, MAINTENANCE_COST]
                else:
                    age = 0.0
                    cost += parameters[part, REPLACEMENT_COST]
            failures += parameters[part, RATE] * wear
            cost += parameters[part, FAILURE_COST] * parameters[part, RATE] * wear
        stops = 0
        for period in range(periods):
            stops += stopped[period] != 0
        totals[row, 0] = cost + stop_cost * stops
        totals[row, 1] = failures
    return totals


@compiled
def objectives_and_constraints(
    totals: Floats, kind: int, setting: float, cost_max: float, reliability_max: float
) -> tuple[Floats, Floats]:
    """From `totals`, under the objective of this `kind` with its `setting` and normalisers."""
    objectives = np.empty((len(totals), 2 if kind == _FRONT else 1))
    constraints = np.empty((len(totals), 1 if kind in (_COST, _RELIABILITY) else 0))
    _judge(totals, kind, setting, cost_max, reliability_max, objectives, constraints)
    return objectives, constraints


@compiled_step
def _judge(
    totals: Floats,
    kind: int,
    setting: float,
    cost_max: float,
    reliability_max: float,
    objectives: Floats,
    constraints: Floats,
) -> None:
    for row in range(len(totals)):
        cost, reliability = totals[row, 0], np.exp(-totals[row, 1])
        if kind == _FRONT:
            objectives[row, 0], objectives[row, 1] = cost, -reliability
        elif kind == _COST:
            objectives[row, 0], constraints[row, 0] = (
                cost,
                setting * (1 - FEASIBILITY_MARGIN) - reliability,
            )
        elif kind == _RELIABILITY:
            objectives[row, 0], constraints[row, 0] = (
                -reliability,
                cost - setting * (1 + FEASIBILITY_MARGIN),
            )
        elif kind == _WEIGHTED:
            objectives[row, 0] = (
                setting / cost_max * cost - (1 - setting) / reliability_max * reliability
            )
        else:
            objectives[row, 0] = cost / cost_max + abs(setting - reliability)


@compiled
def score_schedules(
    schedules: Actions,
    parameters: Floats,
    powers_from_new: Floats,
    terms: Floats,
    objectives: Floats,
    constraints: Floats,
) -> None:
    """Both steps in one call; `terms` holds the plain numbers that they take, in their order.

    It fills in `objectives` and `constraints`: handing new arrays back costs more than a score.
    """
    totals = cost_and_failures(schedules, parameters, powers_from_new, terms[0], terms[1])
    _judge(totals, int(terms[2]), terms[3], terms[4], terms[5], objectives, constraints)
