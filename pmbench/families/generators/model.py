"""The generator maintenance model: its keys, its score and its hooks."""

import math
from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from pmbench.arrays import Floats, Points
from pmbench.core.model import unchecked
from pmbench.core.notes import Notes
from pmbench.core.presentation import Answer, Line
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.core.starts.model import StartsModel
from pmbench.core.starts.notation import NamedStarts
from pmbench.families.generators import explanation
from pmbench.families.generators.kernel import Packed, packed, score_plans
from pmbench.families.generators.system import System, as_written, steps_a_megawatt
from pmbench.inputs import limits
from pmbench.inputs.errors import unknown
from pmbench.inputs.validation import Count, Settings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Megawatts = Annotated[float, Field(ge=0, le=1e9)]
People = Annotated[int, Field(ge=0, le=10**9)]


def _as_name(written: Any) -> Any:
    """Units are often numbered. A name is one line, since plans give each unit one."""
    is_text = isinstance(written, str | int) and not isinstance(written, bool)
    return " ".join(str(written).split()) if is_text else written


def _for_each_week(written: Any) -> Any:
    return written if written is None or isinstance(written, list | tuple) else [written]


class Unit(Settings):
    """A generating unit, which needs one outage.

    Args:
        name: What it is called; by default, its number.
        capacity: Its power, in MW.
        duration: The weeks of its outage.
        earliest: The first week in which that may start.
        latest: The last week in which it may start; by default, the last from which it fits.
        crew: The people that it needs: one number, or one for each week of the outage.
    """

    name: str = ""
    capacity: Megawatts
    duration: Annotated[int, Field(ge=1, le=limits.PERIODS)]
    earliest: Count = 1
    latest: Count | None = None
    crew: list[People] = Field(default_factory=lambda: [0])

    _name = field_validator("name", mode="before")(_as_name)
    _crew = field_validator("crew", mode="before")(_for_each_week)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.crew) not in (1, self.duration):
            raise ValueError(f"crew has {len(self.crew)} numbers, but duration is {self.duration}")
        if self.latest is not None and self.latest < self.earliest:
            raise ValueError(f"latest, {self.latest}, is before earliest, {self.earliest}")
        return self


class Exclusion(Settings):
    """Units that may not all be out together.

    Args:
        units: Their names.
        at_most: How many of them may be out in any week.
    """

    units: Annotated[list[str], Field(min_length=2)]
    at_most: Annotated[int, Field(ge=1, le=limits.JOBS)] = 1

    @field_validator("units", mode="before")
    @classmethod
    def _names(cls, written: Any) -> Any:
        return [_as_name(name) for name in written] if isinstance(written, list) else written


