import json
import lzma
import pickle
import tracemalloc

import numpy as np
import pytest
from conftest import run_once, shared_file
from plain_plans import assert_is_proven, least_value, random_roadef, roadef_score

import pmbench
from benchmarks import numpy_scores
from pmbench.core.starts import proof as starts_proof
from pmbench.families.roadef import proof
from pmbench.families.roadef.quantiles import FEW, excess_of
from pmbench.families.roadef.synthetic import SyntheticInstance
from pmbench.inputs import json_stream, limits
from pmbench.problem.references import shipped_reference
from pmbench.runner.parcels import pack, unpack
from pmbench.solvers.registry import BUILT_IN

BEST = {
    "A_01": 1767.8156111111107,
    "A_03": 848.178611111111,
    "A_07": 2272.782274509804,
    "A_08": 744.2932352941176,
    "A_09": 1507.2847843137256,
    "A_10": 2994.848735849057,
    "A_12": 789.634927672956,
}
SMALL = {
    "Resources": {"crew": {"min": [1, 0], "max": [3, 3]}},
    "Seasons": {"winter": ["2"]},
    "Interventions": {
        name: {
            "tmax": "2",
            "Delta": [1.0, 1.0],
            "workload": {"crew": {"1": {"1": 2}, "2": {"2": 2}}},
            "risk": {"1": {"1": [1, 5]}, "2": {"2": [risk, 2]}},
        }
        for name, risk in (("A", 4), ("B", 8))
    },
    "Exclusions": {"E1": ["A", "B", "winter"]},
    "T": 2,
    "Scenarios_number": [2, 2],
    "Quantile": 0.95,
    "Alpha": 0.25,
}


@pytest.fixture
def load(tmp_path):
    def loaded(keys):
        (tmp_path / "grid.json").write_text(keys if isinstance(keys, str) else json.dumps(keys))
        return pmbench.load_problem(tmp_path / "grid.json")

    return loaded


@pytest.fixture
def no_annealing(monkeypatch):
    """Leaves the plans to HiGHS, so that a good one cannot hide a false bound."""

    def idle(walk, score, windows, limits):
        while not limits.interrupted.wait(0.01):
            yield 99, windows[:, 0]

    monkeypatch.setattr(starts_proof, "anneal", idle)


@pytest.mark.parametrize("seed", range(40))
def test_the_score_is_the_plain_reading_and_the_numpy_one(seed, load):
    rng = np.random.default_rng(seed)
    keys = random_roadef(rng, int(rng.integers(1, 9)), int(rng.integers(1, 8)))
    problem = load(keys)
    plans = problem.space.sample(rng, 12)
    objectives, constraints = problem.score(plans)
    values, broken = np.transpose([roadef_score(keys, plan) for plan in plans])
    assert objectives[:, 0] == pytest.approx(values, rel=1e-11, abs=1e-12 * abs(values).max())
    assert (constraints.sum(axis=1) > 0).tolist() == (broken > 0).tolist()
    assert [len(problem.model.violations(plan)) for plan in plans] == broken.tolist()
    in_numpy = numpy_scores.roadef_score(problem.model)(plans)
    assert objectives == pytest.approx(in_numpy[0], rel=1e-11, abs=1e-12 * abs(values).max())
    assert constraints == pytest.approx(in_numpy[1], rel=1e-11)
    assert [problem.score(plan[None])[0][0, 0] for plan in plans] == objectives[:, 0].tolist()


def test_every_rank_is_found_whatever_the_guess():
    rng = np.random.default_rng(0)
    bits = [(n >> np.arange(FEW)) % 2 for n in range(2**FEW)]  # these prove a sorting network
    lists = [rng.exponential(3, n).round(rng.integers(3)) for n in [*range(1, 30), 200, 650]]
    for values in map(np.asarray, [*bits, *lists]):
        for rank, value in enumerate(np.sort(values), 1):
            mean, guess = rng.choice([-1, values.mean()]), rng.choice([0, 1e-9, 2, 1e9])
            found = excess_of(np.r_[values, np.zeros(FEW)], len(values), rank, mean, guess)
            assert found == max(value - mean, 0)


