"""Checks settings against a pydantic model, and words the first fault."""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, TypeVar, get_args, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic_core import ErrorDetails

from pmbench.inputs.errors import InputError, located, unknown

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1)]

_LARGEST_EXACT_INTEGER = 2**53


class Settings(BaseModel):
    """Immutable, with no unknown keys, NaN or infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


Table = TypeVar("Table", bound=BaseModel)


def validate(model: type[Table], data: object, also_valid: tuple[str, ...] = ()) -> Table:
    """`also_valid` names keys that the caller has already taken out, for the list of choices."""
    if not isinstance(data, Mapping):
        raise InputError(f"should be a table of keys and values, not {data!r}")
    try:
        # Strict JSON mode refuses "3" and true for a number, yet takes a list for a tuple.
        return model.model_validate_json(json.dumps(plain(data)), strict=True)
    except ValidationError as error:
        # A misspelt key is also a missing one; the misspelling is the cause.
        faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
        raise InputError(_describe(faults[0], model, also_valid)) from None


def plain(value: object) -> Any:
    """The value in JSON's types, with whole floats such as 1e5 as integers."""
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain_at(key, item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT_INTEGER:
        return int(value)
    if isinstance(value, PurePath):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    raise InputError(f"{value!r} is not a number, text, true, false or a list of them")


def _plain_at(key: object, value: object) -> Any:
    with located(key):
        return plain(value)


def _describe(fault: ErrorDetails, model: type[BaseModel], also_valid: tuple[str, ...]) -> str:
    reason = fault["msg"].removeprefix("Value error, ")
    owner, path = _follow(model, fault["loc"])
    if not path:
        return reason
    place, key = "".join(f"{step}: " for step in path[:-1]), path[-1]
    if fault["type"] == "extra_forbidden":
        choices = [*(also_valid if owner is model else ()), *owner.model_fields]
        return place + unknown("key", key, dict.fromkeys(choices))
    if fault["type"] == "missing" and key in owner.model_fields:
        return f"{place}the key {key!r} is missing"
    if fault["type"] == "literal_error" and key in owner.model_fields:
        options = get_args(owner.model_fields[key].annotation)
        if choices := [choice for choice in options if isinstance(choice, str)]:
            return f"{place}{key}: {unknown('value', fault['input'], choices)}"
    if fault["type"] == "value_error":
        return f"{place}{key}: {reason}"
    reason = reason.removeprefix("Input ").replace("valid array", "list").replace("a valid ", "a ")
    reason = reason.replace("a integer", "a whole number")
    return f"{place}{key}: {reason}, not {repr(fault['input'])[:80]}"


def _follow(
    model: type[BaseModel], location: tuple[int | str, ...]
) -> tuple[type[BaseModel], list[str]]:
    """The table in which a fault lies, and the keys and items that lead to it."""
    owner, inner, path = model, [model], list[str]()
    for step in location:
        if isinstance(step, int):
            path.append(f"item {step + 1}")
        elif len(inner) == 1:  # else the step names a member of a union, or a key of a dict
            owner, field = inner[0], inner[0].model_fields.get(step)
            inner = _tables_in(field.annotation) if field else []
            path.append(step)
    return owner, path


def _tables_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    if get_origin(annotation) in (dict, Mapping):
        return []
    return [table for part in get_args(annotation) for table in _tables_in(part)]
