"""All problems by all solvers, in one table."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pmbench.analysis import quality, statistics
from pmbench.analysis.groups import ranking_groups
from pmbench.analysis.rank_tests import mid_ranks
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.runs import Case
from pmbench.display.numbers import number, percent
from pmbench.report.tables import sort_key
from pmbench.report.templating import render
from pmbench.report.verdict import left_out, overall_verdict
from pmbench.report.wording import counted, joined, loss_label, loss_text, reference_name

LEVEL, UNTESTED = "●", "○"
_LETTERS_ACROSS = 110  # headings with more than this in all are turned upright
_LONGEST_HEADING_WORD = 14


class Shade(NamedTuple):
    """The CSS `style` of the losses up to a `limit`, and their `name` in the legend."""

    limit: float
    name: str
    style: str


# One hue that darkens with the loss, and blue for none, so that no kind of colour vision matters.
_REACHED = "background:#cfe6f7;color:#111"
_SHADES = [
    Shade(1e-4, "≤ 0.01%", "background:#fffbe0;color:#111"),
    Shade(1e-3, "≤ 0.1%", "background:#feeaae;color:#111"),
    Shade(1e-2, "≤ 1%", "background:#fec86b;color:#111"),
    Shade(1e-1, "≤ 10%", "background:#f39440;color:#111"),
    Shade(1.0, "≤ 100%", "background:#b8500a;color:#fff"),
    Shade(float(np.finfo(float).max), "more", "background:#6b2a06;color:#fff"),
    Shade(math.inf, "no result", "background:#2b2b2b;color:#fff"),
]


class Cell(NamedTuple):
    """A median loss as `text`, with its sort `key`, CSS `style`, `mark`, and `tip` on pointing."""

    text: str
    key: float
    style: str
    mark: str
    is_best: bool
    tip: str


class Row(NamedTuple):
    """The `cells` of a `problem`, None where a solver did not run, and what they `measure`."""

    problem: str
    anchor: str
    measure: str
    cells: list[Cell | None]
    is_too_easy: bool


@dataclass(frozen=True)
class Overview:
    """What the report opens with.

    Args:
        headlines: For each ranking across problems: its verdict, and what it leaves out.
        solvers: The columns, the best first.
        families: The rows, by family.
        shades: The legend.
        remarks: Which problems do not separate the solvers, and whether runs are too few.
        tolerance: Up to which gap solvers tie.
    """

    headlines: list[tuple[str, str]]
    solvers: list[str]
    families: dict[str, list[Row]]
    shades: list[Shade]
    remarks: list[str]
    tolerance: str

    @property
    def rows(self) -> list[Row]:
        """Those of all families."""
        return [row for rows in self.families.values() for row in rows]

    @property
    def measure(self) -> str:
        """What most rows measure. The others say so themselves."""
        return Counter(row.measure for row in self.rows).most_common(1)[0][0]

    @property
    def totals(self) -> list[str]:
        """For each solver, on how many of its problems it has the best median."""
        columns = zip(*(row.cells for row in self.rows), strict=True)
        ran = [[cell.is_best for cell in column if cell] for column in columns]
        return [f"{sum(own)}/{len(own)}" for own in ran]

    @property
    def is_crowded(self) -> bool:
        """Whether the solvers' labels do not fit side by side."""
        words = [max(map(len, label.replace("-", " ").split() or [""])) for label in self.solvers]
        is_long = max(words) > _LONGEST_HEADING_WORD or max(map(len, self.solvers)) > 24
        return is_long and sum(words) > _LETTERS_ACROSS


def anchor_of(results: Results, problem: str) -> str:
    """The id of a `problem`'s section in the page of the `results`."""
    return f"problem-{results.problems.index(problem) + 1}"


