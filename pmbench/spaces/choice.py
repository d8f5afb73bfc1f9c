"""Choices among options that have no order."""

from functools import cached_property
from typing import Any

import numpy as np
from deap import tools
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmbench.arrays import Flags, Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError
from pmbench.spaces.base import SearchHints, Space
from pmbench.spaces.construction import Construction
from pmbench.spaces.draws import below, open_stream, uniform
from pmbench.spaces.keys import Keys
from pmbench.spaces.variation import EXCHANGES, exchange, exchange_mask, reset

_SWAP_CHANCE = 0.3


class Choice(Space):
    """Variables that each pick one of some options, numbered from 0. No two options are nearer.

    Args:
        sizes: The number of options: one number, or one for each variable.
    """

    kind = "choice"
    crossovers = EXCHANGES
    mutations = ("reset",)

    def __init__(self, sizes: ArrayLike) -> None:
        counts = np.array(sizes, ndmin=1)
        if counts.dtype.kind not in "iuf" or not ((counts >= 1) & (counts % 1 == 0)).all():
            raise InputError(f"Choice: sizes should be whole numbers from 1 up, not {sizes!r:.80}")
        super().__init__(0, counts - 1)
        limits.check_limit(
            "Choice: variables × options", self.size * counts.max(), limits.VARIABLES
        )
        self._movable = np.flatnonzero(counts > 1)
        self.exploration = min(self.exploration, 3 / self.size)

    @cached_property
    def hints(self) -> SearchHints:
        return SearchHints("uniform", "reset")

    @cached_property
    def options(self) -> Flags:
        """One row a variable, true for the options that it has."""
        return np.arange(int(self.value_counts.max())) < self.value_counts[:, None]

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """One variable set to any other option, or at times two exchanging theirs."""
        return _change(np.ascontiguousarray(points), self._movable, self.upper, rng.random())

    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        return exchange(first, second, exchange_mask(rng, name, *first.shape))

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        return reset(rng, points, self.lower, self.value_counts)

    def keys(self) -> Keys:
        return _OptionKeys(self)

    def construction(self, grid_points: int) -> Construction:
        return _OptionConstruction(self)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        tools.cxUniform(first, second, 0.5)
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        tools.mutUniformInt(individual, 0, self.upper.astype(int).tolist(), 1 / self.size)


class _OptionKeys(Keys):
    """One key for each option; the highest wins. A gene is the keys of one variable."""

    def __init__(self, space: Choice) -> None:
        super().__init__(space)
        self._options, self.size = space.options, space.options.size

    def _by_variable(self, keys: Floats) -> Floats:
        return keys.reshape(len(keys), *self._options.shape)

    def decode(self, keys: Floats) -> Points:
        # Keys often meet at a bound, and argmax would always favour the first option then.
        draws = np.random.default_rng(np.abs(keys).sum().view(np.uint64).item()).random(keys.shape)
        ranked = self._by_variable(keys + 1e-12 * draws)
        points: Points = np.where(self._options, ranked, -np.inf).argmax(axis=2)
        return points

    def encode(self, rng: Generator, points: Points) -> Floats:
        keys = self._by_variable(0.9 * rng.random((len(points), self.size)))
        highest = keys.max(axis=2, keepdims=True)
        np.put_along_axis(keys, points[:, :, None], highest + 0.05, axis=2)
        return keys.reshape(len(points), self.size)

    def reorder(self, keys: Floats, order: Integers) -> Floats:
        moved = np.take_along_axis(self._by_variable(keys), order[:, :, None], axis=1)
        return moved.reshape(keys.shape)


class _OptionConstruction(Construction):
    """Every option has a trail of its own, however many there are."""

    def __init__(self, space: Choice) -> None:
        self.allowed = space.options

    def decode(self, paths: Integers) -> Points:
        return paths.astype(np.int64)

    def encode(self, points: Points) -> Integers:
        return points


@compiled
def _change(points: Points, movable: Integers, upper: Floats, draw: float) -> Points:
    stream, moved = open_stream(draw), points.copy()
    for row in range(len(moved) if len(movable) else 0):
        first, second = movable[below(stream, len(movable))], movable[below(stream, len(movable))]
        ours, theirs = points[row, first], points[row, second]
        can_swap = ours != theirs and theirs <= upper[first] and ours <= upper[second]
        if can_swap and uniform(stream) < _SWAP_CHANCE:
            moved[row, first], moved[row, second] = theirs, ours
        else:
            others = int(upper[first])
            moved[row, first] = (ours + 1 + below(stream, others)) % (others + 1)
    return moved
