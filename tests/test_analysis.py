import itertools

import numpy as np
import pandas as pd
import pytest
import scikit_posthocs
from pymoo.indicators.hv import HV
from pymoo.indicators.igd_plus import IGDPlus
from scipy import stats

import pmbench
from pmbench.analysis import pareto, quality, scoring, statistics, sweeps, targets
from pmbench.analysis.results import case_of, runs_on
from pmbench.report.verdict import problem_verdict


class Scripted(pmbench.Solver):
    """Reaches part-replacement's optimum at a set evaluation, in even seeds only."""

    hit_at: int

    def solve(self, run):
        wins = run.rng.bit_generator.seed_seq.entropy % 2 == 0
        run.evaluate([1] * (self.hit_at - 1) + [5 if wins else 6] + [1] * 500)


class Broken(pmbench.Solver):
    def solve(self, run):
        raise RuntimeError("no luck")


@pytest.fixture(scope="module")
def scripted(tmp_path_factory):
    solvers = [{"name": Scripted, "hit_at": [10, 40]}, {"name": Broken}, {"name": "grid"}]
    experiment = {"problems": ["part-replacement"], "budget": 100, "runs": 4, "solvers": solvers}
    return pmbench.run_experiment(
        experiment, tmp_path_factory.mktemp("scripted"), jobs=1, report=False
    )


@pytest.fixture(scope="module")
def fronts(tmp_path_factory):
    solvers = [
        {"name": "local-search", "batch": [5, 50], "recombination_rate": [0, 1]},
        {"name": "random", "operators": "cell"},
    ]
    experiment = {
        "problems": ["schedule-02x24-front"],
        "budget": 400,
        "runs": 5,
        "solvers": solvers,
    }
    return pmbench.run_experiment(
        experiment, tmp_path_factory.mktemp("fronts"), jobs=1, report=False
    )


def test_summary_counts_failures_against_their_solver(scripted):
    table = quality.summary(scripted).set_index("solver")
    at_six = pmbench.evaluate("part-replacement", 6)["gap"]
    assert table["rank"].to_dict() == {
        "grid": 1,
        "Scripted hit_at=10": 2,
        "Scripted hit_at=40": 2,
        "Broken": 4,
    }
    assert table.loc[
        "Scripted hit_at=10", ["best", "median", "worst", "reached"]
    ].tolist() == pytest.approx([0, at_six / 2, at_six, 0.5])
    assert table.loc["Broken", ["median", "feasible", "failed", "runs"]].tolist() == [
        np.inf,
        0,
        4,
        4,
    ]
    verdict = problem_verdict(
        case_of(scripted, "part-replacement"), table.reset_index(), statistics.pairwise(scripted)
    )
    assert "grid wins" in verdict and "too few runs" in verdict and "Failed runs: 4" in verdict


def test_expected_running_time_and_its_distribution(scripted):
    times = targets.running_times(scripted).set_index(["solver", "target"])["ert_evaluations"]
    assert times["Scripted hit_at=10", 0.0] == (2 * 10 + 2 * 100) / 2
    assert (times["Scripted hit_at=40", 0.1], times["grid", 0.0], times["Broken", 0.1]) == (
        40,
        5,
        np.inf,
    )
    shares = targets.run_time_distribution(
        scripted, ["part-replacement"], "Scripted hit_at=10", np.array([9, 10]), "evaluations"
    )
    assert shares.tolist() == [
        0,
        (11 + 2) / 22,
    ]  # six weeks is 2.4% off, which meets two of the eleven targets


def test_quantiles_ties_and_the_medians_interval():
    values = np.random.default_rng(0).random(30)
    assert quality.quantile(values, 0.3) == pytest.approx(np.quantile(values, 0.3))
    assert [float(quality.quantile([1, 2, np.inf], share)) for share in (0.5, 0.75, 1)] == [
        2,
        np.inf,
        np.inf,
    ]
    assert quality.merge_ties(np.array([0.5 + 1e-13, -1e-14, 0.5, 0.6, np.inf])).tolist() == [
        0.5,
        0,
        0.5,
        0.6,
        np.inf,
    ]
    for count in range(1, 31):
        peer = stats.quantile_test(values[:count]).confidence_interval()
        np.testing.assert_array_equal(quality.median_interval(values[:count]), peer)


def test_pairwise_tests_equal_scikit_posthocs():
    rng = np.random.default_rng(1)
    samples = {
        name: rng.normal(shift, 1, 8) for name, shift in zip("abcd", (0, 0.5, 2, 3), strict=True)
    }
    peer = scikit_posthocs.posthoc_mannwhitney(list(samples.values()), p_adjust="holm").to_numpy()
    ours = statistics.compare_samples(samples)
    assert ours["p_holm"].tolist() == pytest.approx(peer[np.triu_indices(4, 1)])
    wins = [
        np.mean([(x < y) + (x == y) / 2 for x in samples[a] for y in samples[b]])
        for a, b in itertools.combinations("abcd", 2)
    ]
    assert ours["a12"].tolist() == pytest.approx(wins)


@pytest.mark.parametrize("solvers", [2, 5, 12])
def test_runs_needed_is_the_least_that_can_be_significant(solvers):
    def least_p(runs):
        return statistics.compare_samples({k: 100.0 * k + np.arange(runs) for k in range(solvers)})[
            "p_holm"
        ].min()

    assert (
        least_p(statistics.runs_needed(solvers))
        < 0.05
        <= least_p(statistics.runs_needed(solvers) - 1)
    )


