"""The maintain-or-replace schedule of components in series."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, model_validator

from pmbench import spaces
from pmbench.arrays import Actions, Floats, Points
from pmbench.core.model import Model, unchecked
from pmbench.core.notes import Notes
from pmbench.core.presentation import Answer, LetterGrid, Line
from pmbench.core.proof import Optimum, ParetoFront, ProofLimits
from pmbench.core.pymoo_problem import PointScorer
from pmbench.families.schedule.explanation import explain_schedule
from pmbench.families.schedule.kernel import (
    MAINTAIN,
    REPLACE,
    cost_and_failures,
    objectives_and_constraints,
    pack,
    score_point,
    score_schedules,
)
from pmbench.families.schedule.notation import (
    parse_schedule,
    schedule_rows,
    schedule_text,
    schedule_texts,
)
from pmbench.inputs import limits
from pmbench.inputs.validation import NonNegative, Positive, Settings, Share

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Objective = Literal["front", "cost", "reliability", "weighted", "target"]

OBJECTIVE_KEYS = {
    "cost": "min_reliability",
    "reliability": "max_cost",
    "weighted": "cost_weight",
    "target": "target_reliability",
}


class Component(Settings):
    """A part that fails `rate` · age^`shape` times by a given age.

    Args:
        name: What it is called.
        rate: The rate of that power law. A file may give the Weibull `scale` in its place.
        shape: Its exponent; over 1 if the part wears.
        age_factor: The share of its age that is left after maintenance.
        failure_cost: The cost of a failure.
        maintenance_cost: The cost of maintaining it.
        replacement_cost: The cost of replacing it.
        age: Its age at the start.
    """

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
    """Where a schedule's cost and failures come from."""

    failure_cost: float
    maintenance_cost: float
    replacement_cost: float
    stop_cost: float
    stops: int
    failures: Floats  # expected, by component and period


