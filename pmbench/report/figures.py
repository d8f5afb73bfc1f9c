"""The report's figures. Each draws on a matplotlib Axes, so that it can go into a figure of your own."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, PercentFormatter

from pmbench.analysis import pareto, statistics
from pmbench.analysis.quality import final_losses, losses_over_time, quantile
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.sweeps import sweep_of
from pmbench.analysis.targets import run_time_distribution
from pmbench.arrays import Floats
from pmbench.display.numbers import percent
from pmbench.display.style import (
    COLOURS,
    INK,
    compact,
    literal,
    log_axis,
    look,
    loss_axis,
    side_legend,
)
from pmbench.report.wording import loss_name, reference_name

__all__ = [
    "attainment",
    "convergence",
    "critical_difference",
    "distribution",
    "run_times",
    "sweep_effect",
    "sweep_heat_map",
]

_MOST_NAMED = 10
_MUTED = {"color": "#c8c8c8", "linewidth": 0.7, "zorder": 1}


def _best_first(results: Results, problem: str) -> list[str]:
    losses = final_losses(results, problem)
    return sorted(
        losses,
        key=lambda label: [float(quantile(losses[label], share)) for share in (0.5, 0.75, 1)],
    )


def _moments(results: Results, problems: list[str], by: str) -> Floats:
    runs = [
        run for problem in problems for runs in runs_on(results, problem).values() for run in runs
    ]
    last = max(getattr(run.stored, by) for run in runs)
    first = (
        1.0
        if by == "evaluations"
        else min((run.trace[0, 1] for run in runs if len(run.trace)), default=last / 10)
    )
    first = max(first, 1e-6)
    return np.geomspace(first, max(last, 2 * first), 160)


def _curves(
    ax: Axes, results: Results, curves: dict[str, tuple[Floats, Floats]], steps: str = "steps-post"
) -> None:
    """The first ten curves get their solver's look and a name; the rest are grey."""
    for place, (label, (x, y)) in enumerate(curves.items()):
        if place < _MOST_NAMED:
            marks = {
                "markevery": (0.02 + 0.017 * place, 0.2) if len(x) > 1 else None,
                "markersize": 4,
            }
            style: dict[str, Any] = (
                look(results.solvers, label) | marks | {"linewidth": 1.4, "zorder": 3 - place / 100}
            )
            ax.plot(x, y, drawstyle=steps, label=literal(label), **style)
        else:
            others = f"{len(curves) - _MOST_NAMED} others" if place == _MOST_NAMED else None
            ax.plot(x, y, drawstyle=steps, label=others, **_MUTED)  # type: ignore[arg-type]
    ax.grid(True)
    side_legend(ax)


def _loss_label(results: Results, problem: str) -> str:
    case = case_of(results, problem)
    return f"{loss_name(case)} {'of' if case.is_front else 'to'} the {reference_name(case)}"


def _name_rows(ax: Axes, names: list[str]) -> None:
    """As plain text, which draws far quicker than as many ticks."""
    ax.set_yticks([])
    for row, name in enumerate(names):
        ax.text(-0.015, row, name, ha="right", va="center", transform=ax.get_yaxis_transform())


def convergence(ax: Axes, results: Results, problem: str, by: str = "evaluations") -> None:
    """The median distance from the reference over `by` (evaluations or seconds), with a band between the quartiles."""
    moments, solvers = _moments(results, [problem], by), runs_on(results, problem)
    bands = {}
    for label in _best_first(results, problem):
        losses = losses_over_time(solvers[label], moments * (1 + 1e-12), by)
        losses[np.abs(losses) <= 1e-9] = 0
        bands[label] = [quantile(losses, share, axis=0) for share in (0.25, 0.5, 0.75)]
    shown = np.concatenate([band[1] for band in bands.values()])
    top = loss_axis(ax, "y", shown, case_of(results, problem).is_relative)
    for label, (low, _, high) in list(bands.items())[:_MOST_NAMED]:
        colour = look(results.solvers, label)["color"]
        ax.fill_between(
            moments, low, np.minimum(high, top), step="post", color=colour, alpha=0.13, linewidth=0
        )
    _curves(
        ax,
        results,
        {label: (moments, np.minimum(band[1], top * 1e3)) for label, band in bands.items()},
    )
    if not np.isfinite(shown).any():
        ax.text(
            0.5, 0.5, "No solver's median run was feasible", ha="center", transform=ax.transAxes
        )
    ax.set(
        xlim=(moments[0], moments[-1]),
        xlabel=by,
        ylabel=_loss_label(results, problem),
        title=literal(problem),
    )
    log_axis(ax)


