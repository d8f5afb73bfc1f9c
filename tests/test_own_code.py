"""A run's identity, what reaches the worker, counting, and the try before a sweep."""

import copy
import json
import multiprocessing
import os
import pickle
import shutil
import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import chdir

import numpy as np
import pytest
from conftest import run_once, shared_file
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.core.variable import Real

import pmbench
from pmbench.core.run import Run, Task
from pmbench.inputs.identity import code_of
from pmbench.inputs.modules import installed_versions
from pmbench.solvers.adapters.pymoo_catalogue import algorithm_names
from pmbench.solvers.registry import find_solver
from pmbench.solvers.sa.solver import SimulatedAnnealing

FLOOR = {"value": -1.0}


class Floored(Problem):
    """Its floor matters only near the optimum, where no probe lands."""

    def __init__(self, floor=-1.0):
        super().__init__(n_var=6, xl=-9, xu=9)
        self.floor = floor

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"] = np.maximum((x**2).sum(axis=1), max(np.max(self.floor), FLOOR["value"]))


def fingerprint(problem):
    return pmbench.load_problem(problem).fingerprint


def test_identity_follows_arguments_and_the_data_that_code_refers_to(monkeypatch):
    floors = [0.1, 0.2, [0.1], np.array([0.1]), np.array([0.1, 0.0])]
    prints = [fingerprint(Floored(floor)) for floor in floors]
    assert prints == [fingerprint(Floored(floor)) for floor in floors]
    monkeypatch.setitem(FLOOR, "value", 0.01)
    assert len({*prints, fingerprint(Floored(0.1))}) == 6


def test_what_cannot_be_looked_into_is_never_taken_for_the_same():
    connection = sqlite3.connect(":memory:")
    assert code_of(connection).digest != code_of(connection).digest
    connection.close()

    def adding(amount):
        return lambda x: x + amount

    closures = [adding(amount) for amount in (1, 1, 2)]
    assert len({code_of(closure).digest for closure in closures}) == 2


SITE = """
import numpy as np
from pymoo.core.problem import Problem
import tariff
class Site(Problem):
    def __init__(self): super().__init__(n_var=1, xl=0, xu=1)
    def _evaluate(self, x, out):
        import extras.late
        out["F"] = x[:, 0] + tariff.FEE + extras.late.TAX
"""


def write_site(folder, fee):
    (folder / "extras").mkdir(parents=True)
    (folder / "site.py").write_text(SITE)
    (folder / "tariff.py").write_text(f"FEE = {fee}\nopen(__file__[:-2] + 'txt').close()")
    (folder / "tariff.txt").write_text("notes")
    (folder / "extras/late.py").write_text(f"TAX = {10 * fee}")
    return f"{folder}/site.py:Site"


def test_each_file_imports_what_lies_beside_it_and_as_it_is_now(tmp_path):
    names = [write_site(tmp_path / "a", 1), write_site(tmp_path / "b", 2)]
    problems = [pmbench.load_problem(name) for name in names]
    assert [problem.evaluate(np.zeros(1))[0] for problem in problems] == [11, 22]
    prints = [problems[0].fingerprint]
    assert fingerprint(names[0]) == prints[0]
    for file in ("tariff.py", "extras/late.py", "tariff.txt"):
        with (tmp_path / "a" / file).open("a") as edited:
            edited.write("\n# an edit")
        prints.append(fingerprint(names[0]))
    assert len(set(prints)) == 4


def test_identity_follows_operators_and_their_modules(tmp_path):
    algorithm = "from pymoo.algorithms.soo.nonconvex.ga import GA\nimport fix\n"
    repair = "from pymoo.core.repair import Repair\nclass Fix(Repair):\n def _do(self, p, X, **k): "

    def digest(arguments, body="return X"):
        (tmp_path / "mine.py").write_text(f"{algorithm}ga = GA({arguments})")
        (tmp_path / "fix.py").write_text(repair + body)
        return find_solver("mine.py:ga", tmp_path).code.digest

    first = digest("repair=fix.Fix()")
    assert digest("repair=fix.Fix()") == first != digest("repair=fix.Fix()", "return X.round()")


