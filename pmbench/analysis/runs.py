"""One stored run, measured against its problem's reference."""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pmbench.analysis import scoring
from pmbench.arrays import Floats, Points
from pmbench.core.recording import checkpoint_after
from pmbench.core.reference import Reference
from pmbench.results.layout import StoredCell, StoredProblem, StoredRun, unpack, unpack_facts
from pmbench.results.migration import rebuilt


@dataclass(frozen=True)
class Case:
    """A `stored` problem, with its `reference` and the `pictures` of its best solutions."""

    stored: StoredProblem
    reference: Reference
    pictures: dict[str, bytes] = field(default_factory=dict)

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
    def doubt(self) -> float | None:
        """For a front that is not proven, the share of its bound's hypervolume that it misses."""
        bound = self.reference.front_bound
        return self.scale.doubt(np.array(bound)) if bound and self.scale else None

    def gap(self, values: Floats) -> Floats:
        if self.reference.value is None:
            return np.full(len(values), np.nan)
        return np.asarray(self.stored.display.gap(values, self.reference.value))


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
        return unpack(self.stored.solutions, problem.variables, problem.dtype)

    @property
    def facts(self) -> dict[str, list[Any]]:
        """What the model said about the `solutions`, by column."""
        if self.stored.facts is not None:
            return unpack_facts(self.stored.facts)
        problem = rebuilt(self.case.stored.definition) if len(self.found) else None
        return problem.tabulate(self.solutions.copy()) if problem else {}

    @property
    def written(self) -> list[str]:
        """The `solutions` in their model's notation, or else as lists of variables."""
        notation = self.case.stored.display.notation
        if notation is None:
            return [json.dumps(point) for point in self.solutions.tolist()]
        return [str(text) for text in self.facts.get(notation, ())]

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
