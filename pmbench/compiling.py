"""How hot loops are compiled, and how their cache is kept fresh."""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).resolve().parents[1]
_IMPORT = re.compile(rb"^from (pmbench[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def compiled(function: Function) -> Function:
    """Compile on first use. The cache lies beside the source, or else in the user's own."""
    return _compile(function)


def compiled_step(function: Function) -> Function:
    """As `compiled`, for a step of an inner loop that allocates nothing.

    Counting references would cost more than such a step's work.
    """
    return _compile(function, _nrt=False)


def brief(function: Function) -> Function:
    """As `compiled_step`, for a call from Python that is too short to let go of the GIL."""
    return _compile(function, _nrt=False, nogil=False)


def inlined(function: Function) -> Function:
    """As `compiled_step`, and always copied into its caller, whose loop can then be vectorised."""
    return _compile(function, _nrt=False, forceinline=True)


def reordering(function: Function) -> Function:
    """As `inlined`, and free to add floats in any order, so that a sum can be vectorised."""
    return _compile(function, _nrt=False, forceinline=True, fastmath={"reassoc"})


def _compile(function: Function, **options: Any) -> Function:
    options.setdefault("nogil", True)
    options["error_model"] = "numpy"
    # numba checks its cache against the function's own file alone, although it inlines functions
    # and constants from others. It names the cache after the function, so the name carries them.
    function.__qualname__ += f"_{_source_digest(function.__module__)}"
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither folder is writable
        return cast(Function, numba.njit(**options)(function))


@cache
def _source_digest(module: str) -> str:
    """Changes with the module, and with every module of ours that it imports, however deeply."""
    found, waiting = {module}, [module]
    while waiting:
        for imported in _read_module(waiting.pop())[1] - found:
            found.add(imported)
            waiting.append(imported)
    sources = b"".join(_read_module(name)[0] for name in sorted(found))
    return hashlib.sha256(sources).hexdigest()[:10]


@cache
def _read_module(module: str) -> tuple[bytes, set[str]]:
    """A module's source, and the names that it imports from pmbench, which may be modules."""
    path = _ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    imported = set()
    for package, names in _IMPORT.findall(source):
        imported.add(package.decode())
        imported.update(f"{package.decode()}.{name}" for name in re.findall(r"\w+", names.decode()))
    return source, imported
