"""Lower bounds on what each component still costs, for the label search.

For a multiplier λ, a table holds the least of action costs + (failure cost + λ) · failures from
a period and an age on, with at most k actions left. Ages are rounded down onto a grid, which
keeps every entry a lower bound, since only components with shape > 1 are tabulated.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.families.schedule.kernel import (
    AGE,
    AGE_FACTOR,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.proof.wearing import Wearing

_FINEST_GRID = 16  # points a period
_OLDEST_TABULATED = 500  # periods of starting age; older counts as this old
_ROUND_DOWN = 1 - 2.0**-23  # so that single precision never rounds an entry up


class Tables(NamedTuple):
    values: NDArray[
        np.float32
    ]  # one row for each (component, period, actions left, age), one column a multiplier
    first_row: Integers  # by component and period
    ages: Integers  # grid points, by component and period
    fineness: int  # grid points a period
    most_actions: int


@dataclass(frozen=True)
class Layout:
    fineness: int
    most_actions: int
    ages: Integers
    rows: Integers


def plan_layout(parts: Wearing, most_actions: int, most_rows: float) -> Layout | None:
    """The finest age grid that fits, if any does."""
    periods = np.arange(parts.periods + 1)
    fineness = _FINEST_GRID
    while fineness >= 1:
        ages = _grid_points(parts, fineness)[:, None] + fineness * periods
        rows = ages * (np.clip(parts.periods - 1 - periods, 0, most_actions) + 1)
        if rows.sum() <= most_rows:
            return Layout(fineness, most_actions, ages, rows)
        fineness //= 2
    return None


def _grid_points(parts: Wearing, fineness: int) -> Integers:
    return (np.minimum(parts.parameters[:, AGE], _OLDEST_TABULATED) * fineness).astype(np.int64) + 1


def empty_tables(layout: Layout, multipliers: int) -> Tables:
    first_row = (np.cumsum(layout.rows) - layout.rows.ravel()).reshape(layout.rows.shape)
    values = np.zeros((int(layout.rows.sum()), multipliers), np.float32)
    return Tables(values, first_row, layout.ages, layout.fineness, layout.most_actions)


@compiled_step
def row_of(tables: Tables, part: int, period: int, actions_left: int, age: float) -> int:
    ages = tables.ages[part, period]
    useful = max(
        tables.ages.shape[1] - 2 - period, 0
    )  # an action after the last period helps nothing
    point = int(min(age * tables.fineness, ages - 1))
    return int(tables.first_row[part, period] + min(actions_left, useful) * ages + point)


@compiled
def fill_component(tables: Tables, part: int, parameters: Floats, multipliers: Floats) -> None:
    periods, fineness, values = tables.ages.shape[1] - 1, tables.fineness, tables.values
    rate, shape, age_factor = parameters[RATE], parameters[SHAPE], parameters[AGE_FACTOR]
    maintenance, replacement = parameters[MAINTENANCE_COST], parameters[REPLACEMENT_COST]
    weights = parameters[FAILURE_COST] + multipliers
    wear = np.empty(tables.ages[part, periods])
    for point in range(len(wear)):
        wear[point] = rate * ((point / fineness + 1) ** shape - (point / fineness) ** shape)
    for period in range(periods - 1, -1, -1):
        for left in range(min(tables.most_actions, periods - 1 - period) + 1):
            first = row_of(tables, part, period, left, 0.0)
            kept = row_of(tables, part, period + 1, left, 0.0) + fineness
            new = row_of(tables, part, period + 1, max(left - 1, 0), 0.0)
            barred = 0.0 if left else np.inf
            for point in range(tables.ages[part, period]):
                maintained = new + int(age_factor * (point + fineness))
                for column in range(len(multipliers)):
                    acting = min(
                        maintenance + values[maintained, column], replacement + values[new, column]
                    )
                    ahead = min(values[kept + point, column], acting + barred)
                    values[first + point, column] = (
                        weights[column] * wear[point] + ahead
                    ) * _ROUND_DOWN


def shared_stop_bound(parts: Wearing, multipliers: Floats) -> Floats:
    """A cheap bound on cost + λ · failures, for any size: each action pays its share of a stop."""
    share = parts.stop_cost / len(parts.parameters)
    starts = _grid_points(parts, 1) - 1
    bounds = [
        _least_alone(parameters, int(start), parts.periods, share, multipliers)
        for parameters, start in zip(parts.parameters, starts, strict=True)
    ]
    total: Floats = np.sum(bounds, axis=0) * (1 - 1e-12)
    return total


def _least_alone(
    parameters: Floats, start: int, periods: int, share: float, multipliers: Floats
) -> Floats:
    ages = np.arange(start + periods + 1.0)
    wear = (
        parameters[RATE]
        * np.diff(ages ** parameters[SHAPE])[:, None]
        * (parameters[FAILURE_COST] + multipliers)
    )
    maintained = (parameters[AGE_FACTOR] * ages[1:]).astype(int)
    ahead = np.zeros((len(ages), len(multipliers)))
    for count in range(start + periods, start, -1):
        acting = np.minimum(
            parameters[MAINTENANCE_COST] + ahead[maintained[:count]],
            parameters[REPLACEMENT_COST] + ahead[0],
        )
        ahead = wear[:count] + np.minimum(ahead[1 : count + 1], acting + share)
    least: Floats = ahead[start]
    return least
