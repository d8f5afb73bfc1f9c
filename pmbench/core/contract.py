"""Checks of a model's own methods against each other."""

from collections.abc import Callable

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.core.enumeration import enumerate_front, enumerate_optimum, violation_of
from pmbench.core.inheritance import claim, overrides
from pmbench.core.problem import ModelError, Problem
from pmbench.core.proof import TOLERANCE, ProofLimits
from pmbench.core.proving import prove_front, prove_optimum
from pmbench.inputs.code import failure_in_users_code
from pmbench.inputs.errors import InputError

_SAMPLE = 500


def model_faults(problem: Problem, time_limit: float) -> dict[str, str | None]:
    """The fault, or None, from each check of the `problem`; proofs get `time_limit` seconds."""
    space, rng = problem.space, np.random.default_rng(1)
    corners = space.from_unit(np.repeat([[0.0], [1.0]], space.size, axis=1))
    points = np.concatenate([corners, space.sample(rng, _SAMPLE)])
    checks: dict[str, Callable[[], None]] = {
        "scores": lambda: _check_scores(problem, points),
        "notation": lambda: _check_notation(problem, points[:10]),
    }
    has_proof = any(
        getattr(claim(problem.model, name), "__self__", None) and overrides(problem.model, name)
        for name in ("prove", "prove_front")
    )
    if has_proof:
        check = _check_optimum if problem.n_obj == 1 else _check_front
        checks["proof"] = lambda: check(problem, points, time_limit)
    return {name: _fault_of(check) for name, check in checks.items()}


def _fault_of(check: Callable[[], None]) -> str | None:
    try:
        check()
    except InputError as error:
        return str(error)
    except Exception as error:
        return failure_in_users_code(error)
    return None


def _check_scores(problem: Problem, points: Points) -> None:
    problem.check_scores()
    forwards = np.hstack(problem.score(points))
    backwards = np.hstack(problem.score(np.ascontiguousarray(points[::-1])))[::-1]
    if not np.allclose(forwards, backwards, rtol=TOLERANCE, atol=1e-12, equal_nan=True):
        raise ModelError("it is not repeatable: points score differently in another order")
    if not np.isfinite(forwards[:, : problem.n_obj]).all(axis=1).any():
        raise ModelError(f"none of {len(points)} points has a finite score")


def _check_notation(problem: Problem, points: Points) -> None:
    problem.tabulate(points)
    for point in points:
        written = problem.model.format_solution(problem.as_given(point))
        read = np.ravel(problem.model.read_solution(written))
        if read.shape != point.shape or not np.allclose(read, point, rtol=TOLERANCE, atol=0):
            raise ModelError(f"read_solution does not give back the point written as {written!r}")


def _feasible_objectives(problem: Problem, *batches: Points) -> Floats:
    objectives, constraints = problem.score(problem.space.checked(np.concatenate(batches)))
    feasible: Floats = objectives[violation_of(objectives, constraints) == 0]
    return feasible


def _check_optimum(problem: Problem, points: Points, time_limit: float) -> None:
    optimum = prove_optimum(problem, ProofLimits(time_limit, within_space=True))
    if optimum is None:
        return
    truth = enumerate_optimum(problem, ProofLimits(time_limit))
    rivals = [points] if truth is None else [truth.solution[None]]
    if optimum.solution is not None:
        around = np.repeat(problem.space.repair(optimum.solution[None]), _SAMPLE, axis=0)
        rivals.append(problem.space.neighbours(np.random.default_rng(1), around))
    least = float(_feasible_objectives(problem, *rivals).min(initial=np.inf))
    if optimum.status == "infeasible" and least < np.inf:
        raise ModelError(f"it says infeasible, but a feasible point scores {least!r}")
    if optimum.bound is not None and least < optimum.bound - TOLERANCE * abs(optimum.bound):
        raise ModelError(f"it rules out values under {optimum.bound!r}, but one is {least!r}")


def _check_front(problem: Problem, points: Points, time_limit: float) -> None:
    front = prove_front(problem, ProofLimits(time_limit, within_space=True))
    if front is None or not (front.proven or front.bound is not None):
        return
    truth = enumerate_front(problem, ProofLimits(time_limit))
    rivals = _feasible_objectives(problem, points if truth is None else truth.solutions)
    claimed = problem.score(front.solutions)[0] if front.proven else np.asarray(front.bound)
    for rival in rivals:
        if not (claimed <= rival + TOLERANCE * np.abs(rival)).all(axis=1).any():
            raise ModelError(f"its front misses a feasible point that scores {rival.tolist()}")
