"""Runs what a results folder is missing, and stores each run as it ends."""

import pickle
import sys
import uuid
from collections.abc import Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from contextlib import ExitStack, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import cloudpickle

from pmbench.core.execution import Outcome
from pmbench.core.proof import ProofLimits
from pmbench.inputs.errors import InputError
from pmbench.problem.references import compute_reference, shipped_reference
from pmbench.results.layout import SOLUTION_TYPES, StoredRun, pack
from pmbench.results.provenance import provenance, usable_cores
from pmbench.results.store import Store, open_for_writing
from pmbench.runner.cluster import cluster_executor, connect
from pmbench.runner.messages import Trial
from pmbench.runner.plan import Cell, Plan
from pmbench.runner.supervision import dismiss, run_trial
from pmbench.solvers.registry import own_code_digest

# Trials in flight: enough to keep workers busy while a batch is stored, few enough to keep memory flat.
_QUEUED_A_WORKER = 16
_QUEUED_ON_CLUSTER = 2_000


class ClusterError(OSError):
    """The cluster failed, not a run."""


class Observer:
    """Hears how a sweep goes. This one says nothing."""

    def tell(self, message: str) -> None:
        pass

    def begin(self, missing: int, stored: int) -> None:
        pass

    def advance(self, runs: int) -> None:
        pass


def sweep(
    plan: Plan,
    folder: Path,
    observer: Observer,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: should be at least 1, not {jobs}")
    if sum(place is not None for place in (jobs, scheduler, client)) > 1:
        raise InputError(
            "give only one of jobs, scheduler and client: on a cluster, its workers set the pace"
        )
    sweep_id, jobs = uuid.uuid4().hex, jobs or usable_cores()
    for cell in {cell.configuration.entry: cell for cell in plan.cells}.values():
        _payload(cell)  # refuse now what could not be sent later
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(connect(scheduler))
        place = (
            _local_executor(jobs, sweep_id)
            if client is None
            else cluster_executor(client, sweep_id, observer.tell)
        )
        executor = stack.enter_context(place)
        store = stack.enter_context(open_for_writing(folder))
        _store_references(plan, store, observer)
        missing = count_missing(plan, store)
        stored, revision = plan.stored(), store.revisions()
        if missing or not revision or store.experiment(revision)[0] != stored:
            revision = store.add_experiment(stored, provenance())
        observer.begin(missing, sum(len(cell.seeds) for cell in _distinct_cells(plan)) - missing)
        window = _QUEUED_A_WORKER * jobs if client is None else _QUEUED_ON_CLUSTER
        _run_trials(_trials(plan, store, sweep_id), executor, window, store, revision, observer)


def _distinct_cells(plan: Plan) -> list[Cell]:
    """Two labels for the same settings share their runs."""
    return list({(cell.stored.key, cell.problem.label): cell for cell in plan.cells}.values())


def _missing_seeds(cell: Cell, store: Store) -> list[int]:
    finished = store.finished_seeds(cell.stored.key)
    return [seed for seed in cell.seeds if seed not in finished]


def count_missing(plan: Plan, store: Store) -> int:
    return sum(len(_missing_seeds(cell, store)) for cell in _distinct_cells(plan))


@contextmanager
def _local_executor(jobs: int, sweep_id: str) -> Iterator[Executor]:
    executor = ThreadPoolExecutor(jobs)
    try:
        yield executor
    finally:
        dismiss(sweep_id)
        executor.shutdown(cancel_futures=True)


def _store_references(plan: Plan, store: Store, observer: Observer) -> None:
    seconds = plan.experiment.options.reference_time_limit
    for problem in {cell.problem.fingerprint: cell.problem for cell in plan.cells}.values():
        known = store.reference(problem.fingerprint)
        reference = shipped_reference(problem) or known
        if reference is None or (
            reference.searched_seconds is not None and reference.searched_seconds < seconds
        ):
            if problem.space.kind == "schedule":
                observer.tell(
                    f"Looking for the optimum of {problem.label}, for up to {seconds:g} s."
                )
            reference = compute_reference(problem, ProofLimits(seconds))
        if reference != known:
            store.set_reference(problem.fingerprint, reference)


def _payload(cell: Cell) -> bytes:
    try:
        return bytes(cloudpickle.dumps((cell.problem, cell.solver)))
    except (pickle.PicklingError, TypeError) as error:
        raise InputError(
            f"{cell.stored.label} on {cell.problem.label} cannot be sent to workers: {error}"
        ) from None


def _trials(plan: Plan, store: Store, sweep_id: str) -> Iterator[tuple[Cell, Trial]]:
    options, search_path = (
        plan.experiment.options,
        [str(Path(folder).resolve()) for folder in sys.path],
    )
    for cell in _distinct_cells(plan):
        seeds = _missing_seeds(cell, store)
        payload = _payload(cell) if seeds else b""
        sources = cell.problem.code.sources | cell.configuration.solver_type.code.sources
        shared = (
            sweep_id,
            own_code_digest(),
            cell.stored.key,
            payload,
            sources,
            search_path,
            cell.budget,
        )
        for seed in seeds:
            yield cell, Trial(*shared, seed, options.time_limit, options.patience)


def _run_trials(
    trials: Iterator[tuple[Cell, Trial]],
    executor: Executor,
    window: int,
    store: Store,
    revision: int,
    observer: Observer,
) -> None:
    running: dict[Future[tuple[Outcome, str]], tuple[Cell, int]] = {}
    while True:
        with _cluster_faults():
            for cell, trial in islice(trials, window - len(running)):
                running[executor.submit(run_trial, trial)] = cell, trial.seed
            if not running:
                return
            wait(running, timeout=1, return_when=FIRST_COMPLETED)
        # A cancelled Dask future is never reported by `wait`.
        ended = sorted((future for future in running if future.done()), key=_is_broken)
        rows = []
        try:
            for future in ended:
                rows.append(_row(*running.pop(future), revision, *_outcome(future)))
        finally:
            store.add_runs(rows)
        observer.advance(len(rows))


def _is_broken(future: Future[Any]) -> bool:
    return future.cancelled() or future.exception() is not None


def _outcome(future: Future[tuple[Outcome, str]]) -> tuple[Outcome, str | None]:
    if not future.cancelled() and type(future.exception()).__name__ == "KilledWorker":
        return Outcome(
            "failed", "crash", 0, 0.0, error="every Dask worker that tried this run died"
        ), None
    with _cluster_faults():
        return future.result()


@contextmanager
def _cluster_faults() -> Iterator[None]:
    try:
        yield
    except (CancelledError, OSError, RuntimeError, ImportError) as error:
        raise ClusterError(
            f"the workers cannot be reached ({str(error) or 'the scheduler is gone'}). "
            "Runs stored so far are safe; the same command goes on"
        ) from None


def _row(cell: Cell, seed: int, revision: int, outcome: Outcome, host: str | None) -> StoredRun:
    record = outcome.record
    return StoredRun(
        cell.stored.key,
        seed,
        revision,
        host,
        outcome.status,
        outcome.stopped_by,
        outcome.evaluations,
        outcome.seconds,
        outcome.cpu_seconds,
        outcome.error and outcome.error.encode(errors="replace").decode(),
        history=pack(record.history) if record else None,
        found=pack(record.found) if record else None,
        solutions=pack(record.solutions, SOLUTION_TYPES[cell.problem.space.kind])
        if record
        else None,
    )
