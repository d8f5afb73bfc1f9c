"""The answer that runs are measured against."""

import csv
import json
from dataclasses import dataclass
from functools import cache
from typing import Any, Literal

import numpy as np

from pmbench.core.problem import Problem
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.families.interval.proof import best_interval
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import schedule_text
from pmbench.families.schedule.proof.answers import ExactFront, best_schedule, exact_front
from pmbench.inputs.builtin import builtin_folder
from pmbench.problem.maintenance import IntervalProblem, ScheduleProblem

Kind = Literal["proven", "best-known", "best-in-experiment"]

REFERENCE_FOLDER = builtin_folder("problem") / "references"


@dataclass(frozen=True)
class Reference:
    """One objective has `value`; several have `front`, with a schedule for each point where there is one."""

    kind: Kind
    value: float | None = None
    bound: float | None = None
    interval: float | None = None
    schedule: str | None = None
    front: list[list[float]] | None = None
    schedules: list[str] | None = None
    searched_seconds: float | None = None  # the time limit of a search that ended without a proof


def has_plain_gap(reference: float | None, definition: dict[str, Any]) -> bool:
    """`weighted` is already normalised and crosses zero, and nothing is relative to 0."""
    return reference == 0 or definition.get("objective") == "weighted"


def gap(value: Any, reference: float, definition: dict[str, Any]) -> Any:
    return (value - reference) / (1.0 if has_plain_gap(reference, definition) else abs(reference))


@cache
def _shipped() -> dict[str, tuple[str, dict[str, Any]]]:
    index = json.loads((REFERENCE_FOLDER / "index.json").read_text(encoding="utf-8"))
    return {entry.pop("fingerprint"): (name, entry) for name, entry in index.items()}


def shipped_reference(problem: Problem) -> Reference | None:
    """Found by content, so that a copy of a built-in problem has it and a changed one does not."""
    if problem.fingerprint not in _shipped():
        return None
    name, entry = _shipped()[problem.fingerprint]
    if problem.n_obj == 1:
        return Reference(**entry)
    with (REFERENCE_FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    front = [[float(row["cost"]), -float(row["reliability"])] for row in rows]
    return Reference(**entry, front=front, schedules=[row["schedule"] for row in rows])


def compute_reference(problem: Problem, effort: ProofLimits) -> Reference:
    """Without a proof, the runs themselves will set the reference."""
    if isinstance(problem, IntervalProblem):
        optimum = best_interval(problem.model, within=problem.model.search_range)
        return Reference("proven", optimum.value, optimum.bound, interval=optimum.interval)
    if not isinstance(problem, ScheduleProblem):
        return _own_reference(problem)
    if problem.n_obj > 1:
        found = front_reference(problem.model, exact_front(problem.model, effort))
    else:
        found = schedule_reference(problem.model, best_schedule(problem.model, effort))
    if found.kind == "proven":
        return found
    return Reference("best-in-experiment", bound=found.bound, searched_seconds=effort.seconds)


def schedule_reference(model: Schedule, optimum: Optimum) -> Reference:
    kind: Kind = "best-known" if optimum.status == "bounded" else "proven"
    if optimum.value is None or optimum.solution is None:
        return Reference(kind, bound=optimum.bound)
    return Reference(
        kind, optimum.value, optimum.bound, schedule=schedule_text(optimum.solution, model.size[0])
    )


def front_reference(model: Schedule, front: ExactFront) -> Reference:
    return Reference(
        "proven" if front.proven else "best-known",
        front=np.column_stack([front.totals[:, 0], -np.exp(-front.totals[:, 1])]).tolist(),
        schedules=[schedule_text(schedule, model.size[0]) for schedule in front.schedules],
    )


def _own_reference(problem: Problem) -> Reference:
    """An outside problem's own answer is a sample, or rounded, and we have not proven it."""
    front = problem.pareto_front()
    if front is None:
        return Reference("best-in-experiment")
    if problem.n_obj == 1:
        return Reference("best-known", float(front.min()))
    return Reference("best-known", front=front.tolist())
