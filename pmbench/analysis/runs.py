"""One stored run, measured against its problem's reference."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmbench.analysis import scoring
from pmbench.arrays import Floats, Points
from pmbench.core.recording import checkpoint_after
from pmbench.families.schedule.model import Schedule
from pmbench.problem.files import build_problem
from pmbench.problem.references import Reference, gap
from pmbench.results.layout import SOLUTION_TYPES, StoredCell, StoredProblem, StoredRun, unpack


@dataclass(frozen=True)
class Case:
    """A problem with its reference."""

    stored: StoredProblem
    reference: Reference

    @property
    def is_front(self) -> bool:
        return self.stored.objectives > 1

    @cached_property
    def scale(self) -> scoring.Scale | None:
        return (
            scoring.Scale(scoring.non_dominated(np.array(self.reference.front)))
            if self.reference.front
            else None
        )

    @cached_property
    def schedule_model(self) -> Schedule | None:
        model = (
            build_problem("", self.stored.definition).model
            if self.stored.space == "schedule"
            else None
        )
        return model if isinstance(model, Schedule) else None

    def gap(self, values: Floats) -> Floats:
        if self.reference.value is None:
            return np.full(len(values), np.nan)
        return np.asarray(gap(values, self.reference.value, self.stored.definition))


@dataclass(frozen=True)
class RunData:
    case: Case
    cell: StoredCell
    number: int
    stored: StoredRun

    @cached_property
    def found(self) -> Floats:
        """Columns evaluation, seconds and the objectives, of the best point or the final front."""
        return unpack(self.stored.found, 2 + self.case.stored.objectives)

    @property
    def objectives(self) -> Floats:
        return self.found[:, 2:]

    @property
    def solutions(self) -> Points:
        problem = self.case.stored
        return unpack(self.stored.solutions, problem.variables, SOLUTION_TYPES[problem.space])

    @cached_property
    def trace(self) -> Floats:
        """Columns evaluation, seconds and value: the best so far, or for a front its hypervolume ratio."""
        history = unpack(self.stored.history, 2 + self.case.stored.objectives)
        scale = self.case.scale
        if not self.case.is_front or not len(history) or scale is None:
            return history[:, :3]
        rows, front, start = [], history[:0, 2:], 0
        while start < len(history):
            end = int(
                np.searchsorted(
                    history[:, 0], checkpoint_after(int(history[start, 0]) - 1), side="right"
                )
            )
            front = np.concatenate([front, history[start:end, 2:]])
            if (
                front.shape[1] > 2
            ):  # with two objectives, dominated points cost less than their removal
                front = scoring.non_dominated(front)
            rows.append([*history[end - 1, :2], scale.hypervolume_ratio(front)])
            start = end
        return np.array(rows)

    @cached_property
    def losses(self) -> Floats:
        """The trace as a distance from the reference: the gap, or the share of hypervolume missed."""
        return 1 - self.trace[:, 2] if self.case.is_front else self.case.gap(self.trace[:, 2])

    @cached_property
    def loss(self) -> float:
        """Infinite for a run that failed or found nothing feasible, so that it counts against its solver."""
        return (
            float(self.losses[-1]) if len(self.losses) and not np.isnan(self.losses[-1]) else np.inf
        )
