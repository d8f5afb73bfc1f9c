"""Budget to a target: expected running time and run-time distributions."""

import numpy as np
import pandas as pd

from pmbench.analysis.results import Results, runs_on
from pmbench.analysis.runs import RunData
from pmbench.analysis.scoring import SAME
from pmbench.arrays import Floats

LADDER = 10.0 ** -np.arange(1, 6.5, 0.5)  # gaps from 10% to 0.0001%
TABLE_TARGETS = (0.1, 0.01, 0.001, 0.0001, 0.0)


def hitting_times(run: RunData, targets: Floats, by: str = "evaluations") -> Floats:
    """When the run first came within each target of the reference; infinite if it never did."""
    moments = np.r_[run.trace[:, ("evaluations", "seconds").index(by)], np.inf]
    within = np.vstack([run.losses[:, None] <= targets + SAME, np.ones(len(targets), bool)])
    times: Floats = moments[within.argmax(axis=0)]
    return times


def expected_running_time(runs: list[RunData], target: float, by: str = "evaluations") -> float:
    """All effort spent until the target or the end, over the successes. A failed run is charged its whole budget."""
    reached = [run.loss <= target + SAME for run in runs]
    if not any(reached):
        return np.inf
    times = np.array([hitting_times(run, np.array([target]), by)[0] for run in runs])
    if by == "evaluations":
        spent = [
            run.stored.evaluations if run.stored.status == "ok" else run.case.stored.budget
            for run in runs
        ]
        times_spent = np.array(spent, dtype=float)
    else:
        times_spent = np.array([run.stored.seconds for run in runs])
    return float(np.where(reached, times, times_spent).sum() / sum(reached))


def running_times(results: Results) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "problem": problem,
            "solver": label,
            "target": target,
            "successes": sum(run.loss <= target + SAME for run in runs),
            "runs": len(runs),
            "ert_evaluations": expected_running_time(runs, target),
            "ert_seconds": expected_running_time(runs, target, "seconds"),
        }
        for problem in results.problems
        for label, runs in runs_on(results, problem).items()
        for target in TABLE_TARGETS
    )


def run_time_distribution(
    results: Results, problems: list[str], solver: str, moments: Floats, by: str
) -> Floats:
    """The share of (run, target) pairs reached by each moment, with every problem weighing the same."""
    shares = []
    for problem in problems:
        times = np.sort(
            np.concatenate(
                [hitting_times(run, LADDER, by) for run in runs_on(results, problem)[solver]]
            )
        )
        shares.append(np.searchsorted(times, moments, side="right") / len(times))
    mean: Floats = np.mean(shares, axis=0)
    return mean
