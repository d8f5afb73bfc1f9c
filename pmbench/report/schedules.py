"""Schedules for the page: the best ones found, and the data behind the front explorer."""

from typing import Any

import numpy as np

from pmbench.analysis.pareto import knee
from pmbench.analysis.quality import median_run
from pmbench.analysis.runs import Case, RunData
from pmbench.arrays import Actions
from pmbench.display.numbers import number
from pmbench.display.style import INK
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import parse_schedule, schedule_rows, schedule_text
from pmbench.report.wording import reference_name

_MOST_SOLVERS_EXPLORED = 5
_LETTERS_A_SERIES = 200_000  # keeps the page small however large the fronts are


def _shown(title: str, model: Schedule, schedule: Actions) -> dict[str, Any]:
    cost, reliability = model.cost_and_reliability(schedule)
    return {
        "title": f"{title}: cost {number(cost, 7)}, reliability {reliability:.6f}",
        "names": model.names,
        "rows": schedule_rows(schedule, model.size[0]),
    }


def best_schedules(case: Case, solvers: dict[str, list[RunData]]) -> list[dict[str, Any]]:
    """The best run's schedule, and the reference's."""
    model, shown = case.schedule_model, []
    if model is None or case.is_front:
        return []
    best = min((run for runs in solvers.values() for run in runs), key=lambda run: run.loss)
    if len(best.found):
        shown.append(
            _shown(
                f"Best run ({best.cell.label}, run {best.number})", model, best.solutions[0].copy()
            )
        )
    if case.reference.schedule:
        shown.append(
            _shown(
                reference_name(case).capitalize(),
                model,
                parse_schedule(case.reference.schedule, model.size),
            )
        )
    return shown


def front_explorer(
    case: Case, solvers: dict[str, list[RunData]], colours: dict[str, str]
) -> dict[str, Any] | None:
    """The reference front and the median runs of the first solvers in `colours`. It opens at the knee."""
    model = case.schedule_model
    if model is None or not case.is_front:
        return None
    series = []
    if case.reference.front and case.reference.schedules:
        series.append(
            _series(
                reference_name(case), INK, np.array(case.reference.front), case.reference.schedules
            )
        )
    for label in list(colours)[:_MOST_SOLVERS_EXPLORED]:
        run = median_run(solvers[label])
        if len(run.found):
            schedules = [schedule_text(point, model.size[0]) for point in run.solutions]
            series.append(_series(label, colours[label], run.objectives, schedules))
    return {"names": model.names, "series": series} if series else None


def _series(name: str, colour: str, objectives: Any, schedules: list[str]) -> dict[str, Any]:
    bend = knee(objectives)
    most = max(_LETTERS_A_SERIES // len(schedules[0]), 2)
    rows = np.unique(
        np.r_[
            np.linspace(0, len(schedules) - 1, min(most, len(schedules))).round().astype(int), bend
        ]
    )
    return {
        "name": name
        if len(rows) == len(schedules)
        else f"{name} ({len(rows):,} of {len(schedules):,} points)",
        "colour": colour,
        "knee": int(np.searchsorted(rows, bend)),
        "points": [
            [round(objectives[row, 0], 4), round(-objectives[row, 1], 8), schedules[row]]
            for row in rows
        ],
    }
