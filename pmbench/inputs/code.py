"""A user's own Python code: loading it, here or on a worker that has no copy."""

import hashlib
import importlib.machinery
import importlib.util
import sys
import traceback
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.text import decode, path_from, read_bytes


@dataclass(frozen=True)
class Source:
    path: str
    text: str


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
        return importlib.util.spec_from_file_location(
            name, file, loader=loader, submodule_search_locations=folders
        )

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec"), module.__dict__)

    def get_source(self, name: str) -> str:
        return self.sources[name].text


IMPORTER = SourceImporter()


def install_sources(sources: dict[str, Source]) -> None:
    IMPORTER.sources.update(sources)
    if IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, IMPORTER)


def names_a_file(name: str) -> bool:
    return name.lower().endswith(".py") or name.rpartition(":")[0].lower().endswith(".py")


def load_object(name: str, folder: Path) -> Any:
    """The object that 'file.py:Name' names."""
    if name.lower().endswith(".py"):
        raise InputError(f"name the class too, as in '{name}:MyClass'")
    written, _, attribute = name.rpartition(":")
    path = path_from(folder, written).resolve()
    with located(written):
        source = read_source(path)
        module_name = f"pmbench_plugin_{hashlib.sha256(source.text.encode()).hexdigest()[:16]}"
        install_sources({module_name: source})
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))  # for the modules beside it
        try:
            module = importlib.import_module(module_name)
        except (Exception, SystemExit) as error:
            lines = [
                frame.lineno
                for frame in traceback.extract_tb(error.__traceback__)
                if frame.filename == str(path)
            ]
            place = f"line {lines[-1]}: " if lines else ""
            if getattr(error, "code", None) == "model-field-missing-annotation":
                raise InputError(
                    f"{place}give each of the class's attributes a type, as in size: int = 10"
                ) from None
            raise InputError(
                f"cannot be imported: {place}{type(error).__name__}: {error}"
            ) from None
        if not hasattr(module, attribute):
            own = [
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", "") == module_name
            ]
            raise InputError(unknown("class", attribute, own))
    return getattr(module, attribute)


def read_source(path: Path) -> Source:
    return Source(str(path), decode(read_bytes(path, limits.TOML_BYTES)))
