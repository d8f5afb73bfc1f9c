from typing import get_args

import moocore
import numpy as np
import pytest
from conftest import run_once

import pmbench
from pmbench.analysis.scoring import Scale, cost_gap
from pmbench.core.run import Run, RunOver, Task
from pmbench.core.solver import adapted
from pmbench.inputs.builtin import builtin_files
from pmbench.problem.references import shipped_reference
from pmbench.solvers import bpso
from pmbench.solvers.registry import BUILT_IN, find_solver
from pmbench.spaces.schedule.keys import StopKeys

KINDS = ["conveyor", "part-replacement", "metrorail-cost", "metrorail", "pymoo:g1"]


def task_of(name, budget=1_000):
    problem = pmbench.load_problem(name)
    return Task(problem.space, problem.n_obj, problem.n_ieq_constr, budget)


def suits(solver, problem):
    return not adapted(find_solver(solver).solver(), task_of(problem)).unsuited(task_of(problem))


PAIRS = [(solver, problem) for solver in BUILT_IN for problem in KINDS if suits(solver, problem)]


def points_tried(problem, solver, budget, **parameters):
    problem, tried = pmbench.load_problem(problem), []
    score, problem.prepare = problem.score, lambda: None
    problem.score = lambda points: tried.append(points.copy()) or score(points)
    outcome = run_once(problem, solver, budget, **parameters)
    assert outcome.status == "ok", outcome.error
    return outcome, np.concatenate(
        tried[:-1] if len(outcome.record.found) else tried
    )  # the last call scores again


def test_every_metaheuristic_takes_all_three_models():
    assert {(s, p) for s in ("ga", "sa", "aco", "pso", "bpso") for p in KINDS[:3]} <= set(PAIRS)
    assert ("golden", "metrorail-cost") not in PAIRS and ("nsga2", "conveyor") not in PAIRS


@pytest.mark.parametrize(("solver", "problem"), PAIRS)
@pytest.mark.parametrize("budget", [1, 7, 533])
def test_the_budget_is_exact(solver, problem, budget):
    outcome, tried = points_tried(problem, solver, budget)
    assert outcome.evaluations == len(tried) <= budget
    finished = solver in ("grid", "golden") and len(tried) < budget
    assert outcome.stopped_by == ("finished" if finished else "budget")
    assert finished or len(tried) == budget


@pytest.mark.parametrize("solver", BUILT_IN)
def test_solvers_repeat_themselves(solver):
    assert pmbench.check_solver(solver, budget=500)


@pytest.mark.parametrize("solver", ["ga", "sa", "aco", "pso", "bpso"])
@pytest.mark.parametrize("problem", ["production-unit", "conveyor", "part-replacement"])
def test_defaults_end_within_a_thousandth(solver, problem):
    optimum = pmbench.solve(problem)["value"]
    assert (
        max(run_once(problem, solver, 2_000, seed).record.found[0, 2] for seed in range(4))
        <= optimum * 1.001
    )


# Another value for each parameter, and what else must be set for it to apply.
OTHER_VALUES = {
    "screening": 150,
    "forecast": False,
    "population": 12,
    "generations": 2,
    "crossover_rate": 0.2,
    "mutation_rate": 0.33,
    "crossover_eta": 1,
    "mutation_eta": 1,
    "mutation_sigma": 0.4,
    "eliminate_duplicates": False,
    "tournament_size": 6,
    "elitism": 5,
    "restart": 1,
    "temperature": 1e-9,
    "cooling": 0.01,
    "moves": 3,
    "step": 0.3,
    "min_temperature": 1e30,
    "iterations": 3,
    "patience": 1,
    "ants": 7,
    "evaporation": 0.9,
    "pheromone_exponent": 3,
    "heuristic_exponent": 2,
    "initial_pheromone": 50,
    "exploration": 0.6,
    "grid_points": 9,
    "archive_size": 6,
    "locality": 0.01,
    "spread": 0.2,
    "inertia": 0.1,
    "cognitive": 0.2,
    "social": 0.3,
    "max_velocity": 0.01,
    "perturb_best": False,
    "breeding_ratio": 0.2,
    "insertion_ratio": 1,
    "offspring": 3,
    "bits": 3,
    "points": 5,
    "tolerance": 0.1,
    "batch": 7,
    "recombination_rate": 0.9,
}
CONTEXTS = [{}, {"mutation": "gaussian"}, {"variant": "ant-system"}]


