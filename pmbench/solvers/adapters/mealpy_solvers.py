"""mealpy's optimisers."""

import inspect
import math
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Annotated, Any, ClassVar

import mealpy
import numpy as np
from pydantic import Field

from pmbench.arrays import Floats
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Task
from pmbench.core.seeding import seeded_globals
from pmbench.solvers.adapters.box import Box, dimension_of
from pmbench.solvers.adapters.box_solver import BoxSolver

_FEWEST_EPOCHS, _MOST_EPOCHS = 2, 100_000  # some divide by the epochs less one
_EPOCHS_OF_DRY_RUN = 6
_CUTTING_VECTORS = {
    *("CleverBookBeesA", "EliteMultiGA", "EliteSingleGA", "SingleGA", "ImprovedNMRA", "OCRO"),
    "OriginalCRO",
}


class MealpySolver(BoxSolver):
    """One call of `solve`.

    Args:
        epoch: The number of iterations; by default, as many as the run has evaluations for.
    """

    length_keys = ("epoch",)
    is_paced = True
    tuning_ranges: ClassVar[Ranges] = {"pop_size": Range(10, 200, log=True)}

    epoch: Annotated[int, Field(ge=1, le=_MOST_EPOCHS)] | None = None

    def unsuited(self, task: Task) -> str | None:
        if self.algorithm_name in _CUTTING_VECTORS and dimension_of(task.space) == 1:
            return "it needs two variables or more"
        return super().unsuited(task)

    def search(self, box: Box) -> None:
        keywords = self.keywords()
        epochs = keywords.pop("epoch", None)
        if epochs is None:
            first, each = _pace(self.algorithm_name, tuple(keywords.items()), box.size)
            epochs = math.ceil((box.length() - first) / each)
            epochs = min(max(epochs, _FEWEST_EPOCHS), _MOST_EPOCHS)
        problem = _Problem(box.loss, box.lower, box.upper, box.start)
        _make(self.algorithm_name, epochs, keywords).solve(problem, seed=box.next_seed())


def _make(name: str, epochs: int, keywords: dict[str, Any]) -> Any:
    """`epoch` is set afterwards, since some classes reject their own defaults in a short run."""
    optimiser = _optimisers()[name](epoch=_MOST_EPOCHS, **keywords)
    optimiser.epoch = epochs
    return optimiser


class _Problem(mealpy.Problem):  # type: ignore[misc]
    """Minimises `loss` between `lower` and `upper`. Its first random point is the `start`."""

    def __init__(
        self, loss: Callable[[Floats], float], lower: Floats, upper: Floats, start: Floats | None
    ) -> None:
        super().__init__(mealpy.FloatVar(lower, upper), obj_func=loss, log_to=None)
        self._start = start

    def generate_solution(self, encoded: bool = True) -> Any:
        start, self._start = self._start, None
        return super().generate_solution(encoded) if start is None else start.copy()


@lru_cache(maxsize=256)
def _pace(name: str, keywords: tuple[tuple[str, Any], ...], size: int) -> tuple[int, float]:
    """The evaluations before the first epoch, and in each, counted in a dry run on a sphere.

    An epoch may evaluate one point or many times the population, and no attribute tells which.
    """
    optimiser = _make(name, _EPOCHS_OF_DRY_RUN, dict(keywords))
    first, total, has_begun = 0, 0, False

    def sphere(vector: Floats) -> float:
        nonlocal first, total
        first, total = first + (not has_begun), total + 1
        return 1 + float(np.nansum((np.clip(vector, 0, 1) - 0.3) ** 2))

    def evolve(epoch: int) -> None:
        nonlocal has_begun
        has_begun = True
        type(optimiser).evolve(optimiser, epoch)

    optimiser.evolve = evolve
    with seeded_globals(0):  # the real run must not depend on whether this was cached
        optimiser.solve(_Problem(sphere, np.zeros(size), np.ones(size), None), seed=0)
    return first, max((total - first) / _EPOCHS_OF_DRY_RUN, 1)


@cache
def _optimisers() -> dict[str, Any]:
    return dict(mealpy.get_all_optimizers(verbose=False))


def solver_for(name: str) -> type[BoxSolver]:
    """The solver for mealpy's class of this `name`; mealpy would swallow a wrong keyword."""
    fields: dict[str, Any] = {}
    for key, parameter in inspect.signature(_optimisers()[name]).parameters.items():
        if key != "epoch" and parameter.default is not parameter.empty:
            kind: Any = type(parameter.default)
            if kind is int and parameter.annotation is not int and key != "pop_size":
                kind = int | float
            fields[key] = kind, parameter.default
    return MealpySolver.named(name, fields)
