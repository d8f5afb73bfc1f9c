"""How hot loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Compile on first use. numba caches beside the source, or in the user's cache if that is read-only."""
    return _compile(function)


def compiled_step(function: Function) -> Function:
    """For a step of an inner loop that allocates nothing: counting references would cost more than its work."""
    return _compile(function, _nrt=False)


def _compile(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither folder is writable
        return cast(Function, numba.njit(**options)(function))
