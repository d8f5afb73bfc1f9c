"""Other libraries' solvers: against the libraries called directly, and on awkward problems."""

import json
import math
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from conftest import run_once

import pmbench
from pmbench import spaces
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.solvers import versions
from pmbench.solvers.adapters.libraries import LIBRARIES
from pmbench.solvers.registry import find_solver

pytestmark = pytest.mark.long

LOWER, UPPER = np.array([-5.0, -4.0, -3.0, 1.0]), np.array([5.0, 6.0, 4.0, 9.0])
BOUNDS = list(zip(LOWER, UPPER, strict=True))
ONE_OF_EACH = [
    "scipy:differential_evolution",
    "scipy:dual_annealing",
    "cma",
    "pygmo:sade",
    "nevergrad:OnePlusOne",
    "mealpy:OriginalGWO",
]
SEEN = []


def ripples(x):
    shifted = np.asarray(x) - 1.7
    return (shifted**2 - 3 * np.cos(2 * shifted) + 3).sum(axis=-1)


class Ripples(pmbench.Model):
    def space(self):
        return spaces.Real(LOWER, UPPER)

    def score(self, X):
        SEEN.extend(X.copy())
        return ripples(X)


class Corner(pmbench.Model):
    """The least is −9, at (0.5, 7, 0.5). One variable is fixed, and a part scores NaN."""

    def space(self):
        return spaces.Real([-2, 7, -2], [2, 7, 2])

    def score(self, X):
        values = np.where(X[:, 0] > 1.8, np.nan, X[:, 0] ** 2 + X[:, 2] ** 2 - 2.5 - X[:, 1])
        return values, 1 - X[:, 0] - X[:, 2]


class Mixed(pmbench.Model):
    """The least is 0."""

    def space(self):
        return spaces.Product(spaces.Permutation(3), spaces.Choice([3]), spaces.Integer(2, 5))

    def score(self, X):
        return np.abs(X - [2, 0, 1, 1, 5]).sum(axis=1)


def best(outcome):
    assert outcome.status == "ok", outcome.error
    return outcome.record.found[0, 2]


def points_of(name, budget, model=None, **keys):
    problem = pmbench.load_problem(model or Ripples())
    problem.prepare()
    SEEN.clear()
    outcome = run_once(problem, name, budget, **keys)
    assert outcome.status == "ok", outcome.error
    return np.array(SEEN[: outcome.evaluations])


def plan_of(*solvers, problems=("conveyor",)):
    keys = {"problems": list(problems), "budget": 100, "runs": 1, "solvers": list(solvers)}
    return make_plan(load_experiment(keys))


class Spent(BaseException):
    pass


def called_directly(call, budget, function=ripples):
    """The values of the first `budget` points that a library asks for."""
    values = []

    def counted(x):
        if len(values) == budget:
            raise Spent
        values.append(function(x))
        return values[-1]

    with suppress(Spent):
        call(counted)
    assert len(values) == budget
    return values


def scipy_de(f, seed, budget, bounds=BOUNDS):
    from scipy.optimize import differential_evolution

    differential_evolution(f, bounds, seed=np.random.default_rng(seed), recombination=0.9)


def scipy_annealing(f, seed, budget, bounds=BOUNDS):
    from scipy.optimize import dual_annealing

    dual_annealing(f, bounds, seed=np.random.default_rng(seed), no_local_search=True)


def cma_es(f, seed, budget, bounds=BOUNDS):
    import cma

    lower, upper = np.transpose(bounds)
    mean = (np.random.default_rng(seed).uniform(lower, upper) - lower) / (upper - lower)
    options = {"seed": seed, "bounds": [0, 1], "verbose": -9, "popsize": 12}
    cma.fmin2(lambda x: f(lower + x * (upper - lower)), mean, 0.25, options)


def pygmo_problem(f, bounds, objectives=1):
    class Problem:
        def fitness(self, x):
            return np.atleast_1d(f(x))

        def get_bounds(self):
            return tuple(np.transpose(bounds))

        def get_nobj(self):
            return objectives

    return Problem()


