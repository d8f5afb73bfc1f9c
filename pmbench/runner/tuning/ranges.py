"""The ranges of a [[solvers]] table, read and checked."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from pydantic import BaseModel, Field
from pydantic.fields import FieldInfo

from pmbench.core.ranges import Choices, Range
from pmbench.core.solver import Solver
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.validation import Positive, Settings, plain, validate

_EXAMPLE = '{ min = 0.1, max = 0.9 } or { choices = ["a", "b"] }'
_VALUES_TOLD_APART = 1_000  # proposals are rounded to this, so that a paper can print them
_LARGEST = 1e15  # whole numbers stay exact


class _Numbers(Settings):
    min: Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
    max: Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
    log: bool = False
    step: Positive | None = None
    optional: bool = False
    when: dict[str, Any] = Field(default_factory=dict)


class _Options(Settings):
    choices: list[Any]
    when: dict[str, Any] = Field(default_factory=dict)


@dataclass(frozen=True)
class Tunable:
    """A parameter that tuning sets.

    Args:
        values: What it may be. A range of whole numbers has ends of type int.
        is_declared: Whether the solver gave them, not the experiment.
    """

    values: Range | Choices
    is_declared: bool = False

    @property
    def extremes(self) -> Sequence[Any]:
        """The ends of the range, or all the choices."""
        values = self.values
        return values.choices if isinstance(values, Choices) else [values.min, values.max]

    def applies(self, others: Mapping[str, Any]) -> bool:
        """Whether its condition holds, with the `others` at these values."""
        conditions = self.values.when.items()
        return all(key in others and others[key] in wanted for key, wanted in conditions)

    def draw(self, rng: np.random.Generator) -> Any:
        """A value at random from `rng`."""
        values = self.values
        if isinstance(values, Choices):
            return values.choices[int(rng.integers(len(values.choices)))]
        if values.log:
            return rounded(values, values.min * (values.max / values.min) ** rng.random())
        return rounded(values, rng.uniform(values.min, values.max))


def rounded(span: Range, value: float) -> float:
    """The nearest number to `value` that the `span` offers."""
    if span.step is not None:
        value = span.min + round((value - span.min) / span.step) * span.step
    if isinstance(span.min, int):
        value = round(value)
    elif span.step is not None:
        value = float(f"{value:.12g}")
    else:
        width = value * math.log(span.max / span.min) if span.log else span.max - span.min
        value = round(value, -math.floor(math.log10(width / _VALUES_TOLD_APART)))
    return min(max(value, span.min), span.max)


def as_table(given: Any) -> Any:
    """A `Range` or `Choices` as a file writes it. Anything else that is `given` stays as it is."""
    if not isinstance(given, Range | Choices):
        return given
    always = ("min", "max", "choices")
    return {key: value for key, value in asdict(given).items() if value or key in always}


def is_range(value: object, field: FieldInfo | None, has_tuning: bool) -> bool:
    """Whether the `value` of a parameter with this `field` is a range, and not itself a table.

    A parameter that takes tables gets them as they are, unless the experiment `has_tuning`.
    """
    if isinstance(value, Range | Choices):
        return True
    if not isinstance(value, Mapping):
        return False
    if field is None or not _takes_tables(field.annotation):
        return True
    return has_tuning and ("choices" in value or {"min", "max"} <= set(value))


def _types(annotation: Any) -> set[Any]:
    origin = get_origin(annotation)
    if origin is Annotated:
        return _types(get_args(annotation)[0])
    return {origin or annotation}.union(*map(_types, get_args(annotation)))


def _takes_tables(annotation: Any) -> bool:
    classes = [each for each in _types(annotation) if isinstance(each, type)]
    return any(
        each in (Any, object)
        or issubclass(each, Mapping | BaseModel)
        or hasattr(each, "__dataclass_fields__")
        for each in classes
    )


def read_ranges(
    solver: type[Solver], written: Mapping[str, Any], fixed: Mapping[str, Any], declared: bool
) -> dict[str, Tunable]:
    """The parameters of a `solver` that are to be tuned.

    Args:
        solver: Its class.
        written: The ranges in its table.
        fixed: The parameters to which that table gives values.
        declared: Whether to add the ranges that the solver declares for the rest.
    """
    if declared and not (written or solver.tuning_ranges):
        raise InputError(
            f"tune: this solver declares no ranges; give its parameters some, such as {_EXAMPLE}"
        )
    tunables = {}
    for key, values in solver.tuning_ranges.items() if declared else ():
        if key not in fixed and key not in written:
            with located("tuning_ranges"):
                tunables[key] = Tunable(_read(solver, key, values), is_declared=True)
    tunables |= {key: Tunable(_read(solver, key, values)) for key, values in written.items()}
    for key, tunable in tunables.items():
        with located(f"{key}: when"):
            _check_condition(solver, tunable, {k: v for k, v in tunables.items() if k != key})
    return tunables


def _read(solver: type[Solver], key: str, given: Any) -> Range | Choices:
    if key not in solver.model_fields:
        raise InputError(unknown("key", key, ["name", "label", "tune", *solver.model_fields]))
    table, field = as_table(given), solver.model_fields[key]
    with located(key):
        if field.is_required():
            raise InputError(
                "has no default, and tuning tests its winner beside the defaults; give it one in "
                "the solver's class"
            )
        if not isinstance(table, Mapping) or not table:
            raise InputError(f"should be a range, such as {_EXAMPLE}, not {given!r}")
        if "choices" not in table:
            return _read_numbers(table, field)
        options = validate(_Options, table)
        if not options.choices:
            raise InputError("choices: the list is empty")
        distinct = {repr(choice): choice for choice in options.choices}
        return Choices(list(distinct.values()), when=_listed(options.when))


def _read_numbers(table: Mapping[str, Any], field: FieldInfo) -> Range:
    read = validate(_Numbers, table, ("choices",))
    if read.min >= read.max:
        raise InputError(f"min should be below max, but they are {read.min:g} and {read.max:g}")
    if read.log and read.min <= 0:
        raise InputError(f"log = true needs a min above 0, not {read.min:g}")
    if read.step is not None and read.log:
        raise InputError("give either step or log = true, not both")
    if read.step is not None and read.step > (read.max - read.min) * (1 + 1e-9):
        raise InputError(f"step: {read.step:g} is longer than the range")
    span = replace(Range(**dict(read)), when=_listed(read.when))
    if read.step is not None:
        steps = math.floor((read.max - read.min) / read.step + 1e-9)
        span = replace(span, max=float(f"{read.min + steps * read.step:.15g}"))
    if not _is_whole(table, field):
        return span
    for key in ("min", "max", "step"):
        if not isinstance(plain(table.get(key) or 1), int):
            raise InputError(f"{key}: should be a whole number, as the parameter is: {table[key]}")
    return replace(span, min=int(span.min), max=int(span.max), step=span.step and int(span.step))


def _is_whole(table: Mapping[str, Any], field: FieldInfo) -> bool:
    """The type decides. If it leaves that open, as a library's may, how the ends are written."""
    kinds = _types(field.annotation) & {int, float}
    if len(kinds) == 1:
        return int in kinds
    ends = table["min"], table["max"], table.get("step") or 1
    are_whole = all(isinstance(end, int | np.integer) for end in ends)
    return are_whole and ends[1] - ends[0] > 1 and not isinstance(field.default, float)


def _listed(when: Mapping[str, Any]) -> dict[str, list[Any]]:
    return {key: value if isinstance(value, list) else [value] for key, value in when.items()}


def _check_condition(solver: type[Solver], tunable: Tunable, others: dict[str, Tunable]) -> None:
    for key, wanted in tunable.values.when.items():
        if key not in solver.model_fields:
            raise InputError(unknown("parameter", key, solver.model_fields))
        offered = others[key].values if key in others else None
        if isinstance(offered, Range):
            raise InputError(f"{key} has a range of numbers; name a parameter that has choices")
        if offered is not None and not tunable.is_declared:
            for value in (value for value in wanted if value not in offered.choices):
                raise InputError(f"{key}: {unknown('value', value, map(str, offered.choices))}")
