"""One forward pass of the label search, for a given number of stops.

A label is a partial schedule. It is dropped when for every corner some multiplier shows that it cannot
get there, or when a rival is no worse in cost, failures and the age of the component just decided.
Rivals agree in all other ages and in stops left, so they are found by hashing, not among all pairs.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Actions, Floats, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.families.schedule.kernel import (
    AGE,
    AGE_FACTOR,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    SHAPE,
)
from pmbench.families.schedule.proof.bound_tables import Tables, row_of
from pmbench.families.schedule.proof.wearing import Wearing

# Columns of a label's numbers; its components' ages follow.
_COST, _FAILURES, _STOPS_LEFT, _STOPPING, _FIRST_CORNER, _LAST_CORNER, _AGES = range(7)
_TIE = 1e-14  # sums of the same terms in another order differ by this much
_TABLE_NOISE = 1e-6  # single precision makes dents this deep in a flat stretch
_STRIDE = 6
_CELLS_IN_WORD = 31


class Labels(NamedTuple):
    numbers: Floats
    bounds: Floats  # on the finished schedule's cost + λ · failures, one column a multiplier
    actions: Integers  # two bits a cell


class Context(NamedTuple):
    tables: Tables
    parameters: Floats
    multipliers: Floats
    corners: Floats
    fewer_failures_is_better: bool


def label_bytes(parts: Wearing, multipliers: int) -> int:
    """Memory for each label of the beam: two generations of it, and three candidates."""
    components = len(parts.parameters)
    return 8 * (2 * (_AGES + components + multipliers + _words(parts)) + 3 * 15)


def _words(parts: Wearing) -> int:
    return len(parts.parameters) * parts.periods // _CELLS_IN_WORD + 1


def root_bounds(tables: Tables, parts: Wearing, stops: int) -> Floats:
    rows = [
        row_of(tables, part, 0, stops, age) for part, age in enumerate(parts.parameters[:, AGE])
    ]
    bounds: Floats = tables.values[rows].sum(axis=0, dtype=float) + parts.stop_cost * stops
    return bounds


def forward_pass(
    context: Context, parts: Wearing, stops: int, beam: int, interrupted: Callable[[], bool]
) -> tuple[Actions, bool]:
    """The finished schedules, and whether the pass was complete: if so it missed no wanted schedule."""
    components = len(parts.parameters)
    root = [
        parts.stop_cost * stops,
        0,
        stops,
        0,
        0,
        len(context.corners) - 1,
        *parts.parameters[:, AGE],
    ]
    labels = Labels(
        np.array([root], dtype=float),
        root_bounds(context.tables, parts, stops)[None, :],
        np.zeros((1, _words(parts)), np.int64),
    )
    complete = True
    for period in range(parts.periods - 1):
        for part in range(-1, components):  # first whether to stop, then each component's action
            if interrupted():
                return parts.extremes[:0], False
            if part < 0:
                _pass_period(labels, context.parameters)
            branches = _branch(labels, context, period, part)
            if len(branches) > beam:
                complete = False
                branches = branches[np.sort(np.argpartition(-branches[:, _SLACK], beam)[:beam])]
            labels = _grow(labels, branches, context, period, part)
        if not len(labels.numbers):
            break
    cells = np.arange(components * parts.periods)
    grids = np.empty((len(labels.actions), len(cells)), np.int8)
    for cell in cells:
        grids[:, cell] = (
            labels.actions[:, cell // _CELLS_IN_WORD] >> 2 * (cell % _CELLS_IN_WORD) & 3
        )
    return parts.expand(grids.reshape(-1, components, parts.periods)), complete


# Columns of a branch: a label and a choice for it.
(
    _PARENT,
    _CHOICE,
    _SLACK,
    _BRANCH_FIRST,
    _BRANCH_LAST,
    _BRANCH_COST,
    _BRANCH_FAILURES,
    _BRANCH_AGE,
) = range(8)


@compiled
def _pass_period(labels: Labels, parameters: Floats) -> None:
    numbers = labels.numbers
    for label in range(len(numbers)):
        for part in range(len(parameters)):
            age, shape = numbers[label, _AGES + part], parameters[part, SHAPE]
            failures = parameters[part, RATE] * ((age + 1) ** shape - age**shape)
            numbers[label, _FAILURES] += failures
            numbers[label, _COST] += parameters[part, FAILURE_COST] * failures
            numbers[label, _AGES + part] = age + 1


@compiled_step
def _after(parameters: Floats, part: int, age: float, action: int) -> tuple[float, float]:
    """The age after an action, and the action's cost."""
    if action == 0:
        return age, 0.0
    return (parameters[part, AGE_FACTOR] * age if action == 1 else 0.0), parameters[
        part, MAINTENANCE_COST + action - 1
    ]


