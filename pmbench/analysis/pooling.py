"""Reads results folders, and joins what belongs together."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from pmbench.analysis.labels import Labels, Meaning
from pmbench.analysis.scoring import SAME, TOLERANCE
from pmbench.analysis.training import Training, read_training, training_notes
from pmbench.core.reference import Reference
from pmbench.display.numbers import number
from pmbench.inputs.errors import InputError
from pmbench.problem.references import shipped_kind_and_value, with_facts
from pmbench.results.layout import StoredCell, StoredExperiment, StoredProblem, StoredRun
from pmbench.results.migration import rebuilt
from pmbench.results.store import open_for_reading

_TRUST = {"proven": 2, "best-known": 1, "best-in-experiment": 0}
_ENTRIES_A_FOLDER = 100_000  # keeps the sweeps of two folders apart


@dataclass(frozen=True)
class Origin:
    """One `revision` of the `experiment` in a `folder`, with its `provenance`."""

    folder: Path
    experiment: StoredExperiment
    provenance: dict[str, Any]
    revision: int


@dataclass
class Pool:
    """All that was read from the folders. The dicts are by problem, or by problem and label."""

    origins: list[Origin] = field(default_factory=list)
    problems: dict[str, StoredProblem] = field(default_factory=dict)
    references: dict[str, Reference] = field(default_factory=dict)
    cells: dict[tuple[str, str], StoredCell] = field(default_factory=dict)
    time_limits: dict[str, float | None] = field(default_factory=dict)
    runs: dict[tuple[str, str], dict[int, StoredRun]] = field(
        default_factory=lambda: defaultdict(dict)
    )
    pictures: dict[str, dict[str, bytes]] = field(default_factory=lambda: defaultdict(dict))
    notes: list[str] = field(default_factory=list)
    tolerance: float = TOLERANCE
    trainings: list[Training] = field(default_factory=list)


def read_pool(folders: list[Path], revision: int | None) -> Pool:
    """The `folders`, joined: each at this `revision`, or else at its latest."""
    pool, meanings = Pool(), Labels()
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
            labels = _labels(pool, origin, names, meanings)
            seeds = {problem.name: problem.seeds for problem in origin.experiment.problems}
            shown, missing = set(), 0
            for cell in origin.experiment.cells:
                place = names[cell.problem], labels[cell.label]
                entry = cell.entry + _ENTRIES_A_FOLDER * len(pool.origins)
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
            if origin.experiment.tuning:
                pool.trainings.append(read_training(store, origin.experiment.tuning, labels))
            pool.origins.append(origin)
            pool.notes += [
                *origin.experiment.notes,
                *_omissions(folder, missing, store.run_count() - len(shown)),
            ]
    _settle_tolerance(pool)
    tested = [(label, pool.problems[problem].fingerprint) for problem, label in pool.cells]
    pool.notes[:0] = training_notes(pool.trainings, tested)
    pool.notes = list(dict.fromkeys([*pool.notes, *_outdated_references(pool)]))
    return pool


def _settle_tolerance(pool: Pool) -> None:
    given = {origin.experiment.settings.get("tolerance") for origin in pool.origins} - {None}
    pool.tolerance = max(float(max(cast(set[float], given), default=TOLERANCE)), SAME)
    if len(given) > 1:
        pool.notes.append(f"The folders set different tolerances; {pool.tolerance:g} is used.")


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
            f"{folder.name}: {missing:,} planned runs have not been made yet; "
            "`pmbench run` goes on with them."
        )
    if others:
        notes.append(
            f"{folder.name}: {others:,} stored runs belong to other revisions of the experiment "
            "or of the code. They are kept, and not counted here."
        )
    return notes


def _add_problem(pool: Pool, origin: Origin, problem: StoredProblem, reference: Reference) -> str:
    """The problem's name in the pool. Runs under other limits form a problem of their own."""
    name, time_limit = problem.name, origin.experiment.settings.get("time_limit")
    for earlier in pool.origins:
        for twin in (other for other in earlier.experiment.problems if other.name == problem.name):
            if twin.fingerprint != problem.fingerprint:
                raise InputError(
                    f"the problem {name!r} in {origin.folder} differs from the one of that name "
                    f"in {earlier.folder}, so their runs cannot be pooled. Rename one and run it "
                    "again"
                )
    limits = pool.problems.get(name, problem).budget, pool.time_limits.get(name, time_limit)
    if limits != (problem.budget, time_limit):
        name += f" (budget {problem.budget:,}" + (f", {time_limit:g} s)" if time_limit else ")")
        pool.notes.append(
            f"{problem.name} ran under different budgets or time limits, which are compared apart."
        )
    known = pool.problems.get(name, problem)
    pool.time_limits[name] = time_limit
    pool.problems[name] = replace(
        known, name=name, seeds=list(dict.fromkeys(known.seeds + problem.seeds))
    )
    if name not in pool.references or _TRUST[reference.kind] > _TRUST[pool.references[name].kind]:
        pool.references[name] = reference
    return name


def _labels(pool: Pool, origin: Origin, names: dict[str, str], known: Labels) -> dict[str, str]:
    """Each label in the pool. One that stands for another solver there gets the folder's name."""
    cells = defaultdict(list)
    for cell in origin.experiment.cells:
        cells[cell.label].append(replace(cell, problem=names[cell.problem]))
    suffix, labels = f" [{len(pool.origins) + 1}: {origin.folder.name}]", {}
    for label, own in cells.items():
        labels[label] = known.place(label, Meaning.of(own, origin.experiment.settings), suffix)
        if labels[label] != label:
            pool.notes.append(
                f"{label} differs between the folders in settings or code, so it is listed apart."
            )
    return labels