def test_the_rank_is_the_official_checkers(load):
    job = {"tmax": 1, "Delta": [1], "workload": {}, "risk": {"1": {"1": list(range(1, 101))}}}
    keys = {"T": 1, "Scenarios_number": [100], "Quantile": 0.55, "Alpha": 0}
    rest = {"Resources": {}, "Seasons": {}, "Exclusions": {}, "Interventions": {"A": job}}
    assert pmbench.solve(load(keys | rest))["value"] == 56 - 50.5


@pytest.mark.parametrize(("most", "is_feasible"), [(2 - 0.9e-5, True), (2 - 1.1e-5, False)])
def test_the_tolerance_on_resources_holds_in_the_score_and_the_proof(most, is_feasible, load):
    problem = load(SMALL | {"Resources": {"crew": {"min": [0, 0], "max": [most, most]}}})
    assert (problem.score(np.array([[1, 2]]))[1].sum() == 0) == is_feasible
    assert_is_proven(problem, problem.model.prove(pmbench.ProofLimits(60)))


def test_breaches_count_alike_whatever_a_resources_unit(load):
    text = json.dumps(SMALL).replace(": 2}", ": 2000}").replace("[3, 3]", "[3000, 3000]")
    for problem in (load(SMALL), load(text.replace("[1, 0]", "[1000, 0]"))):
        assert problem.score(np.array([[1, 1], [2, 2]]))[1].tolist() == [[0.5, 0], [1, 1]]


@pytest.mark.parametrize(
    "seed", [*range(6), *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(6, 150))]
)
def test_highs_agrees_with_brute_force(seed, load, no_annealing):
    problem = load(random_roadef(np.random.default_rng(seed), 6, 5, scenarios=9))
    bounds = []
    watched = pmbench.ProofLimits(100, on_bounds=lambda _, bound: bounds.append(bound))
    optimum = problem.model.prove(watched)
    assert_is_proven(problem, optimum)
    assert optimum.value is None or max(bounds) <= optimum.value + 1e-9 * abs(optimum.value)


def test_a_poor_first_plan_is_not_taken_for_the_optimum(tmp_path, monkeypatch):
    path = SyntheticInstance(3, 7, 8, quantile=0.6, alpha=0.2).write(tmp_path / "grid.json")
    problem = pmbench.load_problem(path)
    plans = problem.space.points_at(np.arange(int(problem.space.count)))
    objectives, constraints = problem.score(plans)
    worst = plans[np.where(constraints.any(axis=1), 0, objectives[:, 0]).argmax()]

    def stuck(walk, score, windows, limits):
        while not limits.interrupted.wait(0.01):
            yield 99, worst

    monkeypatch.setattr(starts_proof, "anneal", stuck)
    bounds = []
    watched = pmbench.ProofLimits(100, on_bounds=lambda _, bound: bounds.append(bound))
    assert_is_proven(problem, problem.model.prove(watched))
    assert max(bounds) <= least_value(problem) * (1 + 1e-9)


@pytest.mark.parametrize(
    "seed", [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 30))]
)
def test_the_relaxation_for_many_scenarios_cuts_off_no_plan(seed, load, no_annealing, monkeypatch):
    monkeypatch.setattr(proof, "_MOST_SCENARIOS", 0)
    keys = random_roadef(np.random.default_rng(seed), 2, 3, scenarios=60)
    problem = load(
        keys | {"Resources": {name: {"min": [0] * 3, "max": [9] * 3} for name in keys["Resources"]}}
    )
    assert_is_proven(problem, problem.model.prove(pmbench.ProofLimits(100)))


def test_annealing_alone_finds_the_optimum_where_no_program_fits(tmp_path):
    made_up = SyntheticInstance(5, 6, 8, scenarios=30, alpha=0.3, minimum=0.3)
    problem = pmbench.load_problem(made_up.write(tmp_path / "grid.json"))
    truth = least_value(problem)

    def stop_at_the_optimum(value, bound):
        if value is not None and value <= truth * (1 + 1e-12):
            raise KeyboardInterrupt

    watched = pmbench.ProofLimits(60, memory_bytes=1, on_bounds=stop_at_the_optimum)
    optimum = problem.model.prove(watched)
    assert watched.interrupted.is_set() and "interrupted" in optimum.reason
    assert optimum.status == "bounded" and optimum.bound < truth == pytest.approx(optimum.value)