def overview_of(results: Results) -> Overview:
    """The overview of the `results`."""
    solvers, behind = _best_first(results), statistics.behind_the_best(results)
    reached = Shade(results.tolerance, "reached", _REACHED)
    shades = [reached, *(shade for shade in _SHADES if shade.limit > results.tolerance)]
    families: dict[str, list[Row]] = {}
    crowded_tops = []
    for problem in results.problems:
        case, ranking = case_of(results, problem), quality.ranking_rows(results, problem)
        cells = {
            row["solver"]: _cell(case, row, ranking, (problem, row["solver"]) in behind, shades)
            for row in ranking
        }
        at_reference = sum(row["rank"] == 1 and row["median"] <= case.tolerance for row in ranking)
        is_too_easy = at_reference == len(ranking) > 1
        if not is_too_easy and at_reference > len(ranking) / 2 and at_reference > 1:
            crowded_tops.append(f"{problem} ({at_reference} of {len(ranking)})")
        row = Row(
            problem,
            anchor_of(results, problem),
            loss_label(case),
            [cells.get(solver) for solver in solvers],
            is_too_easy,
        )
        families.setdefault(case.stored.display.family, []).append(row)
    too_easy = [row.problem for rows in families.values() for row in rows if row.is_too_easy]
    remarks = _remarks(too_easy, crowded_tops) + _too_few_runs(results)
    tolerance = percent(results.tolerance)
    return Overview(headlines(results), solvers, families, shades, remarks, tolerance)


def headlines(results: Results) -> list[tuple[str, str]]:
    """For each ranking across the `results`' problems: its verdict, and what it leaves out."""
    return [
        (overall_verdict(statistics.friedman(results, group.problems)), left_out(group))
        for group in ranking_groups(results)
        if len(group.problems) > 1 and len(group.solvers) > 1
    ]


def _best_first(results: Results) -> list[str]:
    """By mean rank, scaled to the number of solvers on each problem."""
    standings: dict[str, list[float]] = {solver: [] for solver in results.solvers}
    for problem in results.problems:
        medians = quality.median_losses(results, problem)
        for solver, rank in zip(medians, mid_ranks(np.array([*medians.values()])), strict=True):
            standings[solver].append(rank / (len(medians) + 1))
    return sorted(standings, key=lambda solver: np.mean(standings[solver]))


def _cell(
    case: Case,
    row: dict[str, Any],
    ranking: list[dict[str, Any]],
    is_behind: bool,
    shades: list[Shade],
) -> Cell:
    median = row["median"]
    is_best = row["rank"] == 1 and median < math.inf
    most = max(leader["observations"] for leader in ranking if leader["rank"] == 1)
    if is_behind:
        mark, standing = "", "significantly behind the best"
    elif median == math.inf or len(ranking) == 1:
        mark, standing = "", counted(row["runs"], "run")
    elif is_best:
        mark, standing = LEVEL, "the best median"
    elif statistics.can_differ(row["observations"], most, len(ranking)):
        mark, standing = LEVEL, "not significantly behind the best"
    else:
        mark, standing = UNTESTED, "too few runs to tell whether it is behind"
    is_tie = abs(median) <= case.tolerance
    text = "≈ 0" if is_tie and median else _short(case, median)
    tip = (
        f"{row['solver']} on {row['problem']}: median {loss_text(case, median)} from the "
        f"{reference_name(case)}; {standing}"
    )
    style = next(shade.style for shade in shades if median <= shade.limit)
    return Cell(text, 0.0 if is_tie else sort_key(median), style, mark, is_best, tip)


def _short(case: Case, loss: float) -> str:
    """With two digits, unless that would hide that a front has some hypervolume."""
    if math.isinf(loss) or (case.is_front and loss > 0.99):
        return loss_text(case, loss)
    return f"{number(100 * loss, 2)}%" if case.is_relative else number(loss, 2)


def _remarks(too_easy: list[str], crowded_tops: list[str]) -> list[str]:
    remarks = []
    if too_easy:
        remarks.append(
            "Too easy to separate the solvers at this budget, since the median run of each "
            f"reaches the reference: {joined(too_easy, 12)}."
        )
    if crowded_tops:
        remarks.append(
            "Too easy to separate the leaders, since most solvers reach the reference: "
            f"{joined(crowded_tops, 12)}."
        )
    return remarks


def _too_few_runs(results: Results) -> list[str]:
    solvers = max((runs_on(results, problem) for problem in results.problems), key=len)
    runs, needed = max(map(len, solvers.values())), statistics.runs_needed(len(solvers))
    remark = (
        f"Between {len(solvers)} solvers on one problem, a significant difference takes at least "
        f"{needed} runs each, not {runs}."
    )
    return [remark] if len(solvers) > 1 and runs < needed else []


def overview_html(results: Results) -> str:
    """The report's overview and notes as a piece of HTML, which is what a notebook shows.

    Args:
        results: From `load_results` or `run_experiment`.
    """
    overview = overview_of(results) if results.problems else None
    return render("notebook.html", results=results, overview=overview)
