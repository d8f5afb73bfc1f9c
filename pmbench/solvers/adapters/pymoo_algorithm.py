"""Any pymoo algorithm as a solver."""

import copy
import inspect
import math
from typing import Any, ClassVar

import numpy as np
from pydantic import create_model
from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import Termination
from pymoo.termination.max_gen import MaximumGenerationTermination

from pmbench.core.run import Run, Task
from pmbench.core.solver import Objectives, Solver
from pmbench.solvers.adapters.library import LibrarySolver
from pmbench.solvers.adapters.pymoo_catalogue import ancestry, keywords_of

_POPULATION = 100
_SAMPLES = 8


class PymooSolver(LibrarySolver):
    """Leaves the algorithm's operators as they are. If it ends by itself, it starts again.

    Attributes:
        algorithm: A class of pymoo's, or a ready instance.
    """

    objectives: ClassVar[Objectives] = "any"
    algorithm: ClassVar[Any]

    @classmethod
    def sample_for(cls, problem: Any) -> Any:
        sampling = cls.algorithm.initialization.sampling
        if isinstance(sampling, np.ndarray):
            return sampling
        return sampling(problem, _SAMPLES, random_state=np.random.default_rng(0)).get("X")

    def unsuited(self, task: Task) -> str | None:
        names = ancestry(self.algorithm)
        modules = " ".join(names.values())
        if ".moo." in modules and task.objectives == 1:
            return "it needs two objectives or more"
        if ".soo." in modules and ".moo." not in modules and task.objectives > 1:
            return "it takes one objective"
        if ".univariate." in modules and task.space.size > 1:
            return "it takes one variable"
        if task.constraints and not {"MOEAD", "DNSGA2", "KGB"}.isdisjoint(names):
            return "it takes no constraints"
        sampling = ancestry(getattr(getattr(self.algorithm, "initialization", None), "sampling", 0))
        draws_bits = "BGA" in names or "BinaryRandomSampling" in sampling
        if draws_bits and task.space.value_counts.max() > 2:
            return "it takes only bits"
        if "PermutationRandomSampling" in sampling and not task.space.is_a("permutation"):
            return "it takes only permutations"
        points = getattr(self, "ref_points", None)
        if points and {len(point) for point in points} != {task.objectives}:
            return f"its ref_points should have {task.objectives} objectives each"
        return None

    def solve(self, run: Run) -> None:
        while True:
            before, algorithm = run.evaluations, self._make(run)
            termination = _Generations(run) if "RVEA" in ancestry(algorithm) else _Endless(run)
            algorithm.setup(run.problem, seed=int(run.rng.integers(2**31)), termination=termination)
            is_paced = hasattr(algorithm, "max_iteration") and self._leaves_open("max_iteration")
            if self.start is not None and not before:
                self._begin_at_start(run, algorithm)
            while algorithm.has_next():
                if is_paced:
                    algorithm.max_iteration = _generations_in_all(run, algorithm)
                algorithm.next()
            if run.evaluations == before:
                return

    def _leaves_open(self, key: str) -> bool:
        return getattr(self, key, 0) is None

    def _make(self, run: Run) -> Any:
        if isinstance(self.algorithm, Algorithm):
            return copy.deepcopy(self.algorithm)
        options = {
            key: np.array(value) if isinstance(value, list) else value
            for key, value in self.model_dump(exclude={"start"}, exclude_none=True).items()
        }
        keywords = inspect.signature(self.algorithm).parameters
        if "ref_dirs" in keywords and "ref_dirs" not in options:
            size = int(options.get("pop_size", _POPULATION))
            options["ref_dirs"] = _reference_directions(run.task.objectives, size)
            if "pop_size" not in keywords:  # it takes its size from the directions
                options.pop("pop_size", None)
        if "MixedVariableGA" in ancestry(self.algorithm) and run.task.objectives > 1:
            from pymoo.operators.survival.rank_and_crowding import RankAndCrowding

            options["survival"] = RankAndCrowding()
        # Its default operators are shared between instances, and some keep state.
        return copy.deepcopy(self.algorithm(**options))

    def _begin_at_start(self, run: Run, algorithm: Any) -> None:
        first = algorithm.ask()
        first[0].X = np.asarray(run.start, dtype=first[0].X.dtype)
        algorithm.evaluator.eval(run.problem, first)
        algorithm.tell(infills=first)


class _Endless(Termination):  # type: ignore[misc]
    """Leaves the ending to the run, and shows its progress to operators that ask."""

    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def _update(self, algorithm: Any) -> float:
        return min(self._run.progress, 1 - 1e-9)


class _Generations(_Endless, MaximumGenerationTermination):  # type: ignore[misc]
    """For RVEA, which paces itself by the number of generations that it is to make."""

    def _update(self, algorithm: Any) -> float:
        self.n_max_gen = _generations_in_all(self._run, algorithm)
        return super()._update(algorithm)


def _generations_in_all(run: Run, algorithm: Any) -> int:
    """As many as the run's progress so far suggests."""
    made = algorithm.n_gen or 1
    return math.ceil(made / (run.progress or algorithm.pop_size / run.budget))


def _reference_directions(objectives: int, most: int) -> Any:
    from pymoo.util.reference_direction import (
        UniformReferenceDirectionFactory,
        get_partition_closest_to_points,
    )

    partitions = max(get_partition_closest_to_points(most, objectives), 1)
    return UniformReferenceDirectionFactory(objectives, n_partitions=partitions).do()


def algorithm_class(algorithm: Any) -> type:
    """The class of the `algorithm`, which may be one itself."""
    return algorithm if isinstance(algorithm, type) else type(algorithm)


def wrap_algorithm(algorithm: Any) -> type[Solver]:
    """A solver whose parameters are the `algorithm`'s keywords; pymoo would swallow wrong ones."""
    fields, operators = keywords_of(algorithm) if isinstance(algorithm, type) else ({}, set())
    wrapper = create_model(algorithm_class(algorithm).__name__, __base__=PymooSolver, **fields)
    wrapper.algorithm, wrapper.object_keys = algorithm, frozenset(operators)
    return wrapper
