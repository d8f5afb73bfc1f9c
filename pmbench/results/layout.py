"""The results file's format. docs/results-format.md describes it; a change here needs a migration."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np

from pmbench.arrays import Points

FILE_NAME = "results.sqlite"
APPLICATION_ID = int.from_bytes(b"PMBN", "big")
FORMAT_VERSION = 1

SCHEMA = f"""
BEGIN;
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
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
COMMIT;
"""

SOLUTION_TYPES = {"real": "<f8", "integer": "<i8", "schedule": "i1"}


@dataclass(frozen=True)
class StoredProblem:
    name: str
    fingerprint: str
    definition: dict[str, Any]
    space: str
    variables: int
    objectives: int
    budget: int
    seeds: list[int]  # of run 1, run 2, ...


@dataclass(frozen=True)
class StoredCell:
    """One solver configuration on one problem. `key` covers everything but the seed that could change a run."""

    key: str
    problem: str
    label: str
    solver: str
    code: str
    entry: int  # which [[solvers]] table it came from
    swept: list[str]
    parameters: dict[str, Any]


@dataclass(frozen=True)
class StoredExperiment:
    name: str
    settings: dict[str, Any]  # the experiment file's keys
    problems: list[StoredProblem]
    cells: list[StoredCell]
    notes: list[str]


@dataclass(frozen=True)
class StoredRun:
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


def pack(rows: Points, dtype: str = "<f8") -> bytes:
    return zlib.compress(rows.astype(dtype).tobytes(), 1)


def unpack(blob: bytes | None, columns: int, dtype: str = "<f8") -> Points:
    return np.frombuffer(zlib.decompress(blob) if blob else b"", dtype).reshape(-1, columns)
