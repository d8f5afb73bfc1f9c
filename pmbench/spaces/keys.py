"""Real keys between 0 and 1, in which particle swarms move on every space."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.random import Generator

from pmbench.arrays import Floats, Integers, Points

if TYPE_CHECKING:
    from pmbench.spaces.base import Space


class Keys:
    """One key a variable, spread evenly over its range.

    Attributes:
        size: The number of keys of a particle.
        genes: The length of the sequence that breeding reorders.
    """

    def __init__(self, space: "Space") -> None:
        self._space = space
        self.size = self.genes = space.size

    def decode(self, keys: Floats) -> Points:
        """The point that each row of `keys` stands for."""
        return self._space.from_unit(keys)

    def encode(self, rng: Generator, points: Points) -> Floats:
        """Keys, drawn from `rng`, that decode to the `points`."""
        is_whole = np.issubdtype(self._space.dtype, np.integer)
        jitter = rng.uniform(-0.49, 0.49, points.shape) if is_whole else 0.0
        return np.clip(self._space.to_unit(points + jitter), 0, 1)

    def parts(self) -> list[tuple[slice, "Keys"]]:
        """The stretches of keys whose genes belong together."""
        return [(slice(None), self)]

    def genes_in_use(self, keys: Floats) -> Integers:
        """For each row of `keys`, how many of its first genes have an effect."""
        return np.full(len(keys), self.genes)

    def reorder(self, keys: Floats, order: Integers) -> Floats:
        """The `keys` with their genes moved; `order` says where each one comes from."""
        return np.take_along_axis(keys, order, axis=1)
