"""Runs what a results folder is missing, and stores each run as it ends."""

import json
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pmbench.core.problem import Problem
from pmbench.core.proof import ProofLimits
from pmbench.core.reference import Reference
from pmbench.inputs.errors import InputError, located
from pmbench.problem.references import compute_reference, shipped_reference, with_facts
from pmbench.results.layout import StoredRun, pack, pack_facts
from pmbench.results.provenance import provenance
from pmbench.results.store import Store, open_for_reading, open_for_writing
from pmbench.runner.pictures import store_pictures
from pmbench.runner.plan import Pairing, Plan
from pmbench.runner.rehearsal import rehearse
from pmbench.runner.trials import Report
from pmbench.runner.workers import Job, open_workers

_SECONDS_BEFORE_TELLING = 0.5


class Observer:
    """Hears how a sweep goes. This one says nothing."""

    def tell(self, message: str) -> None:
        """A `message` for the user."""

    def begin(self, plan: Plan, missing: int, stored: int) -> None:
        """The `plan` is final, with this many runs `missing` and this many `stored` already."""

    def advance(self, runs: int) -> None:
        """So many more `runs` have been stored."""


def sweep(
    plan: Plan,
    folder: Path,
    observer: Observer,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> Plan:
    """Make the runs of the `plan` that the `folder` lacks, and return the plan as it was run.

    The `observer` hears how it goes. For `jobs`, `scheduler` and `client`, see `open_workers`.
    """
    with open_workers(observer.tell, jobs, scheduler, client) as workers:
        plan = rehearse(plan, workers, _keys_with_runs(folder))
        with open_for_writing(folder) as store:
            _store_references(plan, store, observer)
            missing = count_missing(plan, store)
            stored, revision = plan.stored(), store.revisions()
            if missing or not revision or store.experiment(revision)[0] != stored:
                names = (each.configuration.solver_type.name for each in plan.pairings)
                revision = store.add_experiment(stored, provenance(names))
            planned = sum(len(pairing.seeds) for pairing in _distinct_pairings(plan))
            observer.begin(plan, missing, planned - missing)
            for ended in workers.run(_jobs(plan, store)):
                store.add_runs(_row(job, report, revision) for job, report in ended)
                observer.advance(len(ended))
            store_pictures(plan, store, observer.tell)
    return plan


def _keys_with_runs(folder: Path) -> set[str]:
    with suppress(InputError), open_for_reading(folder) as store:
        return store.finished_cells()
    return set()


def _distinct_pairings(plan: Plan) -> list[Pairing]:
    """Two labels for the same settings share their runs."""
    return list({(each.stored.key, each.problem.label): each for each in plan.pairings}.values())


def _missing_seeds(pairing: Pairing, store: Store) -> list[int]:
    finished = store.finished_seeds(pairing.stored.key)
    return [seed for seed in pairing.seeds if seed not in finished]


def count_missing(plan: Plan, store: Store) -> int:
    """How many of the `plan`'s runs the `store` lacks, or holds as failed."""
    return sum(len(_missing_seeds(pairing, store)) for pairing in _distinct_pairings(plan))


def _jobs(plan: Plan, store: Store) -> Iterator[Job]:
    patience = plan.experiment.options.patience
    for pairing in _distinct_pairings(plan):
        for seed in _missing_seeds(pairing, store):
            yield Job(pairing, pairing.budget, seed, pairing.time_limit, patience)


def _store_references(plan: Plan, store: Store, observer: Observer) -> None:
    seconds = plan.experiment.options.reference_time_limit
    for problem in {each.problem.fingerprint: each.problem for each in plan.pairings}.values():
        known = store.reference(problem.fingerprint)
        reference = shipped_reference(problem) or known
        searched = None if reference is None else reference.searched_seconds
        with located(problem.label):
            if reference is None or (searched is not None and searched < seconds):
                reference = _search_reference(problem, seconds, observer)
            reference = with_facts(reference, problem)
        if reference != known:
            store.set_reference(problem.fingerprint, reference)


def _search_reference(problem: Problem, seconds: float, observer: Observer) -> Reference:
    message = f"Looking for the optimum of {problem.label}, for up to {seconds:g} s."
    telling = threading.Timer(_SECONDS_BEFORE_TELLING, observer.tell, [message])
    limits = ProofLimits(seconds)
    telling.start()
    try:
        reference = compute_reference(problem, limits)
    finally:
        telling.cancel()
    if limits.interrupted.is_set():
        raise KeyboardInterrupt
    return reference


def _row(job: Job, report: Report, revision: int) -> StoredRun:
    outcome, record = report.outcome, report.outcome.record
    return StoredRun(
        job.pairing.stored.key,
        job.seed,
        revision,
        report.host,
        outcome.status,
        outcome.stopped_by,
        outcome.evaluations,
        outcome.seconds,
        outcome.cpu_seconds,
        outcome.error and outcome.error.encode(errors="replace").decode(),
        history=pack(record.history) if record else None,
        found=pack(record.found) if record else None,
        solutions=pack(record.solutions) if record else None,
        facts=pack_facts(outcome.columns) if record else None,
        unscored=outcome.unscored,
        first_unscored=json.dumps(outcome.first_unscored) if outcome.first_unscored else None,
        is_random=outcome.is_random,
    )
