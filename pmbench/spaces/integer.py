"""Whole numbers that have an order."""

from functools import cached_property

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmbench.arrays import Points
from pmbench.inputs.errors import InputError
from pmbench.spaces.base import SearchHints
from pmbench.spaces.box import Box
from pmbench.spaces.integer_moves import move
from pmbench.spaces.variation import reset

_LARGEST = 2**52  # beyond it, the floats that hold the bounds skip whole numbers


class Integer(Box):
    """Whole numbers between bounds. Fractions are rounded, so a solver for reals can search it.

    Args:
        lower: The least value, which is included: one number, or one for each variable.
        upper: The greatest value, likewise.
    """

    kind = "integer"

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        super().__init__(lower, upper)
        self.lower, self.upper = np.ceil(self.lower) + 0.0, np.floor(self.upper)
        empty = np.flatnonzero(self.lower > self.upper)
        if len(empty):
            raise InputError(f"Integer: no whole number is within variable {empty[0] + 1}'s bounds")
        if max(-self.lower.min(), self.upper.max()) > _LARGEST:
            raise InputError(f"Integer: the bounds should lie within ±{_LARGEST:,}")
        self._movable = np.flatnonzero(self.upper > self.lower)
        self.exploration = min(self.exploration, 2 / self.size)

    @cached_property
    def hints(self) -> SearchHints:
        # Long steps, since short ones would round back.
        return SearchHints("sbx", "polynomial", 50, crossover_eta=3.0, mutation_eta=3.0)

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """One variable stepped, two that trade values, or several of near values moved together."""
        rows = np.ascontiguousarray(points)
        return move(rows, self._movable, self.lower, self.upper, self.is_numeric, rng.random())

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        if name == "reset":
            return reset(rng, points, self.lower, self.value_counts)
        return super()._mutate(rng, points, name, eta, sigma)

    def _least_change(self, rng: Generator, points: Points) -> Points:
        """One variable moved by 1, away from a bound that it is at."""
        moved = points.copy()
        if len(self._movable):
            rows, chosen = np.arange(len(points)), rng.choice(self._movable, len(points))
            values = points[rows, chosen]
            rises = (rng.random(len(points)) < 0.5) | (values == self.lower[chosen])
            moved[rows, chosen] += np.where(rises & (values < self.upper[chosen]), 1, -1)
        return moved
