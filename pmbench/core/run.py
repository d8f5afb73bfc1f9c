"""The one door for evaluations."""

import os
import threading
import uuid
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, Self
from weakref import WeakValueDictionary

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

from pmbench.arrays import Floats, Points
from pmbench.clock import Clock
from pmbench.core.pymoo_problem import SpaceProblem, point_types
from pmbench.core.recording import Archive, BestSoFar, Record, inspect_batch
from pmbench.core.scores import Scores as Scores
from pmbench.core.scores import blank_scores
from pmbench.core.toolbox import toolbox_of
from pmbench.spaces import Space

_SETTLING_SHARE = 0.02  # of a time limit; before it, start-up would pass for slowness
_OTHER_PROCESS = (
    "the run was used in another process, where its evaluations cannot be counted; "
    "score a whole batch in one call, or use threads"
)


class RunOver(BaseException):
    """Ends `solve`. Not an Exception, so that a solver's own `except Exception` lets it through."""


class _RunOverInThread(RunOver, Exception):
    """A thread pool passes on only Exceptions, and would wait for ever after anything else."""


@dataclass(frozen=True)
class Task:
    """What a solver may know before it starts.

    Args:
        space: The points to search.
        objectives: The number of objectives.
        constraints: The number of constraints.
        budget: The evaluations that a run may make.
    """

    space: Space
    objectives: int
    constraints: int
    budget: int

    @classmethod
    def of(cls, problem: SpaceProblem, budget: int) -> Self:
        """The task of solving the `problem` within the `budget`."""
        return cls(problem.space, problem.n_obj, problem.n_ieq_constr, budget)


class Ending(NamedTuple):
    """A run's state when its solver has returned."""

    record: Record
    evaluations: int
    seconds: float
    cpu_seconds: float
    stopped_by: str
    fault: BaseException | None
    unscored: int
    first_unscored: list[float] | None
    data_used: list[str]


