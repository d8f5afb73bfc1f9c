"""Quality at the budget: one row for each solver on each problem."""

from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from pmbench.analysis.results import Results, remembered, runs_on
from pmbench.analysis.runs import RunData
from pmbench.analysis.scoring import SAME
from pmbench.analysis.targets import expected_running_time
from pmbench.arrays import Floats, Integers

_RESAMPLES = 2_000


def quantile(values: ArrayLike, share: float, axis: int = -1) -> Floats:
    """NumPy's linear quantile, except that infinite values give infinity, not NaN."""
    ordered = np.moveaxis(np.sort(np.asarray(values, dtype=float), axis=axis), axis, 0)
    position = share * (len(ordered) - 1)
    below, above = ordered[int(position)], ordered[int(np.ceil(position))]
    with np.errstate(invalid="ignore"):
        return np.asarray(
            np.where(np.isinf(above), above, below + (above - below) * (position % 1))
        )


def merge_ties(values: Floats) -> Floats:
    """Values within rounding of the least of their group become that least one; those within rounding of 0, 0."""
    merged = np.where(np.abs(values) <= SAME, 0.0, values)
    least = -np.inf
    for index in np.argsort(merged):
        if merged[index] > least + SAME * max(1.0, abs(least) if np.isfinite(least) else 0.0):
            least = merged[index]
        merged[index] = least
    return merged


def final_losses(results: Results, problem: str) -> dict[str, Floats]:
    """Each solver's distances from the reference: the gap, or for a front 1 − hypervolume ratio."""
    solvers = runs_on(results, problem)
    losses = merge_ties(np.array([run.loss for runs in solvers.values() for run in runs]))
    return dict(
        zip(
            solvers,
            np.split(losses, np.cumsum([len(runs) for runs in solvers.values()])[:-1]),
            strict=True,
        )
    )


def median_interval(values: Floats) -> tuple[float, float]:
    """A 95% percentile bootstrap interval for the median, with a fixed seed."""
    if len(values) < 3:
        return np.nan, np.nan
    ordered, (below, above) = np.sort(values), _resampled_middles(len(values))
    low, high = np.quantile(
        (ordered[below] + ordered[above]) / 2, [0.025, 0.975], method="inverted_cdf"
    )
    return float(low), float(high)


@cache
def _resampled_middles(count: int) -> Integers:
    """The places, in sorted data, of each resample's two middle values: the same for all data of this size."""
    rng, middles = np.random.default_rng(0), [(count - 1) // 2, count // 2]
    return np.transpose(
        [np.sort(rng.integers(count, size=count))[middles] for _ in range(_RESAMPLES)]
    )


@remembered
def summary(results: Results) -> pd.DataFrame:
    """Ranked by median loss within each problem. Equal medians share a rank, and are listed by what else differs."""
    frames = []
    for problem in results.problems:
        losses = final_losses(results, problem)
        frame = pd.DataFrame(
            _row(runs, losses[label]) for label, runs in runs_on(results, problem).items()
        )
        frame.insert(
            2,
            "rank",
            pd.Series(merge_ties(frame["median"].to_numpy())).rank(method="min").astype(int),
        )
        frames.append(frame.sort_values(["rank", "q3", "worst", "ert"], kind="stable"))
    return (
        pd.concat(frames, ignore_index=True)
        if frames
        else pd.DataFrame(columns=["problem", "solver", "rank"])
    )


def _row(runs: list[RunData], losses: Floats) -> dict[str, object]:
    case = runs[0].case
    values = [
        np.inf if case.is_front or not len(run.found) else run.objectives[0, 0] for run in runs
    ]
    low, high = median_interval(losses)
    shares = {"best": 0, "q1": 0.25, "median": 0.5, "q3": 0.75, "worst": 1}
    return {
        "problem": runs[0].cell.problem,
        "solver": runs[0].cell.label,
        "runs": len(runs),
        **{name: float(quantile(losses, share)) for name, share in shares.items()},
        "median_low": low,
        "median_high": high,
        "median_value": np.nan if case.is_front else float(quantile(values, 0.5)),
        "feasible": np.mean([len(run.found) > 0 for run in runs]),
        "reached": np.mean(losses <= 0),
        "failed": sum(run.stored.status != "ok" for run in runs),
        "timed_out": sum(run.stored.stopped_by == "time_limit" for run in runs),
        "ert": expected_running_time(runs, 0.0),
        "evaluations": np.median([run.stored.evaluations for run in runs]),
        "seconds": np.median([run.stored.seconds for run in runs]),
    }


def losses_over_time(runs: list[RunData], moments: Floats, by: str = "evaluations") -> Floats:
    """One row a run: its loss at each moment; infinite before its first feasible point."""
    column = ("evaluations", "seconds").index(by)
    rows = [
        np.r_[np.inf, run.losses][np.searchsorted(run.trace[:, column], moments, side="right")]
        for run in runs
    ]
    return np.where(np.isnan(rows), np.inf, rows)


def median_run(runs: list[RunData]) -> RunData:
    return sorted(runs, key=lambda run: run.loss)[(len(runs) - 1) // 2]


def comparable_groups(results: Results) -> list[list[str]]:
    """Problems on which the very same solvers ran: only over those can ranks be averaged."""
    groups: dict[frozenset[str], list[str]] = {}
    for problem in results.problems:
        groups.setdefault(frozenset(runs_on(results, problem)), []).append(problem)
    return list(groups.values())
