"""Finds the data files that a user's code reads, since they decide its results too."""

import hashlib
import os
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

_NOT_DATA = (".py", ".pyc", ".nbi", ".nbc", ".so", ".pyd")
_SYSTEM_FOLDERS = ("/proc/", "/sys/", "/dev/", "/etc/", "/usr/share/")
_PYTHON_FOLDER = sysconfig.get_path("stdlib") + os.sep

_WATCHERS: list[dict[str, bool]] = []  # each maps a path to whether it was only ever read


def is_installed(path: str) -> bool:
    """Whether the file at `path` belongs to Python or to an installed package."""
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
    return in_packages or (path + os.sep).startswith(_PYTHON_FOLDER)


@contextmanager
def files_read() -> Iterator[list[str]]:
    """Yields a list that is filled, on leaving, with digests of the data files read meanwhile.

    A file that is written too is a log or a cache, and is left out.
    """
    _listen()
    opened: dict[str, bool] = {}
    digests: list[str] = []
    _WATCHERS.append(opened)
    try:
        yield digests
    finally:
        _WATCHERS[:] = [watcher for watcher in _WATCHERS if watcher is not opened]
        digests += [file_digest(path) for path, only_read in opened.items() if only_read]
        digests[:] = filter(None, digests)


def file_digest(path: str | Path) -> str:
    """A digest of the content at `path`; empty if that is no file that can be read."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


@cache
def _listen() -> None:
    sys.addaudithook(_hear)  # it cannot be removed, so it is added only once it is needed


def _hear(event: str, arguments: tuple[Any, ...]) -> None:
    if not _WATCHERS or event not in ("open", "sqlite3.connect") or isinstance(arguments[0], int):
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))
    if path.endswith(_NOT_DATA) or path.startswith(_SYSTEM_FOLDERS) or is_installed(path):
        return
    if not _is_importing_a_library(sys._getframe(1)):
        is_written = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        for opened in _WATCHERS:
            opened[path] = opened.get(path, True) and not is_written


def _is_importing_a_library(frame: FrameType | None) -> bool:
    """A library reads its settings and caches only at its first import, so they must not count."""
    while frame is not None and frame.f_back is not None:
        if frame.f_code.co_name == "<module>":
            by_import = frame.f_back.f_code.co_filename.startswith("<frozen importlib")
            return by_import and is_installed(frame.f_code.co_filename)
        frame = frame.f_back
    return False
