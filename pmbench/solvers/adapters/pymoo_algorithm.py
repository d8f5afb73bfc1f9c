"""Any pymoo algorithm as a solver."""

import copy
import importlib
import inspect
import re
from pathlib import Path
from typing import Any, ClassVar, Literal

import numpy as np
import pymoo.algorithms
from pydantic import create_model
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import NoTermination

from pmbench.core.run import Run, Task
from pmbench.core.solver import Solver
from pmbench.inputs.errors import InputError, unknown
from pmbench.solvers.adapters.library import LibrarySolver

_PLAIN = bool | int | float | str
_NOT_PARAMETERS = {
    "ref_dirs",
    "termination",
    "output",
    "display",
    "callback",
    "verbose",
    "seed",
    "save_history",
}


class PymooSolver(LibrarySolver):
    """Leaves the algorithm's operators as they are. If it ends by itself, it starts again."""

    objectives: ClassVar[Literal["one", "several", "any"]] = "any"
    algorithm: ClassVar[Any]  # a class, or a ready instance

    @classmethod
    def sample_for(cls, problem: Any) -> Any:
        sampling = cls.algorithm.initialization.sampling
        if isinstance(sampling, np.ndarray):
            return sampling
        return sampling(problem, 8, random_state=np.random.default_rng(0)).get("X")

    def unsuited(self, task: Task) -> str | None:
        modules = " ".join(base.__module__ for base in algorithm_class(self.algorithm).__mro__)
        if ".moo." in modules and task.objectives == 1:
            return "it needs two objectives or more"
        if ".soo." in modules and ".moo." not in modules and task.objectives > 1:
            return "it takes one objective"
        return None

    def solve(self, run: Run) -> None:
        while True:
            before, algorithm = run.evaluations, self._make(run)
            algorithm.setup(
                run.problem, seed=int(run.rng.integers(2**31)), termination=NoTermination()
            )
            if self.start is not None and not before:
                self._begin_at_start(run, algorithm)
            while algorithm.has_next():
                algorithm.next()
            if run.evaluations == before:
                return

    def _make(self, run: Run) -> Any:
        if isinstance(self.algorithm, Algorithm):
            return copy.deepcopy(self.algorithm)
        options = {
            key: value
            for key, value in self.model_dump(exclude={"start"}).items()
            if value is not None
        }
        keywords = inspect.signature(self.algorithm).parameters
        if "ref_dirs" in keywords:
            size = (
                options.get("pop_size", 100)
                if "pop_size" in keywords
                else options.pop("pop_size", 100)
            )
            options["ref_dirs"] = _reference_directions(run.task.objectives, size)
        return copy.deepcopy(
            self.algorithm(**options)
        )  # its default operators are shared between instances

    def _begin_at_start(self, run: Run, algorithm: Any) -> None:
        first = algorithm.ask()
        first[0].X = np.asarray(run.start, dtype=first[0].X.dtype)
        algorithm.evaluator.eval(run.problem, first)
        algorithm.tell(infills=first)


def _reference_directions(objectives: int, most: int) -> Any:
    from pymoo.util.reference_direction import (
        UniformReferenceDirectionFactory,
        get_partition_closest_to_points,
    )

    partitions = max(get_partition_closest_to_points(most, objectives), 1)
    return UniformReferenceDirectionFactory(objectives, n_partitions=partitions).do()


def algorithm_class(algorithm: Any) -> type:
    return algorithm if isinstance(algorithm, type) else type(algorithm)


def wrap_algorithm(algorithm: Any) -> type[Solver]:
    """A solver whose parameters are the plain keywords of the algorithm; pymoo itself would swallow wrong ones."""
    fields: dict[str, Any] = {}
    for base in algorithm.__mro__ if isinstance(algorithm, type) else ():
        if base is Algorithm:
            break
        for name, parameter in inspect.signature(base).parameters.items():
            default = parameter.default
            if name in _NOT_PARAMETERS or name in fields or hasattr(Solver, name):
                continue
            if isinstance(default, _PLAIN):  # a base class's default may not be the one in force
                fields[name] = (
                    (type(default), default) if base is algorithm else (type(default) | None, None)
                )
            elif default is None:
                fields[name] = (_PLAIN | None, None)
    wrapper = create_model(algorithm_class(algorithm).__name__, __base__=PymooSolver, **fields)
    wrapper.algorithm = algorithm
    return wrapper


def find_algorithm(name: str) -> type:
    """A class of pymoo.algorithms by its name, such as DE or NSGA3. Only its own module is imported."""
    root = Path(pymoo.algorithms.__path__[0])
    modules = {
        found: ".".join(("pymoo.algorithms", *path.relative_to(root).with_suffix("").parts))
        for path in sorted(root.glob("[sm]oo/**/*.py"))
        for found in re.findall(r"^class (\w+)\(", path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    for found, module in modules.items():
        if found.lower() == name.lower():
            try:
                candidate = getattr(importlib.import_module(module), found)
            except (
                Exception
            ) as error:  # some need an optional package, and say so with a bare Exception
                raise InputError(f"pymoo's {found} cannot be imported: {error}") from None
            if issubclass(candidate, Algorithm):
                return candidate  # type: ignore[no-any-return]
    raise InputError(
        unknown("pymoo algorithm", name, sorted(key for key in modules if key.isupper()))
    )
