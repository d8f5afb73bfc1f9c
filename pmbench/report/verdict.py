"""The results in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from pmbench.analysis.groups import Group
from pmbench.analysis.leaders import RanksOverTime
from pmbench.analysis.runs import Case
from pmbench.analysis.statistics import ALPHA, FEWEST_PROBLEMS, Friedman, can_differ, runs_needed
from pmbench.display.numbers import number, p_text
from pmbench.report.wording import joined, loss_text, reference_name

_MOST_LEADS_NAMED = 4


def problem_verdict(case: Case, ranking: pd.DataFrame, tests: pd.DataFrame) -> str:
    """Who is best on the problem `case`, from its rows of the `ranking` and of the `tests`."""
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
    is_clear, lead = False, []
    if len(leaders) < len(rows):
        tested, second = max(leaders, key=lambda row: row.observations), rows[len(leaders)]
        is_clear, judgement = _judgement(tested, second, len(rows), tests)
        lead = [_next(case, second), judgement]
    if len(leaders) == 1:
        wins = "wins" if is_clear else "wins on the median alone"
        sentences = [f"{first.solver} {wins}: its median run {standing}."]
    else:
        names = joined([row.solver for row in leaders])
        sentences = [f"{names} tie: the median run of each {standing}."]
        if first.median <= case.tolerance:
            least = min(row.ert for row in leaders)
            soonest = joined([row.solver for row in leaders if row.ert == least])
            lead.insert(
                0, f"Soonest there: {soonest}, after an expected {number(least)} evaluations."
            )
    if failed := sum(row.failed for row in rows):
        lead.append(f"Failed runs: {failed}; they count against their solvers.")
    return " ".join(sentences + lead)


def _standing(case: Case, loss: float) -> str:
    reference = reference_name(case)
    if case.is_front and loss >= 1:
        return f"reaches none of the hypervolume of the {reference}, but comes nearest to it"
    if case.is_front:
        return f"reaches {100 * (1 - loss):.2f}% of the hypervolume of the {reference}"
    if abs(loss) <= case.tolerance:
        return f"reaches the {reference}"
    return f"ends {loss_text(case, abs(loss))} {'above' if loss > 0 else 'below'} the {reference}"


def _next(case: Case, second: Any) -> str:
    if np.isinf(second.median):
        place = "with no feasible result in half of its runs or more"
    elif not case.is_front:
        place = f"at {loss_text(case, second.median)}"
    elif second.median >= 1:
        place = "with no hypervolume"
    else:
        place = f"at {100 * (1 - second.median):.2f}%"
    return f"Next is {second.solver}, {place}."


def _judgement(first: Any, second: Any, solvers: int, tests: pd.DataFrame) -> tuple[bool, str]:
    """Whether the lead is significant, and a sentence about that."""
    is_pair = (tests["solver"] == first.solver) & (tests["rival"] == second.solver)
    p, a12 = (float(tests[name][is_pair].iloc[0]) for name in ("p_holm", "a12"))
    numbers = f"(Holm-corrected p {p_text(p, with_sign=True)}; effect size A12 = {a12:.2f})"
    lead = f"The lead of {first.solver} over it"
    if p < ALPHA and a12 > 0.5:
        return True, f"{lead} is significant {numbers}."
    if p < ALPHA:
        return False, f"Over all their runs, {second.solver} is significantly better {numbers}."
    if can_differ(first.observations, second.observations, solvers):
        return False, f"{lead} is not significant {numbers}."
    if copied := [row.solver for row in (first, second) if row.observations < row.runs]:
        return False, (
            f"There are too few runs to conclude: those of {joined(copied)} are copies of one "
            "deterministic run, which count once."
        )
    return False, (
        f"There are too few runs to conclude: {solvers} solvers need at least "
        f"{runs_needed(solvers)} each, not {min(first.runs, second.runs)}."
    )


def overall_verdict(test: Friedman) -> str:
    """Who is best across the problems of Friedman's `test`."""
    best, solvers = min(test.mean_ranks.values()), len(test.mean_ranks)
    leaders = [solver for solver, rank in test.mean_ranks.items() if rank == best]
    opening = (
        f"Over {test.problems} problems, {joined(leaders)} "
        f"{'has' if len(leaders) == 1 else 'share'} the best mean rank, {best:.2f} among "
        f"{solvers} solvers."
    )
    if test.problems < FEWEST_PROBLEMS:
        return (
            f"{opening} That is too few problems to conclude across problems; it takes at least "
            f"{FEWEST_PROBLEMS}."
        )
    p = p_text(test.p, with_sign=True)
    if not test.is_significant:
        return f"{opening} The ranks do not differ significantly (Friedman p {p})."
    found = "No single pair is set apart."
    if test.behind:
        found = f"Significantly behind, by Nemenyi's test: {joined(test.behind, 8)}."
    return f"{opening} The ranks differ (Friedman p {p}). {found}"


def left_out(group: Group) -> str:
    """What the ranking of a `group` leaves out, and why."""
    reasons = [
        (group.other_solvers, "Left out, for not running on all these problems"),
        (group.other_problems, "Left out, since not all these solvers ran there"),
        (group.repeats, "Left out, as the same problem under another name or budget"),
    ]
    return " ".join(f"{reason}: {joined(names, 8)}." for names, reason in reasons if names)


def leads_verdict(over_time: RanksOverTime, by: str) -> str:
    """Where the lead changes hands in the ranks `over_time`, `by` evaluations or seconds."""
    leads, final = over_time.leads(), over_time.best_at(-1)
    if not leads:
        return f"By {by}, no solver is ever ahead."
    steps = [
        f"{joined(lead.solvers, 3)} from {number(lead.start, 2)}{' s' * (by == 'seconds')}"
        for lead in leads[-_MOST_LEADS_NAMED:]
    ]
    changes = {2: "once", 3: "twice"}.get(len(leads), f"{len(leads) - 1} times")
    if len(leads) == 1:
        story = f"the lead never changes hands: {steps[0]} on"
    else:
        latest = f". The last {len(steps)} leaders:" if len(steps) < len(leads) else ":"
        story = f"the lead changes hands {changes}{latest} {', then '.join(steps)}"
    is_caught = len(final) > len(leads[-1].solvers)
    return f"By {by}, {story}.{f' At the end, {len(final)} solvers are level.' * is_caught}"
