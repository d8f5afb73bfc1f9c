"""Tuning against random search with the same runs, and the shipped tuning experiment."""

import tempfile
from itertools import islice

import numpy as np
from pymoo.problems import get_problem

import pmbench
from benchmarks.measuring import heading, row, target, timed
from pmbench.analysis.intervals import ALPHA
from pmbench.analysis.tuning import changes
from pmbench.core.execution import execute
from pmbench.display.numbers import number, p_text, percent
from pmbench.problem.references import shipped_reference
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import make_plan
from pmbench.runner.tuning.plan import plan_training, plan_tuning
from pmbench.runner.tuning.race import Race
from pmbench.runner.tuning.ranking import Result, ranks

RUNS, REPEATS, BUDGET, TEST_RUNS, TOLERANCE = 400, 10, 1_000, 21, 1e-6
RUNS_A_RANDOM_CANDIDATE = (3, 10)
SCHEDULES = (
    ["schedule-04x18-cost", "schedule-05x24-cost", "schedule-08x24-cost"],
    ["schedule-06x36-cost", "schedule-10x36-cost"],
)
FUNCTIONS = (
    [get_problem(name, n_var=8) for name in ("sphere", "ackley", "griewank")],
    [get_problem(name, n_var=12) for name in ("sphere", "ackley")],
)
TRAINING_AND_TEST = {"bpso": FUNCTIONS, "aco": SCHEDULES, "ga": FUNCTIONS}
MOSTLY_BAD = {
    "bpso": {
        "population": {"min": 5, "max": 500},
        "inertia": {"min": 0, "max": 2},
        "cognitive": {"min": 0, "max": 6},
        "social": {"min": 0, "max": 6},
        "breeding_ratio": {"min": 0, "max": 0.95},
    },
    "aco": {
        "ants": {"min": 10, "max": 1_000},
        "evaporation": {"min": 0.001, "max": 1, "log": True},
        "pheromone_exponent": {"min": 0, "max": 3},
        "exploration": {"min": 0, "max": 0.8},
    },
    "ga": {
        "population": {"min": 10, "max": 1_000},
        "selection": {"choices": ["tournament", "roulette", "uniform"]},
        "crossover_rate": {"min": 0, "max": 1},
        "mutation": {"choices": ["polynomial", "gaussian"]},
        "mutation_rate": {"min": 0, "max": 1},
    },
}


def _candidates(solver, seed):
    training, test = TRAINING_AND_TEST[solver]
    keys = {"problems": test, "budget": BUDGET, "runs": TEST_RUNS, "seed": seed}
    keys["tuning"] = {"problems": training, "runs": RUNS}
    plan = make_plan(load_experiment(keys | {"solvers": [{"name": solver} | MOSTLY_BAD[solver]]}))
    return plan_tuning(plan, plan_training(plan)).solvers[0]


def _run(pairing, seed):
    found = execute(pairing.problem, pairing.solver, BUDGET, seed).record.found
    return Result(found[:, 2:], effort=found[:, 0].max(initial=0))


def _train(candidate, block):
    turn, place = divmod(block, len(candidate.training))
    return _run(candidate.training[place], candidate.training[place].seeds[turn])


def _at_random(candidates, rng):
    while True:
        yield candidates.make({key: each.draw(rng) for key, each in candidates.tunables.items()})


def _race(candidates, seed):
    """A random draw stands in for the defaults, which would hand the race a good answer."""
    stand_in = next(_at_random(candidates, np.random.default_rng([seed, 0])))

    def propose(ranked, number):
        return candidates.new([each for each in ranked if each.values], 1_000 * seed + number)

    def made(entrant):
        return candidates.make(race.entrants[entrant].values) if entrant else stand_in

    race = Race(RUNS, TOLERANCE, propose)
    for step in race.steps():
        for entrant, block in step:
            race.entrants[entrant].results[block] = _train(made(entrant), block)
    return made(race.winner)


def _random_search(candidates, seed, each):
    drawn = list(islice(_at_random(candidates, np.random.default_rng([seed, each])), RUNS // each))
    rows = [[_train(candidate, block) for candidate in drawn] for block in range(each)]
    return drawn[np.mean([ranks(results, TOLERANCE) for results in rows], axis=0).argmin()]


def _test_gap(candidate):
    """The geometric mean of the median gaps. The functions' optimum is 0."""
    gaps = []
    for pairing in candidate.test:
        values = [_run(pairing, seed).points.min(initial=np.inf) for seed in pairing.seeds]
        reference, median = shipped_reference(pairing.problem), np.median(values)
        gaps.append(median / reference.value - 1 if reference and reference.value else median)
    return np.exp(np.mean(np.log(gaps)))


def against_random_search():
    """The winners' gap on unseen problems, in the median of the repeats."""
    rivals = [f"Random search, {each} runs a candidate" for each in RUNS_A_RANDOM_CANDIDATE]
    heading("Solver", "Any candidate", "Tuning", *rivals, "Met")
    for solver in MOSTLY_BAD:
        gaps = []
        for seed in range(1, REPEATS + 1):
            candidates = _candidates(solver, seed)
            winners = [
                next(_at_random(candidates, np.random.default_rng([seed, 1]))),
                _race(candidates, seed),
                *(_random_search(candidates, seed, each) for each in RUNS_A_RANDOM_CANDIDATE),
            ]
            gaps.append([_test_gap(winner) for winner in winners])
        medians = np.median(gaps, axis=0)
        is_met = medians[1] < medians[2:].min()
        row(solver, *(number(median, 3) for median in medians), "yes" if is_met else "**missed**")


def shipped_experiment():
    """`pmbench run tuning`, on two workers."""
    with tempfile.TemporaryDirectory() as folder:
        seconds, results = timed(pmbench.run_experiment, "tuning", folder, jobs=2)
    table = changes(results)
    heading("Solver", "Problem", "Default", "Tuned", "A12", "p")
    for each in table.itertuples():
        medians = percent(each.median_default), percent(each.median_tuned)
        row(each.solver, each.problem, *medians, f"{each.a12:.2f}", p_text(each.p_holm))
    heading()
    target("Minutes", seconds / 60, "≤", 10)
    worse = (table["a12"] < 0.5) & (table["p_holm"] < ALPHA)
    target("Winners significantly worse than their defaults", int(worse.sum()), "≤", 0)
