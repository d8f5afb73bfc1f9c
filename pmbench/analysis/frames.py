"""The three tables of a set of results."""

import json
from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis import scoring
from pmbench.analysis.runs import RunData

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
    *["reference_kind", "algorithm", "host", "error", "unscored", "loss", "anytime"],
]
# In the order that the first format gave them; a model's other columns follow by name.
_SOLUTION_COLUMNS = [
    *_KEYS,
    "evaluations",
    "seconds",
    "value",
    *["interval", "cost", "reliability", "schedule", "x"],
]


def runs_frame(runs: list[RunData]) -> pd.DataFrame:
    """One row for each of the `runs`."""
    rows = [_run_row(run) for run in runs]
    parameters = sorted({key for row in rows for key in row}.difference(_COLUMNS))
    frame = pd.DataFrame(rows, columns=_COLUMNS + parameters)
    return frame.astype(dict.fromkeys([*_MEASURES, "cpu_seconds", "loss", "anytime"], float))


def traces_frame(runs: list[RunData]) -> pd.DataFrame:
    """One row for each improvement in the `runs`."""
    table = np.concatenate([np.empty((0, 3)), *(run.trace for run in runs)])
    columns = {"evaluations": table[:, 0].astype(int), "seconds": table[:, 1], "value": table[:, 2]}
    return _keyed(runs, [len(run.trace) for run in runs]).assign(**columns)


def solutions_frame(cells: list[list[RunData]]) -> pd.DataFrame:
    """One row a solution. `cells` holds the runs of each solver on each problem."""
    frames = [_solutions(runs) for runs in cells]
    joined = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=_KEYS)
    leading = [name for name in _SOLUTION_COLUMNS if name in joined]
    return joined[leading + sorted(set(joined.columns) - set(leading), key=_natural_order)]


def _natural_order(name: str) -> tuple[bool, int, str]:
    is_objective = name.startswith("objective_")
    return not is_objective, len(name) * is_objective, name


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
        "loss": run.loss,
        "anytime": run.anytime,
    }
    if not case.is_front and len(run.found):
        row |= {"best": run.objectives[0, 0], "gap": case.gap(run.objectives[0])[0]}
    elif case.scale is not None and stored.status == "ok":
        row["hypervolume_ratio"] = case.scale.hypervolume_ratio(run.objectives)
        if case.stored.display.trades_cost:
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
    found = np.concatenate([run.found for run in runs])
    columns: dict[str, Any] = {"evaluations": found[:, 0].astype(int), "seconds": found[:, 1]}
    if case.is_front:
        columns |= {
            f"objective_{number}": values for number, values in enumerate(found[:, 2:].T, 1)
        }
    else:
        columns["value"] = found[:, 2]
    facts = [(len(run.found), run.facts) for run in runs]
    for name in dict.fromkeys(name for _, own in facts for name in own):
        values = [value for count, own in facts for value in own.get(name, [None] * count)]
        is_taken = name in columns or name in _KEYS
        columns[f"model_{name}" if is_taken else name] = _column(values)
    if case.stored.display.notation is None:
        columns["x"] = pd.array([text for run in runs for text in run.written], dtype="str")
    return _keyed(runs, [len(run.found) for run in runs]).assign(**columns)


def _column(values: list[Any]) -> Any:
    if not any(isinstance(value, str | list | dict) for value in values):
        return np.array(values, dtype=float if None in values else None)
    texts = [v if v is None or isinstance(v, str) else json.dumps(v) for v in values]
    return pd.array(texts, dtype="str")
