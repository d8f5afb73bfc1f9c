"""What the report's figures share: solvers' curves and rows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from pmbench.analysis.leaders import time_span
from pmbench.analysis.results import Results
from pmbench.arrays import Floats
from pmbench.display.style import literal, look, side_legend

MOST_NAMED = 10
_MUTED: dict[str, Any] = {"color": "#c8c8c8", "linewidth": 0.7, "zorder": 1}


def curve_moments(results: Results, problems: list[str], by: str) -> Floats:
    """The points of curves over these `problems` of the `results`, `by` evaluations or seconds."""
    first, last = time_span(results, problems, by)
    return np.geomspace(first, max(last, 2 * first), 160)


def draw_curves(
    ax: Axes, results: Results, curves: dict[str, tuple[Floats, Floats]], steps: str = "steps-post"
) -> None:
    """Draw solvers' curves. The first ten get their solver's look and a name; the rest are grey.

    Args:
        ax: Where to draw.
        results: Whose solvers they are.
        curves: The x and y of each, by label.
        steps: matplotlib's `drawstyle`.
    """
    for place, (label, (x, y)) in enumerate(list(curves.items())[:MOST_NAMED]):
        style: dict[str, Any] = look(results.solvers, label) | {
            "markevery": (0.02 + 0.017 * place, 0.2) if len(x) > 1 else None,
            "markersize": 4,
            "linewidth": 1.4,
            "zorder": 3 - place / 100,
        }
        ax.plot(x, y, drawstyle=steps, label=literal(label), **style)
    if others := list(curves.values())[MOST_NAMED:]:
        # One line with breaks, which draws far sooner than many.
        x, y = (np.concatenate([np.append(own[axis], np.nan) for own in others]) for axis in (0, 1))
        name = "1 other" if len(others) == 1 else f"{len(others)} others"
        ax.plot(x, y, drawstyle=steps, label=name, **_MUTED)
    ax.grid(True)
    side_legend(ax)


def name_rows(ax: Axes, names: list[str]) -> None:
    """Put `names` beside the rows of an `ax`, as plain text, which draws far sooner than ticks."""
    ax.set_yticks([])
    for row, name in enumerate(names):
        ax.text(-0.015, row, name, ha="right", va="center", transform=ax.get_yaxis_transform())
