"""Pictures of a schedule."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pmbench.arrays import Actions
from pmbench.core.presentation import Answer
from pmbench.display.numbers import number
from pmbench.display.style import COLOURS, literal
from pmbench.families.schedule.model import Schedule

_ACTION_COLOURS = ["#f3f3f3", COLOURS[4], COLOURS[0]]


def schedule_grid(ax: Axes, model: Schedule, schedule: Actions) -> None:
    """The actions of the `schedule`, by the `model`'s components and periods."""
    components, periods = model.size
    edges = np.arange(periods + 1) + 0.5, np.arange(components + 1) - 0.5
    lines = 0.8 if periods <= 100 and components <= 40 else 0
    colours = ListedColormap(_ACTION_COLOURS)
    ax.pcolormesh(
        *edges,
        schedule.reshape(model.size),
        cmap=colours,
        vmin=0,
        vmax=2,
        edgecolors="white",
        linewidth=lines,
    )
    every = 1 + components // 40
    ax.set_yticks(range(0, components, every), [literal(name, 30) for name in model.names[::every]])
    ax.set(ylim=(components - 0.5, -0.5))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    keys = [
        Patch(color=colour, label=name)
        for colour, name in zip(_ACTION_COLOURS[1:], ("maintain", "replace"), strict=True)
    ]
    ax.legend(handles=keys, loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0.2)


def reliability_by_period(ax: Axes, model: Schedule, schedule: Actions) -> None:
    """The chance of no failure in each period of the `schedule`."""
    reliability = np.exp(-model.breakdown(schedule).failures.sum(axis=0))
    ax.plot(np.arange(1, model.periods + 1), reliability, "o-", color=COLOURS[0], markersize=3)
    ax.set(xlim=(0.5, model.periods + 0.5), xlabel="period", ylabel="reliability in the period")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(True)


def plot_schedule(figure: Figure, model: Schedule, answer: Answer) -> None:
    """Both pictures of the `answer`'s schedule, on an empty `figure`."""
    assert answer.solution is not None
    height = min(0.26 * len(model.components) + 0.2, 8)
    figure.set_size_inches(8, height + 2.8)
    above, below = figure.subplots(
        2, sharex=True, height_ratios=[height, 2], gridspec_kw={"hspace": 0.1}
    )
    schedule_grid(above, model, answer.solution)
    reliability_by_period(below, model, answer.solution)
    cost, reliability = number(answer.keys["cost"]), answer.keys["reliability"]
    above.set_title(f"{literal(answer.label, 24)}: cost {cost}, reliability {reliability:.4f}")
