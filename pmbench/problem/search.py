"""The best that the built-in solvers find, for a problem that cannot be proven."""

import math

import numpy as np

from pmbench.arrays import Points
from pmbench.core.enumeration import non_dominated_rows
from pmbench.core.execution import execute
from pmbench.core.problem import ModelError, Problem
from pmbench.core.proof import ProofLimits
from pmbench.core.run import Task
from pmbench.core.solver import adapted
from pmbench.solvers.registry import find_solver

# Evaluations for each solver. They are fixed, so that an answer repeats if the time suffices.
_PORTFOLIO = {"local-search": 200_000, "sa": 50_000, "ga": 30_000, "aco": 20_000, "nsga2": 30_000}
_LEAST_SECONDS = 0.01


def search(problem: Problem, limits: ProofLimits) -> tuple[Points, str]:
    """The best feasible point of the `problem`, or its non-dominated ones, and how they were found.

    Each solver gets an equal share of what is left of the `limits`.
    """
    solvers = {}
    for name, budget in _PORTFOLIO.items():
        task = Task.of(problem, budget)
        solver = adapted(find_solver(name).solver(), task)
        if not solver.unsuited(task):
            solvers[name] = solver
    found, evaluations = [np.empty((0, problem.n_var), problem.space.dtype)], 0
    for done, (name, solver) in enumerate(solvers.items()):
        if limits.interrupted.is_set() or (done and limits.expired()):
            break
        if limits.progress:
            limits.progress(done, len(solvers), _PORTFOLIO[name])
        seconds = max(limits.remaining() / (len(solvers) - done), _LEAST_SECONDS)
        try:
            time_limit = seconds if math.isfinite(seconds) else None
            outcome = execute(problem, solver, _PORTFOLIO[name], 1, time_limit)
        except KeyboardInterrupt:
            limits.interrupted.set()
            break
        if outcome.record is None:
            raise ModelError(str(outcome.error).partition("\n")[0])
        found.append(outcome.record.solutions)
        evaluations += outcome.evaluations
    points = np.concatenate(found)
    objectives = problem.score(points)[0]
    rows = (
        np.argsort(objectives[:, 0])[:1] if problem.n_obj == 1 else non_dominated_rows(objectives)
    )
    names = ", ".join(list(solvers)[: len(found) - 1]) or "no solver"
    return points[rows], f"{evaluations:,} evaluations by {names}"
