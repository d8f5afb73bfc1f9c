"""Equal solvers, simulated through the real analysis: how often does it claim what is false?

`pytest -m slow -s tests/test_error_rates.py` prints the table of docs/report.md.
"""

import itertools
from collections import defaultdict

import numpy as np
import pytest
from scipy import stats
from synthetic import made_up

from pmbench.analysis import quality, statistics, sweeps
from pmbench.analysis.results import case_of, runs_on
from pmbench.report.verdict import overall_verdict, problem_verdict

# The quantile function of each law of a run's gap.
LAWS = {
    "no ties": lambda share: 10.0 ** (-7 * (1 - share)),
    "70% reach the optimum": lambda share: np.where(share < 0.7, 0, share - 0.699),
    "three values, 30% fail": lambda share: np.select(
        [share < 0.35, share < 0.7], [0, 0.02], np.inf
    ),
    "a rare bad run": lambda share: np.where(share < 0.93, 1e-8 * share, 0.5),
}
# How the runs of one seed are related between solvers.
DESIGNS = ["independent", "shared seeds", "twins", "deterministic"]


def equal_solvers(rng, law, design, problems, solvers, runs):
    normal = rng.normal(size=(problems, solvers, runs))
    labels = [f"s {index}" for index in range(solvers)]
    key, is_random = None, None
    if design == "shared seeds":
        normal = np.sqrt(0.5) * (normal + rng.normal(size=(problems, 1, runs)))
    elif design == "twins":  # all but the first are one configuration
        normal[:, 2:], key = normal[:, 1:2], lambda label: min(label, "s 1")
    elif design == "deterministic":  # every second solver
        normal[:, ::2], is_random = normal[:, ::2, :1], lambda label: int(label[2:]) % 2 == 1

    def settings(label):
        """One parameter, or with six or eight solvers a grid of two."""
        columns = 2 if solvers in (6, 8) else 1
        return dict(zip("ab", divmod(int(label[2:]), columns), strict=True))

    gaps = LAWS[law](stats.norm.cdf(normal))
    table = {f"p{n}": dict(zip(labels, own, strict=True)) for n, own in enumerate(gaps)}
    return made_up(table, key=key, settings=settings, is_random=is_random)


def true_anytime(law):
    """Each target that a run meets, it meets at evaluation 10 of 1,000."""
    gaps = LAWS[law]((np.arange(100_000) + 0.5) / 100_000)
    return (gaps[:, None] <= 10.0 ** -np.arange(1, 6.5, 0.5)).mean() * 2 / 3


def misses(low, high, truth):
    shown = ~np.isnan(low)
    return list(~((low[shown] <= truth + 1e-9) & (truth - 1e-9 <= high[shown])))


def errors_on_each_problem(results, law):
    """For each kind of claim, whether each chance to make it ended in a false one."""
    ranking, tests = quality.summary(results), statistics.pairwise(results)
    by_problem = dict(iter(tests.groupby("problem")))
    verdicts = [
        problem_verdict(case_of(results, problem), rows, by_problem[problem])
        for problem, rows in ranking.groupby("problem")
    ]
    marked = {problem for problem, _ in statistics.behind_the_best(results)}
    effects = sweeps.effects(sweeps.find_sweeps(results)[0])
    one = ranking[ranking["solver"] == "s 1"]
    return {
        "Any pair differs": list(tests.groupby("problem")["p_holm"].min() < 0.05),
        "The verdict's lead is significant": [
            any(words in verdict for words in ("is significant", " wins:")) for verdict in verdicts
        ],
        "Any solver is behind the best": [problem in marked for problem in results.problems],
        "Any swept parameter matters": list(effects.groupby("problem")["p_holm"].min() < 0.05),
        "The median's interval misses": misses(
            one["median_low"], one["median_high"], float(LAWS[law](np.array(0.5)))
        ),
        "The anytime interval misses": misses(
            one["anytime_low"], one["anytime_high"], true_anytime(law)
        ),
    }


