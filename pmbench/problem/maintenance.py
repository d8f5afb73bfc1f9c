"""The maintenance models as problems."""

from typing import TYPE_CHECKING, Any

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.core.problem import Problem, digest
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.model import IntervalModel
from pmbench.families.schedule.model import Schedule
from pmbench.inputs.errors import InputError
from pmbench.inputs.validation import Settings
from pmbench.problem.spaces import IntegerSpace, ScheduleSpace, Space

if TYPE_CHECKING:
    from pmbench.lifetimes.fitting import Evidence


class Notes(Settings):
    """The keys of a problem file that describe it and change no score."""

    description: str = ""
    source: str = ""
    time_unit: str = ""
    cost_unit: str = ""
    synthetic: bool = False


def _definition(model: IntervalModel | Schedule, notes: Notes) -> dict[str, Any]:
    return notes.model_dump(exclude_defaults=True) | model.model_dump(exclude_none=True)


class IntervalProblem(Problem):
    """One variable: the interval, or for `downtime` its number of steps."""

    def __init__(
        self, label: str, model: IntervalModel, notes: Notes, evidence: "Evidence | None" = None
    ) -> None:
        space = (
            IntegerSpace(*model.steps)
            if isinstance(model, Downtime)
            else Space(*model.search_range)
        )
        super().__init__(label, space, objectives=1, constraints=0)
        self.model, self.notes = model, notes
        self.evidence = evidence  # the failure records, if the law was fitted
        self.step = model.step if isinstance(model, Downtime) else 1.0
        self.definition = _definition(model, notes)
        # Defaults are left out, so that a key added by a later release keeps the fingerprint.
        self.fingerprint = digest(
            [model.model, model.lifetime.law, model.model_dump(exclude_defaults=True)]
        )

    def prepare(self) -> None:
        self.score(np.geomspace(self.space.lower, self.space.upper, 100))

    def score(self, points: Points) -> tuple[Floats, Floats]:
        return self.model.rate(points * self.step), np.empty((len(points), 0))


class ScheduleProblem(Problem):
    def __init__(self, label: str, model: Schedule, notes: Notes) -> None:
        objectives = 2 if model.objective == "front" else 1
        constraints = 1 if model.objective in ("cost", "reliability") else 0
        super().__init__(label, ScheduleSpace(*model.size), objectives, constraints)
        self.model, self.notes = model, notes
        self.definition = _definition(model, notes)
        nameless = {"components": {"__all__": {"name"}}}
        self.fingerprint = digest(
            [model.model, model.model_dump(exclude_defaults=True, exclude=nameless)]
        )

    def score(self, points: Points) -> tuple[Floats, Floats]:
        return self.model.judge(self.model.totals(points))


def maintenance_problem(problem: Problem) -> IntervalProblem | ScheduleProblem:
    if not isinstance(problem, IntervalProblem | ScheduleProblem):
        raise InputError(
            f"{problem.label} is not a maintenance model; it can only be used in an experiment"
        )
    return problem
