"""Yes-or-no decisions."""

from functools import cached_property
from typing import Any

import numpy as np
from deap import tools
from numpy.random import Generator

from pmbench.arrays import Points
from pmbench.compiling import compiled
from pmbench.spaces.base import SearchHints, whole_size
from pmbench.spaces.draws import below, open_stream, uniform
from pmbench.spaces.integer import Integer


class Binary(Integer):
    """Variables that are 0 or 1.

    Args:
        size: How many there are.
    """

    kind = "binary"
    has_ranges = False
    mutations = ("flip", *Integer.mutations)

    def __init__(self, size: int) -> None:
        super().__init__(0, np.ones(whole_size("Binary", size)))

    @cached_property
    def hints(self) -> SearchHints:
        return SearchHints("uniform", "flip", crossover_eta=3.0, mutation_eta=3.0)

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """One bit flipped; half of the time also one of the other value, which keeps the count."""
        return _flip(np.ascontiguousarray(points), rng.random())

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        return super()._mutate(rng, points, "reset" if name == "flip" else name, eta, sigma)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        tools.cxUniform(first, second, 0.5)
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        tools.mutFlipBit(individual, 1 / self.size)


@compiled
def _flip(points: Points, draw: float) -> Points:
    stream, moved, size = open_stream(draw), points.copy(), points.shape[1]
    for row in range(len(moved)):
        first = below(stream, size)
        bit = points[row, first]
        moved[row, first] = 1 - bit
        others = (points[row] != bit).sum()
        if others and uniform(stream) < 0.5:
            second = np.flatnonzero(points[row] != bit)[below(stream, others)]
            moved[row, second] = bit
    return moved
