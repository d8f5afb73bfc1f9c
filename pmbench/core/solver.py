"""What a solver is: validated parameters, and `solve`."""

from abc import abstractmethod
from typing import Any, ClassVar, Literal

from pmbench.core.ranges import Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs.validation import Settings, validate

Objectives = Literal["one", "several", "any"]

EVERY_SPACE = ("real", "integer", "binary", "choice", "permutation", "schedule", "product")


class Solver(Settings):
    """An optimiser. Subclass it, declare each parameter with its type, and write `solve`.

    Args:
        start: A solution to evaluate first: a list of variables, or the model's own notation.

    Attributes:
        objectives: How many objectives it takes: "one", "several" or "any".
        spaces: The kinds of space that it takes. "integer" includes "binary".
        tuning_ranges: What `tune = true` tries: a `Range` or `Choices` for each parameter. One
            that `unused` names, given the others, is not proposed.

    Example:
        >>> class Sampler(pmbench.Solver):
        ...     batch: int = 100
        ...     tuning_ranges = {"batch": pmbench.Range(10, 1000, log=True)}
        ...
        ...     def solve(self, run):
        ...         while True:
        ...             run.evaluate(run.sample(self.batch))
    """

    objectives: ClassVar[Objectives] = "one"
    spaces: ClassVar[tuple[str, ...]] = EVERY_SPACE
    tuning_ranges: ClassVar[Ranges] = {}

    start: float | str | list[float] | list[str] | None = None

    def __setattr__(self, name: str, value: Any) -> None:
        """`solve` may keep state on `self`, since each run has its own copy."""
        object.__setattr__(self, name, value)

    @abstractmethod
    def solve(self, run: Run) -> None:
        """Search through the `run`, whose `evaluate` ends the search when the budget is used up."""

    def unsuited(self, task: Task) -> str | None:
        """Why the solver makes no sense on this `task`, if it does not."""
        if self.objectives == "one" and task.objectives > 1:
            return "it takes one objective"
        if self.objectives == "several" and task.objectives == 1:
            return "it needs two objectives or more"
        if self.spaces is not EVERY_SPACE and not any(map(task.space.is_a, self.spaces)):
            return f"it takes no {task.space.kind} problems"
        return None

    def defaults(self, task: Task) -> dict[str, Any]:
        """Defaults that depend on the `task`. They replace only what the user did not set."""
        return {}

    def unused(self, task: Task) -> set[str]:
        """Parameters without effect on this `task`, so that setting one is reported."""
        return set()


def adapted(solver: Solver, task: Task) -> Solver:
    """The `solver` with its defaults for this `task` filled in."""
    given = solver.model_fields_set
    defaults = {key: value for key, value in solver.defaults(task).items() if key not in given}
    return validate(type(solver), solver.model_dump(mode="json") | defaults) if defaults else solver
