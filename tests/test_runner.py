import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import comparable

import pmbench
from pmbench.inputs.builtin import builtin_files
from pmbench.results.store import open_for_writing
from pmbench.runner import sweep
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan

DATA = Path(__file__).parent / "data"
SMALL = {"problems": ["conveyor"], "budget": 60, "runs": 2, "solvers": [{"name": "random"}]}
OWN_SCHEDULE = """model = "schedule"
periods = 8
stop_cost = 50
objective = "cost"
min_reliability = 0.6
[[components]]
rate = 0.02
shape = 2
age_factor = 0.5
failure_cost = 100
maintenance_cost = 10
replacement_cost = 30
"""


def run(out, jobs=1, **changes):
    return pmbench.run_experiment(SMALL | changes, out, jobs=jobs, report=False)


def stored_rows(folder):
    with closing(sqlite3.connect(folder / "results.sqlite")) as connection:
        return set(connection.execute("SELECT * FROM runs"))


def cells(**changes):
    return [cell.stored for cell in make_plan(load_experiment(SMALL | changes)).pairings]


@pytest.mark.long
def test_results_do_not_depend_on_jobs_order_or_company(tmp_path):
    problems = ["part-replacement", "metrorail-cost", "metrorail"]
    solvers = [{"name": name, "population": 20} for name in ("ga", "ga-deap", "nsga2-deap", "pso")]
    together = run(tmp_path / "a", jobs=2, problems=problems, solvers=solvers, budget=150)
    backwards = run(tmp_path / "b", problems=problems[::-1], solvers=solvers[::-1], budget=150)
    alone = run(tmp_path / "c", problems=problems[1:2], solvers=solvers[1:2], budget=150).runs
    assert len(together.runs) == 14 and (together.runs["evaluations"] == 150).all()
    assert together.runs.groupby(["problem", "run"])["seed"].nunique().eq(1).all()
    for ours, theirs in zip(comparable(together), comparable(backwards), strict=True):
        assert ours == theirs
    same = together.runs.query("problem == 'metrorail-cost' and solver == 'ga-deap population=20'")
    assert same["best"].tolist() == alone["best"].tolist()


def test_columns_traces_and_solutions(tmp_path):
    results = run(
        tmp_path, problems=["part-replacement", "metrorail-weighted", "metrorail"], budget=500
    )
    runs, solutions = results.runs.set_index("problem"), results.solutions.set_index("problem")
    assert (runs["status"] == "ok").all() and (runs["reference_kind"] == "proven").all()
    assert (runs["seconds"] > 0).all() and (runs["cpu_seconds"] >= 0).all()
    assert runs.loc["metrorail-weighted", "gap"].tolist() == pytest.approx(
        runs.loc["metrorail-weighted", "best"] + 0.1098154711,
        abs=1e-10,  # the optimum's last digit
    )
    assert (
        runs.loc["metrorail", "hypervolume_ratio"].between(0.8, 1).all()
        and (runs.loc["metrorail", "cost_gap"] > 0).all()
    )
    assert solutions.loc["part-replacement", "interval"].tolist() == [5, 5]
    point = solutions.loc["metrorail"].iloc[3]
    assert (
        pmbench.evaluate("metrorail", point["schedule"])["cost"]
        == point["objective_1"]
        == point["cost"]
    )
    last = results.traces.groupby(["problem", "run"], sort=False)["value"].last()
    assert last.tolist() == pytest.approx(runs["best"].fillna(runs["hypervolume_ratio"]).tolist())
    assert results.provenance[0]["problems"]["part-replacement"]["step"] == 1
    assert {"pmbench", "pymoo", "deap"} <= set(results.provenance[0]["packages"])


def test_sweeps_and_labels():
    solvers = [
        {"name": "sa", "cooling": [0.9, 0.99], "moves": 20},
        {"name": "ga", "label": "GA", "population": [10, 20], "start": [[100], [200]]},
        {"name": "pso", "label": "mine", "start": [300]},
    ]
    assert [cell.label for cell in cells(solvers=solvers)] == [
        *["sa cooling=0.9 moves=20", "sa cooling=0.99 moves=20"],
        *[f"GA population={size} start=[{start}]" for size in (10, 20) for start in (100, 200)],
        "mine",
    ]


