"""Checks settings against a pydantic model, and words the first fault."""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Annotated, Any, TypeVar, get_args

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


Model = TypeVar("Model", bound=BaseModel)


def validate(model: type[Model], data: object, also_valid: tuple[str, ...] = ()) -> Model:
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
    if not fault["loc"]:
        return reason
    key = str(fault["loc"][0])
    if fault["type"] == "extra_forbidden":
        return unknown("key", key, [*also_valid, *model.model_fields])
    if fault["type"] == "missing" and len(fault["loc"]) == 1:
        return f"the key {key!r} is missing"
    if fault["type"] == "literal_error":
        choices = [
            choice
            for choice in get_args(model.model_fields[key].annotation)
            if isinstance(choice, str)
        ]
        if choices:
            return f"{key}: {unknown('value', fault['input'], choices)}"
    if fault["type"] == "value_error":
        return f"{key}: {reason}"
    reason = reason.removeprefix("Input ").replace("valid array", "list").replace("a valid ", "a ")
    reason = reason.replace("a integer", "a whole number")
    return f"{key}: {reason}, not {repr(fault['input'])[:80]}"
