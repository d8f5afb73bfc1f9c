"""Quality at the budget: one row for each solver on each problem."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmbench.analysis.groups import split_repeats
from pmbench.analysis.intervals import mean_interval
from pmbench.analysis.intervals import median_interval as median_interval
from pmbench.analysis.results import Results, case_of, remembered, runs_on
from pmbench.analysis.runs import RunData, are_copies
from pmbench.analysis.scoring import SAME
from pmbench.analysis.targets import expected_running_time
from pmbench.arrays import Floats

_QUANTILES = {"best": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "worst": 1}


def quantile(values: ArrayLike, share: float, axis: int = -1) -> Floats:
    """NumPy's linear quantile of the `values` at this `share`, along an `axis`.

    Unlike there, infinite values give infinity, not NaN.
    """
    ordered = np.sort(np.asarray(values, dtype=float), axis=axis)
    position = share * (ordered.shape[axis] - 1)
    below = ordered.take(int(position), axis)
    if position % 1 == 0:
        return np.asarray(below)
    above = ordered.take(int(position) + 1, axis)
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (position % 1)
    return np.asarray(np.where(np.isinf(above), above, between))


def merge_ties(values: Floats, tolerance: float = SAME) -> Floats:
    """The `values`, with those that tie made equal.

    Those within the `tolerance` of 0 become 0. Those within rounding of the least of their group
    become that least one.
    """
    merged = np.where(np.abs(values) <= tolerance, 0.0, values)
    order = np.argsort(merged)
    ordered, least, reach = merged[order].tolist(), -np.inf, -np.inf
    for index, value in enumerate(ordered):
        if value > reach:
            least, reach = value, value + SAME * max(1.0, abs(value))
        ordered[index] = least
    merged[order] = ordered
    return merged


@remembered
def final_losses(results: Results, problem: str) -> dict[str, Floats]:
    """The losses of each solver's runs on a `problem` of the `results`, free of rounding noise."""
    solvers = runs_on(results, problem)
    losses = merge_ties(np.array([run.loss for runs in solvers.values() for run in runs]))
    ends = np.cumsum([len(runs) for runs in solvers.values()])
    return dict(zip(solvers, np.split(losses, ends[:-1]), strict=True))


@remembered
def observations(results: Results, problem: str) -> dict[str, Floats]:
    """What the tests compare on a `problem` of the `results`, by solver.

    Losses within the tolerance are 0, and the copies of a deterministic run count once.
    """
    solvers, tolerance = runs_on(results, problem), case_of(results, problem).tolerance
    return {
        label: merge_ties(losses[:1] if are_copies(solvers[label]) else losses, tolerance)
        for label, losses in final_losses(results, problem).items()
    }


@remembered
def median_losses(results: Results, problem: str) -> dict[str, float]:
    """What the solvers are ranked by on a `problem` of the `results`. Those that tie are equal."""
    losses = final_losses(results, problem)
    medians = np.array([quantile(own, 0.5) for own in losses.values()])
    merged = merge_ties(medians, case_of(results, problem).tolerance)
    return dict(zip(losses, merged.tolist(), strict=True))


@remembered
def summary(results: Results) -> pd.DataFrame:
    """The solvers of the `results`, ranked by median loss within each problem.

    Medians that tie share a rank, and are listed by what else differs.

    Columns:
        problem: The problem's name.
        solver: The configuration's label.
        rank: By median loss on the problem.
        runs: The number of runs.
        best: The least loss.
        q1: Its lower quartile.
        median: Its median.
        q3: Its upper quartile.
        worst: The greatest loss.
        median_low: The lower end of the median's 95% interval; blank below six observations.
        median_high: Its upper end.
        median_value: The median of the best values.
        feasible: The share of runs with a feasible result.
        reached: The share that ended within the tolerance of the reference.
        failed: The number that failed or hung.
        timed_out: The number that the time limit ended.
        ert: The expected evaluations to reach the reference.
        evaluations: The median of those made, over the runs that did not fail.
        seconds: The median time, likewise.
        observations: How many runs the tests count: 1 for copies of a deterministic run.
        anytime: The mean anytime score.
        anytime_low: The lower end of its 95% interval.
        anytime_high: Its upper end.
    """
    rows = [row for problem in results.problems for row in ranking_rows(results, problem)]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=["problem", "solver", "rank"])


