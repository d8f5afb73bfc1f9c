"""Tuning, from an experiment file to the report."""

import os
import shutil
import sqlite3
import subprocess
import time
import tomllib
from contextlib import closing, suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import PMBENCH, ROOT, comparable
from test_faults import cluster

import pmbench
from pmbench.analysis.tuning import changes, costs
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.runner.tuning.plan import plan_training, plan_tuning

pytestmark = pytest.mark.long

BOWL = """
import pmbench

class Bowl(pmbench.Model):
    centre: float
    scale: float = 1.0

    def space(self):
        return pmbench.spaces.Real([0.0], [1.0])

    def score(self, X):
        return self.scale * (1 + (X[:, 0] - self.centre) ** 2)
"""
AIMER = """
import pmbench

class Aimer(pmbench.Solver):
    aim: float = 0.1
    idle: int = 3
    tuning_ranges = {"aim": pmbench.Range(0, 1), "idle": pmbench.Range(1, 9)}

    def solve(self, run):
        if self.aim > 0.85:
            raise ValueError("too far")
        run.evaluate([[self.aim + 0.02 * run.rng.random()]])
"""
STUDY = """
problems = ["data/test-*.toml"]
budget = { default = 20, "data/test-2.toml" = 30, "train-1" = 10 }
runs = 6
seed = 5
reference_time_limit = 0

[tuning]
problems = ["data/train-*.toml"]
runs = 80

[[solvers]]
name = "code/aimer.py:Aimer"
label = "aimer"
tune = true

[[solvers]]
name = "ga"
population = 6
tournament_size = 3
selection = { choices = ["tournament", "rank"] }
mutation_rate = { min = 0.1, max = 1 }

[[solvers]]
name = "random"
"""
KEYS = {
    "problems": ["conveyor"],
    "budget": 30,
    "runs": 2,
    "tuning": {"problems": ["production-unit"], "runs": 12},
    "solvers": [{"name": "sa", "moves": {"min": 1, "max": 9}}],
}
STEADY = ["solver", "candidate", "winner", "problem", "seed", "status", "loss"]


def write_study(folder):
    files = {"study.toml": STUDY, "code/bowl.py": BOWL, "code/aimer.py": AIMER}
    bowls = {"train-1": (0.58, 1), "train-2": (0.62, 1e6), "test-1": (0.6, 1), "test-2": (0.61, 5)}
    for name, (centre, scale) in bowls.items():
        keys = f'model = "../code/bowl.py:Bowl"\ncentre = {centre}\nscale = {scale}\n'
        files[f"data/{name}.toml"] = keys
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder / "study.toml"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tuning")
    path, out = write_study(folder / "project"), folder / "elsewhere" / "out"
    return path, out, pmbench.run_experiment(path, out, jobs=2, report=False)


def same_tuning(first, second):
    pd.testing.assert_frame_equal(first.tuning[STEADY], second.tuning[STEADY])
    assert comparable(first) == comparable(second)


def test_every_solver_gets_the_same_runs_apart_from_the_test(study):
    results, ga = study[2], "ga population=6 tournament_size=3"
    tuning, runs = results.tuning, results.runs
    assert tuning["solver"].value_counts().to_dict() == {"aimer": 80, ga: 80}
    assert results.solvers == ["aimer", "aimer (tuned)", ga, f"{ga} (tuned)", "random"]
    assert set(tuning["problem"]) == {"train-1", "train-2"} and len(runs) == 2 * 5 * 6
    assert set(runs["problem"]) == {"test-1", "test-2"}
    assert set(tuning["seed"]).isdisjoint(runs["seed"])
    assert tuning.groupby("problem")["budget"].max().to_dict() == {"train-1": 10, "train-2": 20}
    assert set(tuning.query("solver == 'aimer' and candidate == 0")["param_aim"]) == {0.1}
    assert not any("other revisions" in note for note in results.notes)
    assert (
        results.notes[0].startswith("Only some solvers were tuned") and "random" in results.notes[0]
    )
    assert costs(results)["evaluations"].sum() == tuning["evaluations"].sum()


