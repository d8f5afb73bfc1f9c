"""The papers' built-in problems, with their own types."""

from pmbench.problem.files import load_problem
from pmbench.problem.maintenance import IntervalProblem, ScheduleProblem


def interval_problem(name: str) -> IntervalProblem:
    problem = load_problem(name)
    assert isinstance(problem, IntervalProblem)
    return problem


def schedule_problem(name: str) -> ScheduleProblem:
    problem = load_problem(name)
    assert isinstance(problem, ScheduleProblem)
    return problem