@compiled_step
def _choice_bounds(
    labels: Labels, label: int, context: Context, period: int, part: int, bounds: Floats
) -> None:
    """Write the bounds of each choice to a row of `bounds`: no stop or a stop, or else the three actions."""
    numbers, tables, multipliers, parameters = (
        labels.numbers,
        context.tables,
        context.multipliers,
        context.parameters,
    )
    values, left, columns = tables.values, int(numbers[label, _STOPS_LEFT]), len(multipliers)
    if part < 0:
        for column in range(columns):
            spent = numbers[label, _COST] + multipliers[column] * numbers[label, _FAILURES]
            bounds[0, column] = bounds[1, column] = spent
        for each in range(len(parameters)):
            age = numbers[label, _AGES + each]
            passing = row_of(tables, each, period + 1, left, age)
            fewer = max(left - 1, 0)
            kept = row_of(tables, each, period + 1, fewer, age)
            maintained = row_of(tables, each, period + 1, fewer, parameters[each, AGE_FACTOR] * age)
            new = row_of(tables, each, period + 1, fewer, 0.0)
            maintenance, replacement = (
                parameters[each, MAINTENANCE_COST],
                parameters[each, MAINTENANCE_COST + 1],
            )
            for column in range(columns):
                bounds[0, column] += values[passing, column]
                acting = min(
                    maintenance + values[maintained, column], replacement + values[new, column]
                )
                bounds[1, column] += min(values[kept, column], acting)
        return
    for action in range(3):
        age, cost = _after(parameters, part, numbers[label, _AGES + part], action)
        row = row_of(tables, part, period + 1, left, age)
        for column in range(columns):
            bounds[action, column] = cost + values[row, column]
    for column in range(columns):  # the label's own bound assumed the cheapest of the three
        others = labels.bounds[label, column] - min(
            bounds[0, column], bounds[1, column], bounds[2, column]
        )
        for action in range(3):
            bounds[action, column] += others


@compiled_step
def _reach(
    bounds: Floats, multipliers: Floats, corners: Floats, first: int, last: int
) -> tuple[float, int, int]:
    """The most cost to spare at any corner, and the first and last corner with any."""
    most, reached_first, reached_last, column = -np.inf, -1, -1, 0
    for step in range(
        _STRIDE, len(multipliers) - 1, _STRIDE
    ):  # a head start, without branches to mispredict
        rise = (
            bounds[step + 1]
            - bounds[step]
            - (multipliers[step + 1] - multipliers[step]) * corners[first, 1]
        )
        column = step if rise > _TABLE_NOISE * bounds[step] else column
    for corner in range(first, last + 1):
        failures = corners[corner, 1]
        least = bounds[column] - multipliers[column] * failures
        # Bounds are concave in λ, and the best λ rises as failures fall. Any λ gives a valid bound.
        while column + 1 < len(multipliers):
            higher = bounds[column + 1] - multipliers[column + 1] * failures
            if higher < least - _TABLE_NOISE * bounds[column]:
                break
            least, column = max(least, higher), column + 1
        slack = corners[corner, 0] - least
        if slack >= 0:
            most, reached_last = max(most, slack), corner
            if reached_first < 0:
                reached_first = corner
    return most, reached_first, reached_last


@compiled
def _branch(labels: Labels, context: Context, period: int, part: int) -> Floats:
    """The choices that can still reach a corner and are not dominated."""
    numbers = labels.numbers
    periods_left = context.tables.ages.shape[1] - 3 - period
    branches = np.empty((3 * len(numbers), 8))
    states = np.empty(3 * len(numbers), np.uint64)
    bounds = np.empty((3, len(context.multipliers)))
    state = np.empty(numbers.shape[1])
    count = 0
    for label in range(len(numbers)):
        passes = part >= 0 and not numbers[label, _STOPPING]
        if not passes:
            _choice_bounds(labels, label, context, period, part, bounds)
        for choice in range(1 if passes else 2 if part < 0 else 3):
            _apply(numbers, label, context.parameters, part, choice, state)
            if not 0 <= state[_STOPS_LEFT] <= periods_left:
                continue
            slack, first, last = _reach(
                labels.bounds[label] if passes else bounds[choice],
                context.multipliers,
                context.corners,
                int(state[_FIRST_CORNER]),
                int(state[_LAST_CORNER]),
            )
            if first >= 0:
                branches[count, _PARENT], branches[count, _CHOICE], branches[count, _SLACK] = (
                    label,
                    choice,
                    slack,
                )
                branches[count, _BRANCH_FIRST], branches[count, _BRANCH_LAST] = first, last
                branches[count, _BRANCH_COST], branches[count, _BRANCH_FAILURES] = (
                    state[_COST],
                    state[_FAILURES],
                )
                if part >= 0:
                    branches[count, _BRANCH_AGE], state[_AGES + part] = state[_AGES + part], 0.0
                    states[count] = _state_key(state)
                count += 1
    return (
        branches[:count]
        if part < 0
        else _undominated(branches[:count], states, labels, context, part)
    )


