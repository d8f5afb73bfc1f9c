"""The workers of one sweep, local or on a cluster, as one stream of trials and reports."""

import sys
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from pmbench.core.execution import Outcome
from pmbench.inputs.errors import InputError
from pmbench.processes.pool import usable_cores
from pmbench.runner import cluster
from pmbench.runner.parcels import Parcel, pack
from pmbench.runner.plan import Pairing
from pmbench.runner.supervision import dismiss, run_trial
from pmbench.runner.trials import Report, Trial
from pmbench.solvers.versions import own_code_digest

# Trials in flight: enough to keep workers busy while a batch is stored, and few enough to keep
# memory flat.
_QUEUED_A_WORKER = 16
_QUEUED_ON_CLUSTER = 2_000


class ClusterError(OSError):
    """The cluster failed, not a run."""


@dataclass(frozen=True)
class Job:
    """A run to be made: the `pairing`, and the fields of its `Trial`."""

    pairing: Pairing
    budget: int
    seed: int
    time_limit: float | None
    patience: float
    is_rehearsal: bool = False


class JobQueue(Iterator[Job]):
    """Jobs for `Workers.run`, to which more may be added whenever it has yielded."""

    def __init__(self) -> None:
        self._jobs: deque[Job] = deque()

    def add(self, job: Job) -> None:
        """Put a `job` at the end."""
        self._jobs.append(job)

    def __next__(self) -> Job:
        if not self._jobs:
            raise StopIteration
        return self._jobs.popleft()


class Workers:
    """Runs jobs through an `executor`.

    Args:
        executor: Calls `run_trial`, here or on a Dask worker.
        sweep: Names the sweep.
        window: The most trials to have in flight.
        share: Sends a large parcel ahead, and returns what stands for it in a trial.
    """

    def __init__(
        self, executor: Executor, sweep: str, window: int, share: Callable[[Parcel], Any]
    ) -> None:
        self._executor, self._window, self._share = executor, window, share
        self._sweep = sweep
        self._search_path = [str(Path(entry).resolve()) for entry in sys.path]
        self._problems: dict[str, Any] = {}
        self._solver: tuple[object, Any] = None, None

    def _send(self, parcel: Parcel) -> Any:
        return self._share(parcel) if parcel.is_large else parcel

    def _submit(self, job: Job) -> Future[Report]:
        pairing, problem = job.pairing, job.pairing.problem
        if problem.fingerprint not in self._problems:
            parcel = pack(problem.label, problem, problem.code)
            self._problems[problem.fingerprint] = self._send(parcel)
        if self._solver[0] is not pairing:
            content, code = (pairing.solver, pairing.start), pairing.configuration.solver_type.code
            self._solver = pairing, self._send(pack(pairing.label, content, code))
        trial = Trial(
            self._sweep,
            own_code_digest(),
            self._search_path,
            job.budget,
            job.seed,
            job.time_limit,
            job.patience,
            job.is_rehearsal,
        )
        parcels = self._problems[problem.fingerprint], self._solver[1]
        with _cluster_faults():
            return self._executor.submit(run_trial, trial, *parcels)

    def run(self, jobs: Iterable[Job]) -> Iterator[list[tuple[Job, Report]]]:
        """Make the `jobs`' runs, and yield those that have ended, at least once a second."""
        waiting, running = iter(jobs), dict[Future[Report], Job]()
        while True:
            for job in islice(waiting, self._window - len(running)):
                running[self._submit(job)] = job
            if not running:
                return
            with _cluster_faults():
                wait(running, timeout=1, return_when=FIRST_COMPLETED)
            # A cancelled Dask future is never reported by `wait`.
            ended = [future for future in running if future.done()]
            for lost in list(filter(_is_lost_in_transit, ended)):
                ended.remove(lost)
                job = running.pop(lost)
                running[self._submit(job)] = job
            broken = [future for future in ended if _is_broken(future)]
            yield [(running.pop(f), _report(f)) for f in ended if f not in broken]
            if broken:  # only now, so that the others are stored
                with _cluster_faults():
                    broken[0].result()


def _is_lost_in_transit(future: Future[Report]) -> bool:
    """If a worker dies just as its result arrives, Dask's executor takes that for an exception."""
    error = None if future.cancelled() else future.exception()
    return isinstance(error, TypeError) and f"non-iterable {Report.__name__} " in str(error)


def _killed_its_workers(future: Future[Report]) -> bool:
    return type(future.exception()).__name__ == "KilledWorker"


def _is_broken(future: Future[Report]) -> bool:
    return future.cancelled() or not (future.exception() is None or _killed_its_workers(future))


def _report(future: Future[Report]) -> Report:
    if _killed_its_workers(future):
        cause = "every Dask worker that tried this run died"
        return Report(Outcome("failed", "crash", 0, 0.0, error=cause))
    return future.result()


@contextmanager
def _cluster_faults() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = str(error) or "the scheduler is gone"
        raise ClusterError(
            f"the workers cannot be reached, or cannot be used ({cause}). "
            "Runs stored so far are safe; the same command goes on"
        ) from None


@contextmanager
def open_workers(
    tell: Callable[[str], None],
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> Iterator[Workers]:
    """Workers that last until this is left.

    Args:
        tell: Hears what the user should know.
        jobs: How many to have on this machine; all cores if None.
        scheduler: The address of a Dask scheduler to use instead.
        client: A Dask client to use instead.
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"jobs: should be at least 1, not {jobs}")
    if sum(place is not None for place in (jobs, scheduler, client)) > 1:
        raise InputError(
            "give only one of jobs, scheduler and client: on a cluster, its workers set the pace"
        )
    sweep, jobs = uuid.uuid4().hex, jobs or usable_cores()
    with ExitStack() as stack:
        if scheduler is not None:
            client = stack.enter_context(cluster.connect(scheduler))
        if client is not None:
            executor = stack.enter_context(cluster.cluster_executor(client, sweep, tell))
            yield Workers(executor, sweep, _QUEUED_ON_CLUSTER, lambda p: cluster.share(client, p))
        else:
            executor = ThreadPoolExecutor(jobs)
            stack.callback(executor.shutdown, cancel_futures=True)
            stack.callback(dismiss, sweep)
            yield Workers(executor, sweep, _QUEUED_A_WORKER * jobs, lambda parcel: parcel)
