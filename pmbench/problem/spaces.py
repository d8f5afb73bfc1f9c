"""Search spaces: all that a solver may know about a problem's shape."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from pmbench.arrays import Floats, Points
from pmbench.compiling import compiled
from pmbench.families.schedule.kernel import MAINTAIN, REPLACE
from pmbench.spaces import draws
from pmbench.spaces.schedule import moves as stop_moves


class OutOfSpace(ValueError):
    """Points that a problem cannot score."""


class Space:
    """A box of real variables; the other spaces narrow it."""

    kind: ClassVar[str] = "real"
    dtype: ClassVar[type[Any]] = np.float64

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower: Floats = np.array(lower, dtype=float, ndmin=1)
        self.upper: Floats = np.array(upper, dtype=float, ndmin=1)
        self.size = len(self.lower)

    def sample(self, rng: np.random.Generator, count: int) -> Points:
        """Random points to start from."""
        return self.uniform(rng, count)

    def uniform(self, rng: np.random.Generator, count: int) -> Points:
        """Points with every variable drawn uniformly and independently."""
        return self.from_unit(rng.random((count, self.size)))

    def neighbours(self, rng: np.random.Generator, points: Points) -> Points:
        """One random neighbour of each row: a normal step, of a size between 1e-4 and 1 of the range."""
        sizes = 10.0 ** (-4 * rng.random((len(points), 1))) * (self.upper - self.lower)
        return self.repair(points + sizes * rng.standard_normal(points.shape))

    def from_unit(self, shares: Floats) -> Points:
        """Points from coordinates between 0 and 1."""
        return self.repair(self.lower + shares * (self.upper - self.lower))

    def to_unit(self, points: Points) -> Floats:
        width = self.upper - self.lower
        shares: Floats = (points - self.lower) / np.where(width > 0, width, 1.0)
        return shares

    def repair(self, points: ArrayLike) -> Points:
        """The nearest points of the space."""
        return self._convert(np.minimum(np.maximum(points, self.lower), self.upper))

    def admit(self, points: ArrayLike) -> Points:
        """The points as rows of this space's dtype. Raises OutOfSpace for any that lie outside."""
        rows = np.asarray(points)
        if rows.ndim != 2:
            rows = rows.reshape(-1, 1) if self.size == 1 and rows.ndim < 2 else rows[np.newaxis]
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise OutOfSpace(
                f"expected rows of {self.size} variables, got an array of shape {np.shape(points)}"
            )
        if rows.dtype != self.dtype:
            rows = self._snap(rows.astype(float))
        rows = np.ascontiguousarray(rows)
        position = _first_outside(rows, self.lower, self.upper)
        if position >= 0:
            variable = position % self.size
            raise OutOfSpace(
                f"variable {variable + 1} is {rows.flat[position]}, "
                f"outside its range [{self.lower[variable]:g}, {self.upper[variable]:g}]"
            )
        return rows.astype(self.dtype, copy=False)

    def _snap(self, points: Floats) -> Floats:
        return points

    def _convert(self, points: Floats) -> Points:
        return self._snap(points).astype(self.dtype, copy=False)


class IntegerSpace(Space):
    """A box of whole numbers. Fractions are rounded, so that solvers for real boxes can search it."""

    kind: ClassVar[str] = "integer"
    dtype: ClassVar[type[Any]] = np.int64

    def neighbours(self, rng: np.random.Generator, points: Points) -> Points:
        """One variable of each row moved by at least 1, and wrapped around at the bounds."""
        return _step_one_variable(
            np.ascontiguousarray(points), self.lower, self.upper, rng.random()
        )

    def from_unit(self, shares: Floats) -> Points:
        return self.repair(np.floor(self.lower + shares * (self.upper - self.lower + 1)))

    def to_unit(self, points: Points) -> Floats:
        shares: Floats = (points - self.lower + 0.5) / (self.upper - self.lower + 1)
        return shares

    def _snap(self, points: Floats) -> Floats:
        return np.rint(points)


class ScheduleSpace(IntegerSpace):
    """components × periods actions, component by component: 0 leave, 1 maintain, 2 replace."""

    kind: ClassVar[str] = "schedule"
    dtype: ClassVar[type[Any]] = np.int8

    def __init__(self, components: int, periods: int) -> None:
        super().__init__(np.zeros(components * periods), np.full(components * periods, REPLACE))
        self.components, self.periods = components, periods

    def sample(self, rng: np.random.Generator, count: int) -> Points:
        """Whole stops at varied densities, with a varied mix of actions."""
        density, acting, replacing = rng.random((3, count, 1, 1))
        stops = rng.random((count, 1, self.periods)) < density**2
        levels = rng.random((count, self.components, self.periods)) / np.sqrt(1 - acting)
        actions = np.where(levels < np.sqrt(replacing), REPLACE, MAINTAIN * (levels < 1))
        schedules: Points = (actions * stops).astype(np.int8).reshape(count, self.size)
        return schedules

    def neighbours(self, rng: np.random.Generator, points: Points) -> Points:
        """One neighbour of each row, by the stop-aware moves."""
        return stop_moves.neighbours(
            np.ascontiguousarray(points, np.int8), self.components, rng.random()
        )

    def cell_neighbours(self, rng: np.random.Generator, points: Points) -> Points:
        """One neighbour of each row, with one cell changed."""
        return super().neighbours(rng, points)

    def grids(self, points: Points) -> Points:
        """The rows as components × periods arrays."""
        return points.reshape(len(points), self.components, self.periods)


@compiled
def _first_outside(points: Points, lower: Floats, upper: Floats) -> int:
    for row in range(points.shape[0]):
        inside = True
        for column in range(points.shape[1]):  # no early exit, so that it vectorises
            inside &= (points[row, column] >= lower[column]) & (
                points[row, column] <= upper[column]
            )
        if not inside:
            for column in range(points.shape[1]):
                if not lower[column] <= points[row, column] <= upper[column]:
                    return int(row * points.shape[1] + column)
    return -1


@compiled
def _step_one_variable(points: Points, lower: Floats, upper: Floats, draw: float) -> Points:
    stream, moved = draws.open_stream(draw), points.copy()
    for row in range(len(moved)):
        chosen = draws.below(stream, moved.shape[1])
        values = upper[chosen] - lower[chosen] + 1
        step = np.floor(values ** draws.uniform(stream)) * (2 * draws.below(stream, 2) - 1)
        moved[row, chosen] = lower[chosen] + (moved[row, chosen] - lower[chosen] + step) % values
    return moved
