import json
import os
import signal
import threading

import numpy as np
import openpyxl
import psutil
import pytest
from conftest import shared_file
from plain_plans import assert_is_proven, generators_score, random_generators

import pmbench
from benchmarks import numpy_scores
from pmbench.core.starts import proof as starts_proof
from pmbench.families.generators import proof
from pmbench.problem.files import build_problem
from pmbench.problem.references import shipped_reference

PLANT = {
    "model": "generators",
    "units": [
        {"name": "North 1", "capacity": 1200, "duration": 2, "latest": 2, "crew": [10, 5]},
        {"name": "South", "capacity": 76.5, "duration": 1, "earliest": 2, "crew": 8},
        {"name": "7", "capacity": 900, "duration": 3, "crew": 4},
    ],
    "load": [500, 400, 450.5, 700, 900],
    "crew_available": 12,
}
UNITS = (
    "Unit,Capacity (MW),Earliest start,Latest start,Duration (weeks),Crew,Fuel\n"
    'North 1,1200,,2,2,"10, 5",coal\nSouth,76.5,2,,1,8,gas\n7,900,1,3,3,4 4 4,coal\n'
)
LOAD = "Week,Peak load (MW)\n2,400\n1,500\n3,450.5\n4,700\n5,900\n"


@pytest.mark.parametrize("seed", range(30))
def test_the_score_is_the_plain_reading_and_the_numpy_one(seed):
    rng = np.random.default_rng(seed)
    keys = random_generators(rng, *rng.integers(2, 12, 2).tolist(), rng.choice([0, 2, 40]))
    problem = build_problem("plant", keys)
    plans = problem.space.sample(rng, 8)
    objectives, constraints = problem.score(plans)
    values, broken = np.transpose([generators_score(keys, plan) for plan in plans])
    assert objectives[:, 0] == pytest.approx(values, rel=1e-12)
    assert (constraints.sum(axis=1) > 0).tolist() == (broken > 0).tolist()
    assert [len(problem.model.violations(plan)) for plan in plans] == broken.tolist()
    in_numpy = numpy_scores.generators_score(problem.model)(plans)
    assert np.hstack([objectives, constraints]) == pytest.approx(np.hstack(in_numpy), rel=1e-12)


@pytest.mark.parametrize(
    ("capacities", "load", "margin", "is_feasible"),
    [([110], 100, 0.1, True), ([109.999999], 100, 0.1, False), ([0.1, 0.7], 0.8, 0, True)],
)
def test_the_margin_is_compared_exactly(capacities, load, margin, is_feasible):
    units = [{"capacity": capacity, "duration": 1} for capacity in capacities]
    keys = {"model": "generators", "units": units, "load": [0, load], "margin": margin}
    constraints = build_problem("plant", keys).score(np.ones((1, len(units)), np.int64))[1]
    assert (constraints.sum() == 0) == is_feasible


def slow_beyond(quick, count):
    return [*range(quick), *(pytest.param(n, marks=pytest.mark.slow) for n in range(quick, count))]


@pytest.fixture
def no_annealing(monkeypatch):
    def idle(walk, score, windows, limits):
        while True:
            yield 99, windows[:, 0]
            limits.interrupted.wait(0.01)

    monkeypatch.setattr(starts_proof, "anneal", idle)


@pytest.mark.parametrize("seed", slow_beyond(40, 400))
def test_the_dynamic_program_agrees_with_brute_force(seed, no_annealing):
    problem = build_problem("plant", random_generators(np.random.default_rng(seed), 6, 8))
    optimum = problem.model.prove(pmbench.ProofLimits(100))
    assert "dynamic programming" in optimum.reason
    assert_is_proven(problem, optimum)


@pytest.mark.parametrize("seed", slow_beyond(3, 80))
def test_highs_agrees_with_brute_force(seed, no_annealing, monkeypatch):
    monkeypatch.setattr(proof, "prove_by_weeks", lambda *_: None)
    problem = build_problem("plant", random_generators(np.random.default_rng(seed), 5, 8))
    assert_is_proven(problem, problem.model.prove(pmbench.ProofLimits(100)))