def test_plans_are_written_read_and_explained(cli, tmp_path):
    (tmp_path / "grid.v2.json.xz").write_bytes(lzma.compress(json.dumps(SMALL).encode()))
    done = cli("solve", "grid.v2.json.xz", "--out", "plan.txt", "--plot", "plan.png", "--json")
    assert (done.json["problem"], done.json["status"]) == ("grid.v2", "optimal")
    assert done.json["value"] == 0.25 * (3 + 3) / 2 + 0.75 * (2 + 1) / 2
    assert (tmp_path / "plan.txt").read_bytes() == b"A 2\nB 1\n"
    assert (tmp_path / "plan.png").stat().st_size > 5_000
    (tmp_path / "bad.txt").write_text("B 2\nA 2\n")
    assert cli("evaluate", "grid.v2.json.xz", "bad.txt", "--json").json["violations"] == [
        "in period 1, resource crew has a workload of 0, under its minimum of 1",
        "in period 2, resource crew has a workload of 4, over its maximum of 3",
        "in period 2, A and B are both under way, which exclusion E1 forbids in the season winter",
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"T": 2', '"T": 2.5', "T: should be a whole number from 1 to 2,000, not 2.5"),
        ('"T": 2', '"T": 3', "Scenarios_number: has 2 numbers, but T is 3"),
        ('"T": 2', '"T": 2, "T": 2', "the key 'T' is given twice"),
        ('"Alpha": 0.25', '"Alpha": 25', "Alpha: should be from 0 to 1"),
        (', "Alpha": 0.25', "", "the key 'Alpha' is missing"),
        ("0.95", "0", "Quantile: should be more than 0"),
        ("[8, 2]", "[8]", "B: risk: period 2: start 2: has 1 risks, but Scenarios_number gives"),
        ("[8, 2]", "[8, NaN]", "B: risk: period 2: start 2: item 2: should be a finite number"),
        ("[8, 2]", "[8, null]", "B: risk: period 2: start 2: item 2: should be a finite number"),
        ("[8, 2]", "[[8], [2]]", "B: risk: period 2: start 2: item 1"),
        ("[8, 2]", "8", "B: risk: period 2: start 2: should be a list"),
        ("[8, 2]", "[8, 2,]", r"B: risk: period 2: line 1, column \d+: not valid JSON"),
        ('{"2": [8, 2]}', "{}", "B: risk: period 2: start 2 is missing"),
        ("[1.0, 1.0]", "[1.0]", "A: Delta: has 1 durations, but tmax is 2"),
        ("[1.0, 1.0]", "[1.0, 1e9]", "A: Delta: start 2: should be a whole number"),
        ('"tmax": "2"', '"tmax": "two"', "A: tmax: should be a finite number, not 'two'"),
        ('{"2": 2}', '{"2": "x"}', "A: workload: crew: period 2: start 2: should be a finite"),
        ('{"crew": {"1"', '{"crow": {"1"', "A: workload: unknown resource 'crow'; did you mean"),
        ('"B", "winter"', '"C", "winter"', "Exclusions: E1: unknown intervention 'C'"),
        ('"B", "winter"', '"B", "fall"', "Exclusions: E1: unknown season 'fall'"),
        ('["2"]', '["3"]', "Seasons: winter: should be a whole number from 1 to 2"),
        ("[3, 3]", "[3]", "Resources: crew: max: has 1 numbers, but T is 2"),
        ('"B": {', '"A": {', "the key 'A' is given twice"),
        ("0.25}", "0.25", "the file ends too soon"),
        ("0.25}", "0.25}}", "there is more after the last }"),
        ('"Interventions"', '"jobs"', "the key 'Interventions' is missing"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(old, new, message, load):
    assert old in json.dumps(SMALL)
    with pytest.raises(pmbench.InputError, match=f"grid.json: .*{message}"):
        load(json.dumps(SMALL).replace(old, new, 1))


def test_a_file_that_is_cut_off_or_too_large_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(json_stream, "JsonStream", None)
    content = b'{"Interventions": [' + b"1, " * 500_000
    packed = lzma.compress(content, preset=0)
    for name, written in (("a.json", content), ("a.json.xz", packed[:-20])):
        (tmp_path / name).write_bytes(written)
        with pytest.raises(pmbench.InputError, match=f"ends too soon, at byte {len(written):,}"):
            pmbench.load_problem(tmp_path / name)
    monkeypatch.setattr(limits, "INSTANCE_BYTES", 1_000_000)
    (tmp_path / "a.json.xz").write_bytes(packed)
    for name in ("a.json", "a.json.xz"):
        with pytest.raises(pmbench.InputError, match=f"{len(content):,} is over the limit"):
            pmbench.load_problem(tmp_path / name)


def test_the_fingerprint_follows_the_content_alone(tmp_path, load, monkeypatch):
    keys = random_roadef(np.random.default_rng(2))
    fingerprint = load(keys).fingerprint
    monkeypatch.setattr(json_stream, "_CHUNK", 7)
    monkeypatch.setattr(json_stream, "_check_ending", lambda *_: None)
    for encoding in ("utf-8-sig", "utf-16"):
        reordered = json.loads(json.dumps(keys, sort_keys=True)) | {"ComputationTime": 15}
        reordered |= {key: keys[key] for key in ("Resources", "Seasons")}
        text = json.dumps(reordered, indent=2).replace("\n", "\r\n")
        (tmp_path / "other.JSON").write_bytes(text.encode(encoding))
        assert pmbench.load_problem(tmp_path / "other.JSON").fingerprint == fingerprint
    assert load(keys | {"Alpha": 0.123}).fingerprint != fingerprint
    changed = json.dumps(SMALL).replace("[8, 2]", "[8, 2.01]")
    assert load(SMALL).fingerprint != load(changed).fingerprint


@pytest.mark.long
def test_risks_are_compact_and_shared_among_workers(tmp_path):
    path = SyntheticInstance(interventions=40, scenarios=700).write(tmp_path / "grid.json")
    pmbench.load_problem(path)  # compiles
    tracemalloc.start()
    problem = pmbench.load_problem(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * path.stat().st_size
    parcel, risks = pack("grid", problem, problem.code), problem.model.instance.risks
    assert risks.nbytes < sum(piece.nbytes for piece in parcel.pieces) < 1.1 * risks.nbytes
    sent = unpack(pickle.loads(pickle.dumps(parcel.spool(tmp_path))))[0]
    assert sent.model.instance.tables.risks is sent.model.instance.risks
    assert not sent.model.instance.risks.flags.owndata
    plans = problem.space.sample(np.random.default_rng(0), 3)
    assert sent.score(plans)[0].tolist() == problem.score(plans)[0].tolist()


@pytest.mark.parametrize(
    "solver", sorted(set(BUILT_IN) - {"golden", "nsga2", "nsga2-deap", "grid"})
)
def test_every_solver_that_suits_them_runs_on_both_families(solver, tmp_path):
    for given in ("generators-32", SyntheticInstance().write(tmp_path / "grid.json")):
        outcome = run_once(given, solver, 200)
        assert (outcome.status, outcome.error) == ("ok", None)


@pytest.mark.parametrize("name", ["A_07", "A_09"])
def test_the_reference_solutions_score_the_challenges_values(name, cli):
    files = (
        shared_file(f"public/roadef/{name}.json.xz"),
        shared_file(f"reference/roadef/{name}.txt"),
    )
    answer = cli("evaluate", *files, "--json").json
    assert answer["feasible"] and answer["value"] == pytest.approx(BEST[name], rel=1e-12)
    assert answer["reference_kind"] == "proven" and "challenge" in answer["reference_source"]


@pytest.mark.parametrize("name", BEST)
def test_the_public_instances_have_their_records(name):
    problem = pmbench.load_problem(shared_file(f"public/roadef/{name}.json.xz"))
    reference = shipped_reference(problem)
    answer = pmbench.evaluate(problem, reference.solution)
    assert reference.value == BEST[name] == pytest.approx(answer["value"], rel=1e-12)
    assert answer["feasible"]


@pytest.mark.slow
@pytest.mark.parametrize("name", BEST)
def test_the_public_instances_are_solved(name):
    answer = pmbench.solve(shared_file(f"public/roadef/{name}.json.xz"), 20 if "8" in name else 600)
    assert answer["status"] == ("bounded" if name == "A_08" else "optimal")
    assert answer["value"] == pytest.approx(BEST[name], rel=1e-9)
    assert answer["bound"] <= BEST[name] * (1 + 1e-9)