def test_identity_follows_an_installed_plug_ins_helpers(tmp_path, monkeypatch):
    site = tmp_path / "site-packages"
    (site / "acme_plug/deep").mkdir(parents=True)
    (site / "acme_plug/__init__.py").write_text("import acme_util")
    monkeypatch.syspath_prepend(site)
    seen = []
    for file in ("acme_util.py", "acme_plug/deep/helper.py") * 2:
        (site / file).write_text(f"SIZE = {len(seen)}")
        sys.path_importer_cache.pop(str(site), None)
        seen.append(json.dumps(installed_versions("acme_plug")))
    assert len(set(seen)) == 4


class Copying(pmbench.Solver):
    how: str

    def solve(self, run):
        doors = [run.evaluate, run.problem.evaluate, lambda X, t=run.toolbox: t.evaluate(X[0])]
        if self.how == "threads":
            with ThreadPoolExecutor(4) as pool:
                list(pool.map(run.evaluate, run.sample(run.budget + 50)))
        twin = {"deep": copy.deepcopy, "pickle": lambda x: pickle.loads(pickle.dumps(x))}[self.how]
        try:
            while True:
                for door in (*twin(doors[:2]), doors[2], copy.copy(run).evaluate):
                    door(run.sample(1))
        except BaseException as error:  # as native code does
            raise RuntimeError("the objective failed") from error


@pytest.mark.parametrize("how", ["deep", "pickle", "threads"])
def test_every_evaluation_counts(how):
    outcome = run_once("conveyor", Copying, 400, how=how)
    assert (outcome.status, outcome.evaluations, outcome.stopped_by) == ("ok", 400, "budget")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_evaluations_in_another_process_are_an_error_not_a_gift():
    run = Run(pmbench.load_problem("conveyor"), 10, 1)
    with (
        multiprocessing.get_context("fork").Pool(1) as pool,
        pytest.raises(RuntimeError, match="another process"),
    ):
        pool.map(run.evaluate, run.sample(2))


class Idle(pmbench.Solver):
    def solve(self, run):
        pass


def test_a_run_without_evaluations_is_not_ok():
    outcome = run_once("conveyor", Idle, 10)
    assert outcome.status == "failed" and "evaluated nothing" in outcome.error


class Holed(pmbench.Model):
    """Cannot be scored on most of its space, where its numbers would be best."""

    objectives: int = 1

    def space(self):
        return pmbench.spaces.Real([-1, -1], [3, 1])

    def score(self, X):
        values = 1 + np.column_stack([(X**2).sum(axis=1), ((X + 0.5) ** 2).sum(axis=1)])
        values[X[:, 0] > 2.5] = -np.inf
        values[(X[:, 0] > 0.5) & (X[:, 0] < 2), 0] = np.nan
        return values[:, : self.objectives], np.where(X[:, 0] >= 2, np.nan, -1.0)


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "solver",
    [
        *["ga", "sa", "aco", "pso", "bpso", "local-search", "ga-deap", "binary-ga", "grid"],
        *["pymoo:DE", "nsga2", "nsga2-deap", "pymoo:NSGA2"],
    ],
)
def test_nan_counts_is_infeasible_and_the_run_goes_on(solver):
    model = Holed(objectives=1 + ("nsga" in solver.lower()))
    outcome = run_once(model, solver, 900, start=[1.0, 0.0])
    assert outcome.status == "ok" and outcome.evaluations > 800, outcome.error
    assert outcome.unscored >= 1 and outcome.first_unscored == pytest.approx([1, 0], abs=1e-5)
    assert 1 <= outcome.record.found[0, 2] < 1.05


class Picky(pmbench.Solver):
    def solve(self, run):
        assert not run.task.constraints, "no constraints, please"
        run.evaluate(run.sample(5))


class Flaky(pmbench.Solver):
    def solve(self, run):
        run.evaluate(run.sample(5))
        assert run.rng.bit_generator.seed_seq.entropy % 2


