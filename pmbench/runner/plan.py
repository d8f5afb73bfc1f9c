"""Which solver runs on which problem, with which seeds."""

from collections import defaultdict
from dataclasses import dataclass

from pmbench.core.execution import starting_point
from pmbench.core.problem import Problem, digest
from pmbench.core.run import Task
from pmbench.core.solver import Solver, adapted
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.validation import plain
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem
from pmbench.runner.configurations import Configuration
from pmbench.runner.experiment import Experiment

_POPULATION_KEYS = ("population", "ants", "archive_size", "grid_points", "batch", "pop_size")


@dataclass(frozen=True)
class Cell:
    stored: StoredCell
    problem: Problem
    configuration: Configuration
    solver: Solver  # adapted to the problem
    budget: int
    seeds: range


@dataclass(frozen=True)
class Plan:
    experiment: Experiment
    cells: list[Cell]
    notes: list[str]

    def stored(self) -> StoredExperiment:
        problems = [
            StoredProblem(
                cell.problem.label,
                cell.problem.fingerprint,
                plain(cell.problem.definition),
                cell.problem.space.kind,
                cell.problem.n_var,
                cell.problem.n_obj,
                cell.budget,
                list(cell.seeds),
            )
            for cell in {cell.problem.label: cell for cell in self.cells}.values()
        ]
        cells = [cell.stored for cell in self.cells]
        return StoredExperiment(
            self.experiment.name, self.experiment.settings, problems, cells, self.notes
        )


def seeds_for(experiment_seed: int, problem: str, runs: int) -> range:
    """Consecutive, so that no two runs of a problem share one; the generators scramble them."""
    first = int(digest([experiment_seed, problem]), 16) % (2**31 - limits.RUNS_IN_SWEEP)
    return range(first, first + runs)


def make_plan(experiment: Experiment) -> Plan:
    cells = []
    left_out: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for problem in experiment.problems:
        task = Task(
            problem.space, problem.n_obj, problem.n_ieq_constr, experiment.budgets[problem.label]
        )
        for configuration in experiment.configurations:
            with located(
                f"{experiment.origin}: solver {configuration.entry} ({configuration.label})"
            ):
                solver = adapted(configuration.solver, task)
                if reason := solver.unsuited(task):
                    left_out[configuration.label, reason][problem.label] = None
                else:
                    cells.append(_cell(experiment, problem, configuration, solver, task))
    alike: dict[tuple[str, str], dict[str, None]] = defaultdict(dict)
    for (label, reason), names in left_out.items():
        alike[_listed(names), reason][label] = None
    notes = [
        f"Left out on {names}: {_listed(labels)} ({reason})."
        for (names, reason), labels in alike.items()
    ]
    if not cells:
        raise InputError(f"{experiment.origin}: no solver suits any problem. {' '.join(notes)}")
    return Plan(experiment, cells, notes + _idle_settings(experiment, cells))


def _cell(
    experiment: Experiment,
    problem: Problem,
    configuration: Configuration,
    solver: Solver,
    task: Task,
) -> Cell:
    starting_point(solver, problem)
    parameters = plain(solver.model_dump(mode="json", exclude=solver.unused(task)))
    for key in _POPULATION_KEYS:
        if isinstance(parameters.get(key), int):
            limits.check_limit(key, parameters[key], limits.POPULATION)
            limits.check_limit(
                f"{key} × variables", parameters[key] * problem.n_var, limits.POPULATION_CELLS
            )
    options, code = experiment.options, configuration.solver_type.code.digest
    key = digest(
        [
            problem.fingerprint,
            type(solver).__name__,
            code,
            parameters,
            task.budget,
            options.time_limit,
        ]
    )[:32]
    stored = StoredCell(
        key,
        problem.label,
        configuration.label,
        configuration.solver_type.name,
        code,
        configuration.entry,
        configuration.swept,
        parameters,
    )
    return Cell(
        stored,
        problem,
        configuration,
        solver,
        task.budget,
        seeds_for(options.seed, problem.label, options.runs),
    )


def _idle_settings(experiment: Experiment, cells: list[Cell]) -> list[str]:
    """A parameter that is set but never has an effect is an error; one that has in some places gets a note."""
    used: set[tuple[int, str]] = set()
    idle: dict[tuple[int, str], list[Cell]] = defaultdict(list)
    for cell in cells:
        for key in sorted(cell.configuration.solver.model_fields_set):
            if key in cell.stored.parameters:
                used.add((cell.stored.entry, key))
            else:
                idle[cell.stored.entry, key].append(cell)
    notes = []
    for (entry, key), places in idle.items():
        problems = _listed(dict.fromkeys(cell.problem.label for cell in places))
        if (entry, key) not in used:
            raise InputError(
                f"{experiment.origin}: solver {entry} ({places[0].stored.solver}): {key}: has no effect with these "
                f"settings on {problems}; remove it. `pmbench list` and docs/solvers.md say where it applies"
            )
        labels = _listed(dict.fromkeys(cell.stored.label for cell in places))
        notes.append(f"{key} has no effect for {labels} on {problems}.")
    return notes


def _listed(names: dict[str, None], most: int = 8) -> str:
    shown = ", ".join(list(names)[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"
