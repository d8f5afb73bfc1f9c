"""A user's own Python code: loading it, telling its versions apart, and carrying it to workers."""

import ast
import hashlib
import importlib.machinery
import importlib.util
import inspect
import pickle
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.text import decode, path_from, read_bytes


@dataclass(frozen=True)
class Source:
    path: str
    text: str


@dataclass
class Code:
    """The user's modules that an object needs, and a digest that changes when its code does."""

    sources: dict[str, Source] = field(default_factory=dict)
    digest: str = ""


class SourceImporter:
    """Imports modules from text, so that a worker needs no copy of the files."""

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        if name not in self.sources:
            return None
        file = Path(self.sources[name].path)
        folders = [str(file.parent)] if file.name == "__init__.py" else None
        loader: Any = self
        return importlib.util.spec_from_file_location(name, file, loader=loader, submodule_search_locations=folders)

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec"), module.__dict__)

    def get_source(self, name: str) -> str:
        return self.sources[name].text


_IMPORTER = SourceImporter()


def install_sources(sources: dict[str, Source]) -> None:
    _IMPORTER.sources.update(sources)
    if _IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, _IMPORTER)


def names_a_file(name: str) -> bool:
    return name.lower().endswith(".py") or name.rpartition(":")[0].lower().endswith(".py")


def load_object(name: str, folder: Path) -> Any:
    """The object that 'file.py:Name' names."""
    if name.lower().endswith(".py"):
        raise InputError(f"name the class too, as in '{name}:MyClass'")
    written, _, attribute = name.rpartition(":")
    path = path_from(folder, written).resolve()
    with located(written):
        source = _read_source(path)
        module_name = f"pmbench_plugin_{hashlib.sha256(source.text.encode()).hexdigest()[:16]}"
        install_sources({module_name: source})
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the modules beside it
        try:
            module = importlib.import_module(module_name)
        except (Exception, SystemExit) as error:
            lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
            place = f"line {lines[-1]}: " if lines else ""
            raise InputError(f"cannot be imported: {place}{type(error).__name__}: {error}") from None
        if not hasattr(module, attribute):
            own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module_name]
            raise InputError(unknown("class", attribute, own))
    return getattr(module, attribute)


def _read_source(path: Path) -> Source:
    return Source(str(path), decode(read_bytes(path, limits.TOML_BYTES)))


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
    if name in _IMPORTER.sources:
        return _IMPORTER.sources[name]
    top = name.partition(".")[0]
    if top in ("", "pmbench", "__main__") or top in sys.stdlib_module_names:
        return None
    try:
        spec = importlib.util.find_spec(top)
        if spec is None or _is_installed(spec.origin or ""):
            return None
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError, AttributeError):  # `from module import name` of something that is no module
        return None
    if spec is None or not (spec.origin or "").endswith(".py") or _is_installed(spec.origin or ""):
        return None
    return _read_source(Path(spec.origin or ""))


def _is_installed(path: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
