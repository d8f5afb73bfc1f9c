"""Pictures of one problem's answer: an interval, a schedule or a front."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pmbench.analysis.pareto import knee
from pmbench.arrays import Actions
from pmbench.display.numbers import number
from pmbench.display.style import COLOURS, INK, compact, literal, new_figure, save_figure
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.gertsbakh import Gertsbakh
from pmbench.families.interval.model import IntervalModel
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import parse_schedule
from pmbench.problem.answers import Front
from pmbench.problem.maintenance import IntervalProblem, Notes, ScheduleProblem

_ACTION_COLOURS = ["#f3f3f3", COLOURS[4], COLOURS[0]]


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({literal(unit)})" if unit else name


def cost_curve(
    ax: Axes, model: IntervalModel, marks: dict[str, float], time_unit: str = ""
) -> None:
    """The objective over the interval, with the intervals in `marks` named on it."""
    low, high = model.search_range
    if not model.bounds:
        high = 4 * max(marks.values(), default=model.lifetime.mean_life)
        low = high / 200
    low, high = min([low, *marks.values()]), max([high, *marks.values()])
    if isinstance(model, Downtime):
        intervals = model.step * np.arange(model.steps[0], model.steps[1] + 1)
    else:
        intervals = np.union1d(np.linspace(low, high, 600), np.geomspace(low, high, 200))
    rates = model.rate(intervals)
    ax.plot(intervals, rates, color=COLOURS[0], marker="." if len(intervals) < 60 else None)
    marked = [float(model.rate(interval)) for interval in marks.values()]
    for (name, interval), rate, colour in zip(marks.items(), marked, COLOURS[1:], strict=False):
        ax.plot(
            interval,
            rate,
            "o",
            color=colour,
            zorder=3,
            label=f"{name}: {number(rate, 6)} at {number(interval, 6)}",
        )
    least = min([rates.min(), *marked])
    top = max([min(rates.max(), 3 * least), *marked])
    if 0 < model.run_to_failure_rate < 3 * least:
        ax.axhline(model.run_to_failure_rate, color=INK, linestyle=":", label="run to failure")
        least, top = min(least, model.run_to_failure_rate), max(top, model.run_to_failure_rate)
    margin = 0.08 * (top - least) or 1.0
    ax.set(
        ylim=(least - margin, top + margin),
        xlabel=_with_unit("interval T", time_unit),
        ylabel=model.quantity,
    )
    ax.grid(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2)


def saw_teeth(
    axes: list[Axes], model: IntervalModel, interval: float | None, time_unit: str = ""
) -> None:
    """R(t), F(t) and h(t) since the last planned action, on three Axes. With no interval, over one life."""
    law = model.lifetime
    factors = np.ones(4 if interval else 1)
    if isinstance(model, Gertsbakh) and interval:
        factors = np.exp(model.degradation * (np.arange(min(model.cycle + 1, 30)) % model.cycle))
    length = interval or float(law.quantile(0.99))
    ages = np.linspace(length / 200, length, 200)
    times = (ages + length * np.arange(len(factors))[:, None]).ravel()
    reliability = np.exp(-np.outer(factors, law.cumulative_hazard(ages))).ravel()
    curves = {
        "R(t)": reliability,
        "F(t)": 1 - reliability,
        "h(t)": np.outer(factors, law.hazard(ages)).ravel(),
    }
    for ax, (name, values), colour in zip(axes, curves.items(), COLOURS, strict=False):
        ax.plot(times, values, color=colour)
        ax.set(ylabel=name, xlim=(0, times[-1]))
        ax.tick_params(labelbottom=ax is axes[-1])
        ax.grid(True)
    axes[-1].set_xlabel(_with_unit("time", time_unit))


def schedule_grid(ax: Axes, model: Schedule, schedule: Actions) -> None:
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
    reliability = np.exp(-model.breakdown(schedule).failures.sum(axis=0))
    ax.plot(np.arange(1, model.periods + 1), reliability, "o-", color=COLOURS[0], markersize=3)
    ax.set(xlim=(0.5, model.periods + 0.5), xlabel="period", ylabel="reliability in the period")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.grid(True)


def front_curve(ax: Axes, front: Front, cost_unit: str = "") -> None:
    cost, reliability = front.points["cost"].to_numpy(), front.points["reliability"].to_numpy()
    name = f"{len(cost):,} schedules, {'proven' if front.proven else 'not proven'}"
    ax.plot(
        cost,
        reliability,
        ".-",
        color=COLOURS[0],
        drawstyle="steps-post",
        linewidth=0.6,
        markersize=3,
        label=name,
    )
    bend = knee(np.column_stack([cost, -reliability]))
    ax.plot(
        cost[bend],
        reliability[bend],
        "*",
        color=INK,
        markersize=11,
        label=f"knee: {reliability[bend]:.4f} for {number(cost[bend])}",
    )
    ax.set(xlabel=_with_unit("cost", cost_unit), ylabel="reliability")
    ax.xaxis.set_major_formatter(FuncFormatter(compact))
    ax.grid(True)
    ax.legend(loc="lower right")


def plot_answer(
    problem: IntervalProblem | ScheduleProblem, answer: dict[str, Any], path: Path
) -> None:
    """Draw what `solve` or `evaluate` returned."""
    if isinstance(problem, IntervalProblem):
        _plot_interval(problem, answer, path)
        return
    model, rows = problem.model, min(0.26 * len(problem.model.components) + 0.2, 8)
    schedule = parse_schedule(answer["schedule"], model.size)
    with new_figure(8, rows + 2.8) as figure:
        above, below = figure.subplots(
            2, sharex=True, height_ratios=[rows, 2], gridspec_kw={"hspace": 0.1}
        )
        schedule_grid(above, model, schedule)
        reliability_by_period(below, model, schedule)
        above.set_title(
            f"{literal(problem.label, 24)}: cost {number(answer['cost'])}, reliability {answer['reliability']:.4f}"
        )
        save_figure(figure, path)


def _plot_interval(problem: IntervalProblem, answer: dict[str, Any], path: Path) -> None:
    marks = {"optimum": answer["interval"]}
    if "reference_interval" in answer:
        marks = {"optimum": answer["reference_interval"], "yours": answer["interval"]}
    with new_figure(11, 4.2) as figure:
        axes = figure.subplot_mosaic("cR;cF;ch", gridspec_kw={"wspace": 0.25})
        unit = problem.notes.time_unit
        cost_curve(
            axes["c"],
            problem.model,
            {name: at for name, at in marks.items() if at is not None},
            unit,
        )
        axes["c"].set_title(literal(problem.label, 20))
        saw_teeth([axes[key] for key in "RFh"], problem.model, answer["interval"], unit)
        axes["R"].set_title(
            "Since the last planned action" if answer["interval"] else "With no planned action"
        )
        save_figure(figure, path)


def plot_front(front: Front, label: str, notes: Notes, path: Path) -> None:
    with new_figure(7, 4.2) as figure:
        ax = figure.subplots()
        front_curve(ax, front, notes.cost_unit)
        ax.set_title(literal(label))
        save_figure(figure, path)
