"""An experiment file, read and checked."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field

from pmbench.analysis.scoring import TOLERANCE
from pmbench.core.problem import Problem
from pmbench.core.ranges import Range
from pmbench.inputs import limits
from pmbench.inputs.builtin import find_file
from pmbench.inputs.code import importing_once
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.text import read_toml
from pmbench.inputs.validation import NonNegative, Positive, Settings, plain, validate
from pmbench.runner.configurations import Configuration, read_configurations
from pmbench.runner.problem_lists import Aliases, read_budgets, read_problems
from pmbench.runner.tuning.ranges import as_table
from pmbench.solvers.adapters.library import LibrarySolver

ExperimentLike = str | Path | Mapping[str, Any]

_REQUIRED_KEYS = ("problems", "budget", "solvers")
_STRUCTURED_KEYS = (*_REQUIRED_KEYS, "tuning")


class Options(Settings):
    """The keys of an experiment that hold one plain value.

    Args:
        runs: The runs of each configuration on each problem. Use 30 for a paper.
        seed: Change it to get other runs.
        time_limit: The seconds of a run. One that reaches it is `ok`, but then depends on the
            machine.
        reference_time_limit: The seconds spent, once, on proving the optimum of a problem of your
            own.
        watchdog: The seconds without an evaluation after which a run is ended as `hung`. Unset,
            they are 600, or 2 × `time_limit` + 10.
        tolerance: Gaps up to this size tie in the report, and count as reaching the reference; 0.01
            is 1%. Changing it repeats no run, unless it alters a tuning.
        description: Free text.
    """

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
    """The experiment that is `given` as a built-in name, a file, or a dict with a file's keys.

    Keys:
        problems: Built-in names, paths relative to the file, patterns such as "schedule-*",
            "pymoo:zdt1", or "file.py:Class".
        budget: The evaluations of a run. As a table: by problem name, then by pattern, then
            `default`.
        solvers.name: A built-in or installed solver, "file.py:Class", or another library's, such as
            "pymoo:DE".
        solvers.label: What to call it in the results.
        solvers.tune: If true, tune each parameter that the solver declares a range for.
        solvers.*: The solver's parameters: each a value, a list to be swept, or a range to be
            tuned.
        tuning.problems: The training problems, written like `problems`. None may be in the test.
        tuning.runs: The training runs of each tuned solver.
        tuning.budget: The evaluations of a training run; by default, as `budget` says.
    """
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
        problems, aliases, sources = read_problems(keys["problems"], folder, samplers)
    tuned = sum(configuration.tunables is not None for configuration in configurations)
    training, shared = None, Aliases()
    if "tuning" in keys:
        with located("tuning"):
            training, shared = _read_training(keys, folder, samplers, aliases, tuned)
    budgets = read_budgets(keys["budget"], aliases, shared)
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
        problems, aliases, _ = read_problems(table["problems"], folder, samplers)
    if "budget" in table:
        return Training(problems, read_budgets(table["budget"], aliases, {}), runs), {}
    return Training(problems, read_budgets(keys["budget"], aliases, tested), runs), aliases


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
