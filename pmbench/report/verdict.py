"""The results in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis.runs import Case
from pmbench.analysis.statistics import ALPHA, FEWEST_PROBLEMS, Friedman, runs_needed
from pmbench.display.numbers import number, p_text
from pmbench.report.wording import joined, loss_text, reference_name


def problem_verdict(case: Case, ranking: pd.DataFrame, tests: pd.DataFrame) -> str:
    """`ranking` and `tests` are the problem's rows of the summary and of the pairwise tests."""
    rows: list[Any] = list(ranking.itertuples())
    first = rows[0]
    if np.isinf(first.median):
        if case.reference.kind == "proven" and case.reference.value is None and not case.is_front:
            return "No solver can win: the problem is proven to have no feasible solution."
        return "No solver found a feasible solution in more than half of its runs."
    leaders = [row for row in rows if row.rank == 1]
    standing = _standing(case, first.median)
    if len(rows) == 1:
        return f"{first.solver}, the only solver here, {standing}."
    if len(leaders) == 1:
        sentences = [f"{first.solver} wins: its median run {standing}."]
    else:
        sentences = [
            f"{joined([row.solver for row in leaders])} tie: the median run of each {standing}."
        ]
        least = min(row.ert for row in leaders)
        if first.median <= 0:
            soonest = joined([row.solver for row in leaders if row.ert == least])
            sentences.append(
                f"Soonest there: {soonest}, after an expected {number(least)} evaluations."
            )
    if len(leaders) < len(rows):
        sentences += _lead(case, first, rows[len(leaders)], rows, tests)
    if failed := sum(row.failed for row in rows):
        sentences.append(f"Failed runs: {failed}; they count against their solvers.")
    return " ".join(sentences)


def _standing(case: Case, loss: float) -> str:
    reference = reference_name(case)
    if case.is_front:
        return f"reaches {100 * (1 - loss):.2f}% of the hypervolume of the {reference}"
    if loss == 0:
        return f"reaches the {reference}"
    return f"ends {loss_text(case, abs(loss))} {'above' if loss > 0 else 'below'} the {reference}"


def _lead(case: Case, first: Any, second: Any, rows: list[Any], tests: pd.DataFrame) -> list[str]:
    if np.isinf(second.median):
        behind = f"Next is {second.solver}, with no feasible result in half of its runs or more."
    elif case.is_front:
        behind = f"Next is {second.solver}, at {100 * (1 - second.median):.2f}%."
    else:
        behind = f"Next is {second.solver}, at {loss_text(case, second.median)}."
    test = tests[(tests["solver"] == first.solver) & (tests["rival"] == second.solver)].iloc[0]
    runs, needed = min(first.runs, second.runs), runs_needed(len(rows))
    p = p_text(test["p_holm"], with_sign=True)
    numbers = f"(Holm-corrected p {p}; effect size A12 = {test['a12']:.2f})"
    if test["p_holm"] < ALPHA and test["a12"] > 0.5:
        return [behind, f"The lead of {first.solver} over it is significant {numbers}."]
    if runs < needed:
        return [
            behind,
            f"There are too few runs to conclude: {len(rows)} solvers need at least {needed} each, not {runs}.",
        ]
    return [behind, f"The lead of {first.solver} over it is not significant {numbers}."]


def overall_verdict(test: Friedman) -> str:
    (_, best), *_ = test.mean_ranks.items()
    leaders = [solver for solver, rank in test.mean_ranks.items() if rank == best]
    opening = (
        f"Over {test.problems} problems, {joined(leaders)} {'has' if len(leaders) == 1 else 'share'} the best "
        f"mean rank, {best:.2f} among {len(test.mean_ranks)} solvers."
    )
    if test.problems < FEWEST_PROBLEMS:
        return f"{opening} That is too few problems to conclude across problems; it takes at least {FEWEST_PROBLEMS}."
    p = p_text(test.p, with_sign=True)
    if test.p >= ALPHA:
        return f"{opening} The ranks do not differ significantly (Friedman p {p})."
    behind = [
        solver for solver, rank in test.mean_ranks.items() if rank - best > test.critical_difference
    ]
    found = (
        f"Significantly behind, by Nemenyi's test: {joined(behind, 8)}."
        if behind
        else "No single pair is set apart."
    )
    return f"{opening} The ranks differ (Friedman p {p}). {found}"