def test_the_winner_is_near_the_known_best_and_failures_lose(study):
    tuning, runs = study[2].tuning.query("solver == 'aimer'"), study[2].runs
    (aim,) = set(runs.loc[runs["solver"] == "aimer (tuned)", "param_aim"])
    assert abs(aim - 0.59) < 0.06 and set(tuning.loc[tuning["winner"], "param_aim"]) == {aim}
    failed = tuning["param_aim"] > 0.85
    assert failed.any() and (np.isinf(tuning["loss"]) == failed).all()
    assert any(f"{failed.sum()} of the 80 training runs of aimer" in n for n in study[2].notes)
    for _, rows in tuning[~failed].groupby("problem"):
        assert np.allclose(rows["loss"], rows["best"] / rows["reference"] - 1)
    gains = changes(study[2]).query("solver == 'aimer'")
    assert gains["a12"].tolist() == [1, 1] and np.allclose(gains["p_holm"], 2 * 2 / 924)


def test_the_winners_file_repeats_the_test_from_where_it_lies(study, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    again = pmbench.run_experiment(study[1] / "tuned.toml", jobs=1, report=False)
    columns, runs = ["problem", "solver", "seed", "budget", "best"], study[2].runs
    tuned = runs[runs["solver"].str.endswith("(tuned)")].reset_index()
    pd.testing.assert_frame_equal(again.runs[columns], tuned[columns])
    assert again.tuning.empty and "loss" in again.tuning


def test_a_resumed_tuning_on_one_worker_has_the_same_winners(study, tmp_path):
    out = shutil.copytree(study[1], tmp_path / "out")
    with closing(sqlite3.connect(out / "results.sqlite")) as connection, connection:
        connection.execute("DELETE FROM runs WHERE rowid % 3 = 0 OR rowid > 100")
    same_tuning(pmbench.run_experiment(study[0], out, jobs=1, report=False), study[2])


@pytest.mark.slow
def test_a_killed_tuning_can_be_read_and_resumed(study, tmp_path):
    command = [*PMBENCH, "run", study[0], "--out", tmp_path, "--jobs", "3"]
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(ROOT)}) as process:
        stored = 0
        while stored < 30 and process.poll() is None:
            time.sleep(0.005)
            with (
                suppress(sqlite3.Error),
                closing(sqlite3.connect(tmp_path / "results.sqlite")) as db,
            ):
                stored = db.execute("SELECT count(*) FROM runs").fetchone()[0]
        process.kill()
    partial = pmbench.load_results(tmp_path)
    assert len(partial.tuning) < 160 and any("goes on with it" in note for note in partial.notes)
    same_tuning(pmbench.run_experiment(study[0], tmp_path, jobs=1, report=False), study[2])


@pytest.mark.slow
def test_a_cluster_has_the_same_winners(study, tmp_path):
    with cluster(tmp_path / "elsewhere", workers=2) as (client, _, _):
        results = pmbench.run_experiment(study[0], tmp_path, client=client, report=False)
    same_tuning(results, study[2])


def test_the_report_and_the_exports_show_the_tuning(study, tmp_path):
    page = pmbench.write_report(study[2], tmp_path / "report.html").read_text(encoding="utf-8")
    section = page.partition('<section id="tuning">')[2].partition("</section>")[0]
    assert "Only some solvers were tuned" in section and "80 training runs each" in section
    assert "better than the defaults on 2 of 2 test problems" in section
    assert "What clearly mattered in training: aim." in section
    pmbench.export_results(study[2], "parquet", tmp_path)
    assert len(pd.read_parquet(tmp_path / "tuning.parquet")) == 160


def test_a_dry_run_shows_the_tuning(study, cli):
    done = cli("run", study[0], "--dry-run")
    assert "160 training runs" in done.stdout and "60 runs, with" in done.stdout
    assert "aimer (tuned)" in done.stdout and "Only some solvers" in done.stdout
    assert os.listdir() == []


