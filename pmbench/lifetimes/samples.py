"""Failure data, ready to fit."""

from dataclasses import dataclass

import numpy as np

from pmbench.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Lives:
    """Each item was watched from the age `entry` to the age `time`, when it failed or was last seen working."""

    time: Floats
    failed: Flags
    entry: Floats

    @classmethod
    def complete(cls, time: Floats) -> "Lives":
        return cls(time, np.ones(len(time), bool), np.zeros(len(time)))

    @property
    def is_complete(self) -> bool:
        return bool(self.failed.all() and not self.entry.any())

    def take(self, rows: Integers | Flags) -> "Lives":
        return Lives(self.time[rows], self.failed[rows], self.entry[rows])


@dataclass(frozen=True)
class Histories:
    """Repairable systems, each watched from age 0 to its `end`. Failures are sorted by system, then by age."""

    age: Floats
    system: Integers
    end: Floats
    ends_at_failure: Flags
