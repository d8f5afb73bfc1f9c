"""Solutions for the page: the best ones found, and the data behind the front explorer."""

from typing import Any

import numpy as np

from pmbench.analysis.pareto import knee
from pmbench.analysis.quality import median_run
from pmbench.analysis.runs import Case, RunData
from pmbench.arrays import Floats
from pmbench.display.numbers import number
from pmbench.display.style import INK
from pmbench.report.gallery import png_address
from pmbench.report.wording import reference_name
from pmbench.results.layout import picture_key

_MOST_SOLVERS_EXPLORED = 5
_LETTERS_A_SERIES = 200_000  # keeps the page small however large the fronts are
_LONGEST_TEXT = 2_000


def best_solutions(case: Case, solvers: dict[str, list[RunData]]) -> list[dict[str, Any]]:
    """The solution of the best run of the `solvers`, and that of the `case`'s reference."""
    if case.is_front:
        return []
    shown, reference = [], case.reference
    best = min((run for runs in solvers.values() for run in runs), key=lambda run: run.loss)
    if len(best.found):
        facts = {name: column[0] for name, column in best.facts.items()}
        title = f"Best run ({best.cell.label}, run {best.number})"
        solution = best.objectives[0, 0], best.written[0], best.solutions[0]
        shown.append(_shown(case, title, facts, *solution))
    if reference.solution and reference.value is not None:
        solution = reference.value, reference.solution, reference.point
        shown.append(
            _shown(case, reference_name(case).capitalize(), reference.facts or {}, *solution)
        )
    return shown


def _shown(
    case: Case, title: str, facts: dict[str, Any], value: float, text: str, point: Any
) -> dict[str, Any]:
    display = case.stored.display
    name = display.names[0] if display.names[0] != "objective 1" else "value"
    numbers = {key: fact for key, fact in facts.items() if isinstance(fact, int | float)}
    numbers = {name: display.signs[0] * value} | numbers
    png = None if point is None else case.pictures.get(picture_key(point))
    return {
        "title": f"{title}: {', '.join(f'{key} {number(n, 7)}' for key, n in numbers.items())}",
        "text": "" if display.notation in numbers else _shortened(case, text),
        "picture": png and png_address(png),
        **_grid(case),
    }


def _grid(case: Case) -> dict[str, Any]:
    return {"rows": case.stored.display.grid_rows, "letters": case.stored.display.grid_letters}


def _shortened(case: Case, text: str) -> str:
    is_whole = case.stored.display.grid_rows or len(text) <= _LONGEST_TEXT
    return text if is_whole else f"{text[:_LONGEST_TEXT]} …"


def front_explorer(
    case: Case, solvers: dict[str, list[RunData]], colours: dict[str, str]
) -> dict[str, Any] | None:
    """The `case`'s reference front, and the median runs of the first `solvers` in `colours`."""
    if case.stored.objectives != 2:
        return None
    series, reference = [], case.reference
    if reference.front and reference.solutions:
        front = np.array(reference.front)
        series.append(_series(case, reference_name(case), INK, front, reference.solutions))
    for label in list(colours)[:_MOST_SOLVERS_EXPLORED]:
        run = median_run(solvers[label])
        if len(run.found):
            series.append(_series(case, label, colours[label], run.objectives, run.written))
    return {"axes": case.stored.display.names, "series": series, **_grid(case)} if series else None


def _series(
    case: Case, name: str, colour: str, objectives: Floats, texts: list[str]
) -> dict[str, Any]:
    bend, count = knee(objectives), len(texts)
    most = max(_LETTERS_A_SERIES // (1 + len(_shortened(case, texts[0]))), 2)
    rows = np.unique(np.r_[np.linspace(0, count - 1, min(most, count)).round().astype(int), bend])
    shown = objectives * case.stored.display.signs
    return {
        "name": name if len(rows) == count else f"{name} ({len(rows):,} of {count:,} points)",
        "colour": colour,
        "knee": int(np.searchsorted(rows, bend)),
        "points": [
            [*(float(f"{value:.11g}") for value in shown[row]), _shortened(case, texts[row])]
            for row in rows
        ],
    }
