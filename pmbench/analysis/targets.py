"""Budget to a target: expected running time and run-time distributions."""

import numpy as np
import pandas as pd

from pmbench.analysis.results import Results, runs_on
from pmbench.analysis.runs import RunData
from pmbench.analysis.scoring import LADDER, SAME
from pmbench.arrays import Floats

TABLE_TARGETS = (0.1, 0.01, 0.001, 0.0001, 0.0)


def expected_running_time(runs: list[RunData], target: float, by: str = "evaluations") -> float:
    """All effort of the `runs` until the `target` or their end, over the number of successes.

    Effort is counted `by` evaluations or seconds. The target 0 is met within the tolerance.
    """
    return float(_expected_running_times(runs, [target], by)[0][0])


def _expected_running_times(
    runs: list[RunData], targets: list[float], by: str
) -> tuple[Floats, Floats]:
    """The expected running time to each target, and how many runs got there."""
    limits = np.array([target + SAME if target else runs[0].case.tolerance for target in targets])
    times = np.array([run.hitting_times(limits, by) for run in runs])
    reached = np.isfinite(times)
    successes = reached.sum(axis=0)
    spent = np.where(reached, times, _whole_efforts(runs, by)[:, None]).sum(axis=0)
    return np.where(successes, spent / np.maximum(successes, 1), np.inf), successes


def _whole_efforts(runs: list[RunData], by: str) -> Floats:
    """A failed run is charged its whole budget, or the time that the others' pace needs for it."""
    case = runs[0].case
    ended = np.array([run.stored.status == "ok" for run in runs])
    own = np.array([getattr(run.stored, by) for run in runs], dtype=float)
    if by == "evaluations" or ended.all() or not ended.any():
        return np.where(ended, own, case.stored.budget)
    paces = own / [max(run.stored.evaluations, 1) for run in runs]
    whole = min(float(np.median(paces[ended])) * case.stored.budget, case.time_limit or np.inf)
    return np.where(ended, own, np.maximum(own, whole))


def running_times(results: Results) -> pd.DataFrame:
    """The expected running times of the `results`: one row a problem, solver and target.

    Columns:
        problem: The problem's name.
        solver: The configuration's label.
        target: The loss to be reached; 0 is met within the tolerance.
        successes: The runs that reached it.
        runs: All runs.
        ert_evaluations: All evaluations until the target or a run's end, over the successes.
        ert_seconds: The same in seconds.
    """
    rows, targets = [], list(TABLE_TARGETS)
    for problem in results.problems:
        for label, runs in runs_on(results, problem).items():
            evaluations, successes = _expected_running_times(runs, targets, "evaluations")
            seconds, _ = _expected_running_times(runs, targets, "seconds")
            rows += [
                {
                    "problem": problem,
                    "solver": label,
                    "target": target,
                    "successes": int(successes[index]),
                    "runs": len(runs),
                    "ert_evaluations": float(evaluations[index]),
                    "ert_seconds": float(seconds[index]),
                }
                for index, target in enumerate(targets)
            ]
    return pd.DataFrame(rows)


def run_time_distribution(
    results: Results, problems: list[str], solver: str, moments: Floats, by: str
) -> Floats:
    """The share of (run, target) pairs reached by each moment.

    Args:
        results: The runs.
        problems: Over which problems; each weighs the same.
        solver: Whose runs.
        moments: When.
        by: Whether those are evaluations or seconds.
    """
    shares = []
    for problem in problems:
        runs = runs_on(results, problem)[solver]
        times = np.sort([run.hitting_times(LADDER + SAME, by) for run in runs], axis=None)
        shares.append(np.searchsorted(times, moments, side="right") / len(times))
    mean: Floats = np.mean(shares, axis=0)
    return mean
