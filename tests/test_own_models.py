"""Models of a user's own: their files, proofs, solvers and results."""

import itertools
import pickle
import sqlite3
from contextlib import closing
from functools import cached_property
from pathlib import Path
from typing import ClassVar

import numpy as np
import pytest
from conftest import run_once
from deap import algorithms
from numpy.typing import NDArray
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import pmbench
from pmbench import spaces
from pmbench.core.problem import Problem
from pmbench.families.interval.gertsbakh import Gertsbakh
from pmbench.families.schedule.model import Schedule
from pmbench.lifetimes.laws import Weibull
from pmbench.problem.references import shipped_reference

Workshop = type(pmbench.load_problem("workshop").model)
SINGLE = ["ga", "sa", "aco", "pso", "bpso", "local-search", "random", "ga-deap"]
SEVERAL = ["nsga2", "local-search", "random", "nsga2-deap"]
PARTS = {
    "real": lambda: spaces.Real([0, 0], [1, 2]),
    "integer": lambda: spaces.Integer([1, 1, 1], 4),
    "binary": lambda: spaces.Binary(6),
    "choice": lambda: spaces.Choice([2, 5, 3]),
    "permutation": lambda: spaces.Permutation(4),
    "schedule": lambda: spaces.Schedule(1, 3),
}


def smiths_rule(model):
    order = np.argsort(np.array(model.hours) / model.losses)
    return np.cumsum(np.array(model.hours)[order]) @ np.array(model.losses)[order]


def workshop(jobs, seed):
    rng = np.random.default_rng(seed)
    return Workshop(hours=rng.uniform(1, 20, jobs), losses=rng.uniform(1, 50, jobs))


class Strict(pmbench.Model):
    """Fails on any point that is not valid, or not of the promised type."""

    parts: list[str]
    objectives: int = 1

    def space(self):
        made = [PARTS[name]() for name in self.parts]
        return made[0] if len(made) == 1 else spaces.Product(*made)

    @cached_property
    def own_space(self):
        return self.space()

    def score(self, X):
        assert X.dtype == (float if "real" in self.parts else np.int64)
        assert np.array_equal(self.own_space.checked(X), X)
        weights = np.cos(1 + np.arange(X.shape[1]) ** 2)
        objectives = np.column_stack([X @ weights, (X - 1) ** 2 @ np.abs(weights[::-1])])
        constraint = X[:, 0] - X[:, 1] + 0.5
        X[:] = -7  # its copy is its own
        return objectives[:, : self.objectives], constraint


def test_the_workshop_is_proven_and_agrees_with_smiths_rule(cli, tmp_path):
    assert cli("copy", "workshop").returncode == 0
    answer = cli("solve", "workshop.toml", "--json", "--out", "best.txt").json
    least = smiths_rule(pmbench.load_problem("workshop").model)
    assert (answer["status"], answer["value"], answer["bound"]) == ("optimal", least, least)
    assert sorted(answer["solution"]) == list(range(9))
    again = cli("evaluate", "workshop.toml", "best.txt", "--json").json
    assert (again["value"], again["gap"], again["reference_kind"]) == (least, 0, "proven")


@pytest.mark.parametrize(
    "seeds", [range(1), pytest.param(range(1, 10), marks=pytest.mark.slow)], ids=["quick", "slow"]
)
def test_thirty_jobs_are_ordered_well(seeds):
    def median_gap(solver):
        models = [workshop(30, seed) for seed in seeds]
        found = [run_once(model, solver, 20_000).record.found[0, 2] for model in models]
        return np.median(np.array(found) / [smiths_rule(model) for model in models]) - 1

    assert max(map(median_gap, ["ga", "sa", "aco", "local-search"])) < 0.01
    assert max(map(median_gap, ["pso", "bpso"])) < median_gap("random") / 3


@pytest.mark.parametrize(
    "parts", [*([name] for name in PARTS), list(PARTS), list(PARTS)[2:]], ids="-".join
)
def test_every_solver_runs_on_every_space_and_shows_it_only_valid_points(parts):
    for objectives, solvers in ((1, SINGLE), (2, SEVERAL)):
        problem = pmbench.load_problem(Strict(parts=parts, objectives=objectives))
        for solver in solvers:
            outcome = run_once(problem, solver, 330)
            assert (outcome.status, outcome.evaluations) == ("ok", 330), (solver, outcome.error)
            assert len(outcome.record.found)


def test_plain_pymoo_and_deap_take_a_model():
    model = workshop(6, 1)
    problem = pickle.loads(pickle.dumps(pmbench.load_problem("conveyor")))
    assert problem.evaluate(np.array([196.493588])) == pytest.approx(81_911.069612)
    problem = pmbench.load_problem(model)
    result = minimize(problem, DE(pop_size=20), ("n_gen", 5), seed=1)
    assert pytest.approx(model.score(problem.space.repair([result.X]))) == result.F
    toolbox = pmbench.make_toolbox(model)
    population, _ = algorithms.eaSimple(toolbox.population(20), toolbox, 0.7, 0.5, 5, verbose=False)
    assert all(sorted(individual) == list(range(6)) for individual in population)


