"""Stored runs as DataFrames, measured against their references."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis import scoring
from pmbench.analysis.pooling import Origin, Pool, read_pool
from pmbench.arrays import Floats, Points
from pmbench.inputs.errors import InputError
from pmbench.models.notation import schedule_text
from pmbench.models.schedule import Schedule
from pmbench.problem.files import build_problem
from pmbench.problem.references import Reference, gap
from pmbench.results.layout import SOLUTION_TYPES, StoredCell, StoredProblem, StoredRun, unpack
from pmbench.solvers.recording import checkpoint_after

_KEYS = ["problem", "solver", "run"]
_MEASURES = ["best", "reference", "gap", "hypervolume_ratio", "cost_gap"]
_COLUMNS = [
    *_KEYS,
    *["seed", "budget", "status", "stopped_by", "evaluations", "seconds", "cpu_seconds", "feasible"],
    *_MEASURES,
    *["reference_kind", "algorithm", "host", "error"],
]
_SOLUTION_COLUMNS = [*_KEYS, "evaluations", "seconds", "value", "interval", "cost", "reliability", "schedule", "x"]
_BEATS_PROOF = 1e-8  # ten times the tolerance of the proofs


@dataclass(frozen=True)
class Case:
    """A problem with its reference."""

    stored: StoredProblem
    reference: Reference

    @property
    def is_front(self) -> bool:
        return self.stored.objectives > 1

    @cached_property
    def scale(self) -> scoring.Scale | None:
        return scoring.Scale(scoring.non_dominated(np.array(self.reference.front))) if self.reference.front else None

    @cached_property
    def schedule_model(self) -> Schedule | None:
        model = build_problem("", self.stored.definition).model if self.stored.space == "schedule" else None
        return model if isinstance(model, Schedule) else None

    def gap(self, values: Floats) -> Floats:
        if self.reference.value is None:
            return np.full(len(values), np.nan)
        return np.asarray(gap(values, self.reference.value, self.stored.definition))


@dataclass(frozen=True)
class RunData:
    case: Case
    cell: StoredCell
    number: int
    stored: StoredRun

    @cached_property
    def found(self) -> Floats:
        """Columns evaluation, seconds and the objectives, of the best point or the final front."""
        return unpack(self.stored.found, 2 + self.case.stored.objectives)

    @property
    def objectives(self) -> Floats:
        return self.found[:, 2:]

    @property
    def solutions(self) -> Points:
        problem = self.case.stored
        return unpack(self.stored.solutions, problem.variables, SOLUTION_TYPES[problem.space])

    @cached_property
    def trace(self) -> Floats:
        """Columns evaluation, seconds and value: the best so far, or for a front its hypervolume ratio."""
        history = unpack(self.stored.history, 2 + self.case.stored.objectives)
        scale = self.case.scale
        if not self.case.is_front or not len(history) or scale is None:
            return history[:, :3]
        rows, front, start = [], history[:0, 2:], 0
        while start < len(history):
            end = int(np.searchsorted(history[:, 0], checkpoint_after(int(history[start, 0]) - 1), side="right"))
            front = scoring.non_dominated(np.concatenate([front, history[start:end, 2:]]))
            rows.append([*history[end - 1, :2], scale.hypervolume_ratio(front)])
            start = end
        return np.array(rows)

    @cached_property
    def losses(self) -> Floats:
        """The trace as a distance from the reference: the gap, or the share of hypervolume missed."""
        return 1 - self.trace[:, 2] if self.case.is_front else self.case.gap(self.trace[:, 2])

    @property
    def loss(self) -> float:
        """Infinite for a run that failed or found nothing feasible, so that it counts against its solver."""
        return float(self.losses[-1]) if len(self.losses) and not np.isnan(self.losses[-1]) else np.inf


class Results:
    """`runs` has one row a run, `traces` one an improvement, and `solutions` one a best or non-dominated point."""

    def __init__(self, pool: Pool) -> None:
        self.notes: list[str] = pool.notes
        self._origins: list[Origin] = pool.origins
        self._cases = {name: _case(pool, name) for name in pool.problems}
        self._data: dict[str, dict[str, list[RunData]]] = {}
        for (problem, label), cell in pool.cells.items():
            case, stored = self._cases[problem], pool.runs[problem, label]
            numbered = [(number, seed) for number, seed in enumerate(case.stored.seeds, 1) if seed in stored]
            if numbered:
                runs = [RunData(case, cell, number, stored[seed]) for number, seed in numbered]
                self._data.setdefault(problem, {})[label] = runs

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs)} runs of {len(self.solvers)} solvers on {len(self.problems)} problems>"

    @property
    def problems(self) -> list[str]:
        return list(self._data)

    @cached_property
    def solvers(self) -> list[str]:
        entries = {label: runs[0].cell.entry for solvers in self._data.values() for label, runs in solvers.items()}
        return sorted(entries, key=entries.__getitem__)

    @property
    def provenance(self) -> list[dict[str, Any]]:
        """For each folder: the experiment, its problems' contents, package versions, machine and date."""
        return [
            {
                "experiment": origin.experiment.settings,
                "problems": {problem.name: problem.definition for problem in origin.experiment.problems},
                "revision": origin.revision,
                **origin.provenance,
            }
            for origin in self._origins
        ]

    @cached_property
    def runs(self) -> pd.DataFrame:
        rows = [_run_row(run) for run in every_run(self)]
        parameters = sorted({key for row in rows for key in row}.difference(_COLUMNS))
        frame = pd.DataFrame(rows, columns=_COLUMNS + parameters)
        return frame.astype(dict.fromkeys([*_MEASURES, "cpu_seconds"], float))

    @cached_property
    def traces(self) -> pd.DataFrame:
        runs = list(every_run(self))
        table = np.concatenate([np.empty((0, 3)), *(run.trace for run in runs)])
        columns = {"evaluations": table[:, 0].astype(int), "seconds": table[:, 1], "value": table[:, 2]}
        return _keyed(runs, [len(run.trace) for run in runs]).assign(**columns)

    @cached_property
    def solutions(self) -> pd.DataFrame:
        frames = [_solutions(runs) for solvers in self._data.values() for runs in solvers.values()]
        joined = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_KEYS)
        leading = [name for name in _SOLUTION_COLUMNS if name in joined]
        return joined[leading + [name for name in joined.columns if name not in leading]]

    @cached_property
    def faults(self) -> list[str]:
        """Runs that beat a proven reference: either the proof or the evaluation is wrong."""
        return [
            f"FAULT: run {run.number} of {run.cell.label} beats the proven reference of {run.cell.problem}. "
            "The reference or the evaluation is wrong; do not trust these results, and please report it."
            for run in every_run(self)
            if _beats_proof(run)
        ]


