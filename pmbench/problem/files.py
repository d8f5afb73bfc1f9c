"""From a name, a file or a table of keys to a problem."""

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from pymoo.core.problem import Problem as PymooProblem

from pmbench.core.problem import Problem
from pmbench.families.external.model import OutsideProblem, pymoo_test_problem
from pmbench.families.interval.age_replacement import AgeReplacement
from pmbench.families.interval.block_replacement import BlockReplacement
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.gertsbakh import Gertsbakh
from pmbench.families.interval.minimal_repair import MinimalRepair
from pmbench.families.interval.model import IntervalModel
from pmbench.families.schedule.components import read_components
from pmbench.families.schedule.model import Schedule
from pmbench.inputs.builtin import find_file
from pmbench.inputs.code import load_object, names_a_file
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.text import path_from, read_toml
from pmbench.inputs.units import time_unit_in
from pmbench.inputs.validation import validate
from pmbench.lifetimes.laws import Law, law_named, parse_law
from pmbench.problem.maintenance import IntervalProblem, Notes, ScheduleProblem

if TYPE_CHECKING:
    from pmbench.lifetimes.fitting import Evidence

ProblemLike: TypeAlias = str | Path | PymooProblem

INTERVAL_MODELS: dict[str, type[IntervalModel]] = {
    "gertsbakh": Gertsbakh,
    "downtime": Downtime,
    "age-replacement": AgeReplacement,
    "block-replacement": BlockReplacement,
    "minimal-repair": MinimalRepair,
}


def load_problem(name_or_path: ProblemLike) -> Problem:
    """A pymoo Problem from a built-in name, a TOML file, 'pymoo:NAME' or 'file.py:Name'."""
    return resolve_problem(name_or_path, Path())


def resolve_problem(given: ProblemLike, folder: Path) -> Problem:
    """As load_problem, with paths relative to `folder`."""
    if isinstance(given, Problem):
        return given
    if isinstance(given, str) and given.startswith("pymoo:"):
        with located(given):
            return OutsideProblem(given, pymoo_test_problem(given.removeprefix("pymoo:")))
    if isinstance(given, str) and names_a_file(given):
        return _own_problem(load_object(given, folder), given.rpartition(":")[2])
    if not isinstance(given, str | Path):
        return _own_problem(given, None)
    path = find_file("problem", given, folder)
    with located(path):
        return build_problem(path.stem, read_toml(path), path.parent)


def _own_problem(given: Any, label: str | None) -> Problem:
    try:
        inner = given() if callable(given) else given
    except Exception as error:
        raise InputError(f"{label or given}: cannot be made without arguments: {error}") from None
    if not isinstance(inner, PymooProblem):
        raise InputError(
            f"{label or repr(given)} is not a problem's name, a path or a pymoo Problem"
        )
    label = label or inner.name()
    with located(label):
        return OutsideProblem(label, inner)


def build_problem(
    label: str, table: Mapping[str, Any], folder: Path = Path()
) -> IntervalProblem | ScheduleProblem:
    keys = dict(table)
    note_keys = tuple(Notes.model_fields)
    notes = validate(Notes, {key: keys.pop(key) for key in note_keys if key in keys})
    models = [*INTERVAL_MODELS, "schedule"]
    if "model" not in keys:
        hint = (
            "this looks like an experiment file"
            if "solvers" in keys
            else f"Choices: {', '.join(models)}"
        )
        raise InputError(f"the key 'model' is missing; {hint}")
    if keys["model"] not in models:
        raise InputError(f"model: {unknown('model', keys['model'], models)}")
    if keys["model"] == "schedule":
        if "components" in keys:
            keys["components"] = read_components(keys["components"], folder, notes)
        return ScheduleProblem(label, validate(Schedule, keys, note_keys), notes)
    evidence = None
    if "lifetime" in keys:
        with located("lifetime"):
            law, evidence = _read_lifetime(keys["lifetime"], folder)
        stated, found = time_unit_in(notes.time_unit), evidence and evidence.reading.time_unit
        if stated and found and stated != found:
            raise InputError(
                f"time_unit: is {notes.time_unit!r}, but the failure records are in {found}"
            )
        keys["lifetime"] = law.model_dump()
    return IntervalProblem(
        label, validate(INTERVAL_MODELS[keys["model"]], keys, note_keys), notes, evidence
    )


def _read_lifetime(table: object, folder: Path) -> tuple[Law, "Evidence | None"]:
    """A law from its parameters, or fitted to the file that `data` names."""
    if not isinstance(table, Mapping) or "data" not in table:
        return parse_law(table), None
    from pmbench.lifetimes.fitting import (
        FitOptions,
        read_evidence,
    )  # not above: a worker starts sooner without

    # TOML reads 2024-12-31 as a date, and the option `end` takes it as text.
    given = {
        key: value.isoformat() if isinstance(value, date) else value for key, value in table.items()
    }
    data = given.pop("data")
    if not isinstance(data, str):
        raise InputError(f"data: should be a file's path, not {data!r}")
    law_named(given.get("law", "weibull"))
    options = validate(FitOptions, given, also_valid=("data",))
    with located(data):
        evidence = read_evidence(path_from(folder, data), options)
        return evidence.fitted, evidence
