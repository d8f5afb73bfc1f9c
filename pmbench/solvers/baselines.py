"""Baselines: random search, a grid, and golden section."""

import math
from itertools import count as count_from
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.core.solver import Objectives
from pmbench.inputs import limits
from pmbench.inputs.validation import Positive
from pmbench.solvers.parameters import NumericSolver, SpaceOperators

_BATCH = 200
_GOLDEN = (math.sqrt(5) - 1) / 2


class RandomSearch(SpaceOperators):
    """Independent random points."""

    objectives: ClassVar[Objectives] = "any"

    tuning_ranges: ClassVar[Ranges] = {"operators": Choices(["stop-aware", "cell"])}

    def solve(self, run: Run) -> None:
        while True:
            run.evaluate(self.first_points(run, _BATCH))


class Grid(NumericSolver):
    """An even grid, as fine as the budget allows unless `points` is set.

    Args:
        points: The values that each variable gets.
    """

    objectives: ClassVar[Objectives] = "any"

    points: Annotated[int, Field(ge=2, le=limits.BUDGET)] | None = None

    tuning_ranges: ClassVar[Ranges] = {"points": Range(2, 1000, log=True, optional=True)}

    def unsuited(self, task: Task) -> str | None:
        size = task.space.size
        if task.space.is_numeric and size > 1 and size > math.log2(task.budget):
            return "the budget does not cover even the corners of the box"
        return super().unsuited(task)

    def solve(self, run: Run) -> None:
        _evaluate_start(run)
        space = run.space
        finest = self.points or max(int(run.remaining ** (1 / space.size) * (1 + 1e-14)), 2)
        counts = np.minimum(finest, space.value_counts).astype(np.int64)
        total = math.prod(counts.tolist())
        # A time limit may cut the grid short, and what was done by then should still be even.
        stride = 1 if run.time_limit is None else _golden_stride(total)
        for first in range(0, total, _BATCH):
            numbers = range(first, min(first + _BATCH, total))
            rest, places = np.array([number * stride % total for number in numbers]), []
            for count in counts.tolist():
                places.append(rest % count / max(count - 1, 1))
                rest //= count
            shares = np.array(places, dtype=float).T
            run.evaluate(space.repair(space.lower + shares * (space.upper - space.lower)))


def _golden_stride(total: int) -> int:
    """A step that visits each of `total` places once, and spreads its visits evenly."""
    return next(step for step in count_from(int(total * _GOLDEN)) if math.gcd(step, total) == 1)


class GoldenSection(NumericSolver):
    """Golden-section search, until the bracket is under `tolerance` of the interval.

    Args:
        tolerance: The bracket's last width, relative to its place.
    """

    tolerance: Positive = 1e-5

    tuning_ranges: ClassVar[Ranges] = {"tolerance": Range(1e-10, 1e-2, log=True)}

    def unsuited(self, task: Task) -> str | None:
        return "it takes one variable" if task.space.size > 1 else super().unsuited(task)

    def solve(self, run: Run) -> None:
        _evaluate_start(run)
        low, high = float(run.space.lower[0]), float(run.space.upper[0])
        left, right = high - _GOLDEN * (high - low), low + _GOLDEN * (high - low)
        left_key, right_key = run.evaluate(left).key(0), run.evaluate(right).key(0)
        while high - low > self.tolerance * abs(left) and low < left < right < high:
            if left_key <= right_key:
                high, right, right_key = right, left, left_key
                left = high - _GOLDEN * (high - low)
                left_key = run.evaluate(left).key(0)
            else:
                low, left, left_key = left, right, right_key
                right = low + _GOLDEN * (high - low)
                right_key = run.evaluate(right).key(0)


def _evaluate_start(run: Run) -> None:
    if run.start is not None:
        run.evaluate(run.start)
