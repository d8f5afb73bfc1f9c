"""`load_results`, and what it returns."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from pmbench.analysis import frames, scoring
from pmbench.analysis.pooling import Origin, Pool, read_pool
from pmbench.analysis.runs import Case, RunData
from pmbench.inputs.errors import InputError
from pmbench.results.layout import unpack

_BEATS_PROOF = 1e-8  # ten times the tolerance of the proofs


class Results:
    """`runs` has one row a run, `traces` one an improvement, and `solutions` one a best or non-dominated point."""

    def __init__(self, pool: Pool) -> None:
        self.notes: list[str] = pool.notes
        self._origins: list[Origin] = pool.origins
        self._cases = {name: _case(pool, name) for name in pool.problems}
        self._data: dict[str, dict[str, list[RunData]]] = {}
        for (problem, label), cell in pool.cells.items():
            case, stored = self._cases[problem], pool.runs[problem, label]
            numbered = [
                (number, seed) for number, seed in enumerate(case.stored.seeds, 1) if seed in stored
            ]
            if numbered:
                runs = [RunData(case, cell, number, stored[seed]) for number, seed in numbered]
                self._data.setdefault(problem, {})[label] = runs
        self.notes += [note for name in self._data if (note := _unscored_note(self._data[name]))]

    def __repr__(self) -> str:
        return f"<Results: {len(self.runs)} runs of {len(self.solvers)} solvers on {len(self.problems)} problems>"

    @property
    def problems(self) -> list[str]:
        return list(self._data)

    @cached_property
    def solvers(self) -> list[str]:
        entries = {
            label: runs[0].cell.entry
            for solvers in self._data.values()
            for label, runs in solvers.items()
        }
        return sorted(entries, key=entries.__getitem__)

    @property
    def provenance(self) -> list[dict[str, Any]]:
        """For each folder: the experiment, its problems' contents, package versions, machine and date."""
        return [
            {
                "experiment": origin.experiment.settings,
                "problems": {
                    problem.name: problem.definition for problem in origin.experiment.problems
                },
                "revision": origin.revision,
                **origin.provenance,
            }
            for origin in self._origins
        ]

    @cached_property
    def runs(self) -> pd.DataFrame:
        return frames.runs_frame(list(every_run(self)))

    @cached_property
    def traces(self) -> pd.DataFrame:
        return frames.traces_frame(list(every_run(self)))

    @cached_property
    def solutions(self) -> pd.DataFrame:
        return frames.solutions_frame(
            [runs for solvers in self._data.values() for runs in solvers.values()]
        )

    @cached_property
    def faults(self) -> list[str]:
        """Runs that beat a proven reference: either the proof or the evaluation is wrong."""
        return [
            f"FAULT: run {run.number} of {run.cell.label} beats the proven reference of {run.cell.problem}. "
            "The reference or the evaluation is wrong; do not trust these results, and please report it."
            for run in every_run(self)
            if _beats_proof(run)
        ]


def remembered(analysis: Callable[[Results], pd.DataFrame]) -> Callable[[Results], pd.DataFrame]:
    """For an analysis that the terminal and the page both show."""
    known: WeakKeyDictionary[Results, pd.DataFrame] = WeakKeyDictionary()

    @wraps(analysis)
    def once(results: Results) -> pd.DataFrame:
        if results not in known:
            known[results] = analysis(results)
        return known[results].copy()

    return once


def runs_on(results: Results, problem: str) -> dict[str, list[RunData]]:
    """Each solver's runs on a problem."""
    if problem not in results._data:
        raise InputError(f"no runs on {problem!r}; there are runs on {', '.join(results.problems)}")
    return results._data[problem]


def case_of(results: Results, problem: str) -> Case:
    return next(iter(runs_on(results, problem).values()))[0].case


def origins_of(results: Results) -> list[Origin]:
    return results._origins


def every_run(results: Results) -> Iterator[RunData]:
    return (run for solvers in results._data.values() for runs in solvers.values() for run in runs)


def load_results(folder: str | Path, *more: str | Path, revision: int | None = None) -> Results:
    """The runs of a results folder, or of several joined. `revision` opens an earlier state of the experiment."""
    return Results(read_pool([Path(each) for each in (folder, *more)], revision))


def _case(pool: Pool, name: str) -> Case:
    problem, reference = pool.problems[name], pool.references[name]
    if reference.kind == "best-in-experiment":
        runs = [
            run for (on, _), stored in pool.runs.items() if on == name for run in stored.values()
        ]
        columns = 2 + problem.objectives
        found = np.concatenate(
            [np.empty((0, columns)), *(unpack(run.found, columns) for run in runs)]
        )[:, 2:]
        if len(found) and problem.objectives == 1:
            reference = replace(reference, value=float(found.min()))
        elif len(found):
            reference = replace(reference, front=scoring.non_dominated(found).tolist())
    return Case(problem, reference, pool.pictures[name])


def _unscored_note(solvers: dict[str, list[RunData]]) -> str | None:
    runs = [run for own in solvers.values() for run in own if run.stored.unscored]
    if not runs:
        return None
    count = sum(run.stored.unscored for run in runs)
    example = next((run.stored.first_unscored for run in runs if run.stored.first_unscored), "")
    return (
        f"{runs[0].cell.problem} scored {count:,} points as NaN, in {len(runs):,} runs. They count "
        f"as evaluations, and as infeasible.{f' One is {example:.200}.' if example else ''}"
    )


def _beats_proof(run: RunData) -> bool:
    case = run.case
    if case.reference.kind != "proven" or not len(run.found):
        return False
    if case.scale is not None:
        return not scoring.covered(run.objectives, case.scale.reference, _BEATS_PROOF).all()
    return not run.loss >= -_BEATS_PROOF or case.reference.value is None
