"""Orders of items."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from deap import tools
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.inputs import limits
from pmbench.spaces.base import OutOfSpace, SearchHints, Space, whole_size
from pmbench.spaces.construction import Construction
from pmbench.spaces.draws import below, open_stream, uniform
from pmbench.spaces.keys import Keys

_MOVES = _INVERSION, _SWAP, _INSERTION = range(3)
_ANY_MOVE = len(_MOVES)
_LARGEST_FACTORIAL = 170  # that a float holds


class Permutation(Space):
    """The numbers from 0 to `size` − 1, in any order.

    Args:
        size: How many items there are.
    """

    kind = "permutation"
    crossovers = ("order",)
    mutations = ("inversion", "swap", "insertion")  # in the order of _MOVES

    def __init__(self, size: int) -> None:
        size = whole_size("Permutation", size)
        super().__init__(0, np.full(size, size - 1))

    @cached_property
    def hints(self) -> SearchHints:
        return SearchHints("order", "inversion", population=50)

    @cached_property
    def count(self) -> float:
        return float(math.factorial(self.size)) if self.size <= _LARGEST_FACTORIAL else math.inf

    def points_at(self, indices: Integers) -> Points:
        """In lexicographic order, by the Lehmer code, from the last place to the first."""
        columns = np.zeros((self.size, len(indices)), np.int8)
        for place in reversed(range(self.size - 1)):
            indices, columns[place] = np.divmod(indices, self.size - place)
            columns[place + 1 :] += columns[place + 1 :] >= columns[place]
        return np.ascontiguousarray(columns.T, self.dtype)

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """A stretch reversed, two items swapped, or one moved; over a short way more often."""
        return _move(np.ascontiguousarray(points), _ANY_MOVE, rng.random())

    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        ends = np.sort(rng.integers(self.size, size=(2, len(first), 1)), axis=0)
        return np.array(
            [order_crossover(first, second, *ends), order_crossover(second, first, *ends)]
        )

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        return _move(np.ascontiguousarray(points), self.mutations.index(name), rng.random())

    def keys(self) -> Keys:
        return _PriorityKeys(self)

    def construction(self, grid_points: int) -> Construction:
        return _Tour(self)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        if self.size > 1:
            tools.cxOrdered(first, second)
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        tools.mutInversion(individual)

    def from_unit(self, shares: Floats) -> Points:
        """The items in the order of their `shares`: random keys."""
        return np.argsort(shares, axis=-1, kind="stable")

    def to_unit(self, points: Points) -> Floats:
        return (np.argsort(points, axis=-1) + 0.5) / self.size

    def repair(self, points: ArrayLike) -> Points:
        """Each number replaced by its rank in its row."""
        return np.argsort(np.argsort(points, axis=-1, kind="stable"), axis=-1)

    def decode(self, points: Points) -> Points:
        return self.repair(points)

    def checked(self, points: ArrayLike) -> Points:
        rows = super().checked(points)
        repeated = _first_repeated(rows)
        if repeated >= 0:
            raise OutOfSpace(
                f"{repeated} stands twice, but a permutation has each of 0 to {self.size - 1} once"
            )
        return rows


def order_crossover(receivers: Points, donors: Points, first: Integers, last: Integers) -> Points:
    """Children with the `donors`' items from place `first` to `last`, which are columns.

    The other items keep the order that they have in the `receivers`. This is pymoo's `ox`, on a
    whole batch.
    """
    places = np.arange(receivers.shape[1])
    donated = (places >= first) & (places <= last)
    is_taken = np.empty_like(donated)
    np.put_along_axis(is_taken, donors, donated, axis=1)
    children = donors.copy()
    children[~donated] = receivers[~np.take_along_axis(is_taken, receivers, axis=1)]
    return children


class _PriorityKeys(Keys):
    """One key an item, the lowest first. A gene is a place in the order that results."""

    def encode(self, rng: Generator, points: Points) -> Floats:
        jitter = rng.uniform(-0.49, 0.49, points.shape) / self.size
        return self._space.to_unit(points) + jitter

    def reorder(self, keys: Floats, order: Integers) -> Floats:
        # Keys meet at the bounds, where exchanging them would change nothing: spread them first.
        items, places = self.decode(keys), (np.arange(self.size) + 0.5) / self.size
        rising = 0.99 * np.sort(keys, axis=1) + 0.01 * places
        moved = np.empty_like(keys)
        np.put_along_axis(moved, np.take_along_axis(items, order, axis=1), rising, axis=1)
        return moved


class _Tour(Construction):
    """An ant picks unused items one by one. Trails lie on each item's place and on its successor.

    Schedules depend mostly on the first, and routes on the second. A path lists the items, then
    each one's successor.
    """

    def __init__(self, space: Permutation) -> None:
        limits.check_limit("trails on a permutation", 2 * space.size**2, limits.POPULATION_CELLS)
        self._size = space.size
        self.allowed = np.ones((2 * space.size, space.size), bool)

    def decode(self, paths: Integers) -> Points:
        return paths[:, : self._size]

    def encode(self, points: Points) -> Integers:
        successors = np.empty_like(points)
        np.put_along_axis(successors, points, np.roll(points, -1, axis=1), axis=1)
        return np.hstack([points, successors])

    def walk(self, rng: Generator, chances: Floats, ants: int) -> Integers:
        by_place, by_successor = np.split(np.ascontiguousarray(chances), 2)
        return self.encode(_build_tours(by_place, by_successor, ants, rng.random()))


@compiled
def _build_tours(by_place: Floats, by_successor: Floats, ants: int, draw: float) -> Integers:
    """Each ant follows one kind of trail, so the kind that suits the problem comes to lead."""
    stream, size = open_stream(draw), len(by_place)
    tours, weights = np.empty((ants, size), np.int64), np.empty(size)
    for ant in range(ants):
        tour, waited = tours[ant], np.zeros(size)
        tour[:] = np.arange(size)  # the unused items lie behind the used ones
        follows_successors = ant % 2 == 1
        for place in range(size):
            total = 0.0
            for index in range(place, size):
                item = tour[index]
                # Merkle and Middendorf's summation rule: an item that missed its place is due.
                waited[item] += by_place[place, item]
                if follows_successors and place:
                    previous = tour[place - 1]
                    total += by_successor[previous, item] + by_successor[item, previous]
                else:
                    total += waited[item] ** 2
                weights[index] = total
            drawn, chosen = uniform(stream) * total, place
            while chosen < size - 1 and weights[chosen] <= drawn:
                chosen += 1
            tour[place], tour[chosen] = tour[chosen], tour[place]
    return tours


@compiled
def _move(points: Points, move: int, draw: float) -> Points:
    stream, moved, size = open_stream(draw), points.copy(), points.shape[1]
    for row in range(len(moved) if size > 1 else 0):
        kind = below(stream, _ANY_MOVE) if move == _ANY_MOVE else move
        is_near = uniform(stream) < 0.5
        reach = int(size ** uniform(stream)) if is_near else 1 + below(stream, size - 1)
        first = below(stream, size - reach)
        last = first + reach
        # An insertion shifts the items between by one place, forwards or backwards.
        shift = 1 if below(stream, 2) else reach
        for place in range(first, last + 1):
            if kind == _INSERTION:
                moved[row, place] = points[row, first + (place - first + shift) % (reach + 1)]
            elif kind == _INVERSION or place in (first, last):
                moved[row, place] = points[row, first + last - place]
    return moved


@compiled
def _first_repeated(points: Points) -> int:
    last_seen = np.full(points.shape[1], -1)
    for row in range(len(points)):
        for item in points[row]:
            if last_seen[item] == row:
                return int(item)
            last_seen[item] = row
    return -1
