"""The one door for evaluations."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from pmbench.arrays import Floats, Integers, Points
from pmbench.clock import Clock
from pmbench.core.problem import Problem
from pmbench.core.recording import Archive, BestSoFar, Record, inspect_batch
from pmbench.core.toolbox import make_toolbox
from pmbench.problem.spaces import OutOfSpace, Space


class RunOver(BaseException):
    """Ends `solve`. Not an Exception, so that a solver's own `except Exception` lets it through."""


class Scores(NamedTuple):
    """One row a point. Objectives are minimised; constraints are met where at most 0."""

    objectives: Floats
    constraints: Floats
    violation: Floats  # the sum of the positive constraints

    @property
    def values(self) -> Floats:
        """The first, and usually only, objective."""
        return self.objectives[:, 0]

    def order(self) -> Integers:
        """Row indices, best first: the feasible by value, then the others by violation."""
        return np.lexsort((self.values, self.violation))

    def key(self, row: int) -> tuple[float, float]:
        """For comparing points of different batches in that same order."""
        return float(self.violation[row]), float(self.objectives[row, 0])


@dataclass(frozen=True)
class Task:
    """What a solver may know before it starts."""

    space: Space
    objectives: int
    constraints: int
    budget: int


class Run:
    """Owns the random generator, the budget, the clock and the record of one run."""

    def __init__(
        self,
        problem: Problem,
        budget: int,
        seed: int,
        time_limit: float | None = None,
        start: Points | None = None,
    ) -> None:
        self.task = Task(problem.space, problem.n_obj, problem.n_ieq_constr, budget)
        self.space = problem.space
        self.budget = budget
        self.rng = np.random.default_rng(seed)
        self._score = problem.score
        self._start, self._start_taken = start, start is None
        self._time_limit = time_limit
        self._evaluations = 0
        self._remaining = budget
        self._stopped_by = ""
        self._fault: Exception | None = None
        self._recorder = (
            BestSoFar(self.space) if problem.n_obj == 1 else Archive(self.space, problem.n_obj)
        )
        self._clock = Clock()

    @property
    def evaluations(self) -> int:
        return self._evaluations

    @property
    def remaining(self) -> int:
        """Evaluations left in the budget."""
        return self._remaining

    @property
    def start(self) -> Points | None:
        """The user's starting solution, if one was given."""
        self._start_taken = True
        return None if self._start is None else self._start.copy()

    def sample(self, count: int, uniform: bool = False) -> Points:
        """Points to begin with: from `space.sample` (or `space.uniform`), with `start` first, once."""
        points = (self.space.uniform if uniform else self.space.sample)(self.rng, count)
        if not self._start_taken:
            points[0] = self.start
        return points

    def evaluate(self, points: ArrayLike) -> Scores:
        """Score a batch, one point a row. When the budget or the time is used up, this ends the run.

        Of a batch that is too large, the rows that fit are still scored and recorded.
        """
        if self._stopped_by or not self._remaining:
            self.stop("budget")
        if (
            self._time_limit is not None
            and self._evaluations
            and self._clock.seconds() >= self._time_limit
        ):
            self.stop("time_limit")
        try:
            rows = self.space.admit(points)
        except OutOfSpace as fault:
            self._fault = fault  # kept, in case the solver swallows it
            raise
        overshoots = len(rows) > self._remaining
        if overshoots:
            rows = rows[: self._remaining]
        objectives, constraints = self._score(rows)
        violation = np.empty(len(rows))
        least = inspect_batch(objectives, constraints, violation)
        if least < self._recorder.worth_adding_below:
            self._recorder.add(
                rows, objectives, violation, self._evaluations, self._clock.seconds()
            )
        elif math.isnan(least):
            self._fault = ValueError("the problem scored a point as NaN")
            raise self._fault
        self._evaluations += len(rows)
        self._remaining -= len(rows)
        if overshoots:
            self.stop("budget")
        return Scores(objectives, constraints, violation)

    def stop(self, reason: str) -> NoReturn:
        """End the run under a stopping rule; `reason` becomes its `stopped_by`."""
        self._stopped_by = self._stopped_by or (reason if self._remaining else "budget")
        raise RunOver

    @cached_property
    def problem(self) -> Problem:
        """A pymoo Problem whose evaluations count."""
        return _Counted(self)

    @cached_property
    def toolbox(self) -> Any:
        """A DEAP toolbox whose evaluations count."""
        return make_toolbox(self.problem)

    def _close(self) -> "Ending":
        record = self._recorder.record()
        fault = self._fault
        if fault is None and not self._start_taken:
            fault = ValueError(
                "'start' is set, but the solver uses neither run.start nor run.sample"
            )
        stopped_by = self._stopped_by or ("finished" if self._remaining else "budget")
        return Ending(
            record,
            self._evaluations,
            self._clock.seconds(),
            self._clock.cpu_seconds(),
            stopped_by,
            fault,
        )


class Ending(NamedTuple):
    record: Record
    evaluations: int
    seconds: float
    cpu_seconds: float
    stopped_by: str
    fault: Exception | None


class _Counted(Problem):
    """Shows the search space and nothing of the model."""

    def __init__(self, run: Run) -> None:
        super().__init__("run", run.space, run.task.objectives, run.task.constraints)
        self._run = run

    def score(self, points: Points) -> tuple[Floats, Floats]:
        scores = self._run.evaluate(points)
        return scores.objectives, scores.constraints

    def _evaluate(self, x: Any, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        out["F"], out["G"] = self.score(x)

    def __deepcopy__(self, memo: dict[int, Any]) -> "_Counted":
        return self  # pymoo copies algorithms with their problem, and a copy would count on its own
