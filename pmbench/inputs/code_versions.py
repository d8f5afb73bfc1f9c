"""Finds the user's code that an object needs, and tells its versions apart."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import inspect
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

from pmbench.inputs.code import IMPORTER, Source, read_source


@dataclass
class Code:
    """The user's modules that an object needs, and a digest that changes when its code does."""

    sources: dict[str, Source] = field(default_factory=dict)
    digest: str = ""


def code_of(owner: type | FunctionType) -> Code:
    collector = _Collector()
    collector.add(owner)
    texts = sorted(source.text for source in collector.sources.values()) + collector.parts
    return Code(collector.sources, hashlib.sha256("\0".join(texts).encode()).hexdigest())


class _Collector:
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.parts: list[str] = []
        self._seen: dict[int, object] = {}

    def add(self, value: object) -> None:
        if isinstance(value, ModuleType):
            self._add_module(value.__name__)
        elif not isinstance(value, type | FunctionType):
            self._add_value(value)
        elif id(value) not in self._seen:
            self._seen[id(value)] = value
            self._add_definition(value)

    def _add_value(self, value: object) -> None:
        wrapped = getattr(value, "__wrapped__", None) or getattr(value, "fget", None)
        if wrapped is not None:
            self.add(wrapped)
        elif isinstance(value, set | frozenset):  # their order differs between processes
            self.parts.append(repr(sorted(map(repr, value))))
        else:
            with suppress(Exception):  # what cannot be pickled holds no settings
                self.parts.append(hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest())

    def _add_definition(self, owner: type | FunctionType) -> None:
        if owner.__module__.partition(".")[0] == "pmbench":
            return
        self.parts.append(owner.__qualname__)
        is_importable = owner.__module__ != "__main__" and "<locals>" not in owner.__qualname__
        if is_importable:
            self._add_module(owner.__module__)
            if owner.__module__ not in self.sources:
                self._add_installed(owner)
        elif isinstance(owner, type):  # from a script or notebook: there may be no source to read
            for base in owner.__bases__:
                self.add(base)
            for key, member in vars(owner).items():
                if isinstance(member, FunctionType) or not key.startswith(("__", "_abc", "model_")):
                    self.add(member)
        else:
            self._add_function(owner)

    def _add_installed(self, owner: type | FunctionType) -> None:
        with suppress(OSError, TypeError):  # built in, or shipped without source
            self.parts.append(inspect.getsource(sys.modules[owner.__module__]))

    def _add_function(self, function: FunctionType) -> None:
        self.add(function.__defaults__)
        for cell in function.__closure__ or ():
            self.add(cell.cell_contents)
        for code in _code_objects(function.__code__):
            self.parts += [code.co_code.hex(), repr(code.co_names)]
            for constant in code.co_consts:
                if not isinstance(constant, CodeType):
                    self._add_value(constant)
            for name in code.co_names:
                if name in function.__globals__:
                    self.add(function.__globals__[name])

    def _add_module(self, name: str) -> None:
        if name in self.sources or (source := _users_source(name)) is None:
            return
        self.sources[name] = source
        package = name if source.path.endswith("__init__.py") else name.rpartition(".")[0]
        for imported in [name.rpartition(".")[0], *_imports(source.text, package)]:
            self._add_module(imported)


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)


def _imports(text: str, package: str) -> Iterator[str]:
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (module, *(f"{module}.{alias.name}" for alias in node.names))


def _users_source(name: str) -> Source | None:
    """The source of a module that is neither installed nor part of Python or pmbench."""
    if name in IMPORTER.sources:
        return IMPORTER.sources[name]
    top = name.partition(".")[0]
    if top in ("", "pmbench", "__main__") or top in sys.stdlib_module_names:
        return None
    try:
        spec = importlib.util.find_spec(top)
        if spec is None or _is_installed(spec.origin or ""):
            return None
        spec = importlib.util.find_spec(name)
    except (
        ImportError,
        ValueError,
        AttributeError,
    ):  # `from module import name` of something that is no module
        return None
    if spec is None or not (spec.origin or "").endswith(".py") or _is_installed(spec.origin or ""):
        return None
    return read_source(Path(spec.origin or ""))


def _is_installed(path: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