class Generators(StartsModel):
    """Chooses the week in which each unit's outage starts, so that the reserve is most level.

    Args:
        units: One table each; or a spreadsheet, as its path or as a table with `file`.
        load: The peak load of each week, in MW; or a spreadsheet, likewise.
        margin: The share of the load that must be available beyond it.
        crew_available: The people available: one number, or one for each week. None for no limit.
        exclusions: Sets of units that may not all be out together.
    """

    model: Literal["generators"] = "generators"
    units: Annotated[list[Unit], Field(min_length=1)]
    load: Annotated[list[Megawatts], Field(min_length=1)]
    margin: Annotated[float, Field(ge=0)] = 0.0
    crew_available: list[People] | None = None
    exclusions: list[Exclusion] = Field(default_factory=list)

    _crew_available = field_validator("crew_available", mode="before")(_for_each_week)

    @model_validator(mode="after")
    def _check(self) -> Self:
        weeks = len(self.load)
        limits.check_limit("load: weeks", weeks, limits.PERIODS)
        limits.check_limit("units", len(self.units), limits.JOBS)
        limits.check_limit("exclusions", len(self.exclusions), limits.RESOURCES)
        outages = sum(unit.duration for unit in self.units)
        limits.check_limit("units: weeks of outages", outages, limits.OUTAGE_WEEKS)
        if self.margin > 1:
            raise ValueError(f"margin: is a share; write {self.margin:g}% as {self.margin / 100:g}")
        if self.crew_available is not None and len(self.crew_available) not in (1, weeks):
            count = len(self.crew_available)
            raise ValueError(f"crew_available: has {count} numbers, but load has {weeks} weeks")
        _refuse_twins("units", self.names)
        for name, unit in zip(self.names, self.units, strict=True):
            start = unit.latest or unit.earliest
            if start + unit.duration - 1 > weeks:
                raise ValueError(
                    f"unit {name}: an outage of {unit.duration} weeks from week {start} would end "
                    f"after the load's last week, {weeks}; earliest and latest bound the start"
                )
        known = set(self.names)
        for number, exclusion in enumerate(self.exclusions, 1):
            place = f"exclusions: item {number}"
            _refuse_twins(place, exclusion.units)
            if strangers := [name for name in exclusion.units if name not in known]:
                raise ValueError(f"{place}: {unknown('unit', strangers[0], self.names)}")
        return self

    @cached_property
    def names(self) -> list[str]:
        """What the units are called."""
        return [unit.name or str(number) for number, unit in enumerate(self.units, 1)]

    @cached_property
    def system(self) -> System:
        """The parameters as arrays."""
        units, weeks = self.units, len(self.load)
        steps = steps_a_megawatt([unit.capacity for unit in units], max(self.load))
        capacity = [round(steps * as_written(unit.capacity)) for unit in units]
        total, loads = sum(capacity), [steps * as_written(load) for load in self.load]
        spare = [total - (1 + as_written(self.margin)) * load for load in loads]
        members = [np.isin(self.names, exclusion.units) for exclusion in self.exclusions]
        return System(
            steps=steps,
            capacity=np.array(capacity),
            earliest=np.array([unit.earliest for unit in units]),
            latest=np.array([unit.latest or weeks - unit.duration + 1 for unit in units]),
            crews=[np.resize(unit.crew, unit.duration) for unit in units],
            reserve=np.array([float(total - load) for load in loads]),
            most_out=np.array([float(math.floor(each)) for each in spare]),
            most_crew=np.resize(np.array(self.crew_available or np.inf, float), weeks),
            members=np.array(members, bool).reshape(-1, len(units)),
            at_most=np.array([exclusion.at_most for exclusion in self.exclusions], np.int64),
        )

    @cached_property
    def _packed(self) -> Packed:
        return packed(self.system)

    def jobs(self) -> NamedStarts:
        return NamedStarts("unit", self.names, self.system.earliest, self.system.latest)

    @unchecked
    def score(self, X: Points) -> tuple[Floats, Floats]:
        return score_plans(X, *self._packed)

    def score_columns(self) -> tuple[int, int]:
        return 1, 3

    def prove(self, limits: ProofLimits) -> Optimum:
        from pmbench.families.generators.proof import best_plan

        return best_plan(self, limits)

    def objective_names(self) -> list[str]:
        return ["squared reserve"]

    def describe(self, x: Points) -> dict[str, Any]:
        """The tightest weeks of the plan `x`.

        Keys:
            least_reserve: The least capacity beyond the load in any week, in MW.
            peak_crew: The most people at work in any week.
        """
        system = self.system
        reserve = system.reserve - system.capacity @ system.is_out(x)
        return {
            "least_reserve": float(reserve.min()) / system.steps,
            "peak_crew": int(system.crew_in_use(x).max()),
        }

    def violations(self, x: Points) -> list[str]:
        return explanation.violations(self, x)

    def explain(self, answer: Answer) -> list[Line]:
        return explanation.explain_plan(self, answer)

    def plot(self, figure: "Figure", answer: Answer) -> None:
        explanation.plot_plan(figure, self, answer)

    @classmethod
    def from_keys(cls, keys: Mapping[str, Any], folder: Path, notes: Notes) -> Self:
        from pmbench.families.generators.spreadsheets import with_tables_read

        return super().from_keys(with_tables_read(keys, folder), folder, notes)

    def stable_identity(self) -> Any:
        system = self.system
        units = zip(self.names, self.units, system.latest, system.crews, strict=True)
        return [
            self.model,
            [[name, unit.capacity, unit.earliest, *rest] for name, unit, *rest in units],
            [self.load, self.margin, self.crew_available and system.most_crew],
            [system.members, system.at_most],
        ]


def _refuse_twins(place: str, names: list[str]) -> None:
    name, count = Counter(names).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{place}: the name {name!r} is given twice")