def errors_across_problems(results, law, size):
    names = results.problems
    groups = [names[first : first + size] for first in range(0, len(names) - size + 1, size)]
    tests = [statistics.friedman(results, problems) for problems in groups]
    cells = [[runs_on(results, problem)["s 1"] for problem in problems] for problems in groups]
    _, low, high = np.transpose([quality.anytime_score(own) for own in cells])
    return {
        "Friedman: the ranks differ": ["ranks differ" in overall_verdict(test) for test in tests],
        "Any two mean ranks are a critical difference apart": [
            np.ptp(list(test.mean_ranks.values())) > test.critical_difference + 1e-9
            for test in tests
        ],
        "The anytime interval across problems misses": misses(low, high, true_anytime(law)),
    }


def assert_at_most_five_percent(errors, comparisons):
    """Within sampling error: a true 5% would fail one of the `comparisons` once in 100 seeds."""
    for place, made in errors.items():
        allowed = stats.binom.isf(0.01 / comparisons, len(made), 0.05)
        assert sum(made) <= allowed, f"{place}: {sum(made)} false of {len(made)}"


@pytest.mark.long
def test_few_runs_and_heavy_ties_give_few_false_claims():
    rng, errors = np.random.default_rng(12), defaultdict(list)
    for law, design, solvers, runs in [
        ("no ties", "deterministic", 6, 3),
        ("no ties", "twins", 3, 3),
        ("three values, 30% fail", "independent", 2, 7),
        ("a rare bad run", "shared seeds", 2, 7),
    ]:
        results = equal_solvers(rng, law, design, 120, solvers, runs)
        found = errors_on_each_problem(results, law) | errors_across_problems(results, law, 5)
        errors |= {(claim, law, design): made for claim, made in found.items() if made}
    assert_at_most_five_percent(errors, len(errors))


def test_a_true_difference_is_found():
    rng = np.random.default_rng(1)
    gaps = {f"p{n}": {"a": rng.random(10), "b": 0.6 + rng.random(10)} for n in range(20)}
    results = made_up(gaps)
    assert len(statistics.behind_the_best(results)) >= 18
    assert statistics.friedman(results, results.problems).behind == ["b"]


@pytest.mark.slow
def test_no_claim_is_false_more_often_than_it_says():
    rng, errors = np.random.default_rng(2026), {}
    situations = [(law, "independent") for law in LAWS] + [("no ties", d) for d in DESIGNS[1:]]
    for (law, design), solvers in itertools.product(situations, (2, 3, 5, 8)):
        for runs in (3, 4, 6, 9, 30):
            results = equal_solvers(rng, law, design, 120, solvers, runs)
            for claim, made in errors_on_each_problem(results, law).items():
                errors[claim, law, design, solvers, f"{runs} runs"] = made
        results = equal_solvers(rng, law, design, 600, solvers, 3)
        for size in (5, 10):
            for claim, made in errors_across_problems(results, law, size).items():
                errors[claim, law, design, solvers, f"{size} problems"] = made
    errors = {place: made for place, made in errors.items() if made}
    print("\n| False claim | Trials | In all | Worst kind of data |\n|---|---|---|---|")
    pooled = defaultdict(lambda: defaultdict(list))
    for (claim, law, design, *_), made in errors.items():
        pooled[claim][law, design] += made
    for claim, kinds in pooled.items():
        made, worst = np.concatenate(list(kinds.values())), max(map(np.mean, kinds.values()))
        print(f"| {claim} | {len(made):,} | {made.mean():.1%} | {worst:.1%} |")
    place = max(errors, key=lambda place: np.mean(errors[place]))
    print(f"The worst of {len(errors):,} settings: {place}, {np.mean(errors[place]):.1%}")
    assert_at_most_five_percent(errors, len(errors))
    for kinds in pooled.values():
        assert_at_most_five_percent(kinds, len(pooled) * len(situations))