def test_friedman_equals_scipy_and_demsars_table():
    medians = pd.DataFrame(
        (np.random.default_rng(2).random((14, 4)) + np.array([0, 0.2, 0.3, 0.6])).round(1)
    )
    test = statistics.friedman_of(medians)
    assert test.p == pytest.approx(stats.friedmanchisquare(*medians.T.to_numpy()).pvalue)
    assert test.critical_difference == pytest.approx(2.569 * np.sqrt(4 * 5 / (6 * 14)), abs=1e-3)
    nemenyi = scikit_posthocs.posthoc_nemenyi_friedman(medians)
    for a, b in itertools.combinations(range(4), 2):
        assert (nemenyi.iloc[a, b] < 0.05) == (
            abs(test.mean_ranks[a] - test.mean_ranks[b]) > test.critical_difference
        )


def test_indicators_equal_pymoos_and_their_definitions(fronts):
    run = runs_on(fronts, fronts.problems[0])[fronts.solvers[0]][0]
    exact, found = np.array(run.case.reference.front), run.objectives
    ours, theirs = (
        (points - exact.min(axis=0)) / np.ptp(exact, axis=0) for points in (found, exact)
    )
    row, volume = pareto.indicators(fronts).iloc[0], HV(ref_point=np.array([1.1, 1.1]))
    assert row["hypervolume_ratio"] == pytest.approx(volume(ours) / volume(theirs))
    assert row["igd_plus"] == pytest.approx(IGDPlus(theirs)(ours))
    assert row["epsilon"] == pytest.approx((ours[:, None] - theirs).max(axis=2).min(axis=0).max())
    assert (
        row["exact_share"]
        == np.isclose(found[:, None], exact, rtol=1e-9, atol=0).all(axis=2).any(axis=0).mean()
    )
    dearer = [
        found[found[:, 1] <= point[1] + 1e-13, 0].min(initial=np.inf) / point[0] - 1
        for point in exact
    ]
    assert row["cost_gap"] == pytest.approx(np.median(dearer))
    assert (np.diff(run.trace[:, 2]) >= 0).all()


@pytest.mark.parametrize("shift", [-0.2, 0, 0.05, 3])
def test_the_shortcuts_for_two_objectives_equal_moocore(shift):
    rng = np.random.default_rng(4)
    along = np.sort(rng.random(2_000))
    scale = scoring.Scale(np.column_stack([along, 1 - np.sqrt(along)]))
    points = scale.reference[rng.integers(2_000, size=200)] + shift + rng.normal(0, 0.02, (200, 2))
    ends = np.array([1, 7, 200])
    fronts = [scoring.non_dominated(points[:end]) for end in ends]
    assert scoring.growing_hypervolume(scale, points, ends) == pytest.approx(
        [scale.hypervolume_ratio(front) for front in fronts]
    )
    for front in fronts:
        assert scoring.igd_plus(scale, front) == pytest.approx(scale.igd_plus(front))


def test_coverage_attainment_and_knee(fronts):
    solvers = runs_on(fronts, fronts.problems[0])
    best, worst = (
        quality.median_run(solvers[label]).objectives
        for label in (fronts.solvers[0], fronts.solvers[-1])
    )
    assert (
        pareto.coverage(fronts, fronts.problems[0]).iloc[0, -1]
        == (best[:, None] <= worst).all(axis=2).any(axis=0).mean()
    )
    runs = solvers[fronts.solvers[0]]
    surface = pareto.attainment_surface(runs)
    for nudge, enough in ((0, True), (1e-7, False)):
        reached = sum(
            scoring.covered(surface - nudge * np.abs(surface), run.objectives, 0).astype(int)
            for run in runs
        )
        assert ((reached >= 3) == enough).all()
    assert pareto.knee(np.array([[0, 100], [1, 20], [5, 10], [10, 0.0]])) == 1


def test_sweep_effects(fronts):
    (sweep,) = sweeps.find_sweeps(fronts)
    effects = sweeps.effects(sweep).set_index(["parameter", "value"])
    missed = [1 - group["hypervolume_ratio"] for _, group in fronts.runs.groupby("param_batch")]
    assert effects.loc[("batch", "50"), "median"] == pytest.approx(missed[1].median())
    swept = fronts.runs.dropna(subset="param_batch")
    by_seed = swept.assign(rank=swept["loss"].rank()).pivot_table("rank", "run", "param_batch")
    peer = stats.mannwhitneyu(by_seed[5], by_seed[50], method=stats.PermutationMethod())
    assert effects.loc[("batch", "5"), "p"] == pytest.approx(peer.pvalue)


@pytest.mark.long
def test_joining_folders(tmp_path):
    def folder(name, problem="conveyor", budget=20, seed=1, **solver):
        experiment = {
            "problems": [problem],
            "budget": budget,
            "runs": 2,
            "seed": seed,
            "solvers": [{"name": "grid", "label": "G"} | solver],
        }
        pmbench.run_experiment(experiment, tmp_path / name, jobs=1, report=False)
        return tmp_path / name

    first = folder("a")
    assert len(pmbench.load_results(first, first).runs) == 2
    joined = pmbench.load_results(
        first, folder("b", seed=2), folder("c", points=3), folder("d", budget=30)
    )
    assert joined.runs.groupby(["problem", "solver"]).size().to_dict() == {
        ("conveyor", "G"): 4,
        ("conveyor", "G [3: c]"): 2,
        ("conveyor (budget 30)", "G"): 2,
    }
    changed = pmbench.copy_builtin("conveyor", tmp_path)[0]
    changed.write_text(changed.read_text().replace("0.69", "0.5"))
    with pytest.raises(pmbench.InputError, match="cannot be pooled"):
        pmbench.load_results(first, folder("e", problem=str(changed)))