def runs_on(results: Results, problem: str) -> dict[str, list[RunData]]:
    """Each solver's runs on a problem."""
    if problem not in results._data:
        raise InputError(f"no runs on {problem!r}; there are runs on {', '.join(results.problems)}")
    return results._data[problem]


def case_of(results: Results, problem: str) -> Case:
    return next(iter(runs_on(results, problem).values()))[0].case


def origins_of(results: Results) -> list[Origin]:
    return results._origins


def every_run(results: Results) -> Iterator[RunData]:
    return (run for solvers in results._data.values() for runs in solvers.values() for run in runs)


def load_results(folder: str | Path, *more: str | Path, revision: int | None = None) -> Results:
    """The runs of a results folder, or of several joined. `revision` opens an earlier state of the experiment."""
    return Results(read_pool([Path(each) for each in (folder, *more)], revision))


def _case(pool: Pool, name: str) -> Case:
    problem, reference = pool.problems[name], pool.references[name]
    if reference.kind == "best-in-experiment":
        runs = [run for (on, _), stored in pool.runs.items() if on == name for run in stored.values()]
        columns = 2 + problem.objectives
        found = np.concatenate([np.empty((0, columns)), *(unpack(run.found, columns) for run in runs)])[:, 2:]
        if len(found) and problem.objectives == 1:
            reference = replace(reference, value=float(found.min()))
        elif len(found):
            reference = replace(reference, front=scoring.non_dominated(found).tolist())
    return Case(problem, reference)


def _run_row(run: RunData) -> dict[str, Any]:
    case, stored = run.case, run.stored
    row = {key: getattr(stored, key) for key in _COLUMNS if hasattr(stored, key)} | {
        "problem": run.cell.problem,
        "solver": run.cell.label,
        "run": run.number,
        "budget": case.stored.budget,
        "feasible": len(run.found) > 0,
        "reference": case.reference.value,
        "reference_kind": case.reference.kind,
        "algorithm": run.cell.solver,
    }
    if not case.is_front and len(run.found):
        row |= {"best": run.objectives[0, 0], "gap": case.gap(run.objectives[0])[0]}
    elif case.scale is not None and stored.status == "ok":
        row["hypervolume_ratio"] = case.scale.hypervolume_ratio(run.objectives)
        if case.stored.space == "schedule":
            row["cost_gap"] = scoring.cost_gap(run.objectives, case.scale.reference)
    for key, value in run.cell.parameters.items():
        row[f"param_{key}"] = json.dumps(value) if isinstance(value, list | dict) else value
    return row


def _keyed(runs: list[RunData], lengths: list[int]) -> pd.DataFrame:
    keys = pd.DataFrame([(run.cell.problem, run.cell.label, run.number) for run in runs], columns=_KEYS)
    return keys.iloc[np.repeat(np.arange(len(runs)), lengths)].reset_index(drop=True)


def _solutions(runs: list[RunData]) -> pd.DataFrame:
    case = runs[0].case
    found, points = (np.concatenate([run.found for run in runs]), np.concatenate([run.solutions for run in runs]))
    columns: dict[str, Any] = {"evaluations": found[:, 0].astype(int), "seconds": found[:, 1]}
    if case.is_front:
        columns |= {f"objective_{number}": values for number, values in enumerate(found[:, 2:].T, 1)}
    else:
        columns["value"] = found[:, 2]
    if model := case.schedule_model:
        cost, failures = model.totals(points).T
        schedules = [schedule_text(point, model.size[0]) for point in points]
        columns |= {"cost": cost, "reliability": np.exp(-failures), "schedule": pd.array(schedules, dtype="str")}
    elif case.stored.definition["model"] == "pymoo":
        columns["x"] = pd.array([json.dumps(point) for point in points.tolist()], dtype="str")
    else:
        columns["interval"] = points[:, 0] * float(case.stored.definition.get("step", 1))
    return _keyed(runs, [len(run.found) for run in runs]).assign(**columns)


def _beats_proof(run: RunData) -> bool:
    case = run.case
    if case.reference.kind != "proven" or not len(run.found):
        return False
    if case.scale is not None:
        return not scoring.covered(run.objectives, case.scale.reference, _BEATS_PROOF).all()
    return not run.loss >= -_BEATS_PROOF or case.reference.value is None
