"""Digests that change with everything that decides what an object does: its code and its data."""

import hashlib
import io
import json
import logging
import pickle
import sys
import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath
from types import BuiltinFunctionType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np
from pydantic import BaseModel

from pmbench.inputs.code import IMPORTER, PACKAGE_PREFIX, Source, created_classes
from pmbench.inputs.file_watch import file_digest
from pmbench.inputs.modules import imported_by, installed_versions, users_source
from pmbench.inputs.portable import stand_in
from pmbench.inputs.validation import plain

_ATOMS = frozenset({type(None), bool, int, float, complex, str, bytes})
_ANNOTATOR = "__annotate"  # from Python 3.14, a function that holds on to the whole class body
_BOOKKEEPING = ("__", "_abc", "model_config", "model_fields", "model_computed_fields")


def digest(content: object) -> str:
    """The SHA-256 of `content`, which is made of JSON's types."""
    return hashlib.sha256(json.dumps(plain(content), sort_keys=True).encode()).hexdigest()


@dataclass
class Code:
    """The user's code that an object needs, in a form that a worker can take up.

    Args:
        sources: The user's modules, by name.
        digest: Changes when the object, its code, or any data that they refer to does.
        state: Rows of (module or class, name, value). A worker sets them after its own import,
            which may draw other random numbers, and knows nothing of later assignments.
    """

    sources: dict[str, Source] = field(default_factory=dict)
    digest: str = ""
    state: list[tuple[Any, str, Any]] = field(default_factory=list)


def code_of(*objects: object) -> Code:
    """All that the `objects` are made of. What cannot be looked into gets a digest of its own."""
    walk = _Walk()
    try:
        walk.add(objects)
    except RecursionError:
        walk.give_up()
    return walk.result()


