"""Lives as they are worked out from rows, and the account of how that was done."""

from dataclasses import dataclass, field

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs import limits
from pmbench.inputs.sheets import row_list
from pmbench.lifetimes.samples import Lives

_LIVES_SHOWN = 8


@dataclass
class Reading:
    """How a table was read.

    Args:
        how: A sentence that the table's owner can check.
        columns: The role of each column.
        left_out: The rows that were not used, by the reason.
        first_lives: The first lives that were worked out, in words.
        warnings: What deserves a second look.
        time_unit: The unit of the lives, if the table gives it.
    """

    how: str = ""
    columns: dict[str, str] = field(default_factory=dict)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    first_lives: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None

    @property
    def sentence(self) -> str:
        """How the table was read, and the rows left out."""
        dropped = "; ".join(f"{row_list(rows)} ({why})" for why, rows in self.left_out.items())
        return f"{self.how} " + (f"Left out: {dropped}." if dropped else "No row is left out.")

    def leave_out(self, rows: Integers, reason: str) -> None:
        """Record that `rows` were not used, for `reason`. Row 0 stands for none in the file."""
        if rows.any():
            self.left_out[reason] = np.unique(rows[rows > 0]).tolist()


@dataclass(frozen=True)
class Items:
    """Lives, each of which ended between two ages.

    Args:
        rows: The row of the file that gives each; 0 for none.
        low: The age at which it was last known to work.
        high: The age by which it had failed; infinity if it did not.
        counts: How many items it stands for, if not one.
        entry: The age from which it was watched, if not 0.
    """

    rows: Integers
    low: Floats
    high: Floats
    counts: Floats | None = None
    entry: Floats | None = None

    def take(self, rows: Integers | Flags) -> "Items":
        """The lives at the indices `rows`."""
        counts, entry = (
            None if given is None else given[rows] for given in (self.counts, self.entry)
        )
        return Items(self.rows[rows], self.low[rows], self.high[rows], counts, entry)

    def to_lives(self, reading: Reading) -> Lives:
        """One life for each item. The first few, and those that say nothing, go to `reading`."""
        failed = np.isfinite(self.high)
        entry = np.zeros(len(failed)) if self.entry is None else self.entry
        is_exact = bool((self.low == self.high)[failed].all())
        lower = None if is_exact else np.maximum(self.low, entry)  # it worked when it entered
        lives = Lives(np.where(failed, self.high, self.low), failed, entry, lower)
        kept = lives.time > entry
        is_empty = ~kept if self.counts is None else ~kept & (self.counts > 0)
        if is_empty.any():
            reading.leave_out(self.rows[is_empty], "censored lives of no length")
            reading.warnings.append(
                f"{is_empty.sum():,} censored lives of no length are left out; they say nothing."
            )
        used = np.flatnonzero(kept if self.counts is None else kept & (self.counts > 0))
        reading.first_lives = self.first_in_words(used)
        if self.counts is None:
            return lives if kept.all() else lives.take(used)
        limits.check_limit("items counted", self.counts.sum(), limits.RECORDS)
        return lives.take(np.repeat(used, self.counts[used].astype(int)))

    def first_in_words(self, among: Integers) -> list[str]:
        """Of the lives at the indices `among`, those of the earliest rows."""
        order = np.argsort(np.where(self.rows > 0, self.rows, np.inf)[among], kind="stable")
        return [self._in_words(index) for index in among[order[:_LIVES_SHOWN]]]

    def _in_words(self, index: int) -> str:
        low, high = self.low[index], self.high[index]
        if np.isinf(high):
            what = f"censored at {low:.10g}"
        elif low == high:
            what = f"failed at {high:.10g}"
        else:
            what = (
                f"failed between {low:.10g} and {high:.10g}"
                if low
                else f"failed before {high:.10g}"
            )
        if self.entry is not None and self.entry[index]:
            what += f", watched from {self.entry[index]:.10g}"
        place = f"row {self.rows[index]}" if self.rows[index] else "at the end"
        return f"{place}: {'' if self.counts is None else f'{self.counts[index]:.0f} '}{what}"
