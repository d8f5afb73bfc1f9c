"""Which solver runs on which problem, with which seeds."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pmbench.arrays import Points
from pmbench.core.execution import starting_point
from pmbench.core.problem import Problem
from pmbench.core.run import Task
from pmbench.core.solver import Solver, adapted
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.identity import digest
from pmbench.inputs.validation import plain
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem, StoredTuning
from pmbench.runner.configurations import Configuration
from pmbench.runner.experiment import Experiment
from pmbench.solvers.adapters.library import LibrarySolver

POPULATION_KEYS = ("population", "ants", "archive_size", "grid_points", "batch", "pop_size")


@dataclass(frozen=True)
class Pairing:
    """One solver configuration on one problem.

    Args:
        problem: The problem.
        configuration: The solver as the experiment sets it.
        solver: The same, adapted to the problem.
        start: Its `start`, as a point.
        budget: The evaluations of a run.
        time_limit: The seconds of a run.
        seeds: One for each run.
        data_read: Digests of the files that the solver reads as it runs.
    """

    problem: Problem
    configuration: Configuration
    solver: Solver
    start: Points | None
    budget: int
    time_limit: float | None
    seeds: range
    data_read: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        """The configuration's label."""
        return self.configuration.label

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The solver's parameters that have an effect here."""
        unused = self.solver.unused(Task.of(self.problem, self.budget))
        return dict(plain(self.solver.model_dump(mode="json", exclude=unused)))

    @cached_property
    def stored(self) -> StoredCell:
        """The pairing as results hold it. Its key covers all but the seed that decides a run."""
        configuration = self.configuration
        code = digest([configuration.solver_type.code.digest, self.data_read])
        solver = [type(self.solver).__name__, code, self.parameters, self.start]
        key = digest([self.problem.fingerprint, solver, self.budget, self.time_limit])[:32]
        return StoredCell(
            key,
            self.problem.label,
            self.label,
            configuration.solver_type.name,
            code,
            configuration.entry,
            configuration.swept,
            self.parameters,
            configuration.tuned,
        )


@dataclass(frozen=True)
class Plan:
    """What an `experiment` will run.

    Args:
        experiment: The experiment.
        pairings: What runs.
        left_out: What does not: rows of a configuration's label, a problem's, and the reason.
        remarks: What else its user should know.
        tuning: The record of its tuning, once that has begun.
    """

    experiment: Experiment
    pairings: list[Pairing]
    left_out: list[tuple[str, str, str]] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    tuning: StoredTuning | None = None

    def __post_init__(self) -> None:
        if not self.pairings:
            reasons = " ".join(self.notes)
            raise InputError(f"{self.experiment.origin}: no solver suits any problem. {reasons}")

    @property
    def notes(self) -> list[str]:
        """The omissions, with those of one reason in one sentence, and the remarks."""
        problems, labels = defaultdict(list), defaultdict(list)
        for label, problem, reason in self.left_out:
            problems[label, reason].append(problem)
        for (label, reason), names in problems.items():
            labels[listed(names), reason].append(label)
        omissions = [
            f"Left out on {names}: {listed(solvers)} ({reason})."
            for (names, reason), solvers in labels.items()
        ]
        return omissions + self.remarks + _library_remarks(self.pairings)

    def stored(self) -> StoredExperiment:
        """The plan as results hold it."""
        one_each = {pairing.problem.label: pairing for pairing in self.pairings}.values()
        return StoredExperiment(
            self.experiment.name,
            self.experiment.settings,
            [stored_problem(pairing) for pairing in one_each],
            [pairing.stored for pairing in self.pairings],
            self.notes,
            self.tuning,
        )


def stored_problem(pairing: Pairing) -> StoredProblem:
    """The problem of a `pairing`, as results hold it."""
    problem = pairing.problem
    return StoredProblem(
        problem.label,
        problem.fingerprint,
        plain(problem.definition),
        problem.space.kind,
        problem.n_var,
        problem.n_obj,
        pairing.budget,
        list(pairing.seeds),
        np.dtype(problem.space.dtype).newbyteorder("<").str,
        problem.display,
    )