def brute_force(model):
    ranges = [
        list(itertools.permutations(range(4))),
        list(itertools.product(range(2), range(5), range(3))),
    ]
    points = np.array([a + b for a, b in itertools.product(*ranges)])
    objectives, constraint = model.score(points)
    return objectives[constraint <= 0]


def test_enumeration_equals_brute_force():
    model = Strict(parts=["permutation", "choice"])
    assert pmbench.solve(model)["value"] == pytest.approx(brute_force(model).min())
    model = model.model_copy(update={"objectives": 2})
    feasible, front = brute_force(model), pmbench.exact_front(model)
    beaten = [
        ((feasible <= row).all(axis=1) & (feasible < row).any(axis=1)).any() for row in feasible
    ]
    expected = np.unique(feasible[~np.array(beaten)], axis=0)
    assert front.proven and front.points.iloc[:, :2].to_numpy() == pytest.approx(expected)


def test_the_shutdown_is_proven_and_its_shortages_are_named(cli):
    model = pmbench.load_problem("shutdown").model
    from scipy.optimize import LinearConstraint, milp

    crews = LinearConstraint(model.hours.T, ub=model.crew_hours)
    saved = -milp(-model.risks, integrality=1, bounds=(0, 1), constraints=crews).fun
    assert pmbench.solve("shutdown")["value"] == pytest.approx(model.risks.sum() - saved)
    assert "the welders are 112 hours short" in cli("evaluate", "shutdown", "1 " * 18).stdout


class Hopeless(pmbench.Model):
    size: int

    def space(self):
        return spaces.Binary(self.size)

    def score(self, X):
        return X[:, 0], X.sum(axis=1) + 1


def test_without_a_proof_nothing_is_claimed():
    model = workshop(14, 2)
    answer = pmbench.solve(model, time_limit=1)
    assert (answer["status"], answer["bound"]) == ("best-found", None)
    assert answer["value"] == pytest.approx(model.score(np.array([answer["solution"]]))[0])
    assert not pmbench.exact_front("redundancy", time_limit=0.2).proven
    assert pmbench.solve(Hopeless(size=5))["status"] == "infeasible"
    answer = pmbench.solve(Hopeless(size=40), time_limit=0.1)
    assert (answer["status"], answer["value"], answer["solution"]) == ("best-found", None, None)


class Proven(Workshop):
    sign: int = 1

    def prove(self, limits):
        order = np.argsort(self.sign * np.array(self.hours) / self.losses)
        return pmbench.Optimum("optimal", solution=order, reason="By the ratio rule.")


class Reversed(Proven):
    def score(self, X):
        return super().score(X[:, ::-1])


class Renamed(Proven):
    def objective_names(self):
        return ["waiting"]


def test_a_model_brings_its_proof_and_a_changed_one_loses_it():
    large, small = dict(workshop(40, 3)), dict(workshop(6, 3))
    for kind in (Proven, Renamed):
        answer = pmbench.solve(kind(**large))
        assert answer["status"] == "optimal" and answer["value"] == pytest.approx(
            smiths_rule(kind(**large))
        )
    answer = pmbench.solve(Reversed(**small))
    assert "720 points" in answer["reason"] and answer["value"] == pytest.approx(
        smiths_rule(Proven(**small))
    )
    with pytest.raises(pmbench.InputError, match="rules out values under"):
        pmbench.solve(Proven(**large, sign=-1))


class Subsidised(Gertsbakh):
    def split(self, interval):
        failures, planned = super().split(interval)
        return failures, planned / 2


class Kinder(Weibull):
    def cumulative_hazard(self, age):
        return super().cumulative_hazard(age) / 2


class FreeStops(Schedule):
    def score(self, X):
        objectives, constraints = super().score(X)
        stops = X.reshape(len(X), *self.size).any(axis=1).sum(axis=1)
        return objectives - self.stop_cost * stops[:, None], constraints


class HalfPrice(Problem):
    def score(self, points):
        objectives, constraints = super().score(points)
        return objectives / 2, constraints


