"""Indicators, coverage, attainment and the knee, for problems with several objectives."""

import moocore
import numpy as np
import pandas as pd

from pmbench.analysis import scoring
from pmbench.analysis.quality import median_run
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.runs import RunData
from pmbench.arrays import Floats


def indicators(results: Results) -> pd.DataFrame:
    """One row for each run of the `results` on a front, on the scale of the reference front.

    A failed run has the worst values.

    Columns:
        problem: The problem's name.
        solver: The configuration's label.
        run: The run's number, from 1.
        hypervolume_ratio: The front's hypervolume over that of the reference front.
        igd_plus: The IGD+ distance to the reference front.
        epsilon: The additive ε indicator.
        cost_gap: As in `runs`.
        exact_share: The share of the reference points that the front matches or beats.
        points: The number of its points.
    """
    rows = []
    for problem in results.problems:
        case = case_of(results, problem)
        scale = case.scale
        for label, runs in runs_on(results, problem).items() if scale else ():
            assert scale is not None
            for run in runs:
                front, trades_cost = run.objectives, case.stored.display.trades_cost
                rows.append(
                    {
                        "problem": problem,
                        "solver": label,
                        "run": run.number,
                        "hypervolume_ratio": scale.hypervolume_ratio(front),
                        "igd_plus": scoring.igd_plus(scale, front),
                        "epsilon": scale.epsilon(front),
                        "cost_gap": scoring.cost_gap(front, scale.reference)
                        if trades_cost
                        else np.nan,
                        "exact_share": scoring.covered(scale.reference, front).mean(),
                        "points": len(front),
                    }
                )
    return pd.DataFrame(rows)


def median_indicators(per_run: pd.DataFrame) -> pd.DataFrame:
    """The medians of the indicators `per_run`, for each solver on each problem."""
    grouped = per_run.drop(columns="run").groupby(["problem", "solver"], sort=False)
    return grouped.median().reset_index()


def coverage(results: Results, problem: str) -> pd.DataFrame:
    """Zitzler's C between the median runs on a `problem` of the `results`.

    It is the share of the column's points that the row's match or beat.
    """
    fronts = {
        label: median_run(runs).objectives for label, runs in runs_on(results, problem).items()
    }
    shares = [
        [
            scoring.covered(theirs, ours).mean() if len(theirs) else np.nan
            for theirs in fronts.values()
        ]
        for ours in fronts.values()
    ]
    return pd.DataFrame(shares, index=list(fronts), columns=list(fronts))


def attainment_surface(runs: list[RunData], percent: float = 50) -> Floats:
    """What at least `percent` of the `runs` reached, for two objectives. A failed run misses."""
    fronts = [run.objectives for run in runs if len(run.found)]
    needed = max(int(np.ceil(percent / 100 * len(runs))), 1)
    if needed > len(fronts):
        return np.empty((0, 2))
    sets = np.repeat(np.arange(len(fronts)), [len(front) for front in fronts])
    surface = moocore.eaf(np.concatenate(fronts), sets, percentiles=[100 * needed / len(fronts)])
    return scoring.non_dominated(surface[:, :2])


def knee(front: Floats) -> int:
    """The row furthest below the line between the `front`'s ends, with its ranges scaled to 1."""
    return int(scoring.Scale(front)(front).sum(axis=1).argmin())
