"""Pictures of a fit."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from pmbench.arrays import Floats
from pmbench.display.numbers import number
from pmbench.display.style import COLOURS, INK, literal, new_figure, save_figure, side_legend
from pmbench.lifetimes.laws import LAWS, Law, Normal
from pmbench.lifetimes.power_law import mean_cumulative_failures
from pmbench.lifetimes.ranks import Positions, paper_height, plotting_positions
from pmbench.lifetimes.samples import Histories, Lives
from pmbench.lifetimes.turnbull import turnbull

_MOST_POINTS = 2_000
_MOST_BOXES = 200
_FINE_TICKS = (1, 1.5, 2, 3, 4, 5, 6, 8)
_SHARES = np.array(
    [1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999]
)


def _points(ax: Axes, x: Floats, y: Floats, label: str) -> None:
    """Of very many, an even selection and both tails."""
    tail = np.arange(min(len(x), _MOST_POINTS // 10))
    rows = np.unique(
        np.r_[
            tail,
            np.linspace(0, len(x) - 1, min(len(x), _MOST_POINTS)).astype(int),
            len(x) - 1 - tail,
        ]
    )
    ax.plot(x[rows], y[rows], "o", color=INK, markersize=3.5, label=label)


def _described(name: str, parameters: dict[str, float]) -> str:
    return f"{name}: {', '.join(f'{key} {number(value, 4)}' for key, value in parameters.items())}"


def _turnbull_steps(ax: Axes, lives: Lives, family: type[Law], last: float) -> Floats:
    """A level wherever the estimate is known, and a box where it rises. Returns the levels."""
    starts, ends, shares = turnbull(lives)
    edges = paper_height(family, np.clip(np.r_[0, shares], 1e-12, 1 - 1e-12))
    for start, end, low, high in zip(starts, ends, edges, edges[1:], strict=False):
        if np.isfinite(end) and end - start > 1e-9 * end and len(ends) < _MOST_BOXES:
            ax.fill_between([max(start, end / 1e6), end], low, high, color=INK, alpha=0.08, lw=0)
    heights = edges[1:-1]
    ax.hlines(heights, ends[:-1], np.minimum(starts[1:], last), color=INK, linewidth=1.2)
    _points(ax, ends[:-1], heights, "Turnbull's estimate")
    return heights


def probability_plot(
    ax: Axes, lives: Lives, laws: list[Law], positions: Positions = "median"
) -> None:
    """Draw the data and each law, on the probability paper of the first.

    Args:
        ax: Where to draw.
        lives: The data. Those from inspections are shown by Turnbull's estimate.
        laws: The fits.
        positions: The plotting positions of exact failures.
    """
    family = type(laws[0])
    first, last = lives.time[lives.failed].min(), lives.time[lives.failed].max()
    if lives.is_inspected:
        working = lives.last_working[lives.failed]
        first = min(first / 1.3, working[working > 0].min(initial=first))
        last = lives.time.max()
        # The estimate may have only a step or two, so the fit's own range is shown as well.
        reach = np.clip(laws[0].failure_probability([first, last]), 0.05, 0.95)
        heights = np.r_[_turnbull_steps(ax, lives, family, last), paper_height(family, reach)]
    else:
        times, shares = plotting_positions(lives, positions)
        heights = paper_height(family, shares)
        _points(ax, times, heights, "failures")
    ages = np.geomspace(first / 1.15, last * 1.15, 200)
    for law, colour in zip(laws, COLOURS, strict=False):
        ax.plot(
            ages,
            paper_height(family, law.failure_probability(ages)),
            color=colour,
            label=_described(law.law, law.parameters),
        )
    low, high = heights.min(initial=0) - 0.6, heights.max(initial=-5) + 0.6
    ticks: list[float] = []
    for share in _SHARES:
        if (
            not ticks
            or np.diff(paper_height(family, np.array([ticks[-1], share])))[0] > (high - low) / 22
        ):
            ticks.append(share)
    ax.set_yticks(paper_height(family, np.array(ticks)), [f"{100 * share:g}%" for share in ticks])
    ax.set(ylim=(low, high), xlim=(ages[0], ages[-1]), xlabel="age", ylabel="share failed")
    if family is not Normal:
        ax.set_xscale("log")
        decades = np.log10(ages[-1] / ages[0])
        ax.xaxis.set_major_locator(
            LogLocator(subs=(1,) if decades > 2.5 else (1, 2, 5) if decades > 1 else _FINE_TICKS)
        )
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.grid(True)
    side_legend(ax)


def cumulative_failures(ax: Axes, histories: Histories, rate: float, shape: float) -> None:
    """Draw into `ax` the mean failures of `histories`, and the line of `rate` and `shape`."""
    _points(ax, *mean_cumulative_failures(histories), "observed")
    ages = np.linspace(0, histories.end.max(), 200)
    ax.plot(
        ages,
        rate * ages**shape,
        color=COLOURS[0],
        label=_described("power law", {"rate": rate, "shape": shape}),
    )
    ax.set(xlabel="age", ylabel="failures so far, for one system")
    ax.grid(True)
    ax.legend(loc="upper left")


def plot_fit(
    answer: dict[str, Any], sample: Lives | Histories, positions: Positions, title: str, path: Path
) -> None:
    """Save the picture of a fit.

    Args:
        answer: What `fit` returned.
        sample: The data that it fitted.
        positions: The plotting positions of exact failures.
        title: The picture's title.
        path: A .png, .pdf or .svg file.
    """
    with new_figure(6.6, 4.6) as figure:
        ax = figure.subplots()
        if isinstance(sample, Histories):
            cumulative_failures(ax, sample, answer["rate"], answer["shape"])
        else:
            fits = [(LAWS[fit["law"]], fit) for fit in answer.get("ranking", [answer])]
            laws = [
                family(**{key: fit[key] for key in family.model_fields if key in fit})
                for family, fit in fits
            ]
            probability_plot(ax, sample, laws, positions)
        ax.set_title(literal(title))
        save_figure(figure, path)
