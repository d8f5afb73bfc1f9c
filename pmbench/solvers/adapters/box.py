"""A run as most libraries want it: a function of real variables between bounds."""

import sys
from collections.abc import Iterator
from contextlib import redirect_stdout

import numpy as np
from numpy.typing import ArrayLike

from pmbench.arrays import Floats
from pmbench.core.run import Run, Scores
from pmbench.core.toolbox import INFEASIBLE
from pmbench.spaces import Space

PENALTY = 1e15  # with the logarithm, it stays below 5e20, where nevergrad cuts losses off
_TIME_TO_JUDGE_PACE = 0.1  # as a share of the time limit
_LEAST_SHARE_REACHED = 0.8  # of the planned evaluations; a search that would make fewer is redone


class OutOfPace(BaseException):
    """The time limit will end the run long before the length that the algorithm was given."""


def dimension_of(space: Space) -> int:
    """The number of real variables that a library sees of this `space`."""
    return int((space.upper > space.lower).sum()) if space.is_a("real") else space.keys().size


def penalised(scores: Scores) -> Floats:
    """The objectives of these `scores`, so changed that feasible points beat the others."""
    losses = scores.objectives
    if scores.violation.any():
        penalties = PENALTY * (1 + np.log1p(scores.violation))
        losses = np.where(scores.violation[:, None] > 0, penalties[:, None], losses)
    return np.where(losses == np.inf, INFEASIBLE, losses)


class Box:
    """The free variables of a `run` on a real space, or the keys of any other space.

    Attributes:
        lower: Each variable's least value.
        upper: Each variable's greatest value.
        size: The number of variables.
        start: Where the search should begin, if the user said so.
        watches_pace: Whether scoring raises `OutOfPace` when the time limit proves the tighter.
    """

    def __init__(self, run: Run) -> None:
        self.run, space = run, run.space
        self._free = space.upper > space.lower  # several libraries refuse a range of no width
        self._keys = None if space.is_a("real") else space.keys()
        self.size = dimension_of(space)
        if self._keys is None:
            self.lower, self.upper = space.lower[self._free], space.upper[self._free]
        else:
            self.lower, self.upper = np.zeros(self.size), np.ones(self.size)
        self.start: Floats | None = None
        if (start := run.start) is not None:
            keys = self._keys
            self.start = keys.encode(run.rng, start[None])[0] if keys else start[self._free]
        self.watches_pace = False
        self._seeds = self._seeds_in_turn()
        self._stdout = sys.stdout

    def _seeds_in_turn(self) -> Iterator[int]:
        (later,) = self.run.rng.spawn(1)
        yield self.run.seed % 2**32
        while True:
            yield int(later.integers(2**31))

    def next_seed(self) -> int:
        """The run's own seed for the first search, and for each later one a seed drawn from it."""
        return next(self._seeds)

    def first_point(self) -> Floats:
        """The `start`, or else a random point."""
        return self.run.rng.uniform(self.lower, self.upper) if self.start is None else self.start

    def length(self) -> int:
        """The evaluations still to come: by the budget, or at this speed by the time limit."""
        run = self.run
        if run.time_used < _TIME_TO_JUDGE_PACE:
            return run.remaining
        return min(run.remaining, int(run.evaluations * (1 / run.time_used - 1)) + 1)

    def scores(self, vectors: ArrayLike) -> Scores:
        """Evaluate `vectors`, one a row. One outside the box counts as the nearest inside."""
        if self.watches_pace and self.run.time_used >= _TIME_TO_JUDGE_PACE:
            self.watches_pace = False
            if self.length() < _LEAST_SHARE_REACHED * self.run.remaining:
                raise OutOfPace
        rows = np.asarray(vectors, dtype=float).reshape(-1, self.size)
        rows = np.fmin(np.fmax(rows, self.lower), self.upper)  # NaN becomes the lower bound
        if self._keys is not None:
            points = self._keys.decode(rows)
        elif self.size == len(self._free):
            points = rows
        else:
            points = np.tile(self.run.space.lower, (len(rows), 1))
            points[:, self._free] = rows
        with redirect_stdout(self._stdout):  # the library is silenced, but not the user's model
            return self.run.evaluate(points)

    def losses(self, vectors: ArrayLike) -> Floats:
        """The penalised objectives of `vectors`, one row each."""
        return penalised(self.scores(vectors))

    def loss(self, vector: ArrayLike) -> float:
        """The penalised value of one `vector`."""
        return float(self.losses(vector)[0, 0])
