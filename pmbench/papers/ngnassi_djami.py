"""Ngnassi Djami, Samon and Nzié (2024): Gertsbakh's model on a production unit."""

import numpy as np
from matplotlib.axes import Axes
from scipy import stats

from pmbench.analysis.results import Results
from pmbench.arrays import Floats
from pmbench.display.style import COLOURS, INK, side_legend
from pmbench.families.interval.figures import cost_curve
from pmbench.families.interval.model import IntervalModel
from pmbench.families.interval.proof import best_interval
from pmbench.lifetimes.figures import probability_plot
from pmbench.lifetimes.goodness import ks_statistic
from pmbench.lifetimes.laws import Weibull
from pmbench.lifetimes.likelihood import maximum_likelihood
from pmbench.lifetimes.ranks import plotting_positions, rank_regression
from pmbench.lifetimes.samples import Lives
from pmbench.papers.findings import UNEXPLAINED, Finding, Section, endings, median_ending
from pmbench.papers.instances import interval_model
from pmbench.report.figures import convergence
from pmbench.report.gallery import Gallery

# Tables 2 and 3, by rising time between failures: f(t), F(t), and their difference.
_TABLE = [
    ("0.04861111", "0.13766232", "0.08905121"),
    ("0.11805556", "0.16686699", "0.04881143"),
    ("0.1875", "0.29220549", "0.10470549"),
    ("0.25694444", "0.33556924", "0.0786248"),
    ("0.32638889", "0.34330302", "0.01691413"),
    ("0.39583333", "0.45989253", "0.0640592"),
    ("0.46527778", "0.49306656", "0.02778878"),
    ("0.53472222", "0.53331059", "0.00141163"),
    ("0.60416667", "0.54539607", "0.0587706"),
    ("0.67361111", "0.64318313", "0.03042798"),
    ("0.74305556", "0.82405842", "0.08100286"),
    ("0.8125", "0.94777262", "0.13527262"),
    ("0.88194444", "0.97781660", "0.09587216"),
    ("0.95138889", "1", "0.04861111"),
]
# Table 7: the interval at which each run of the GA ended.
_GA_RUNS = [
    1181.3,
    1181.3,
    1181.3,
    1256.4,
    1181.3,
    1188.9,
    1181.3,
    1181.3,
    1176.1,
    1181.3,
    1159.9,
    1148.8,
    1181.3,
]
_GA_RUNS += [1181.2, 1181.3]
_STATED, _TABULATED = Weibull(shape=3, scale=3300), Weibull(shape=2, scale=3300)


def sections(results: Results, gallery: Gallery) -> list[Section]:
    evidence, model = (
        interval_model("production-unit-fitted").evidence,
        interval_model("production-unit"),
    )
    assert evidence is not None
    return [
        _weibull(evidence.lives, gallery),
        _kolmogorov_smirnov(evidence.lives, gallery),
        _exact(model, results, gallery),
        _genetic(results, gallery),
    ]


def _weibull(lives: Lives, gallery: Gallery) -> Section:
    findings = [
        Finding(f"Median rank f({time:g})", row[0], rank)
        for row, time, rank in zip(_TABLE, *plotting_positions(lives), strict=True)
    ]
    by_eye = "The paper reads its line off Weibull paper; ours is fitted to the same 14 times."
    fits = {
        "rank regression on X": rank_regression(Weibull, lives, "rrx", "median"),
        "rank regression on Y": rank_regression(Weibull, lives, "rry", "median"),
        "maximum likelihood": maximum_likelihood(Weibull, lives),
    }
    for method, law in fits.items():
        findings.append(Finding(f"Shape β, by {method}", "3", law.parameters["shape"], by_eye))
        findings.append(Finding(f"Scale η, by {method}", "3,300", law.parameters["scale"], by_eye))
    laws = [_STATED, _TABULATED, fits["maximum likelihood"]]
    caption = (
        "The law that the paper states, the one that its Table 3 follows, "
        "and the maximum-likelihood fit."
    )
    picture = gallery.draw("weibull-paper", caption, probability_plot, lives, laws, height=4.2)
    return Section("The Weibull law (Table 2, Figure 1)", findings, [picture])


