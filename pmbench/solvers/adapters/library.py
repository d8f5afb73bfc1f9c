"""What the solvers that wrap another library's algorithm share."""

from typing import Any, ClassVar

from pmbench.core.run import Task
from pmbench.core.solver import Solver


class LibrarySolver(Solver):
    """Another library's algorithm. Where that raises an error, it does not suit the problem.

    Attributes:
        object_keys: The library's keywords that take objects, which a file cannot give.
    """

    object_keys: ClassVar[frozenset[str]] = frozenset()

    @classmethod
    def sample_for(cls, problem: Any) -> Any:
        """Points as the algorithm would draw them for a pymoo `problem`, if it has its own way."""
        return None

    def remarks(self, task: Task) -> list[str]:
        """What the report should say of how the library sees this `task`."""
        return []
