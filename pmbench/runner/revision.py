"""The revision of an experiment that one sweep adds to a results file."""

import json

from pmbench.results.layout import StoredExperiment, StoredRun, pack, pack_facts
from pmbench.results.provenance import provenance
from pmbench.results.store import Store
from pmbench.runner.trials import Report
from pmbench.runner.workers import Job


class Revision:
    """Writes to a `store`. A sweep adds one revision at most, and completes it as it tunes."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._number = 0  # until it is added

    def write(self, experiment: StoredExperiment) -> None:
        """Make the `experiment` this revision's content."""
        if self._number:
            self.store.replace_experiment(self._number, experiment)
        else:
            names = [cell.solver for cell in experiment.cells]
            self._number = self.store.add_experiment(experiment, provenance(names))

    def write_if_new(self, experiment: StoredExperiment) -> None:
        """As `write`, unless the `experiment` is the latest revision already."""
        latest = self.store.revisions()
        if not latest or self.store.experiment(latest)[0] != experiment:
            self.write(experiment)

    def add_runs(self, ended: list[tuple[Job, Report]]) -> list[StoredRun]:
        """Store the runs that have `ended`, and return their rows."""
        rows = [_row(job, report, self._number) for job, report in ended]
        self.store.add_runs(rows)
        return rows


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
