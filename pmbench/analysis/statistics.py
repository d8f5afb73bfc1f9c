"""Tests between solvers: on one problem, and across problems."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from pmbench.analysis.quality import final_losses, merge_ties, quantile
from pmbench.analysis.results import Results, remembered
from pmbench.arrays import Floats

ALPHA = 0.05
FEWEST_PROBLEMS = 5  # below this, the χ² law is a poor guide to Friedman's statistic
_MOST_RUNS_FOR_EXACT = 25
_COLUMNS = ["solver", "rival", "a12", "p", "p_holm"]


def holm(p_values: Floats) -> Floats:
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.minimum(
        np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1
    )
    return adjusted


def compare_samples(samples: dict[str, Floats]) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests of all pairs. `a12` is the chance that a run of `solver` beats one of `rival`."""
    pairs = list(combinations(samples, 2))
    batches = defaultdict(list)  # SciPy is far quicker on many pairs at once
    a12, p = np.full(len(pairs), 0.5), np.ones(len(pairs))
    for index, (first, second) in enumerate(pairs):
        sizes = len(samples[first]), len(samples[second])
        distinct = len({*samples[first].tolist(), *samples[second].tolist()})
        if distinct > 1:
            batches[sizes, distinct == sum(sizes) and max(sizes) <= _MOST_RUNS_FOR_EXACT].append(
                index
            )
    for (sizes, is_exact), indices in batches.items():
        firsts, seconds = (
            np.array([samples[pairs[index][side]] for index in indices]) for side in (0, 1)
        )
        test = stats.mannwhitneyu(
            firsts, seconds, axis=1, method="exact" if is_exact else "asymptotic"
        )
        a12[indices], p[indices] = 1 - test.statistic / math.prod(sizes), test.pvalue
    rows = [(*pair, *numbers) for pair, *numbers in zip(pairs, a12, p, holm(p), strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS)


@remembered
def pairwise(results: Results) -> pd.DataFrame:
    """Every pair on every problem, in both directions. Holm's correction covers the pairs of one problem."""
    frames = []
    for problem in results.problems:
        one_way = compare_samples(final_losses(results, problem))
        back = one_way.assign(
            solver=one_way["rival"], rival=one_way["solver"], a12=1 - one_way["a12"]
        )
        frames += [frame.assign(problem=problem) for frame in (one_way, back) if len(frame)]
    columns = ["problem", *_COLUMNS]
    return (
        pd.concat(frames, ignore_index=True)[columns] if frames else pd.DataFrame(columns=columns)
    )


def runs_needed(solvers: int) -> int:
    """The fewest runs at which even a complete separation would be significant after Holm's correction."""
    pairs = max(math.comb(solvers, 2), 1)
    return next(runs for runs in range(2, 100) if 2 * pairs / math.comb(2 * runs, runs) < ALPHA)


@dataclass(frozen=True)
class Friedman:
    mean_ranks: dict[str, float]  # best first
    p: float
    critical_difference: float  # Nemenyi's
    problems: int


def friedman_of(medians: pd.DataFrame) -> Friedman:
    """`medians` has one row a problem and one column a solver; lower is better."""
    ranks = np.array([stats.rankdata(merge_ties(row)) for row in medians.to_numpy(float)])
    problems, solvers = ranks.shape
    # Conover's form, which allows for ties and, unlike SciPy's function, for two solvers.
    spread = ((ranks - (solvers + 1) / 2) ** 2).sum()
    between = ((ranks.sum(axis=0) - problems * (solvers + 1) / 2) ** 2).sum()
    p = float(stats.chi2.sf((solvers - 1) * between / spread, solvers - 1)) if spread else 1.0
    quantile_of_range = float(stats.studentized_range.ppf(1 - ALPHA, solvers, np.inf))
    difference = quantile_of_range * math.sqrt(solvers * (solvers + 1) / (12 * problems))
    means = dict(zip(medians.columns, ranks.mean(axis=0).tolist(), strict=True))
    return Friedman(dict(sorted(means.items(), key=lambda item: item[1])), p, difference, problems)


def friedman(results: Results, problems: list[str]) -> Friedman:
    """Over problems on which the same two or more solvers ran."""
    rows = [
        {
            label: float(quantile(losses, 0.5))
            for label, losses in final_losses(results, problem).items()
        }
        for problem in problems
    ]
    return friedman_of(pd.DataFrame(rows))
