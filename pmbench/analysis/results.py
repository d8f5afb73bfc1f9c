"""`load_results`, and what it returns."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import Any, TypeVar, cast
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

import pmbench
from pmbench.analysis import frames, scoring
from pmbench.analysis.pooling import Origin, Pool, read_pool
from pmbench.analysis.runs import Case, RunData
from pmbench.analysis.training import Training
from pmbench.core.reference import Reference
from pmbench.inputs.errors import InputError
from pmbench.results.layout import unpack

_BEATS_PROOF = 1e-8  # ten times the tolerance of the proofs
_NEAR_ZERO = 1e-6  # of the values that runs start from
_PROVEN_ZERO = 1e-12  # a proven optimum is taken for 0 only if it is rounding

Analysis = TypeVar("Analysis", bound=Callable[..., Any])


class Results:
    """The runs of an experiment, as tables.

    `runs` has one row a run, `traces` one an improvement, and `solutions` one a best or
    non-dominated point. `notes` says what else a reader should know, and `tolerance` is the loss
    up to which runs tie. In a notebook, the object shows itself as the report's overview.
    """

    def __init__(self, pool: Pool) -> None:
        self.notes: list[str] = pool.notes
        self._origins: list[Origin] = pool.origins
        self._trainings: list[Training] = pool.trainings
        self.tolerance: float = pool.tolerance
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
        self.notes += [_unit_note(case) for case in self._cases.values() if case.unit is not None]

    def __repr__(self) -> str:
        runs, solvers = sum(1 for _ in every_run(self)), len(self.solvers)
        return f"<Results: {runs} runs of {solvers} solvers on {len(self.problems)} problems>"

    def _repr_html_(self) -> str:
        return pmbench.overview_html(self)

    @property
    def problems(self) -> list[str]:
        """The names of the problems that have runs."""
        return list(self._data)

    @cached_property
    def solvers(self) -> list[str]:
        """The labels of the solver configurations, in the experiment's order."""
        entries = {
            label: runs[0].cell.entry
            for solvers in self._data.values()
            for label, runs in solvers.items()
        }
        return sorted(entries, key=entries.__getitem__)

    @property
    def provenance(self) -> list[dict[str, Any]]:
        """For each folder: the experiment, its problems' contents, versions, machine and date."""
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
        """One row a run.

        Columns:
            problem: The problem's name.
            solver: The configuration's label.
            run: The run's number, from 1.
            seed: Its seed.
            budget: The evaluations that it was allowed.
            status: `ok`, `failed`, or `hung` if the watchdog ended it.
            stopped_by: `budget`, `time_limit`, `finished`, a stopping rule's name, `error`, `crash`
                or `watchdog`.
            evaluations: Those that it made.
            seconds: Its wall time, without compilation.
            cpu_seconds: Its CPU time, likewise.
            feasible: Whether it found a feasible point.
            best: The best value, for one objective.
            reference: What `gap` is measured from.
            gap: (best − reference) / abs(reference), or the plain difference for a score near or
                across zero.
            hypervolume_ratio: For a front, its hypervolume over that of the reference front.
            cost_gap: For a front of cost against one other objective, how much dearer it is than
                the reference, as a median share.
            reference_kind: `proven`, `best-known` or `best-in-experiment`.
            algorithm: The solver's name.
            host: The machine that it ran on.
            error: Why it failed.
            unscored: The evaluations that scored NaN, and counted as infeasible.
            loss: What the report ranks by: the gap, or the hypervolume missed. It is infinite for a
                run that failed or found nothing feasible, where the other measures are blank. Take
                medians of this column, since pandas skips blanks.
            anytime: From 0 to 1, higher is better: how soon the run reached losses from 10% to
                0.0001%.
            param_*: The solver's parameters that were in force.
        """
        return frames.runs_frame(list(every_run(self)))

    @cached_property
    def traces(self) -> pd.DataFrame:
        """One row an improvement, or for a front one a checkpoint.

        Columns:
            problem: The problem's name.
            solver: The configuration's label.
            run: The run's number, from 1.
            evaluations: Those made until then.
            seconds: The time until then.
            value: The best value so far; for a front, the hypervolume ratio, at ten checkpoints a
                decade.
        """
        return frames.traces_frame(list(every_run(self)))

    @cached_property
    def solutions(self) -> pd.DataFrame:
        """One row for each run's best point, or for each point of its front.

        The keys that the model adds to an answer of `solve` to describe a solution are columns too,
        with `model_` in front if the name is taken.

        Columns:
            problem: The problem's name.
            solver: The configuration's label.
            run: The run's number, from 1.
            evaluations: Those made when the point was found.
            seconds: The time until then.
            value: Its objective, if there is one.
            objective_*: Its objectives as they are minimised, from `objective_1` on, if there are
                several.
            x: Its variables as a JSON list, for a model without a notation of its own.
            solution: The point in the model's notation, if it has one. The built-in models call
                this column `interval`, `schedule` or `starts`.
        """
        return frames.solutions_frame(
            [runs for solvers in self._data.values() for runs in solvers.values()]
        )

    @cached_property
    def tuning(self) -> pd.DataFrame:
        """One row a training run. `runs` holds none of them.

        It has the columns of `runs` but for `run`. A problem of your own is measured from its best
        training run.

        Columns:
            solver: The label, without `(tuned)`.
            candidate: The number of the settings tried; 0 is the defaults.
            winner: Whether they won.
        """
        from pmbench.analysis.tuning import training_runs  # it builds on this class

        return training_runs(self)

    @cached_property
    def faults(self) -> list[str]:
        """Runs that beat a proven reference: either the proof or the evaluation is wrong."""
        return [
            f"FAULT: run {run.number} of {run.cell.label} beats the proven reference of "
            f"{run.cell.problem}. The reference or the evaluation is wrong; do not trust these "
            "results, and please report it."
            for run in every_run(self)
            if _beats_proof(run)
        ]


