"""What `solve`, `front` and `evaluate` say about one problem."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pmbench.arrays import Actions
from pmbench.core.proof import Progress, ProofLimits
from pmbench.families.interval.advice import advice
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.proof import best_interval
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import parse_schedule, schedule_rows
from pmbench.families.schedule.plan_file import read_schedule
from pmbench.families.schedule.proof import answers as schedules
from pmbench.inputs.errors import InputError, located
from pmbench.problem.files import ProblemLike, load_problem
from pmbench.problem.maintenance import IntervalProblem, ScheduleProblem, maintenance_problem
from pmbench.problem.references import front_reference, gap, schedule_reference, shipped_reference
from pmbench.problem.spaces import OutOfSpace


@dataclass(frozen=True)
class Front:
    """`points` has the columns cost, reliability and schedule, by rising cost."""

    points: pd.DataFrame
    proven: bool
    reason: str


def _effort(time_limit: float | None, progress: Progress | None = None) -> ProofLimits:
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit should be a positive number of seconds, not {time_limit}")
    return ProofLimits(time_limit, progress=progress)


def solve(
    problem: ProblemLike, time_limit: float | None = 120, *, progress: Progress | None = None
) -> dict[str, Any]:
    """The proven optimum, or the best found and a bound. The keys are those of `pmbench solve --json`."""
    loaded, effort = maintenance_problem(load_problem(problem)), _effort(time_limit, progress)
    if isinstance(loaded, IntervalProblem):
        with located(loaded.label):
            optimum = best_interval(loaded.model)
            details = {
                "interval": optimum.interval,
                **advice(loaded.model, optimum, loaded.evidence),
            }
    elif loaded.model.objective == "front":
        raise InputError(
            f"{loaded.label} has two objectives: use `pmbench front`, "
            'or set objective = "cost" and a min_reliability in its file'
        )
    else:
        optimum = schedules.best_schedule(loaded.model, effort)
        assert optimum.solution is not None
        details = _describe(loaded.model, optimum.solution)
    head = {
        "problem": loaded.label,
        "status": optimum.status,
        "value": optimum.value,
        "bound": optimum.bound,
    }
    return head | details | {"reason": optimum.reason}


def exact_front(
    problem: ProblemLike, time_limit: float | None = 600, *, progress: Progress | None = None
) -> Front:
    """Every non-dominated schedule of a schedule problem, whatever objective its file sets."""
    loaded = load_problem(problem)
    if not isinstance(loaded, ScheduleProblem):
        raise InputError(
            f"{loaded.label} is not a schedule, so it has no cost-reliability front; use `pmbench solve`"
        )
    found = schedules.exact_front(loaded.model, _effort(time_limit, progress))
    reference = front_reference(loaded.model, found)
    cost, unreliability = np.array(reference.front).T
    points = pd.DataFrame(
        {"cost": cost, "reliability": -unreliability, "schedule": reference.schedules}
    )
    return Front(points, found.proven, found.reason)


def _describe(model: Schedule, schedule: Actions) -> dict[str, Any]:
    cost, reliability = model.cost_and_reliability(schedule)
    return {
        "cost": cost,
        "reliability": reliability,
        "schedule": schedule_rows(schedule, model.size[0]),
    }


def evaluate(
    problem: ProblemLike,
    solution: float | str | Path | Sequence[str] | Sequence[int],
    time_limit: float | None = 30,
    *,
    sheet: str | None = None,
) -> dict[str, Any]:
    """Score an interval, or a schedule (a file, rows of letters, or integers), and compare it with the optimum."""
    loaded = maintenance_problem(load_problem(problem))
    _effort(time_limit)
    if isinstance(loaded, IntervalProblem):
        return _evaluate_interval(loaded, solution)
    return _evaluate_schedule(loaded, _as_schedule(loaded, solution, sheet), time_limit)


def _evaluate_interval(problem: IntervalProblem, written: Any) -> dict[str, Any]:
    model = problem.model
    try:
        interval = float(written)
    except (TypeError, ValueError):
        raise InputError(
            f"{problem.label} takes an interval, such as 1200.5, not {written!r}"
        ) from None
    if not 0 < interval < math.inf:
        raise InputError(f"the interval should be a positive number, not {written}")
    if isinstance(model, Downtime):
        steps, (fewest, most) = interval / model.step, model.steps
        if abs(steps - round(steps)) > 1e-6 or not fewest <= round(steps) <= most:
            span = f"from {fewest * model.step:g} to {most * model.step:g}"
            raise InputError(
                f"the interval should be a multiple of the step {model.step:g}, {span}, not {written}"
            )
    failures, planned = (float(part) for part in model.split(np.array(interval)))
    if not math.isfinite(failures + planned):
        raise InputError(f"the {model.quantity} overflows at the interval {written}")
    optimum = best_interval(model)
    assert optimum.value is not None
    return {
        "problem": problem.label,
        "interval": interval,
        "value": failures + planned,
        "feasible": not model.bounds or model.bounds[0] <= interval <= model.bounds[1],
        "split": {"failures": failures, "actions": planned},
        "reliability": float(model.lifetime.reliability(interval)),
        "reference": optimum.value,
        "reference_kind": "proven",
        "reference_interval": optimum.interval,
        "gap": gap(failures + planned, optimum.value, problem.definition),
    }


def _as_schedule(problem: ScheduleProblem, written: Any, sheet: str | None) -> Actions:
    if isinstance(written, str) and written and set(written.upper()) <= set(".-MR/"):
        return parse_schedule(written, problem.model.size)
    if isinstance(written, str | Path):
        return read_schedule(Path(written), problem.model, sheet)
    if np.asarray(written).dtype.kind == "U":
        return parse_schedule(written, problem.model.size)
    try:
        schedule: Actions = problem.space.admit(np.ravel(written))[0]
    except OutOfSpace as error:
        raise InputError(f"the schedule does not fit {problem.label}: {error}") from None
    return schedule


def _evaluate_schedule(
    problem: ScheduleProblem, schedule: Actions, time_limit: float | None
) -> dict[str, Any]:
    model, parts = problem.model, problem.model.breakdown(schedule)
    described = _describe(model, schedule)
    objectives, constraints = problem.score(schedule[None, :])
    by_period = parts.failures.sum(axis=0)
    at_own_reliability = model.with_objective("cost", described["reliability"])
    cheapest = schedule_reference(
        model, schedules.best_schedule(at_own_reliability, ProofLimits(time_limit))
    )
    cheapest_cost = min(cheapest.value or math.inf, described["cost"])
    if model.objective == "front":
        value, reference, best = described["cost"], cheapest, cheapest_cost
    else:
        reference = shipped_reference(problem) or schedule_reference(
            model, schedules.best_schedule(model, ProofLimits(time_limit))
        )
        value, best = float(objectives[0, 0]), reference.value
    return {
        "problem": problem.label,
        "value": value,
        "feasible": bool((constraints <= 0).all()),
        **described,
        "stops": parts.stops,
        "split": {
            "failures": parts.failure_cost,
            "actions": parts.maintenance_cost + parts.replacement_cost,
            "stops": parts.stop_cost,
        },
        "reliability_by_period": np.exp(-by_period).tolist(),
        "reference": best,
        "reference_kind": reference.kind,
        "gap": None if best is None else gap(value, best, problem.definition),
        "cheapest_cost": cheapest_cost,
        "cheapest_kind": cheapest.kind,
        "cost_gap": gap(described["cost"], cheapest_cost, {}),
    }
