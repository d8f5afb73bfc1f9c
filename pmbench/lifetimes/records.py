"""From a table of failure records to lives, or to the histories of repairable systems."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs import limits
from pmbench.inputs.dates import order_shown, parse_dates
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.tables import Column, read_table
from pmbench.lifetimes import columns
from pmbench.lifetimes.columns import ReadingOptions, holds_dates, is_named
from pmbench.lifetimes.samples import Histories, Lives


@dataclass
class Reading:
    """How a table was read: what each column was taken for, and anything that deserves a second look."""

    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_lives(path: Path, options: ReadingOptions) -> tuple[Lives, Reading]:
    records = _Records(path, options)
    if records.is_cumulative(by_default=False):
        return records.between_events(), records.reading
    if options.end is not None and not records.dated:
        raise InputError(
            "the option 'end' is for cumulative times or dates; for lives, add a row with a censored status"
        )
    return records.lives(), records.reading


def read_histories(path: Path, options: ReadingOptions) -> tuple[Histories, Reading]:
    records = _Records(path, options)
    return records.histories(), records.reading


class _Records:
    def __init__(self, path: Path, options: ReadingOptions) -> None:
        self._table = table = read_table(path, columns.is_known_heading, options.sheet, options.decimal)
        self._roles = roles = columns.assign_roles(table, options)
        self._options, self._rows = options, np.array(table.row_numbers)
        self.reading = Reading({column.name: "not read" for column in roles.unread})
        self.dated = holds_dates(roles.time)
        self._failed: Flags = np.ones(len(self._rows), bool)
        if roles.status:
            self._failed, meaning = columns.read_status(table, roles.status, options.failed)
            self._note(roles.status, f"status ({meaning})")
        elif options.failed is not None:
            raise InputError("the option 'failed' needs a status column; name it with the option 'status'")
        self._time, self._start, self._end = self._read_dates() if self.dated else self._read_numbers()
        self._unit: Integers = np.zeros(len(self._rows), np.int64)
        if roles.unit:
            self._note(roles.unit, "not read")

    def _note(self, column: Column | None, role: str) -> None:
        if column:
            self.reading.columns[column.name] = role

    def _refuse(self, bad: Flags, cause: str, rows: Integers | None = None) -> None:
        if bad.any():
            raise InputError(f"row {(self._rows if rows is None else rows)[bad.argmax()]}: {cause}")

    def _read_numbers(self) -> tuple[Floats, Floats | None, float | None]:
        roles, end = self._roles, self._options.end
        time = self._table.numbers(roles.time)
        self._refuse(time < 0, "the time is negative")
        try:
            until = None if end is None else float(end)
        except ValueError:
            raise InputError(f"the option 'end' should be a number, like the times, not {end!r}") from None
        if until is not None and not np.isfinite(until):
            raise InputError(f"the option 'end' should be finite, not {end!r}")
        return time, self._table.numbers(roles.start) if roles.start else None, until

    def _read_dates(self) -> tuple[Floats, Floats | None, float | None]:
        roles, end = self._roles, self._options.end
        order = self._options.dates or order_shown([*roles.time.cells, *(roles.start.cells if roles.start else ())])

        def days(column: Column, if_empty: str = "") -> Floats:
            with located(f"column {column.name!r}"):
                return parse_dates([cell or if_empty for cell in column.cells], self._table.row_numbers, order)

        try:
            until = None if end is None else float(parse_dates([str(end)], [0], order)[0])
        except InputError:
            raise InputError(f"the option 'end' should be a date such as 2024-12-31, not {end!r}") from None
        still_running = np.array([not cell for cell in roles.time.cells])
        if until is None:
            self._refuse(
                still_running, "the date is missing; if the item still runs, give the last day watched as 'end'"
            )
        self._failed &= ~still_running
        return days(roles.time, str(end)), days(roles.start) if roles.start else None, until

    def _read_units(self) -> None:
        roles = self._roles
        if roles.unit is None and self._options.unit is None:
            for column in roles.unread:
                if 1 < len(set(column.cells)) < len(self._rows):
                    raise InputError(
                        f"the column {column.name!r} may say which unit each row is about; "
                        "set the option 'unit' to the column that does, or to 'none' if all rows are about one"
                    )
        if roles.unit is None:
            return
        self._refuse(np.array([not cell for cell in roles.unit.cells]), f"the {roles.unit.name!r} is missing")
        codes = pd.factorize(np.array(roles.unit.cells, dtype=object))[0]
        is_row_label = codes.max() + 1 == len(codes) and self._failed.all() and self._options.unit is None
        if not is_row_label:
            self._unit = codes
            self._note(roles.unit, f"unit ({codes.max() + 1:,} in all)")

    def _repeats(self) -> tuple[Floats, Floats | None]:
        """From each row to its unit's next in the file: the change in time, and in start."""
        if self._roles.unit is None:
            return np.empty(0), None
        codes = pd.factorize(np.array(self._roles.unit.cells, dtype=object))[0]
        order = np.argsort(codes, kind="stable")
        same = np.diff(codes[order]) == 0
        return np.diff(self._time[order])[same], None if self._start is None else np.diff(self._start[order])[same]

    def is_cumulative(self, by_default: bool) -> bool:
        """Whether times run on a unit's own clock, rather than each from a fresh start."""
        roles = self._roles
        if self._options.times:
            if self._options.times == "lives" and self.dated and self._start is None:
                raise InputError("dates are not lives; name the column of starting dates with the option 'start'")
            return self._options.times == "cumulative"
        steps, start_steps = self._repeats()
        if self._start is not None:  # one date of installation for several failures of a unit
            return bool(self.dated and start_steps is not None and len(start_steps) and not start_steps.any())
        if self.dated or is_named(roles.time, columns.CUMULATIVE_NAMES):
            return True
        if is_named(roles.time, columns.LIFE_NAMES) or roles.entry:
            return False
        if by_default:
            steps = steps if len(steps) else np.diff(self._time)
            if (steps >= 0).all() or (steps <= 0).all() or self._ends_close_each_unit():
                return True
        elif not len(steps) or not ((steps >= 0).all() or self._ends_close_each_unit()):
            return False
        raise InputError(
            f"the column {roles.time.name!r} may hold times between failures, or ages on a unit's running clock; "
            "set the option 'times' to 'lives' or 'cumulative'"
        )

    def _ends_close_each_unit(self) -> bool:
        """Every unit has one censored row, at its greatest time: the mark of cumulative times, in any row order."""
        units = self._roles.unit.cells if self._roles.unit else np.zeros(len(self._rows))
        frame = pd.DataFrame({"unit": units, "time": self._time})
        latest = frame.groupby("unit")["time"].transform("max").to_numpy()
        ends = ~self._failed
        return bool(ends.sum() == frame["unit"].nunique() and (self._time[ends] == latest[ends]).all())

    def lives(self) -> Lives:
        roles, time = self._roles, self._time
        self._note(roles.time, "time to failure or censoring" if roles.status else "time to failure")
        if self._start is not None:
            self._note(roles.start, "start of a life")
            self._note(roles.time, "end of that life" + (" (dates; lives are in days)" if self.dated else ""))
            time = time - self._start
            self._refuse(time < 0, "the life ends before it starts")
        entry = np.zeros(len(time))
        if roles.entry:
            self._note(roles.entry, "age at entry into observation")
            entry = self._table.numbers(roles.entry, if_empty="0")
            self._refuse((entry < 0) | (entry > time), "the age at entry should be between 0 and the time")
        self._refuse(
            self._failed & (time == entry), "a failure after no time at all has no likelihood; correct or remove it"
        )
        lives = Lives(time, self._failed, entry)
        if roles.count:
            self._note(roles.count, "number of items with this row's values")
            counts = self._table.numbers(roles.count)
            self._refuse((counts < 0) | (counts % 1 != 0), "the count should be a whole number, 0 or more")
            limits.check_limit("items counted", counts.sum(), limits.RECORDS)
            lives = lives.take(np.repeat(np.arange(len(time)), counts.astype(int)))
        return self._without_empty_lives(lives)

    def _without_empty_lives(self, lives: Lives) -> Lives:
        watched = lives.time > lives.entry
        if not watched.all():
            self.reading.warnings.append(
                f"{(~watched).sum():,} censored lives of no length are left out; they say nothing."
            )
        return lives.take(watched)

    def _timeline(self) -> tuple[Integers, Floats, Flags, Integers]:
        """Unit, age, failure flag and row number of each event, sorted; with the common end added to each unit."""
        roles = self._roles
        if column := roles.entry or roles.count:
            raise InputError(f"the column {column.name!r} cannot be used with cumulative times or the power law")
        self._read_units()
        unit, time, failed, rows = self._unit, self._time, self._failed, self._rows
        origin: Floats = np.zeros(unit.max() + 1)
        if not self.is_cumulative(by_default=True):
            lives = time if self._start is None else time - self._start
            self._refuse(lives < 0, "the life ends before it starts")
            self._note(roles.start, "start of a life")
            self._note(roles.time, "time since the row before" if self._start is None else "end of that life")
            order = np.lexsort((rows if self._start is None else self._start, unit))
            unit, failed, rows = unit[order], failed[order], rows[order]
            time = pd.Series(lives[order]).groupby(unit).cumsum().to_numpy()
            if self.dated and self._end is not None:
                self._end = None  # already used, for the lives that still run
        elif self._start is not None:
            self._note(roles.start, "start of the unit's clock")
            self._note(roles.time, "moment of the event" + (" (dates; ages are in days)" if self.dated else ""))
            origin = pd.Series(self._start).groupby(unit).min().to_numpy()
        elif self.dated:
            self._note(roles.time, "date of the event (ages are in days; a unit's first date starts its clock)")
            origin = pd.Series(time).groupby(unit).min().to_numpy()
            later = np.ones(len(time), bool)
            later[pd.Series(time).groupby(unit).idxmin().to_numpy()] = False
            unit, time, failed, rows = unit[later], time[later], failed[later], rows[later]
        else:
            self._note(roles.time, "cumulative age of the unit")
        if self._end is not None:
            self._refuse(time > self._end, "this is after the 'end' of observation", rows)
            still_watched = np.setdiff1d(np.arange(len(origin)), _closed_units(unit, time, failed))
            unit, time = np.r_[unit, still_watched], np.pad(time, (0, len(still_watched)), constant_values=self._end)
            failed, rows = np.r_[failed, np.zeros(len(still_watched), bool)], np.r_[rows, 0 * still_watched]
        age = time - origin[unit]
        self._refuse((age < 0) | (failed & (age == 0)), "a failure must come after its unit's clock starts", rows)
        order = np.lexsort((~failed, age, unit))
        return unit[order], age[order], failed[order], rows[order]

    def between_events(self) -> Lives:
        """Each event ends a life and starts the next."""
        unit, age, failed, rows = self._timeline()
        time = np.where(np.diff(unit, prepend=-1) != 0, age, np.diff(age, prepend=0))
        twins = failed & (time == 0)
        if twins.any():
            self.reading.warnings.append(
                f"Second failures at the same moment are left out: {twins.sum():,}, first in row {rows[twins][0]}."
            )
        return Lives(time, failed, np.zeros(len(time))).take(time > 0)

    def histories(self) -> Histories:
        unit, age, failed, rows = self._timeline()
        is_last = np.diff(unit, append=-1) != 0
        self._refuse(~failed & ~is_last, "this row ends the unit's observation, but the unit has later events", rows)
        system = np.cumsum(is_last) - is_last
        return Histories(age[failed], system[failed], age[is_last], failed[is_last])


def _closed_units(unit: Integers, time: Floats, failed: Flags) -> Integers:
    """Units whose last event is a censored one: their observation has ended already."""
    order = np.lexsort((~failed, time, unit))
    last = order[np.diff(unit[order], append=-1) != 0]
    closed: Integers = unit[last[~failed[last]]]
    return closed
