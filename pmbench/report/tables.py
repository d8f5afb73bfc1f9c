"""The report's tables, as text with a sort key for each cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import Any, NamedTuple

import pandas as pd
from markupsafe import Markup

from pmbench.analysis.runs import Case
from pmbench.analysis.statistics import ALPHA
from pmbench.display.numbers import number, p_text, percent
from pmbench.report.wording import loss_name, loss_text

Format = Callable[[Any], str]


class Entry(NamedTuple):
    """A cell's `text`, the `key` by which a number sorts, its CSS `style` class, and a `tip`."""

    text: str
    key: float | None = None
    style: str = ""
    tip: str = ""


@dataclass(frozen=True)
class Table:
    """The `rows` under these `headings`."""

    headings: list[str]
    rows: list[list[Entry]]

    def body(self, swatches: dict[str, tuple[str, str]]) -> Markup:
        """The rows in HTML, with the colour and sign in `swatches` before each solver.

        A template's loop is too slow for the pairs of many solvers.
        """
        rows = ("".join(_cell_html(entry, swatches) for entry in row) for row in self.rows)
        return Markup("\n".join(f"<tr>{cells}</tr>" for cells in rows))


def _cell_html(entry: Entry, swatches: dict[str, tuple[str, str]]) -> str:
    attributes = "" if entry.key is None else f' data-key="{entry.key}"'
    attributes += f' class="{escape(entry.style)}"' if entry.style else ""
    attributes += f' title="{escape(entry.tip)}"' if entry.tip else ""
    if entry.style == "solver" and entry.text in swatches:
        attributes += ' style="--colour:{}" data-sign="{}"'.format(*swatches[entry.text])
    return f"<td{attributes}>{escape(entry.text)}</td>"


def sort_key(value: float) -> float:
    """The `value`, or for one that is infinite or missing a number that sorts last."""
    return float(value) if math.isfinite(value) else 1e308


def score_text(score: float) -> str:
    """An anytime `score`."""
    return f"{score:.3f}"


def interval_entry(low: float, high: float, show: Format) -> Entry:
    """The interval from `low` to `high`, whose ends `show` writes."""
    return Entry("–" if math.isnan(low) else f"{show(low)} to {show(high)}", sort_key(low))


def _entry(value: Any, show: Format) -> Entry:
    if isinstance(value, Entry):
        return value
    if isinstance(value, str):
        return Entry(show(value), style="short" if len(value) < 30 else "")
    return Entry(show(value), sort_key(value))


def table_of(frame: pd.DataFrame, columns: dict[str, tuple[str, Format]]) -> Table:
    """Some `columns` of a `frame`, each with its heading and format."""
    return _table(frame.to_dict("records"), columns)


def _table(records: list[Any], columns: dict[str, tuple[str, Format]]) -> Table:
    rows = [
        [
            Entry(row[name], style="solver") if name == "solver" else _entry(row[name], show)
            for name, (_, show) in columns.items()
        ]
        for row in records
    ]
    return Table([heading for heading, _ in columns.values()], rows)


def ranking_table(case: Case, ranking: pd.DataFrame, brief: bool = False) -> Table:
    """The `ranking` on the problem `case`. A `brief` one fits a terminal."""
    loss, rows = partial(loss_text, case), ranking.to_dict("records")
    for row in rows:
        row["interval"] = interval_entry(row["median_low"], row["median_high"], loss)
        row["anytimes"] = interval_entry(row["anytime_low"], row["anytime_high"], score_text)
        if row["observations"] < row["runs"]:
            row["runs"] = Entry(f"{row['runs']} copies", 1, tip="Deterministic: one observation")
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
        "anytime": ("Anytime", score_text),
        "anytimes": ("95% interval", str),
        "feasible": ("Feasible", percent),
        "failed": ("Failed", str),
        "timed_out": ("Timed out", str),
        "runs": ("Runs", str),
        "evaluations": ("Evaluations", number),
        "seconds": ("Seconds", partial(number, digits=2)),
    }
    hidden = {name for name in ("failed", "timed_out") if not ranking[name].any()}
    hidden |= {"median_value"} if case.is_front else set()
    hidden |= {"feasible"} if (ranking["feasible"] == 1).all() else set()
    hidden |= {"interval"} if ranking["median_low"].isna().all() else set()
    hidden |= {"evaluations"} if (ranking["evaluations"] == case.stored.budget).all() else set()
    hidden |= {"runs"} if (ranking["observations"] == len(case.stored.seeds)).all() else set()
    if brief:
        hidden |= {"interval", "best", "q1", "q3", "anytimes", "runs", "evaluations"}
    return _table(rows, {name: column for name, column in columns.items() if name not in hidden})


def running_time_table(case: Case, times: pd.DataFrame, order: list[str]) -> Table:
    """The running `times` on the problem `case`, with the solvers in this `order`."""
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
                    f"{effort}({row['successes']}/{row['runs']})", sort_key(row["ert_evaluations"])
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
    """The effect sizes of one problem's pairwise `tests`, with the solvers in this `order`."""
    rows = tests[["solver", "rival", "a12", "p_holm"]].to_numpy().tolist()
    by_pair = {(solver, rival): numbers for solver, rival, *numbers in rows}

    def entry(solver: str, rival: str) -> Entry:
        a12, p = by_pair[solver, rival]
        style, mark = ("", "") if p >= ALPHA else ("better", " ▲") if a12 > 0.5 else ("worse", " ▼")
        return Entry(f"{a12:.2f}{mark}", round(a12, 3), style, f"p {p_text(p)}")

    return _matrix(order, entry)


def coverage_table(shares: pd.DataFrame, order: list[str]) -> Table:
    """The `shares` of each other's points that solvers cover, with them in this `order`."""
    by_column = shares.to_dict()
    return _matrix(order, lambda solver, rival: _entry(by_column[rival][solver], percent))


def indicator_table(case: Case, medians: pd.DataFrame) -> Table:
    """The `medians` of the solvers' indicators on the problem `case`."""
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
    ordered = medians.sort_values(["hypervolume_ratio", "igd_plus"], ascending=[False, True])
    return table_of(ordered, columns)
