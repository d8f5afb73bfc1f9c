"""The maintain-or-replace schedule of components in series."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Literal, Self, get_args

import numpy as np
from pydantic import Field, model_validator

from pmbench.arrays import Actions, Floats
from pmbench.families.schedule.kernel import (
    MAINTAIN,
    REPLACE,
    cost_and_failures,
    objectives_and_constraints,
)
from pmbench.inputs import limits
from pmbench.inputs.validation import NonNegative, Positive, Settings, Share

Objective = Literal["front", "cost", "reliability", "weighted", "target"]

OBJECTIVE_KEYS = {
    "cost": "min_reliability",
    "reliability": "max_cost",
    "weighted": "cost_weight",
    "target": "target_reliability",
}


class Component(Settings):
    name: str = ""
    rate: NonNegative
    shape: Positive
    age_factor: Share
    failure_cost: NonNegative
    maintenance_cost: NonNegative
    replacement_cost: NonNegative
    age: NonNegative = 0.0


@dataclass(frozen=True)
class Breakdown:
    failure_cost: float
    maintenance_cost: float
    replacement_cost: float
    stop_cost: float
    stops: int
    failures: Floats  # expected, by component and period


class Schedule(Settings):
    model: Literal["schedule"] = "schedule"
    periods: Annotated[int, Field(ge=1, le=limits.PERIODS)]
    period_length: Positive = 1.0
    stop_cost: NonNegative
    objective: Objective = "front"
    min_reliability: Share | None = None
    max_cost: NonNegative | None = None
    cost_weight: Share | None = None
    target_reliability: Share | None = None
    components: Annotated[list[Component], Field(min_length=1)]

    @model_validator(mode="after")
    def _check(self) -> Self:
        for objective, key in OBJECTIVE_KEYS.items():
            if objective != self.objective and getattr(self, key) is not None:
                raise ValueError(
                    f"{key}: goes with objective = {objective!r}, not {self.objective!r}"
                )
        needed = OBJECTIVE_KEYS.get(self.objective)
        if needed and getattr(self, needed) is None:
            raise ValueError(f"objective = {self.objective!r} needs the key {needed!r}")
        limits.check_limit(
            "components × periods", len(self.components) * self.periods, limits.SCHEDULE_CELLS
        )
        self._check_magnitudes()
        return self

    def _check_magnitudes(self) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            oldest = self.column("age") + self.periods * self.period_length
            worst = (
                self.column("rate")
                * oldest ** self.column("shape")
                * (1 + self.column("failure_cost"))
            )
            planned = (
                self.stop_cost
                + self.column("maintenance_cost").sum()
                + self.column("replacement_cost").sum()
            )
        if not np.all(worst < 1e100) or planned > 1e100:
            raise ValueError(
                "components: costs or expected failures overflow; check the units of rate and shape"
            )
        if self.objective in ("weighted", "target") and not min(self.normalisers) > 0:
            raise ValueError(
                f"objective = {self.objective!r} divides by the cost and reliability of replacing "
                "everything in every period, and one of them is 0"
            )

    @property
    def size(self) -> tuple[int, int]:
        return len(self.components), self.periods

    @property
    def names(self) -> list[str]:
        return [
            part.name or f"Component {number}" for number, part in enumerate(self.components, 1)
        ]

    @cached_property
    def setting(self) -> float:
        """The floor, budget, weight or target that goes with the objective."""
        return float(getattr(self, OBJECTIVE_KEYS[self.objective]))

    def column(self, key: str) -> Floats:
        return np.array([getattr(component, key) for component in self.components], dtype=float)

    @cached_property
    def parameters(self) -> Floats:
        """One row a component, in the order of the kernel's columns."""
        return np.column_stack(
            [self.column(key) for key in Component.model_fields if key != "name"]
        )

    @cached_property
    def _powers_from_new(self) -> Floats:
        return (self.period_length * np.arange(self.periods + 1)) ** self.column("shape")[:, None]

    @cached_property
    def normalisers(self) -> tuple[float, float]:
        """The cost and reliability of replacing everything in every period."""
        cost, failures = self.totals(
            np.full((1, len(self.components) * self.periods), REPLACE, np.int8)
        )[0]
        return float(cost), float(np.exp(-failures))

    def totals(self, schedules: Actions) -> Floats:
        """Columns cost and expected failures, for flat schedules in rows."""
        return cost_and_failures(
            schedules, self.parameters, self._powers_from_new, self.period_length, self.stop_cost
        )

    def cost_and_reliability(self, schedule: Actions) -> tuple[float, float]:
        cost, failures = self.totals(schedule[None, :])[0]
        return float(cost), math.exp(-failures)

    def judge(self, totals: Floats) -> tuple[Floats, Floats]:
        """The objectives, and the constraints (met where at most 0), from `totals`."""
        return objectives_and_constraints(totals, *self._objective_terms)

    @cached_property
    def _objective_terms(self) -> tuple[int, float, float, float]:
        kind, setting = (
            get_args(Objective).index(self.objective),
            0.0 if self.objective == "front" else self.setting,
        )
        return (
            kind,
            setting,
            *(self.normalisers if self.objective in ("weighted", "target") else (1.0, 1.0)),
        )

    def breakdown(self, schedule: Actions) -> Breakdown:
        grid = schedule.reshape(self.size)
        rate, shape, age_factor, age = (
            self.column(key) for key in ("rate", "shape", "age_factor", "age")
        )
        failures = np.empty(self.size)
        for period, actions in enumerate(grid.T):
            aged = age + self.period_length
            failures[:, period] = rate * (aged**shape - age**shape)
            age = np.choose(actions, [aged, age_factor * aged, np.zeros_like(aged)])
        stops = int(grid.any(axis=0).sum())
        return Breakdown(
            failure_cost=float(self.column("failure_cost") @ failures.sum(axis=1)),
            maintenance_cost=float(
                self.column("maintenance_cost") @ (grid == MAINTAIN).sum(axis=1)
            ),
            replacement_cost=float(self.column("replacement_cost") @ (grid == REPLACE).sum(axis=1)),
            stop_cost=self.stop_cost * stops,
            stops=stops,
            failures=failures,
        )

    def with_objective(self, objective: Objective, setting: float | None = None) -> "Schedule":
        keys = self.model_dump(exclude=set(OBJECTIVE_KEYS.values())) | {"objective": objective}
        if objective != "front":
            keys[OBJECTIVE_KEYS[objective]] = setting
        return Schedule.model_validate(keys)
