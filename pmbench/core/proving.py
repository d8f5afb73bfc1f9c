"""Asks a model for its proof, or else enumerates; and checks what comes back."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar, get_args

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.core.enumeration import enumerate_front, enumerate_optimum, violation_of
from pmbench.core.inheritance import claim
from pmbench.core.problem import ModelError, Problem
from pmbench.core.proof import TOLERANCE, Optimum, ParetoFront, ProofLimits, Status
from pmbench.inputs.code import failure_in_users_code
from pmbench.inputs.errors import InputError
from pmbench.spaces import OutOfSpace

Proof = TypeVar("Proof", Optimum, ParetoFront)

_OPEN = ("bounded", "best-found")
_WITNESSES = 200


def prove_optimum(problem: Problem, limits: ProofLimits) -> Optimum | None:
    """What can be proven of a `problem` with one objective within the `limits`, if anything."""
    own = _ask(problem, "prove", Optimum, limits)
    if own is not None:
        own = _scored_again(problem, own)
    if own is None or (own.status in _OPEN and not limits.interrupted.is_set()):
        return _until_interrupted(enumerate_optimum, problem, limits) or own
    return own


def prove_front(problem: Problem, limits: ProofLimits) -> ParetoFront | None:
    """What can be proven of a `problem`'s front within the `limits`, if anything."""
    own = _ask(problem, "prove_front", ParetoFront, limits)
    if own is not None:
        try:
            own = replace(own, solutions=problem.space.checked(own.solutions))
        except OutOfSpace as error:
            raise ModelError(f"prove_front: its solutions leave the space: {error}") from None
        if violation_of(*problem.score(own.solutions)).any():
            raise ModelError("prove_front: some of its solutions are infeasible")
    if own is None or not (own.proven or limits.interrupted.is_set()):
        return _until_interrupted(enumerate_front, problem, limits) or own
    return own


def _ask(problem: Problem, method: str, kind: type[Proof], limits: ProofLimits) -> Proof | None:
    problem.check_scores()
    try:
        answer: Proof | None = claim(problem.model, method)(limits)
    except InputError:
        raise
    except Exception as error:
        if problem.is_built_in:
            raise
        raise ModelError(f"{method}: {failure_in_users_code(error)}") from None
    if answer is not None and not isinstance(answer, kind):
        raise ModelError(
            f"{method} should return a pmbench.{kind.__name__} or None, not {answer!r:.80}"
        )
    return answer


def _until_interrupted(
    search: Callable[..., Proof | None], problem: Problem, limits: ProofLimits
) -> Proof | None:
    try:
        return search(problem, limits)
    except KeyboardInterrupt:
        limits.interrupted.set()
        return None


def _scored_again(problem: Problem, optimum: Optimum) -> Optimum:
    """The proof with the value that the model gives its solution, if the two agree."""
    if optimum.status not in get_args(Status):
        raise ModelError(f"prove: the status should be one of {', '.join(get_args(Status))}")
    if optimum.solution is None:
        if optimum.status == "optimal":
            raise ModelError("prove: an optimum needs its `solution`")
        return optimum
    try:
        point = problem.model.checked_solution(optimum.solution)
    except OutOfSpace as error:
        raise ModelError(f"prove: its solution leaves the space: {error}") from None
    objectives, constraints = problem.score(point[None])
    value, bound = float(objectives[0, 0]), optimum.bound
    if violation_of(objectives, constraints)[0] > 0:
        if optimum.status == "optimal" or optimum.value is not None:
            raise ModelError("prove: its solution is infeasible")
        return replace(optimum, solution=point)
    if optimum.status == "infeasible":
        raise ModelError("prove: it says infeasible, but its solution is feasible")
    if optimum.value is not None and _differ(optimum.value, value):
        raise ModelError(f"prove: it says {optimum.value!r}, but its solution scores {value!r}")
    if optimum.status == "optimal":
        bound = value
    if bound is not None:
        least = min(value, _least_seen(problem))
        if bound > least and _differ(bound, least):
            raise ModelError(f"prove: it rules out values under {bound!r}, but one is {least!r}")
        bound = min(float(bound), value)
    return replace(optimum, value=value, bound=bound, solution=point)


def _least_seen(problem: Problem) -> float:
    """The best of some random points: a cheap witness against a user's false proof."""
    if problem.is_built_in:
        return np.inf
    points: Points = problem.space.sample(np.random.default_rng(0), _WITNESSES)
    objectives, constraints = problem.score(points)
    feasible: Floats = objectives[violation_of(objectives, constraints) == 0, 0]
    return float(feasible.min(initial=np.inf))


def _differ(first: float, second: float) -> bool:
    return not abs(first - second) <= TOLERANCE * max(abs(second), 1e-3)
