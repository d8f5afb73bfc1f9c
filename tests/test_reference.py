"""The manual's reference against the code, and against what the commands really print."""

import fnmatch
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT
from pymoo.core.problem import ElementwiseProblem
from pymoo.core.variable import Integer

import pmbench
from pmbench.families.roadef.synthetic import SyntheticInstance
from pmbench.runner import configurations, experiment
from pmbench.solvers.registry import BUILT_IN, find_solver
from tools import manual
from tools.manual import answers, python_api
from tools.manual.docstrings import Undocumented, entries

WEIBULL_LIVES = (-np.log(np.linspace(0.02, 0.98, 25))) ** 0.5
RECORDS = {
    "lives.csv": "hours,status\n410,failed\n520,failed\n640,failed\n700,failed\n990,failed\nTotal,",
    "late.csv": "hours\n" + "\n".join(f"{500 + 200 * life:.0f}" for life in WEIBULL_LIVES),
    "cracks.csv": "last seen working,found failed,count\n,500,2\n500,1000,7\n1000,1500,9\n1500,,4",
    "fleet.csv": "unit,cumulative months,status\nA,13,failed\nA,20,failed\nA,24,censored\n"
    "B,18,failed\nB,23,failed\nB,24,censored",
}


def paths(answer, prefix=""):
    """Every key of an answer, with those within another as `outer.inner`."""
    if isinstance(answer, list) and answer and isinstance(answer[0], dict):
        return set().union(*(paths(entry, prefix) for entry in answer))
    if not isinstance(answer, dict):
        return {prefix.removesuffix(".")}
    return set().union(*(paths(value, f"{prefix}{key}.") for key, value in answer.items()))


def assert_lists_exactly(documented, found):
    matches = {pattern: fnmatch.filter(found, pattern) for pattern in documented}
    assert sorted(set(found).difference(*matches.values())) == [], "printed, but not in the manual"
    assert [key for key in documented if not matches[key]] == [], "in the manual, but not printed"


def test_the_pages_are_those_that_the_code_gives():
    made = manual.pages()
    assert set(made) == set(manual.FOLDER.iterdir())
    stale = [path.name for path, text in made.items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "run `make docs`"


def test_an_argument_without_an_explanation_stops_the_manual(monkeypatch):
    without = re.sub(r".*time_limit:.*\n", "", pmbench.solve.__doc__)
    monkeypatch.setattr(pmbench.solve, "__doc__", without)
    with pytest.raises(Undocumented, match="solve does not explain time_limit"):
        list(python_api.page())


def test_every_table_and_list_of_an_experiment_has_its_keys():
    documented = set(entries(experiment.load_experiment, "Keys"))
    assert {key.partition(".")[0] for key in documented} == set(experiment._STRUCTURED_KEYS)
    assert {f"solvers.{key}" for key in configurations._OWN_KEYS} < documented


@pytest.mark.parametrize("solver", BUILT_IN)
def test_the_guide_has_each_parameter_under_its_solver(solver):
    parts = re.split(r"^## ", (ROOT / "docs/solvers.md").read_text(encoding="utf-8"), flags=re.M)
    own = [
        part
        for part in parts[1:]
        if re.match(f"Shared|.*`{solver}`|Baselines[^#]*`{solver}`", part)
    ]
    assert len(own) == 2
    names = set(re.findall(r"`(\w+)`", "".join(own)))
    assert set(find_solver(solver).solver.model_fields) - names == set()


class Mixed(ElementwiseProblem):
    def __init__(self):
        super().__init__(vars={"spares": Integer(bounds=(0, 3))}, n_obj=1)

    def _evaluate(self, x, out):
        out["F"] = 1 + abs(x["spares"] - 2)


def problems_of_each_family(folder):
    (folder / "lives.csv").write_text(RECORDS["lives.csv"])
    (folder / "bearing.toml").write_text(
        'model = "age-replacement"\nlifetime = { data = "lives.csv" }\n'
        "failure_cost = 9\npreventive_cost = 1"
    )
    SyntheticInstance(seed=1, interventions=4).write(folder / "grid.json")
    problems = [folder / "bearing.toml", "schedule-02x12-cost", "generators-21"]
    return dict(zip(answers.FAMILIES, [*problems, folder / "grid.json", Mixed()], strict=True))


@pytest.mark.long
def test_the_keys_of_solve_and_evaluate(tmp_path):
    common = {command: set() for command in answers.MODEL_METHODS}
    for family, problem in problems_of_each_family(tmp_path).items():
        solved = pmbench.solve(problem, time_limit=1)
        printed = {"solve": solved, "evaluate": pmbench.evaluate(problem, solved["solution"], 1)}
        for command, method in answers.MODEL_METHODS.items():
            model, shared = answers.FAMILIES[family], entries(answers.COMMANDS[command], "Keys")
            own = entries(model.describe, "Keys") | entries(getattr(model, method), "Keys")
            assert_lists_exactly(own, paths(printed[command]) - set(shared))
            common[command] |= paths(printed[command]) & set(shared)
    for command, found in common.items():
        assert_lists_exactly(entries(answers.COMMANDS[command], "Keys"), found)


@pytest.mark.long
def test_the_keys_of_fit(cli):
    for name, text in RECORDS.items():
        Path(name).write_text(text)
    laws = ("all", "weibull", "normal", "lognormal", "gamma", "exponential")
    calls = [("lives.csv", "--law", law) for law in laws]
    calls += [("late.csv", "--location"), ("cracks.csv",), ("fleet.csv", "--law", "power-law")]
    found = paths([cli("fit", *arguments, "--json").json for arguments in calls])
    assert_lists_exactly(entries(pmbench.fit, "Keys"), found)


@pytest.mark.long
def test_the_keys_of_list(cli):
    assert_lists_exactly(entries(pmbench.list_builtins, "Keys"), paths(cli("list", "--json").json))


class Spelled(pmbench.Model):
    def space(self):
        return pmbench.spaces.Binary(3)

    def score(self, X):
        return 1 + X.sum(axis=1)

    def format_solution(self, x):
        return " ".join(map(str, x))


@pytest.mark.long
def test_the_columns_of_the_tables(tmp_path):
    keys = {"budget": 30, "runs": 2, "tuning": {"problems": ["conveyor"], "runs": 8}}
    keys["problems"] = ["workshop", "schedule-03x12-front", Spelled()]
    keys["solvers"] = [{"name": "random"}, {"name": "local-search", "tune": True}]
    results = pmbench.run_experiment(keys, tmp_path, report=False)
    exported = pmbench.export_results(results, "csv", tmp_path)
    found = {path.stem: set(pd.read_csv(path).columns) for path in exported}
    documented = {name: set(entries(maker, "Columns")) for name, maker in answers.TABLES.items()}
    documented["tuning"] |= documented["runs"] - {"run"}
    documented["solutions"] |= set(entries(answers.FAMILIES["Schedules"].describe, "Keys"))
    assert set(found) == set(documented)
    for name in found:
        assert_lists_exactly(documented[name], found[name])