@pytest.mark.long
def test_a_changed_built_in_problem_has_neither_its_parents_proof_nor_its_reference():
    conveyor, schedule = (
        pmbench.load_problem(name) for name in ("conveyor", "schedule-02x12-cost")
    )
    changed = [
        Subsidised(**dict(conveyor.model)),
        conveyor.model.model_copy(update={"lifetime": Kinder(**dict(conveyor.model.lifetime))}),
        FreeStops(**dict(schedule.model)),
        HalfPrice("half", conveyor.model, conveyor.notes),
    ]
    for given, parent in zip(changed, [conveyor, conveyor, schedule, conveyor], strict=True):
        answer = pmbench.solve(given, time_limit=0.2)
        assert (
            answer["status"] == "best-found" and answer["value"] < shipped_reference(parent).value
        )
        assert shipped_reference(pmbench.load_problem(given)) is None
        assert pmbench.evaluate(given, answer["solution"], 0.1)["reference"] is None


def test_a_changed_copy_keeps_nothing_cached():
    model = pmbench.load_problem("schedule-02x12-cost").model
    first = pmbench.solve(model)["value"]
    assert pmbench.solve(model.model_copy(update={"min_reliability": 0.0}))["value"] < first


FLEET = """
from pathlib import Path
import numpy as np, pmbench, pydantic
class Job(pydantic.BaseModel, extra="forbid"):
    hours: float
class Fleet(pmbench.Model):
    jobs: list[Job]
    weights: np.ndarray
    data: Path
    def space(self): return pmbench.spaces.Integer([0, 0], 3)
    def score(self, X): return X @ self.weights + self.jobs[0].hours + float(self.data.read_text())
"""
FLEET_FILE = (
    'model = "fleet.py:Fleet"\njobs = [{ hours = 1 }]\nweights = [-1.0, 2]\ndata = "fee.txt"\n'
)


@pytest.fixture
def fleet(tmp_path):
    (tmp_path / "sub").mkdir()
    for name, text in {"fleet.py": FLEET, "fleet.toml": FLEET_FILE, "fee.txt": "10"}.items():
        (tmp_path / "sub" / name).write_text(text)
    return tmp_path / "sub" / "fleet.toml"


def test_arrays_tables_and_paths_in_a_problem_file(fleet):
    assert pmbench.solve(fleet)["value"] == 8
    before = pmbench.load_problem(fleet).fingerprint
    assert pmbench.load_problem(fleet).fingerprint == before
    (fleet.parent / "fee.txt").write_text("10.000000000001")
    assert pmbench.load_problem(fleet).fingerprint != before


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("toml", "weights", "wieghts", "did you mean 'weights'"),
        ("toml", "hours", "huors", "jobs: item 1: unknown key 'huors'; did you mean 'hours'"),
        ("toml", "[-1.0, 2]", '"heavy"', "weights: should be a list of numbers"),
        ("toml", ":Fleet", ":Flete", "did you mean 'Fleet'"),
        ("toml", "[-1.0, 2]", "[1, 2, 3]", r"cannot be evaluated: ValueError.*fleet.py, line 11"),
        ("py", "def score", "def scores", "Fleet has no method score"),
        ("py", "X @ self.weights", "X.sum(axis=0)", "one point a row"),
        ("py", "return X @", "X @", "`return` missing"),
        ("py", "return pmbench.spaces.Integer([0, 0], 3)", "return 2", "one of pmbench.spaces"),
        ("py", "X @ self.weights", "X[:, 0] - X.mean()", "alone than in a batch"),
        ("py", "X @ self.weights", "np.random.random(len(X))", "noisy"),
    ],
)
def test_mistakes_are_named(file, old, new, message, fleet):
    path = fleet.with_suffix(f".{file}")
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(pmbench.InputError, match=message):
        pmbench.solve(fleet)


@pytest.mark.parametrize(
    "text",
    ["3 0", "[3, 0]\n", "a;b\r\n3,0;0,0\r\n", "x\n3\n0\n", '{"solution": [3, 0]}', "\ufeff3\t0"],
)
def test_solutions_as_people_write_them(text, fleet):
    (fleet.parent / "mine.txt").write_text(text, encoding="utf-8")
    assert pmbench.evaluate(fleet, fleet.parent / "mine.txt")["solution"] == [3, 0]