@pytest.mark.parametrize("seed", range(5))
def test_annealing_gives_the_dynamic_program_a_cutoff_that_keeps_the_optimum(seed):
    problem = build_problem("plant", random_generators(np.random.default_rng(seed), 6, 8))
    assert_is_proven(problem, problem.model.prove(pmbench.ProofLimits(100)))


@pytest.mark.parametrize(("units", "flat_bound"), [(21, 11_861_100), (32, 33_363_252)])
def test_the_built_in_systems_are_the_published_ones(units, flat_bound):
    problem = pmbench.load_problem(f"generators-{units}")
    assert round(problem.model.system.flat_bound) == flat_bound
    reference = shipped_reference(problem)
    assert generators_score(problem.definition, reference.point) == (reference.value, 0)
    published = json.loads(shared_file(f"reference/generators-{units}.json").read_text("utf-8"))
    answer = pmbench.evaluate(problem, published["best"]["starts"])
    assert answer["feasible"] and answer["value"] == published["best"]["value"] >= reference.value


@pytest.mark.slow
def test_the_built_in_systems_are_solved():
    answer = pmbench.solve("generators-21", 600)
    assert (answer["status"], answer["value"]) == ("optimal", 13_664_879)
    answer = pmbench.solve("generators-32", 120)
    assert 33_479_440 < answer["bound"] < answer["value"] < 33_699_566


@pytest.mark.long
def test_ctrl_c_leaves_a_plan_a_true_bound_and_no_process():
    problem, before = pmbench.load_problem("generators-32"), psutil.Process().children()
    pressed = threading.Event()

    def press_once_highs_runs(*_):
        if psutil.Process().children() != before and not pressed.is_set():
            pressed.set()
            os.kill(os.getpid(), signal.SIGINT)

    limits = pmbench.ProofLimits(100, memory_bytes=1e8, progress=press_once_highs_runs)
    optimum = problem.model.prove(limits)
    assert limits.interrupted.is_set() and optimum.status == "bounded"
    assert 33_363_252 <= optimum.bound < shipped_reference(problem).value
    assert generators_score(problem.definition, optimum.solution) == (optimum.value, 0)
    assert psutil.Process().children() == before


def test_an_impossible_system_is_proven_so_and_explained(cli, tmp_path):
    (tmp_path / "p.toml").write_text(
        'model = "generators"\nload = [5, 5]\ncrew_available = 3\n'
        "units = [{ capacity = 9, duration = 1, crew = 4 }, { capacity = 9, duration = 1 }]\n"
    )
    done = cli("solve", "p.toml", "--out", "plan.txt", "--plot", "plan.png")
    assert "infeasible" in done.stdout and "a crew of 4 is needed, and 3 are" in done.stdout
    assert not (tmp_path / "plan.txt").exists()


def from_tables(folder, units=UNITS, load=LOAD):
    (folder / "units.csv").write_text(units)
    (folder / "load.csv").write_text(load)
    return build_problem("plant", PLANT | {"units": "units.csv", "load": "load.csv"}, folder)


