"""One run, as a worker process makes it."""

import hashlib
import sys
from dataclasses import dataclass, field
from typing import Any

from pmbench.arrays import Floats, Points
from pmbench.clock import Clock, is_compiling
from pmbench.core.execution import Outcome, execute
from pmbench.core.problem import Problem
from pmbench.core.run import Run
from pmbench.inputs.file_watch import files_read
from pmbench.processes import worker
from pmbench.processes.pipes import Heartbeat
from pmbench.runner.parcels import Parcel, SpooledParcel, unpack

_REHEARSAL_SECONDS = 0.5
_OTHER_SCORES = (
    "the problem scores differently in a worker process, which imports its files again. Keep "
    "all that it depends on in its attributes, and restart Python after editing an imported file"
)


@dataclass(frozen=True)
class Trial:
    """All that a worker needs for a run, besides its two parcels.

    Args:
        sweep: Names the sweep, whose workers it shares.
        code: The digest of pmbench's own code, which the worker's must equal.
        search_path: The coordinator's `sys.path`.
        budget: The evaluations allowed.
        seed: The run's seed.
        time_limit: The seconds allowed.
        patience: Seconds without an evaluation after which the run counts as hung.
        is_rehearsal: Whether it is only a brief try, which is watched and not stored.
    """

    sweep: str
    code: str
    search_path: list[str]
    budget: int
    seed: int
    time_limit: float | None
    patience: float
    is_rehearsal: bool = False


@dataclass(frozen=True)
class Report:
    """What comes back from a trial.

    Args:
        outcome: How the run ended.
        host: Where it was made.
        batches: In a rehearsal, a digest of each batch that was scored.
        data_read: In a rehearsal, digests of the files that were read.
        problem_fault: Why the problem could not be set up in the worker, if it could not.
    """

    outcome: Outcome
    host: str | None = None
    batches: list[bytes] = field(default_factory=list)
    data_read: list[str] = field(default_factory=list)
    problem_fault: str | None = None


_OPENED: dict[str, tuple[str, Any, list[tuple[Any, str, Any]]]] = {}  # the latest of each role


def make_run(
    trial: Trial, problem_parcel: Parcel | SpooledParcel, solver_parcel: Parcel | SpooledParcel
) -> Report:
    """Make the `trial`'s run in this worker, opening the parcels unless they are open already."""
    worker.watch(lambda: Heartbeat(None, is_compiling()))
    sys.path += [folder for folder in trial.search_path if folder not in sys.path]
    try:
        problem = _open("problem", problem_parcel)
    except Exception as error:
        cause = str(error) if type(error) is RuntimeError else f"{type(error).__name__}: {error}"
        return Report(Outcome("failed", "error", 0, 0.0, error=cause), problem_fault=cause)
    solver, start = _open("solver", solver_parcel)
    batches: list[bytes] = []

    def on_start(run: Run) -> None:
        worker.watch(lambda: Heartbeat(run.evaluations, is_compiling()))
        if trial.is_rehearsal:
            _watch_batches(run, batches)

    arguments = problem, solver, trial.budget, trial.seed, trial.time_limit, on_start, start
    if not trial.is_rehearsal:
        return Report(execute(*arguments))
    with files_read() as data_read:
        outcome = execute(*arguments)
    return Report(outcome, batches=batches, data_read=sorted({*data_read} - {*problem.data_read}))


def _open(role: str, parcel: Parcel | SpooledParcel) -> Any:
    is_new = role not in _OPENED or _OPENED[role][0] != parcel.key
    key, content, state = (parcel.key, *unpack(parcel)) if is_new else _OPENED.pop(role)
    for owner, name, value in state:  # each time: another solver may use the same names in DEAP
        setattr(owner, name, value)
    if is_new and isinstance(content, Problem):
        if not content.scores_as_at_first():
            raise RuntimeError(_OTHER_SCORES)
        content.prepare()
    _OPENED[role] = key, content, state
    return content


def _watch_batches(run: Run, batches: list[bytes]) -> None:
    """Hash every point that is scored, since two searches may well end at the same optimum."""
    score, clock = run._score, Clock()

    def watched(points: Points) -> tuple[Floats, Floats]:
        if run.evaluations and clock.seconds() > _REHEARSAL_SECONDS:
            run.stop("time_limit")
        batches.append(hashlib.sha256(points.tobytes()).digest()[:8])
        return score(points)

    run._score = watched
