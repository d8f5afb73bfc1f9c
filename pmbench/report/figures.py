"""The report's figures. Each draws on a matplotlib Axes, so it can go into a figure of your own."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from pmbench.analysis import pareto, statistics
from pmbench.analysis.groups import shared_solvers
from pmbench.analysis.leaders import ranks_over_time
from pmbench.analysis.quality import final_losses, losses_over_time, quantile, ranking_rows
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.targets import run_time_distribution
from pmbench.display.numbers import percent
from pmbench.display.style import INK, compact, literal, log_axis, look, loss_axis
from pmbench.report.curves import MOST_NAMED, curve_moments, draw_curves, name_rows
from pmbench.report.sweep_figures import sweep_effect, sweep_heat_map
from pmbench.report.wording import loss_label, reference_name

__all__ = [
    "attainment",
    "convergence",
    "critical_difference",
    "distribution",
    "mean_ranks",
    "run_times",
    "sweep_effect",
    "sweep_heat_map",
]


def _best_first(results: Results, problem: str) -> list[str]:
    return [row["solver"] for row in ranking_rows(results, problem)]


def _title(problems: list[str]) -> str:
    return literal(problems[0]) if len(problems) == 1 else f"{len(problems)} problems"


def convergence(ax: Axes, results: Results, problem: str, by: str = "evaluations") -> None:
    """The median loss so far on one problem, with a band between the quartiles.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problem: Its name.
        by: "evaluations" or "seconds".
    """
    case = case_of(results, problem)
    moments, solvers = curve_moments(results, [problem], by), runs_on(results, problem)
    bands = {}
    for label in _best_first(results, problem):
        losses = losses_over_time(solvers[label], moments * (1 + 1e-12), by)
        losses[np.abs(losses) <= case.tolerance] = 0
        bands[label] = [quantile(losses, share, axis=0) for share in (0.25, 0.5, 0.75)]
    shown = np.concatenate([band[1] for band in bands.values()])
    top = loss_axis(ax, "y", shown, case.is_relative)
    for label, (low, _, high) in list(bands.items())[:MOST_NAMED]:
        colour = look(results.solvers, label)["color"]
        steps = np.r_[True, (low[1:-1] != low[:-2]) | (high[1:-1] != high[:-2]), True]
        band = moments[steps], low[steps], np.minimum(high[steps], top)
        ax.fill_between(*band, step="post", color=colour, alpha=0.13, linewidth=0)
    draw_curves(
        ax,
        results,
        {label: (moments, np.minimum(band[1], top * 1e3)) for label, band in bands.items()},
    )
    if not np.isfinite(shown).any():
        ax.text(
            0.5, 0.5, "No solver's median run was feasible", ha="center", transform=ax.transAxes
        )
    ax.set(
        xlim=(moments[0], moments[-1]), xlabel=by, ylabel=loss_label(case), title=literal(problem)
    )
    log_axis(ax)


def distribution(ax: Axes, results: Results, problem: str) -> None:
    """Every run's final loss on one problem, with the median and quartiles.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problem: Its name.
    """
    case, labels = case_of(results, problem), _best_first(results, problem)
    losses = {
        label: np.where(np.abs(own) <= case.tolerance, 0.0, own)
        for label, own in final_losses(results, problem).items()
    }
    top = loss_axis(ax, "x", np.concatenate(list(losses.values())), case.is_relative)
    rows = np.arange(len(labels))
    colours = [look(results.solvers, label)["color"] for label in labels]
    low, median, high = (
        np.array([quantile(losses[label], share) for label in labels])
        for share in (0.25, 0.5, 0.75)
    )
    ax.hlines(rows, np.minimum(low, top), np.minimum(high, top), colours, linewidth=9, alpha=0.25)
    counts = [len(losses[label]) for label in labels]
    heights = np.repeat(rows, counts) + np.random.default_rng(0).uniform(-0.22, 0.22, sum(counts))
    ends, shades = np.concatenate([losses[label] for label in labels]), np.repeat(colours, counts)
    for colour in dict.fromkeys(colours):
        own = shades == colour
        ax.plot(ends[own], heights[own], "o", color=colour, markersize=3, markeredgewidth=0)
    ax.plot(median, rows, "|", color=INK, markersize=11, markeredgewidth=1.5, zorder=3)
    for row, label in enumerate(labels):
        if missing := int(np.isinf(losses[label]).sum()):
            ax.text(
                1.01,
                row,
                f"{missing} without a result",
                va="center",
                size=10,
                transform=ax.get_yaxis_transform(),
            )
    name_rows(ax, [literal(label) for label in labels])
    ax.set(ylim=(len(labels) - 0.4, -0.6), xlabel=loss_label(case), title=literal(problem))
    ax.grid(True, axis="x")
    ax.set_axisbelow(True)


def run_times(ax: Axes, results: Results, problems: list[str], by: str = "evaluations") -> None:
    """The share of (run, target) pairs reached, for 11 losses from 10% to 0.0001%.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problems: Their names. The solvers that ran on all of them are drawn.
        by: "evaluations" or "seconds".
    """
    moments = curve_moments(results, problems, by)
    labels = shared_solvers(results, problems)
    shares = {
        label: run_time_distribution(results, problems, label, moments * (1 + 1e-12), by)
        for label in labels
    }
    order = sorted(shares, key=lambda label: (-shares[label][-1], -shares[label].sum()))
    draw_curves(ax, results, {label: (moments, shares[label]) for label in order})
    ax.set(
        xlim=(moments[0], moments[-1]),
        ylim=(-0.02, 1.02),
        xlabel=by,
        ylabel="targets reached",
        title=_title(problems),
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    log_axis(ax)


def mean_ranks(ax: Axes, results: Results, problems: list[str], by: str = "evaluations") -> None:
    """Each solver's mean rank, had the runs ended sooner. A band shows who leads; grey if several.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problems: Their names. The solvers that ran on all of them are drawn.
        by: "evaluations" or "seconds".
    """
    over_time = ranks_over_time(results, tuple(problems), by)
    moments, count = over_time.moments, len(over_time.solvers)
    ranks, leads = dict(zip(over_time.solvers, over_time.ranks, strict=True)), over_time.leads()
    leaders = {lead.solvers[0] for lead in leads[-MOST_NAMED // 2 :]}
    order = sorted(ranks, key=lambda label: (ranks[label][-1], ranks[label].mean()))
    named = sorted(order, key=lambda label: label not in leaders)[:MOST_NAMED]
    order.sort(key=lambda label: label not in named)
    draw_curves(ax, results, {label: (moments, ranks[label]) for label in order}, "default")
    margin, end = 0.05 * max(count - 1, 1), max(moments[-1], 2 * moments[0])
    if leads:
        starts = [lead.start for lead in leads]
        colours = [
            look(results.solvers, lead.solvers[0])["color"] if len(lead.solvers) == 1 else "#c8c8c8"
            for lead in leads
        ]
        ax.hlines([1 - 2 * margin] * len(leads), starts, [*starts[1:], end], colours, linewidth=7)
    ax.set(
        xlim=(moments[0], end),
        ylim=(count + margin, 1 - 3 * margin),
        xlabel=by,
        ylabel=f"{'mean ' * (len(problems) > 1)}rank (1 is best)",
        title=_title(problems),
    )
    ticks = MaxNLocator(8, integer=True, steps=[1, 2, 5]).tick_values(1, max(count, 2))
    ax.set_yticks([1, *(tick for tick in ticks if 1 + count / 12 < tick <= count)])
    log_axis(ax)


def critical_difference(ax: Axes, results: Results, problems: list[str]) -> None:
    """Mean ranks. Two solvers differ significantly where they have bars that do not overlap.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problems: Their names. The solvers that ran on all of them are drawn.
    """
    test = statistics.friedman(results, problems)
    ranks, rows = np.array(list(test.mean_ranks.values())), np.arange(len(test.mean_ranks))
    colours = [look(results.solvers, label)["color"] for label in test.mean_ranks]
    title, reach = "No difference is significant", test.critical_difference / 2
    if test.is_significant:
        title = f"Bars are one critical difference ({test.critical_difference:.2f}) long"
        ax.axvspan(ranks[0] - reach, ranks[0] + reach, color="#eeeeee", zorder=0)
        ax.hlines(rows, ranks - reach, ranks + reach, colours, linewidth=2)
    ax.scatter(ranks, rows, 28, colours, zorder=3)
    name_rows(ax, [f"{literal(label)}  {rank:.2f}" for label, rank in test.mean_ranks.items()])
    ax.set(
        xlim=(0.5, len(rows) + 0.5),
        ylim=(len(rows) - 0.4, -0.6),
        xlabel=f"mean rank over {test.problems} problems (1 is best)",
        title=title,
    )
    ax.locator_params(axis="x", integer=True)


def attainment(ax: Axes, results: Results, problem: str) -> None:
    """Each solver's median attainment surface over the reference front, for two objectives.

    Args:
        ax: Where to draw.
        results: From `load_results`.
        problem: Its name.
    """
    case, solvers = case_of(results, problem), runs_on(results, problem)
    flip, names = np.array(case.stored.display.signs), case.stored.display.names
    if case.scale is not None:
        reference = case.scale.reference
        ax.plot(
            *(reference * flip).T,
            color=INK,
            linewidth=3.2,
            alpha=0.3,
            drawstyle="steps-post",
            label=reference_name(case),
        )
        ax.plot(
            *reference[pareto.knee(reference)] * flip,
            "*",
            color=INK,
            markersize=11,
            zorder=4,
            label="knee",
        )
    if case.doubt is not None:
        bound = np.array(case.reference.front_bound) * flip
        name = f"proven bound ({percent(case.doubt)} in doubt)"
        ax.plot(*bound.T, color=INK, linewidth=0.7, drawstyle="steps-post", label=name)
    surfaces = {
        label: pareto.attainment_surface(solvers[label]) * flip
        for label in _best_first(results, problem)
    }
    draw_curves(
        ax, results, {label: (surface[:, 0], surface[:, 1]) for label, surface in surfaces.items()}
    )
    ax.set(xlabel=literal(names[0]), ylabel=literal(names[1]), title=literal(problem))
    ax.xaxis.set_major_formatter(FuncFormatter(compact))
