"""What every search space offers: all that a solver may know about a problem's shape."""

import math
import random
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError
from pmbench.spaces.construction import Construction
from pmbench.spaces.keys import Keys
from pmbench.spaces.learner import Learner
from pmbench.spaces.memory import Memory, mark_new

_OFFSPRING_ATTEMPTS = 4
_FURTHER_MOVE = 0.2  # the chance that a child of a local search makes a second move


class OutOfSpace(ValueError):
    """Points that a problem cannot score."""


@dataclass(frozen=True)
class SearchHints:
    """Settings that suit a space. Solvers take their defaults from them.

    Args:
        crossover: The name of the usual crossover.
        mutation: The name of the usual mutation.
        population: The size of a genetic algorithm's population.
        crossover_rate: The chance that a pair of parents is crossed.
        crossover_eta: The distribution index of SBX.
        mutation_eta: The distribution index of polynomial mutation.
        final_temperature: Where annealing should end, as a share of its first temperature.
        rugged: Whether a population soon settles in a local optimum, so that restarts pay.
    """

    crossover: str
    mutation: str
    population: int = 100
    crossover_rate: float = 0.9
    crossover_eta: float = 15.0
    mutation_eta: float = 20.0
    final_temperature: float = 1e-4
    rugged: bool = False


class Space(ABC):
    """A set of points, with the ways to sample, move, cross, decode and build them.

    Methods take and return batches, one point a row, and draw only from the `rng` that they get.

    Attributes:
        kind: The name of the space, as `Solver.spaces` lists it.
        size: The number of variables.
        lower: Each variable's least value.
        upper: Each variable's greatest value.
        dtype: The type of a point's variables.
        is_numeric: Whether the variables are independent numbers, so that a value between two
            others is a compromise between them.
        has_ranges: Whether any variable is a number with more than two values.
        exploration: The chance of a uniform choice that suits an ant's path through this space.
        crossovers: The names that `crossover` takes.
        mutations: The names that `mutate` takes.
    """

    kind: ClassVar[str]
    dtype: type[Any] = np.int64
    is_numeric: bool = False
    has_ranges: bool = False
    exploration: float = 0.05
    crossovers: tuple[str, ...]
    mutations: tuple[str, ...]

    def __init__(self, lower: ArrayLike, upper: ArrayLike) -> None:
        self.lower, self.upper = _checked_bounds(type(self).__name__, lower, upper)
        self.size = len(self.lower)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} space of {self.size} variables>"

    def is_a(self, kind: str) -> bool:
        """Whether a solver that was written for spaces of this `kind` can search this one."""
        return any(vars(base).get("kind") == kind for base in type(self).__mro__)

    @property
    @abstractmethod
    def hints(self) -> SearchHints:
        """Settings that suit this space."""

    @cached_property
    def value_counts(self) -> Floats:
        """How many values each variable has; infinite for a real one."""
        return self.upper - self.lower + 1

    @cached_property
    def count(self) -> float:
        """The number of points; infinite if a variable is real or a float cannot hold it."""
        return math.prod(self.value_counts.tolist(), start=1.0)

    def points_at(self, indices: Integers) -> Points:
        """The points with these `indices`, from 0 to `count` − 1, in a fixed order."""
        points = np.empty((len(indices), self.size), self.dtype)
        for variable in reversed(range(self.size)):
            indices, digit = np.divmod(indices, int(self.value_counts[variable]))
            points[:, variable] = self.lower[variable] + digit
        return points

    def sample(self, rng: Generator, count: int) -> Points:
        """`count` points to start from, drawn from `rng`."""
        return self.uniform(rng, count)

    def uniform(self, rng: Generator, count: int) -> Points:
        """`count` points from `rng`, each as likely as any other."""
        return self.from_unit(rng.random((count, self.size)))

    @abstractmethod
    def neighbours(self, rng: Generator, points: Points) -> Points:
        """A neighbour of each of the `points`, from `rng`. It differs, unless there is no other."""

    @abstractmethod
    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        """Two batches of children from the mates `first` and `second`.

        Args:
            rng: The random generator.
            first: One parent of each pair.
            second: The other.
            name: One of `crossovers`.
            eta: The distribution index, for `sbx`.
        """

    def mutate(self, rng: Generator, points: Points, name: str, eta: float, sigma: float) -> Points:
        """A changed copy of each of the `points`.

        Args:
            rng: The random generator.
            points: The points to change.
            name: One of `mutations`.
            eta: The distribution index, for `polynomial`.
            sigma: The spread as a share of the range, for `gaussian`.
        """
        mutants = self._mutate(rng, points, name, eta, sigma)
        unchanged = np.flatnonzero((mutants == points).all(axis=1))
        if len(unchanged):
            mutants[unchanged] = self._least_change(rng, points[unchanged])
        return mutants

    @abstractmethod
    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        """The mutation itself, which may leave a point as it was."""

    def _least_change(self, rng: Generator, points: Points) -> Points:
        return self.neighbours(rng, points)

    def fresh_offspring(
        self,
        rng: Generator,
        elites: Points,
        parents: Integers,
        mates: Integers,
        recombination_rate: float,
        memory: Memory,
    ) -> Points:
        """One child for each parent, unlike the earlier ones if a few attempts can find one.

        Args:
            rng: The random generator.
            elites: The points to breed from.
            parents: Each child's parent, as a row of `elites`.
            mates: The row that it takes from if it is recombined.
            recombination_rate: The chance of that; otherwise it makes a move or two.
            memory: The earlier children, from `new_memory`. The new ones are added.
        """
        children = elites[parents]
        crossed = rng.random(len(children)) < recombination_rate
        if crossed.any():
            pairs = children[crossed], elites[mates[crossed]]
            name, eta = self.hints.crossover, self.hints.crossover_eta
            children[crossed] = self.crossover(rng, *pairs, name, eta)[0]
        for moving in (~crossed, rng.random(len(children)) < _FURTHER_MOVE):
            children[moving] = self.neighbours(rng, children[moving])
        known = np.flatnonzero(~mark_new(children, memory))
        for _ in range(_OFFSPRING_ATTEMPTS):
            if len(known):
                children[known] = self.neighbours(rng, children[known])
                known = known[~mark_new(children[known], memory)]
        return children

    def learner(self, budget: int) -> Learner | None:
        """What learns new moves from the scores of a run with this `budget`, if there are any."""
        return None

    def niches(self, points: Points) -> Integers:
        """A number for each of the `points`: points that differ in it differ in structure."""
        return np.zeros(len(points), np.int64)

    def cellwise(self) -> "Space":
        """The same points under plain operators, one variable at a time; itself if it has those."""
        return self

    def keys(self) -> Keys:
        """How a particle swarm's real keys stand for points."""
        return Keys(self)

    def construction(self, grid_points: int) -> Construction:
        """How an ant builds a point, with at most `grid_points` values for a numeric variable."""
        return Construction(self, grid_points)

    @abstractmethod
    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        """Cross the individuals `first` and `second` in place, drawing from `random`."""

    def deap_mutate(self, individual: list[Any]) -> tuple[list[Any]]:
        """Change the `individual` in place, drawing from `random`."""
        before = list(individual)
        self._deap_mutate(individual)
        if individual == before:
            rng = np.random.default_rng(random.getrandbits(64))
            individual[:] = self._least_change(rng, np.array([before], self.dtype))[0].tolist()
        return (individual,)

    @abstractmethod
    def _deap_mutate(self, individual: list[Any]) -> None:
        """The mutation itself, which may leave the individual as it was."""

    def from_unit(self, shares: Floats) -> Points:
        """Points from `shares`, which are coordinates between 0 and 1."""
        return self.repair(np.floor(self.lower + shares * self.value_counts))

    def to_unit(self, points: Points) -> Floats:
        """Coordinates between 0 and 1, from which `from_unit` gives the `points` back."""
        shares: Floats = (points - self.lower + 0.5) / self.value_counts
        return shares

    def repair(self, points: ArrayLike) -> Points:
        """The points of the space that lie nearest to `points`."""
        inside = np.minimum(np.maximum(points, self.lower), self.upper)
        return self._round(inside).astype(self.dtype, copy=False)

    def decode(self, points: Points) -> Points:
        """What real-valued `points` within the bounds stand for, where rounding is not enough."""
        return points

    def checked(self, points: ArrayLike) -> Points:
        """The `points` as rows of `dtype`, with fractions rounded where variables are whole.

        Raises:
            OutOfSpace: If any lies outside the space.
        """
        rows = np.asarray(points)
        if rows.ndim != 2 or rows.shape[1] != self.size:
            rows = self._as_rows(rows)
        is_converted = rows.dtype.type is not self.dtype
        if is_converted and rows.dtype.type is not np.int64:
            rows = self._round(rows.astype(float))
        rows = np.ascontiguousarray(rows)
        position = _first_outside(rows, self.lower, self.upper)
        if position >= 0:
            variable = position % self.size
            raise OutOfSpace(
                f"variable {variable + 1} is {rows.flat[position]}, "
                f"outside its range [{self.lower[variable]:g}, {self.upper[variable]:g}]"
            )
        return rows.astype(self.dtype) if is_converted else rows

    def as_list(self, point: Points) -> list[float]:
        """The variables of one `point`, the whole ones as integers."""
        return list(point.tolist())

    def _as_rows(self, points: ArrayLike) -> Points:
        rows = np.asarray(points)
        if rows.ndim != 2:
            rows = rows.reshape(-1, 1) if self.size == 1 and rows.ndim < 2 else rows[np.newaxis]
        if rows.ndim != 2 or rows.shape[1] != self.size:
            raise OutOfSpace(
                f"expected rows of {self.size} variables, got an array of shape {np.shape(points)}"
            )
        return rows

    def _round(self, points: Floats) -> Floats:
        return np.rint(points)


