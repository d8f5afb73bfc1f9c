"""Statistics that a referee would accept: each test is one way to get a wrong number."""

import itertools

import numpy as np
import pandas as pd
import pytest
from pymoo.core.problem import Problem
from scipy import integrate, stats
from synthetic import made_up

import pmbench
from pmbench.analysis import groups, intervals, quality, rank_tests, statistics, sweeps, targets
from pmbench.analysis.labels import Meaning
from pmbench.analysis.results import case_of, every_run
from pmbench.report.verdict import problem_verdict
from pmbench.results.layout import StoredCell

DOWNTIME = [f"interval-downtime-{number}" for number in range(1, 7)]


class Sphere(Problem):
    def __init__(self, factor=1.0):
        super().__init__(n_var=2, n_obj=1, xl=-5, xu=5)
        self.factor = factor

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = self.factor * (x**2).sum(axis=1)


class Near(pmbench.Solver):
    distance: float

    def solve(self, run):
        run.evaluate([[3.0, 3.0], self.distance * (1 + run.rng.random(2))])


class Flaky(pmbench.Solver):
    def solve(self, run):
        if run.rng.bit_generator.seed_seq.entropy % 3:
            raise RuntimeError("no luck")
        run.evaluate([1] * 49 + [5] * 51)


@pytest.fixture
def run(tmp_path):
    def run(name, problems, *solvers, **keys):
        tables = [{"name": each} if isinstance(each, str) else each for each in solvers]
        keys = {"problems": problems, "solvers": tables, "budget": 30, "runs": 3} | keys
        return pmbench.run_experiment(keys, tmp_path / name, jobs=1, report=False)

    run.join = lambda *names: pmbench.load_results(*(tmp_path / name for name in names))
    return run


def verdict_of(results):
    name, tables = results.problems[0], (quality.summary(results), statistics.pairwise(results))
    return problem_verdict(case_of(results, name), *(t[t["problem"] == name] for t in tables))


@pytest.mark.long
def test_a_label_is_one_solver_even_where_the_folders_share_no_problem(run):
    def solvers(name, cooling):
        return {"name": name, "label": "mine"}, {"name": "sa", "label": "cool", "cooling": cooling}

    run("a", DOWNTIME[:1], *solvers("sa", 0.9), "ga")
    run("b", ["schedule-02x12-cost"], *solvers("random", 0.8), "ga")
    run("c", DOWNTIME[2:3], *solvers("random", 0.9), "ga")
    joined = run.join("a", "b", "c")
    assert joined.runs.groupby("solver")["problem"].nunique().to_dict() == {
        "ga": 3,  # its defaults differ between the spaces, but nobody set them
        "mine": 1,
        "mine [2: b]": 2,
        "cool": 2,
        "cool [2: b]": 1,
    }
    assert any("mine differs" in note for note in joined.notes)


def test_a_label_is_another_solver_once_its_code_differs():
    def meaning(problem, name="mine.py:Mine", code="first"):
        cell = StoredCell(f"{problem}{code}", problem, "mine", name, code, 1, [], {})
        return Meaning.of([cell], {"solvers": [{"name": name}]})

    assert meaning("p").agrees_with(meaning("q", name="../mine.py:Mine"))
    assert not meaning("p").agrees_with(meaning("q", code="edited"))


@pytest.mark.long
def test_a_problem_counts_once_whatever_its_budgets_and_names(run, tmp_path):
    twin = pmbench.copy_builtin(DOWNTIME[0], tmp_path)[0].rename(tmp_path / "twin.toml")
    run("a", [*DOWNTIME[:2], str(twin)], "sa", "random")
    run("b", DOWNTIME[:3], "sa", "random", budget=31)
    joined = run.join("a", "b")
    larger, smaller = groups.ranking_groups(joined)
    assert larger.problems == [f"{name} (budget 31)" for name in DOWNTIME[:2]] + DOWNTIME[2:3]
    assert smaller.problems == DOWNTIME[:2] and "twin" in smaller.repeats
    assert statistics.friedman(joined, joined.problems).problems == 3
    assert sorted(map(len, quality.comparable_groups(joined))) == [1, 2, 3]


