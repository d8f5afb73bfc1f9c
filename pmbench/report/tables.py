"""The report's tables, as text with a sort key for each cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from pmbench.analysis.runs import Case
from pmbench.analysis.statistics import ALPHA
from pmbench.display.numbers import number, p_text, percent
from pmbench.report.wording import loss_name, loss_text

Format = Callable[[Any], str]


@dataclass(frozen=True)
class Entry:
    text: str
    key: float | None = None  # numbers sort by this; text by itself
    style: str = ""
    tip: str = ""


@dataclass(frozen=True)
class Table:
    headings: list[str]
    rows: list[list[Entry]]


def _entry(value: Any, show: Format) -> Entry:
    if isinstance(value, str):
        return Entry(show(value), style="short" if len(value) < 30 else "")
    return Entry(show(value), float(value) if math.isfinite(value) else 1e308)


def table_of(frame: pd.DataFrame, columns: dict[str, tuple[str, Format]]) -> Table:
    """`columns` gives each column's heading and format."""
    rows = [
        [
            Entry(row[name], style="solver") if name == "solver" else _entry(row[name], show)
            for name, (_, show) in columns.items()
        ]
        for row in frame.to_dict("records")
    ]
    return Table([heading for heading, _ in columns.values()], rows)


def ranking_table(case: Case, ranking: pd.DataFrame, brief: bool = False) -> Table:
    loss = partial(loss_text, case)
    intervals = [
        "–" if math.isnan(low) else f"{loss(low)} to {loss(high)}"
        for low, high in zip(ranking["median_low"], ranking["median_high"], strict=True)
    ]
    columns: dict[str, tuple[str, Format]] = {
        "rank": ("Rank", str),
        "solver": ("Solver", str),
        "median_value": ("Median value", partial(number, digits=7)),
        "median": (f"Median {loss_name(case)}", loss),
        "interval": ("95% interval", str),
        "best": ("Best", loss),
        "q1": ("Q1", loss),
        "q3": ("Q3", loss),
        "worst": ("Worst", loss),
        "reached": ("Reached", percent),
        "feasible": ("Feasible", percent),
        "failed": ("Failed", str),
        "timed_out": ("Timed out", str),
        "runs": ("Runs", str),
        "evaluations": ("Evaluations", number),
        "seconds": ("Seconds", partial(number, digits=2)),
    }
    hidden = {name for name in ("failed", "timed_out") if not ranking[name].any()}
    hidden |= {"median_value"} if case.is_front else set()
    if brief:
        hidden |= {"interval", "best", "q1", "q3", "runs", "evaluations"}
        hidden |= {"feasible"} if (ranking["feasible"] == 1).all() else set()
    return table_of(
        ranking.assign(interval=intervals),
        {name: c for name, c in columns.items() if name not in hidden},
    )


def running_time_table(case: Case, times: pd.DataFrame, order: list[str]) -> Table:
    targets = list(times["target"].unique())
    by_place = {(row["solver"], row["target"]): row for row in times.to_dict("records")}
    rows = []
    for solver in order:
        cells = [Entry(solver, style="solver")]
        for row in (by_place[solver, target] for target in targets):
            effort = (
                f"{number(row['ert_evaluations'])} · {number(row['ert_seconds'], 2)} s "
                if row["successes"]
                else "∞ "
            )
            cells.append(
                Entry(
                    f"{effort}({row['successes']}/{row['runs']})",
                    min(row["ert_evaluations"], 1e308),
                )
            )
        rows.append(cells)
    return Table(
        ["Solver", *(f"Within {loss_text(case, t)}" if t else "The reference" for t in targets)],
        rows,
    )


def _matrix(order: list[str], entry: Callable[[str, str], Entry]) -> Table:
    """Columns are numbered, since thirty labels would not fit side by side."""
    rows = [
        [
            Entry(str(place), place),
            Entry(row, style="solver"),
            *(Entry("") if row == c else entry(row, c) for c in order),
        ]
        for place, row in enumerate(order, 1)
    ]
    return Table(["#", "Solver", *(str(place) for place in range(1, len(order) + 1))], rows)


def pairwise_table(tests: pd.DataFrame, order: list[str]) -> Table:
    by_pair = {(row["solver"], row["rival"]): row for row in tests.to_dict("records")}

    def entry(solver: str, rival: str) -> Entry:
        a12, p = by_pair[solver, rival]["a12"], by_pair[solver, rival]["p_holm"]
        style, mark = ("", "") if p >= ALPHA else ("better", " ▲") if a12 > 0.5 else ("worse", " ▼")
        return Entry(f"{a12:.2f}{mark}", round(a12, 3), style, f"p {p_text(p)}")

    return _matrix(order, entry)


def coverage_table(shares: pd.DataFrame, order: list[str]) -> Table:
    by_column = shares.to_dict()
    return _matrix(order, lambda solver, rival: _entry(by_column[rival][solver], percent))


def indicator_table(case: Case, medians: pd.DataFrame) -> Table:
    columns: dict[str, tuple[str, Format]] = {
        "solver": ("Solver", str),
        "hypervolume_ratio": ("Hypervolume ratio", "{:.5f}".format),
        "igd_plus": ("IGD+", number),
        "epsilon": ("Additive ε", number),
        "cost_gap": ("Cost gap", percent),
        "exact_share": ("Reference points found", percent),
        "points": ("Points", number),
    }
    if not case.stored.display.trades_cost:
        del columns["cost_gap"]
    return table_of(medians.sort_values("hypervolume_ratio", ascending=False), columns)
