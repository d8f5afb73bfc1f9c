"""Learns from a walk's scores what each value of each variable adds to the objective.

Where that is all there is to the objective, most moves can be rejected without an evaluation. The
walk is then the same as without a forecast, only far longer.
"""

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.spaces import Space
from pmbench.spaces.draws import open_stream, uniform

_LARGEST_TABLE = 1_000_000
_ERRORS_OF_MARGIN = 3.0
_MEMORY = 500  # checks, over which the error and the changes are averaged
_ERROR, _CHANGE, _CHECKS, _DRAW = range(4)  # places in a forecast's state


def can_forecast(space: Space) -> bool:
    """Whether the `space` has several variables, with few enough values for a table."""
    return space.size > 1 and space.value_counts.sum() <= _LARGEST_TABLE and not space.hints.rugged


class Forecast:
    """What each value of a `space` costs, counted from a first `point`; `draw` seeds its tests."""

    MOST_UNSEEN = 60  # in a row; then one is evaluated, so that a frozen walk still ends

    def __init__(self, space: Space, point: Points, draw: float) -> None:
        counts = space.value_counts.astype(np.int64)
        self._origins: Integers = np.cumsum(counts) - counts - space.lower.astype(np.int64)
        self._costs = np.full(counts.sum(), np.nan)
        self._costs[self._origins + point[0].astype(np.int64)] = 0.0
        self._state = np.array([0.0, 0.0, 0.0, draw])

    def learn(self, point: Points, neighbour: Points, change: float) -> None:
        """Take in that going from the `point` to its `neighbour` made this `change`."""
        _learn(self._costs, self._origins, self._state, point, neighbour, change)

    def first_promising(
        self, point: Points, drawn: Points, index: int, temperature: float, relief: float, most: int
    ) -> tuple[int, float]:
        """The first row that may pass Metropolis's test, or else the end; and its allowance.

        Args:
            point: Where the walk is.
            drawn: Some of its neighbours.
            index: The row to begin at.
            temperature: The walk's.
            relief: The penalty that a move could save.
            most: How many rows may be passed over.
        """
        tables = self._costs, self._origins, self._state
        return _first_promising(*tables, point, drawn, index, temperature, relief, most)

    def is_useless(self) -> bool:
        """Whether the variables have turned out to interact too much for it to reject anything."""
        error, change, checks, _ = self._state
        return bool(checks > _MEMORY and _ERRORS_OF_MARGIN * error > change)


@compiled
def _learn(
    costs: Floats, origins: Integers, state: Floats, point: Points, neighbour: Points, change: float
) -> None:
    unknown, last, sign, expected = 0, 0, 0.0, 0.0
    for variable in range(len(origins) if np.isfinite(change) else 0):
        if point[0, variable] != neighbour[0, variable]:
            for value, side in ((point[0, variable], -1.0), (neighbour[0, variable], 1.0)):
                place = origins[variable] + int(value)
                if np.isnan(costs[place]):
                    unknown, last, sign = unknown + 1, place, side
                else:
                    expected += side * costs[place]
                    if not unknown:
                        last, sign = place, side
    if unknown == 1:
        costs[last] = sign * (change - expected)
    elif unknown == 0 and sign:
        costs[last] += sign * (change - expected) / 2
        state[_CHECKS] += 1
        weight = 1 / min(state[_CHECKS], _MEMORY)
        state[_ERROR] += weight * (abs(change - expected) - state[_ERROR])
        if state[_CHECKS] <= _MEMORY:  # later ones have been sifted
            state[_CHANGE] += weight * (abs(change) - state[_CHANGE])


@compiled
def _first_promising(
    costs: Floats,
    origins: Integers,
    state: Floats,
    point: Points,
    drawn: Points,
    index: int,
    temperature: float,
    relief: float,
    most: int,
) -> tuple[int, float]:
    stream = open_stream(state[_DRAW])
    margin = relief + _ERRORS_OF_MARGIN * state[_ERROR] if state[_CHECKS] > _MEMORY else np.inf
    row, allowance = index, 0.0
    while row < len(drawn):
        allowance, expected = -temperature * np.log1p(-uniform(stream)), 0.0
        for variable in range(len(origins)):
            if point[0, variable] != drawn[row, variable]:
                expected += costs[origins[variable] + int(drawn[row, variable])]
                expected -= costs[origins[variable] + int(point[0, variable])]
        if row - index >= most or not expected > allowance + margin:  # NaN if a cost is unknown
            break
        row += 1
    state[_DRAW] = uniform(stream)
    return row, allowance