def seeds_for(experiment_seed: int, problem: str, runs: int) -> range:
    """The seeds of a `problem`'s `runs`. They are consecutive, and the generators scramble them."""
    first = int(digest([experiment_seed, problem]), 16) % (2**31 - limits.RUNS_IN_SWEEP)
    return range(first, first + runs)


def make_plan(experiment: Experiment) -> Plan:
    """Pair each of the `experiment`'s solvers with each problem that it says it suits."""
    pairings, left_out, remarks = [], [], []
    for problem in experiment.problems:
        with located(f"{experiment.origin}: problems: {problem.label}"):
            problem.check_scores()
        remarks += [f"{problem.label}: {remark}." for remark in problem.model.remarks()]
        for configuration in experiment.configurations:
            place = f"{experiment.origin}: solver {configuration.entry} ({configuration.label})"
            with located(place):
                paired = pair(experiment, problem, configuration)
            if isinstance(paired, str):
                left_out.append((configuration.label, problem.label, paired))
            else:
                pairings.append(paired)
    return Plan(experiment, pairings, left_out, remarks + _idle_settings(experiment, pairings))


def pair(experiment: Experiment, problem: Problem, configuration: Configuration) -> Pairing | str:
    """The `configuration` on the `problem` in this `experiment`; or why it is unsuited."""
    budget, options = experiment.budgets[problem.label], experiment.options
    seeds = seeds_for(options.seed, problem.label, options.runs)
    return pair_within(problem, configuration, budget, options.time_limit, seeds)


def pair_within(
    problem: Problem,
    configuration: Configuration,
    budget: int,
    time_limit: float | None,
    seeds: range,
) -> Pairing | str:
    """As `pair`, with this `budget` and `time_limit`, and these `seeds`."""
    task = Task.of(problem, budget)
    solver = adapted(configuration.solver, task)
    if reason := solver.unsuited(task):
        return reason
    start = starting_point(solver, problem)
    pairing = Pairing(problem, configuration, solver, start, budget, time_limit, seeds)
    for key in POPULATION_KEYS:
        if isinstance(size := pairing.parameters.get(key), int):
            limits.check_limit(key, size, limits.POPULATION)
            limits.check_limit(f"{key} × variables", size * problem.n_var, limits.POPULATION_CELLS)
    return pairing


def _idle_settings(experiment: Experiment, pairings: list[Pairing]) -> list[str]:
    """A parameter that never has an effect is an error; one that has only at times gets a note."""
    used: set[tuple[int, str]] = set()
    idle: dict[tuple[int, str], list[Pairing]] = defaultdict(list)
    for pairing in pairings:
        if pairing.configuration.tunables is not None:
            continue  # a key may matter only to some candidates, so tuning checks these
        entry = pairing.configuration.entry
        for key in sorted(pairing.configuration.solver.model_fields_set):
            if key in pairing.parameters:
                used.add((entry, key))
            else:
                idle[entry, key].append(pairing)
    notes = []
    for (entry, key), places in idle.items():
        problems = listed(pairing.problem.label for pairing in places)
        if (entry, key) not in used:
            raise InputError(
                f"{experiment.origin}: solver {entry} ({places[0].stored.solver}): {key}: has no "
                f"effect with these settings on {problems}; remove it"
            )
        labels = listed(pairing.label for pairing in places)
        notes.append(f"{key} has no effect for {labels} on {problems}.")
    return notes


def _library_remarks(pairings: list[Pairing]) -> list[str]:
    """How other libraries' solvers see the problems, with each statement made once."""
    concerned = defaultdict(list)
    for pairing in pairings:
        if isinstance(pairing.solver, LibrarySolver):
            for remark in pairing.solver.remarks(Task.of(pairing.problem, pairing.budget)):
                concerned[remark].append(pairing)
    return [
        f"{listed(each.configuration.solver_type.name for each in places)} on "
        f"{listed(each.problem.label for each in places)}: {remark}."
        for remark, places in concerned.items()
    ]


def listed(names: Iterable[str], most: int = 8) -> str:
    """The distinct `names` in one phrase, with no more than `most` of them spelt out."""
    distinct = list(dict.fromkeys(names))
    shown = ", ".join(distinct[:most])
    return shown if len(distinct) <= most else f"{shown} and {len(distinct) - most} more"
