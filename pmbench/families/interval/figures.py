"""Pictures of an interval: the cost curve, and wear between planned actions."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pmbench.core.presentation import Answer
from pmbench.display.numbers import number
from pmbench.display.style import COLOURS, INK, literal, with_unit
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.gertsbakh import Gertsbakh
from pmbench.families.interval.model import IntervalModel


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
        xlabel=with_unit("interval T", time_unit),
        ylabel=model.quantity,
    )
    ax.grid(True)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0.2)


def saw_teeth(
    axes: list[Axes], model: IntervalModel, interval: float | None, time_unit: str = ""
) -> None:
    """R(t), F(t) and h(t) on three `axes`, between actions `interval` apart, or over one life."""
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
    axes[-1].set_xlabel(with_unit("time", time_unit))


def plot_interval(figure: Figure, model: IntervalModel, answer: Answer) -> None:
    """Both pictures of the `model`, with the `answer` marked, on an empty `figure`."""
    interval, unit = answer.keys["interval"], answer.notes.time_unit
    marks = {"optimum": interval}
    if "feasible" in answer.keys:
        marks = {"optimum": answer.keys.get("reference_interval"), "yours": interval}
    figure.set_size_inches(11, 4.2)
    axes = figure.subplot_mosaic("cR;cF;ch", gridspec_kw={"wspace": 0.25})
    cost_curve(axes["c"], model, {name: at for name, at in marks.items() if at is not None}, unit)
    axes["c"].set_title(literal(answer.label, 20))
    saw_teeth([axes[key] for key in "RFh"], model, interval, unit)
    axes["R"].set_title("Since the last planned action" if interval else "With no planned action")
