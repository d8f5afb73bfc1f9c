"""Which modules are the user's own, and what version the others have."""

import ast
import hashlib
import importlib.util
import re
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import packages_distributions, version
from itertools import islice
from pathlib import Path

from pmbench.inputs.code import IMPORTER, PACKAGE_PREFIX, Source, read_source
from pmbench.inputs.file_watch import is_installed

# A plug-in may be edited or installed again under one version; a library this large hardly is.
_MOST_FILES_READ = 150
_KNOWN_BY_VERSION = ("deap", "numba", "numpy", "pandas", "pydantic", "pymoo", "scipy")
_IMPORT = re.compile(rb"^[ \t]*(?:from[ \t]+(\w+)|import[ \t]+([\w., \t]+))", re.MULTILINE)


def users_source(name: str) -> Source | None:
    """The source of the module `name`, if it is neither installed nor Python's or pmbench's."""
    if name.startswith(PACKAGE_PREFIX):
        return IMPORTER.source_of(name)
    top = _origin(name.partition(".")[0])
    if top is None or is_installed(top):
        return None
    origin = _origin(name) or ""
    return read_source(Path(origin)) if origin.endswith(".py") else None


def _origin(name: str) -> str | None:
    """A module's file; empty for a package without one, and None for Python's and pmbench's."""
    top = name.partition(".")[0]
    if top in ("", "pmbench", "__main__") or top in sys.stdlib_module_names:
        return None
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError, AttributeError):  # `from module import name` of no module
        return None
    return None if spec is None else spec.origin or ""


def imported_by(name: str, source: Source) -> Iterator[str]:
    """What the module `name` may import, wherever its `source` says so."""
    package = name if source.path.endswith("__init__.py") else name.rpartition(".")[0]
    try:
        tree = ast.parse(source.text)
    except SyntaxError:  # it cannot be imported either
        return
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (IMPORTER.private_name(name, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level <= package.count(".") + bool(package):
            if node.level:
                module = importlib.util.resolve_name(
                    "." * node.level + (node.module or ""), package
                )
            else:
                module = IMPORTER.private_name(name, node.module or "")
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def installed_versions(name: str) -> dict[str, str]:
    """What tells the versions of the installed package `name` apart, and of those it imports."""
    versions: dict[str, str] = {}
    waiting = [name]
    while waiting:
        package = waiting.pop()
        origin = None if package in versions else _origin(package)
        if not origin:
            continue
        files = [] if package in _KNOWN_BY_VERSION else _files_of(Path(origin))
        contents = [path.read_bytes() for path in files]
        digest = hashlib.sha256(b"\0".join(contents)).hexdigest()
        versions[package] = digest if files else _release_of(package)
        for first, others in (match for text in contents for match in _IMPORT.findall(text)):
            waiting += [found.decode() for found in re.findall(rb"(?:^|,)\s*(\w+)", first + others)]
    return versions


def _files_of(origin: Path) -> list[Path]:
    """The source files of a small package; none for a large one."""
    if origin.name != "__init__.py":
        return [origin] if origin.is_file() else []
    files = list(islice(origin.parent.rglob("*.py"), _MOST_FILES_READ + 1))
    return sorted(files) if len(files) <= _MOST_FILES_READ else []


@cache
def _release_of(package: str) -> str:
    names = [package] if package in _KNOWN_BY_VERSION else _distributions().get(package, [])
    return " ".join(map(version, names))


_distributions = cache(packages_distributions)
