"""The best schedule under one objective, and the exact front."""

import math
from dataclasses import dataclass, replace
from functools import partial

from pmbench.arrays import Actions, Floats
from pmbench.core.proof import TOLERANCE, Optimum, ProofLimits
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.proof import allowance
from pmbench.families.schedule.proof.allowance import despite_ctrl_c
from pmbench.families.schedule.proof.front import FrontGoal
from pmbench.families.schedule.proof.goals import (
    AffordableGoal,
    ShortfallGoal,
    TargetGoal,
    ValueGoal,
)
from pmbench.families.schedule.proof.search import Search
from pmbench.families.schedule.proof.wearing import Wearing

_PROOF = "Every other schedule was ruled out by a bound or by dominance."


@dataclass(frozen=True)
class ExactFront:
    """What is known about the front of cost and reliability.

    Args:
        schedules: Non-dominated schedules, by rising cost.
        totals: Their cost and expected failures.
        proven: Whether they match or beat every schedule.
        reason: A sentence that says how this is known, or why the search ended.
        bound: Without a proof, rows of (cost, expected failures) that match or beat every schedule.
    """

    schedules: Actions
    totals: Floats
    proven: bool
    reason: str
    bound: Floats | None = None


def exact_front(model: Schedule, limits: ProofLimits) -> ExactFront:
    """The front, whatever the model's objective. Ctrl-C ends the search as the time limit does.

    Args:
        model: The model.
        limits: What the proof may spend.
    """
    parts = despite_ctrl_c(limits, partial(Wearing, model))
    goal = despite_ctrl_c(limits, partial(FrontGoal, parts, allowance.FRONT * limits.memory_bytes))
    search = despite_ctrl_c(limits, partial(Search, parts, goal, limits))
    search.run()
    return despite_ctrl_c(limits, partial(_front_found, goal, search))


def _front_found(goal: FrontGoal, search: Search) -> ExactFront:
    if search.cases:
        reason = f"{search.ending}: points may be missing, or dominated by ones not found."
    elif len(goal.dropped):
        reason = "The front was thinned to fit the memory cap: points are missing."
    else:
        return ExactFront(goal.schedules, goal.totals, True, _PROOF)
    bound = goal.outer_bound([(case.lines(), case.span) for case in search.cases])
    return ExactFront(goal.schedules, goal.totals, False, reason, bound)


def best_schedule(model: Schedule, limits: ProofLimits) -> Optimum:
    """The optimum, or the best found and a bound. Ctrl-C ends the search as the time limit does.

    Args:
        model: A model with one objective.
        limits: What the proof may spend.
    """
    parts = despite_ctrl_c(limits, partial(Wearing, model))
    if model.objective == "target":
        return _nearest_target(parts, limits)
    goal = despite_ctrl_c(limits, partial(ValueGoal, parts))
    if model.objective == "weighted" and model.setting == 0:
        return _proven(goal)  # cost has no weight, and nothing is more reliable
    if goal.value == math.inf and model.objective == "cost":
        highest = model.cost_and_reliability(parts.extremes[1])[1]
        reason = (
            f"No schedule reaches reliability {model.setting:g}; "
            f"the most reliable one reaches {highest:.6g}."
        )
        return Optimum("infeasible", None, None, reason, solution=parts.extremes[1])
    if goal.value == math.inf:  # doing nothing is over budget, but prevention may cost less
        at_any_reliability = Wearing(model.with_objective("cost", 0.0))
        cheap = AffordableGoal(at_any_reliability, model.setting)
        cheapest = _minimise(at_any_reliability, cheap, replace(limits, on_bounds=None))
        goal.offer(cheapest.solution[None, :])
        if goal.value == math.inf:
            return _over_budget(model, cheapest)
    return _minimise(parts, goal, limits)


def _minimise(
    parts: Wearing,
    goal: ValueGoal,
    limits: ProofLimits,
    known_bound: float = -math.inf,
    shown: ValueGoal | None = None,
) -> Optimum:
    """`shown` is the goal whose value is reported, where `goal` only relaxes it."""
    search = despite_ctrl_c(limits, partial(Search, parts, goal, limits))
    reported = math.inf, known_bound

    def bound() -> float:
        least = (goal.least(case.lines(), case.span) for case in search.cases)
        return min(max(min(least, default=math.inf), reported[1]), goal.value)

    def report() -> None:
        nonlocal reported
        if limits.on_bounds and (latest := ((shown or goal).value, bound())) != reported:
            reported = latest
            limits.on_bounds(*latest)

    search.on_report = report
    search.run()
    if not search.cases:
        return _proven(goal)
    reason = f"{search.ending} before it had a proof."
    return Optimum("bounded", goal.value, despite_ctrl_c(limits, bound), reason, goal.best[1])


def _proven(goal: ValueGoal) -> Optimum:
    return Optimum("optimal", goal.value, goal.value, _PROOF, solution=goal.best[1])


def _over_budget(model: Schedule, cheapest: Optimum) -> Optimum:
    assert cheapest.bound is not None
    if cheapest.status == "optimal" or cheapest.bound > model.setting * (1 + TOLERANCE):
        found = "cheapest one" if cheapest.status == "optimal" else "cheapest one found"
        reason = (
            f"No schedule costs at most {model.setting:,.2f}; "
            f"the {found} costs {cheapest.value:,.2f}."
        )
        return Optimum("infeasible", None, None, reason, solution=cheapest.solution)
    reason = f"No schedule within the budget was found, nor ruled out. {cheapest.reason}"
    return Optimum("bounded", None, -1.0, reason, solution=cheapest.solution)


def _nearest_target(parts: Wearing, limits: ProofLimits) -> Optimum:
    """Overshooting the target is charged too, so fewer failures can hurt.

    Solve without that charge for a bound. If the best found is above it, search again, comparing
    only plans with equal failures.
    """
    goal = despite_ctrl_c(limits, partial(TargetGoal, parts))
    relaxed = _minimise(parts, ShortfallGoal(parts, goal), limits, shown=goal)
    assert relaxed.bound is not None
    if goal.value <= relaxed.bound * (1 + TOLERANCE / 2):
        return _proven(goal)
    if relaxed.status == "bounded":
        return replace(relaxed, value=goal.value, solution=goal.best[1])
    if ((parts.model.column("shape") < 1) & (parts.model.column("rate") > 0)).any():
        _minimise(parts, goal, replace(limits, on_bounds=None), relaxed.bound)
        if goal.value <= relaxed.bound * (1 + TOLERANCE / 2):
            return _proven(goal)
        reason = (
            "Acting on a component with shape < 1 lowers reliability, "
            "which this search does not try."
        )
        if limits.interrupted.is_set():
            reason = "The search was interrupted before it had a proof."
        return Optimum("bounded", goal.value, relaxed.bound, reason, solution=goal.best[1])
    return _minimise(parts, goal, limits, relaxed.bound)