def test_a_finished_tuning_is_not_repeated_and_other_winners_are_not_pooled(tmp_path):
    first = pmbench.run_experiment(KEYS, tmp_path / "a", jobs=1, report=False)
    again = pmbench.run_experiment(KEYS, tmp_path / "a", jobs=1, report=False)
    pd.testing.assert_frame_equal(first.tuning, again.tuning)  # the seconds too
    assert again.provenance[0]["revision"] == 1 and again.notes == []
    assert len(pmbench.load_results(tmp_path / "a", tmp_path / "a").tuning) == 12

    other = KEYS | {"problems": ["part-replacement"], "tuning": KEYS["tuning"] | {"runs": 20}}
    other["solvers"] = [{"name": "sa", "moves": pmbench.Range(20, 40)}]
    pmbench.run_experiment(other, tmp_path / "b", jobs=1, report=False)
    joined = pmbench.load_results(tmp_path / "a", tmp_path / "b")
    assert any("not tuned alike" in note for note in joined.notes)
    assert joined.runs.groupby("solver")["param_moves"].nunique().max() == 1


@pytest.mark.slow
def test_a_winner_that_is_run_on_its_training_problem_is_pointed_out(tmp_path):
    pmbench.run_experiment(KEYS, tmp_path / "a", jobs=1, report=False)
    keys = tomllib.loads((tmp_path / "a" / "tuned.toml").read_text())
    keys["problems"] = ["production-unit", "part-replacement"]
    pmbench.run_experiment(keys, tmp_path / "b", jobs=1, report=False)
    (note,) = pmbench.load_results(tmp_path / "a", tmp_path / "b").notes
    assert note.startswith("sa (tuned) was tuned on production-unit, and is tested there too")


@pytest.mark.slow
def test_fronts_and_library_solvers_are_tuned(tmp_path):
    solvers = [
        {"name": "nsga2", "tune": True},
        {"name": "pymoo:NSGA2", "pop_size": {"min": 4, "max": 40}},
    ]
    keys = KEYS | {"problems": ["pymoo:zdt2"], "budget": 300, "solvers": solvers}
    keys["tuning"] = {"problems": ["pymoo:zdt1"], "runs": 30}
    results = pmbench.run_experiment(keys, tmp_path, jobs=1)
    assert np.isfinite(results.tuning["loss"]).all() and len(results.tuning) == 60
    winners = tomllib.loads((tmp_path / "tuned.toml").read_text())["solvers"]
    assert winners[1]["pop_size"] <= 40  # its default of 100 gets three generations


def planned(keys):
    plan = make_plan(load_experiment(keys))
    return plan_tuning(plan, plan_training(plan))


