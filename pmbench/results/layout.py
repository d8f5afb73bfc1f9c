"""The results file's format. A change here needs a migration, and a fixture of the old one."""

import hashlib
import json
import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from pmbench.arrays import Points
from pmbench.core.presentation import Display

FILE_NAME = "results.sqlite"
APPLICATION_ID = int.from_bytes(b"PMBN", "big")
FORMAT_VERSION = 2
# The seeds of a test lie below 2**31, and those of rehearsals just above.
TRAINING_SEEDS = range(2**31 + 1_000, 2**32)

ADDED_IN_FORMAT_2 = """
ALTER TABLE runs ADD COLUMN facts BLOB;
ALTER TABLE runs ADD COLUMN unscored INTEGER NOT NULL DEFAULT 0;
ALTER TABLE runs ADD COLUMN first_unscored TEXT;
ALTER TABLE runs ADD COLUMN is_random INTEGER;
CREATE TABLE pictures (
    fingerprint TEXT NOT NULL,
    solution TEXT NOT NULL,
    png BLOB NOT NULL,
    PRIMARY KEY (fingerprint, solution)
);
PRAGMA user_version = 2;
"""

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
CREATE TABLE experiments (
    revision INTEGER PRIMARY KEY,
    content TEXT NOT NULL,
    provenance TEXT NOT NULL
);
CREATE TABLE problem_references (
    fingerprint TEXT PRIMARY KEY,
    content TEXT NOT NULL
);
CREATE TABLE runs (
    cell TEXT NOT NULL,
    seed INTEGER NOT NULL,
    revision INTEGER NOT NULL REFERENCES experiments,
    host TEXT,
    status TEXT NOT NULL,
    stopped_by TEXT NOT NULL,
    evaluations INTEGER NOT NULL,
    seconds REAL NOT NULL,
    cpu_seconds REAL,
    error TEXT,
    history BLOB,
    found BLOB,
    solutions BLOB,
    PRIMARY KEY (cell, seed)
);
{ADDED_IN_FORMAT_2}
COMMIT;
"""


@dataclass(frozen=True)
class StoredProblem:
    """A problem, as far as its results need it."""

    name: str
    fingerprint: str
    definition: dict[str, Any]
    space: str
    variables: int
    objectives: int
    budget: int
    seeds: list[int]  # of run 1, run 2, ...
    dtype: str  # of its solutions
    display: Display


@dataclass(frozen=True)
class StoredCell:
    """One configuration on one problem. `key` covers all but the seed that decides a run."""

    key: str
    problem: str
    label: str
    solver: str
    code: str
    entry: int  # which [[solvers]] table it came from
    swept: list[str]
    parameters: dict[str, Any]
    tuned: dict[str, Any] | None = None  # the values that tuning set, if it had a hand in it


@dataclass(frozen=True)
class StoredCandidate:
    """Settings that tuning tried.

    Args:
        values: Of the tuned parameters. The defaults have none.
        round: The one that proposed it, from 0.
        standing: Its mean rank where all candidates ran, from 0 (best) to 1, once the race is over.
        cells: It on each training problem that it ran on.
        seeds: Of its runs, by problem.
    """

    values: dict[str, Any]
    round: int
    standing: float | None
    cells: list[StoredCell]
    seeds: dict[str, list[int]]


@dataclass(frozen=True)
class StoredRace:
    """The tuning of one solver.

    Args:
        label: Of the solver with its defaults.
        tuned_label: Of the winner in the test.
        ranges: By parameter, as a file writes them.
        candidates: The first is the defaults.
        winner: Its place among them, once the race is over.
    """

    label: str
    tuned_label: str
    ranges: dict[str, dict[str, Any]]
    candidates: list[StoredCandidate]
    winner: int | None


@dataclass(frozen=True)
class StoredTuning:
    """The `races` of `runs` runs each, on the training `problems`, by this version of `optuna`."""

    runs: int
    problems: list[StoredProblem]
    races: list[StoredRace]
    optuna: str


@dataclass(frozen=True)
class StoredExperiment:
    """One revision of an experiment."""

    name: str
    settings: dict[str, Any]  # the experiment file's keys
    problems: list[StoredProblem]
    cells: list[StoredCell]
    notes: list[str]
    tuning: StoredTuning | None = None


@dataclass(frozen=True)
class StoredRun:
    """A row of the table `runs`. One of format 1 has the defaults."""

    cell: str
    seed: int
    revision: int
    host: str | None
    status: str
    stopped_by: str
    evaluations: int
    seconds: float
    cpu_seconds: float | None
    error: str | None
    history: bytes | None
    found: bytes | None
    solutions: bytes | None
    facts: bytes | None = None
    unscored: int = 0
    first_unscored: str | None = None
    is_random: bool | None = None


def pack(rows: Points) -> bytes:
    """The `rows` as a column of `runs` holds them."""
    return zlib.compress(rows.astype(rows.dtype.newbyteorder("<")).tobytes(), 1)


def unpack(blob: bytes | None, columns: int, dtype: DTypeLike = "<f8") -> Points:
    """The rows in a `blob`, which have this many `columns` of this `dtype`."""
    content = zlib.decompress(blob) if blob else b""
    return np.frombuffer(content, np.dtype(dtype).newbyteorder("<")).reshape(-1, columns)


def pack_facts(columns: dict[str, list[Any]]) -> bytes:
    """What a model says about a run's solutions, by `columns`, as `runs` holds it."""
    return zlib.compress(json.dumps(columns).encode(), 1)


def unpack_facts(blob: bytes) -> dict[str, list[Any]]:
    """The columns in a `blob` from `pack_facts`."""
    return dict(json.loads(zlib.decompress(blob)))


def picture_key(point: ArrayLike) -> str:
    """What the picture of a `point` is stored under."""
    return hashlib.sha256(np.asarray(point, "<f8").tobytes()).hexdigest()[:32]
