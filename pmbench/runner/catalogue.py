"""What ships with pmbench: listing it, and copying a file out as a starting point."""

import inspect
import shutil
from pathlib import Path
from typing import Any, get_args

from pmbench.inputs.builtin import builtin_files
from pmbench.inputs.errors import InputError, unknown, writing
from pmbench.inputs.text import read_toml
from pmbench.problem.files import load_problem
from pmbench.problem.references import shipped_reference
from pmbench.runner.tuning.ranges import as_table
from pmbench.solvers.adapters.libraries import LIBRARIES, Library
from pmbench.solvers.adapters.pymoo_catalogue import algorithm_names
from pmbench.solvers.registry import find_solver, solver_names
from pmbench.solvers.versions import installed_version


def list_builtins() -> dict[str, list[dict[str, Any]]]:
    """The problems, the solvers with their parameters, other libraries', and the experiments.

    Returns:
        What `pmbench list --json` prints: four lists, with one entry a name.

    Keys:
        problems.name: What to call it in a command or an experiment.
        problems.model: Its model.
        problems.description: What it is.
        problems.synthetic: Whether its numbers are made up.
        problems.reference_kind: `proven` or `best-known`.
        problems.reference: The optimum or the record; null for a front.
        problems.bound: No solution scores less.
        solvers.name: What to call it in an experiment. Installed ones are listed too.
        solvers.description: What it is, or why it cannot be loaded.
        solvers.parameters.*: Each parameter's default; null where it is unset or depends on the
            problem.
        solvers.choices.*: The values of each parameter that takes one of a few words.
        solvers.tuning_ranges.*: What `tune = true` tries for each parameter, as an experiment would
            write it.
        libraries.name: The library.
        libraries.version: Its installed version; null if it is missing.
        libraries.install: The command that installs it.
        libraries.solvers: The names of all its solvers.
        libraries.best_known: Those that the terminal shows.
        experiments.name: What to call it in `run` or `copy`.
        experiments.description: What it compares.
    """
    return {
        "problems": [_problem(name) for name in builtin_files("problem")],
        "solvers": [_solver(name) for name in solver_names()],
        "libraries": [_pymoo(), *map(_library, LIBRARIES.values())],
        "experiments": [
            {"name": name, "description": read_toml(path).get("description", "")}
            for name, path in builtin_files("experiment").items()
        ],
    }


def _problem(name: str) -> dict[str, Any]:
    problem = load_problem(name)
    reference = shipped_reference(problem)
    return {
        "name": name,
        "model": problem.display.family,
        "description": problem.notes.description,
        "synthetic": problem.notes.synthetic,
        "reference_kind": reference and reference.kind,
        "reference": reference and reference.value,
        "bound": reference and reference.bound,
    }


def _solver(name: str) -> dict[str, Any]:
    try:
        solver = find_solver(name).solver
    except InputError as error:  # a broken plug-in must not hide the rest
        nothing: dict[str, Any] = {"parameters": {}, "choices": {}, "tuning_ranges": {}}
        return {"name": name, "description": str(error)} | nothing
    fields = solver.model_fields
    choices = {
        key: [arg for arg in get_args(field.annotation) if isinstance(arg, str)]
        for key, field in fields.items()
    }
    return {
        "name": name,
        "description": (inspect.getdoc(solver) or "").partition("\n")[0],
        "parameters": {
            key: None if field.is_required() else field.default for key, field in fields.items()
        },
        "choices": {key: options for key, options in choices.items() if options},
        "tuning_ranges": {key: as_table(span) for key, span in solver.tuning_ranges.items()},
    }


def _library(library: Library) -> dict[str, Any]:
    names = library.offered()
    return {
        "name": library.name,
        "version": installed_version(library.name),
        "install": library.install_command,
        "solvers": [library.full_name(name) for name in names],
        "best_known": [library.full_name(name) for name in library.best_known or names],
    }


def _pymoo() -> dict[str, Any]:
    names = [f"pymoo:{name}" for name in algorithm_names()]
    return {
        "name": "pymoo",
        "version": installed_version("pymoo"),
        "install": "pip install pmbench",
        "solvers": names,
        "best_known": names,
    }


def copy_builtin(name: str, out: str | Path = ".") -> list[Path]:
    """Copy a built-in problem or experiment, with the files that it names. Nothing is overwritten.

    Args:
        name: Its name, from `list_builtins`.
        out: The folder to copy into.

    Returns:
        The paths of the copies.
    """
    known = builtin_files("problem") | builtin_files("experiment")
    if name not in known:
        raise InputError(unknown("problem or experiment", name, known))
    source = known[name]
    text = source.read_text(encoding="utf-8")
    beside = [
        path
        for path in sorted(source.parent.iterdir())
        if path.suffix != ".toml" and f'"{path.name}' in text
    ]
    copies = {path: Path(out) / path.name for path in [source, *beside]}
    for target in copies.values():
        if target.exists():
            raise InputError(f"{target} exists already; move it, or choose another --out")
    with writing(out):
        Path(out).mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copyfile(path, target)) for path, target in copies.items()]
