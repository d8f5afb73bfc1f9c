"""Reads and writes the results file."""

import json
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pmbench.core.presentation import Display
from pmbench.core.reference import Reference
from pmbench.inputs.errors import InputError, writing
from pmbench.results import layout, migration
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem, StoredRun

_BUSY_SECONDS = 120  # a writer waits this long for someone who is reading


class StorageError(OSError):
    """The results file could not be written."""


class Store:
    """The tables of a results file, through an open `connection`."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self._connection = connection

    def revisions(self) -> int:
        """The number of the latest revision; 0 if there is none."""
        return int(self._connection.execute("SELECT count(*) FROM experiments").fetchone()[0])

    def experiment(self, revision: int) -> tuple[StoredExperiment, dict[str, Any]]:
        """The experiment as it stood at a revision, and its provenance."""
        query = "SELECT content, provenance FROM experiments WHERE revision = ?"
        content, provenance = map(
            json.loads, self._connection.execute(query, (revision,)).fetchone()
        )
        content["problems"] = _problems(content["problems"])
        content["tuning"] = _tuning(content["tuning"]) if content.get("tuning") else None
        content["cells"] = [StoredCell(**cell) for cell in content["cells"]]
        return StoredExperiment(**content), provenance

    def add_experiment(self, experiment: StoredExperiment, provenance: dict[str, Any]) -> int:
        """Store the `experiment` with its `provenance`, and return the new revision."""
        with self._connection:
            row = json.dumps(asdict(experiment)), json.dumps(provenance)
            self._connection.execute(
                "INSERT INTO experiments (content, provenance) VALUES (?, ?)", row
            )
        return self.revisions()

    def replace_experiment(self, revision: int, experiment: StoredExperiment) -> None:
        """Give a `revision` the content `experiment`, as its tuning goes on."""
        with self._connection:
            row = json.dumps(asdict(experiment)), revision
            self._connection.execute("UPDATE experiments SET content = ? WHERE revision = ?", row)

    def reference(self, fingerprint: str) -> Reference | None:
        """The reference of the problem that has this `fingerprint`."""
        query = "SELECT content FROM problem_references WHERE fingerprint = ?"
        row = self._connection.execute(query, (fingerprint,)).fetchone()
        return Reference.from_stored(json.loads(row[0])) if row else None

    def set_reference(self, fingerprint: str, reference: Reference) -> None:
        """Store the `reference` of the problem that has this `fingerprint`."""
        with self._connection:
            row = fingerprint, json.dumps(vars(reference))
            self._connection.execute("INSERT OR REPLACE INTO problem_references VALUES (?, ?)", row)

    def pictures(self, fingerprint: str) -> dict[str, bytes]:
        """The PNG files of solutions of the problem with this `fingerprint`, by `picture_key`."""
        if _format_of(self._connection) < 2:
            return {}
        query = "SELECT solution, png FROM pictures WHERE fingerprint = ?"
        return dict(self._connection.execute(query, (fingerprint,)))

    def add_picture(self, fingerprint: str, solution: str, png: bytes) -> None:
        """Store a `png` file, under a problem's `fingerprint` and a `solution`'s `picture_key`."""
        with self._connection:
            row = fingerprint, solution, png
            self._connection.execute("INSERT OR REPLACE INTO pictures VALUES (?, ?, ?)", row)

    def finished_cells(self) -> set[str]:
        """The keys of the pairings that have a good run."""
        rows = self._connection.execute("SELECT DISTINCT cell FROM runs WHERE status = 'ok'")
        return {cell for (cell,) in rows}

    def finished_seeds(self, cell: str) -> set[int]:
        """The seeds of the good runs of the pairing whose key is `cell`."""
        rows = self._connection.execute(
            "SELECT seed FROM runs WHERE cell = ? AND status = 'ok'", (cell,)
        )
        return {seed for (seed,) in rows}

    def finished_run(self, cell: str, seed: int) -> StoredRun | None:
        """The run from this `seed` of the pairing whose key is `cell`, if it is there and good."""
        query = "SELECT * FROM runs WHERE cell = ? AND seed = ? AND status = 'ok'"
        row = self._connection.execute(query, (cell, seed)).fetchone()
        return StoredRun(*row) if row else None

    def runs(self, cell: str) -> dict[int, StoredRun]:
        """The runs of the pairing whose key is `cell`, by seed."""
        rows = self._connection.execute("SELECT * FROM runs WHERE cell = ?", (cell,))
        return {run.seed: run for run in (StoredRun(*row) for row in rows)}

    def run_count(self) -> int:
        """The number of runs, of all revisions, without the training runs."""
        query = "SELECT count(*) FROM runs WHERE seed < ?"
        return int(self._connection.execute(query, (layout.TRAINING_SEEDS.start,)).fetchone()[0])

    def add_runs(self, runs: Iterable[StoredRun]) -> None:
        """Store the `runs`. Only a failed attempt is replaced, since only that is tried again."""
        places = ", ".join("?" * len(StoredRun.__dataclass_fields__))
        with self._connection:
            rows = (tuple(vars(run).values()) for run in runs)
            self._connection.executemany(f"INSERT OR REPLACE INTO runs VALUES ({places})", rows)


def _problems(stored: list[dict[str, Any]]) -> list[StoredProblem]:
    return [
        StoredProblem(display=Display(**problem.pop("display")), **problem)
        for problem in map(migration.completed_problem, stored)
    ]


def _tuning(content: dict[str, Any]) -> layout.StoredTuning:
    for race in content["races"]:
        for candidate in race["candidates"]:
            candidate["cells"] = [StoredCell(**cell) for cell in candidate["cells"]]
        race["candidates"] = [layout.StoredCandidate(**each) for each in race["candidates"]]
    content["races"] = [layout.StoredRace(**race) for race in content["races"]]
    content["problems"] = _problems(content["problems"])
    return layout.StoredTuning(**content)


@contextmanager
def open_for_reading(folder: Path) -> Iterator[Store]:
    """The results in a `folder`, or in that file. An older format is left as it is."""
    path = folder if folder.is_file() else folder / layout.FILE_NAME
    if path.suffix.lower() == ".toml":
        raise InputError(
            f"{folder} is no results folder; that of a run is results/{folder.stem}, "
            "unless --out is set"
        )
    if not path.is_file():
        raise InputError(f"{folder}: no results here (there is no {layout.FILE_NAME})")
    try:
        # Not read-only: after a crash, SQLite must be able to roll the last write back.
        # Not by URI either, which cannot name a network drive.
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
            if _is_new(connection, path) or not Store(connection).revisions():
                raise InputError(f"{path}: holds no results yet")
            yield Store(connection)
    except sqlite3.Error as error:
        raise InputError(f"{path}: cannot be read: {error}") from None


@contextmanager
def open_for_writing(folder: Path) -> Iterator[Store]:
    """The results in a `folder`, in today's format, under a lock.

    The system frees the lock when the process ends, however it ends.
    """
    path, lock = folder / layout.FILE_NAME, FileLock(folder / ".lock")
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(
                f"{folder} is busy: another `pmbench run` is writing to it. "
                "Wait, or use another --out"
            ) from None
    try:
        with closing(sqlite3.connect(path, timeout=_BUSY_SECONDS)) as connection:
            if _is_new(connection, path):
                connection.executescript(layout.SCHEMA)
            elif _format_of(connection) < layout.FORMAT_VERSION:
                connection.executescript(migration.UPGRADE)
            yield Store(connection)
    except sqlite3.Error as error:
        raise StorageError(
            f"cannot write {path}: {error}. Runs stored so far are safe; once there is room, "
            "the same command goes on"
        ) from None
    finally:
        lock.release()


def _format_of(connection: sqlite3.Connection) -> int:
    return int(connection.execute("PRAGMA user_version").fetchone()[0])


def _is_new(connection: sqlite3.Connection, path: Path) -> bool:
    """Refuses any file that is not empty and not ours, or of a newer format."""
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
