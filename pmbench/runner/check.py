"""`check_solver`: tells an author whether a solver keeps the rules."""

import hashlib
from typing import Any

from pmbench.arrays import Floats, Points
from pmbench.core.execution import Outcome, execute
from pmbench.core.problem import Problem
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import validate
from pmbench.problem.files import ProblemLike, load_problem
from pmbench.solvers.registry import find_solver

_PROBLEMS = (
    "production-unit",
    "part-replacement",
    "metrorail-cost",
    "metrorail",
    "pymoo:rastrigin",
)


def check_solver(
    solver: Any,
    parameters: dict[str, Any] | None = None,
    *,
    problems: list[ProblemLike] | None = None,
    budget: int = 1_000,
) -> list[str]:
    """Run a solver twice with one seed on each kind of problem that it takes, and return their names.

    Raises AssertionError, naming every fault, if it raises, leaves its space, evaluates nothing, or does not
    repeat itself. `solver` is whatever an experiment's `name` may be.
    """
    configured = validate(find_solver(solver).solver, parameters or {})
    checked, faults = [], []
    for problem in map(load_problem, problems or _PROBLEMS):
        task = Task(problem.space, problem.n_obj, problem.n_ieq_constr, budget)
        ready = adapted(configured, task)
        if ready.unsuited(task):
            continue
        checked.append(problem.label)
        runs = []
        for _ in range(2):
            watched = _Watched(problem)
            runs.append((execute(watched, ready, budget, seed=1), watched.points.digest()))
        if fault := _fault(runs[0][0], repeats=runs[0][1] == runs[1][1]):
            faults.append(f"on {problem.label}: {fault}")
    if not checked:
        raise InputError(
            "the solver suits none of the problems; pass some that it does as `problems`"
        )
    if faults:
        raise AssertionError("\n".join(faults))
    return checked


def _fault(outcome: Outcome, repeats: bool) -> str | None:
    if outcome.error:
        return outcome.error
    if not outcome.evaluations:
        return "it evaluated nothing"
    if not repeats:
        return "it is not repeatable: one seed gave two searches. Draw from run.rng, and keep no state between runs"
    return None


class _Watched(Problem):
    """Hashes every point that is scored, since two different searches may well end at the same optimum."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.label, problem.space, problem.n_obj, problem.n_ieq_constr)
        self._problem = problem
        self.points = hashlib.sha256()

    def score(self, points: Points) -> tuple[Floats, Floats]:
        self.points.update(points.tobytes())
        return self._problem.score(points)
