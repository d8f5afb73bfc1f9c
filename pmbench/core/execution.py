"""One run from start to end, with its faults caught and its result scored again."""

import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from pmbench.arrays import Points
from pmbench.core.problem import Problem
from pmbench.core.recording import Record
from pmbench.core.run import Run, RunOver
from pmbench.core.seeding import seeded_globals
from pmbench.core.solver import Solver
from pmbench.inputs.errors import InputError, located
from pmbench.spaces import OutOfSpace

RunStatus = Literal["ok", "failed", "hung"]


@dataclass(frozen=True)
class Outcome:
    """How a run ended. The first fields are those of the results' `runs`.

    Args:
        record: The history and the best points of a run that is `ok`.
        columns: What the model says about those points.
        unscored: How many points scored NaN.
        first_unscored: The first of them.
        is_random: Whether the solver drew from any generator that the seed governs.
        data_used: The problem's attributes that the solver's operators read.
    """

    status: RunStatus
    stopped_by: str
    evaluations: int
    seconds: float
    cpu_seconds: float | None = None
    error: str | None = None
    record: Record | None = None
    columns: dict[str, list[Any]] = field(default_factory=dict)
    unscored: int = 0
    first_unscored: list[float] | None = None
    is_random: bool | None = None
    data_used: list[str] = field(default_factory=list)


def starting_point(solver: Solver, problem: Problem) -> Points | None:
    """The `solver`'s `start`, read in the notation of the `problem`, as a point of its space."""
    start, size = solver.start, problem.space.size
    if start is None:
        return None
    with located("start"):
        written: Any = start
        if np.asarray(start).dtype.kind != "U":
            if np.size(start) != size:
                hint = "; to sweep it, write a list of lists" if size == 1 else ""
                raise InputError(
                    f"has {np.size(start)} values, but {problem.label} has {size}{hint}"
                )
            written = np.ravel(start).tolist()
        try:
            (point,) = problem.space.checked(np.ravel(problem.model.read_solution(written))[None])
        except OutOfSpace as error:
            raise InputError(f"does not fit {problem.label}: {error}") from None
    return np.asarray(point)


def execute(
    problem: Problem,
    solver: Solver,
    budget: int,
    seed: int,
    time_limit: float | None = None,
    on_start: Callable[[Run], None] | None = None,
    start: Points | None = None,
) -> Outcome:
    """Make one run in this process.

    Args:
        problem: What to solve.
        solver: A solver that has been `adapted` to it.
        budget: The evaluations that it may make.
        seed: The seed of all its generators.
        time_limit: The seconds that it may take.
        on_start: Called with the run, just before the solver gets it.
        start: The solver's `start`, if it has been read already.
    """
    solver, raised = solver.model_copy(deep=True), None
    if start is None:
        start = starting_point(solver, problem)
    problem.prepare()
    with seeded_globals(seed) as drew_from_globals:
        run = Run(problem, budget, seed, time_limit, start)
        generator = run.rng.bit_generator
        unused = generator.state, 0
        if on_start:
            on_start(run)
        try:
            solver.solve(run)
        except RunOver:
            pass
        except (Exception, SystemExit) as error:
            raised = error
        ending = run._close(raised)
        spawned = getattr(generator.seed_seq, "n_children_spawned", 0)
        is_random = (generator.state, spawned) != unused or drew_from_globals()
    timing = ending.evaluations, ending.seconds, ending.cpu_seconds
    fault = describe_error(ending.fault) if ending.fault else _disagreement(problem, ending.record)
    if fault is not None:
        return Outcome("failed", "error", *timing, error=fault, unscored=ending.unscored)
    return Outcome(
        "ok",
        ending.stopped_by,
        *timing,
        record=ending.record,
        columns=problem.tabulate(ending.record.solutions),
        unscored=ending.unscored,
        first_unscored=ending.first_unscored,
        is_random=is_random,
        data_used=ending.data_used,
    )


def describe_error(error: BaseException) -> str:
    """The cause of the `error` on the first line, and its traceback below."""
    frames = "".join(traceback.format_tb(error.__traceback__))
    return f"{type(error).__name__}: {error}\n{frames}".strip()


def _disagreement(problem: Problem, record: Record) -> str | None:
    if not len(record.solutions):
        return None
    objectives, constraints = problem.score(problem.space.checked(record.solutions))
    recorded = record.found[:, 2:]
    scale = np.abs(record.history[:, 2:]).min(axis=0) + 1e-6
    agrees = np.allclose(objectives, recorded, rtol=1e-9, atol=1e-9 * scale)
    if agrees and (constraints <= 1e-12).all():
        return None
    return (
        f"the best solution was recorded as {recorded[0].tolist()}, "
        f"but scores {objectives[0].tolist()} again"
    )