def distribution(ax: Axes, results: Results, problem: str) -> None:
    """Every run's final distance from the reference, with the median and quartiles."""
    losses, labels = final_losses(results, problem), _best_first(results, problem)
    top = loss_axis(
        ax, "x", np.concatenate(list(losses.values())), case_of(results, problem).is_relative
    )
    rows = np.arange(len(labels))
    colours = [look(results.solvers, label)["color"] for label in labels]
    low, median, high = (
        np.array([quantile(losses[label], share) for label in labels])
        for share in (0.25, 0.5, 0.75)
    )
    ax.hlines(rows, np.minimum(low, top), np.minimum(high, top), colours, linewidth=9, alpha=0.25)
    counts = [len(losses[label]) for label in labels]
    heights = np.repeat(rows, counts) + np.random.default_rng(0).uniform(-0.22, 0.22, sum(counts))
    ax.scatter(
        np.concatenate([losses[label] for label in labels]),
        heights,
        9,
        np.repeat(colours, counts),
        linewidths=0,
    )
    ax.scatter(median, rows, 130, INK, marker="|", zorder=3)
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
    _name_rows(ax, [literal(label) for label in labels])
    ax.set(
        ylim=(len(labels) - 0.4, -0.6), xlabel=_loss_label(results, problem), title=literal(problem)
    )
    ax.grid(True, axis="x")
    ax.set_axisbelow(True)


def run_times(ax: Axes, results: Results, problems: list[str], by: str = "evaluations") -> None:
    """The ECDF of the effort to reach each gap of the ladder, over problems on which the same solvers ran."""
    moments = _moments(results, problems, by)
    labels = runs_on(results, problems[0])
    shares = {
        label: run_time_distribution(results, problems, label, moments * (1 + 1e-12), by)
        for label in labels
    }
    order = sorted(shares, key=lambda label: (-shares[label][-1], -shares[label].sum()))
    _curves(ax, results, {label: (moments, shares[label]) for label in order})
    title = literal(problems[0]) if len(problems) == 1 else f"{len(problems)} problems"
    ax.set(
        xlim=(moments[0], moments[-1]),
        ylim=(-0.02, 1.02),
        xlabel=by,
        ylabel="targets reached",
        title=title,
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    log_axis(ax)


def critical_difference(ax: Axes, results: Results, problems: list[str]) -> None:
    """Mean ranks. Two solvers differ significantly where they have bars that do not overlap."""
    test = statistics.friedman(results, problems)
    ranks, rows = np.array(list(test.mean_ranks.values())), np.arange(len(test.mean_ranks))
    colours = [look(results.solvers, label)["color"] for label in test.mean_ranks]
    title, reach = "No difference is significant", test.critical_difference / 2
    if test.is_significant:
        title = f"Bars are one critical difference ({test.critical_difference:.2f}) long"
        ax.axvspan(ranks[0] - reach, ranks[0] + reach, color="#eeeeee", zorder=0)
        ax.hlines(rows, ranks - reach, ranks + reach, colours, linewidth=2)
    ax.scatter(ranks, rows, 28, colours, zorder=3)
    _name_rows(ax, [f"{literal(label)}  {rank:.2f}" for label, rank in test.mean_ranks.items()])
    ax.set(
        xlim=(0.5, len(rows) + 0.5),
        ylim=(len(rows) - 0.4, -0.6),
        xlabel=f"mean rank over {test.problems} problems (1 is best)",
        title=title,
    )
    ax.locator_params(axis="x", integer=True)


def attainment(ax: Axes, results: Results, problem: str) -> None:
    """Each solver's median attainment surface over the reference front, for two objectives."""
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
    _curves(
        ax, results, {label: (surface[:, 0], surface[:, 1]) for label, surface in surfaces.items()}
    )
    ax.set(xlabel=literal(names[0]), ylabel=literal(names[1]), title=literal(problem))
    ax.xaxis.set_major_formatter(FuncFormatter(compact))


def sweep_effect(ax: Axes, results: Results, parameter: str, table: int | None = None) -> None:
    """The mean standing at each value of a swept parameter: over all problems, and thinly for each."""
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
    """The mean standing at each pair of values of two swept parameters."""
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
