"""The report's rankings across problems, at the budget and on the way to it."""

from typing import Any

import numpy as np

from pmbench.analysis import quality, statistics
from pmbench.analysis.groups import Group
from pmbench.analysis.leaders import ranks_over_time
from pmbench.analysis.results import Results, runs_on
from pmbench.report import figures
from pmbench.report.gallery import Gallery, Picture
from pmbench.report.tables import Entry, Table, interval_entry, score_text
from pmbench.report.verdict import leads_verdict, left_out, overall_verdict
from pmbench.report.wording import counted, joined

MEASURES = ("evaluations", "seconds")
_MOST_BUDGETS_SHOWN = 5


def group_pictures(results: Results, group: Group, gallery: Gallery) -> list[Picture]:
    """Add the figures of a `group` of the `results` to the `gallery`."""
    problems, solvers = group.problems, len(group.solvers)
    name = problems[0] if len(problems) == 1 else f"{problems[0]}-and-{len(problems) - 1}-more"
    pictures = []
    for by in MEASURES if solvers > 1 else ():
        caption = f"Ranks, had the runs ended after so many {by}; the band shows the leader."
        draw = figures.mean_ranks
        pictures.append(gallery.draw(f"leaders-{by}-{name}", caption, draw, results, problems, by))
    for by in MEASURES:
        caption = f"Targets reached, by {by}."
        draw = figures.run_times
        pictures.append(gallery.draw(f"ecdf-{by}-{name}", caption, draw, results, problems, by))
    if len(problems) > 1 and solvers > 1:
        drawing = "Mean ranks at the full budget.", figures.critical_difference, results, problems
        pictures.append(gallery.draw(f"ranks-{name}", *drawing, height=1.2 + 0.22 * solvers))
    return pictures


def group_section(results: Results, group: Group, pictures: list[Picture]) -> dict[str, Any]:
    """What the page says about a `group` of the `results`, around its `pictures`."""
    problems, has_rivals = group.problems, len(group.solvers) > 1
    is_tested = has_rivals and len(problems) > 1
    where = problems[0] if len(problems) == 1 else counted(len(problems), "problem")
    return {
        "title": f"{counted(len(group.solvers), 'solver')} on {where}",
        "problems": f"On {joined(problems, 12)}." if len(problems) > 1 else "",
        "left_out": left_out(group) if len(problems) > 1 else "",
        "verdict": overall_verdict(statistics.friedman(results, problems)) if is_tested else "",
        "leads": leads_on(results, problems) if has_rivals else [],
        "table": _budget_table(results, group),
        "pictures": pictures,
    }


def leads_on(results: Results, problems: list[str]) -> list[str]:
    """Where the lead changes hands on these `problems` of the `results`, by each measure."""
    return [leads_verdict(ranks_over_time(results, tuple(problems), by), by) for by in MEASURES]


def _budget_table(results: Results, group: Group) -> Table:
    """Mean ranks at each power of ten and at the end, and the anytime score."""
    over_time = ranks_over_time(results, tuple(group.problems), "evaluations")
    moments, ranks = over_time.moments, over_time.ranks
    powers = np.flatnonzero(np.isin(moments[:-1], 10.0 ** np.arange(1, 13)))
    columns = [*powers, len(moments) - 1][-_MOST_BUDGETS_SHOWN:]
    rows = []
    for row in np.argsort(ranks[:, -1], kind="stable"):
        solver = over_time.solvers[row]
        cells = [Entry(solver, style="solver")]
        for column in columns:
            rank, others = float(ranks[row, column]), ranks[:, column]
            style = "better" if others.min() == rank < others.max() else ""
            cells.append(Entry(f"{rank:.2f}", rank, style))
        runs = [runs_on(results, problem)[solver] for problem in group.problems]
        score, low, high = quality.anytime_score(runs)
        rows.append(
            [*cells, Entry(score_text(score), score), interval_entry(low, high, score_text)]
        )
    budgets = [f"Rank at\xa0{moments[column]:,.0f}" for column in columns]
    return Table(["Solver", *budgets, "Anytime", "95% interval"], rows)