class Wayward(pmbench.Solver):
    def solve(self, run):
        run.evaluate(run.space.sample(np.random.default_rng(), 5))


class Reading(pmbench.Solver):
    def solve(self, run):
        with open("size.txt") as size, open("log.txt", "a") as log:
            log.write("ran\n")
            run.evaluate(run.sample(int(size.read())))


@pytest.mark.long
def test_the_try_before_a_sweep(tmp_path):
    solvers = [{"name": name} for name in (Picky, Flaky, Wayward, Reading)]
    problems = ["conveyor", "schedule-02x12-cost", Holed()]
    experiment = {"problems": problems, "budget": 50, "runs": 2, "solvers": solvers}
    with chdir(tmp_path):
        for size in (3, 4):
            (tmp_path / "size.txt").write_text(str(size))
            results = pmbench.run_experiment(experiment, "out", jobs=1, report=False)
            assert set(results.runs.query("solver == 'Reading'")["evaluations"]) == {size}
    runs, notes = results.runs, " ".join(results.notes)
    assert set(runs.query("solver == 'Picky'")["problem"]) == {"conveyor"}
    assert "Holed: Picky (it fails there: AssertionError: no constraints, please" in notes
    assert runs.query("solver == 'Flaky'")["status"].value_counts().to_dict() == {
        "ok": 3,
        "failed": 3,
    }
    assert "Wayward does not repeat" in notes and "Holed scored" in notes


class Homesick(Problem):
    def _evaluate(self, x, out):
        out["F"] = x[:, 0] + os.getpid()


class Misspelt(ElementwiseProblem):
    def _evaluate(self, x, out):
        out["F"], out["g"] = x[0], x[0]


@pytest.mark.long
@pytest.mark.parametrize(
    ("problem", "solver", "message"),
    [
        (Homesick(n_var=1, xl=0, xu=1), {}, "scores differently in a worker"),
        (Misspelt(n_var=1, n_ieq_constr=1, xl=0, xu=1), {}, r'never sets out\["G"\]'),
        (Misspelt(vars={"a": Real()}), {}, "'a' needs bounds"),
        ("conveyor", {"name": "pymoo:DE", "CR": 0.5, "variant": "best"}, "with variant = 'best'"),
        ("conveyor", {"name": "pymoo:GA", "mutation": "pm"}, "mutation: takes an object"),
        ("metrorail", {"name": "pymoo:PINSGA2"}, "decision maker"),
        ("metrorail", {"name": "pymoo:RNSGA2"}, "'ref_points' is missing"),
    ],
)
def test_mistakes_are_refused_before_the_sweep(problem, solver, message, tmp_path):
    experiment = {
        "problems": [problem],
        "budget": 50,
        "runs": 1,
        "solvers": [solver or {"name": "sa"}],
    }
    with pytest.raises(pmbench.InputError, match=message):
        pmbench.run_experiment(experiment, tmp_path / "out", jobs=1)
    assert not (tmp_path / "out").exists()


def test_a_pymoo_problems_misspelt_argument_is_refused(tmp_path):
    (tmp_path / "p.toml").write_text('model = "pymoo:dtlz2"\nn_objs = 2')
    with pytest.raises(pmbench.InputError, match="did you mean 'n_obj'"):
        pmbench.load_problem(tmp_path / "p.toml")


def test_whole_numbers_that_may_be_an_order_get_a_remark():
    class Slots(Problem):
        def _evaluate(self, x, out):
            out["F"] = x @ np.arange(5)

    plain, declared = (
        pmbench.load_problem(Slots(n_var=5, xl=0, xu=4, vtype=t)) for t in (int, "permutation")
    )
    assert "permutation" in plain.model.remarks()[0]
    assert [pmbench.solve(problem)["value"] for problem in (plain, declared)] == [0, 10]


