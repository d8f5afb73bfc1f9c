"""Checks of the single values in an instance file."""

import math
from typing import Any

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError

LARGEST = 1e100  # sums of such numbers cannot overflow


def number(written: Any) -> float:
    """The number that is `written`, perhaps as text, as the challenge's files do."""
    try:
        value = math.nan if isinstance(written, bool) else float(written)
    except (TypeError, ValueError, OverflowError):
        value = math.nan
    if not abs(value) <= LARGEST:
        raise InputError(f"should be a finite number, not {written!r:.60}")
    return value


def whole(written: Any, least: int, most: int) -> int:
    """As `number`, for a whole one from `least` to `most`."""
    value = number(written)
    if not (value.is_integer() and least <= value <= most):
        raise InputError(f"should be a whole number from {least} to {most:,}, not {written!r:.60}")
    return int(value)


def listed(written: Any) -> list[Any]:
    """What is `written`, if it is a list."""
    if not isinstance(written, list):
        raise InputError(f"should be a list, in [ ], not {written!r:.60}")
    return written


def keyed(written: Any, *needed: str) -> dict[str, Any]:
    """What is `written`, if it is an object with the `needed` keys."""
    if not isinstance(written, dict):
        raise InputError(f"should be an object, in {{ }}, not {written!r:.60}")
    for key in needed:
        if key not in written:
            raise InputError(f"the key {key!r} is missing")
    return written


def numbers(written: Any) -> Floats:
    """As `number`, for a list of them."""
    items = listed(written)
    try:
        values = np.array(items, float)
        if values.ndim == 1 and np.abs(values).max(initial=0) <= LARGEST:
            return values
    except (TypeError, ValueError, OverflowError):
        pass
    for position, item in enumerate(items, 1):
        try:
            number(item)
        except InputError as error:
            raise InputError(f"item {position}: {error}") from None
    raise InputError("should be a list of numbers")