@pytest.mark.parametrize(
    ("solver", "problem"),
    [pair for pair in PAIRS if pair[1] in ("conveyor", "metrorail-cost", "metrorail")],
)
def test_every_parameter_has_an_effect_or_says_that_it_has_none(solver, problem):
    solver_class, task, settled = find_solver(solver).solver, task_of(problem), {"start"}
    for context in (
        context for context in CONTEXTS if set(context) <= set(solver_class.model_fields)
    ):
        configured = adapted(solver_class(**context), task)
        _, usual = points_tried(problem, solver, 900, **context)
        for key in set(solver_class.model_fields) - settled - configured.unused(task):
            choices = [
                c for c in get_args(solver_class.model_fields[key].annotation) if isinstance(c, str)
            ]
            for value in set(choices or [OTHER_VALUES[key]]) - {getattr(configured, key)}:
                changed = adapted(solver_class(**context | {key: value}), task)
                if not changed.unsuited(task):
                    _, tried = points_tried(problem, solver, 900, **context | {key: value})
                    assert not np.array_equal(tried, usual), (key, value)
            settled.add(key)


@pytest.mark.parametrize(("solver", "problem"), [pair for pair in PAIRS if pair[1] != "pymoo:g1"])
def test_start_is_evaluated_first(solver, problem):
    start = {"conveyor": 1010.0, "part-replacement": 13.0}.get(problem, ["..R...M....R" * 3] * 4)
    _, tried = points_tried(problem, solver, 300, start=start)
    expected = (
        [".MR".index(letter) for letter in "".join(start)] if isinstance(start, list) else [start]
    )
    assert tried[0] == pytest.approx(expected, rel=1e-5 if solver == "binary-ga" else 1e-12)


@pytest.mark.parametrize(
    ("solver", "parameters", "evaluations", "reason"),
    [
        ("ga", {"population": 60, "generations": 10}, 600, "generations"),
        ("bpso", {"population": 20, "generations": 5}, 100, "generations"),
        ("aco", {"variant": "ant-system", "ants": 50, "iterations": 4}, 200, "iterations"),
        (
            "sa",
            {"temperature": 1000, "cooling": 0.69, "min_temperature": 1},
            1 + 19 * 50,
            "min_temperature",
        ),
    ],
)
def test_stopping_rules(solver, parameters, evaluations, reason):
    outcome = run_once("conveyor", solver, 5_000, **parameters)
    assert (outcome.evaluations, outcome.stopped_by) == (evaluations, reason)


def test_time_limit_ends_a_run_normally():
    outcome = run_once("conveyor", "random", 10**12, time_limit=0.05)
    assert (outcome.status, outcome.stopped_by) == ("ok", "time_limit")


def test_breeding_operators_give_the_papers_example():
    genes, first, second = np.array([2, 6, 3, 1, 5, 7, 4, 8]), np.array([[2]]), np.array([[5]])
    assert genes[bpso.swap(8, first, second)[0]].tolist() == [2, 6, 7, 1, 5, 3, 4, 8]
    assert genes[bpso.inversion(8, first, second)[0]].tolist() == [2, 6, 7, 5, 1, 3, 4, 8]
    assert genes[bpso.insertion(8, first, second)[0]].tolist() == [2, 6, 1, 5, 7, 3, 4, 8]


def test_stop_keys_can_express_any_schedule():
    space, rng = pmbench.load_problem("metrorail").space, np.random.default_rng(1)
    schedules = np.concatenate([space.sample(rng, 300), space.uniform(rng, 50)])
    keys = StopKeys(space)
    assert np.array_equal(keys.decode(keys.encode(rng, schedules)), schedules)


def spend(run, batches):
    with pytest.raises(RunOver):
        for batch in batches:
            run.evaluate(batch)
    return run._close().record