def test_spreadsheets_give_the_same_problem_as_toml(tmp_path):
    fingerprint = build_problem("plant", PLANT).fingerprint
    assert from_tables(tmp_path).fingerprint == fingerprint
    assert from_tables(tmp_path, load="500\n400\n450.5\n700\n900\n").fingerprint == fingerprint
    book = openpyxl.Workbook()
    for row in (
        ["Outages"],
        ["Station", "capacity", "duration", "earliest", "latest", "Crew 1", "Crew 2", "Crew 3"],
        ["North 1", 1200, 2, 1, 2, 10, 5],
        ["South", 76.5, 1, 2, 5, 8],
        [7, 900, 3, 1, 3, 4, 4, 4],
    ):
        book.active.append([cell if cell != "Station" else "name" for cell in row])
    weeks = book.create_sheet("weeks")
    for row in (["demand", "crew available"], *([load, 12] for load in PLANT["load"])):
        weeks.append(row)
    book.save(tmp_path / "plant.xlsx")
    units, load = ({"file": "plant.xlsx", "sheet": sheet} for sheet in book.sheetnames)
    keys = {"model": "generators", "units": units, "load": load}
    assert build_problem("plant", keys, tmp_path).fingerprint == fingerprint


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Capacity (MW)", "Capacity (GW)", "is in GW; give it in MW"),
        ("(weeks)", "(days)", "should be in weeks"),
        ("Latest start", "Lastest", "unknown column 'Lastest'; did you mean 'latest'"),
        ("4 4 4", "4 4", "row 4: crew has 2 numbers, but duration is 3"),
        ("4 4 4", "4 2.5 4", "row 4: the crew should be whole numbers"),
        ("10, 5", "1,000", "row 2: the crew should be whole numbers"),
        ("76.5", "", "row 3: the cell is empty"),
        ("1,3,3", "1,4,3", "unit 7: an outage of 3 weeks from week 4 would end after"),
        ("South", "7", "the name '7' is given twice"),
        ("4,700", "6,700", "week 5 stands where week 4 is due"),
    ],
)
def test_a_faulty_table_is_refused(old, new, message, tmp_path):
    with pytest.raises(pmbench.InputError, match=message):
        from_tables(tmp_path, UNITS.replace(old, new), LOAD.replace(old, new))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"margin": 15}, "write 15% as 0.15"),
        ({"crew_available": [1, 2]}, "has 2 numbers, but load has 5 weeks"),
        ({"exclusions": [{"units": ["South", "North"]}]}, "did you mean 'North 1'"),
        ({"units": [{"capacity": 1, "duration": 2, "earliest": 3, "latest": 2}]}, "is before"),
    ],
)
def test_faulty_keys_are_refused(keys, message):
    with pytest.raises(pmbench.InputError, match=message):
        build_problem("plant", PLANT | keys)


@pytest.mark.parametrize(
    "text",
    [
        "7 3\nNorth 1 1\nSouth 2",
        "\ufeffNorth 1\t1\r\n\r\nSouth   2.0\r\n7 3\r\n",
        'name;week\n"North 1";1\n"South";2\n"7";3\n',
        "Plan for 2030\nstart,unit,end\n1,North 1,2\n2,South,2\n3,7,5\n",
        "North\u00a01 1\nSouth 2\n7 3",
        "1 2 3\n",
        "1\n2\n3\n",
        '{"solution": [1, 2, 3]}',
    ],
)
def test_a_plan_is_read_as_people_save_it(text, tmp_path):
    (tmp_path / "plan.txt").write_bytes(text.encode())
    model = build_problem("plant", PLANT).model
    assert model.read_solution(str(tmp_path / "plan.txt")).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("North 1 1\nSouth 2\nSouth 2", "line 3: unit South is given twice"),
        ("North 1 1\nSuoth 2\n7 3", "line 2: unknown unit 'Suoth'"),
        ("North 1 1\n7 3", "no start is given for unit South"),
        ("North 1 1\nSouth 1\n7 3", "line 2: unit South should start at .* from 2 to 5, not 1"),
        ("North 1 1\nSouth\n7 3", "line 2: should be a name and a start"),
        ({"North 1": 1.5}, "should start at a whole number from 1 to 2, not 1.5"),
        ([1, 2], "has 2 starts for 3 units"),
        ("nowhere.txt", "no such file"),
    ],
)
def test_a_faulty_plan_is_refused(written, message):
    with pytest.raises(pmbench.InputError, match=message):
        build_problem("plant", PLANT).model.read_solution(written)


@pytest.mark.long
def test_the_report_has_the_chart_and_the_record(cli, tmp_path):
    (tmp_path / "e.toml").write_text(
        'problems = ["generators-32"]\nbudget = 50\nruns = 2\nsolvers = [{ name = "random" }]\n'
    )
    assert cli("run", "e.toml", "--out", "out", "--jobs", "1").returncode == 0
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "Schlünz and van Vuuren (2013) published a best of 33,627,292" in page
    assert '"picture": "data:image/png' in page
