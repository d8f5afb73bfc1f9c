"""Sohrabi: simulated annealing and a binary GA on part replacement."""

import numpy as np
from matplotlib.axes import Axes

from pmbench.analysis.results import Results
from pmbench.arrays import Floats
from pmbench.display.style import COLOURS, side_legend
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.proof import best_interval
from pmbench.papers.findings import Finding, Section, median_ending
from pmbench.papers.instances import interval_model
from pmbench.report.figures import convergence
from pmbench.report.gallery import Gallery

# Tables 1 and 2, for 1 to 9 weeks.
_RENEWALS = ["0.001", "0.006", "0.023", "0.067", "0.159", "0.310", "0.504", "0.698", "0.868"]
_DOWNTIMES = [
    "0.0232",
    "0.0119",
    "0.0082",
    "0.0067",
    "0.0062",
    "0.0064",
    "0.0068",
    "0.0071",
    "0.0072",
]
# Table 3: moves a level, cooling, stopping count; least downtime, iterations.
_SWEEP = [
    (100, 0.99, 50, "0.0062", "11,057"),
    (100, 0.99, 20, "0.0062", "9,687"),
    (100, 0.90, 50, "0.0068", "6,939"),
    (100, 0.90, 20, "0.0068", "4,569"),
    (50, 0.99, 50, "0.0062", "11,057"),
    (50, 0.99, 20, "0.0062", "9,687"),
    (50, 0.90, 50, "0.0071", "3,339"),
    (50, 0.90, 20, "0.0071", "2,969"),
]


def sections(results: Results, gallery: Gallery) -> list[Section]:
    model = interval_model("part-replacement")
    assert isinstance(model, Downtime)
    return [
        _tables(model, gallery),
        _annealing(results, gallery),
        _genetic(model, results, gallery),
    ]


def _tables(model: Downtime, gallery: Gallery) -> Section:
    renewals, downtimes = model.renewals[1:], model.rate(np.arange(1.0, len(model.renewals)))
    misprint = "The paper's recursion gives 0.702 here; its other entries agree."
    findings = [
        Finding(f"Renewals g({n + 1})", printed, renewals[n], misprint)
        for n, printed in enumerate(_RENEWALS)
    ]
    findings += [
        Finding(f"Downtime D({n + 1})", printed, downtimes[n])
        for n, printed in enumerate(_DOWNTIMES)
    ]
    findings.append(Finding("Best interval, weeks", "5", best_interval(model).interval or np.inf))
    pictures = [
        gallery.draw(
            "renewals", "The renewal function.", _draw_table, renewals, _RENEWALS, "renewals g(n)"
        ),
        gallery.draw(
            "downtime",
            "A second minimum lies at 13 weeks.",
            _draw_table,
            downtimes,
            _DOWNTIMES,
            "downtime D(n)",
        ),
    ]
    return Section("Renewals and downtime (Tables 1 and 2)", findings, pictures)


def _draw_table(ax: Axes, computed: Floats, printed: list[str], name: str) -> None:
    weeks = np.arange(1, len(computed) + 1)
    ax.plot(
        weeks[: len(printed)],
        list(map(float, printed)),
        "o",
        color=COLOURS[1],
        fillstyle="none",
        markersize=8,
    )
    ax.plot(weeks, computed, "o-", color=COLOURS[0], markersize=4)
    ax.set(xlabel="weeks n", ylabel=name, xticks=weeks)
    ax.grid(True)
    ax.legend(["published", "computed"], loc="upper center")


def _annealing(results: Results, gallery: Gallery) -> Section:
    missed = (
        "These are the downtimes at 7 and 8 weeks. Our runs keep the best point visited, "
        "which is the optimum."
    )
    undefined = (
        "The paper does not define its stopping count; "
        "we stop after that many levels without a new best."
    )
    findings, downtimes = [], {}
    for moves, cooling, patience, downtime, iterations in _SWEEP:
        median = median_ending(results, f"SA moves={moves} cooling={cooling} patience={patience}")
        setting = f"N = {moves}, r = {cooling:.2f}, Sc = {patience}"
        findings.append(Finding(f"{setting}: least downtime", downtime, median["value"], missed))
        findings.append(Finding(f"{setting}: iterations", iterations, median["spent"], undefined))
        downtimes[setting] = float(downtime), median["value"]
    picture = gallery.draw(
        "annealing-sweep", "The least downtime under each setting.", _draw_sweep, downtimes
    )
    return Section("Simulated annealing, median run (Table 3)", findings, [picture])


def _draw_sweep(ax: Axes, downtimes: dict[str, tuple[float, float]]) -> None:
    published, computed = zip(*downtimes.values(), strict=True)
    ax.plot(
        published,
        list(downtimes),
        "o",
        color=COLOURS[1],
        fillstyle="none",
        markersize=8,
        label="published",
    )
    ax.plot(computed, list(downtimes), "o", color=COLOURS[0], markersize=4, label="computed")
    ax.set(xlabel="least downtime")
    ax.invert_yaxis()
    ax.grid(True)
    side_legend(ax)


def _genetic(model: Downtime, results: Results, gallery: Gallery) -> Section:
    median = median_ending(results, "binary GA")
    slight = "By under 0.05%, which a difference of 0.0001 in g(n) would explain."
    findings = [
        Finding("Best interval, weeks", "5", median["interval"]),
        Finding("Least downtime", "0.0062", median["value"]),
        Finding("Fitness 1/D at 5 weeks", "160.24", 1 / median["value"], slight),
        Finding("Fitness 1/D at 1 week", "42.90", 1 / float(model.rate(1)), slight),
    ]
    picture = gallery.draw(
        "part-replacement-convergence", "Over all seeds.", convergence, results, "part-replacement"
    )
    return Section("The binary genetic algorithm, median run (Table 4)", findings, [picture])
