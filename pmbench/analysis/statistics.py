"""Tests between solvers: on one problem, and across problems."""

import math
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from pmbench.analysis.groups import distinct_problems, shared_solvers
from pmbench.analysis.intervals import ALPHA as ALPHA
from pmbench.analysis.quality import median_losses, merge_ties, observations, summary
from pmbench.analysis.rank_tests import Block, holm, mann_whitney, mid_ranks, rearranged_rank_sums
from pmbench.analysis.results import Results, remembered, runs_on
from pmbench.arrays import Floats

FEWEST_PROBLEMS = 5  # fewer say too little about other problems, whatever their ranks
_COLUMNS = ["solver", "rival", "a12", "p", "p_holm"]


def compare_samples(samples: dict[str, Floats]) -> pd.DataFrame:
    """Two-sided Mann-Whitney tests of all pairs of `samples`, with Holm's correction.

    `a12` is the chance that a run of `solver` beats one of `rival`.
    """
    pairs = list(combinations(samples, 2))
    tests = [mann_whitney(samples[solver], samples[rival]) for solver, rival in pairs]
    corrected = holm(np.array([test.p for test in tests]))
    rows = [(*pair, *test, p) for pair, test, p in zip(pairs, tests, corrected, strict=True)]
    return pd.DataFrame(rows, columns=_COLUMNS)


@remembered
def pairwise(results: Results) -> pd.DataFrame:
    """Every pair on every problem of the `results`, in both directions.

    Holm's correction covers the pairs of one problem.

    Columns:
        problem: The problem's name.
        solver: The configuration's label.
        rival: The one that it is compared with.
        a12: The chance that a run of `solver` beats one of `rival`, a tie counting half.
        p: The two-sided Mann-Whitney p-value.
        p_holm: The same after Holm's correction. Below 0.05, the report calls the difference
            significant.
    """
    rows = []
    for problem in results.problems:
        tests = compare_samples(observations(results, problem)).to_numpy().tolist()
        rows += [(problem, *test) for test in tests]
        rows += [(problem, rival, solver, 1 - a12, *p) for solver, rival, a12, *p in tests]
    return pd.DataFrame(rows, columns=["problem", *_COLUMNS])


@remembered
def behind_the_best(results: Results) -> set[tuple[str, str]]:
    """The (problem, solver) pairs of the `results` that are significantly worse than a leader."""
    ranking, tests = summary(results), pairwise(results)
    leaders = set(ranking.loc[ranking["rank"] == 1, ["problem", "solver"]].itertuples(False, None))
    worse = tests[(tests["p_holm"] < ALPHA) & (tests["a12"] < 0.5)]
    return {
        (problem, solver)
        for problem, solver, rival in worse[["problem", "solver", "rival"]].itertuples(False, None)
        if (problem, rival) in leaders
    }


def can_differ(runs: int, other_runs: int, solvers: int) -> bool:
    """Whether `runs` that all beat `other_runs` would be significant, among so many `solvers`."""
    pairs = max(math.comb(solvers, 2), 1)
    return 2 * pairs / math.comb(runs + other_runs, min(runs, other_runs, 50)) < ALPHA


def runs_needed(solvers: int) -> int:
    """The fewest runs of each of so many `solvers` at which a difference can be significant."""
    return next(runs for runs in range(2, 100) if can_differ(runs, runs, solvers))


@dataclass(frozen=True)
class Friedman:
    """Friedman's test, and Nemenyi's after it.

    Args:
        mean_ranks: By solver, the best first.
        p: Of the hypothesis that the solvers are equal.
        critical_difference: Mean ranks further apart than this differ, if any do.
        problems: How many problems were ranked.
    """

    mean_ranks: dict[str, float]
    p: float
    critical_difference: float
    problems: int

    @property
    def is_significant(self) -> bool:
        """Whether the solvers can be said to differ."""
        return self.problems >= FEWEST_PROBLEMS and self.p < ALPHA

    @property
    def behind(self) -> list[str]:
        """The solvers whose mean rank is significantly worse than the best."""
        limit = min(self.mean_ranks.values()) + self.critical_difference + 1e-9
        far = [solver for solver, rank in self.mean_ranks.items() if rank > limit]
        return far if self.is_significant else []