def test_an_installed_model_is_found_by_name(tmp_path, monkeypatch, fleet):
    (tmp_path / "acme_models.py").write_text(FLEET)
    (tmp_path / "acme-1.dist-info").mkdir()
    (tmp_path / "acme-1.dist-info/METADATA").write_text("Name: acme\nVersion: 1\n")
    (tmp_path / "acme-1.dist-info/entry_points.txt").write_text(
        "[pmbench.models]\nfleet = acme_models:Fleet\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    fleet.write_text(FLEET_FILE.replace("fleet.py:Fleet", "fleet"))
    assert pmbench.solve(fleet)["value"] == 8


class Lettered(Workshop):
    notation_name: ClassVar[str] = "order"

    def format_solution(self, x):
        return "".join("ABCDEFGH"[job] for job in x)

    def read_solution(self, written, sheet=None):
        return ["ABCDEFGH".index(letter) for letter in written]

    def describe(self, x):
        return {"first": x[0], "seconds": 1.5}

    def plot(self, figure, answer):
        figure.subplots().plot(answer.solution)


class Garbled(Lettered):
    def read_solution(self, written, sheet=None):
        return super().read_solution(written[::-1])


class Slightly(Proven):
    def prove(self, limits):
        order = super().prove(limits).solution
        return pmbench.Optimum("optimal", solution=[order[1], order[0], *order[2:]])


@pytest.mark.long
def test_check_model():
    keys = dict(workshop(8, 4))
    assert pmbench.check_model(Proven, keys) == ["scores", "notation", "proof", "a run in a worker"]
    for kind, message in ((Garbled, "does not give back"), (Slightly, "rules out values under")):
        with pytest.raises(AssertionError, match=message):
            pmbench.check_model(kind(**keys))


class Large(pmbench.Model):
    costs: NDArray[np.float64]

    def space(self):
        return spaces.Integer([0, 0], len(self.costs) - 1)

    def score(self, X):
        assert self.costs.flags.owndata or not Path("/proc/self/maps").exists() or is_mapped()
        return self.costs[X].sum(axis=1)


def is_mapped():
    return "-pmbench/" in Path("/proc/self/maps").read_text()


@pytest.mark.long
def test_objects_in_a_sweep_and_its_report(tmp_path):
    small, large = (
        Lettered(**dict(workshop(5, 5))),
        Large(costs=np.random.default_rng(0).random(6_250_000)),
    )
    problems = [small, small.model_copy(update={"hours": [1] * 5}), large, "redundancy"]
    experiment = {
        "problems": problems,
        "budget": 120,
        "runs": 2,
        "solvers": [{"name": "local-search"}],
    }
    results = pmbench.run_experiment(experiment, tmp_path, jobs=1)
    kinds = results.runs.groupby("problem", sort=False)["reference_kind"].first().to_dict()
    assert list(kinds) == ["Lettered", "Lettered-2", "Large", "redundancy"]
    assert list(kinds.values()) == ["proven"] * 2 + ["best-in-experiment"] * 2
    assert (results.runs["status"] == "ok").all(), results.runs["error"].tolist()
    row = results.solutions.iloc[0]
    assert pmbench.evaluate(small, row["order"])["value"] == row["value"]
    assert (row["first"], row["model_seconds"]) == ("ABCDE".index(row["order"][0]), 1.5)
    whole = results.solutions.query("problem == 'Large'").iloc[0]
    assert pmbench.evaluate(large, whole["x"])["value"] == whole["value"]
    page = (tmp_path / "report.html").read_text()
    assert row["order"] in page and '"picture": "data:image/png' in page and "availability" in page
    # A definition of 50 MB is neither stored nor shown.
    assert (tmp_path / "results.sqlite").stat().st_size < 500_000 and len(page) < 3_000_000
    with closing(sqlite3.connect(tmp_path / "results.sqlite")) as connection:
        stored = set(connection.execute("SELECT * FROM runs"))
        pmbench.run_experiment(experiment, tmp_path, jobs=1, report=False)
        assert set(connection.execute("SELECT * FROM runs")) == stored


class Walled(pmbench.Model):
    """Every infeasible point dominates every feasible one."""

    def space(self):
        return spaces.Schedule(2, 20)

    def score(self, X):
        stops = X.reshape(len(X), 2, 20).any(axis=1).sum(axis=1)
        work = X.sum(axis=1)
        return np.column_stack([work, -work]) - 1_000 * (stops > 6)[:, None], stops - 6


def test_local_search_builds_its_front_from_feasible_points():
    found = run_once(Walled(), "local-search", 6_000).record.found
    assert sorted(found[:, 2]) == list(range(25))


class Sum(pmbench.Model):
    def space(self):
        return pmbench.spaces.Real([0] * 3, [2_000] * 3)

    def score(self, X):
        return X.sum(axis=1)


@pytest.mark.parametrize(
    "text",
    [
        'a,b,c\n1.5,"1,007.125",3\n',
        "a;b;c\n1,5;1.007,125;3\n",
        "a;b;c\n1,5;1\u00a0007,125;3\n",
        "x\n１．５\n１００７．１２５\n３\n",
        "```csv\n1.5,1007.125,3\n```\n",
    ],
)
def test_a_solution_reads_the_same_however_it_is_saved(text, tmp_path):
    path = tmp_path / "solution.csv"
    path.write_text(text, encoding="utf-8")
    assert pmbench.evaluate(Sum(), path)["solution"] == [1.5, 1007.125, 3]
    path.write_text("a,b,c\n1.5,n/a,3\n")
    with pytest.raises(pmbench.InputError, match="line 2: 'n/a' is not a number"):
        pmbench.evaluate(Sum(), path)
