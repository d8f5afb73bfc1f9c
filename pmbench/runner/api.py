"""`run_experiment`: what `pmbench run` does, from Python."""

import warnings
from pathlib import Path
from typing import Any

from pmbench.analysis.results import Results, load_results
from pmbench.runner.experiment import ExperimentLike, load_experiment
from pmbench.runner.plan import Plan, make_plan
from pmbench.runner.sweep import Observer, sweep


def results_folder(plan: Plan, out: str | Path | None) -> Path:
    """The folder `out`, or by default one named after the `plan`'s experiment."""
    return Path("results", plan.experiment.name) if out is None else Path(out)


def run_experiment(
    name_or_path: ExperimentLike | None = None,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    report: bool = True,
    experiment: ExperimentLike | None = None,
) -> Results:
    """Make an experiment's missing runs, write its report, and return the results.

    Failed runs raise no error: see the column `status`.

    Args:
        name_or_path: A built-in name, a file, or a dict with a file's keys. In a dict, a solver's
            `name` may be a class or a pymoo algorithm, and a problem a model or a pymoo Problem.
        out: The results folder; by default results/NAME.
        jobs: How many runs go at once; by default one a core.
        scheduler: The address of a Dask scheduler to run on.
        client: A Dask client to run on.
        report: Whether to write report.html.
        experiment: Another name for `name_or_path`.
    """
    given = experiment if name_or_path is None else name_or_path
    if given is None or not (experiment is None or name_or_path is None):
        raise TypeError("run_experiment takes one experiment")
    plan = make_plan(load_experiment(given))
    folder = results_folder(plan, out)
    sweep(plan, folder, Observer(), jobs, scheduler, client)
    results = load_results(folder)
    for fault in results.faults:
        warnings.warn(fault, RuntimeWarning, stacklevel=2)
    if report:
        from pmbench.report.page import write_report

        write_report(results)
    return results
