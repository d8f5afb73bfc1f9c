"""A Gantt chart, above the use of each resource against its limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from pmbench.arrays import Flags, Floats, Integers
from pmbench.display.style import COLOURS, INK, literal

_BAR, _BREACH, _USE, _WINDOW = COLOURS[0], COLOURS[1], COLOURS[5], "#ececec"
_MOST_NAMES = 60
_MOST_PANELS = 12
_HEADROOM = 3
_ROW_INCHES = 0.15


@dataclass(frozen=True)
class Jobs:
    """The bars of a chart. Periods count from 1.

    Args:
        names: What each job is called.
        starts: Its first period.
        ends: Its last period.
        windows: Two columns: the first and the last period that any of its starts would occupy.
        clashes: By job and period, whether it is under way with a job that it excludes.
    """

    names: Sequence[str]
    starts: Integers
    ends: Integers
    windows: Integers
    clashes: Flags


@dataclass(frozen=True)
class Usage:
    """One panel, with a value for each period in each array.

    Args:
        name: What is used.
        used: How much.
        breached: Whether that breaks a limit.
        most: The upper limit, if any.
        least: The lower limit, if any.
    """

    name: str
    used: Floats
    breached: Flags
    most: Floats | None = None
    least: Floats | None = None

    @property
    def strain(self) -> tuple[int, float]:
        """Higher where the limits matter more."""
        if self.most is None or not self.most.any():
            return int(self.breached.sum()), np.inf
        is_open = self.most > 0
        return int(self.breached.sum()), float((self.used[is_open] / self.most[is_open]).max())


def plot_gantt(figure: Figure, title: str, period: str, jobs: Jobs, usages: list[Usage]) -> None:
    """Draw the `jobs` and the `usages` on an empty `figure`; `period` labels the time axis."""
    strained = sorted(range(len(usages)), key=lambda index: usages[index].strain, reverse=True)
    shown = [usages[index] for index in sorted(strained[:_MOST_PANELS])]
    if len(shown) < len(usages):
        period += f" (the {len(shown)} most strained of {len(usages)} resources are shown)"
    chart = _ROW_INCHES * min(max(len(jobs.names), 6), _MOST_NAMES)
    panel, ticks = (1.1, 4) if len(shown) <= 3 else (0.5, 2)
    heights = [chart, *[panel] * len(shown)]
    figure.set_size_inches(8, sum(heights) + 0.13 * len(heights) + 1)
    margin = 0.5 / figure.get_figheight()
    spacing = {"hspace": 0.13 / np.mean(heights), "top": 1 - margin, "bottom": margin}
    axes = figure.subplots(
        len(heights), sharex=True, squeeze=False, height_ratios=heights, gridspec_kw=spacing
    )[:, 0]
    _draw_jobs(axes[0], jobs)
    for ax, usage in zip(axes[1:], shown, strict=True):
        _draw_usage(ax, usage, ticks)
    figure.align_ylabels(axes[1:])
    axes[-1].set(xlim=(0.5, jobs.clashes.shape[1] + 0.5), xlabel=period)
    axes[-1].xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    colours = {"under way": _BAR, "window": _WINDOW, "in use": _USE}
    keys: list[Artist] = [Patch(color=colour, label=name) for name, colour in colours.items()]
    keys.append(Line2D([], [], color=INK, linewidth=1, label="limit"))
    if jobs.clashes.any() or any(usage.breached.any() for usage in usages):
        keys.append(Patch(color=_BREACH, label="breach"))
        title += " (not feasible)"
    axes[0].legend(handles=keys, loc="lower left", bbox_to_anchor=(0, 1), ncols=5, borderaxespad=0)
    axes[0].set_title(title, pad=24)


def _draw_jobs(ax: Axes, jobs: Jobs) -> None:
    order = np.lexsort((jobs.ends, jobs.starts))
    rows = np.arange(len(order))
    spans = {_WINDOW: jobs.windows[order].T, _BAR: np.array([jobs.starts, jobs.ends])[:, order]}
    thickness = 0.75 if len(order) <= _MOST_NAMES else 1.0
    for colour, (first, last) in spans.items():
        ax.barh(rows, last - first + 1, thickness, first - 0.5, color=colour, linewidth=0)
    clashing, periods = np.nonzero(jobs.clashes[order])
    ax.barh(clashing, 1, thickness, periods + 0.5, color=_BREACH, linewidth=0)
    every = -(-len(order) // _MOST_NAMES)
    ax.set_yticks(rows[::every], [literal(jobs.names[job], 30) for job in order[::every]], size=8)
    ax.set_ylim(len(order) - 0.4, -0.6)
    if every > 1:
        ax.set_ylabel(f"{len(order):,} jobs; one in {every} is named", size=9)
    ax.tick_params(axis="y", length=0)
    ax.spines["left"].set_visible(False)


def _draw_usage(ax: Axes, usage: Usage, ticks: int) -> None:
    edges = np.arange(len(usage.used) + 1) + 0.5
    ax.stairs(usage.used, edges, fill=True, color=_USE, linewidth=0)
    ax.stairs(usage.used * usage.breached, edges, fill=True, color=_BREACH, linewidth=0)
    if usage.most is not None:
        ax.stairs(usage.most, edges, baseline=None, color=INK, linewidth=1)
    if usage.least is not None and usage.least.any():
        ax.stairs(usage.least, edges, baseline=None, color=INK, linewidth=1, linestyle=":")
    for period in np.flatnonzero(usage.breached) + 1:  # a shortfall may have no bar to colour
        ax.axvspan(period - 0.5, period + 0.5, color=_BREACH, alpha=0.15, linewidth=0, zorder=0)
    ax.set_ylabel(literal(usage.name, 24), rotation=0, ha="right", va="center", size=9, labelpad=8)
    ax.yaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
    ax.tick_params(axis="y", labelsize=8)
    ax.margins(y=0.12)
    if usage.most is not None:  # a limit that is lifted at times would flatten all else
        top = _HEADROOM * max(usage.used.max(), usage.most.min())
        if 0 < top < usage.most.max():
            ax.set_ylim(0, top)
