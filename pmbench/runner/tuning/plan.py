"""Which solvers are tuned, on which problems, with which seeds."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from pmbench.core.problem import Problem
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.identity import digest
from pmbench.results.layout import TRAINING_SEEDS
from pmbench.runner.plan import Pairing, Plan, listed, make_plan
from pmbench.runner.tuning.candidates import Candidates

_PROBES = 16


@dataclass(frozen=True)
class Tuning:
    """What an experiment's tuning will do.

    Args:
        runs: The training runs of each solver.
        solvers: The candidates of each.
        notes: What its user should know.
    """

    runs: int
    solvers: list[Candidates]
    notes: list[str]


def plan_training(test: Plan) -> Plan | None:
    """The tuned solvers of a `test`, with their defaults, on the training problems; if it tunes."""
    experiment, training = test.experiment, test.experiment.training
    tested = {pairing.label for pairing in test.pairings}
    tuned = [
        each
        for each in experiment.configurations
        if each.tunables is not None and each.label in tested
    ]
    if training is None or not tuned:
        return None
    origin = f"{experiment.origin}: tuning"
    plan = make_plan(
        replace(
            experiment,
            origin=origin,
            problems=training.problems,
            budgets=training.budgets,
            configurations=tuned,
        )
    )
    with located(f"{origin}: problems"):
        _refuse_shared_problems(training.problems, experiment.problems)
    seed = experiment.options.seed
    pairings = [
        replace(pairing, seeds=_training_seeds(seed, pairing.problem.label, training.runs))
        for pairing in plan.pairings
    ]
    # Shuffled, so that a race's first stage does not see just the first and smallest of a list.
    pairings.sort(key=lambda pairing: pairing.seeds.start)
    return replace(plan, pairings=pairings)


def plan_tuning(test: Plan, training: Plan) -> Tuning:
    """The tuning for a `test`, on the pairings from `plan_training`."""
    experiment, solvers = test.experiment, []
    assert experiment.training is not None
    notes = [f"In tuning: {note}" for note in training.notes]
    tested, trained = _by_label(test), _by_label(training)
    for configuration in training.experiment.configurations:
        label = configuration.label
        if label not in tested:
            continue
        with located(f"{experiment.origin}: solver {configuration.entry} ({label})"):
            if label not in trained:
                reasons = listed(why for who, _, why in training.left_out if who == label)
                raise InputError(f"cannot be tuned, as it suits no training problem: {reasons}")
            # A worker may read a solver's files only once, and the test was rehearsed first.
            files = tuple(sorted({*tested[label][0].data_read, *trained[label][0].data_read}))
            pairings = [replace(pairing, data_read=files) for pairing in trained[label]]
            candidates = Candidates(pairings, tested[label])
        if candidates.tunables:
            solvers.append(candidates)
        else:
            notes.append(f"{label} has nothing to tune on the training problems.")
    return Tuning(experiment.training.runs, solvers, notes)


def _by_label(plan: Plan) -> dict[str, list[Pairing]]:
    pairings = defaultdict(list)
    for pairing in plan.pairings:
        pairings[pairing.label].append(pairing)
    return dict(pairings)


def _training_seeds(experiment_seed: int, problem: str, runs: int) -> range:
    starts = len(TRAINING_SEEDS) - limits.RUNS_IN_SWEEP
    first = int(digest(["training", experiment_seed, problem]), 16) % starts
    return TRAINING_SEEDS[first : first + runs]


def _refuse_shared_problems(training: list[Problem], test: list[Problem]) -> None:
    """A copy of a model's file has another fingerprint, so their scores are compared as well."""
    shapes = set(map(_shape, training)) & set(map(_shape, test))
    in_test = {mark: problem for problem in test for mark in _marks(problem, shapes)}
    for problem in training:
        for twin in (in_test[mark] for mark in _marks(problem, shapes) if mark in in_test):
            name = "" if twin.label == problem.label else f", under the name {twin.label!r}"
            raise InputError(
                f"{problem.label!r} is also a test problem{name}. A solver would be tested on "
                "what it was tuned for; take it off one of the two lists"
            )


def _shape(problem: Problem) -> tuple[str, int, int, int]:
    return problem.space.kind, problem.n_var, problem.n_obj, problem.n_ieq_constr


def _marks(problem: Problem, shapes: set[tuple[str, int, int, int]]) -> list[str]:
    """What another problem has too only if it is the same. Only these `shapes` are scored."""
    if _shape(problem) not in shapes:
        return [problem.fingerprint]
    points = problem.space.sample(np.random.default_rng(0), _PROBES)
    objectives, constraints = problem.score(points)
    if len(np.unique(objectives[np.isfinite(objectives).all(axis=1)], axis=0)) < _PROBES // 2:
        return [problem.fingerprint]  # different problems may share a plateau
    scores = [f"{value:.9e}" for value in np.hstack([objectives, constraints]).flat]
    return [problem.fingerprint, digest([_shape(problem), points.tobytes().hex(), scores])]
