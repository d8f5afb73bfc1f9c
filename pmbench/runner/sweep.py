"""Runs what a results folder is missing, and stores each run as it ends."""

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
from pmbench.results.store import Store, open_for_reading, open_for_writing
from pmbench.runner.observer import Observer as Observer
from pmbench.runner.pictures import store_pictures
from pmbench.runner.plan import Pairing, Plan, listed
from pmbench.runner.rehearsal import rehearse
from pmbench.runner.revision import Revision
from pmbench.runner.tuning import winners
from pmbench.runner.tuning.plan import plan_training, plan_tuning
from pmbench.runner.tuning.training import Trainer
from pmbench.runner.workers import Job, open_workers

_SECONDS_BEFORE_TELLING = 0.5


def sweep(
    plan: Plan,
    folder: Path,
    observer: Observer,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
) -> Plan:
    """Make the runs of the `plan` that the `folder` lacks, and return the plan as it was run.

    If its experiment tunes, that comes first, and the returned plan has the winners too.
    The `observer` hears how it goes. For `jobs`, `scheduler` and `client`, see `open_workers`.
    """
    if training := plan_training(plan):
        plan_tuning(plan, training)  # for its checks, before any worker starts
        winners.refuse_to_overwrite(plan.experiment, folder)
    with open_workers(observer.tell, jobs, scheduler, client) as workers:
        known = _keys_with_runs(folder)
        plan = rehearse(plan, workers, known)
        tuning = plan_tuning(plan, rehearse(training, workers, known)) if training else None
        with open_for_writing(folder) as store:
            revision = Revision(store)
            if tuning:
                plan = Trainer(plan, tuning, revision, observer).train(workers)
            if plan.tuning:
                revision.write_if_new(plan.stored())
                _write_winners(plan, folder, observer)
            _store_references(plan, store, observer)
            missing = count_missing(plan, store)
            if missing:
                revision.write(plan.stored())
            else:
                revision.write_if_new(plan.stored())
            planned = sum(len(pairing.seeds) for pairing in _distinct_pairings(plan))
            observer.begin(plan, missing, planned - missing)
            for ended in workers.run(_jobs(plan, store)):
                revision.add_runs(ended)
                observer.advance(len(ended))
            store_pictures(plan, store, observer.tell)
    return plan


def _write_winners(plan: Plan, folder: Path, observer: Observer) -> None:
    if objects := winners.write_winners(plan, folder):
        observer.tell(
            f"{folder / winners.FILE_NAME} cannot hold what was given as an object: "
            f"{listed(objects)}. Edit it before you run it."
        )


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
