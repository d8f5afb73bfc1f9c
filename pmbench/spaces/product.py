"""Several spaces side by side."""

import math
import random
from collections.abc import Callable, Iterable
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmbench.arrays import Flags, Floats, Integers, Points
from pmbench.inputs.errors import InputError
from pmbench.spaces.base import OutOfSpace, SearchHints, Space
from pmbench.spaces.construction import Construction
from pmbench.spaces.keys import Keys

_BY_PART = "by-part"
_JOINT_MOVE = 0.2  # the chance that a second part moves too: their variables often trade off


class Product(Space):
    """Points that are the points of other spaces, side by side.

    Args:
        *spaces: The parts, in the order of their columns. If one is real, all columns are floats.
    """

    kind = "product"

    def __init__(self, *spaces: Space) -> None:
        if not spaces or not all(isinstance(space, Space) for space in spaces):
            raise InputError("Product: give some spaces, as in Product(Binary(3), Real(0, 1))")
        self.parts: list[Space] = [
            part
            for space in spaces
            for part in (space.parts if isinstance(space, Product) else [space])
        ]
        lower = np.concatenate([part.lower for part in self.parts])
        super().__init__(lower, np.concatenate([part.upper for part in self.parts]))
        self._columns = _stretches(part.size for part in self.parts)
        has_reals = any(np.issubdtype(part.dtype, np.floating) for part in self.parts)
        self.dtype = np.float64 if has_reals else np.int64
        self.is_numeric = all(part.is_numeric for part in self.parts)
        self.has_ranges = any(part.has_ranges for part in self.parts)
        self.exploration = min(part.exploration for part in self.parts)
        self.crossovers = _joined(part.crossovers for part in self.parts)
        self.mutations = _joined(part.mutations for part in self.parts)
        # A part moves as often as it has variables that can.
        self._weights = [int((part.value_counts > 1).sum()) for part in self.parts]

    def split(self, points: Points) -> list[Points]:
        """The columns of each part of the `points`, in that part's own type."""
        return [
            points[..., columns].astype(part.dtype)
            for part, columns in zip(self.parts, self._columns, strict=True)
        ]

    def _join(self, pieces: Iterable[Points]) -> Points:
        return np.concatenate(list(pieces), axis=-1, dtype=self.dtype)

    def _each(self, points: Points) -> Iterable[tuple[Space, Points]]:
        """Each part with its columns, as they are."""
        return zip(self.parts, (points[..., columns] for columns in self._columns), strict=True)

    @cached_property
    def hints(self) -> SearchHints:
        final_temperature = min(part.hints.final_temperature for part in self.parts)
        return SearchHints(_BY_PART, _BY_PART, final_temperature=final_temperature)

    @cached_property
    def value_counts(self) -> Floats:
        return np.concatenate([part.value_counts for part in self.parts])

    @cached_property
    def count(self) -> float:
        return math.prod(part.count for part in self.parts)

    def points_at(self, indices: Integers) -> Points:
        pieces = []
        for part in reversed(self.parts):
            indices, own = np.divmod(indices, int(part.count))
            pieces.append(part.points_at(own))
        return self._join(reversed(pieces))

    def sample(self, rng: Generator, count: int) -> Points:
        return self._join(part.sample(rng, count) for part in self.parts)

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """A neighbour in one part, and at times in a second."""
        return self._change(rng, points, lambda part, piece: part.neighbours(rng, piece))

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        """A named mutation serves the parts that have it; the others use their usual one."""

        def mutate(part: Space, piece: Points) -> Points:
            if name in part.mutations:
                return part.mutate(rng, piece, name, eta, sigma)
            return part.mutate(rng, piece, part.hints.mutation, part.hints.mutation_eta, sigma)

        return self._change(rng, points, mutate)

    def _change(
        self, rng: Generator, points: Points, change: Callable[[Space, Points], Points]
    ) -> Points:
        edges, draws = np.cumsum(self._weights), rng.random((3, len(points)))
        first, second = np.searchsorted(edges, draws[:2] * edges[-1], side="right")
        second = np.where(draws[2] < _JOINT_MOVE, second, first)
        changed = points.copy()
        for number, (part, columns) in enumerate(zip(self.parts, self._columns, strict=True)):
            rows = np.flatnonzero((first == number) | (second == number))
            if len(rows):
                changed[rows, columns] = change(part, points[rows, columns].astype(part.dtype))
        return changed

    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        """A named crossover serves the parts that have it; the others use their usual one."""
        children = []
        for part, ours, theirs in zip(
            self.parts, self.split(first), self.split(second), strict=True
        ):
            usual = part.hints.crossover, part.hints.crossover_eta
            setting = (name, eta) if name in part.crossovers else usual
            children.append(part.crossover(rng, ours, theirs, *setting))
        return self._join(children)

    def keys(self) -> Keys:
        return _JoinedKeys(self)

    def construction(self, grid_points: int) -> Construction:
        return _JoinedConstruction(self, grid_points)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        mates = self.split(np.array([first, second]))
        for part, columns, pair in zip(self.parts, self._columns, mates, strict=True):
            first[columns], second[columns] = part.deap_mate(*pair.tolist())
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        if any(self._weights):
            (number,) = random.choices(range(len(self.parts)), self._weights)
            piece = self.split(np.array(individual))[number].tolist()
            (individual[self._columns[number]],) = self.parts[number].deap_mutate(piece)

    def from_unit(self, shares: Floats) -> Points:
        return self._join(part.from_unit(piece) for part, piece in self._each(shares))

    def to_unit(self, points: Points) -> Floats:
        return np.concatenate([part.to_unit(piece) for part, piece in self._each(points)], axis=-1)

    def repair(self, points: ArrayLike) -> Points:
        return self._join(part.repair(piece) for part, piece in self._each(np.asarray(points)))

    def decode(self, points: Points) -> Points:
        return np.concatenate([part.decode(piece) for part, piece in self._each(points)], axis=-1)

    def checked(self, points: ArrayLike) -> Points:
        pieces = []
        for number, (part, piece) in enumerate(self._each(self._as_rows(points)), 1):
            try:
                pieces.append(part.checked(piece))
            except OutOfSpace as error:
                raise OutOfSpace(f"in part {number} of the product, {error}") from None
        return self._join(pieces)

    def as_list(self, point: Points) -> list[float]:
        return [value for piece in self.split(point) for value in piece.tolist()]