def whole_size(space: str, size: object, what: str = "size") -> int:
    """The argument `what` of the class named `space`, if it is a fit number of variables."""
    if isinstance(size, bool) or not isinstance(size, int | np.integer) or size < 1:
        raise InputError(f"{space}: {what} should be a whole number from 1 up, not {size!r}")
    limits.check_limit(f"{space}: variables", int(size), limits.VARIABLES)
    return int(size)


def _checked_bounds(space: str, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    try:
        ends = [np.array(end, dtype=float, ndmin=1) for end in (lower, upper)]
        low, high = (end.copy() for end in np.broadcast_arrays(*ends))
    except (TypeError, ValueError):
        message = "lower and upper should be numbers, or lists of numbers of one length"
        raise InputError(f"{space}: {message}") from None
    if low.ndim != 1 or not len(low):
        raise InputError(f"{space}: the bounds should be flat lists of one or more numbers")
    limits.check_limit(f"{space}: variables", len(low), limits.VARIABLES)
    wrong = np.flatnonzero(~(np.isfinite(low) & np.isfinite(high) & (low <= high)))
    if len(wrong):
        raise InputError(
            f"{space}: needs finite bounds, with the lower at most the upper; "
            f"variable {wrong[0] + 1} has {low[wrong[0]]:g} and {high[wrong[0]]:g}"
        )
    return low, high


@compiled
def _first_outside(points: Points, lower: Floats, upper: Floats) -> int:
    for row in range(points.shape[0]):
        inside = True
        for column in range(points.shape[1]):  # no early exit, so that it vectorises
            value = points[row, column]
            inside &= (value >= lower[column]) & (value <= upper[column])
        if not inside:
            for column in range(points.shape[1]):
                if not lower[column] <= points[row, column] <= upper[column]:
                    return int(row * points.shape[1] + column)
    return -1