def pygmo_sade(f, seed, budget, bounds=BOUNDS):
    import pygmo

    population = pygmo.population(pygmo_problem(f, bounds), 20, seed=seed)
    pygmo.algorithm(pygmo.sade(gen=budget // 20 - 1, variant=7, seed=seed)).evolve(population)


def pygmo_wolves(f, seed, budget, bounds=BOUNDS):
    import pygmo

    population = pygmo.population(pygmo_problem(f, bounds), 20, seed=seed)
    pygmo.algorithm(pygmo.gwo(gen=budget // 20 - 1, seed=seed)).evolve(population)


def nevergrad_with(make):
    def call(f, seed, budget, bounds=BOUNDS):
        import nevergrad as ng

        lower, upper = np.transpose(bounds)
        variables = ng.p.Array(shape=lower.shape, lower=lower, upper=upper)
        variables.random_state = np.random.RandomState(seed)
        make(ng)(variables, budget=budget).minimize(lambda x: float(f(x)))

    return call


def mealpy_with(name, populations_an_epoch):
    def call(f, seed, budget, bounds=BOUNDS):
        import mealpy

        variables = mealpy.FloatVar(*np.transpose(bounds))
        problem = {"obj_func": f, "bounds": variables, "minmax": "min", "log_to": None}
        epochs = math.ceil((budget - 20) / (20 * populations_an_epoch))
        mealpy.get_optimizer_by_class(name)(epoch=epochs, pop_size=20).solve(problem, seed=seed)

    return call


DIRECT_CALLS = [
    ("scipy:differential_evolution", {"recombination": 0.9}, scipy_de),
    ("scipy:dual_annealing", {"no_local_search": True}, scipy_annealing),
    ("cma", {"popsize": 12}, cma_es),
    ("pygmo:sade", {"variant": 7}, pygmo_sade),
    ("pygmo:gwo", {}, pygmo_wolves),
    ("nevergrad:OnePlusOne", {}, nevergrad_with(lambda ng: ng.optimizers.OnePlusOne)),
    (
        "nevergrad:TwoPointsDE",
        {"F1": 0.5},
        nevergrad_with(lambda ng: ng.families.DifferentialEvolution(crossover="twopoints", F1=0.5)),
    ),
    ("mealpy:OriginalGWO", {"pop_size": 20}, mealpy_with("OriginalGWO", 1)),
    ("mealpy:OriginalTLO", {"pop_size": 20}, mealpy_with("OriginalTLO", 2)),
]


@pytest.mark.parametrize(("name", "keys", "call"), DIRECT_CALLS)
def test_the_same_best_value_as_the_library_called_directly(name, keys, call):
    found = []
    for seed in (3, 2_000_000_011):
        values = called_directly(lambda f, seed=seed: call(f, seed, 200), 200)
        outcome = run_once(Ripples(), name, 200, seed, **keys)
        assert (outcome.evaluations, outcome.stopped_by) == (200, "budget")
        assert best(outcome) == min(values) and outcome.is_random
        found.append(best(outcome))
    assert found[0] != found[1]


@pytest.mark.parametrize(("name", "keys", "call"), DIRECT_CALLS[1:4] + DIRECT_CALLS[5::2])
def test_the_same_on_a_schedule_through_its_keys(name, keys, call):
    problem = pmbench.load_problem("schedule-02x12-cost")
    decoding = problem.space.keys()

    def penalised(x):
        objectives, constraints = problem.score(decoding.decode(np.clip([x], 0, 1)))
        violation = constraints.clip(0).sum()
        return 1e15 * (1 + np.log1p(violation)) if violation else objectives[0, 0]

    box = [(0.0, 1.0)] * decoding.size
    values = called_directly(lambda f: call(f, 5, 200, box), 200, penalised)
    assert best(run_once(problem, name, 200, 5, **keys)) == min(values) < 1e15 < max(values)


def test_pygmos_front_is_that_of_the_library_called_directly():
    import moocore
    import pygmo

    problem = pmbench.load_problem("pymoo:zdt1")

    def nsga2(f):
        population = pygmo.population(pygmo_problem(f, [(0, 1)] * 30, 2), 100, seed=4)
        pygmo.algorithm(pygmo.nsga2(gen=3, seed=4)).evolve(population)

    values = called_directly(nsga2, 400, lambda x: problem.score(x[None])[0][0])
    front = run_once(problem, "pygmo:nsga2", 400, 4).record.found[:, 2:]
    assert {*map(tuple, front)} == {*map(tuple, moocore.filter_dominated(np.array(values)))}


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "pygmo:ihs"])
def test_constraints_fixed_variables_and_nan(name):
    outcome = run_once(Corner(), name, 600)
    assert -9 - 1e-9 <= best(outcome) < -8.9 and outcome.evaluations == 600


@pytest.mark.parametrize("name", ONE_OF_EACH)
def test_a_discrete_space_is_solved_with_the_exact_budget(name):
    outcome = run_once(Mixed(), name, 401)
    assert (best(outcome), outcome.evaluations) == (0, 401)


def test_a_point_whose_constraints_and_value_scipy_asks_for_counts_once():
    class Fenced(Ripples):
        def score(self, X):
            return super().score(X), X[:, 0] - 3

    points = points_of("scipy:differential_evolution", 300, Fenced())
    assert len(np.unique(points, axis=0)) >= 297  # SciPy tries its first point to learn the shapes


@pytest.mark.parametrize("name", [*ONE_OF_EACH, "nevergrad:Cobyla", "scipy:minimize"])
def test_the_start_is_evaluated_first_and_the_library_gets_it(name):
    start = [4.9, -3.9, 4.0, 8.9]
    keys = {"sigma0": 1e-9} if name == "cma" else {}
    points = points_of(name, 30, start=start, **keys)
    assert points[0].tolist() == start
    assert np.abs(points[1:] - start).max(axis=1).min() < 1e-3


def test_a_start_on_a_schedule_is_kept():
    class Plans(pmbench.Model):
        def space(self):
            return spaces.Schedule(2, 4)

        def score(self, X):
            SEEN.extend(X.copy())
            return X.sum(axis=1)

    start = [0, 2, 0, 1, 1, 0, 0, 2]
    points = points_of("scipy:dual_annealing", 5, Plans(), start=start)
    assert points[:2].tolist() == [start, start]


def test_a_library_that_converges_starts_again_unless_its_length_is_set():
    assert run_once(Ripples(), "pygmo:sade", 500, ftol=100.0).evaluations == 500
    outcome = run_once(Ripples(), "pygmo:sade", 500, gen=3)
    assert (outcome.evaluations, outcome.stopped_by) == (80, "finished")
    assert "short of the budget" in plan_of({"name": "pygmo:sade", "gen": 3}).notes[0]


@pytest.mark.parametrize("name", ["scipy:direct", "nevergrad:Powell"])
def test_a_search_without_chance_is_known_as_such(name):
    first, second = (run_once(Ripples(), name, 60, seed) for seed in (1, 2))
    assert best(first) == best(second) and not first.is_random


def test_under_a_tight_time_limit_the_pace_follows_the_time(monkeypatch):
    """Grey wolves close in as their last generation nears; the clock here ticks with the points."""
    monkeypatch.setattr("pmbench.clock.Clock.seconds", lambda self: len(SEEN))
    points = points_of("pygmo:gwo", 1_000_000, time_limit=2_000)
    assert 1_990 <= len(points) <= 2_000
    assert points[-40:].std(axis=0).max() < 0.05 * points[20:200].std(axis=0).min()
    relaxed = points_of("pygmo:gwo", 400, time_limit=2_000)
    assert np.array_equal(relaxed, points_of("pygmo:gwo", 400))


@pytest.mark.slow
def test_ngopt_gets_past_its_surrogate_model():
    class Bowl(Ripples):
        def score(self, X):
            return ((X - 1.7) ** 2).sum(axis=1)

    assert best(run_once(Bowl(), "nevergrad:MetaModel", 150)) < 1e-6
    assert run_once(Bowl(), "nevergrad:NGOpt", 300).evaluations == 300


def test_a_run_of_nevergrad_leaves_nothing_to_the_next():
    before = best(run_once(Ripples(), "nevergrad:DiagonalCMA", 30))
    run_once("conveyor", "nevergrad:DiagonalCMA", 30)  # for one variable, it switches its method
    assert best(run_once(Ripples(), "nevergrad:DiagonalCMA", 30)) == before


def test_no_thread_outlives_a_run():
    before = threading.active_count()
    assert run_once(Ripples(), "nevergrad:Powell", 20).evaluations == 20
    assert threading.active_count() == before


@pytest.mark.parametrize("name", ["cma", "nevergrad:CMA", "pygmo:sade", "mealpy:OriginalGWO"])
def test_a_models_fault_is_the_runs(name):
    class Failing(Ripples):
        def score(self, X):
            if len(SEEN) > 150:
                raise KeyError("no such pump")
            return super().score(X)

    SEEN.clear()
    problem = pmbench.load_problem(Failing())
    assert run_once(problem, name, 400).error.count("no such pump")


@pytest.mark.parametrize(
    ("solver", "message"),
    [
        ({"name": "scipy:dual_anealing"}, "did you mean 'dual_annealing'"),
        ({"name": "scipy"}, "as in 'scipy:"),
        ({"name": "pigmo:sade"}, "did you mean 'pygmo'"),
        ({"name": "pygmo:ipopt"}, "needs gradients"),
        ({"name": "mealpy:OriginalGWO", "popsize": 30}, "did you mean 'pop_size'"),
        ({"name": "mealpy:OriginalGWO", "pop_size": 2.5}, "should be a whole number"),
        ({"name": "pygmo:de", "cr": 0.5}, "did you mean 'CR'"),
        ({"name": "pygmo:sade", "variant": -1}, "variant: should be greater"),
        ({"name": "pygmo:sade", "seed": 1}, "unknown key 'seed'"),
        ({"name": "nevergrad:DE", "f1": 0.5}, "did you mean 'F1'"),
        ({"name": "cma", "tolfun": "1e-3"}, "tolfun: should be"),
        ({"name": "scipy:differential_evolution", "strategy": "best1"}, "did you mean"),
        ({"name": "scipy:direct", "start": 100}, "takes no start"),
    ],
)
def test_a_wrong_name_or_key_is_refused(solver, message):
    with pytest.raises(pmbench.InputError, match=message):
        plan_of(solver)


def test_a_missing_library_is_answered_with_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "pygmo", None)
    monkeypatch.delitem(sys.modules, "pmbench.solvers.adapters.pygmo_solvers", raising=False)
    with pytest.raises(pmbench.InputError, match=r'not installed.*pip install "pmbench\[pygmo\]"'):
        find_solver("pygmo:sade")


def test_another_version_of_the_library_makes_other_runs(monkeypatch):
    def keys():
        return [each.stored.key for each in plan_of({"name": "pygmo:de"}, {"name": "cma"}).pairings]

    before = keys()
    with monkeypatch.context() as patch:
        patch.setattr(
            "pmbench.solvers.adapters.libraries.installed_version",
            lambda name: "9.9" if name == "pygmo" else versions.installed_version(name),
        )
        after, elsewhere = keys(), run_once(Ripples(), "pygmo:de", 50)
    assert before[0] != after[0] and before[1] == after[1]
    assert "but the sweep has 9.9" in elsewhere.error


def test_only_the_options_of_cma_that_are_set_become_columns():
    (pairing,) = plan_of({"name": "cma", "tolfun": 0.5}).pairings
    assert pairing.parameters["tolfun"] == 0.5 and "tolx" not in pairing.parameters


def test_a_box_too_large_for_the_algorithm_is_left_out():
    task = Task(spaces.Binary(10_000), 1, 0, 100)
    assert "100,000,000 numbers" in find_solver("cma").solver().unsuited(task)
    assert find_solver("cma").solver(CMA_diagonal=True).unsuited(task) is None


def test_list_names_them_without_importing_them():
    script = (
        "import json, sys, pmbench; listed = pmbench.list_builtins()['libraries'];"
        "print(json.dumps([listed, list(sys.modules)]))"
    )
    listed, modules = json.loads(subprocess.check_output([sys.executable, "-c", script]))
    assert {"pygmo", "nevergrad", "mealpy"}.isdisjoint(modules)
    names = {name for library in listed for name in library["solvers"]}
    assert names >= {*ONE_OF_EACH, "pymoo:DE", "nevergrad:NGOpt"}
    assert all({*library["best_known"]} <= names for library in listed)


def test_the_names_read_from_the_source_are_the_libraries_own():
    import mealpy
    import nevergrad

    registered = {name for name in nevergrad.optimizers.registry if name.isidentifier()}
    for name, own in ("nevergrad", registered), ("mealpy", mealpy.get_all_optimizers(False)):
        assert set(LIBRARIES[name].offered()) == set(own) - set(LIBRARIES[name].refused)


@pytest.mark.slow
def test_the_shipped_experiment(cli):
    keys = load_experiment("libraries").settings | {"budget": 200, "runs": 2}
    results = pmbench.run_experiment(keys, out="out", jobs=1)
    assert (results.runs.status == "ok").all() and (results.runs.evaluations == 200).all()
    assert len(results.runs) == 3 * 9 * 2 and [path.name for path in Path().iterdir()] == ["out"]
    assert set(LIBRARIES) <= set(results.provenance[0]["packages"])
    page = pmbench.write_report("out").read_text(encoding="utf-8")
    assert "searches real keys" in page and "constraints as a penalty" in page


@pytest.mark.slow
def test_a_setting_that_the_library_rejects_is_refused_before_the_sweep(tmp_path):
    solvers = [{"name": "pygmo:sade", "variant": 99}]
    keys = {"problems": ["conveyor"], "budget": 100, "runs": 1, "solvers": solvers}
    with pytest.raises(pmbench.InputError, match="cannot run with variant = 99"):
        pmbench.run_experiment(keys, out=tmp_path, jobs=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [each.full_name(name) for each in LIBRARIES.values() for name in each.offered()]
)
def test_every_name_keeps_the_budget_repeats_and_is_silent(name, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    solver, threads = find_solver(name).solver(), threading.active_count()
    problem = pmbench.load_problem("pymoo:zdt1" if solver.objectives == "several" else Ripples())
    budget = 100 if name.startswith("nevergrad") else 450
    if name.startswith("nevergrad:BO"):  # each step fits a Gaussian process
        budget = 15
    task = Task.of(problem, budget)
    assert adapted(solver, task).unsuited(task) is None
    first, second = (run_once(problem, name, budget) for _ in range(2))
    assert best(first) == best(second)
    assert np.array_equal(first.record.solutions, second.record.solutions)
    assert first.evaluations == budget or (
        solver.is_deterministic and first.stopped_by == "finished"
    )
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())
    assert threading.active_count() == threads
