"""Tables for other tools."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from pmbench.analysis import pareto, quality, statistics, targets
from pmbench.analysis.results import Results
from pmbench.display.spreadsheets import defused, text_columns
from pmbench.inputs.errors import InputError, unknown, writing
from pmbench.report.ioh import write_ioh
from pmbench.report.latex import write_latex
from pmbench.report.page import as_results


def _tables(results: Results) -> dict[str, pd.DataFrame]:
    tables = {
        "runs": results.runs,
        "traces": results.traces,
        "solutions": results.solutions,
        "summary": quality.summary(results),
        "pairwise": statistics.pairwise(results),
        "running_times": targets.running_times(results),
        "indicators": pareto.indicators(results),
    }
    if len(results.tuning):
        tables["tuning"] = results.tuning
    return {name: table for name, table in tables.items() if len(table.columns)}


def _write_csv(results: Results, folder: Path) -> list[Path]:
    paths = []
    for name, table in _tables(results).items():
        paths.append(folder / f"{name}.csv")
        defused(table).to_csv(paths[-1], index=False, lineterminator="\n")
    return paths


def _write_parquet(results: Results, folder: Path) -> list[Path]:
    paths = []
    for name, table in _tables(results).items():
        paths.append(folder / f"{name}.parquet")
        # Two solvers may give one parameter name different types, and a Parquet column has one.
        mixed = [
            column
            for column in text_columns(table)
            if table[column].dropna().map(type).nunique() > 1
        ]
        table.astype(dict.fromkeys(mixed, "string")).to_parquet(paths[-1], index=False)
    return paths


_WRITERS: dict[str, Callable[[Results, Path], list[Path]]] = {
    "csv": _write_csv,
    "parquet": _write_parquet,
    "latex": write_latex,
    "ioh": write_ioh,
}


def export_results(results: Results | str | Path, format: str, out: str | Path) -> list[Path]:
    """Write results as tables for other tools, and return the files' paths.

    Args:
        results: Loaded results, or their folder.
        format: csv, parquet, latex or ioh.
        out: The folder to write into.
    """
    if format not in _WRITERS:
        raise InputError(unknown("format", format, _WRITERS))
    loaded, folder = as_results(results), Path(out)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        return _WRITERS[format](loaded, folder)