def test_trace_is_the_running_feasible_minimum():
    problem, rng = pmbench.load_problem("metrorail-cost"), np.random.default_rng(2)
    points = problem.space.sample(rng, 3_000)
    values, constraints = problem.evaluate(points[:2_500])
    best = np.minimum.accumulate(np.where(constraints <= 0, values, np.inf)[:, 0])
    improving = np.flatnonzero(best < np.r_[np.inf, best[:-1]])
    record = spend(Run(problem, 2_500, 1), np.split(points, np.sort(rng.integers(3_000, size=40))))
    assert (
        record.history[:, [0, 2]].tolist()
        == np.column_stack([improving + 1, best[improving]]).tolist()
    )
    assert np.array_equal(record.solutions[0], points[improving[-1]])


@pytest.mark.parametrize("name", ["metrorail", "pymoo:dtlz2"])
def test_archive_holds_every_non_dominated_point_with_its_first_finding(name):
    problem, rng = pmbench.load_problem(name), np.random.default_rng(3)
    points = np.tile(problem.space.sample(rng, 700), (3, 1))
    values = problem.evaluate(points[:700])
    beaten = ((values[:, None] >= values).all(axis=2) & (values[:, None] > values).any(axis=2)).any(
        axis=1
    )
    first = np.unique(values, axis=0, return_index=True)[1]
    record = spend(Run(problem, 2_000, 1), np.split(points, np.sort(rng.integers(2_000, size=30))))
    assert sorted(record.found[:, 0] - 1) == sorted(first[~beaten[first]])
    assert np.array_equal(record.solutions, points[record.found[:, 0].astype(int) - 1])
    corner, early = values.max(axis=0) + 1, record.history[record.history[:, 0] <= 100, 2:]
    assert moocore.hypervolume(early, ref=corner) == pytest.approx(
        moocore.hypervolume(values[:100], ref=corner)
    )


def test_all_doors_count_through_one_counter_and_hide_the_model():
    run = Run(pmbench.load_problem("conveyor"), 10, 1)
    run.evaluate([[100.0], [200.0]])
    run.problem.evaluate(np.array([[300.0]] * 3))
    run.toolbox.evaluate([400.0])
    assert (run.evaluations, run.remaining) == (6, 4)
    assert not hasattr(run.problem, "model") and run.problem.pareto_front() is None


def test_nsga2_on_zdt1():
    reference = np.column_stack([np.linspace(0, 1, 5_000) ** 2, 1 - np.linspace(0, 1, 5_000)])
    assert (
        Scale(reference).hypervolume_ratio(
            run_once("pymoo:zdt1", "nsga2", 25_000).record.found[:, 2:]
        )
        >= 0.98
    )


def median_gap(name, solver, seeds):
    problem = pmbench.load_problem(name)
    found = [run_once(problem, solver, 100_000, seed).record.found for seed in seeds]
    values = np.array([rows[0, 2] if len(rows) else np.inf for rows in found])
    return np.median(problem.display.gap(values, shipped_reference(problem).value))


def test_local_search_finds_the_optimum_and_the_front():
    assert median_gap("metrorail-cost", "local-search", range(3)) < 1e-9
    reference = np.array(shipped_reference(pmbench.load_problem("metrorail")).front)
    front = run_once("metrorail", "local-search", 100_000).record.found[:, 2:]
    assert Scale(reference).hypervolume_ratio(front) >= 0.999 and cost_gap(front, reference) < 0.005


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["ga", "sa"])
def test_ga_and_sa_end_within_one_percent(solver):
    assert median_gap("metrorail-cost", solver, range(9)) <= 0.01


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["ga", "sa", "aco", "pso", "bpso"])
def test_no_straw_men(solver):
    names = [
        name
        for name in builtin_files("problem")
        if name.startswith("schedule") and "front" not in name
    ][2::3]
    for name in names:
        gap = median_gap(name, solver, range(3))
        # On the easiest, random plans reach the optimum too, which nothing can beat.
        assert gap == 0 or gap < median_gap(name, "random", range(3)), name