def test_mann_whitney_equals_the_count_of_all_splits():
    rng = np.random.default_rng(3)
    for sizes in [(3, 3), (4, 4), (1, 9), (6, 3), (5, 7)] * 6:
        first, second = (rng.choice([0, 0, 0, 1, 2.5, np.inf], size) for size in sizes)
        ranks = stats.rankdata(np.r_[first, second])
        sums = np.array([sum(split) for split in itertools.combinations(ranks, len(first))])
        seen = ranks[: len(first)].sum()
        p = min(1, 2 * min((sums <= seen).mean(), (sums >= seen).mean()))
        a12 = np.mean([(x < y) + (x == y) / 2 for x in first for y in second])
        assert rank_tests.mann_whitney(first, second) == pytest.approx((a12, p))


@pytest.mark.parametrize("sizes", [(3, 3), (30, 30), (50, 50), (51, 51), (200, 200), (1000, 20)])
def test_two_outcomes_give_fishers_test(sizes):
    clean, runs = sizes
    for misses in range(1, min(runs, 9) + 1):
        samples = {"a": np.zeros(clean), "b": np.r_[np.ones(misses), np.zeros(runs - misses)]}
        p = statistics.compare_samples(samples)["p"][0]
        table = [[misses, runs - misses], [0, clean]]
        fisher = min(2 * stats.fisher_exact(table, "greater").pvalue, 1)
        is_exact = clean <= 50  # beyond that, the error is that of 20,000 draws
        assert p == pytest.approx(fisher, **{} if is_exact else {"rel": 0.1, "abs": 0.002})


def test_copies_of_a_deterministic_run_count_once(run):
    results = run("a", ["conveyor"], "golden", "grid", budget=100, runs=12)
    assert statistics.pairwise(results)["p"].tolist() == [1, 1]
    assert "copies of one deterministic run" in verdict_of(results)
    table = quality.summary(results)
    assert table["median_low"].isna().all() and table["runs"].tolist() == [12, 12]


@pytest.mark.parametrize(
    ("is_random", "gaps", "count"),
    [(True, [0, 0, 0], 3), (None, [0, 0, 0], 1), (False, [0, 0, 1], 3), (False, [np.inf] * 3, 3)],
)
def test_only_equal_runs_that_drew_nothing_are_copies(is_random, gaps, count):
    results = made_up({"p": {"a": gaps}}, is_random=lambda _: is_random)
    assert quality.summary(results)["observations"][0] == count


def test_friedmans_p_is_never_below_the_exact_one():
    sweep = pd.DataFrame({"a": [0.0] * 5, "b": [1.0] * 5})
    assert statistics.friedman_of(sweep).p == 2 / 2**5
    assert statistics.friedman_of(sweep).behind == []
    medians = np.array([[0, 0, 1]] * 3 + [[0, 0, 0]] * 4, dtype=float)
    assert statistics.friedman_of(pd.DataFrame(medians)).p == pytest.approx(3 / 3**3)


def test_labels_that_share_their_runs_are_no_further_evidence():
    gaps = {f"p{n}": {"a": [0.1]} | {f"b{k}": [0.2] for k in range(6)} for n in range(5)}
    twins, apart = made_up(gaps, key=lambda label: label[0]), made_up(gaps)
    assert statistics.friedman(twins, twins.problems).p == 2 / 2**5
    assert statistics.friedman(apart, apart.problems).p < 0.001


@pytest.mark.parametrize("solvers", [2, 8, 100])
def test_nemenyis_quantile_equals_scipys(solvers):
    peer = stats.studentized_range.ppf(0.95, solvers, np.inf)
    assert statistics._range_quantile(solvers) == pytest.approx(peer)


def test_kruskal_wallis_equals_the_count_of_all_splits():
    samples = [np.array([0, 0, 1.0]), np.array([0, 2.0]), np.array([2, 3, 3.0])]
    peer = stats.permutation_test(
        samples,
        lambda *parts, axis: stats.kruskal(*parts, axis=axis).statistic,
        alternative="greater",
    )
    assert rank_tests.kruskal_wallis(samples) == pytest.approx(peer.pvalue, abs=0.006)


def test_an_idle_parameter_does_not_multiply_a_sweeps_runs():
    gaps = {f"s {a} {b}": a + np.array([0.1, 0.2, 0.3]) for a in range(2) for b in range(5)}
    results = made_up(
        {"p": gaps}, settings=lambda label: dict(zip("ab", label.split()[1:], strict=True))
    )
    effects = sweeps.effects(sweeps.find_sweeps(results)[0])
    assert effects.groupby("parameter")["p"].first().tolist() == pytest.approx([0.1, 1])


