"""An experiment file, read and checked."""

import glob
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import chain, count
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pmbench.analysis.scoring import TOLERANCE
from pmbench.core.problem import Problem
from pmbench.core.ranges import Range
from pmbench.inputs import limits
from pmbench.inputs.builtin import builtin_files, find_file
from pmbench.inputs.code import importing_once, names_a_file
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.text import path_from, read_toml
from pmbench.inputs.validation import NonNegative, Positive, Settings, plain, validate
from pmbench.problem.files import resolve_problem
from pmbench.runner.configurations import Configuration, read_configurations
from pmbench.runner.tuning.ranges import as_table
from pmbench.solvers.adapters.library import LibrarySolver

ExperimentLike = str | Path | Mapping[str, Any]
Aliases = dict[str, set[str]]  # by a problem's label, the names that `budget` may use for it

_REQUIRED_KEYS = ("problems", "budget", "solvers")
_STRUCTURED_KEYS = (*_REQUIRED_KEYS, "tuning")


class Options(Settings):
    """The keys of an experiment that hold one plain value."""

    runs: Annotated[int, Field(ge=1, le=limits.RUNS_IN_SWEEP)]
    seed: int = 1
    time_limit: Positive | None = None
    reference_time_limit: NonNegative = 30.0
    watchdog: Positive | None = None
    tolerance: NonNegative = TOLERANCE
    description: str = ""

    @property
    def patience(self) -> float:
        """Seconds without an evaluation after which a run counts as hung."""
        return self.watchdog or (600.0 if self.time_limit is None else 2 * self.time_limit + 10)


class _Budget(Settings):
    budget: Annotated[int, Field(ge=1, le=limits.BUDGET)]


class _TrainingRuns(Settings):
    runs: Annotated[int, Field(ge=2, le=limits.RUNS_IN_SWEEP)]


@dataclass(frozen=True)
class Training:
    """The [tuning] table: the training `problems`, their `budgets`, and each solver's `runs`."""

    problems: list[Problem]
    budgets: dict[str, int]
    runs: int


@dataclass(frozen=True)
class Experiment:
    """An experiment file, with its problems and solvers loaded."""

    name: str
    origin: str  # for messages
    options: Options
    problems: list[Problem]
    budgets: dict[str, int]
    configurations: list[Configuration]
    settings: dict[str, Any]  # the keys as given, in JSON's types
    sources: dict[str, Any]  # the name, path or object that each problem was given as
    training: Training | None = None


def load_experiment(given: ExperimentLike) -> Experiment:
    """The experiment that is `given` as a built-in name, a file, or a dict with a file's keys."""
    with importing_once():
        if isinstance(given, Mapping):
            return _build(Path("experiment"), given)
        path = find_file("experiment", given)
        with located(path):
            return _build(path, read_toml(path))


def _build(path: Path, keys: Mapping[str, Any]) -> Experiment:
    folder = path.parent
    if "model" in keys:
        raise InputError(
            "this is a problem file; name it under `problems` in an experiment, "
            "or use `pmbench solve`"
        )
    options = validate(
        Options, {key: keys[key] for key in keys if key not in _STRUCTURED_KEYS}, _STRUCTURED_KEYS
    )
    for key in _REQUIRED_KEYS:
        if key not in keys:
            raise InputError(f"the key {key!r} is missing")
    configurations = read_configurations(keys["solvers"], folder, "tuning" in keys)
    classes = dict.fromkeys(type(configuration.solver) for configuration in configurations)
    samplers = [solver.sample_for for solver in classes if issubclass(solver, LibrarySolver)]
    with located("problems"):
        problems, aliases, sources = _read_problems(keys["problems"], folder, samplers)
    tuned = sum(configuration.tunables is not None for configuration in configurations)
    training, shared = None, Aliases()
    if "tuning" in keys:
        with located("tuning"):
            training, shared = _read_training(keys, folder, samplers, aliases, tuned)
    budgets = _read_budgets(keys["budget"], aliases, shared)
    runs = len(problems) * (len(configurations) + tuned) * options.runs
    runs += tuned * training.runs if training else 0
    limits.check_limit("runs in the sweep", runs, limits.RUNS_IN_SWEEP)
    settings = _settings(keys, configurations)
    return Experiment(
        path.stem,
        str(path),
        options,
        problems,
        budgets,
        configurations,
        settings,
        sources,
        training,
    )


def _read_training(
    keys: Mapping[str, Any], folder: Path, samplers: list[Any], tested: Aliases, tuned: int
) -> tuple[Training, Aliases]:
    """The [tuning] table, and the names of its problems if they share the experiment's `budget`."""
    table, structured = keys["tuning"], ("problems", "budget")
    if not isinstance(table, Mapping):
        raise InputError("should be one table, [tuning], with the keys `problems` and `runs`")
    plain_keys = {key: table[key] for key in table if key not in structured}
    runs = validate(_TrainingRuns, plain_keys, structured).runs
    if "problems" not in table:
        raise InputError("the key 'problems' is missing")
    if not tuned:
        raise InputError(
            "no solver is tuned; give some `tune = true`, or a range such as "
            "cooling = { min = 0.8, max = 0.999 }"
        )
    with located("problems"):
        problems, aliases, _ = _read_problems(table["problems"], folder, samplers)
    if "budget" in table:
        return Training(problems, _read_budgets(table["budget"], aliases, {}), runs), {}
    return Training(problems, _read_budgets(keys["budget"], aliases, tested), runs), aliases


