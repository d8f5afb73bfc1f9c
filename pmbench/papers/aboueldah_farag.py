"""Aboueldah and Farag (2021): Breeding PSO on the Metrorail schedule."""

from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from pmbench.analysis.results import Results, case_of
from pmbench.arrays import Actions, Floats
from pmbench.display.style import COLOURS, INK, compact, side_legend
from pmbench.families.schedule.figures import reliability_by_period, schedule_grid
from pmbench.families.schedule.kernel import MAINTAIN, REPLACE
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import parse_schedule
from pmbench.papers.findings import Finding, Section, median_ending
from pmbench.papers.instances import schedule_model
from pmbench.problem.files import load_problem
from pmbench.problem.references import shipped_reference
from pmbench.report.figures import convergence
from pmbench.report.gallery import Gallery


class Published(NamedTuple):
    """A row of Table 2. Reliabilities are in percent."""

    cost: str
    reliability: str
    monthly_reliability: str
    replacements: str
    maintenances: str


_CASES = {1: "metrorail-weighted", 2: "metrorail-target"}
_TABLE_2 = {
    ("SA", 1): Published("20,043,091.06", "51.62", "98.18", "44", "38"),
    ("GA", 1): Published("12,623,229.98", "50.3", "98.11", "35", "2"),
    ("BPSO", 1): Published("12,579,732.45", "52.03", "98.2", "38", "1"),
    ("SA", 2): Published("17,787,577.04", "51.62", "98.18", "44", "24"),
    ("GA", 2): Published("12,834,562.76", "50.3", "98.11", "37", "2"),
    ("BPSO", 2): Published("12,510,299.90", "51.94", "98.2", "38", "0"),
}
# By table: the solver and case, the months with a stop, and each component's actions at them.
_SCHEDULES = {
    3: (
        ("GA", 1),
        "3 6 9 13 16 18 20 22 26 29 31 33",
        "RRRRRRMRRRMR RRRR.R.RR.R. RRRRRRRRRRRR .R.R.R.R.R..",
    ),
    4: (
        ("GA", 2),
        "3 7 9 12 14 17 21 24 27 30 33",
        "RRRRRRRRRRR RMR.RRR.RRR RRRRRRRRRRR R.R.RR.MRRR",
    ),
    5: (
        ("BPSO", 1),
        "3 6 9 11 14 17 20 23 27 30 33",
        "RRRRRRRRRRR RRRRRRRRRRR RRRRRRRRRRR R.R..RMR.R.",
    ),
    6: (
        ("BPSO", 2),
        "3 5 8 11 15 18 21 24 27 30 33",
        "RRRRRRRRRRR RRRRRRRRRRR RRRRRRRRRRR ..R.R.R.RR.",
    ),
}
_RELIABILITY = (
    "The published reliabilities do not follow from the printed parameters, "
    "so only recomputed figures can be compared."
)


def published_schedule(table: int) -> Actions:
    _, months, actions = _SCHEDULES[table]
    rows = [dict(zip(map(int, months.split()), row, strict=True)) for row in actions.split()]
    return parse_schedule(
        [[row.get(month, ".") for month in range(1, 37)] for row in rows], (4, 36)
    )


def sections(results: Results, gallery: Gallery) -> list[Section]:
    model, reference = schedule_model("metrorail"), shipped_reference(load_problem("metrorail"))
    assert reference is not None
    front = np.abs(np.array(reference.front))
    return [
        _scored_again(model, gallery),
        _on_the_front(model, front, gallery),
        *(_solvers(case, results, gallery) for case in _CASES),
    ]


