"""What `solve`, `front` and `evaluate` say about one problem."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from pmbench.arrays import Points
from pmbench.core.enumeration import MOST_POINTS, violation_of
from pmbench.core.hypervolume import Scale
from pmbench.core.inheritance import claim
from pmbench.core.problem import Problem, json_value
from pmbench.core.proof import Optimum, ParetoFront, Progress, ProofLimits
from pmbench.core.proving import prove_front, prove_optimum
from pmbench.core.reference import Reference
from pmbench.inputs.errors import InputError, located
from pmbench.problem import references
from pmbench.problem.files import ProblemLike, load_problem
from pmbench.problem.search import search
from pmbench.spaces import OutOfSpace


@dataclass(frozen=True)
class Front:
    """The non-dominated solutions of a problem.

    Args:
        points: One row a solution, by rising first objective: the objectives by name, and the
            solution in its model's notation. For a schedule: cost, reliability and schedule.
        proven: Whether they match or beat every feasible point.
        reason: How that is known, or why the search ended.
        bound: If they are not proven: objectives that match or beat every feasible point.
        doubt: The share of that bound's hypervolume that the points do not reach.
    """

    points: pd.DataFrame
    proven: bool
    reason: str
    bound: pd.DataFrame | None = None
    doubt: float | None = None


def proof_limits(time_limit: float | None, progress: Progress | None = None) -> ProofLimits:
    """Limits of `time_limit` seconds, which report to `progress`."""
    if time_limit is not None and not time_limit > 0:
        raise InputError(f"the time limit should be a positive number of seconds, not {time_limit}")
    return ProofLimits(time_limit, progress=progress)


def solve(
    problem: ProblemLike, time_limit: float | None = 120, *, progress: Progress | None = None
) -> dict[str, Any]:
    """The proven optimum, or else the best value found, with a bound if there is one.

    Args:
        problem: Whatever `load_problem` takes, with one objective.
        time_limit: Seconds to search, without compilation; None for no limit.
        progress: Called with the steps done, the steps in all, and the size of the search.

    Returns:
        What `pmbench solve --json` prints. Only a public benchmark has the four keys on its record.

    Keys:
        problem: Its name.
        status: `optimal`, `bounded`, `best-found`, `infeasible` or `run-to-failure`.
        value: The best objective found; null if nothing is feasible.
        bound: No feasible solution scores less; null if no such value is proven.
        solution: The list of variables; null if there is none to show.
        reason: How this is known, or why the search ended.
        reference: The optimum, or else the best known value; null if there is none.
        reference_kind: `proven` or `best-known`.
        reference_source: For a public benchmark, where its record comes from.
        gap: How far `value` lies above `reference`, as a share of it. It is the plain difference
            for a score that crosses zero.
    """
    loaded = load_problem(problem)
    return solve_within(loaded, proof_limits(time_limit, progress))


def solve_within(problem: Problem, limits: ProofLimits) -> dict[str, Any]:
    """As `solve`, for a loaded `problem` and these `limits`."""
    if problem.n_obj > 1:
        raise InputError(
            f"{problem.label} has {problem.n_obj} objectives: use `pmbench front`, "
            "or give it one objective in its file"
        )
    with located(problem.label):
        optimum = _best_of(problem, limits)
        return {
            "problem": problem.label,
            "status": optimum.status,
            "value": optimum.value,
            "bound": optimum.bound,
            **_described(problem, optimum.solution),
            **json_value(optimum.details),
            **_record_keys(problem, optimum.value),
            "reason": optimum.reason,
        }


def _record_keys(problem: Problem, value: float | None) -> dict[str, Any]:
    """For a public benchmark, its record and how far the `value` is from it."""
    record = references.shipped_reference(problem)
    if record is None or record.source is None or record.value is None:
        return {}
    gap = None if value is None else problem.display.gap(value, record.value)
    return _reference_keys(record) | {"gap": gap}


def _reference_keys(reference: Reference) -> dict[str, Any]:
    kind = None if reference.kind == "best-in-experiment" else reference.kind
    source = {"reference_source": reference.source} if reference.source else {}
    return {"reference": reference.value, "reference_kind": kind} | source


def _best_of(problem: Problem, limits: ProofLimits) -> Optimum:
    optimum = prove_optimum(problem, limits)
    if optimum is not None and (optimum.solution is not None or optimum.status != "bounded"):
        return optimum
    points, effort = search(problem, limits)
    value = float(problem.score(points)[0][0, 0]) if len(points) else None
    found = "This is the best value" if len(points) else "Nothing feasible was"
    reason = f"{found} found in {effort}."
    solution = points[0] if len(points) else None
    if optimum is not None:
        return replace(optimum, value=value, solution=solution, reason=f"{reason} {optimum.reason}")
    return Optimum("best-found", value, None, f"{reason} {_why_unproven(problem)}", solution)


def _why_unproven(problem: Problem) -> str:
    count = problem.space.count
    if count <= MOST_POINTS:
        return f"A proof would score all {int(count):,} points, and the time did not suffice."
    return f"The model brings no proof, and has over {MOST_POINTS:,} points."


def _described(problem: Problem, point: Points | None) -> dict[str, Any]:
    if point is None:
        return {"solution": None}
    facts = json_value(problem.model.describe(problem.as_given(point)))
    taken = {"problem", "status", "value", "bound", "feasible"}
    return {key: fact for key, fact in facts.items() if key not in taken} | {
        "solution": problem.space.as_list(point)
    }


def exact_front(
    problem: ProblemLike, time_limit: float | None = 600, *, progress: Progress | None = None
) -> Front:
    """The exact front, or else the non-dominated points found.

    Args:
        problem: Whatever `load_problem` takes, with several objectives. A schedule may have any
            objective in its file.
        time_limit: Seconds to search, without compilation; None for no limit.
        progress: Called with the steps done, the steps in all, and the size of the search.
    """
    loaded = front_problem(load_problem(problem))
    return front_within(loaded, proof_limits(time_limit, progress))


def front_problem(problem: Problem) -> Problem:
    """The `problem` with its objectives apart."""
    model = claim(problem.model, "front_model")()
    if model is not problem.model:
        problem = Problem(problem.label, model, problem.notes)
    if problem.n_obj == 1:
        raise InputError(f"{problem.label} has one objective, and so no front; use `pmbench solve`")
    return problem


def front_within(problem: Problem, limits: ProofLimits) -> Front:
    """As `exact_front`, for a `problem` from `front_problem` and these `limits`."""
    with located(problem.label):
        found = prove_front(problem, limits)
        if found is None:
            solutions, effort = search(problem, limits)
            found = ParetoFront(
                solutions, False, f"It was found in {effort}. {_why_unproven(problem)}"
            )
        reference = references.front_reference(problem, found)
    display = problem.display

    def table(objectives: list[list[float]] | None) -> pd.DataFrame:
        shown = np.reshape(objectives or [], (-1, problem.n_obj)) * display.signs
        return pd.DataFrame(shown, columns=display.names)

    points = table(reference.front).assign(**{display.notation or "solution": reference.solutions})
    if not (reference.front and reference.front_bound):
        return Front(points, found.proven, found.reason)
    doubt = Scale(np.array(reference.front)).doubt(np.array(reference.front_bound))
    return Front(points, found.proven, found.reason, table(reference.front_bound), doubt)


def evaluate(
    problem: ProblemLike, solution: Any, time_limit: float | None = 30, *, sheet: str | None = None
) -> dict[str, Any]:
    """Score a solution, and compare it with the optimum.

    Args:
        problem: Whatever `load_problem` takes.
        solution: Its variables as a list or as text, the model's own notation, or a file that
            holds either.
        time_limit: Seconds to search for the optimum; None for no limit.
        sheet: The sheet to read, if the file is a workbook.

    Returns:
        What `pmbench evaluate --json` prints.

    Keys:
        problem: Its name.
        value: The first of `objectives`.
        objectives: All of them, as they are minimised.
        constraints: Their values, met where at most 0.
        feasible: Whether all are met.
        violations: The limits that are broken, in words.
        solution: The list of variables.
        reference: The optimum, or else the best known value; null if there is none.
        reference_kind: `proven` or `best-known`.
        reference_source: For a public benchmark, where its record comes from.
        gap: How far `value` lies above `reference`, as a share of it. It is the plain difference
            for a score that crosses zero.
    """
    loaded = load_problem(problem)
    return evaluate_loaded(loaded, solution, time_limit, sheet)


def evaluate_loaded(
    problem: Problem, solution: Any, time_limit: float | None, sheet: str | None
) -> dict[str, Any]:
    """As `evaluate`, for a loaded `problem`."""
    limits, model = proof_limits(time_limit), problem.model
    with located(problem.label):
        problem.check_scores()
        try:
            point = model.checked_solution(model.read_solution(solution, sheet))
        except OutOfSpace as error:
            raise InputError(f"the solution does not fit: {error}") from None
        objectives, constraints = problem.score(point[None])
        violations = list(model.violations(problem.as_given(point)))
        if not violations and violation_of(objectives, constraints)[0] > 0:
            violations = _plain_violations(constraints[0])
        keys = {
            "problem": problem.label,
            "value": float(objectives[0, 0]),
            "objectives": objectives[0].tolist(),
            "constraints": constraints[0].tolist(),
            "feasible": not violations,
            "violations": violations,
            **_described(problem, point),
            **json_value(claim(model, "assess")(problem.as_given(point), limits)),
        }
        if "reference" not in keys:
            keys |= _reference_keys(_reference(problem, proof_limits(time_limit)))
    best = keys["reference"]
    return keys | {"gap": None if best is None else problem.display.gap(keys["value"], best)}


def _plain_violations(constraints: Points) -> list[str]:
    broken = [
        f"constraint {number} is {value:.6g}, not at most 0"
        for number, value in enumerate(constraints.tolist(), 1)
        if not value <= 0
    ]
    return broken or ["its score is not a finite number"]


def _reference(problem: Problem, limits: ProofLimits) -> Reference:
    if problem.n_obj > 1:
        return Reference("best-in-experiment")
    if shipped := references.shipped_reference(problem):
        return shipped
    optimum = prove_optimum(problem, limits)
    if optimum is None:
        return references.best_known(problem)
    return references.optimum_reference(problem, optimum)
