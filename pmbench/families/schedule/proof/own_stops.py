"""The first bound: every component chooses its own times, and only their number is shared.

A *price* λ of a failure turns the two totals into one, cost + λ · failures. A bound on that sum
is a line, below which no schedule lies.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats
from pmbench.compiling import compiled_step
from pmbench.families.schedule.kernel import (
    AGE,
    AGE_FACTOR,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.proof.tables import SHARE_NOISE
from pmbench.families.schedule.proof.wearing import Wearing

_NO_ACTION = 1e200  # a fee that bars acting
_MOST_WEAR = 1e100
_POINTS_PAST_HORIZON = 16
_FEW_CELLS = 5_000


class _Places(NamedTuple):
    """Ages on the grid, by component and point: `share` of the way from `below` to the next."""

    below: NDArray[np.uint64]
    share: Floats


class OwnStops:
    """Tables of each component's least cost + price · failures, by period, component and age.

    Args:
        parts: The components.

    Attributes:
        scaled_ages: The grid of ages, as `Tables` takes it.
    """

    def __init__(self, parts: Wearing) -> None:
        self._parts = parts
        self._ages = ages = _age_grid(parts)
        rate, shape, factor, age = (
            parts.parameters[:, key, None] for key in (RATE, SHAPE, AGE_FACTOR, AGE)
        )
        with np.errstate(all="ignore"):  # the oldest points may be out of a component's reach
            powers = ages**shape
            wear = rate * ((ages + 1) ** shape - powers)
            scaled = np.where(shape > 2, powers / np.maximum(ages, ages[1]), ages)
        self._wear = np.minimum(np.nan_to_num(wear), _MOST_WEAR)
        self.scaled_ages = np.column_stack([scaled, np.full(parts.count, np.inf)])[None]
        self._aged = self._locate(np.tile(ages + 1, (parts.count, 1)))
        self._maintained, self._start = self._locate(factor * ages), self._locate(age)
        self._tables = np.zeros((2, parts.periods + 1, parts.count, len(ages)))

    def tables(self, price: float, most_actions: int) -> Iterator[Floats]:
        """The table with no action left, with at most one, and so on. Each overwrites an earlier.

        Args:
            price: The price of a failure.
            most_actions: The actions left in the last table.
        """
        for left in range(most_actions + 1):
            table, after_action = self._tables[left % 2], self._tables[1 - left % 2]
            self._fill(table, after_action, price, 0.0 if left else _NO_ACTION)
            yield table

    def unlimited(self, price: float, fee: float) -> Floats:
        """The table with any number of actions.

        Args:
            price: The price of a failure.
            fee: What each action pays on top of its own cost.
        """
        table: Floats = self._tables[0]
        self._fill(table, table, price, fee)
        return table

    def total(self, table: Floats) -> float:
        """The sum of the components' bounds in a table, at the start of the horizon."""
        return _total(table[0], self._start)

    def _fill(self, table: Floats, after_action: Floats, price: float, fee: float) -> None:
        moves = self._aged, self._maintained
        _fill(table, after_action, self._parts.parameters, self._wear, *moves, price, fee)

    def _locate(self, ages: Floats) -> _Places:
        """Ages past the last point count as that point, which keeps a bound true."""
        points = self._ages
        below = np.minimum(np.searchsorted(points, ages, side="right") - 1, len(points) - 2)
        exponent = np.maximum(self._parts.parameters[:, SHAPE, None] - 1, 1)
        start = (points[below] / points[below + 1]) ** exponent
        share = (np.minimum(ages / points[below + 1], 1) ** exponent - start) / (1 - start)
        return _Places(below.astype(np.uint64), np.maximum(share - SHARE_NOISE, 0))


def _age_grid(parts: Wearing) -> Floats:
    """Ages in periods. Steps are powers of 2, so that ageing mostly leads from point to point."""
    oldest = parts.parameters[:, AGE].max() + parts.periods
    # A step is crossed once for each of its periods, so long horizons need finer ones.
    steps_an_octave = 32 if parts.periods > 128 and parts.count * parts.periods < _FEW_CELLS else 8
    ages = [0.0]
    while ages[-1] < parts.periods:
        ages.append(ages[-1] + 2 ** np.floor(np.log2(max(ages[-1] / steps_an_octave, 0.5))))
    if oldest > ages[-1]:
        count = min(int(8 * np.log(oldest / ages[-1])) + 1, _POINTS_PAST_HORIZON)
        ages.extend(np.geomspace(ages[-1], oldest + 1, count + 1)[1:])
    return np.array(ages)


@compiled_step
def _between(values: Floats, places: _Places, part: int, point: int) -> float:
    below = places.below[part, point]
    younger: float = values[part, below]
    older: float = values[part, below + np.uint64(1)]
    share: float = places.share[part, point]
    return younger + share * (older - younger)


@compiled_step
def _total(values: Floats, start: _Places) -> float:
    total = 0.0
    for part in range(len(values)):
        for point in range(start.below.shape[1]):
            total += _between(values, start, part, point)
    return total


@compiled_step
def _fill(
    table: Floats,
    after_action: Floats,
    parameters: Floats,
    wear: Floats,
    aged: _Places,
    maintained: _Places,
    price: float,
    fee: float,
) -> None:
    """Fill `table` backwards from its last row, which stays 0."""
    periods, components, points = table.shape[0] - 1, table.shape[1], table.shape[2]
    for period in range(periods - 1, -1, -1):
        row, left, acted = table[period], table[period + 1], after_action[period + 1]
        for part in range(components):
            weight = parameters[part, FAILURE_COST] + price
            maintenance = fee + parameters[part, MAINTENANCE_COST]
            replacing = fee + parameters[part, REPLACEMENT_COST] + acted[part, 0]
            for point in range(points):
                maintaining = maintenance + _between(acted, maintained, part, point)
                row[part, point] = min(left[part, point], maintaining, replacing)
            # In place: a point ages to itself or to later ones, which are still unchanged.
            for point in range(points - 1):
                row[part, point] = weight * wear[part, point] + _between(row, aged, part, point)
            row[part, points - 1] += weight * wear[part, points - 1]