def test_patterns_and_budgets_by_problem():
    budget = {"default": 5, "metrorail-*": 1e3, "metrorail-cost": 7}
    experiment = load_experiment(
        SMALL | {"problems": ["metrorail-*", "metrorail-cost", "conveyor"], "budget": budget}
    )
    assert experiment.budgets == {
        "metrorail-cost": 7,
        "metrorail-target": 1000,
        "metrorail-weighted": 1000,
        "conveyor": 5,
    }


def test_dry_run_names_what_is_left_out_and_writes_nothing(cli, tmp_path):
    (tmp_path / "e.toml").write_text(
        'problems = ["conveyor", "metrorail-cost"]\nbudget = 10\nruns = 3\n'
        '[[solvers]]\nname = "golden"'
    )
    done = cli("run", "e.toml", "--dry-run")
    assert (
        done.returncode == 0
        and "Left out on metrorail-cost: golden" in done.stdout
        and "3 runs" in done.stdout
    )
    assert [path.name for path in tmp_path.iterdir()] == ["e.toml"]


@pytest.mark.parametrize("name", builtin_files("experiment"))
def test_every_built_in_experiment_has_a_plan_also_as_a_copy(name, tmp_path):
    copies = pmbench.copy_builtin(name, tmp_path)
    keys = [
        [cell.stored.key for cell in make_plan(load_experiment(given)).pairings]
        for given in (name, copies[0])
    ]
    assert keys[0] == keys[1] != []
    with pytest.raises(pmbench.InputError, match="exists already"):
        pmbench.copy_builtin(name, tmp_path)


@pytest.mark.long
def test_only_what_is_new_runs_and_nothing_stale_is_pooled_or_deleted(tmp_path):
    run(tmp_path)
    first = stored_rows(tmp_path)
    grown = run(
        tmp_path,
        runs=3,
        problems=["conveyor", "production-unit"],
        solvers=[{"name": "grid"}, {"name": "random"}],
    )
    second = stored_rows(tmp_path)
    assert first < second and len(second) == len(grown.runs) == 12
    changed = run(tmp_path, budget=61)
    assert changed.runs["evaluations"].tolist() == [61, 61] and second < stored_rows(tmp_path)
    assert "12 stored runs belong to other revisions" in changed.notes[-1]
    assert comparable(pmbench.load_results(tmp_path, revision=2)) == comparable(grown)


def test_identity_covers_all_that_could_change_a_run(tmp_path):
    problem, plugin = pmbench.copy_builtin("conveyor", tmp_path)[0], tmp_path / "mine.py"
    (tmp_path / "identity_helper.py").write_text("SIZE = 1\n")
    plugin.write_text(
        "import pmbench\nfrom identity_helper import SIZE\n"
        "class Mine(pmbench.Solver):\n    a: int = 1\n"
        "    def solve(self, run): run.evaluate(run.sample(SIZE))\n"
    )
    usual = {"problems": [str(problem)], "solvers": [{"name": f"{plugin}:Mine"}]}
    keys = [cells(**usual)[0].key]
    assert (
        cells(**usual | {"solvers": [{"name": f"{plugin}:Mine", "label": "other", "a": 1}]})[0].key
        == keys[0]
    )
    keys += [
        cells(**usual | change)[0].key
        for change in (
            {"budget": 9},
            {"time_limit": 9},
            {"solvers": [{"name": f"{plugin}:Mine", "a": 2}]},
        )
    ]
    for path, old, new in [
        (problem, "0.69", "0.7"),
        (plugin, "= 1", "= 1  # new"),
        (tmp_path / "identity_helper.py", "1", "2"),
    ]:
        path.write_text(path.read_text().replace(old, new))
        keys.append(cells(**usual)[0].key)
    assert len(set(keys)) == 7