def _settings(keys: Mapping[str, Any], configurations: list[Configuration]) -> dict[str, Any]:
    names = {id(each.source): each.solver_type.name for each in configurations}
    solvers = [
        {key: as_table(value) for key, value in entry.items()}
        | {"name": names.get(id(entry["name"]), entry["name"])}
        for entry in keys["solvers"]
    ]
    named = _with_named_problems(keys) | {"solvers": solvers}
    if "tuning" in keys:
        named["tuning"] = _with_named_problems(keys["tuning"])
    settings: dict[str, Any] = plain(named)
    for each in configurations:  # 2.0 and 2 may be the ends of different ranges
        for key, tunable in (each.tunables or {}).items():
            if isinstance(span := tunable.values, Range) and not tunable.is_declared:
                settings["solvers"][each.entry - 1][key] |= {"min": span.min, "max": span.max}
    return settings


def _with_named_problems(table: Mapping[str, Any]) -> dict[str, Any]:
    problems = [
        entry if isinstance(entry, str | Path) else type(entry).__name__
        for entry in table["problems"]
    ]
    return {**table, "problems": problems}


def _read_problems(
    entries: object, folder: Path, samplers: list[Any]
) -> tuple[list[Problem], Aliases, dict[str, Any]]:
    """The problems, their aliases, and the entry that each came from."""
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(
            f'should be a list of one or more names or paths, such as ["conveyor"], not {entries!r}'
        )
    problems: dict[str, Problem] = {}
    aliases: Aliases = {}
    sources: dict[str, Any] = {}
    for entry in (match for written in entries for match in _expand(written, folder)):
        problem = resolve_problem(entry, folder, samplers)
        if not isinstance(entry, str | Path | Problem):
            problem.label = _free_label(problem, problems)
        elif isinstance(entry, str) and names_a_file(entry) and problem.label in problems:
            is_another = problems[problem.label].fingerprint != problem.fingerprint
            problem.label = entry if is_another else problem.label
        if problems.setdefault(problem.label, problem).fingerprint != problem.fingerprint:
            raise InputError(f"two different problems are both named {problem.label!r}; rename one")
        sources.setdefault(problem.label, entry)
        aliases.setdefault(problem.label, {problem.label}).add(
            entry if isinstance(entry, str) else problem.label
        )
    return list(problems.values()), aliases, sources


def _free_label(problem: Problem, taken: dict[str, Problem]) -> str:
    """Several objects of one class are told apart by number."""
    labels = chain([problem.label], (f"{problem.label}-{number}" for number in count(2)))
    return next(
        label for label in labels if taken.get(label, problem).fingerprint == problem.fingerprint
    )


def _expand(entry: Any, folder: Path) -> list[Any]:
    if (
        not isinstance(entry, str)
        or not set(entry) & set("*?")
        or path_from(folder, entry).is_file()
    ):
        return [entry]
    matches = [name for name in builtin_files("problem") if fnmatchcase(name, entry)]
    matches = matches or sorted(glob.glob(entry, root_dir=folder))
    if not matches:
        raise InputError(
            f"the pattern {entry!r} matches no built-in problem and no file; see `pmbench list`"
        )
    return list(matches)


def _read_budgets(written: object, aliases: Aliases, others: Aliases) -> dict[str, int]:
    """The budgets of the problems with these `aliases`. Keys may be meant for the `others`."""
    if not isinstance(written, Mapping):
        return dict.fromkeys(aliases, validate(_Budget, {"budget": written}).budget)
    budgets: dict[str, int] = {}
    # The more specific key wins: a name, then patterns in their order, then the default.
    for key in sorted(written, key=lambda key: (key == "default", bool(set(key) & set("*?")))):
        labels = _meant_by(key, aliases)
        if not labels and key != "default" and not _meant_by(key, others):
            raise InputError(f"budget: {unknown('problem', key, ['default', *aliases, *others])}")
        with located(f"budget.{key}"):
            budget = validate(_Budget, {"budget": written[key]}).budget
        for label in aliases if key == "default" else labels:
            budgets.setdefault(label, budget)
    if uncovered := [label for label in aliases if label not in budgets]:
        raise InputError(f"budget: none is given for {uncovered[0]!r}; add it, or a `default`")
    return budgets


def _meant_by(key: str, aliases: Aliases) -> list[str]:
    return [
        label
        for label, names in aliases.items()
        if any(name == key or fnmatchcase(name, key) for name in names)
    ]
