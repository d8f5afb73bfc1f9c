"""Reads results folders, and joins what belongs together."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pmbench.core.reference import Reference
from pmbench.display.numbers import number
from pmbench.inputs.errors import InputError
from pmbench.problem.references import shipped_kind_and_value, with_facts
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem, StoredRun
from pmbench.results.migration import rebuilt
from pmbench.results.store import open_for_reading

_TRUST = {"proven": 2, "best-known": 1, "best-in-experiment": 0}


@dataclass(frozen=True)
class Origin:
    folder: Path
    experiment: StoredExperiment
    provenance: dict[str, Any]
    revision: int


@dataclass
class Pool:
    origins: list[Origin] = field(default_factory=list)
    problems: dict[str, StoredProblem] = field(default_factory=dict)
    references: dict[str, Reference] = field(default_factory=dict)
    cells: dict[tuple[str, str], StoredCell] = field(default_factory=dict)  # by problem and label
    runs: dict[tuple[str, str], dict[int, StoredRun]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    pictures: dict[str, dict[str, bytes]] = field(default_factory=lambda: defaultdict(dict))
    notes: list[str] = field(default_factory=list)


def read_pool(folders: list[Path], revision: int | None) -> Pool:
    pool = Pool()
    for folder in folders:
        with open_for_reading(folder) as store:
            latest = store.revisions()
            if revision is not None and not 1 <= revision <= latest:
                raise InputError(f"{folder}: has revisions 1 to {latest}, not {revision}")
            origin = Origin(folder, *store.experiment(revision or latest), revision or latest)
            names = {}
            for problem in origin.experiment.problems:
                reference = _completed(store.reference(problem.fingerprint), problem)
                names[problem.name] = _add_problem(pool, origin, problem, reference)
                pool.pictures[names[problem.name]] |= store.pictures(problem.fingerprint)
            labels = _labels(pool, origin, names)
            seeds = {problem.name: problem.seeds for problem in origin.experiment.problems}
            shown, missing = set(), 0
            for cell in origin.experiment.cells:
                place = names[cell.problem], labels[cell.label]
                entry = cell.entry + 100_000 * len(
                    pool.origins
                )  # keeps the sweeps of two folders apart
                pool.cells.setdefault(
                    place, replace(cell, problem=place[0], label=place[1], entry=entry)
                )
                stored, pooled = store.runs(cell.key), pool.runs[place]
                for seed in seeds[cell.problem]:
                    missing += seed not in stored
                    if seed in stored:
                        shown.add((cell.key, seed))
                        if seed not in pooled or pooled[seed].status != "ok":
                            pooled[seed] = stored[seed]
            pool.origins.append(origin)
            pool.notes += [
                *origin.experiment.notes,
                *_omissions(folder, missing, store.run_count() - len(shown)),
            ]
    pool.notes = list(dict.fromkeys([*pool.notes, *_outdated_references(pool)]))
    return pool


def _completed(reference: Reference | None, problem: StoredProblem) -> Reference:
    """Format 1 stored no facts about a reference's solution."""
    if reference is None:
        return Reference("best-in-experiment")
    lacks_facts = reference.solution is not None and reference.facts is None
    original = rebuilt(problem.definition) if lacks_facts else None
    return with_facts(reference, original) if original else reference


def _outdated_references(pool: Pool) -> list[str]:
    notes = []
    for name, reference in pool.references.items():
        kind, value = shipped_kind_and_value(pool.problems[name].fingerprint)
        if kind == "proven" and reference.kind != "proven":
            stored = (
                "front" if reference.value is None else f"value, {number(reference.value, 10)},"
            )
            proven = "exact front" if value is None else f"proven optimum, {number(value, 10)}"
            notes.append(
                f"The gaps on {name} are from the {reference.kind} {stored} that was stored with "
                f"its runs. A new `pmbench run` would use the {proven}."
            )
    return notes


def _omissions(folder: Path, missing: int, others: int) -> list[str]:
    notes = []
    if missing:
        notes.append(
            f"{folder.name}: {missing:,} planned runs have not been made yet; `pmbench run` goes on with them."
        )
    if others:
        notes.append(
            f"{folder.name}: {others:,} stored runs belong to other revisions of the experiment or of the code. "
            "They are kept, and not counted here."
        )
    return notes


def _add_problem(pool: Pool, origin: Origin, problem: StoredProblem, reference: Reference) -> str:
    """The problem's name in the pool: runs at another budget or time limit form a problem of their own."""
    name, time_limit = problem.name, origin.experiment.settings.get("time_limit")
    for earlier in pool.origins:
        for twin in (other for other in earlier.experiment.problems if other.name == problem.name):
            if twin.fingerprint != problem.fingerprint:
                raise InputError(
                    f"the problem {name!r} in {origin.folder} differs from the one of that name in {earlier.folder}, "
                    "so their runs cannot be pooled. Rename one and run it again"
                )
    first = next(
        (each for each in pool.origins if name in {p.name for p in each.experiment.problems}),
        origin,
    )
    if (pool.problems.get(name, problem).budget, first.experiment.settings.get("time_limit")) != (
        problem.budget,
        time_limit,
    ):
        name += f" (budget {problem.budget:,}" + (f", {time_limit:g} s)" if time_limit else ")")
        pool.notes.append(
            f"{problem.name} ran under different budgets or time limits, which are compared apart."
        )
    known = pool.problems.get(name, problem)
    pool.problems[name] = replace(
        known, name=name, seeds=list(dict.fromkeys(known.seeds + problem.seeds))
    )
    if name not in pool.references or _TRUST[reference.kind] > _TRUST[pool.references[name].kind]:
        pool.references[name] = reference
    return name


def _labels(pool: Pool, origin: Origin, names: dict[str, str]) -> dict[str, str]:
    """A label that another folder uses for other settings or other code gets this folder's name added."""
    labels = {cell.label: cell.label for cell in origin.experiment.cells}
    for cell in origin.experiment.cells:
        twin = pool.cells.get((names[cell.problem], cell.label))
        if twin is not None and twin.key != cell.key:
            labels[cell.label] = f"{cell.label} [{len(pool.origins) + 1}: {origin.folder.name}]"
            pool.notes.append(
                f"{cell.label} differs between the folders in settings or code, so it is listed apart."
            )
    return labels
