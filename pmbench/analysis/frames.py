"""The three tables of a set of results."""

import json
from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis import scoring
from pmbench.analysis.runs import RunData
from pmbench.families.schedule.notation import schedule_text

_KEYS = ["problem", "solver", "run"]
_MEASURES = ["best", "reference", "gap", "hypervolume_ratio", "cost_gap"]
_COLUMNS = [
    *_KEYS,
    *[
        "seed",
        "budget",
        "status",
        "stopped_by",
        "evaluations",
        "seconds",
        "cpu_seconds",
        "feasible",
    ],
    *_MEASURES,
    *["reference_kind", "algorithm", "host", "error"],
]
_SOLUTION_COLUMNS = [
    *_KEYS,
    "evaluations",
    "seconds",
    "value",
    "interval",
    "cost",
    "reliability",
    "schedule",
    "x",
]


def runs_frame(runs: list[RunData]) -> pd.DataFrame:
    rows = [_run_row(run) for run in runs]
    parameters = sorted({key for row in rows for key in row}.difference(_COLUMNS))
    frame = pd.DataFrame(rows, columns=_COLUMNS + parameters)
    return frame.astype(dict.fromkeys([*_MEASURES, "cpu_seconds"], float))


def traces_frame(runs: list[RunData]) -> pd.DataFrame:
    table = np.concatenate([np.empty((0, 3)), *(run.trace for run in runs)])
    columns = {"evaluations": table[:, 0].astype(int), "seconds": table[:, 1], "value": table[:, 2]}
    return _keyed(runs, [len(run.trace) for run in runs]).assign(**columns)


def solutions_frame(cells: list[list[RunData]]) -> pd.DataFrame:
    """`cells` holds the runs of each solver on each problem."""
    frames = [_solutions(runs) for runs in cells]
    joined = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_KEYS)
    leading = [name for name in _SOLUTION_COLUMNS if name in joined]
    return joined[leading + [name for name in joined.columns if name not in leading]]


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
    keys = pd.DataFrame(
        [(run.cell.problem, run.cell.label, run.number) for run in runs], columns=_KEYS
    )
    return keys.iloc[np.repeat(np.arange(len(runs)), lengths)].reset_index(drop=True)


def _solutions(runs: list[RunData]) -> pd.DataFrame:
    case = runs[0].case
    found, points = (
        np.concatenate([run.found for run in runs]),
        np.concatenate([run.solutions for run in runs]),
    )
    columns: dict[str, Any] = {"evaluations": found[:, 0].astype(int), "seconds": found[:, 1]}
    if case.is_front:
        columns |= {
            f"objective_{number}": values for number, values in enumerate(found[:, 2:].T, 1)
        }
    else:
        columns["value"] = found[:, 2]
    if model := case.schedule_model:
        cost, failures = model.totals(points).T
        schedules = [schedule_text(point, model.size[0]) for point in points]
        columns |= {
            "cost": cost,
            "reliability": np.exp(-failures),
            "schedule": pd.array(schedules, dtype="str"),
        }
    elif case.stored.definition["model"] == "pymoo":
        columns["x"] = pd.array([json.dumps(point) for point in points.tolist()], dtype="str")
    else:
        columns["interval"] = points[:, 0] * float(case.stored.definition.get("step", 1))
    return _keyed(runs, [len(run.found) for run in runs]).assign(**columns)
