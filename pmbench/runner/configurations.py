"""From an experiment's [[solvers]] tables to labelled solver configurations."""

import itertools
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, get_args, get_origin

from pmbench.core.solver import Solver
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.identity import digest
from pmbench.inputs.validation import plain, validate
from pmbench.solvers.registry import SolverType, find_solver

_OWN_KEYS = ("name", "label")
_LONGEST_VALUE_IN_LABEL = 40


@dataclass(frozen=True)
class Configuration:
    """A solver with all its parameters set.

    Args:
        label: What the results call it.
        entry: The number of its [[solvers]] table.
        solver_type: Its class and code.
        solver: The solver.
        swept: The parameters for which that table lists several values.
    """

    label: str
    entry: int
    solver_type: SolverType
    solver: Solver
    swept: list[str]


def read_configurations(entries: object, folder: Path) -> list[Configuration]:
    """Every configuration of the `entries`, whose files are relative to `folder`."""
    if (
        not isinstance(entries, list | tuple)
        or not entries
        or not all(isinstance(e, Mapping) for e in entries)
    ):
        raise InputError(
            'solvers: should be one or more [[solvers]] tables, each with a name such as name = "ga"'
        )
    configurations: dict[str, Configuration] = {}
    for number, entry in enumerate(entries, 1):
        name = entry.get("name")
        with located(f"solver {number} ({name})" if isinstance(name, str) else f"solver {number}"):
            for configuration in _expand(number, entry, folder):
                if (
                    configurations.setdefault(configuration.label, configuration)
                    is not configuration
                ):
                    raise InputError(
                        f"two configurations have the label {configuration.label!r}; set another `label`"
                    )
        limits.check_limit("solver configurations", len(configurations), limits.CONFIGURATIONS)
    return list(configurations.values())


def _expand(number: int, entry: Mapping[str, Any], folder: Path) -> list[Configuration]:
    if "name" not in entry:
        raise InputError("the key 'name' is missing")
    solver_type, label = find_solver(entry["name"], folder), entry.get("label")
    if label is not None and not (
        isinstance(label, str) and label.strip() and label.replace("\xa0", " ").isprintable()
    ):
        raise InputError(f"label: should be one line of text, not {label!r}")
    given, swept = {}, {}
    for key in (key for key in entry if key not in _OWN_KEYS):
        with located(key):
            if key in getattr(solver_type.solver, "object_keys", ()):
                raise InputError(
                    "takes an object, not a plain value. Make the algorithm in a Python file, "
                    'and name it as "file.py:NAME"'
                )
            given[key] = value = plain(entry[key])
        field = solver_type.solver.model_fields.get(key)
        if field is not None and _depth(value) > _depth_of_type(field.annotation):
            if not value:
                raise InputError(f"{key}: the list is empty, so there is nothing to sweep")
            swept[key] = value
    limits.check_limit(
        "solver configurations", math.prod(map(len, swept.values())), limits.CONFIGURATIONS
    )
    configurations = []
    for values in itertools.product(*swept.values()):
        parameters = given | dict(zip(swept, values, strict=True))
        solver = validate(solver_type.solver, parameters, _OWN_KEYS)
        shown = [
            f"{key}={_in_label(parameters[key])}" for key in (given if label is None else swept)
        ]
        full_label = " ".join([label or solver_type.name, *shown])
        configurations.append(Configuration(full_label, number, solver_type, solver, list(swept)))
    return configurations


def _depth(value: object) -> int:
    return 1 + max(map(_depth, value), default=0) if isinstance(value, list) else 0


def _depth_of_type(annotation: Any) -> int:
    origin = get_origin(annotation) or annotation
    is_list = origin in (list, tuple, set, frozenset, Sequence)
    return is_list + max(map(_depth_of_type, get_args(annotation)), default=0)


def _in_label(value: object) -> str:
    text = (
        value
        if isinstance(value, str)
        else json.dumps(value, separators=(",", ":"), ensure_ascii=False)
    )
    if len(text) <= _LONGEST_VALUE_IN_LABEL:
        return text
    return f"{text[:12]}…{digest(text)[:6]}"
