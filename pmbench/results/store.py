"""Reads and writes the results file."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pmbench.inputs.errors import InputError, writing
from pmbench.problem.references import Reference
from pmbench.results import layout
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem, StoredRun

_BUSY_SECONDS = 120  # a writer waits this long for someone who is reading


class StorageError(OSError):
    """The results file could not be written."""


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def revisions(self) -> int:
        return int(self._connection.execute("SELECT count(*) FROM experiments").fetchone()[0])

    def experiment(self, revision: int) -> tuple[StoredExperiment, dict[str, Any]]:
        """The experiment as it stood at a revision, and its provenance."""
        query = "SELECT content, provenance FROM experiments WHERE revision = ?"
        content, provenance = map(
            json.loads, self._connection.execute(query, (revision,)).fetchone()
        )
        content["problems"] = [StoredProblem(**problem) for problem in content["problems"]]
        content["cells"] = [StoredCell(**cell) for cell in content["cells"]]
        return StoredExperiment(**content), provenance

    def add_experiment(self, experiment: StoredExperiment, provenance: dict[str, Any]) -> int:
        with self._connection:
            row = json.dumps(asdict(experiment)), json.dumps(provenance)
            self._connection.execute(
                "INSERT INTO experiments (content, provenance) VALUES (?, ?)", row
            )
        return self.revisions()

    def reference(self, fingerprint: str) -> Reference | None:
        query = "SELECT content FROM problem_references WHERE fingerprint = ?"
        row = self._connection.execute(query, (fingerprint,)).fetchone()
        return Reference(**json.loads(row[0])) if row else None

    def set_reference(self, fingerprint: str, reference: Reference) -> None:
        with self._connection:
            row = fingerprint, json.dumps(vars(reference))
            self._connection.execute("INSERT OR REPLACE INTO problem_references VALUES (?, ?)", row)

    def finished_seeds(self, cell: str) -> set[int]:
        rows = self._connection.execute(
            "SELECT seed FROM runs WHERE cell = ? AND status = 'ok'", (cell,)
        )
        return {seed for (seed,) in rows}

    def runs(self, cell: str) -> dict[int, StoredRun]:
        rows = self._connection.execute("SELECT * FROM runs WHERE cell = ?", (cell,))
        return {run.seed: run for run in (StoredRun(*row) for row in rows)}

    def run_count(self) -> int:
        return int(self._connection.execute("SELECT count(*) FROM runs").fetchone()[0])

    def add_runs(self, runs: Iterable[StoredRun]) -> None:
        """Only a failed attempt is ever replaced, since only such a run is tried again."""
        places = ", ".join("?" * len(StoredRun.__dataclass_fields__))
        with self._connection:
            rows = (tuple(vars(run).values()) for run in runs)
            self._connection.executemany(f"INSERT OR REPLACE INTO runs VALUES ({places})", rows)


@contextmanager
def open_for_reading(folder: Path) -> Iterator[Store]:
    path = folder if folder.is_file() else folder / layout.FILE_NAME
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{folder} is no results folder; that of a run is results/{folder.stem}, unless --out is set"
        )
    if not path.is_file():
        raise InputError(f"{folder}: no results here (there is no {layout.FILE_NAME})")
    try:
        # Not read-only: after a crash, SQLite must be able to roll the last write back.
        with closing(
            sqlite3.connect(f"{path.resolve().as_uri()}?mode=rw", uri=True, timeout=_BUSY_SECONDS)
        ) as connection:
            if _is_new(connection, path) or not Store(connection).revisions():
                raise InputError(f"{path}: holds no results yet")
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


@contextmanager
def open_for_writing(folder: Path) -> Iterator[Store]:
    """Holds the folder's lock, which the system frees when the process ends, however it ends."""
    path, lock = folder / layout.FILE_NAME, FileLock(folder / ".lock")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{folder} is busy: another `pmbench run` is writing to it. Wait, or use another --out"
            ) from None
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
            if _is_new(connection, path):
                connection.executescript(layout.SCHEMA)
            yield Store(connection)
    except sqlite3.Error as error:
        raise StorageError(
            f"cannot write {path}: {error}. Runs stored so far are safe; once there is room, the same command goes on"
        ) from None
    finally:
        lock.release()


def _is_new(connection: sqlite3.Connection, path: Path) -> bool:
    """Refuses any file that is not empty and not ours, or of a format that this release does not know."""
    try:
        application, version, tables = (
            connection.execute(query).fetchone()[0]
            for query in (
                "PRAGMA application_id",
                "PRAGMA user_version",
                "SELECT count(*) FROM sqlite_master",
            )
        )
    except sqlite3.OperationalError:
        raise
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: is damaged, or not a pmbench results file ({error})") from None
    if not tables:
        return True
    if application != layout.APPLICATION_ID:
        raise InputError(f"{path}: is not a pmbench results file")
    if version > layout.FORMAT_VERSION:
        raise InputError(
            f"{path}: has format {version}, from a newer pmbench; this one reads up to format "
            f"{layout.FORMAT_VERSION}. Upgrade pmbench to open it"
        )
    return False
