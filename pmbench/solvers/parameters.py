"""Parameters that several solvers have."""

from typing import Annotated, Any, Literal

from pydantic import Field

from pmbench.arrays import Points
from pmbench.core.run import Run, Scores, Task
from pmbench.core.solver import Solver
from pmbench.inputs import limits
from pmbench.spaces import Space

_BUDGET_A_SCREENED_POINT = 10
_MOST_SCREENED = 1_000

Population = Annotated[int, Field(ge=2, le=limits.POPULATION)]
Restart = Annotated[int, Field(ge=0)]


class SpaceOperators(Solver):
    """A solver that searches with its space's operators.

    Args:
        operators: `cell` picks the plain ones, which change a variable at a time, on a space
            that also has structured ones.
    """

    operators: Literal["stop-aware", "cell"] = "stop-aware"

    def searched(self, space: Space) -> Space:
        """The `space` with the chosen operators."""
        return space.cellwise() if self.operators == "cell" else space

    def first_points(self, run: Run, count: int) -> Points:
        """`count` points for the `run` to begin with."""
        return run.sample(count, uniform=self.searched(run.space) is not run.space)

    def unused(self, task: Task) -> set[str]:
        return {"operators"} if task.space.cellwise() is task.space else set()


class Screening(SpaceOperators):
    """A solver that may pick its first points from a larger sample.

    Args:
        screening: Evaluate this many random points, and begin with the best of them. With no more
            than it needs, it takes them all.
    """

    screening: Annotated[int, Field(ge=0, le=limits.POPULATION)] = 0

    def defaults(self, task: Task) -> dict[str, Any]:
        # A run that is counted in rounds, or begins at a given point, keeps to that.
        is_prescribed = self.model_fields_set & {"generations", "iterations", "start"}
        if is_prescribed or self.operators == "cell" or not task.space.hints.rugged:
            return {}
        return {"screening": min(task.budget // _BUDGET_A_SCREENED_POINT, _MOST_SCREENED)}

    def first_scored(self, run: Run, count: int) -> tuple[Points, Scores]:
        """`count` points for the `run` to begin with, and their scores."""
        points = self.first_points(run, max(count, self.screening))
        scores = run.evaluate(points)
        if len(points) == count:
            return points, scores
        best = scores.order()[:count]
        return points[best], Scores(*(part[best] for part in scores))


class NumericSolver(Solver):
    """A solver for variables that are independent numbers."""

    def unsuited(self, task: Task) -> str | None:
        if not task.space.is_numeric:
            return f"it takes numbers, and no {task.space.kind} problems"
        return super().unsuited(task)
