"""A problem's parameters as results record them: whole, unless they are large."""

from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

_CHARACTERS_A_VALUE = 20
_LONGEST_REPR = 200


def abridged(definition: Mapping[str, Any], most: int) -> dict[str, Any]:
    """The `definition` in JSON's types, with a word in place of any key of over `most` values."""
    return {
        key: _plain(value) if _size(value, most) <= most else _summary(value)
        for key, value in definition.items()
        if value is not None
    }


def _size(value: Any, most: int) -> int:
    """The number of values, counted no further than needed to tell that it is over `most`."""
    if isinstance(value, np.ndarray):
        return value.size
    if isinstance(value, str | bytes):
        return 1 + len(value) // _CHARACTERS_A_VALUE
    if isinstance(value, BaseModel):
        value = dict(value)
    if not isinstance(value, Mapping | list | tuple | set | frozenset):
        return 1
    size = 0
    for item in value.values() if isinstance(value, Mapping) else value:
        size += max(_size(item, most - size), 1)
        if size > most:
            break
    return size


def _summary(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"(not shown: an array of {' × '.join(f'{side:,}' for side in value.shape)})"
    if isinstance(value, BaseModel):
        return f"(not shown: a large {type(value).__name__})"
    return f"(not shown: a {type(value).__name__} of length {len(value):,})"


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, BaseModel):
        value = {name: getattr(value, name) for name in type(value).model_fields}
        value = {name: item for name, item in value.items() if item is not None}
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, PurePath):
        return value.name
    # A default repr holds an address, which would make every sweep a new revision.
    text = getattr(value, "__qualname__", None) or str(value)
    return type(value).__name__ if " at 0x" in text else text[:_LONGEST_REPR]