def test_a_problem_on_both_sides_is_refused_under_any_name(tmp_path):
    write_study(tmp_path)
    copy = shutil.copy(ROOT / "problems" / "conveyor.toml", tmp_path / "belt.toml")
    (tmp_path / "other.py").write_text(BOWL.replace("Bowl", "Dish") + "# edited\n")
    (tmp_path / "dish.toml").write_text('model = "other.py:Dish"\ncentre = 0.6\n')
    bowl, dish = tmp_path / "data" / "test-1.toml", tmp_path / "dish.toml"
    for test, training in [("conveyor", "conv*"), ("conveyor", copy), (bowl, dish)]:
        tuning = {"problems": ["production-unit", training], "runs": 9}
        with pytest.raises(pmbench.InputError, match="is also a test problem"):
            planned(KEYS | {"problems": [test], "tuning": tuning})


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"moves": {"min": 9, "max": 1}}, "moves: min should be below max"),
        ({"moves": {"min": 1}}, "moves: the key 'max' is missing"),
        ({"moves": {"min": 1, "maxi": 4}}, "did you mean 'max'"),
        ({"moves": {"choice": [1, 2]}}, "did you mean 'choices'"),
        ({"moves": {"min": 1.5, "max": 4}}, "min: should be a whole number"),
        ({"moves": {"min": "1", "max": 4}}, "min: should be a number"),
        ({"moves": {"min": 0, "max": 4}}, "moves: should be greater than or equal to 1, not 0"),
        ({"moves": {"choices": []}}, "the list is empty"),
        ({"moves": {}}, "should be a range, such as"),
        ({"mooves": {"min": 1, "max": 4}}, "did you mean 'moves'"),
        ({"cooling": {"min": 0.5, "max": 1.5}}, "cooling: should be less than or equal to 1"),
        ({"cooling": {"min": 0, "max": 1, "log": True}}, "needs a min above 0"),
        ({"cooling": {"min": 0.5, "max": float("inf")}}, "max: should be"),
        ({"cooling": {"min": 0.5, "max": 1, "when": {"move": 1}}}, "did you mean 'moves'"),
        ({"cooling": {"min": 0.5, "max": 1, "when": {"moves": 1}}}, "cooling: has no effect"),
        ({"cooling": {"min": 0.5, "max": 1}, "tune": False}, "but tune = false"),
        ({"operators": {"choices": ["cell", "stop-aware"]}}, "operators: has no effect"),
        ({"operators": "cell", "tune": True}, "operators: has no effect"),
        ({"tune": "yes"}, "should be true or false"),
        ({"tuen": True}, "did you mean 'tune'"),
        ({}, "no solver is tuned"),
        ({"name": "ga", "selection": {"choices": ["rank", "rnk"]}}, "did you mean 'rank'"),
        ({"name": "ga", "crossover": {"choices": ["sbx", "order"]}}, "crossover: does not suit"),
        ({"name": "pymoo:DE", "tune": True}, "declares no ranges"),
    ],
)
def test_a_bad_range_is_named(table, message):
    with pytest.raises(pmbench.InputError, match=message):
        planned(KEYS | {"solvers": [{"name": "sa"} | table]})


@pytest.mark.parametrize(
    ("tuning", "message"),
    [
        (None, r"there is no \[tuning\] table"),
        (True, "should be one table"),
        ({"runs": 9}, "tuning: the key 'problems' is missing"),
        ({"problems": ["production-unit"]}, "tuning: the key 'runs' is missing"),
        ({"problems": ["production-unit"], "runs": 10**6}, "over the limit"),
        ({"problems": ["production-unit"], "runs": 9, "budgt": 5}, "did you mean 'budget'"),
        ({"problems": ["metrorail"], "runs": 9}, "it takes one objective"),
    ],
)
def test_a_bad_tuning_table_is_named(tuning, message):
    keys = {key: value for key, value in (KEYS | {"tuning": tuning}).items() if value is not None}
    with pytest.raises(pmbench.InputError, match=message):
        planned(keys)


def test_a_solvers_own_keys_stay_its_own():
    class Own(pmbench.Solver):
        tune: bool = False
        limits: dict[str, float] | None = None

        def solve(self, run):
            pass

    table = {"name": Own, "tune": True, "limits": {"min": 1, "max": 2}}
    keys = {"problems": ["conveyor"], "budget": 9, "runs": 1, "solvers": [table]}
    (configuration,) = load_experiment(keys).configurations
    assert configuration.solver == Own(tune=True, limits={"min": 1, "max": 2})


def test_the_winners_never_replace_the_experiment(cli):
    Path("tuned.toml").write_text(text := write_study(Path()).read_text())
    done = cli("run", "tuned.toml", "--out", ".")
    assert done.returncode == 2 and Path("tuned.toml").read_text() == text


def test_defaults_that_have_a_table_of_their_own_run_once():
    experiment = load_experiment(KEYS | {"solvers": [{"name": "sa"}, *KEYS["solvers"]]})
    assert [list(each.tunables) for each in experiment.configurations] == [["moves"]]