@pytest.mark.long
def test_own_problem_gets_its_reference_once(tmp_path, monkeypatch):
    path = tmp_path / "own.toml"
    path.write_text(OWN_SCHEDULE)
    runs = run(tmp_path / "out", problems=[str(path)]).runs
    assert (
        runs["reference_kind"][0] == "proven"
        and runs["reference"][0] == pmbench.solve(path)["value"]
    )
    monkeypatch.setattr(sweep, "compute_reference", None)
    assert len(run(tmp_path / "out", problems=[str(path)], runs=3).runs) == 3


def test_without_a_proof_the_best_run_is_the_reference(tmp_path):
    path = pmbench.copy_builtin("metrorail-cost", tmp_path)[0]
    path.write_text(path.read_text().replace("500_000", "400_000"))
    runs = run(tmp_path / "out", problems=[str(path)], reference_time_limit=0).runs
    assert (runs["reference_kind"] == "best-in-experiment").all()
    assert runs["gap"].tolist() == pytest.approx(runs["best"] / runs["best"].min() - 1)


@pytest.mark.long
@pytest.mark.parametrize("name", ["conveyor", "metrorail"])
def test_beating_a_proof_is_a_loud_fault(name, cli, tmp_path, monkeypatch):
    true = sweep.shipped_reference(pmbench.load_problem(name))
    false = (
        replace(true, front=(np.array(true.front) * [2, 1]).tolist())
        if true.front
        else replace(true, value=true.value * 2)
    )
    monkeypatch.setattr(sweep, "shipped_reference", lambda problem: false)
    (tmp_path / "e.toml").write_text(
        f'problems = ["{name}"]\nbudget = 200\nruns = 1\n[[solvers]]\nname = "random"'
    )
    done = cli("run", "e.toml")
    assert done.returncode == 1 and "FAULT" in done.stderr
    assert "FAULT" in (tmp_path / "results/e/report.html").read_text()


@pytest.mark.long
def test_a_busy_folder_is_refused(tmp_path):
    with open_for_writing(tmp_path), pytest.raises(pmbench.InputError, match="is busy"):
        run(tmp_path)


@pytest.mark.long
@pytest.mark.parametrize(
    ("statement", "message"),
    [("user_version = 3", "newer pmbench"), ("application_id = 7", "not a pmbench")],
)
def test_other_formats_are_refused_and_left_alone(statement, message, tmp_path):
    path = tmp_path / "results.sqlite"
    path.write_bytes((DATA / "format-1" / "results.sqlite").read_bytes())
    with closing(sqlite3.connect(path)) as connection:
        connection.execute(f"PRAGMA {statement}")
    before = path.read_bytes()
    for attempt in (pmbench.load_results, run):
        with pytest.raises(pmbench.InputError, match=message):
            attempt(tmp_path)
    assert path.read_bytes() == before


def assert_whole(results, fixture):
    for name in ("runs", "traces", "solutions"):
        expected = pd.read_parquet(fixture / f"{name}.parquet")
        actual = getattr(results, name)[expected.columns]
        filled = (table.astype(object).where(table.notna(), None) for table in (actual, expected))
        pd.testing.assert_frame_equal(*filled, rtol=1e-12)


@pytest.mark.parametrize("fixture", ["format-1", "format-2"])
def test_results_of_each_format_open_whole(fixture, tmp_path):
    results = pmbench.load_results(DATA / fixture)
    assert_whole(results, DATA / fixture)
    assert set(results.runs["status"]) == {"ok", "failed"}
    assert pmbench.write_report(results, tmp_path / "old.html").stat().st_size > 100_000


def test_a_sweep_into_format_1_upgrades_it_and_keeps_its_runs(tmp_path):
    path = tmp_path / "results.sqlite"
    path.write_bytes((DATA / "format-1" / "results.sqlite").read_bytes())
    assert (run(tmp_path).runs["status"] == "ok").sum() == 2
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA user_version").fetchone() == (2,)
    assert_whole(pmbench.load_results(tmp_path, revision=1), DATA / "format-1")