@pytest.mark.parametrize("runs", [2, 3, 7, 30])
def test_the_means_interval_covers_every_share_of_successes(runs):
    outcomes = [np.arange(runs) < hits for hits in range(runs + 1)]
    low, high = np.transpose([intervals.mean_interval([each * 1.0]) for each in outcomes])
    for share in np.linspace(0, 1, 201):
        chances = stats.binom.pmf(np.arange(runs + 1), runs, share)
        assert chances[(low <= share) & (share <= high)].sum() >= 0.95
    exact = stats.binomtest(runs // 2, runs).proportion_ci()
    assert high[runs // 2] - low[runs // 2] < 1.5 * (exact.high - exact.low)


@pytest.mark.long
def test_failed_runs_are_never_dropped_or_cheap(run):
    results = run("a", ["part-replacement"], {"name": Flaky}, budget=100, runs=6)
    runs = results.runs
    ok = runs[runs["status"] == "ok"]
    assert sorted(runs["loss"]) == pytest.approx([0, 0] + [np.inf] * 4)
    assert runs["anytime"][runs["status"] != "ok"].tolist() == [0] * 4
    times = targets.running_times(results).iloc[-1]
    assert times["ert_evaluations"] == (2 * 50 + 4 * 100) / 2
    assert times["ert_seconds"] >= 4 * ok["seconds"].median() / 2
    row = quality.summary(results).iloc[0]
    assert (row["evaluations"], row["seconds"]) == pytest.approx((100, ok["seconds"].median()))


def test_a_failed_run_is_charged_the_seconds_of_a_whole_run():
    times = targets.running_times(made_up({"p": {"a": [0, np.inf, np.inf]}}))
    assert times["ert_seconds"].tolist() == pytest.approx([0.01 + 2 * 1.0] * 5)


@pytest.mark.long
def test_fronts_outside_the_box_are_ranked_by_their_distance_from_it(run):
    results = run("a", ["pymoo:zdt4", "pymoo:dtlz1"], "random", "nsga2", budget=600, runs=5)
    assert (results.runs["hypervolume_ratio"] == 0).all()
    assert (
        quality.summary(results)[["solver", "rank"]].to_numpy().tolist()
        == [["nsga2", 1], ["random", 2]] * 2
    )
    for each in every_run(results):
        reference = each.case.scale.reference
        scaled = (each.objectives - reference.min(axis=0)) / np.ptp(reference, axis=0)
        nearest = np.linalg.norm(scaled - np.minimum(scaled, 1.1), axis=1).min()
        assert each.loss == pytest.approx(1 + nearest)
    assert "none of the hypervolume" in verdict_of(results)


@pytest.mark.long
def test_noise_near_an_optimum_of_zero_sets_no_scale(run):
    near = {"name": Near, "distance": [1e-20, 1e-17, 0.1]}
    results = run("a", [Sphere(), Sphere(1e-14)], near, runs=6, reference_time_limit=0)
    assert quality.summary(results)["rank"].tolist() == [1, 1, 3] * 2
    assert results.runs["gap"].max() < 1 and "plain differences" in results.notes[-1]


@pytest.mark.long
def test_gaps_within_the_tolerance_tie_and_changing_it_repeats_no_run(run):
    keys = {"budget": 300, "runs": 6}
    strict = run("a", ["conveyor"], "pso", "random", tolerance=0, **keys)
    lenient = run("a", ["conveyor"], "pso", "random", tolerance=0.01, **keys)
    pd.testing.assert_frame_equal(strict.runs, lenient.runs)
    before, after = quality.summary(strict), quality.summary(lenient)
    assert (before["rank"].tolist(), after["rank"].tolist()) == ([1, 2], [1, 1])
    assert sorted(before["median"]) == sorted(after["median"])
    assert (after["reached"] == 1).all() and (statistics.pairwise(lenient)["p"] == 1).all()
    with pytest.raises(pmbench.InputError, match="tolerance"):
        run("a", ["conveyor"], "pso", tolerance=-1)


def test_anytime_is_the_area_under_the_ecdf_over_log_budget():
    runs = [{1: 0.5, 7: 0.02, 90: 2e-4, 800: 0}, {30: 0.005}, {1: 0}, {1: 0.5}]
    results = made_up({"p": {"a": runs}})
    moments = np.geomspace(1, 1000, 20_001)
    ecdf = targets.run_time_distribution(results, ["p"], "a", moments, "evaluations")
    area = integrate.trapezoid(ecdf, np.log(moments)) / np.log(1000)
    assert quality.summary(results)["anytime"][0] == pytest.approx(area, abs=1e-4)
    assert results.runs["anytime"].tolist()[1:] == pytest.approx(
        [3 / 11 * (1 - np.log(30) / np.log(1000)), 1, 0]
    )