class Run:
    """Owns the random generator, the budget, the clock and the record of one run.

    A copy of a run, or of its `problem` or `toolbox`, is the run itself, so it counts too.

    Args:
        problem: What to solve.
        budget: The evaluations that may be made.
        seed: The seed of `rng`.
        time_limit: The seconds that may be used, if they are limited.
        start: The point to begin with, if the user gave one.

    Attributes:
        task: What the solver may know of the problem.
        space: The points to search, with their operators.
        rng: The seeded NumPy generator.
        seed: Its seed, for a library that makes its own generator.
    """

    def __init__(
        self,
        problem: SpaceProblem,
        budget: int,
        seed: int,
        time_limit: float | None = None,
        start: Points | None = None,
    ) -> None:
        self.task = Task.of(problem, budget)
        self.space = problem.space
        self.budget = budget
        self.time_limit = time_limit
        self.seed, self.rng = seed, np.random.default_rng(seed)
        self._score, self._attributes = problem.score, problem.pymoo_attributes
        self._score_point, self._blanks = problem.point_scorer(), blank_scores(problem.n_ieq_constr)
        self._point_shape, self._point_types = (1, self.space.size), point_types(self.space)
        self._start, self._start_taken = start, start is None
        self._remaining = budget
        self._unscored = 0
        self._first_unscored: list[float] | None = None
        self._data_used: set[str] = set()
        self._stopped_by = ""
        self._fault: BaseException | None = None
        self._recorder = (
            BestSoFar(self.space) if problem.n_obj == 1 else Archive(self.space, problem.n_obj)
        )
        self._lock, self._thread = threading.RLock(), threading.get_ident()
        self._name, self._is_forked = uuid.uuid4().hex, False
        _RUNS[self._name] = self
        self._clock = Clock()

    @property
    def evaluations(self) -> int:
        """Evaluations made so far."""
        return self.budget - self._remaining

    @property
    def remaining(self) -> int:
        """Evaluations left in the budget."""
        return self._remaining

    @property
    def time_used(self) -> float:
        """The share of the time limit that is gone; 0 without one, and in its first fiftieth."""
        share = 0.0 if self.time_limit is None else self._clock.seconds() / self.time_limit
        return min(share, 1.0) if share > _SETTLING_SHARE else 0.0

    @property
    def progress(self) -> float:
        """From 0 to 1, by the budget or the time limit, whichever is nearer its end."""
        return max(self.evaluations / self.budget, self.time_used)

    @property
    def start(self) -> Points | None:
        """The user's starting solution, if one was given."""
        self._start_taken = True
        return None if self._start is None else self._start.copy()

    def sample(self, count: int, uniform: bool = False) -> Points:
        """`count` points to begin with, the user's `start` first, once.

        They come from `space.sample`, or if `uniform`, from `space.uniform`.
        """
        points = (self.space.uniform if uniform else self.space.sample)(self.rng, count)
        if not self._start_taken:
            points[0] = self.start
        return points

    def evaluate(self, points: ArrayLike) -> Scores:
        """Score a batch of `points`, one a row. This ends the run when budget or time is used up.

        Of a batch that is too large, the rows that fit are still scored and recorded.
        """
        if self._is_forked:
            raise RuntimeError(_OTHER_PROCESS)
        self._lock.acquire()  # in half the time of a `with`
        try:
            if self._stopped_by or not self._remaining:
                self.stop("budget")
            limit = self.time_limit
            if limit is not None and self.evaluations and self._clock.seconds() >= limit:
                self.stop("time_limit")
            if (
                type(points) is ndarray
                and points.shape == self._point_shape
                and points.dtype in self._point_types
                and points.flags.carray
                and (score_point := self._score_point)
            ):
                # Most points are valid and no better than the best, and need only be counted.
                value, constraint = score_point(points)
                if constraint > 0.0 or value >= self._recorder.worth_adding_below:
                    scores, cells, place = next(self._blanks)
                    cells[place], cells[place + 1] = value, constraint
                    cells[place + 2] = constraint if constraint > 0.0 else 0.0
                    self._remaining -= 1
                    return scores
            try:
                rows = self.space.checked(points)
                overshoots = len(rows) > self._remaining
                if overshoots:
                    rows = rows[: self._remaining]
                objectives, constraints = self._score(rows)
            except Exception as fault:
                if not isinstance(fault, RunOver):
                    self._fault = fault  # kept, in case the solver swallows it
                raise
            violation = np.empty(len(rows))
            least = inspect_batch(objectives, constraints, violation)
            if least != least:
                least = self._set_aside_unscored(rows, objectives, constraints, violation)
            if least < self._recorder.worth_adding_below:
                seconds = self._clock.seconds()
                self._recorder.add(rows, objectives, violation, self.evaluations, seconds)
            self._remaining -= len(rows)
            if overshoots:
                self.stop("budget")
        finally:
            self._lock.release()
        return tuple.__new__(Scores, (objectives, constraints, violation))  # twice as quick

    def _set_aside_unscored(
        self, rows: Points, objectives: Floats, constraints: Floats, violation: Floats
    ) -> float:
        """Make the points that scored NaN infeasible, and return the least feasible value."""
        unscored = np.isnan(violation)
        if self._first_unscored is None:
            self._first_unscored = self.space.as_list(rows[unscored][0])
        self._unscored += int(unscored.sum())
        objectives[unscored] = constraints[unscored] = violation[unscored] = np.inf
        return float(objectives[violation == 0, 0].min(initial=np.inf))

    def stop(self, reason: str) -> NoReturn:
        """End the run under a stopping rule; `reason` becomes its `stopped_by`."""
        self._stopped_by = self._stopped_by or (reason if self._remaining else "budget")
        raise RunOver if threading.get_ident() == self._thread else _RunOverInThread

    @cached_property
    def problem(self) -> SpaceProblem:
        """A pymoo Problem whose evaluations count."""
        return _Counted(self)

    @cached_property
    def toolbox(self) -> Any:
        """A DEAP toolbox whose evaluations count."""
        return toolbox_of(self.problem)

    def __reduce__(self) -> tuple[Any, ...]:
        """Copying goes through this too. pygmo copies its problem, and pymoo its algorithm."""
        return _run_named, (self._name,)

    def _close(self, raised: BaseException | None = None) -> Ending:
        # A library may turn the end of the run into an error of its own.
        fault = self._fault or (None if self._stopped_by else raised)
        if fault is None and not self.evaluations:
            fault = ValueError("the solver evaluated nothing; it must score through run.evaluate")
        if fault is None and not self._start_taken:
            fault = ValueError(
                "'start' is set, but the solver uses neither run.start nor run.sample"
            )
        return Ending(
            self._recorder.record(),
            self.evaluations,
            self._clock.seconds(),
            self._clock.cpu_seconds(),
            self._stopped_by or ("finished" if self._remaining else "budget"),
            fault,
            self._unscored,
            self._first_unscored,
            sorted(self._data_used),
        )


_RUNS: WeakValueDictionary[str, Run] = WeakValueDictionary()


def _run_named(name: str) -> Any:
    return _RUNS.get(name) or _Elsewhere()


class _Elsewhere:
    """A run in a process that does not own it. Failing to unpickle would hang a process pool."""

    @property
    def problem(self) -> Self:
        return self

    def __getattr__(self, name: str) -> Any:
        return self

    def __call__(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise RuntimeError(_OTHER_PROCESS)


def _disown_runs() -> None:
    for run in _RUNS.values():
        run._is_forked = True


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_runs)


class _Counted(SpaceProblem):
    """Shows the search space, and of the model only what it offers to pymoo's operators."""

    def __init__(self, run: Run) -> None:
        self._run = run
        super().__init__("run", run.space, run.task.objectives, run.task.constraints)

    def pymoo_attributes(self) -> dict[str, Any]:
        return self._run._attributes()

    def __getattr__(self, name: str) -> Any:
        offered = {} if name.startswith("_") else self.pymoo_attributes()
        if name not in offered:
            raise AttributeError(
                f"a solver sees the problem only by evaluating it, not its {name!r}"
            )
        self._run._data_used.add(name)
        return offered[name]

    def score(self, points: Points) -> tuple[Floats, Floats]:
        scores = self._run.evaluate(points)
        return scores.objectives, scores.constraints

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"], _ = self._run.evaluate(self._points(x)).finite()

    def __reduce__(self) -> tuple[Any, ...]:
        return getattr, (self._run, "problem")
