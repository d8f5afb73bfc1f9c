"""Failure data, ready to fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pmbench.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class Lives:
    """What is known of each item's life.

    Args:
        time: The age at which it failed, was found failed, or was last seen working.
        failed: Whether it failed.
        entry: The age from which it was watched.
        lower: For inspection data, the age at which it was last seen working, or 0 if it never
            was. That equals `time` for a survivor and for a failure whose time is known.
    """

    time: Floats
    failed: Flags
    entry: Floats
    lower: Floats | None = None

    @classmethod
    def complete(cls, time: Floats) -> "Lives":
        """Failures at these exact values of `time`."""
        return cls(time, np.ones(len(time), bool), np.zeros(len(time)))

    @property
    def last_working(self) -> Floats:
        """The greatest age at which each item is known to have worked."""
        return self.time if self.lower is None else self.lower

    @property
    def exact(self) -> Flags:
        """The failures whose time is known."""
        return self.failed if self.lower is None else self.failed & (self.lower == self.time)

    @cached_property
    def is_inspected(self) -> bool:
        """Whether some failure is only known to lie between two ages."""
        return self.lower is not None and bool((self.lower < self.time).any())

    @property
    def is_complete(self) -> bool:
        """Whether every item was watched from new to a known time of failure."""
        return bool(self.exact.all() and not self.entry.any())

    @cached_property
    def grouped(self) -> tuple["Lives", Floats]:
        """The distinct rows, and how many items each stands for."""
        columns = (self.time, self.failed, self.entry, self.last_working)
        # Counted rows lie side by side, so most are merged before anything is sorted.
        is_new = np.r_[True, np.any([column[1:] != column[:-1] for column in columns], axis=0)]
        runs = np.flatnonzero(is_new)
        keys = np.array([column[runs] for column in columns])
        order = np.lexsort(keys)
        firsts = np.flatnonzero(np.r_[True, np.diff(keys[:, order]).any(axis=0)])
        lengths = np.diff(runs, append=len(self.time)).astype(float)
        return self.take(runs[order[firsts]]), np.add.reduceat(lengths[order], firsts)

    def counts(self) -> dict[str, int]:
        """How many failed and how many did not; of inspection data, how the failures are known."""
        counts = {"failures": int(self.failed.sum()), "censored": int((~self.failed).sum())}
        if self.is_inspected:
            left = int((self.failed & (self.last_working == 0)).sum())
            between = counts["failures"] - left - int(self.exact.sum())
            counts |= {"left_censored": left, "interval_censored": between}
        return counts

    def take(self, rows: Integers | Flags) -> "Lives":
        """The items in `rows`."""
        lower = None if self.lower is None else self.lower[rows]
        return Lives(self.time[rows], self.failed[rows], self.entry[rows], lower)


@dataclass(frozen=True)
class Histories:
    """Repairable systems, each watched from age 0.

    Args:
        age: The age at each failure, sorted by system and then by age.
        system: The system of each failure, from 0.
        end: The age to which each system was watched.
        ends_at_failure: Whether a failure ended its observation.
    """

    age: Floats
    system: Integers
    end: Floats
    ends_at_failure: Flags
