"""The IOHprofiler format: one folder a solver configuration."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from pmbench import __version__
from pmbench.analysis.results import Results, runs_on
from pmbench.analysis.runs import RunData
from pmbench.arrays import Floats
from pmbench.report.file_names import FileNames

# The format has no mark for "nothing feasible yet", and its readers want a number at evaluation 1.
_NOTHING_FOUND = 1e300


def write_ioh(results: Results, folder: Path) -> list[Path]:
    """Write the `results` into a `folder`, and return the paths of the index files."""
    paths, folder_names = [], FileNames()
    folders = {label: folder / folder_names(label) for label in results.solvers}
    for function, problem in enumerate(results.problems, 1):
        for label, runs in runs_on(results, problem).items():
            stored, name = runs[0].case.stored, f"f{function}_{FileNames()(problem)}"
            attributes = [
                "evaluations",
                "raw_y",
                *(f"F{number}" for number in range(2, stored.objectives + 1)),
            ]
            data_file = f"data_{name}/IOHprofiler_f{function}_DIM{stored.variables}.dat"
            lines = [
                line
                for run in runs
                for line in (" ".join(attributes), *map(_line, _rows(run).tolist()))
            ]
            (folders[label] / data_file).parent.mkdir(parents=True, exist_ok=True)
            (folders[label] / data_file).write_text("\n".join(lines) + "\n", encoding="utf-8")
            index = {
                "version": "0.3.3",
                "suite": "pmbench",
                "function_id": function,
                "function_name": problem,
                "maximization": False,
                "algorithm": {"name": label, "info": f"pmbench {__version__}"},
                # Readers pass these through eval, so no user's text goes here.
                "experiment_attributes": [],
                "attributes": attributes,
                "scenarios": [
                    {
                        "dimension": stored.variables,
                        "path": data_file,
                        "runs": list(map(_summary, runs)),
                    }
                ],
            }
            paths.append(folders[label] / f"IOHprofiler_{name}.json")
            paths[-1].write_text(json.dumps(index), encoding="utf-8")
    return paths


def _evaluations(run: RunData) -> int:
    return max(run.stored.evaluations, 1) if run.stored.status == "ok" else run.case.stored.budget


def _rows(run: RunData) -> Floats:
    """Evaluation 1, the improvements, and the last evaluation."""
    objectives = run.case.stored.objectives
    rows = np.delete(run.history, 1, axis=1)
    if not len(rows) or rows[0, 0] != 1:
        rows = np.vstack([[1, *[_NOTHING_FOUND] * objectives], rows])
    if rows[-1, 0] < _evaluations(run):
        rows = np.vstack([rows, [_evaluations(run), *rows[-1, 1:]]])
    return rows


def _line(row: list[float]) -> str:
    return " ".join([str(int(row[0])), *map(repr, row[1:])])


def _summary(run: RunData) -> dict[str, Any]:
    best = {"evals": 1, "y": _NOTHING_FOUND, "x": []}
    if len(run.found):
        best = {
            "evals": int(run.found[0, 0]),
            "y": float(run.found[0, 2]),
            "x": run.solutions[0].tolist(),
        }
    return {"instance": 1, "evals": _evaluations(run), "best": best}