SCRIPT = """
import pmbench
from deap import base, creator

creator.create("Least", base.Fitness, weights=(-1.0,))
creator.create("Genes", list, fitness=creator.Least)

class Mine(pmbench.Solver):
    def solve(self, run):
        run.evaluate([creator.Genes(point) for point in run.sample(9)])

print(pmbench.check_solver(Mine, problems=["conveyor"]))
"""


@pytest.mark.long
def test_a_scripts_deap_classes_reach_the_worker(tmp_path):
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.stdout == "['conveyor']\n", done.stderr


def history(problem, solver, budget, **parameters):
    outcome = run_once(problem, solver, budget, **parameters)
    assert (outcome.status, outcome.evaluations) == ("ok", budget), outcome.error
    return np.delete(outcome.record.history, 1, axis=1).tolist()


NEEDS_COMPILING = ("AGEMOEA", "AGEMOEA2")


@pytest.mark.long
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[pytest.mark.slow] * (n in NEEDS_COMPILING)) for n in algorithm_names()],
)
def test_every_pymoo_name_works_and_repeats(name):
    solver, budget, tried = find_solver(f"pymoo:{name}").solver, 20 if name == "Optuna" else 230, 0
    needed = {"ref_points": [[20, 20]], "pop_per_ref_point": 20}
    keys = {key: value for key, value in needed.items() if key in solver.model_fields}
    for problem in map(
        pmbench.load_problem, ["conveyor", "pymoo:g6", "pymoo:bnh", "pymoo:zdt1", "shutdown"]
    ):
        if tried < 2 and not solver(**keys).unsuited(Task.of(problem, budget)):
            tried += 1
            first, second = (history(problem, f"pymoo:{name}", budget, **keys) for _ in range(2))
            assert first == second
    assert tried


@pytest.mark.parametrize("key", ["F", "CR"])
def test_des_rates_have_an_effect(key):
    runs = [history("pymoo:sphere", "pymoo:DE", 200, pop_size=20, **{key: x}) for x in (0.2, 0.9)]
    assert runs[0] != runs[1]


class FakeClock:
    """A second for each thousand evaluations."""

    def __init__(self, run):
        self.run = run

    def seconds(self):
        return self.run.evaluations / 1_000

    cpu_seconds = seconds


@pytest.fixture
def steady_time(monkeypatch):
    start = Run.__init__

    def with_fake_clock(run, *arguments):
        start(run, *arguments)
        run._clock = FakeClock(run)

    monkeypatch.setattr(Run, "__init__", with_fake_clock)


@pytest.mark.parametrize("limit", [{"time_limit": 4}, {"iterations": 4_000}])
def test_sa_cools_whatever_ends_the_run(limit, steady_time):
    assert run_once("pymoo:sphere", SimulatedAnnealing, 10**9, **limit).record.found[0, 2] < 1e-3


def test_a_grid_that_time_cuts_short_is_still_even(steady_time):
    found = run_once("conveyor", "grid", 10**9, time_limit=1).record.found
    assert found[0, 2] == pytest.approx(81_911.0696, rel=1e-4)


def test_results_open_by_a_plain_path_as_on_a_network_drive(monkeypatch):
    connect = sqlite3.connect

    def without_uris(path, uri=False, **options):
        assert not uri  # SQLite takes no server's name in one
        return connect(path, **options)

    monkeypatch.setattr(sqlite3, "connect", without_uris)
    assert len(pmbench.load_results(os.path.join(os.path.dirname(__file__), "data/format-1")).runs)


@pytest.mark.slow
def test_the_shared_experiments(tmp_path):
    cases = shared_file("inputs/experiments/cases.json")
    for case in json.loads(cases.read_text()):
        folder = shutil.copytree(cases.parent / case["name"], tmp_path / case["name"])
        folder.chmod(0o755)
        command = ["-m", "pmbench", "run", "experiment.toml"] if case["check"] else ["script.py"]
        subprocess.run([sys.executable, *command], cwd=folder, check=True, capture_output=True)
        if case["check"]:
            runs = pmbench.load_results(folder / "results/experiment").runs
            assert eval(case["check"], {"runs": runs}), case["name"]
