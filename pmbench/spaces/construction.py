"""A point as the decisions along an ant's path."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from pmbench.arrays import Flags, Floats, Integers, Points

if TYPE_CHECKING:
    from pmbench.spaces.base import Space

_FEW_OPTIONS = 3


class Construction:
    """One independent decision a variable, among evenly spaced values.

    Attributes:
        allowed: For each decision, which options it has. Pheromone lies on these.
    """

    def __init__(self, space: "Space", grid_points: int) -> None:
        self._space = space
        options = int(min(space.value_counts.max(), grid_points))
        self._step = (space.upper - space.lower) / max(options - 1, 1)
        self.allowed: Flags = np.ones((space.size, options), bool)

    def decode(self, paths: Integers) -> Points:
        """The point that each of the `paths` builds."""
        return self._space.repair(self._space.lower + paths * self._step)

    def encode(self, points: Points) -> Integers:
        """The paths that come nearest to building the `points`."""
        steps = (points - self._space.lower) / np.where(self._step > 0, self._step, 1)
        paths: Integers = np.rint(steps).astype(np.int64)
        return paths

    def matters(self, path: Integers) -> Flags:
        """Which decisions of the `path` had an effect, and so earn pheromone."""
        return np.ones(len(path), bool)

    def walk(self, rng: Generator, chances: Floats, ants: int) -> Integers:
        """A path for each of the `ants`, drawn from `rng` by the `chances` of the options."""
        edges = np.cumsum(chances, axis=1)
        draws = rng.random((ants, len(edges))) * edges[:, -1]
        if edges.shape[1] <= _FEW_OPTIONS:  # counting is faster than a search
            paths = np.zeros(draws.shape, np.int8)
            for edge in edges.T[:-1]:
                paths += draws >= edge
            return paths  # type: ignore[return-value]
        chosen = [np.searchsorted(row, drawn) for row, drawn in zip(edges, draws.T, strict=True)]
        return np.transpose(chosen)
