"""A user's own Python files: loading them, here or on a worker that has no copy.

Each folder's files are imported under a private package, afresh for each experiment. So two
folders may hold modules of one name, and an edit is never hidden by Python's cache of modules.
"""

import builtins
import importlib.machinery
import importlib.util
import sys
import traceback
import uuid
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.file_watch import files_read, is_installed
from pmbench.inputs.text import decode, path_from, read_bytes

PACKAGE_PREFIX = "pmbench_user_"

_PACKAGES: ContextVar[dict[Path, str] | None] = ContextVar("packages", default=None)


@dataclass(frozen=True)
class Source:
    """A module's text, and the file that it came from."""

    path: str
    text: str


class SourceImporter:
    """Imports modules from text, so that a worker needs no copy of the files.

    Attributes:
        sources: The text of each module, by its full name.
        data_read: For each module that was run here, digests of the files that it read.
        created: For each such module, the classes that `deap.creator` held when it ended.
    """

    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}
        self.data_read: dict[str, list[str]] = {}
        self.created: dict[str, dict[str, type]] = {}

    def source_of(self, name: str) -> Source | None:
        """The source of the module `name`, read now if it lies in a private package."""
        parent, _, last = name.rpartition(".")
        if name not in self.sources and name.startswith(PACKAGE_PREFIX) and parent:
            package = self.source_of(parent)
            if package and package.path.endswith("__init__.py"):
                found = _find_source(Path(package.path).parent, last)
                if found:
                    self.sources[name] = found
        return self.sources.get(name)

    def private_name(self, importer: str, name: str) -> str:
        """What `import name` means in the module `importer`: the file beside it, if any."""
        package, top = importer.partition(".")[0], name.partition(".")[0]
        if not package.startswith(PACKAGE_PREFIX) or _is_a_library(top):
            return name
        return f"{package}.{name}" if self.source_of(f"{package}.{top}") else name

    def find_spec(
        self, name: str, path: Sequence[str] | None = None, target: ModuleType | None = None
    ) -> importlib.machinery.ModuleSpec | None:
        source = self.source_of(name)
        if source is None:
            return None
        file = Path(source.path)
        folders = [str(file.parent)] if file.name == "__init__.py" else None
        loader: Any = self
        return importlib.util.spec_from_file_location(
            name, file, loader=loader, submodule_search_locations=folders
        )

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        # DEAP would warn whenever a file runs again.
        warnings.filterwarnings("ignore", "A class named .* has already been created")
        module.__dict__["__builtins__"] = vars(builtins) | {"__import__": self._import}
        with files_read() as digests:
            exec(compile(source.text, source.path, "exec", dont_inherit=True), module.__dict__)
        self.data_read[module.__name__] = digests
        self.created[module.__name__] = created_classes()

    def get_source(self, name: str) -> str:
        return self.sources[name].text

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        # Native code passes a list, and then looks the module up under the name that it asked for.
        is_plain = not level and globals is not None and not isinstance(fromlist, list)
        private = self.private_name(globals.get("__name__", ""), name) if is_plain else name
        module = builtins.__import__(private, globals, locals, fromlist, level)
        if private == name or fromlist:
            return module
        return sys.modules[".".join(private.split(".")[:2])]


IMPORTER = SourceImporter()


def install_sources(sources: dict[str, Source]) -> None:
    """Make these modules importable, each under its name."""
    IMPORTER.sources.update(sources)
    if IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, IMPORTER)


def created_classes() -> dict[str, type]:
    """What `deap.creator.create` has made in this process."""
    creator = sys.modules.get("deap.creator")
    made = vars(creator) if creator else {}
    return {name: value for name, value in made.items() if type(value) is made.get("MetaCreator")}


@contextmanager
def importing_once() -> Iterator[None]:
    """Within this, a file that is named several times is run once."""
    token = _PACKAGES.set({})
    try:
        yield
    finally:
        _PACKAGES.reset(token)


def names_a_file(name: str) -> bool:
    """Whether `name` has the form 'file.py:Name', or lacks only the name."""
    return name.lower().endswith(".py") or name.rpartition(":")[0].lower().endswith(".py")


def load_object(name: str, folder: Path) -> Any:
    """The object that 'file.py:Name' names, with the file's path relative to `folder`."""
    if name.lower().endswith(".py"):
        raise InputError(f"name the class too, as in '{name}:MyClass'")
    written, _, attribute = name.rpartition(":")
    with located(written):
        module = _import_file(path_from(folder, written).resolve())
        if not hasattr(module, attribute):
            own = [
                key
                for key, value in vars(module).items()
                if getattr(value, "__module__", "") == module.__name__
            ]
            raise InputError(unknown("class", attribute, own))
    return getattr(module, attribute)


def _import_file(path: Path) -> ModuleType:
    source, packages = read_source(path), _PACKAGES.get()
    package = f"{PACKAGE_PREFIX}{uuid.uuid4().hex[:12]}"
    if packages is not None:
        package = packages.setdefault(path.parent, package)
    name = f"{package}.{path.stem.replace('.', '_')}"
    install_sources({package: Source(str(path.parent / "__init__.py"), ""), name: source})
    if str(path.parent) not in sys.path:
        sys.path.append(str(path.parent))  # for imports by importlib, and for compiled modules
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == str(path)]
        place = f"line {lines[-1]}: " if lines else ""
        if getattr(error, "code", None) == "model-field-missing-annotation":
            advice = "give each of the class's attributes a type, as in size: int = 10"
            raise InputError(place + advice) from None
        raise InputError(f"cannot be imported: {place}{type(error).__name__}: {error}") from None


def read_source(path: Path) -> Source:
    """The Python file at `path`, however an editor saved it."""
    return Source(str(path), decode(read_bytes(path, limits.TOML_BYTES)))


def _find_source(folder: Path, name: str) -> Source | None:
    """The module `name` in `folder`, or in a folder under it that the user put on the path."""
    inner = [Path(entry).resolve() for entry in sys.path if not is_installed(entry)]
    for root in [folder, *(entry for entry in inner if entry.is_relative_to(folder))]:
        for path in (root / name / "__init__.py", root / f"{name}.py"):
            if path.is_file():
                return read_source(path)
    if any((folder / name).glob("*.py")):  # a package without an __init__.py
        return Source(str(folder / name / "__init__.py"), "")
    return None


@cache
def _is_a_library(name: str) -> bool:
    """Python's modules and installed ones win over a file of that name, such as random.py."""
    if name in ("", "pmbench", "__main__") or name in sys.stdlib_module_names:
        return True
    try:
        spec = importlib.util.find_spec(name)
    except (ImportError, ValueError):
        return False
    return spec is not None and is_installed(spec.origin or "")


def failure_in_users_code(error: BaseException) -> str:
    """The error, with the last line of the user's own that led to it."""
    frames = traceback.extract_tb(error.__traceback__)
    package = str(Path(__file__).parents[1])
    own = [
        frame
        for frame in frames
        if not is_installed(frame.filename) and not frame.filename.startswith(package)
    ]
    place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
    return " ".join(f"{type(error).__name__}: {error}{place}".split())