def friedman_of(medians: pd.DataFrame, configurations: list[list[str]] | None = None) -> Friedman:
    """The test by the large-sample laws or by permutation, whichever claims less.

    Args:
        medians: One row a problem and one column a solver; lower is better.
        configurations: For each of those, what ran. Solvers that share their runs on a problem
            have the same entry, and are not taken for independent.
    """
    ranks = np.array([mid_ranks(merge_ties(row)) for row in medians.to_numpy(float)])
    problems, solvers = ranks.shape
    names = configurations or [list(map(str, range(solvers)))] * problems
    blocks = sorted(_block(row, row_names) for row, row_names in zip(ranks, names, strict=True))
    drawn, is_complete, widest = _chance_alone(tuple(blocks))

    # Conover's form, which allows for ties and, unlike SciPy's function, for two solvers.
    centred = ranks - (solvers + 1) / 2
    spread, between = (centred**2).sum(), (centred.sum(axis=0) ** 2).sum()
    p = float(special.chdtrc(solvers - 1, (solvers - 1) * between / spread)) if spread else 1.0
    if as_large := int(np.count_nonzero(drawn >= between)):
        own = 0 if is_complete else 1  # a random draw counts the observed order too
        p = max(p, (as_large + own) / (len(drawn) + own))
    nemenyi = _range_quantile(solvers) * math.sqrt(solvers * (solvers + 1) / (12 * problems))
    means = zip(medians.columns, ranks.mean(axis=0).tolist(), strict=True)
    best_first = dict(sorted(means, key=lambda item: item[1]))
    return Friedman(best_first, p, max(nemenyi, widest / problems), problems)


def _block(ranks: Floats, configurations: list[str]) -> Block:
    _, firsts, owners = np.unique(configurations, return_index=True, return_inverse=True)
    has_twins = len(firsts) < len(ranks)
    own_ranks = tuple(sorted(mid_ranks(ranks[firsts]).tolist()))
    return own_ranks, tuple(owners.tolist() if has_twins else range(len(ranks)))


@lru_cache(maxsize=64)
def _chance_alone(blocks: tuple[Block, ...]) -> tuple[Floats, bool, float]:
    """The statistic's law, whether that is exact, and the range that 5% of rank sums exceed."""
    sums, is_complete = rearranged_rank_sums(list(blocks))
    between = ((sums - sums[0].mean()) ** 2).sum(axis=1)
    widest = np.quantile(np.ptp(sums, axis=1), 1 - ALPHA, method="higher")
    return between, is_complete, float(widest)


@cache
def _range_quantile(count: int) -> float:
    """What the range of `count` standard normal values stays below, 95 times in 100.

    This is SciPy's `studentized_range`, whose module takes longer to import than all tests to run.
    """
    least, step = np.linspace(-9, 9, 721, retstep=True)
    density = count * np.exp(-(least**2) / 2) / math.sqrt(2 * math.pi)
    low, high = 0.0, 12.0
    while high - low > 1e-10:
        middle = (low + high) / 2
        others_within = (special.ndtr(least + middle) - special.ndtr(least)) ** (count - 1)
        low, high = (middle, high) if density @ others_within * step < 1 - ALPHA else (low, middle)
    return high


def friedman(results: Results, problems: list[str]) -> Friedman:
    """The test of the solvers that ran on all these `problems` of the `results`.

    A content that is among them under several names or budgets counts once, as it first comes.
    """
    solvers, problems = shared_solvers(results, problems), distinct_problems(results, problems)
    medians = pd.DataFrame([median_losses(results, problem) for problem in problems])[solvers]
    configurations = [
        [runs_on(results, problem)[solver][0].cell.key for solver in solvers]
        for problem in problems
    ]
    return friedman_of(medians, configurations)