class _Walk:
    def __init__(self) -> None:
        self._hash = hashlib.sha256()
        self._sources: dict[str, Source] = {}
        self._modules: set[str] = set()
        self._libraries: dict[str, str] = {}
        self._state: dict[tuple[int, str], tuple[Any, str, Any]] = {}
        self._seen: dict[int, tuple[int, object]] = {}  # keeps them alive, so no id comes twice

    def result(self) -> Code:
        made_in_files = [IMPORTER.created.get(name, {}) for name in self._sources]
        if "deap" in self._libraries:
            classes = created_classes()
            for made in made_in_files:  # a later file may have used the same names
                classes |= made
            for name, made_class in classes.items():
                self._state[0, name] = sys.modules["deap.creator"], name, made_class
        self._write(
            sorted(source.text for source in self._sources.values()),
            sorted(found for name in self._sources for found in IMPORTER.data_read.get(name, ())),
            sorted(self._libraries.items()),
        )
        return Code(self._sources, self._hash.hexdigest(), list(self._state.values()))

    def give_up(self) -> None:
        self._write(uuid.uuid4().hex)

    def _write(self, *atoms: object) -> None:
        content = io.BytesIO()
        pickler = pickle.Pickler(content, protocol=4)
        pickler.fast = True  # else equal values would differ by which of them are shared
        pickler.dump(atoms)
        self._hash.update(content.getbuffer())

    def add(self, value: Any) -> None:
        if type(value) in _ATOMS or (type(value) in (list, tuple) and _are_atoms(value)):
            self._write(value)
        elif id(value) in self._seen:
            self._write("again", self._seen[id(value)][0])
        else:
            self._seen[id(value)] = len(self._seen), value
            self._add_new(value)

    def _add_new(self, value: Any) -> None:
        if isinstance(value, type):
            self._add_class(value)
        elif isinstance(value, FunctionType):
            self._add_function(value)
        elif isinstance(value, ModuleType):
            self._add_module(value.__name__)
        elif type(value) in (list, tuple, dict):
            self._write(type(value).__name__, len(value))
            for item in [list(value), list(value.values())] if type(value) is dict else value:
                self.add(item)
        elif isinstance(value, set | frozenset):  # their order differs between processes
            if _are_atoms(value):
                self._write(sorted(map(repr, value)))
            else:
                self.add(sorted(value, key=lambda item: code_of(item).digest))
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            self._write(str(value.dtype), value.shape)
            self._hash.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif isinstance(value, PurePath):
            self._write(file_digest(str(value)) or str(value))
        elif _holds_no_settings(value):
            self._write(type(value).__name__)
        else:
            self._add_object(value)

    def _add_object(self, value: Any) -> None:
        if isinstance(value, BaseModel):
            self.add([type(value), _without_caches(value), value.__pydantic_private__])
        elif isinstance(value, MethodType):
            self.add([value.__func__, value.__self__])
        elif isinstance(value, property):
            self.add(value.fget)
        elif isinstance(value, cached_property):
            self.add(value.func)
        elif isinstance(value, BuiltinFunctionType):
            self.add([value.__qualname__, value.__self__])
        elif isinstance(wrapped := _wrapped_function(value), FunctionType):
            self.add(wrapped)
        else:
            self._add_as_pickled(value)

    def _add_as_pickled(self, value: Any) -> None:
        try:
            recipe = value.__reduce_ex__(4)
        except Exception:
            if type(value).__module__ in ("builtins", "typing") and callable(value):
                self._write(repr(value))
            elif type(value).__name__.endswith(("descriptor", "tuplegetter")):
                self._write(type(value).__name__)
            else:
                self.give_up()
            return
        self.add(type(value))
        for part in [recipe] if isinstance(recipe, str) else recipe:
            self.add(list(part) if isinstance(part, Iterator) else part)

    def _is_users(self, definition: type | FunctionType) -> bool:
        """Note a definition's name and module, and say whether to look inside it."""
        module = definition.__module__ or "__main__"
        self._write(definition.__qualname__)
        self._add_module(module)
        if module in self._sources or module == "__main__" or module not in sys.modules:
            return True
        self._write(module)
        return not hasattr(sys.modules[module], "__file__") and not _is_pythons(module)

    def _add_class(self, owner: type) -> None:
        if hasattr(owner, "reduce_args"):  # made by deap.creator
            self._add_module("deap")
            self.add(owner.reduce_args)
        elif self._is_users(owner):
            self.add(owner.__bases__)
            for name, member in list(vars(owner).items()):
                is_method = isinstance(member, FunctionType) and not name.startswith(_ANNOTATOR)
                if is_method or not name.startswith(_BOOKKEEPING):
                    self._add_named(owner, name, member)

    def _add_function(self, function: FunctionType) -> None:
        is_users = self._is_users(function)
        if is_users or "<locals>" in function.__code__.co_qualname:
            self.add([function.__defaults__, function.__kwdefaults__, list(_closed_over(function))])
        if not is_users:
            return
        module = sys.modules.get(function.__globals__.get("__name__", ""))
        for code in _code_objects(function.__code__):
            self._write(code.co_code, code.co_names)
            self.add([constant for constant in code.co_consts if type(constant) is not CodeType])
            self._add_globals(module, function.__globals__, code.co_names)

    def _add_globals(self, module: object, values: dict[str, Any], names: tuple[str, ...]) -> None:
        """What a piece of code that uses these `names` may take from a module, or through it."""
        for name in (name for name in names if name in values and not name.startswith("__")):
            value = values[name]
            self._add_named(module, name, value)
            if isinstance(value, ModuleType) and value.__name__ in (*self._sources, "deap.creator"):
                others = tuple(other for other in names if other != name)
                self._add_globals(value, vars(value), others)

    def _add_named(self, owner: Any, name: str, value: Any) -> None:
        self._write(name)
        self.add(value)
        # A script's definitions travel with their data; a module's are imported again.
        home = owner.__module__ if isinstance(owner, type) else getattr(owner, "__name__", "")
        if home in self._sources and not name.endswith("_") and self._is_data(value):
            self._state[id(owner), name] = owner, name, value

    def _is_data(self, value: Any, depth: int = 6) -> bool:
        kind = type(value)
        if kind in _ATOMS or isinstance(value, np.ndarray | np.generic):
            return True
        if kind in (list, tuple, set, dict):
            items = [*value, *value.values()] if kind is dict else value
            return _are_atoms(items) or (
                depth > 0 and all(self._is_data(i, depth - 1) for i in items)
            )
        if kind.__module__ in self._sources and type(kind) is type and hasattr(value, "__dict__"):
            return bool(vars(value)) and self._is_data(vars(value), depth - 1)
        return kind.__module__.startswith(("pandas", "scipy.sparse"))

    def _add_module(self, name: str) -> None:
        if name in self._modules:
            return
        self._modules.add(name)
        source, top = users_source(name), name.partition(".")[0]
        if source is not None:
            self._sources[name] = source
            for imported in [name.rpartition(".")[0], *imported_by(name, source)]:
                self._add_module(imported)
            return
        is_new = top not in self._libraries and not top.startswith(PACKAGE_PREFIX)
        if is_new and users_source(top) is None:
            self._libraries |= installed_versions(top)


def _are_atoms(items: Any) -> bool:
    return _ATOMS.issuperset(map(type, items))


def _is_pythons(module: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names


def _holds_no_settings(value: object) -> bool:
    """Pools, locks, logs, and NumPy's global generator, which every run seeds."""
    is_log = isinstance(value, logging.Logger) or value is sys.stdout or value is sys.stderr
    is_global_generator = value is getattr(np.random.random, "__self__", None)
    return is_log or is_global_generator or stand_in(value) is not None


def _without_caches(model: BaseModel) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(model).items()
        if not isinstance(getattr(type(model), name, None), cached_property)
    }


def _wrapped_function(value: object) -> object:
    """The function inside a static method, an lru_cache or a numba dispatcher."""
    try:
        return getattr(value, "__wrapped__", None)
    except Exception:  # a user's __getattr__ may raise anything
        return None


def _closed_over(function: FunctionType) -> Iterator[object]:
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # not assigned yet
            continue


def _code_objects(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _code_objects(constant)
