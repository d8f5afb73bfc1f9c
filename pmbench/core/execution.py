"""One run from start to end, with its faults caught and its result scored again."""

import random
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pmbench.arrays import Points
from pmbench.core.problem import Problem
from pmbench.core.recording import Record
from pmbench.core.run import Run, RunOver
from pmbench.core.solver import Solver
from pmbench.families.schedule.notation import parse_schedule
from pmbench.inputs.errors import InputError, located
from pmbench.problem.maintenance import IntervalProblem, ScheduleProblem
from pmbench.problem.spaces import OutOfSpace

RunStatus = Literal["ok", "failed", "hung"]


@dataclass(frozen=True)
class Outcome:
    status: RunStatus
    stopped_by: str
    evaluations: int
    seconds: float
    cpu_seconds: float | None = None
    error: str | None = None
    record: Record | None = None


def starting_point(solver: Solver, problem: Problem) -> Points | None:
    """The solver's `start` as a point of the space: an interval is in units of time, a schedule may be letters."""
    start = solver.start
    if start is None:
        return None
    with located("start"):
        if isinstance(start, str) or (
            isinstance(start, list) and start and isinstance(start[0], str)
        ):
            if not isinstance(problem, ScheduleProblem):
                raise InputError(f"should be a number for {problem.label}, not {start!r}")
            return parse_schedule(
                start if isinstance(start, str) else list(map(str, start)), problem.model.size
            )
        values = np.array(start, dtype=float, ndmin=1)
        if len(values) != problem.space.size:
            hint = "; to sweep it, write a list of lists" if problem.space.size == 1 else ""
            raise InputError(
                f"has {len(values)} values, but {problem.label} has {problem.space.size}{hint}"
            )
        step = problem.step if isinstance(problem, IntervalProblem) else 1
        try:
            point: Points = problem.space.admit(values / step)[0]
        except OutOfSpace as error:
            raise InputError(f"does not fit {problem.label}: {error}") from None
    return point


def execute(
    problem: Problem,
    solver: Solver,
    budget: int,
    seed: int,
    time_limit: float | None = None,
    on_start: Callable[[Run], None] | None = None,
) -> Outcome:
    """`solver` has been adapted to the problem."""
    solver, start, error = solver.model_copy(deep=True), starting_point(solver, problem), None
    problem.prepare()
    with _seeded_globals(seed):
        run = Run(problem, budget, seed, time_limit, start)
        if on_start:
            on_start(run)
        try:
            solver.solve(run)
        except RunOver:
            pass
        except (Exception, SystemExit) as raised:
            error = describe_error(raised)
        ending = run._close()
    if error is None:
        error = (
            describe_error(ending.fault) if ending.fault else _disagreement(problem, ending.record)
        )
    timing = ending.evaluations, ending.seconds, ending.cpu_seconds
    if error is not None:
        return Outcome("failed", "error", *timing, error=error)
    return Outcome("ok", ending.stopped_by, *timing, record=ending.record)


@contextmanager
def _seeded_globals(seed: int) -> Iterator[None]:
    """DEAP, and many a user's solver, draw from the global generators."""
    python_state, numpy_state = random.getstate(), np.random.get_state()
    random.seed(seed)
    np.random.seed(seed % 2**32)
    try:
        yield
    finally:
        random.setstate(python_state)
        np.random.set_state(numpy_state)


def describe_error(error: BaseException) -> str:
    """The cause on the first line, the traceback below."""
    return f"{type(error).__name__}: {error}\n{''.join(traceback.format_tb(error.__traceback__))}".strip()


def _disagreement(problem: Problem, record: Record) -> str | None:
    if not len(record.solutions):
        return None
    objectives, constraints = problem.score(problem.space.admit(record.solutions))
    recorded = record.found[:, 2:]
    scale = np.abs(record.history[:, 2:]).min(axis=0) + 1e-6
    if (
        np.allclose(objectives, recorded, rtol=1e-9, atol=1e-9 * scale)
        and (constraints <= 1e-12).all()
    ):
        return None
    return f"the best solution was recorded as {recorded[0].tolist()}, but scores {objectives[0].tolist()} again"