def _scored_again(model: Schedule, gallery: Gallery) -> Section:
    near = "By under 0.8%, with the stop cost charged only in months with an action."
    findings, pictures = [], []
    for table, ((solver, case), _, _) in _SCHEDULES.items():
        printed, schedule = _TABLE_2[solver, case], published_schedule(table)
        (cost, reliability), name = (
            model.cost_and_reliability(schedule),
            f"Table {table} ({solver}, case {case})",
        )
        monthly = np.exp(-model.breakdown(schedule).failures.sum(axis=0)).mean()
        findings += [
            Finding(f"{name}: cost", printed.cost, cost, near),
            Finding(
                f"{name}: reliability, %", printed.reliability, 100 * reliability, _RELIABILITY
            ),
            Finding(
                f"{name}: mean monthly reliability, %",
                printed.monthly_reliability,
                100 * monthly,
                _RELIABILITY,
            ),
            Finding(f"{name}: replacements", printed.replacements, (schedule == REPLACE).sum()),
            Finding(f"{name}: maintenances", printed.maintenances, (schedule == MAINTAIN).sum()),
        ]
        pictures.append(
            gallery.draw(f"metrorail-table-{table}", f"{name}.", _draw_schedule, model, schedule)
        )
    return Section(
        "The published schedules, scored again (Tables 2 to 6, Figures 1 and 2)", findings, pictures
    )


def _draw_schedule(ax: Axes, model: Schedule, schedule: Actions) -> None:
    ax.set_axis_off()
    above, below = ax.inset_axes((0, 0.68, 1, 0.3)), ax.inset_axes((0, 0, 1, 0.62))
    schedule_grid(above, model, schedule)
    above.set_xticks([])
    reliability_by_period(below, model, schedule)


def _on_the_front(model: Schedule, front: Floats, gallery: Gallery) -> Section:
    points = {table: model.cost_and_reliability(published_schedule(table)) for table in _SCHEDULES}
    findings = []
    for table, (cost, reliability) in points.items():
        cheapest = front[front[:, 1] >= reliability, 0].min()
        why = (
            f"The schedule of Table {table} costs {cost / cheapest - 1:.1%} "
            "more than its reliability needs."
        )
        quantity = f"Table {table}: its recomputed cost, and the least at its reliability"
        findings.append(Finding(quantity, f"{cost:,.0f}", cheapest, why))
    caption = "The published schedules, by their recomputed cost and reliability."
    picture = gallery.draw("metrorail-front", caption, _draw_front, front, points)
    return Section("The published schedules on the exact front", findings, [picture])


def _draw_front(ax: Axes, front: Floats, points: dict[int, tuple[float, float]]) -> None:
    costs = [cost for cost, _ in points.values()]
    near = front[(front[:, 0] > 0.9 * min(costs)) & (front[:, 0] < 1.06 * max(costs))]
    ax.plot(
        *near.T,
        ".-",
        color=INK,
        linewidth=0.7,
        markersize=3,
        drawstyle="steps-post",
        label="exact front",
    )
    for (table, point), colour, marker in zip(points.items(), COLOURS, "os^D", strict=False):
        ax.plot(
            *point,
            marker,
            color=colour,
            label="Table {} ({}, case {})".format(table, *_SCHEDULES[table][0]),
        )
    ax.set(xlabel="cost (rand)", ylabel="reliability")
    ax.xaxis.set_major_formatter(FuncFormatter(compact))
    ax.grid(True)
    side_legend(ax)


def _solvers(case: int, results: Results, gallery: Gallery) -> Section:
    problem, findings = _CASES[case], []
    schedule = parse_schedule(case_of(results, problem).reference.solution or "", (4, 36))
    cost, reliability = schedule_model(problem).cost_and_reliability(schedule)
    why = (
        f"{_RELIABILITY} Under the printed model, "
        "with the normalisers of replacing everything every month, "
        f"the optimum costs {cost:,.0f} at a reliability of {reliability:.1%}."
    )
    for solver in ("SA", "GA", "BPSO"):
        for operators in ("cell", "stop-aware"):
            median, printed = (
                median_ending(results, f"{solver} operators={operators}", problem),
                _TABLE_2[solver, case],
            )
            name = f"Case {case}, {solver} with {operators} operators"
            findings.append(Finding(f"{name}: cost", printed.cost, median["cost"], why))
            findings.append(
                Finding(
                    f"{name}: reliability, %", printed.reliability, 100 * median["reliability"], why
                )
            )
    picture = gallery.draw(
        f"{problem}-convergence", "Over all seeds.", convergence, results, problem
    )
    return Section(f"SA, GA and BPSO in case {case}, median run (Table 2)", findings, [picture])
