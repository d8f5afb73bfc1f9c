"""The effect of swept parameters."""

import json
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import stats

from pmbench.analysis.quality import final_losses, quantile
from pmbench.analysis.results import Results, runs_on
from pmbench.inputs.errors import InputError


@dataclass(frozen=True)
class Sweep:
    """The runs of one [[solvers]] table: problem, loss, standing, and one column a swept parameter.

    A run's standing is its rank among that table's runs on its problem, from 0 (best) to 1, so that problems
    of any difficulty can be averaged.
    """

    table: int
    solver: str
    parameters: list[str]
    runs: pd.DataFrame

    def values(self, parameter: str) -> list[str]:
        return list(self.runs[f"param_{parameter}"].dropna().unique())


def find_sweeps(results: Results) -> list[Sweep]:
    rows: dict[int, list[dict[str, object]]] = {}
    cells = {}
    for problem in results.problems:
        for label, losses in final_losses(results, problem).items():
            cell = runs_on(results, problem)[label][0].cell
            if cell.swept:
                cells[cell.entry] = cell
                settings = {f"param_{key}": _text(cell.parameters.get(key)) for key in cell.swept}
                rows.setdefault(cell.entry, []).extend(
                    {"problem": problem, "loss": loss, **settings} for loss in losses
                )
    sweeps = []
    for entry, cell in cells.items():
        runs = pd.DataFrame(rows[entry])
        losses_by_problem = runs.groupby("problem")["loss"]
        runs["standing"] = (
            (losses_by_problem.rank() - 1) / (losses_by_problem.transform("size") - 1)
        ).fillna(0.5)
        varied = [key for key in cell.swept if runs[f"param_{key}"].nunique() > 1]
        if varied:
            sweeps.append(Sweep(entry, cell.solver, varied, runs))
    return sweeps


def sweep_of(results: Results, parameters: list[str], table: int | None) -> Sweep:
    sweeps = [sweep for sweep in find_sweeps(results) if set(parameters) <= set(sweep.parameters)]
    chosen = [sweep for sweep in sweeps if table in (None, sweep.table)]
    if len(chosen) != 1:
        tables = ", ".join(f"{sweep.table} ({sweep.solver})" for sweep in sweeps)
        hint = f"set `table` to one of {tables}" if sweeps else "no [[solvers]] table does"
        raise InputError(f"one [[solvers]] table should sweep {' and '.join(parameters)}: {hint}")
    return chosen[0]


def _text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


def effects(sweep: Sweep) -> pd.DataFrame:
    """For each value, the median loss over all other swept settings; `p` is Kruskal-Wallis's over the values."""
    rows = []
    for parameter in sweep.parameters:
        for problem, runs in sweep.runs.groupby("problem", sort=False):
            groups = dict(iter(runs.groupby(f"param_{parameter}", sort=False)))
            samples = [group["standing"].to_numpy() for group in groups.values()]
            differ = len(samples) > 1 and np.ptp(np.concatenate(samples)) > 0
            p = float(stats.kruskal(*samples).pvalue) if differ else 1.0
            place = {"solver": sweep.solver, "parameter": parameter, "problem": problem}
            for value, group in groups.items():
                measures = {
                    "median": float(quantile(group["loss"], 0.5)),
                    "standing": group["standing"].mean(),
                }
                rows.append({**place, "value": value, **measures, "p": p})
    return pd.DataFrame(rows)
