"""The answer that runs are measured against: shipped with pmbench, or computed."""

import csv
import json
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.core.enumeration import non_dominated_rows
from pmbench.core.inheritance import claim
from pmbench.core.problem import ModelError, Problem
from pmbench.core.proof import Optimum, ParetoFront, ProofLimits
from pmbench.core.proving import prove_front, prove_optimum
from pmbench.core.reference import Kind, Reference
from pmbench.inputs.builtin import builtin_folder

REFERENCE_FOLDER = builtin_folder("problem") / "references"

_PROVEN = ("optimal", "infeasible", "run-to-failure")


@cache
def _shipped() -> dict[str, tuple[str, dict[str, Any]]]:
    index: dict[str, dict[str, Any]] = {}
    # The first is computed by tools/references.py. The second holds public benchmarks' records.
    for name in ("index.json", "published.json"):
        index |= json.loads((REFERENCE_FOLDER / name).read_text(encoding="utf-8"))
    return {entry.pop("fingerprint"): (name, entry) for name, entry in index.items()}


def shipped_reference(problem: Problem) -> Reference | None:
    """Found by content, so that a copy of a built-in `problem` has it and a changed one has not."""
    if problem.fingerprint not in _shipped():
        return None
    name, entry = _shipped()[problem.fingerprint]
    reference = Reference.from_stored(entry)
    if reference.point and reference.solution is None:
        point = problem.as_given(np.array(reference.point, problem.space.dtype))
        reference = replace(reference, solution=problem.model.format_solution(point))
    if problem.n_obj == 1:
        return reference
    front, solutions = _read_front(REFERENCE_FOLDER / f"{name}.csv", problem)
    bound_file = REFERENCE_FOLDER / f"{name}.bound.csv"
    bound = _read_front(bound_file, problem)[0] if bound_file.is_file() else None
    return replace(reference, front=front, solutions=solutions, front_bound=bound)


def shipped_kind_and_value(fingerprint: str) -> tuple[str | None, float | None]:
    """Those of the shipped reference for the problem that has this `fingerprint`, if any."""
    entry = _shipped().get(fingerprint, ("", {}))[1]
    return entry.get("kind"), entry.get("value")


def _read_front(path: Path, problem: Problem) -> tuple[list[list[float]], list[str]]:
    """The objectives, which the file holds as they are shown, and each row's last cell."""
    with path.open(encoding="utf-8", newline="") as file:
        _, *rows = csv.reader(file)
    signs = problem.display.signs
    front = [[sign * float(cell) for sign, cell in zip(signs, row, strict=False)] for row in rows]
    return front, [row[-1] for row in rows]


def compute_reference(problem: Problem, limits: ProofLimits) -> Reference:
    """A proof within the `limits`; else the model's best known answer; else the runs set it."""
    limits = replace(limits, within_space=True)
    found = Reference("best-in-experiment")
    if problem.n_obj == 1 and (optimum := prove_optimum(problem, limits)):
        found = optimum_reference(problem, optimum)
    elif problem.n_obj > 1 and (front := prove_front(problem, limits)):
        found = front_reference(problem, front)
    if found.kind == "proven":
        return found
    bounds = {"bound": found.bound, "front_bound": found.front_bound}
    return replace(best_known(problem), searched_seconds=limits.seconds, **bounds)  # type: ignore[arg-type]


def best_known(problem: Problem) -> Reference:
    """The answer that the `problem`'s model brings from elsewhere, which we have not proven."""
    known = claim(problem.model, "best_known")()
    if known is None:
        return Reference("best-in-experiment")
    rows = np.array(known, dtype=float)
    if not rows.size or rows.size % problem.n_obj or not np.isfinite(rows).all():
        raise ModelError(f"best_known should give rows of {problem.n_obj} finite objectives")
    if problem.n_obj == 1:
        return Reference("best-known", float(rows.min()))
    return Reference("best-known", front=rows.reshape(-1, problem.n_obj).tolist())


def optimum_reference(problem: Problem, optimum: Optimum) -> Reference:
    """The `problem`'s `optimum`, as a reference."""
    kind: Kind = "proven" if optimum.status in _PROVEN else "best-known"
    if optimum.value is None or optimum.solution is None:
        return Reference(kind, optimum.value, optimum.bound)
    point = problem.as_given(np.asarray(optimum.solution))
    written, variables = problem.model.format_solution(point), problem.space.as_list(point)
    return Reference(kind, optimum.value, optimum.bound, written, point=variables)


def front_reference(problem: Problem, front: ParetoFront) -> Reference:
    """The `problem`'s `front`, as a reference."""
    objectives = problem.score(front.solutions)[0]
    # A built-in proof has its own rule for ties, and its rows are in order.
    rows = np.arange(len(objectives)) if problem.is_built_in else non_dominated_rows(objectives)
    return Reference(
        "proven" if front.proven else "best-known",
        front=objectives[rows].tolist(),
        solutions=[
            problem.model.format_solution(x) for x in problem.as_given(front.solutions[rows])
        ],
        front_bound=None if front.bound is None else np.asarray(front.bound, float).tolist(),
    )


def with_facts(reference: Reference, problem: Problem) -> Reference:
    """The `reference` with what the `problem`'s model says about its solution."""
    if reference.solution is None:
        return reference
    variables = reference.point or problem.model.read_solution(reference.solution)
    point = problem.space.checked(np.ravel(variables)[None])
    facts = {name: column[0] for name, column in problem.tabulate(point).items()}
    return replace(reference, facts=facts, point=problem.space.as_list(point[0]))
