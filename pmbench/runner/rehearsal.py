"""Tries each pairing briefly in a real worker, before the first run that counts."""

from collections import defaultdict
from collections.abc import Callable, Container, Iterable
from dataclasses import replace
from functools import partial

from pmbench.inputs.errors import InputError
from pmbench.runner.plan import POPULATION_KEYS, Pairing, Plan, listed, pair
from pmbench.runner.trials import Report
from pmbench.runner.workers import Job, Workers
from pmbench.solvers.adapters.library import LibrarySolver

_EVALUATIONS = 330  # three generations of a usual population, and a part of a fourth
_EVALUATIONS_OF_OURS = 60
_SECONDS_OF_SCORING = 0.3
_FEWEST_EVALUATIONS = 5
_PATIENCE = 10.0
_SEEDS_BEFORE_GIVING_UP = 8  # a solver that fails only at times has to answer for that in its runs
_FIRST_SEED = 2**31  # no real run has these


def rehearse(plan: Plan, workers: Workers, stored: Container[str] = ()) -> Plan:
    """The `plan` without the pairings that cannot work, and with remarks on what was seen.

    Args:
        plan: What to try.
        workers: Where.
        stored: The keys of pairings that have made good runs before.

    Raises:
        InputError: For a problem that no worker can set up, or a setting that a library rejects.
    """
    tried = _worth_trying(plan, stored)
    reports = _try(plan, workers, tried, _first_jobs)
    _refuse_broken_problems(plan, tried, reports)
    raising = [pairing for pairing in tried if _always_raised(reports[id(pairing)])]
    for seed in range(1, _SEEDS_BEFORE_GIVING_UP):
        more = _try(plan, workers, raising, partial(_whole_run, seed))
        for pairing in raising:
            reports[id(pairing)] += more[id(pairing)]
        raising = [pairing for pairing in raising if _always_raised(reports[id(pairing)])]
    causes = {id(pairing): _cause(reports[id(pairing)][0]) for pairing in raising}
    unsuited = {id(pairing): pairing for pairing in _unsuited(plan, workers, raising, causes)}
    left_out = [
        (pairing.label, pairing.problem.label, f"it fails there: {causes[key]}")
        for key, pairing in unsuited.items()
    ]
    files = defaultdict(set)
    for pairing in tried:  # a solver may read a file only once in each worker
        for report in reports[id(pairing)]:
            files[pairing.configuration.entry].update(report.data_read)
    pairings = [
        replace(pairing, data_read=tuple(sorted(files[pairing.configuration.entry])))
        if not pairing.configuration.solver_type.is_built_in
        else pairing
        for pairing in plan.pairings
        if id(pairing) not in unsuited
    ]
    remarks = _remarks([pairing for pairing in tried if id(pairing) not in unsuited], reports)
    return Plan(plan.experiment, pairings, plan.left_out + left_out, plan.remarks + remarks)


def _worth_trying(plan: Plan, stored: Container[str]) -> list[Pairing]:
    """All pairings of a user's solver. Of ours, one a table and problem, unless it has run."""
    chosen: dict[object, Pairing] = {}
    for pairing in plan.pairings:
        if not pairing.configuration.solver_type.is_built_in:
            chosen[id(pairing)] = pairing
        elif pairing.stored.key not in stored:
            chosen.setdefault((pairing.configuration.entry, pairing.problem.label), pairing)
    return list(chosen.values())


def _first_jobs(pairing: Pairing) -> list[tuple[int, int]]:
    """Budgets and seeds. A user's solver runs twice from one seed, to see whether it repeats."""
    is_ours = pairing.configuration.solver_type.is_built_in
    sizes = [pairing.parameters.get(key) for key in POPULATION_KEYS]
    wanted = max([_EVALUATIONS, *(3 * size for size in sizes if isinstance(size, int))])
    affordable = _SECONDS_OF_SCORING / max(pairing.problem.seconds_a_point, 1e-9)
    budget = min(_EVALUATIONS_OF_OURS if is_ours else wanted, max(affordable, _FEWEST_EVALUATIONS))
    return [(min(int(budget), pairing.budget), 0)] * (1 if is_ours else 2)


def _whole_run(seed: int, pairing: Pairing) -> list[tuple[int, int]]:
    """With the real budget, in case the small one was at fault."""
    return [(pairing.budget, seed)]


