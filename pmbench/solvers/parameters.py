"""Parameters that several solvers have."""

from typing import Annotated, Literal

from pydantic import Field

from pmbench.arrays import Points
from pmbench.core.run import Run, Task
from pmbench.core.solver import Solver
from pmbench.inputs import limits
from pmbench.spaces import Space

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


class NumericSolver(Solver):
    """A solver for variables that are independent numbers."""

    def unsuited(self, task: Task) -> str | None:
        if not task.space.is_numeric:
            return f"it takes numbers, and no {task.space.kind} problems"
        return super().unsuited(task)