class Schedule(Model):
    """Components in series, each left, maintained or replaced at the end of every period.

    Args:
        periods: The number of periods.
        period_length: Their length, in the unit of the components' rates and ages.
        stop_cost: The cost of a period with any action.
        objective: What to minimise. Each but `front` needs one of the next four keys.
        min_reliability: The floor for `cost`.
        max_cost: The budget for `reliability`.
        cost_weight: The weight of cost in `weighted`.
        target_reliability: The aim of `target`.
        components: One table each; or a spreadsheet, as its path or as a table with `file`.
    """

    notation_name: ClassVar[str] = "schedule"
    plots_in_report: ClassVar[bool] = False  # it draws the letters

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

    def space(self) -> spaces.Schedule:
        return spaces.Schedule(*self.size)

    @unchecked
    def score(self, X: Points) -> tuple[Floats, Floats]:
        if type(self) is not Schedule:  # it may have changed either step
            return self.judge(self.totals(X))
        table, (first, second) = self._table_and_columns
        objectives, constraints = np.empty((len(X), first)), np.empty((len(X), second))
        score_schedules(X, table, objectives, constraints)
        return objectives, constraints

    @cached_property
    def _table_and_columns(self) -> tuple[Floats, tuple[int, int]]:
        terms = [self.period_length, self.stop_cost, *self._objective_terms]
        return pack(self.parameters, self._powers_from_new, terms), self.score_columns()

    def point_scorer(self) -> PointScorer:
        return partial(score_point, self._table_and_columns[0])

    def score_columns(self) -> tuple[int, int]:
        return 1 + (self.objective == "front"), int(self.objective in ("cost", "reliability"))

    def prove(self, limits: ProofLimits) -> Optimum:
        from pmbench.families.schedule.proof.answers import best_schedule

        return best_schedule(self, limits)

    def prove_front(self, limits: ProofLimits) -> ParetoFront:
        from pmbench.families.schedule.proof.answers import exact_front

        front = exact_front(self, limits)
        bound = getattr(front, "bound", None)
        if bound is not None:
            bound = np.column_stack([bound[:, 0], -np.exp(-bound[:, 1])])
        return ParetoFront(front.schedules, front.proven, front.reason, bound)

    def front_model(self) -> "Schedule":
        return self.with_objective("front")

    def assess(self, x: Points, limits: ProofLimits) -> dict[str, Any]:
        """The split of the cost, and the cheapest schedule that is at least as reliable.

        Keys:
            stops: The number of periods with any action.
            split.failures: The expected cost of failures.
            split.actions: The cost of maintenance and replacements.
            split.stops: The cost of the stops.
            reliability_by_period: The chance of no failure within each period.
            cheapest_cost: The cost of the cheapest schedule that is at least as reliable.
            cheapest_kind: `proven`, or `best-known` if the time ran out.
            cost_gap: How much dearer this one is, as a share of that.
        """
        parts, (cost, reliability) = self.breakdown(x), self.cost_and_reliability(x)
        cheapest = self.with_objective("cost", reliability).prove(limits)
        least = min(cheapest.value or math.inf, cost)
        kind = "best-known" if cheapest.status == "bounded" else "proven"
        keys = {
            "stops": parts.stops,
            "split": {
                "failures": parts.failure_cost,
                "actions": parts.maintenance_cost + parts.replacement_cost,
                "stops": parts.stop_cost,
            },
            "reliability_by_period": np.exp(-parts.failures.sum(axis=0)).tolist(),
            "cheapest_cost": least,
            "cheapest_kind": kind,
            "cost_gap": (cost - least) / (least or 1.0),
        }
        as_front = {"value": cost, "reference": least, "reference_kind": kind}
        return keys | (as_front if self.objective == "front" else {})

    def read_solution(self, written: Any, sheet: str | None = None) -> ArrayLike:
        """Rows of letters, as a list or joined by '/'; a table's path; or the actions' numbers."""
        if isinstance(written, str) and written and set(written.upper()) <= set(".-MR/"):
            return parse_schedule(written, self.size)
        if isinstance(written, str | Path):
            from pmbench.families.schedule.plan_file import read_schedule

            return read_schedule(Path(written), self, sheet)
        if np.asarray(written).dtype.kind == "U":
            return parse_schedule(written, self.size)
        return super().read_solution(written, sheet)

    def format_solution(self, x: Points) -> str:
        return schedule_text(x, len(self.components))

    def letter_grid(self) -> LetterGrid:
        return LetterGrid(self.names, "MR")

    def objective_names(self) -> list[str]:
        both = ["cost", "-reliability"]
        return {"front": both, "cost": both[:1], "reliability": both[1:]}.get(self.objective, [])

    def has_relative_gap(self) -> bool:
        return self.objective != "weighted"  # it is normalised already, and crosses zero

    def describe(self, x: Points) -> dict[str, Any]:
        """The schedule `x`, whatever the objective.

        Keys:
            cost: Its expected cost over the horizon.
            reliability: The chance of no failure over the horizon.
            schedule: One text a component, of `.`, `M` and `R`. In a table they are joined by `/`.
        """
        cost, reliability = self.cost_and_reliability(x)
        rows = schedule_rows(x, len(self.components))
        return {"cost": cost, "reliability": reliability, "schedule": rows}

    def tabulate(self, X: Points) -> dict[str, Any]:
        cost, failures = self.totals(X).T
        texts = schedule_texts(X, len(self.components))
        return {"cost": cost, "reliability": np.exp(-failures), "schedule": texts}

    def violations(self, x: Points) -> list[str]:
        if not (Schedule.score(self, x[None])[1] > 0).any():
            return []
        return [f"{OBJECTIVE_KEYS[self.objective]} = {self.setting:.15g}"]

    def explain(self, answer: Answer) -> list[Line]:
        return explain_schedule(answer, self.names)

    def plot(self, figure: "Figure", answer: Answer) -> None:
        from pmbench.families.schedule.figures import plot_schedule

        plot_schedule(figure, self, answer)

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any], folder: Path, notes: Notes) -> Self:
        from pmbench.families.schedule.components import read_components

        if "components" in keys:
            keys = {**keys, "components": read_components(keys["components"], folder, notes)}
        return super().from_keys(keys, folder, notes)

    def stable_identity(self) -> Any:
        nameless = {"components": {"__all__": {"name"}}}
        return [self.model, self.model_dump(exclude_defaults=True, exclude=nameless)]
