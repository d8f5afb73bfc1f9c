"""A model whose variables are the starts of named jobs."""

from abc import abstractmethod
from functools import cached_property
from typing import Any, ClassVar

from numpy.typing import ArrayLike

from pmbench import spaces
from pmbench.arrays import Points
from pmbench.core.model import Model
from pmbench.core.starts.notation import NamedStarts


class StartsModel(Model):
    """Has the space and the notation of its `jobs`."""

    notation_name: ClassVar[str] = "starts"

    @abstractmethod
    def jobs(self) -> NamedStarts:
        """Their names and windows."""

    @cached_property
    def _jobs(self) -> NamedStarts:
        return self.jobs()

    def space(self) -> spaces.Integer:
        return spaces.Integer(self._jobs.earliest, self._jobs.latest)

    def read_solution(self, written: Any, sheet: str | None = None) -> ArrayLike:
        """A line 'name start' for each job, a table of them, or the starts alone."""
        return self._jobs.read(written, sheet)

    def format_solution(self, x: Points) -> str:
        return self._jobs.format(x)
