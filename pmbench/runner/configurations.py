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
from pmbench.runner.tuning.ranges import Tunable, is_range, read_ranges
from pmbench.solvers.registry import SolverType, find_solver

_OWN_KEYS = ("name", "label", "tune")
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
        source: The table's `name`, which from Python may be an object.
        given: The parameters that the table sets, with one value of each that is swept.
        tunables: Those that tuning is to set; None if the solver is not tuned.
        tuned: In a candidate or a winner, the values that tuning has set.
    """

    label: str
    entry: int
    solver_type: SolverType
    solver: Solver
    swept: list[str]
    source: Any
    given: dict[str, Any]
    tunables: dict[str, Tunable] | None = None
    tuned: dict[str, Any] | None = None

    @property
    def tuned_label(self) -> str:
        """What the results call the winner of its tuning."""
        return f"{self.label} (tuned)"


def read_configurations(entries: object, folder: Path, has_tuning: bool) -> list[Configuration]:
    """Every configuration of the `entries`.

    Args:
        entries: The [[solvers]] tables.
        folder: What their files are relative to.
        has_tuning: Whether the experiment has a [tuning] table.
    """
    if (
        not isinstance(entries, list | tuple)
        or not entries
        or not all(isinstance(e, Mapping) for e in entries)
    ):
        raise InputError(
            "solvers: should be one or more [[solvers]] tables, each with a name such as "
            'name = "ga"'
        )
    configurations: dict[str, Configuration] = {}
    for number, entry in enumerate(entries, 1):
        name = entry.get("name")
        with located(f"solver {number} ({name})" if isinstance(name, str) else f"solver {number}"):
            for configuration in _expand(number, entry, folder, has_tuning):
                _add(configuration, configurations)
        limits.check_limit("solver configurations", len(configurations), limits.CONFIGURATIONS)
    for each in configurations.values():
        if each.tunables is not None and each.tuned_label in configurations:
            raise InputError(_label_twice(each.tuned_label))
    return list(configurations.values())


def _add(new: Configuration, configurations: dict[str, Configuration]) -> None:
    """A tuned solver is tested with its defaults anyway, so a table for those adds nothing."""
    known = configurations.setdefault(new.label, new)
    if known is new:
        return
    is_same = (known.source, known.given) == (new.source, new.given)
    if not is_same or (known.tunables is None) == (new.tunables is None):
        raise InputError(_label_twice(new.label))
    if new.tunables is not None:
        configurations[new.label] = new


def _label_twice(label: str) -> str:
    return f"two configurations have the label {label!r}; set another `label`"


def _expand(
    number: int, entry: Mapping[str, Any], folder: Path, has_tuning: bool
) -> list[Configuration]:
    if "name" not in entry:
        raise InputError("the key 'name' is missing")
    solver_type, label = find_solver(entry["name"], folder), entry.get("label")
    if label is not None and not (
        isinstance(label, str) and label.strip() and label.replace("\xa0", " ").isprintable()
    ):
        raise InputError(f"label: should be one line of text, not {label!r}")
    given, swept, ranges = {}, {}, {}
    fields = solver_type.solver.model_fields
    parameters = {key: entry[key] for key in entry if key not in ("name", "label")}
    tune = None if "tune" in fields else parameters.pop("tune", None)  # a solver's own key wins
    for key, written in parameters.items():
        field = fields.get(key)
        with located(key):
            if key in getattr(solver_type.solver, "object_keys", ()):
                raise InputError(
                    "takes an object, not a plain value. Make the algorithm in a Python file, "
                    'and name it as "file.py:NAME"'
                )
            if is_range(written, field, has_tuning):
                ranges[key] = written
                continue
            given[key] = value = plain(written)
        if field is not None and _depth(value) > _depth_of_type(field.annotation):
            if not value:
                raise InputError(f"{key}: the list is empty, so there is nothing to sweep")
            swept[key] = value
    limits.check_limit(
        "solver configurations", math.prod(map(len, swept.values())), limits.CONFIGURATIONS
    )
    tunables = _tunables(solver_type.solver, tune, ranges, given, has_tuning)
    configurations = []
    for values in itertools.product(*swept.values()):
        parameters = given | dict(zip(swept, values, strict=True))
        solver = validate(solver_type.solver, parameters, _OWN_KEYS)
        shown = [
            f"{key}={_in_label(parameters[key])}" for key in (given if label is None else swept)
        ]
        full_label = " ".join([label or solver_type.name, *shown])
        configurations.append(
            Configuration(
                label=full_label,
                entry=number,
                solver_type=solver_type,
                solver=solver,
                swept=list(swept),
                source=entry["name"],
                given=parameters,
                tunables=tunables,
            )
        )
    return configurations


def _tunables(
    solver: type[Solver],
    tune: object,
    ranges: dict[str, Any],
    given: dict[str, Any],
    has_tuning: bool,
) -> dict[str, Tunable] | None:
    if tune is not None and not isinstance(tune, bool):
        raise InputError(f"tune: should be true or false, not {tune!r}")
    if not (tune or ranges):
        return None
    tunables = read_ranges(solver, ranges, given, declared=bool(tune))
    key = next(iter(ranges), "tune")
    if tune is False:
        raise InputError(f"{key}: has a range, but tune = false; remove one of the two")
    if not has_tuning:
        raise InputError(
            f"{key}: asks for tuning, but there is no [tuning] table; add one, with the training "
            "`problems` and the number of `runs`"
        )
    return tunables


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
