"""One stored run, measured against its problem's reference."""

import json
import math
from dataclasses import dataclass, field
from functools import cache, cached_property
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
    """A problem, with what its runs are measured by.

    Args:
        stored: The problem.
        reference: Its best value or front.
        pictures: Of its best solutions, by `picture_key`.
        time_limit: The seconds of a run.
        tolerance: Losses up to this size tie.
        unit: What differences are divided by, if the reference is too near 0 to be that.
    """

    stored: StoredProblem
    reference: Reference
    pictures: dict[str, bytes] = field(default_factory=dict)
    time_limit: float | None = None
    tolerance: float = scoring.TOLERANCE
    unit: float | None = None

    @property
    def limits(self) -> tuple[int, float | None]:
        """The evaluations and the seconds that a run may use."""
        return self.stored.budget, self.time_limit

    @property
    def is_relative(self) -> bool:
        """Whether losses are shares, to be shown as percentages, rather than plain differences."""
        is_plain = self.unit is not None or self.stored.display.has_plain_gap(self.reference.value)
        return self.is_front or not is_plain

    @property
    def is_front(self) -> bool:
        """Whether the problem has several objectives."""
        return self.stored.objectives > 1

    @cached_property
    def scale(self) -> scoring.Scale | None:
        """The scale of the reference front, if there is one."""
        front = self.reference.front
        return scoring.Scale(scoring.non_dominated(np.array(front))) if front else None

    @cached_property
    def doubt(self) -> float | None:
        """For a front that is not proven, the share of its bound's hypervolume that it misses."""
        bound = self.reference.front_bound
        return self.scale.doubt(np.array(bound)) if bound and self.scale else None

    def gap(self, values: Floats) -> Floats:
        """How far the `values` lie above the reference."""
        if self.reference.value is None:
            return np.full(len(values), np.nan)
        if self.unit is not None:
            return (values - self.reference.value) / self.unit
        return np.asarray(self.stored.display.gap(values, self.reference.value))


@dataclass(frozen=True)
class RunData:
    """The `stored` run with this `number`, of the configuration `cell` on the problem `case`."""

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
        """Those of the best point or the final front."""
        return self.found[:, 2:]

    @property
    def solutions(self) -> Points:
        """The variables of the best point or the final front."""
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

    @property
    def history(self) -> Floats:
        """Columns evaluation, seconds and the objectives, of every improvement."""
        return unpack(self.stored.history, 2 + self.case.stored.objectives)

    @cached_property
    def _progress(self) -> tuple[Floats, Floats]:
        history, scale = self.history, self.case.scale
        if not self.case.is_front or not len(history) or scale is None:
            return history[:, :3], self.case.gap(history[:, 2])
        ends = np.unique(history[:, 0].searchsorted(checkpoints(self.case.stored.budget), "right"))
        ends = ends[ends > 0]
        ratios = scoring.growing_hypervolume(scale, history[:, 2:], ends)
        nearest = np.minimum.accumulate(scoring.distances_to_box(scale, history[:, 2:]))
        return np.column_stack([history[ends - 1, :2], ratios]), 1 - ratios + nearest[ends - 1]

    @property
    def trace(self) -> Floats:
        """Columns evaluation, seconds and the best value so far, or the hypervolume ratio."""
        return self._progress[0]

    @property
    def losses(self) -> Floats:
        """The trace as a distance from the reference: the gap, or the share of hypervolume missed.

        A front that has no hypervolume has 1, plus its distance from having any.
        """
        return self._progress[1]

    @cached_property
    def loss(self) -> float:
        """The last of the `losses`; infinite if the run failed or found nothing feasible."""
        has_result = self.stored.status == "ok" and len(self.losses)
        return float(self.losses[-1]) if has_result and not np.isnan(self.losses[-1]) else np.inf

    def hitting_times(self, targets: Floats, by: str = "evaluations") -> Floats:
        """When the loss first fell to each of the `targets`, `by` evaluations or seconds.

        Infinite if it never did.
        """
        moments, negated = self._records
        times: Floats = moments[by][negated.searchsorted(-targets)]
        return times

    @cached_property
    def _records(self) -> tuple[dict[str, Floats], Floats]:
        count = len(self.losses) if self.loss < np.inf else 0
        evaluations, seconds = np.vstack([self.trace[:count, :2], [np.inf, np.inf]]).T
        moments = {"evaluations": evaluations, "seconds": seconds}
        return moments, np.maximum.accumulate(-self.losses[:count])

    @cached_property
    def anytime(self) -> float:
        """The share of the targets reached, averaged over the logarithm of the budget."""
        times, budget = self.hitting_times(scoring.LADDER + scoring.SAME), self.case.stored.budget
        shares = 1 - np.log(times[times <= budget]) / math.log(max(budget, 2))
        return float(np.maximum(shares, 0).sum() / len(times))


@cache
def checkpoints(budget: int) -> Floats:
    """The evaluations at which a front's progress is kept: ten a decade, and the `budget`."""
    moments = [1]
    while moments[-1] < budget:
        moments.append(min(checkpoint_after(moments[-1]), budget))
    return np.array(moments, dtype=float)


def are_copies(runs: list[RunData]) -> bool:
    """Whether several `runs` of one solver on one problem are one deterministic run, repeated.

    A run that drew from no seeded generator may have its own, so the outcomes must be equal too.
    Format 1 does not say who drew, and there equal improvements at equal evaluations decide.
    """
    if len(runs) < 2 or any(run.stored.is_random or run.stored.status != "ok" for run in runs):
        return False
    if not all(np.array_equal(run.solutions, runs[0].solutions) for run in runs[1:]):
        return False
    first = np.delete(runs[0].history, 1, axis=1)  # without the seconds
    if not len(first) and any(run.stored.is_random is None for run in runs):
        return False
    return all(np.array_equal(np.delete(run.history, 1, axis=1), first) for run in runs[1:])
