"""`run_experiment`: what `pmbench run` does, from Python."""

import warnings
from pathlib import Path
from typing import Any

from pmbench.analysis.results import Results, load_results
from pmbench.runner.experiment import ExperimentLike, load_experiment
from pmbench.runner.plan import Plan, make_plan
from pmbench.runner.sweep import Observer, sweep


def results_folder(plan: Plan, out: str | Path | None) -> Path:
    return Path("results", plan.experiment.name) if out is None else Path(out)


def run_experiment(
    name_or_path: ExperimentLike,
    out: str | Path | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    client: Any = None,
    report: bool = True,
) -> Results:
    """Run what is missing in the folder `out`, write its report, and return the results.

    The experiment is a built-in name, a file, or a dict with a file's keys. In a dict, a solver's `name` may be
    a class and a problem may be a pymoo Problem. `client` is a Dask client. Failed runs raise no error:
    see the column `status`.
    """
    plan = make_plan(load_experiment(name_or_path))
    folder = results_folder(plan, out)
    sweep(plan, folder, Observer(), jobs, scheduler, client)
    results = load_results(folder)
    for fault in results.faults:
        warnings.warn(fault, RuntimeWarning, stacklevel=2)
    if report:
        from pmbench.report.page import write_report

        write_report(results)
    return results