def _stretches(sizes: Iterable[int]) -> list[slice]:
    return [slice(*ends) for ends in pairwise(accumulate(sizes, initial=0))]


def _joined(names: Iterable[tuple[str, ...]]) -> tuple[str, ...]:
    return (_BY_PART, *dict.fromkeys(name for own in names for name in own))


class _JoinedKeys(Keys):
    def __init__(self, space: Product) -> None:
        self._product = space
        keys = [part.keys() for part in space.parts]
        self._parts = list(zip(_stretches(own.size for own in keys), keys, strict=True))
        self.size = sum(own.size for own in keys)
        self.genes = max(own.genes for own in keys)

    def parts(self) -> list[tuple[slice, Keys]]:
        return self._parts

    def decode(self, keys: Floats) -> Points:
        return self._product._join(own.decode(keys[:, columns]) for columns, own in self._parts)

    def encode(self, rng: Generator, points: Points) -> Floats:
        pieces = zip(self._parts, self._product.split(points), strict=True)
        return np.hstack([own.encode(rng, piece) for (_, own), piece in pieces])


class _JoinedConstruction(Construction):
    def __init__(self, space: Product, grid_points: int) -> None:
        self._product = space
        owns = [part.construction(grid_points) for part in space.parts]
        self._parts = list(zip(_stretches(len(own.allowed) for own in owns), owns, strict=True))
        options = max(own.allowed.shape[1] for own in owns)
        self.allowed = np.zeros((self._parts[-1][0].stop, options), bool)
        for decisions, own in self._parts:
            self.allowed[decisions, : own.allowed.shape[1]] = own.allowed

    def decode(self, paths: Integers) -> Points:
        return self._product._join(own.decode(paths[:, steps]) for steps, own in self._parts)

    def encode(self, points: Points) -> Integers:
        pieces = zip(self._parts, self._product.split(points), strict=True)
        return np.hstack([own.encode(piece) for (_, own), piece in pieces])

    def matters(self, path: Integers) -> Flags:
        return np.concatenate([own.matters(path[steps]) for steps, own in self._parts])

    def walk(self, rng: Generator, chances: Floats, ants: int) -> Integers:
        return np.hstack(
            [
                own.walk(rng, chances[steps, : own.allowed.shape[1]], ants)
                for steps, own in self._parts
            ]
        )
