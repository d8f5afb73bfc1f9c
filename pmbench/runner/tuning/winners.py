"""tuned.toml: the winners, as an ordinary experiment."""

import os
import sys
from pathlib import Path
from typing import Any

import tomli_w

from pmbench.inputs.builtin import builtin_files
from pmbench.inputs.code import names_a_file
from pmbench.inputs.errors import InputError, writing
from pmbench.inputs.text import path_from
from pmbench.runner.experiment import Experiment
from pmbench.runner.plan import Pairing, Plan

FILE_NAME = "tuned.toml"


def refuse_to_overwrite(experiment: Experiment, folder: Path) -> None:
    """Raise an error if the winners, written into `folder`, would replace the `experiment`."""
    own, target = Path(experiment.origin), folder / FILE_NAME
    if own.is_file() and target.is_file() and own.samefile(target):
        raise InputError(
            f"{own}: the winners would be written over this file; rename it, or use another --out"
        )


def write_winners(plan: Plan, folder: Path) -> list[str]:
    """Write the `plan`'s winners into the `folder`, with paths that lead from there.

    Returns:
        What was given as an object from Python, and so could not be written.
    """
    experiment = plan.experiment
    names = _Names(Path(experiment.origin).parent, folder)
    winners: dict[str, list[Pairing]] = {}
    for pairing in plan.pairings:
        if pairing.configuration.tuned is not None:
            winners.setdefault(pairing.label, []).append(pairing)
    problems, budgets = [], {}
    for label, source in experiment.sources.items():
        problems.append(names.problem(label, source))
        # A label may be a path itself.
        budgets[problems[-1] if label == source else label] = experiment.budgets[label]
    keys = {
        "description": f"The winners of the tuning in {Path(experiment.origin).name}",
        "problems": problems,
        "budget": budgets if len(set(budgets.values())) > 1 else next(iter(budgets.values())),
    }
    options = experiment.options.model_dump(exclude_unset=True, exclude_none=True)
    keys |= {key: value for key, value in options.items() if key not in keys}
    # One at a time, since tomli_w would put short tables into one line each.
    sections = [tomli_w.dumps(keys)]
    for pairings in winners.values():
        remark = "" if pairings[0].configuration.tuned else "  # the defaults won"
        table = tomli_w.dumps({"solvers": _table(pairings, names)})
        sections.append(table.replace("[solvers]", f"[[solvers]]{remark}", 1))
    path = folder / FILE_NAME
    with writing(path):
        path.write_text("\n".join(sections), encoding="utf-8")
    return names.missing


def _table(pairings: list[Pairing], names: "_Names") -> dict[str, Any]:
    """Without the keys that have no effect on the test problems, which a file may not set."""
    configuration = pairings[0].configuration
    used = {key for pairing in pairings for key in pairing.parameters}
    given = configuration.given | (configuration.tuned or {})
    table = {"name": names.solver(configuration.source), "label": configuration.label}
    fields = type(configuration.solver).model_fields
    for key, value in given.items():
        if key in used and not _holds_none(value):
            table[key] = value
        elif key in used and value != fields[key].default:  # TOML has no None
            names.missing.append(f"{key} of {configuration.label}")
    return table


def _holds_none(value: Any) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return value is None or any(map(_holds_none, items))


class _Names:
    """Turns names that hold in the folder `old` into names that hold in the folder `new`."""

    def __init__(self, old: Path, new: Path) -> None:
        self._old, self._new = old, new.resolve()
        self._built_in = builtin_files("problem")
        self.missing: list[str] = []

    def problem(self, label: str, source: Any) -> str:
        if not isinstance(source, str | Path):
            self.missing.append(label)
            return label
        if isinstance(source, str) and (source in self._built_in or source.startswith("pymoo:")):
            return source
        return self._code(str(source)) if names_a_file(str(source)) else self._path(str(source))

    def solver(self, source: Any) -> str:
        if isinstance(source, str):
            return self._code(source) if names_a_file(source) else source
        name: str = getattr(source, "__name__", type(source).__name__)
        module = sys.modules.get(source.__module__)
        if source.__module__.startswith("pymoo.") and isinstance(source, type):
            return f"pymoo:{name}"
        # Importing a script again would run it.
        file = None if source.__module__ == "__main__" else getattr(module, "__file__", None)
        if file and getattr(module, name, None) is source:
            return self._code(f"{Path(file).absolute()}:{name}")
        self.missing.append(name)
        return name

    def _code(self, written: str) -> str:
        file, _, name = written.rpartition(":")
        return f"{self._path(file)}:{name}"

    def _path(self, written: str) -> str:
        path = path_from(self._old, written)
        # A link's own name is the problem's, and its own folder holds the files that it names.
        path = path.parent.resolve() / path.name
        try:
            return Path(os.path.relpath(path, self._new)).as_posix()
        except ValueError:  # another drive
            return path.as_posix()