def remembered(analysis: Analysis) -> Analysis:
    """An `analysis` of results that is computed once. Each caller gets a shallow copy."""
    known: WeakKeyDictionary[Results, dict[Any, Any]] = WeakKeyDictionary()

    @wraps(analysis)
    def once(results: Results, *arguments: Any) -> Any:
        own = known.setdefault(results, {})
        if arguments not in own:
            own[arguments] = analysis(results, *arguments)
        return copy(own[arguments])

    return cast(Analysis, once)


def runs_on(results: Results, problem: str) -> dict[str, list[RunData]]:
    """Each solver's runs on a `problem` of the `results`."""
    if problem not in results._data:
        raise InputError(f"no runs on {problem!r}; there are runs on {', '.join(results.problems)}")
    return results._data[problem]


def case_of(results: Results, problem: str) -> Case:
    """A `problem` of the `results`, with its reference."""
    return next(iter(runs_on(results, problem).values()))[0].case


def origins_of(results: Results) -> list[Origin]:
    """The folders that the `results` come from."""
    return results._origins


def trainings_of(results: Results) -> list[Training]:
    """The tuning of each folder of the `results` that has one."""
    return results._trainings


def every_run(results: Results) -> Iterator[RunData]:
    """All runs of the `results`, by problem and then by solver."""
    return (run for solvers in results._data.values() for runs in solvers.values() for run in runs)


def load_results(folder: str | Path, *more: str | Path, revision: int | None = None) -> Results:
    """The runs of a results folder, or of several joined.

    Args:
        folder: A results folder.
        more: Others to join to it.
        revision: An earlier state of the experiment; by default the latest.
    """
    return Results(read_pool([Path(each) for each in (folder, *more)], revision))


def _case(pool: Pool, name: str) -> Case:
    problem, reference = pool.problems[name], pool.references[name]
    runs = [run for (on, _), stored in pool.runs.items() if on == name for run in stored.values()]
    columns, unit = 2 + problem.objectives, None
    if reference.kind == "best-in-experiment":
        ends = [np.empty((0, columns)), *(unpack(run.found, columns) for run in runs)]
        found = np.concatenate(ends)[:, 2:]
        if len(found) and problem.objectives == 1:
            reference = replace(reference, value=float(found.min()))
        elif len(found):
            reference = replace(reference, front=scoring.non_dominated(found).tolist())
    if reference.value and abs(reference.value) < 1 and problem.display.relative_gap:
        starts = [value for run in runs for value in unpack(run.history, columns)[:1, 2]]
        unit = _unit_near_zero(reference, starts)
    return Case(
        problem, reference, pool.pictures[name], pool.time_limits[name], pool.tolerance, unit
    )


def _unit_near_zero(reference: Reference, starts: list[float]) -> float | None:
    """The unit of plain differences, if the reference is 0 beside the runs' first values."""
    typical = float(np.median(np.abs(starts))) if starts else 0.0
    share = _PROVEN_ZERO if reference.kind == "proven" else _NEAR_ZERO
    if not abs(reference.value or 0.0) < share * typical:
        return None
    # If all values are tiny, plain differences would all lie within the tolerance.
    return 1.0 if typical > 1e-3 else float(10 ** np.ceil(np.log10(typical)))


def _unit_note(case: Case) -> str:
    unit = "" if case.unit == 1 else f", in units of {case.unit:g}"
    return (
        f"The reference of {case.stored.name}, {case.reference.value:.3g}, is as good as 0 beside "
        f"the values that the runs start from, so its gaps are plain differences{unit}."
    )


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
