"""What tuning did: its runs, its cost, and what it gained on the test problems."""

from dataclasses import replace

import numpy as np
import pandas as pd

from pmbench.analysis.pooling import Pool
from pmbench.analysis.quality import median_losses, observations
from pmbench.analysis.rank_tests import holm, mann_whitney
from pmbench.analysis.results import Results, remembered, runs_on, trainings_of
from pmbench.analysis.training import Training

_LEADING = ["solver", "candidate", "winner", "problem", "seed", "loss"]
_CHANGES = ["solver", "tuned", "problem", "median_default", "median_tuned", "a12", "p"]


def training_runs(results: Results) -> pd.DataFrame:
    """One row for each training run behind the `results`."""
    frames = [_frame(training) for training in trainings_of(results)]
    frames = [frame for frame in frames if len(frame)]
    if not frames:
        return pd.DataFrame(columns=_LEADING)
    # Joined folders may hold the very same tuning.
    joined = pd.concat(frames, ignore_index=True).drop_duplicates(_LEADING, ignore_index=True)
    parameters = sorted(name for name in joined.columns if name.startswith("param_"))
    others = [name for name in joined.columns if name not in (*_LEADING, *parameters)]
    return joined[_LEADING + others + parameters]


def _frame(training: Training) -> pd.DataFrame:
    """The runs are measured as those of a test are, with each candidate as a solver."""
    pool, rows = Pool(references=training.references), list[tuple[str, int, bool]]()
    seeds: dict[str, set[int]] = {problem.name: set() for problem in training.stored.problems}
    for race in training.stored.races:
        for number, candidate in enumerate(race.candidates):
            label = str(len(rows))
            rows.append((training.label(race), number, number == race.winner))
            for cell in candidate.cells:
                own, runs = candidate.seeds[cell.problem], training.runs[cell.key]
                pool.cells[cell.problem, label] = replace(cell, label=label)
                pool.runs[cell.problem, label] = {seed: runs[seed] for seed in own}
                seeds[cell.problem].update(own)
    for problem in training.stored.problems:
        pool.problems[problem.name] = replace(problem, seeds=sorted(seeds[problem.name]))
        pool.time_limits[problem.name] = None
    frame = Results(pool).runs.drop(columns="run")
    frame = frame.assign(solver=frame["solver"].astype(int)).sort_values("solver", kind="stable")
    who = pd.DataFrame(rows, columns=["solver", "candidate", "winner"]).iloc[frame["solver"]]
    return frame.assign(**{name: who[name].to_numpy() for name in who.columns})


def costs(results: Results) -> pd.DataFrame:
    """One row for each tuned solver of the `results`: what its training runs used."""
    rows = {}
    for training in trainings_of(results):
        for race in training.stored.races:
            runs = training.runs_of(race)
            rows[training.tuned_label(race)] = {
                "solver": training.label(race),
                "runs": len(runs),
                "candidates": len(race.candidates),
                "failed": sum(run.status != "ok" for run in runs),
                "evaluations": sum(run.evaluations for run in runs),
                "cpu_seconds": sum(run.cpu_seconds or run.seconds for run in runs),
            }
    return pd.DataFrame(list(rows.values()))


@remembered
def changes(results: Results) -> pd.DataFrame:
    """Each winner of the `results` against its defaults, on each test problem.

    `a12` is the chance that a tuned run beats a default one. `p` is of a two-sided Mann-Whitney
    test, and `p_holm` is corrected over that solver's problems.
    """
    pairs = {
        training.tuned_label(race): training.label(race)
        for training in trainings_of(results)
        for race in training.stored.races
    }
    rows = []
    for tuned, default in pairs.items():
        own = []
        for problem in results.problems:
            if {tuned, default} <= set(runs_on(results, problem)):
                medians, samples = median_losses(results, problem), observations(results, problem)
                test = mann_whitney(samples[tuned], samples[default])
                own.append((default, tuned, problem, medians[default], medians[tuned], *test))
        corrected = holm(np.array([row[-1] for row in own]))
        rows += [(*row, p) for row, p in zip(own, corrected, strict=True)]
    return pd.DataFrame(rows, columns=[*_CHANGES, "p_holm"])
