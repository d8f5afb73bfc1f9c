"""The version of pmbench's own code, as far as it could change a run."""

from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pmbench.inputs.identity import digest

_PACKAGE = Path(__file__).resolve().parents[1]
_FOLDERS = ("spaces", "core", "families", "solvers")
_FILES = ("compiling.py", "lifetimes/laws.py", "lifetimes/renewal.py")


def source_digest(package: Path = _PACKAGE) -> str:
    """Changes with any file of the `package` from the laws to the solvers, however deep it lies."""
    files = [package / name for name in _FILES]
    files += [path for folder in _FOLDERS for path in sorted((package / folder).rglob("*.py"))]
    return digest([path.read_text(encoding="utf-8") for path in files])


@cache
def installed_version(package: str) -> str | None:
    """The version of the `package`, if it is installed."""
    try:
        return version(package)
    except PackageNotFoundError:
        return None


@cache
def own_code_digest() -> str:
    """Our code, pymoo's and DEAP's. All machines of a cluster must agree on it."""
    return digest([source_digest(), version("pymoo"), version("deap")])


@cache
def run_code_digest() -> str:
    """That, and the numerical libraries, whose random numbers and rounding may change too."""
    return digest([own_code_digest(), *map(version, ("numpy", "scipy", "numba", "moocore"))])
