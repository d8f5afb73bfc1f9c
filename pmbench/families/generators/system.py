"""A power system's units and weeks, as the arrays that the score and the proof work on."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from pmbench.arrays import Flags, Floats, Integers, Points

# Columns of the table of units. A unit's crews and sets lie from its offset to the next unit's.
CAPACITY, EARLIEST, LATEST, CREW_AT, SETS_AT = range(5)
# Rows of the table of weeks: the reserve with no unit out, and the most capacity and crew.
RESERVE, MOST_OUT, MOST_CREW = range(3)

_MOST_STEPS = 2**50  # sums of capacities stay exact, in floats too


def as_written(value: float) -> Fraction:
    """The decimal that a user wrote as `value`: 0.15 is 3/20, which no float is."""
    return Fraction(repr(float(value)))


def steps_a_megawatt(capacities: list[float], peak: float) -> int:
    """The least power of ten that makes all `capacities` whole, or nearly so.

    Their sum, and the `peak` load, must stay exact when counted in such steps.
    """
    exact, steps = [as_written(capacity) for capacity in capacities], 1
    while any((steps * each).denominator > 1 for each in exact):
        if 10 * steps * max(float(sum(exact)), peak) > _MOST_STEPS:
            break
        steps *= 10
    return steps


@dataclass(frozen=True, eq=False)
class System:
    """Power is counted in steps. Starts count from 1.

    Args:
        steps: The steps in a megawatt.
        capacity: Each unit's.
        earliest: Each unit's first start.
        latest: Its last.
        crews: For each unit, the people that it needs in each week of its outage.
        reserve: Each week's, with no unit out.
        most_out: The capacity that each week can spare; negative if it lacks some anyway.
        most_crew: The people available in each week.
        members: By exclusion and unit, whether it belongs to it.
        at_most: How many units of each exclusion may be out together.
    """

    steps: int
    capacity: Integers
    earliest: Integers
    latest: Integers
    crews: list[Integers]
    reserve: Floats
    most_out: Floats
    most_crew: Floats
    members: Flags
    at_most: Integers

    @property
    def weeks(self) -> int:
        """The length of the horizon."""
        return len(self.reserve)

    @cached_property
    def durations(self) -> Integers:
        """The weeks of each unit's outage."""
        return np.array([len(crew) for crew in self.crews])

    @cached_property
    def level(self) -> float:
        """The mean reserve, which is the same in every plan."""
        outages = float(self.capacity @ self.durations.astype(float))
        return (math.fsum(self.reserve) - outages) / self.weeks

    @property
    def flat_bound(self) -> float:
        """The objective if the reserve could be spread evenly."""
        return self.weeks * (self.level / self.steps) ** 2

    @property
    def mean_capacity(self) -> float:
        """That of a unit: what a lack of power is measured in."""
        return float(self.capacity.mean()) or 1.0

    @property
    def mean_crew(self) -> float:
        """That of a week of an outage: what a lack of people is measured in."""
        return float(np.concatenate(self.crews).mean()) or 1.0

    @cached_property
    def tables(self) -> tuple[Integers, Floats, Integers, Integers]:
        """For the compiled searches: the units, the weeks, the crews and the sets.

        A last row of units ends the offsets. A set is an exclusion's number and its `at_most`.
        """
        offsets = np.cumsum([np.r_[0, self.durations], np.r_[0, self.members.sum(axis=0)]], axis=1)
        own = np.pad([self.capacity, self.earliest, self.latest], ((0, 0), (0, 1)))
        crews, sets = np.concatenate(self.crews), np.nonzero(self.members.T)[1]
        return (
            np.ascontiguousarray(np.vstack([own, offsets]).T, np.int64),
            np.array([self.reserve, self.most_out, self.most_crew]),
            crews.astype(np.int64),
            np.column_stack([sets, self.at_most[sets]]).astype(np.int64, order="C"),
        )

    def is_out(self, starts: Points) -> Flags:
        """By unit and week, whether it is under maintenance with these `starts`."""
        phase = np.arange(1, self.weeks + 1) - starts[:, None]
        is_out: Flags = (phase >= 0) & (phase < self.durations[:, None])
        return is_out

    def crew_in_use(self, starts: Points) -> Floats:
        """The people at work in each week with these `starts`."""
        weeks = np.nonzero(self.is_out(starts))[1]
        return np.bincount(weeks, np.concatenate(self.crews), self.weeks).astype(float)
