"""Finds the problems and experiments that ship with pmbench."""

from pathlib import Path
from typing import Literal

from pmbench.inputs.errors import InputError, unknown
from pmbench.inputs.text import TABLE_SUFFIXES, path_from

Kind = Literal["problem", "experiment"]

_PACKAGE = Path(__file__).resolve().parents[1]


def builtin_folder(kind: Kind) -> Path:
    installed = _PACKAGE / "builtin" / f"{kind}s"
    return installed if installed.is_dir() else _PACKAGE.parent / f"{kind}s"


def builtin_files(kind: Kind) -> dict[str, Path]:
    return dict(sorted((path.stem, path) for path in builtin_folder(kind).rglob("*.toml")))


def find_file(kind: Kind, name_or_path: str | Path, folder: Path = Path()) -> Path:
    """A built-in name wins over a file of that name, so that it means the same everywhere."""
    known = builtin_files(kind)
    if isinstance(name_or_path, str) and name_or_path in known:
        return known[name_or_path]
    written = str(name_or_path)
    path = path_from(folder, written)
    try:
        if path.is_file() and path.suffix.lower() in TABLE_SUFFIXES:
            raise InputError(
                f"{path} is a table; name it in a TOML file, "
                "as `components` or as a lifetime's `data`"
            )
        if path.is_file():
            return path
        if path.is_dir() and written:
            raise InputError(f"{path} is a folder, not a TOML file")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if path.suffix.lower() == ".toml" or "/" in written:
        hint = f"; the built-in {kind} is named {path.stem!r}" if path.stem in known else ""
        raise InputError(f"{path}: no such file{hint}")
    raise InputError(unknown(kind, written, known))