@compiled_step
def _apply(
    numbers: Floats, label: int, parameters: Floats, part: int, choice: int, state: Floats
) -> None:
    """Write the numbers of a label, after a choice, to `state`."""
    for column in range(len(state)):
        state[column] = numbers[label, column]
    if part < 0:
        state[_STOPPING] = choice
        state[_STOPS_LEFT] -= choice
        return
    state[_AGES + part], cost = _after(parameters, part, state[_AGES + part], choice)
    state[_COST] += cost
    if part == len(parameters) - 1:
        state[_STOPPING] = 0


@compiled_step
def _state_key(state: Floats) -> np.uint64:
    key = np.uint64(2 * state[_STOPS_LEFT] + state[_STOPPING] + 1)
    for column in range(_AGES, len(state)):
        key = (key ^ (key >> np.uint64(29))) * np.uint64(0x9E3779B97F4A7C15) + np.uint64(
            min(state[column], 1e6) * 1e12
        )
    return (key ^ (key >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)


@compiled
def _undominated(
    branches: Floats, keys: NDArray[np.uint64], labels: Labels, context: Context, part: int
) -> Floats:
    """Branches are chained by a hash of their state, so that only those of one state are compared."""
    heads = np.full(2 * len(branches) + 1, -1)
    following = np.empty(len(branches), np.int64)
    alive = np.ones(len(branches), np.bool_)
    state, rival_state = np.empty(labels.numbers.shape[1]), np.empty(labels.numbers.shape[1])
    for branch in range(len(branches)):
        slot = int((keys[branch] >> np.uint64(20)) % np.uint64(len(heads)))
        cost, failures = branches[branch, _BRANCH_COST], branches[branch, _BRANCH_FAILURES]
        rival, previous = heads[slot], -1
        while rival >= 0 and alive[branch]:
            dearer = cost - branches[rival, _BRANCH_COST]
            worse = failures - branches[rival, _BRANCH_FAILURES]
            older = branches[branch, _BRANCH_AGE] - branches[rival, _BRANCH_AGE]
            comparable = context.fewer_failures_is_better or (
                abs(worse) <= _TIE * failures and older == 0
            )
            loses = (dearer >= -_TIE * cost) & (worse >= -_TIE * failures) & (older >= 0)
            wins = (dearer <= _TIE * cost) & (worse <= _TIE * failures) & (older <= 0)
            if (loses or wins) and comparable and keys[rival] == keys[branch]:
                for index, numbers in ((branch, state), (rival, rival_state)):
                    parent, choice = int(branches[index, _PARENT]), int(branches[index, _CHOICE])
                    _apply(labels.numbers, parent, context.parameters, part, choice, numbers)
                    numbers[_AGES + part] = 0.0
                if _same_state(state, rival_state):  # a hash alone proves nothing
                    alive[branch if loses else rival] = False
            if alive[rival]:
                previous = rival
            elif previous < 0:
                heads[slot] = following[rival]
            else:
                following[previous] = following[rival]
            rival = following[rival]
        if alive[branch]:
            following[branch], heads[slot] = heads[slot], branch
    count = 0
    for branch in range(len(branches)):
        if alive[branch]:
            for column in range(branches.shape[1]):
                branches[count, column] = branches[branch, column]
            count += 1
    return branches[:count]


@compiled_step
def _same_state(first: Floats, second: Floats) -> bool:
    same = first[_STOPS_LEFT] == second[_STOPS_LEFT] and first[_STOPPING] == second[_STOPPING]
    for column in range(_AGES, len(first)):
        same &= first[column] == second[column]
    return bool(same)


@compiled
def _grow(labels: Labels, branches: Floats, context: Context, period: int, part: int) -> Labels:
    count, columns = len(branches), len(context.multipliers)
    numbers = np.empty((count, labels.numbers.shape[1]))
    grown_bounds = np.empty((count, columns))
    actions = np.empty((count, labels.actions.shape[1]), np.int64)
    bounds = np.empty((3, columns))
    cell = part * (context.tables.ages.shape[1] - 1) + period
    previous = -1
    for index in range(count):
        label, choice = int(branches[index, _PARENT]), int(branches[index, _CHOICE])
        passes = part >= 0 and not labels.numbers[label, _STOPPING]
        if label != previous and not passes:
            _choice_bounds(labels, label, context, period, part, bounds)
        previous = label
        for column in range(columns):
            grown_bounds[index, column] = (
                labels.bounds[label, column] if passes else bounds[choice, column]
            )
        _apply(labels.numbers, label, context.parameters, part, choice, numbers[index])
        numbers[index, _FIRST_CORNER] = branches[index, _BRANCH_FIRST]
        numbers[index, _LAST_CORNER] = branches[index, _BRANCH_LAST]
        for word in range(actions.shape[1]):
            actions[index, word] = labels.actions[label, word]
        if part >= 0:
            actions[index, cell // _CELLS_IN_WORD] |= choice << 2 * (cell % _CELLS_IN_WORD)
    return Labels(numbers, grown_bounds, actions)
