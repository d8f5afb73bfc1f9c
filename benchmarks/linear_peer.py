"""HiGHS on a linear model of a schedule with a reliability floor: the general solver as a peer.

Each component is a unit of flow through nodes (period, age), with an arc for each action, and an
action needs a stop. The exact ages after maintenance are too many (up to 3 to the power of the
periods), so the flow is split between the two nearest whole ages, by the chord that our own tables
use. That makes the model a close relaxation: its bound is true, but its plan must be scored again,
and may miss the floor.
"""

import math
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse


class PeerAnswer(NamedTuple):
    bound: float
    value: float  # of its plan under the true model; infinite if that has none or misses the floor
    finished: bool  # whether it solved its own model


class _Program:
    """Columns in [0, upper], and rows that are named by any key."""

    def __init__(self):
        self.costs, self.uppers, self.integers, self.entries, self.rows = [], [], [], [], {}

    def row(self, key, low, high):
        return self.rows.setdefault(key, (len(self.rows), low, high))[0]

    def column(self, cost, weights, is_integer=False, upper=1):
        self.entries += [(weight, row, len(self.costs)) for row, weight in weights]
        self.costs.append(cost)
        self.uppers.append(upper)
        self.integers.append(is_integer)
        return len(self.costs) - 1

    def as_highs(self):
        weights, rows, columns = zip(*self.entries, strict=True)
        matrix = sparse.csc_array((weights, (rows, columns)))
        program = highspy.HighsLp()
        program.num_row_, program.num_col_ = matrix.shape
        program.col_cost_, program.col_upper_ = self.costs, self.uppers
        program.col_lower_ = np.zeros(len(self.costs))
        _, program.row_lower_, program.row_upper_ = map(list, zip(*self.rows.values(), strict=True))
        stored = program.a_matrix_
        stored.start_, stored.index_, stored.value_ = matrix.indptr, matrix.indices, matrix.data
        kinds = highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger
        program.integrality_ = [kinds[is_integer] for is_integer in self.integers]
        return program


def _split(age, shape):
    """The whole ages beside an age, and each one's share of the flow."""
    below, exponent = int(age), max(shape - 1, 1)
    share = (age**exponent - below**exponent) / ((below + 1) ** exponent - below**exponent)
    return {below: 1 - share, below + 1: share} if share > 1e-6 else {below: 1.0}


def _add_flow(program, model, number, failures_row, unit):
    part, allowed = model.components[number], -math.log(model.min_reliability)
    rate = part.rate * model.period_length**part.shape
    supplies = _split(part.age / model.period_length, part.shape)
    for period in range(model.periods):
        reached = {}
        for age, supply in supplies.items():
            wear = rate * ((age + 1) ** part.shape - age**part.shape)
            leaving = program.row((number, period, age), supply, supply)
            after = [{age + 1: 1}, _split(part.age_factor * (age + 1), part.shape), {0: 1}]
            for action, shares in enumerate(after if period + 1 < model.periods else [{}]):
                weights = [(leaving, 1), (failures_row, wear / allowed)]
                for new_age, share in shares.items():
                    weights.append((program.row((number, period + 1, new_age), 0, 0), -share))
                    reached[new_age] = 0.0
                if action:
                    weights.append((program.row(("taken", number, period, action), 0, 0), 1))
                program.column(part.failure_cost * wear / unit, weights)
        supplies = reached


def _program_of(model, unit):
    """The program, and the columns of its actions by component, period and action."""
    program, (count, periods) = _Program(), model.size
    failures_row, count_row = program.row("failures", -math.inf, 1), program.row("stops", 0, 0)
    actions = np.zeros((count, periods - 1, 2), int)
    for number in range(count):
        _add_flow(program, model, number, failures_row, unit)
    for period in range(periods - 1):
        needs = [program.row(("stop", number, period), -math.inf, 0) for number in range(count)]
        program.column(0, [(count_row, 1), *((row, -1) for row in needs)], True)
        for number, part in enumerate(model.components):
            for action, cost in enumerate((part.maintenance_cost, part.replacement_cost), 1):
                taken = program.row(("taken", number, period, action), 0, 0)
                weights = [(taken, -1), (needs[number], 1)]
                actions[number, period, action - 1] = program.column(cost / unit, weights, True)
    # The number of stops, which is the best thing to branch on first.
    program.column(model.stop_cost / unit, [(count_row, -1)], True, periods)
    return program, actions


def solve_with_highs(model, seconds):
    unit = model.column("replacement_cost").mean()
    program, actions = _program_of(model, unit)
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": 1e-9}
    for name, value in (options | {"time_limit": float(seconds)}).items():
        highs.setOptionValue(name, value)
    highs.passModel(program.as_highs())
    highs.run()

    value, solution = math.inf, highs.getSolution()
    if solution.value_valid:
        plan = np.zeros(model.size, np.int8)
        plan[:, :-1] = np.rint(np.array(solution.col_value)[actions]) @ [1, 2]
        cost, reliability = model.cost_and_reliability(plan.ravel())
        value = cost if reliability >= model.min_reliability else math.inf
    finished = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return PeerAnswer(max(highs.getInfo().mip_dual_bound * unit, 0.0), value, finished)
