"""`check_solver` and `check_model`: tell an author whether their code keeps the rules."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pmbench.core.contract import model_faults
from pmbench.core.problem import ModelError, Problem
from pmbench.problem.files import ProblemLike, load_problem, problem_from_keys
from pmbench.runner.experiment import load_experiment
from pmbench.runner.plan import Pairing, make_plan
from pmbench.runner.rehearsal import repeats
from pmbench.runner.trials import Report
from pmbench.runner.workers import Job, open_workers

_PROBLEMS = (
    "production-unit",
    "part-replacement",
    "metrorail-cost",
    "metrorail",
    "pymoo:rastrigin",
)
_PATIENCE = 60.0
_MODEL_BUDGET = 200


def check_solver(
    solver: Any,
    parameters: dict[str, Any] | None = None,
    *,
    problems: list[ProblemLike] | None = None,
    budget: int = 1_000,
) -> list[str]:
    """Run a solver twice from one seed, in a real worker, on each problem that it takes.

    Args:
        solver: Whatever an experiment's `name` may be.
        parameters: Its parameters.
        problems: The problems to try; by default, five of different kinds.
        budget: The evaluations of each run.

    Returns:
        The names of the problems that it was tried on.

    Raises:
        AssertionError: Names every fault, if the solver raises, leaves its space, evaluates
            nothing, or does not repeat itself.
    """
    pairings = _pairings(
        list(problems or _PROBLEMS), {**(parameters or {}), "name": solver}, budget
    )
    if faults := list(_faults_in_a_worker(pairings)):
        raise AssertionError("\n".join(faults))
    return list(dict.fromkeys(pairing.problem.label for pairing in pairings))


def check_model(
    model: Any, parameters: dict[str, Any] | None = None, *, time_limit: float = 10
) -> list[str]:
    """Check a model's scores, notation and proof, and make a run on it in a real worker.

    Args:
        model: A model, or whatever else `load_problem` takes; or with `parameters`, a class or
            whatever a problem file's `model` may be.
        parameters: The other keys of a problem file.
        time_limit: Seconds for its proof, and again for the enumeration that this is compared with.

    Returns:
        What was checked.

    Raises:
        AssertionError: Names every fault, if the model raises, returns the wrong shape, is noisy,
            lets one row change another's score, misreads its own notation, or has a false proof.
    """
    try:
        if parameters is None:
            problem = load_problem(model)
        else:
            problem = problem_from_keys(model, parameters, Path())
    except ModelError as error:
        raise AssertionError(str(error)) from None
    checked = model_faults(problem, time_limit)
    if not any(checked.values()):
        checked["a run in a worker"] = _run_fault(problem)
    if faults := [f"{name}: {fault}" for name, fault in checked.items() if fault]:
        raise AssertionError("\n".join(faults))
    return list(checked)


def _run_fault(problem: Problem) -> str | None:
    pairings = _pairings([problem], {"name": "local-search"}, _MODEL_BUDGET)
    return next(_faults_in_a_worker(pairings), None)


def _pairings(problems: list[Any], solver: dict[str, Any], budget: int) -> list[Pairing]:
    keys = {"problems": problems, "budget": budget, "runs": 1, "solvers": [solver]}
    return make_plan(load_experiment(keys)).pairings


def _faults_in_a_worker(pairings: list[Pairing]) -> Iterator[str]:
    jobs = [Job(each, each.budget, 1, None, _PATIENCE, is_rehearsal=True) for each in pairings]
    reports: dict[int, list[Report]] = {id(pairing): [] for pairing in pairings}
    with open_workers(print, jobs=1) as workers:
        for ended in workers.run(job for job in jobs for _ in range(2)):
            for job, report in ended:
                reports[id(job.pairing)].append(report)
    for pairing in pairings:
        first, second = reports[id(pairing)]
        if error := first.outcome.error or second.outcome.error:
            yield f"on {pairing.problem.label}: {error}"
        elif not repeats(first, second):
            yield (
                f"on {pairing.problem.label}: it is not repeatable: one seed gave two searches. "
                "Draw from run.rng, and keep no state between runs"
            )
