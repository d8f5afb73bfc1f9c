"""Real variables."""

from functools import cached_property

import numpy as np
from numpy.random import Generator

from pmbench.arrays import Floats, Points
from pmbench.spaces.base import SearchHints
from pmbench.spaces.box import Box

_DECADES_OF_STEPS = 4


class Real(Box):
    """Real variables between bounds.

    Args:
        lower: The least value: one number, or one for each variable.
        upper: The greatest value, likewise.
    """

    kind = "real"
    dtype = np.float64

    @cached_property
    def hints(self) -> SearchHints:
        population = 50 if self.size == 1 else 100
        return SearchHints("sbx", "polynomial", population, final_temperature=1e-7)

    @cached_property
    def value_counts(self) -> Floats:
        return np.where(self.upper > self.lower, np.inf, 1.0)

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """A normal step, of a size between 1e-4 and 1 of the range."""
        shares = 10.0 ** (-_DECADES_OF_STEPS * rng.random((len(points), 1)))
        steps = shares * (self.upper - self.lower) * rng.standard_normal(points.shape)
        moved = self.repair(points + steps)
        blocked = (moved == points).all(axis=1)  # by a bound
        if blocked.any():
            moved[blocked] = self.repair(points[blocked] - steps[blocked])
        return moved

    def from_unit(self, shares: Floats) -> Points:
        return self.repair(self.lower + shares * (self.upper - self.lower))

    def to_unit(self, points: Points) -> Floats:
        width = self.upper - self.lower
        shares: Floats = (points - self.lower) / np.where(width > 0, width, 1.0)
        return shares

    def _round(self, points: Floats) -> Floats:
        return points
