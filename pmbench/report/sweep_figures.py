"""Figures of the effect of swept parameters."""

import numpy as np
from matplotlib.axes import Axes

from pmbench.analysis.results import Results
from pmbench.analysis.sweeps import sweep_of
from pmbench.display.style import COLOURS, INK, literal, side_legend


def sweep_effect(ax: Axes, results: Results, parameter: str, table: int | None = None) -> None:
    """The mean standing at each value of a swept parameter, and thinly that on each problem.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        parameter: The swept parameter.
        table: The number of its [[solvers]] table, if several sweep it.
    """
    sweep = sweep_of(results, [parameter], table)
    values, column = sweep.values(parameter), f"param_{parameter}"
    by_problem = sweep.runs.pivot_table("standing", column, "problem").reindex(values)
    places = np.arange(len(values))
    if by_problem.shape[1] > 1:
        ax.plot(places, by_problem.to_numpy(), color="#bbbbbb", linewidth=0.8)[0].set_label(
            "one problem"
        )
    ax.plot(
        places,
        by_problem.mean(axis=1).to_numpy(),
        "o-",
        color=COLOURS[0],
        linewidth=2,
        label="mean",
    )
    _value_ticks(ax, "x", values)
    ax.set(
        ylim=(0, 1),
        xlabel=literal(parameter),
        ylabel="standing (0 is best)",
        title=literal(sweep.solver),
    )
    ax.grid(True, axis="y")
    side_legend(ax)


def sweep_heat_map(
    ax: Axes, results: Results, across: str, down: str, table: int | None = None
) -> None:
    """The mean standing at each pair of values of two swept parameters.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        across: The parameter on the horizontal axis.
        down: The one on the vertical axis.
        table: The number of their [[solvers]] table, if several sweep them.
    """
    sweep = sweep_of(results, [across, down], table)
    means = sweep.runs.pivot_table("standing", f"param_{down}", f"param_{across}")
    grid = means.reindex(index=sweep.values(down), columns=sweep.values(across)).to_numpy()
    image = ax.imshow(grid, cmap="cividis_r", vmin=0, vmax=1, aspect="auto")
    for (row, column), standing in np.ndenumerate(grid) if max(grid.shape) <= 12 else ():
        if not np.isnan(standing):
            ax.text(
                column,
                row,
                f"{standing:.2f}",
                ha="center",
                va="center",
                color="white" if standing > 0.45 else INK,
            )
    _value_ticks(ax, "x", sweep.values(across))
    _value_ticks(ax, "y", sweep.values(down))
    ax.set(xlabel=literal(across), ylabel=literal(down), title=literal(sweep.solver))
    ax.figure.colorbar(image, ax=ax, label="standing (0 is best)")


def _value_ticks(ax: Axes, which: str, values: list[str]) -> None:
    every = 1 + len(values) // 16
    labels = [literal(value, 18) for value in values[::every]]
    crowded = which == "x" and sum(map(len, labels)) > 45
    turned = {"rotation": 35, "ha": "right"} if crowded else {}
    getattr(ax, f"set_{which}ticks")(range(0, len(values), every), labels, **turned)