def _kolmogorov_smirnov(lives: Lives, gallery: Gallery) -> Section:
    times, ranks = plotting_positions(lives)
    shares, findings = _TABULATED.failure_probability(times), []
    slips = {
        2880: "F(2880) = 0.5331059 is printed with one 3 too many.",
        9830: "F(9830) = 0.99986 is rounded to 1.",
    }
    for row, time, rank, share in zip(_TABLE, times, ranks, shares, strict=True):
        why = slips.get(time, UNEXPLAINED)
        findings.append(Finding(f"F({time:g}), with β = 2", row[1], share, why))
        findings.append(
            Finding(f"Difference at {time:g}, with β = 2", row[2], abs(share - rank), why)
        )
    findings += [
        Finding("Largest difference, with β = 2", "0.13527262", np.abs(shares - ranks).max()),
        Finding(
            "Largest difference, with the stated β = 3",
            "0.13527262",
            np.abs(_STATED.failure_probability(times) - ranks).max(),
            (
                "Table 3 follows from β = 2, not from the stated β = 3. "
                "The law passes the paper's test with either."
            ),
        ),
        Finding(
            "Textbook statistic, with β = 2",
            "0.13527262",
            ks_statistic(_TABULATED, times),
            (
                "The paper measures from the median ranks, "
                "and the textbook test from the step function."
            ),
        ),
        Finding("Critical value at 5%", "0.349", float(stats.kstwo.ppf(0.95, len(times)))),
    ]
    picture = gallery.draw(
        "kolmogorov-smirnov", "The median ranks beside both laws.", _draw_test, times, ranks
    )
    return Section("The Kolmogorov-Smirnov test (Table 3)", findings, [picture])


def _draw_test(ax: Axes, times: Floats, ranks: Floats) -> None:
    ages = np.linspace(0, 1.05 * times.max(), 300)
    for law, colour in zip((_STATED, _TABULATED), COLOURS, strict=False):
        ax.plot(ages, law.failure_probability(ages), color=colour, label=f"β = {law.shape:g}")
    ax.plot(times, ranks, "o", color=INK, markersize=3.5, label="median ranks")
    ax.set(xlabel="hours between failures", ylabel="share failed")
    ax.grid(True)
    ax.legend(loc="lower right")


def _exact(model: IntervalModel, results: Results, gallery: Gallery) -> Section:
    optimum, golden = best_interval(model), median_ending(results, "golden section")
    assert optimum.interval is not None and optimum.value is not None
    findings = [
        Finding("Closed form: interval, hours", "1,181.3", optimum.interval),
        Finding("Closed form: interval, days", "49.2192", optimum.interval / 24),
        Finding("Closed form: cost rate", "2,269.8", optimum.value),
        Finding("Golden section: interval, hours", "1,181.3", golden["interval"]),
        Finding("Golden section: cost rate", "2,269.8", golden["value"]),
    ]
    marks = {"optimum": optimum.interval}
    picture = gallery.draw(
        "production-unit-cost", "The cost curve.", cost_curve, model, marks, "hours"
    )
    return Section(
        "The closed form and golden section (Tables 5 and 6, Figure 2)", findings, [picture]
    )


def _genetic(results: Results, gallery: Gallery) -> Section:
    runs = endings(results, "GA").head(len(_GA_RUNS))
    chance = "This depends on the random draws, and on MATLAB's operators, which are not ours."
    findings = [
        Finding("Median interval of 15 runs", "1,181.3", float(runs["interval"].median()), chance),
        Finding("Best cost rate", "2,269.8", runs["value"].min()),
        Finding("Median cost rate", "2,269.8", float(runs["value"].median()), chance),
        Finding("Worst cost rate", "2,278.6", runs["value"].max(), chance),
        Finding("Runs that end at 2,269.8", "10", (runs["value"].round(1) == 2269.8).sum(), chance),
    ]
    pictures = [
        gallery.draw(
            "production-unit-ga",
            "Where each GA run ended.",
            _draw_runs,
            runs["interval"].to_numpy(),
        ),
        gallery.draw(
            "production-unit-convergence",
            "Over all seeds.",
            convergence,
            results,
            "production-unit",
        ),
    ]
    return Section("The genetic algorithm (Table 7)", findings, pictures)


def _draw_runs(ax: Axes, intervals: Floats) -> None:
    numbers = np.arange(1, len(_GA_RUNS) + 1)
    ax.plot(
        numbers, _GA_RUNS, "o", color=COLOURS[1], fillstyle="none", markersize=8, label="published"
    )
    ax.plot(
        numbers[: len(intervals)], intervals, "o", color=COLOURS[0], markersize=4, label="computed"
    )
    ax.set(xlabel="run", ylabel="interval T (hours)", xticks=numbers)
    ax.grid(True, axis="y")
    side_legend(ax)
