"""The ranking as booktabs tables."""

from math import inf
from pathlib import Path
from typing import Any

from pmbench.analysis import quality, statistics
from pmbench.analysis.results import Results, case_of, runs_on
from pmbench.analysis.runs import Case
from pmbench.display.numbers import number, percent
from pmbench.report.methods import methods_of
from pmbench.report.tex import escape
from pmbench.report.wording import joined

_PROBLEMS_A_TABLE = 4
_DOCUMENT = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[margin=1.5cm,landscape]{geometry}
\usepackage{booktabs}
\begin{document}
\input{ranking}
\end{document}
"""


def write_latex(results: Results, folder: Path) -> list[Path]:
    """Write the `results`' tables and methods into a `folder`, and return the files' paths."""
    ranking = {
        (row["problem"], row["solver"]): row for row in quality.summary(results).to_dict("records")
    }
    worse = statistics.behind_the_best(results)
    tables = [
        _table(results, group[first : first + _PROBLEMS_A_TABLE], ranking, worse)
        for group in quality.comparable_groups(results)
        for first in range(0, len(group), _PROBLEMS_A_TABLE)
    ]
    methods = methods_of(results)
    files = {
        "ranking.tex": "% Needs \\usepackage{booktabs}\n" + "\n".join(tables),
        "preview.tex": _DOCUMENT,
        "methods.tex": methods.latex + "\n",
        "references.bib": methods.bibtex,
    }
    for name, content in files.items():
        (folder / name).write_text(content, encoding="utf-8")
    return [folder / name for name in files]


def _table(results: Results, problems: list[str], ranking: dict[Any, Any], worse: set[Any]) -> str:
    cases = [case_of(results, problem) for problem in problems]
    heading_rows: dict[str, list[str]] = {
        "": [escape(problem) for problem in problems],
        "Evaluations": [f"{case.stored.budget:,}" for case in cases],
        "Runs": [str(min(map(len, runs_on(results, problem).values()))) for problem in problems],
        "Reference": [case.reference.kind for case in cases],
        "Reference value": [_numeral(case.reference.value, 7) for case in cases],
        "Solver": [_measure(case) for case in cases],
    }
    solver_rows = {
        escape(solver): [
            _cell(case, ranking[name, solver], (name, solver) in worse)
            for name, case in zip(problems, cases, strict=True)
        ]
        for solver in runs_on(results, problems[0])
    }
    head, body = _lines(heading_rows), _lines(solver_rows)
    caption = (
        f"Distance from the reference on {escape(joined(problems))}: median (interquartile range). "
        r"Lower is better, and the best is bold; "
        rf"distances up to {escape(percent(results.tolerance))} tie. "
        r"$\dagger$: significantly worse than the best "
        r"(Mann--Whitney, Holm-corrected $p < 0.05$)."
    )
    shown = [row for (problem, _), row in ranking.items() if problem in problems]
    if any(row["worst"] == inf for row in shown):
        caption += r" Failed and infeasible runs count as $\infty$; brackets count the other runs."
    if copied := {row["solver"]: None for row in shown if row["observations"] < row["runs"]}:
        caption += f" Deterministic, and so one observation: {escape(joined(list(copied)))}."
    if any(case_of(results, row["problem"]).is_front and 1 < row["median"] < inf for row in shown):
        caption += r" Above 100\%, a front has no hypervolume, and its distance from any is added."
    opening = [
        r"\begin{table}[htbp]",
        r"\centering",
        rf"\caption{{{caption}}}",
        rf"\label{{tab:ranking-{results.problems.index(problems[0]) + 1}}}\medskip",
        rf"\begin{{tabular}}{{l{'r' * len(problems)}}}",
    ]
    return "\n".join(
        [
            *opening,
            r"\toprule",
            *head,
            r"\midrule",
            *body,
            r"\bottomrule",
            r"\end{tabular}",
            r"\end{table}",
            "",
        ]
    )


def _lines(rows: dict[str, list[str]]) -> list[str]:
    return [" & ".join([name, *cells]) + r" \\" for name, cells in rows.items()]


def _measure(case: Case) -> str:
    return (
        r"hypervolume missed (\%)"
        if case.is_front
        else r"gap (\%)"
        if case.is_relative
        else "difference"
    )


def _cell(case: Case, row: dict[str, Any], is_worse: bool) -> str:
    unit = 100 if case.is_relative else 1
    spread = row["q3"] if row["q3"] == inf else row["q3"] - row["q1"]
    median, width = (_numeral(unit * value) for value in (row["median"], spread))
    if row["rank"] == 1 and row["median"] != inf:
        median = rf"\textbf{{{median}}}"
    text = median if row["median"] == inf else f"{median} ({width})"
    if row["worst"] == inf:
        text += f" [{round(row['feasible'] * row['runs'])}]"
    return text + r"\rlap{$^\dagger$}" * is_worse


def _numeral(value: float | None, digits: int = 3) -> str:
    return number(value, digits).replace("–", "").replace("∞", r"$\infty$").replace("-", "$-$")
