"""The effect of swept parameters."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis.quality import final_losses, merge_ties, quantile
from pmbench.analysis.rank_tests import holm, kruskal_wallis, mid_ranks
from pmbench.analysis.results import Results, case_of, remembered, runs_on
from pmbench.analysis.runs import are_copies
from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError


@dataclass(frozen=True)
class Sweep:
    """The runs of one [[solvers]] table.

    A run's standing is its rank among that table's runs on its problem, from 0 (best) to 1, so
    that problems of any difficulty can be averaged.

    Args:
        table: The table's number.
        solver: The solver's name.
        parameters: Those that are swept.
        runs: Columns problem, run, loss, standing, the configuration's key, is_copy, and
            `param_*` for each parameter.
    """

    table: int
    solver: str
    parameters: list[str]
    runs: pd.DataFrame

    def values(self, parameter: str) -> list[str]:
        """The values of a swept `parameter`, as text."""
        return list(self.runs[f"param_{parameter}"].dropna().unique())


@remembered
def find_sweeps(results: Results) -> list[Sweep]:
    """The [[solvers]] tables of the `results` in which some parameter takes several values."""
    rows: dict[int, list[dict[str, object]]] = {}
    cells = {}
    for problem in results.problems:
        tolerance = case_of(results, problem).tolerance
        for label, losses in final_losses(results, problem).items():
            runs = runs_on(results, problem)[label]
            cell = runs[0].cell
            if not cell.swept:
                continue
            cells[cell.entry] = cell
            is_copy = are_copies(runs)
            shared = {f"param_{key}": _text(cell.parameters.get(key)) for key in cell.swept}
            rows.setdefault(cell.entry, []).extend(
                {"problem": problem, "run": run.number, "loss": loss, "standing": tied}
                | {"key": cell.key, "is_copy": is_copy, **shared}
                for run, loss, tied in zip(runs, losses, merge_ties(losses, tolerance), strict=True)
            )
    sweeps = []
    for entry, cell in cells.items():
        table = pd.DataFrame(rows[entry])
        table["standing"] = table.groupby("problem")["standing"].transform(_standings)
        if varied := [key for key in cell.swept if table[f"param_{key}"].nunique() > 1]:
            sweeps.append(Sweep(entry, cell.solver, varied, table))
    return sweeps


def _standings(losses: "pd.Series[float]") -> Floats:
    count = len(losses)
    return (
        (mid_ranks(np.asarray(losses, dtype=float)) - 1) / (count - 1)
        if count > 1
        else np.full(1, 0.5)
    )


def sweep_of(results: Results, parameters: list[str], table: int | None) -> Sweep:
    """The one sweep of these `parameters` in the `results`, or that of this `table`."""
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
    """For each value of a `sweep`, the median loss and mean standing over all other settings.

    `p` is Kruskal and Wallis's over a parameter's values. `p_holm` is corrected over the parameters
    on one problem.
    """
    rows: list[dict[str, Any]] = []
    for problem, runs in sweep.runs.groupby("problem", sort=False):
        names = "run", "loss", "standing", "key", "is_copy"
        columns = {name: runs[name].to_numpy() for name in names}
        by_parameter = {}
        for parameter in sweep.parameters:
            codes, values = pd.factorize(runs[f"param_{parameter}"])
            by_parameter[parameter] = {
                value: {name: column[codes == code] for name, column in columns.items()}
                for code, value in enumerate(values)
            }
        p_values = np.array([_p_of_effect(list(each.values())) for each in by_parameter.values()])
        for parameter, p, p_holm in zip(sweep.parameters, p_values, holm(p_values), strict=True):
            rows += [
                {"solver": sweep.solver, "parameter": parameter, "problem": problem, "value": value}
                | {"median": float(quantile(own["loss"], 0.5)), "standing": own["standing"].mean()}
                | {"p": p, "p_holm": p_holm}
                for value, own in by_parameter[parameter].items()
            ]
    return pd.DataFrame(sorted(rows, key=lambda row: sweep.parameters.index(row["parameter"])))


def _p_of_effect(by_value: list[dict[str, Any]]) -> float:
    """Runs with one seed are alike, or even the same run, so each seed is one observation."""
    samples = {}
    for own in by_value:
        # A deterministic run is in every seed's mean, so those are then a single observation.
        repeats = np.zeros_like(own["run"]) if own["is_copy"].any() else own["run"]
        _, seeds = np.unique(repeats, return_inverse=True)
        means = np.round(np.bincount(seeds, own["standing"]) / np.bincount(seeds), 12)
        # Values that the solver treats alike give the same runs, which count once.
        samples[frozenset(own["key"])] = means
    return kruskal_wallis(list(samples.values()))
