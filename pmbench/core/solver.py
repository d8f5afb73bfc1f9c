"""What a solver is: validated parameters, and `solve`."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from itertools import count
from typing import Annotated, Any, ClassVar, Literal

from pydantic import Field

from pmbench.core.run import Run, Scores, Task
from pmbench.inputs import limits
from pmbench.inputs.validation import Settings, validate

Population = Annotated[int, Field(ge=2, le=limits.POPULATION)]
Restart = Annotated[int, Field(ge=0)]
Operators = Literal["stop-aware", "cell"]


class Solver(Settings):
    """Subclass this, declare each parameter as an annotated attribute, and write `solve`."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "one"
    spaces: ClassVar[tuple[str, ...]] = ("real", "integer", "schedule")

    start: float | str | list[float] | list[str] | None = None

    def __setattr__(self, name: str, value: Any) -> None:
        """`solve` may keep state on `self`, since each run has its own copy."""
        object.__setattr__(self, name, value)

    @abstractmethod
    def solve(self, run: Run) -> None:
        """Search through `run.evaluate`, which ends the search when the budget is used up."""

    def unsuited(self, task: Task) -> str | None:
        """Why the solver makes no sense on this problem, if it does not."""
        if self.objectives == "one" and task.objectives > 1:
            return "it takes one objective"
        if self.objectives == "several" and task.objectives == 1:
            return "it needs two objectives or more"
        if task.space.kind not in self.spaces:
            return (
                "it takes only schedules"
                if self.spaces == ("schedule",)
                else f"it takes no {task.space.kind} problems"
            )
        return None

    def defaults(self, task: Task) -> dict[str, Any]:
        """Defaults that depend on the problem. They replace only what the user did not set."""
        return {}

    def unused(self, task: Task) -> set[str]:
        """Parameters that have no effect here, so that setting one is reported, not ignored."""
        return set()


def adapted(solver: Solver, task: Task) -> Solver:
    defaults = {
        key: value
        for key, value in solver.defaults(task).items()
        if key not in solver.model_fields_set
    }
    return validate(type(solver), solver.model_dump(mode="json") | defaults) if defaults else solver


def rounds(run: Run, most: int | None, name: str = "generations") -> Iterator[int]:
    """Count the rounds after the first, which is the initial population; stop the run after `most` in all."""
    for number in count(1):
        if most is not None and number >= most:
            run.stop(name)
        yield number


class Stagnation:
    """Says when a search has gone `patience` rounds without improving. With 0, it never does."""

    def __init__(self, patience: int) -> None:
        self._patience, self._stale, self._best = patience, 0, (math.inf, math.inf)

    def has_set_in(self, scores: Scores) -> bool:
        if not self._patience:
            return False
        best = scores.key(scores.order()[0])
        self._stale = 0 if best < self._best else self._stale + 1
        self._best = min(best, self._best)
        return self._stale >= self._patience


def schedule_only(task: Task, *parameters: str) -> set[str]:
    return set() if task.space.kind == "schedule" else set(parameters)