@remembered
def ranking_rows(results: Results, problem: str) -> list[dict[str, Any]]:
    """The rows of the `results`' summary for one `problem`."""
    losses, medians = final_losses(results, problem), median_losses(results, problem)
    ordered, tolerance = sorted(medians.values()), case_of(results, problem).tolerance
    rows = [
        {"problem": problem, "solver": label, "rank": 1 + ordered.index(medians[label])}
        | _measures(runs, losses[label])
        for label, runs in runs_on(results, problem).items()
    ]

    def place(row: dict[str, Any]) -> list[float]:
        tail = [row[name] if abs(row[name]) > tolerance else 0.0 for name in ("q3", "worst")]
        return [row["rank"], *tail, row["ert"]]

    return sorted(rows, key=place)


def _measures(runs: list[RunData], losses: Floats) -> dict[str, Any]:
    case, count = runs[0].case, len(runs)
    values = [run.objectives[0, 0] if len(run.found) else np.inf for run in runs]
    ended = [run.stored for run in runs if run.stored.status == "ok"]
    independent = 1 if are_copies(runs) else count
    low, high = median_interval(losses[:independent])
    anytime, anytime_low, anytime_high = anytime_score([runs])
    return {
        "runs": count,
        **{name: float(quantile(losses, share)) for name, share in _QUANTILES.items()},
        "median_low": low,
        "median_high": high,
        "median_value": np.nan if case.is_front else float(quantile(values, 0.5)),
        "feasible": sum(len(run.found) > 0 for run in runs) / count,
        "reached": np.count_nonzero(losses <= case.tolerance) / count,
        "failed": count - len(ended),
        "timed_out": sum(run.stopped_by == "time_limit" for run in ended),
        "ert": expected_running_time(runs, 0.0),
        "evaluations": float(quantile([run.evaluations for run in ended] or [np.nan], 0.5)),
        "seconds": float(quantile([run.seconds for run in ended] or [np.nan], 0.5)),
        "observations": independent,
        "anytime": anytime,
        "anytime_low": anytime_low,
        "anytime_high": anytime_high,
    }


def anytime_score(cells: list[list[RunData]]) -> tuple[float, float, float]:
    """A solver's mean anytime score and its 95% interval, from its runs on each problem in `cells`.

    Every problem weighs the same. With one observation a problem there is no interval.
    """
    samples = [np.array([run.anytime for run in runs]) for runs in cells]
    score = float(np.mean([sample.mean() for sample in samples]))
    if all(len(runs) == 1 or are_copies(runs) for runs in cells):
        return score, np.nan, np.nan
    return score, *mean_interval(samples)


def losses_over_time(runs: list[RunData], moments: Floats, by: str = "evaluations") -> Floats:
    """The loss of each of the `runs` (rows) at the `moments`, counted in evaluations or seconds.

    Which of those is set `by` name. A loss is infinite before the run's first feasible point.
    """
    column = ("evaluations", "seconds").index(by)
    rows = [
        np.append(np.inf, run.losses)[run.trace[:, column].searchsorted(moments, side="right")]
        for run in runs
    ]
    return np.where(np.isnan(rows), np.inf, rows)


def median_run(runs: list[RunData]) -> RunData:
    """The one of the `runs` that has the median loss; of two, the better."""
    return sorted(runs, key=lambda run: run.loss)[(len(runs) - 1) // 2]


def comparable_groups(results: Results) -> list[list[str]]:
    """All problems of the `results`, in lists with the very same solvers and no content twice."""
    alike: dict[frozenset[str], list[str]] = {}
    for problem in results.problems:
        alike.setdefault(frozenset(runs_on(results, problem)), []).append(problem)
    return [part for problems in alike.values() for part in split_repeats(results, problems)]
