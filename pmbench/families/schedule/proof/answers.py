"""The best schedule under one objective, and the exact front."""

import math
from dataclasses import dataclass

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.core.proof import TOLERANCE, Optimum, ProofLimits
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.proof.goals import (
    FrontGoal,
    Goal,
    ShortfallGoal,
    TargetGoal,
    ValueGoal,
    non_dominated,
)
from pmbench.families.schedule.proof.search import Search
from pmbench.families.schedule.proof.wearing import Wearing

_MOST_SUMS = 10_000_000
_PROOF = "Every other schedule was ruled out by a bound or by dominance."


@dataclass(frozen=True)
class ExactFront:
    """Non-dominated schedules by rising cost. `totals` has their cost and expected failures."""

    schedules: Actions
    totals: Floats
    proven: bool
    reason: str


def exact_front(model: Schedule, limits: ProofLimits) -> ExactFront:
    if model.stop_cost == 0 and len(model.components) > 1:
        return _front_of_independent_parts(model, limits)
    parts = Wearing(model)
    goal = FrontGoal(parts)
    search = _search(parts, goal, limits)
    if search is None:
        return ExactFront(goal.schedules, goal.totals, True, _PROOF)
    reason = f"The search was ended by {search.ended_by}: points may be missing, or dominated by ones not found."
    return ExactFront(goal.schedules, goal.totals, False, reason)


def _front_of_independent_parts(model: Schedule, limits: ProofLimits) -> ExactFront:
    """With free stops nothing ties the components together, so each point is a sum of points of their own fronts."""
    keys = model.model_dump(include={"periods", "period_length", "stop_cost"})
    schedules, totals = np.empty((1, 0), np.int8), np.zeros((1, 2))
    proven, reason = True, _PROOF
    for component in model.components:
        own = exact_front(Schedule(**keys, components=[component]), limits)
        if not own.proven:
            proven, reason = False, own.reason
        if len(totals) * len(own.totals) > _MOST_SUMS or schedules.size > _MOST_SUMS:
            proven, reason = (
                False,
                "The front was thinned to fit the memory cap: points are missing.",
            )
            some = np.linspace(
                0,
                len(totals) - 1,
                _MOST_SUMS // 2 // max(len(own.totals), schedules.shape[1]),
                dtype=int,
            )
            schedules, totals = schedules[np.unique(some)], totals[np.unique(some)]
        sums = (totals[:, None] + own.totals).reshape(-1, 2)
        kept = non_dominated(sums)
        earlier, added = np.divmod(kept, len(own.totals))
        schedules, totals = np.hstack([schedules[earlier], own.schedules[added]]), sums[kept]
    return ExactFront(schedules, model.totals(schedules), proven, reason)


def best_schedule(model: Schedule, limits: ProofLimits) -> Optimum:
    parts = Wearing(model)
    if model.objective == "target":
        return _nearest_target(parts, limits)
    goal = ValueGoal(parts)
    goal.offer(parts.extremes)
    if model.objective == "cost" and goal.schedule is None:
        highest = math.exp(-model.totals(parts.extremes)[1, 1])
        reason = f"No schedule reaches reliability {model.setting:g}; the most reliable one reaches {highest:.6g}."
        return Optimum("infeasible", None, None, reason, solution=parts.most_reliable)
    if model.objective == "weighted" and model.setting == 0:
        return _answer(goal, None)  # cost has no weight, and nothing is more reliable
    if (
        goal.schedule is None
    ):  # doing nothing is over budget, but prevention may cost less than that
        cheapest = best_schedule(model.with_objective("cost", 0.0), limits)
        assert cheapest.solution is not None
        goal.offer(cheapest.solution[None, :])
        if goal.schedule is None:
            return _over_budget(model, cheapest)
    return _answer(goal, _search(parts, goal, limits))


def _search(parts: Wearing, goal: Goal, limits: ProofLimits) -> Search | None:
    """The search, if it ended without a proof."""
    goal.offer(parts.extremes)
    if not len(parts.rows) or parts.periods == 1:
        return None  # no action can help
    search = Search(parts, limits)
    return None if search.run(goal) else search


def _answer(goal: ValueGoal, unfinished: Search | None) -> Optimum:
    if unfinished is None:
        return Optimum("optimal", goal.value, goal.value, _PROOF, solution=goal.schedule)
    reason = f"The search was ended by {unfinished.ended_by} before it had a proof."
    return Optimum(
        "bounded", goal.value, unfinished.lower_bound(goal), reason, solution=goal.schedule
    )


def _over_budget(model: Schedule, cheapest: Optimum) -> Optimum:
    assert cheapest.bound is not None
    if cheapest.status == "optimal" or cheapest.bound > model.setting * (1 + TOLERANCE):
        found = "cheapest one" if cheapest.status == "optimal" else "cheapest one found"
        reason = f"No schedule costs at most {model.setting:,.2f}; the {found} costs {cheapest.value:,.2f}."
        return Optimum("infeasible", None, None, reason, solution=cheapest.solution)
    reason = f"No schedule within the budget was found, nor ruled out. {cheapest.reason}"
    return Optimum("bounded", None, -1.0, reason, solution=cheapest.solution)


def _nearest_target(parts: Wearing, limits: ProofLimits) -> Optimum:
    """Overshooting the target is charged too, so dominance fails. Solve without that charge for a
    bound, then list every schedule between the bound and the best found."""
    goal = TargetGoal(parts)
    relaxed = ShortfallGoal(parts, goal)
    unfinished = _search(parts, relaxed, limits)
    bound = relaxed.value if unfinished is None else unfinished.lower_bound(relaxed)
    if unfinished is None and goal.value <= bound * (1 + TOLERANCE):
        return _answer(goal, None)
    model = parts.model
    if unfinished is None:
        unfinished = _search(parts, goal, limits)
    if unfinished is not None:
        reason = f"The search was ended by {unfinished.ended_by} before it had a proof."
    elif ((model.column("shape") < 1) & (model.column("rate") > 0)).any():
        reason = "Acting on a component with shape < 1 lowers reliability, which this search does not try."
    else:
        return _answer(goal, None)
    return Optimum("bounded", goal.value, bound, reason, solution=goal.schedule)
