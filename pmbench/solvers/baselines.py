"""Baselines: random search, a grid, and golden section."""

import math
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from pmbench.core.run import Run, Task
from pmbench.core.solver import Operators, Solver, schedule_only
from pmbench.inputs import limits
from pmbench.inputs.validation import Positive

_BATCH = 200


class RandomSearch(Solver):
    """Independent random points."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "any"

    operators: Operators = "stop-aware"

    def unused(self, task: Task) -> set[str]:
        return schedule_only(task, "operators")

    def solve(self, run: Run) -> None:
        while True:
            run.evaluate(run.sample(_BATCH, uniform=self.operators == "cell"))


class Grid(Solver):
    """An even grid, as fine as the budget allows unless `points` is set."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "any"
    spaces: ClassVar[tuple[str, ...]] = ("real", "integer")

    points: Annotated[int, Field(ge=2, le=limits.BUDGET)] | None = None

    def unsuited(self, task: Task) -> str | None:
        if (
            task.space.kind in self.spaces
            and task.space.size > 1
            and 2**task.space.size > task.budget
        ):
            return "the budget does not cover even the corners of the box"
        return super().unsuited(task)

    def solve(self, run: Run) -> None:
        _evaluate_start(run)
        space = run.space
        finest = self.points or max(int(run.remaining ** (1 / space.size) * (1 + 1e-14)), 2)
        counts = np.full(space.size, finest)
        if space.kind == "integer":
            counts = np.minimum(counts, space.upper - space.lower + 1).astype(np.int64)
        total = math.prod(counts.tolist())
        for first in range(0, total, _BATCH):
            rest, places = np.arange(first, min(first + _BATCH, total)), []
            for count in counts:
                rest, place = np.divmod(rest, count)
                places.append(place / max(count - 1, 1))
            run.evaluate(
                space.repair(space.lower + np.transpose(places) * (space.upper - space.lower))
            )


class GoldenSection(Solver):
    """Golden-section search, until the bracket is under `tolerance` of the interval."""

    spaces: ClassVar[tuple[str, ...]] = ("real", "integer")

    tolerance: Positive = 1e-5

    def unsuited(self, task: Task) -> str | None:
        return "it takes one variable" if task.space.size > 1 else super().unsuited(task)

    def solve(self, run: Run) -> None:
        _evaluate_start(run)
        ratio = (math.sqrt(5) - 1) / 2
        low, high = float(run.space.lower[0]), float(run.space.upper[0])
        left, right = high - ratio * (high - low), low + ratio * (high - low)
        left_key, right_key = run.evaluate(left).key(0), run.evaluate(right).key(0)
        while high - low > self.tolerance * abs(left) and low < left < right < high:
            if left_key <= right_key:
                high, right, right_key = right, left, left_key
                left = high - ratio * (high - low)
                left_key = run.evaluate(left).key(0)
            else:
                low, left, left_key = left, right, right_key
                right = low + ratio * (high - low)
                right_key = run.evaluate(right).key(0)


def _evaluate_start(run: Run) -> None:
    if run.start is not None:
        run.evaluate(run.start)