def _try(
    plan: Plan,
    workers: Workers,
    pairings: Iterable[Pairing],
    runs_of: Callable[[Pairing], list[tuple[int, int]]],
) -> dict[int, list[Report]]:
    patience = min(plan.experiment.options.patience, _PATIENCE)
    jobs = (
        Job(pairing, budget, _FIRST_SEED + seed, None, patience, is_rehearsal=True)
        for pairing in pairings
        for budget, seed in runs_of(pairing)
    )
    reports = defaultdict(list)
    for ended in workers.run(jobs):
        for job, report in ended:
            reports[id(job.pairing)].append(report)
    return reports


def _always_raised(reports: list[Report]) -> bool:
    return all(report.outcome.stopped_by == "error" for report in reports)


def _cause(report: Report) -> str:
    return str(report.outcome.error).partition("\n")[0][:300].rstrip(". :")


def _refuse_broken_problems(
    plan: Plan, tried: list[Pairing], reports: dict[int, list[Report]]
) -> None:
    for pairing in tried:
        for report in reports[id(pairing)]:
            if report.problem_fault:
                raise InputError(
                    f"{plan.experiment.origin}: problems: {pairing.problem.label}: cannot be set "
                    f"up in a worker: {report.problem_fault}"
                )


def _unsuited(
    plan: Plan, workers: Workers, raising: list[Pairing], causes: dict[int, str]
) -> list[Pairing]:
    """Those of the `raising` pairings to leave out.

    A user's solver that works on no problem is broken, not unsuited: its runs are made, and fail.
    """
    working = {pairing.label for pairing in plan.pairings if id(pairing) not in causes}
    unsuited = []
    for pairing in raising:
        is_a_librarys = isinstance(pairing.solver, LibrarySolver)
        if is_a_librarys and pairing.label not in working:
            _refuse_bad_setting(plan, workers, pairing, causes[id(pairing)])
        is_ours = pairing.configuration.solver_type.is_built_in  # then the model is at fault
        if is_a_librarys or (pairing.label in working and not is_ours):
            unsuited.append(pairing)
    return unsuited


def _refuse_bad_setting(plan: Plan, workers: Workers, pairing: Pairing, cause: str) -> None:
    """Raise an error if the library's algorithm works once one key, or all, are left unset."""
    configuration, solver = pairing.configuration, pairing.configuration.solver
    given = solver.model_dump(exclude_unset=True)
    optional = [key for key in given if not type(solver).model_fields[key].is_required()]
    for dropped in [*([key] for key in optional), optional] if optional else []:
        plainer = type(solver)(**{key: given[key] for key in given if key not in dropped})
        paired = pair(plan.experiment, pairing.problem, replace(configuration, solver=plainer))
        if isinstance(paired, str):
            continue
        if not _always_raised(_try(plan, workers, [paired], _first_jobs)[id(paired)]):
            settings = ", ".join(f"{key} = {given[key]!r}" for key in dropped)
            raise InputError(
                f"{plan.experiment.origin}: solver {configuration.entry} "
                f"({configuration.solver_type.name}): cannot run with {settings}: {cause}"
            )


def repeats(first: Report, second: Report) -> bool:
    """Whether two rehearsals from one seed scored the same points, as far as both came."""
    if {first.outcome.stopped_by, second.outcome.stopped_by} & {"time_limit", "watchdog", "crash"}:
        return all(a == b for a, b in zip(first.batches, second.batches, strict=False))
    return first.batches == second.batches


def _remarks(pairings: list[Pairing], reports: dict[int, list[Report]]) -> list[str]:
    unrepeatable, informed = [], defaultdict(list)
    for pairing in pairings:
        own = reports[id(pairing)]
        if not pairing.configuration.solver_type.is_built_in and not repeats(*own[:2]):
            unrepeatable.append(pairing.label)
        if names := own[0].outcome.data_used:
            informed[listed(names), pairing.problem.label].append(pairing.label)
    remarks = [
        f"The operators of {listed(labels)} read {names} of {problem}, which other solvers are "
        "not told."
        for (names, problem), labels in informed.items()
    ]
    if unrepeatable:
        remarks.append(
            f"{listed(unrepeatable)} does not repeat from its seed, so its runs cannot be "
            "reproduced. It should draw only from run.rng, and keep no state between runs."
        )
    return remarks
