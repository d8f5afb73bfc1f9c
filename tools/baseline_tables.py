"""From the baseline's results folder: the tables of docs/baseline.md, and the README's picture."""

import sys
from pathlib import Path

import pmbench
from pmbench.analysis import quality, statistics
from pmbench.display.numbers import number, p_text, percent
from pmbench.display.style import new_figure, save_figure
from pmbench.report import figures
from pmbench.report.wording import joined

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "metrorail.png"


def print_ranking(results, problems):
    test, summary = statistics.friedman(results, problems), quality.summary(results)
    rows = summary[summary["problem"].isin(problems)].groupby("solver")
    print(
        f"\n{joined(problems, 3)}: Friedman p {p_text(test.p)}; "
        f"critical difference {test.critical_difference:.2f}\n"
    )
    print("| Solver | Mean rank | Median loss | Worst problem's | Reached |\n|---|---|---|---|---|")
    for solver, rank in test.mean_ranks.items():
        medians = rows.get_group(solver)["median"]
        losses = (percent(float(quality.quantile(medians, share))) for share in (0.5, 1))
        print(
            f"| `{solver}` | {rank:.2f} | {' | '.join(losses)} | "
            f"{rows['reached'].mean()[solver]:.0%} |"
        )


def draw(results):
    with new_figure(11.5, 3.3) as figure:
        left, right = figure.subplots(1, 2, gridspec_kw={"wspace": 0.62})
        figures.convergence(left, results, "metrorail-cost")
        figures.attainment(right, results, "metrorail")
        save_figure(figure, PICTURE)


if __name__ == "__main__":
    results = pmbench.load_results(sys.argv[1])
    for problems in quality.comparable_groups(results):
        print_ranking(results, problems)
    print(f"\n{len(results.runs):,} runs, {number(results.runs['cpu_seconds'].sum())} CPU seconds")
    draw(results)
