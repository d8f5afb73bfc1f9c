"""What the solvers of SciPy, cma, pygmo, nevergrad and mealpy share."""

import os
import warnings
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import create_model

from pmbench.core.run import Run, Task
from pmbench.inputs import limits
from pmbench.solvers.adapters.box import PENALTY, Box, OutOfPace, dimension_of
from pmbench.solvers.adapters.library import LibrarySolver
from pmbench.solvers.versions import installed_version

_THROUGH_KEYS = (
    "the library searches real keys between 0 and 1, which the space decodes to solutions, as it "
    "does for pso"
)
_AS_PENALTY = (
    f"the library gets constraints as a penalty: an infeasible point scores {PENALTY:g} × "
    "(1 + ln(1 + its violation))"
)
_OWN_RULE = "the library is given the constraints, and handles them by its own rule"


class BoxSolver(LibrarySolver):
    """Calls a library on a `Box`, again and again until the budget is used up.

    Attributes:
        algorithm_name: The library's name for the algorithm.
        versions: The packages that decide its runs, as the experiment's own machine has them.
        length_keys: The keywords that say when to stop. If one is set, there is only one call.
        is_paced: Whether the algorithm's steps depend on how long it is to run.
        is_deterministic: Whether a second call would only repeat the first.
        takes_constraints: Whether it gets the constraints themselves, in place of a penalty.
    """

    algorithm_name: ClassVar[str]
    versions: ClassVar[dict[str, str | None]] = {}
    length_keys: ClassVar[tuple[str, ...]] = ()
    is_paced: ClassVar[bool] = False
    is_deterministic: ClassVar[bool] = False
    takes_constraints: ClassVar[bool] = False

    @classmethod
    def named(cls, name: str, fields: dict[str, Any], objects: Iterable[str] = ()) -> type[Self]:
        """The solver for one algorithm.

        Args:
            name: The library's name for it.
            fields: Each plain keyword's type and default.
            objects: The keywords that take objects.
        """
        solver = create_model(name, __base__=cls, **fields)
        solver.algorithm_name, solver.object_keys = name, frozenset(objects)
        return solver

    @abstractmethod
    def search(self, box: Box) -> None:
        """Call the library once on the `box`."""

    def numbers_held(self, dimension: int) -> float:
        """The size of its largest array, for a box of this `dimension`."""
        return dimension * (getattr(self, "pop_size", None) or 1)

    def keywords(self) -> dict[str, Any]:
        """The parameters to pass to the library."""
        return self.model_dump(exclude={"start"}, exclude_none=True)

    def unsuited(self, task: Task) -> str | None:
        if reason := super().unsuited(task):
            return reason
        dimension = dimension_of(task.space)
        if not dimension:
            return "it needs a variable that is not fixed"
        if (held := self.numbers_held(dimension)) > limits.POPULATION_CELLS:
            return (
                f"for {dimension:,} real variables it would hold {held:,.0f} numbers, and the "
                f"limit is {limits.POPULATION_CELLS:,}"
            )
        return None

    def remarks(self, task: Task) -> list[str]:
        remarks = [] if task.space.is_a("real") else [_THROUGH_KEYS]
        if task.constraints:
            remarks.append(_OWN_RULE if self.takes_constraints else _AS_PENALTY)
        if self._searches_once():
            remarks.append("a run ends where the library stops, which may be short of the budget")
        return remarks

    def _searches_once(self) -> bool:
        return self.is_deterministic or not self.keywords().keys().isdisjoint(self.length_keys)

    def solve(self, run: Run) -> None:
        for package, version in self.versions.items():
            if (here := installed_version(package)) != version:
                raise RuntimeError(f"this worker has {package} {here}, but the sweep has {version}")
        box, searches_once = Box(run), self._searches_once()
        box.watches_pace = self.is_paced and not searches_once and run.time_limit is not None
        if run.start is not None:  # a library may round it, or evaluate it late
            run.evaluate(run.start)
        with _silence():
            while run.remaining:
                before = run.evaluations
                with suppress(OutOfPace):
                    self.search(box)
                    box.start = None
                if searches_once or run.evaluations == before:
                    return


@contextmanager
def _silence() -> Iterator[None]:
    with (
        open(os.devnull, "w", encoding="utf-8") as nowhere,
        redirect_stdout(nowhere),
        warnings.catch_warnings(action="ignore"),
        np.errstate(all="ignore"),
    ):
        yield
