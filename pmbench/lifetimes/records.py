"""A table of failure records as arrays, and what kind of times it holds."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs.dates import order_shown, parse_dates
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.tables import Column, column_key, read_table
from pmbench.inputs.units import time_unit_in
from pmbench.lifetimes import columns
from pmbench.lifetimes.columns import ReadingOptions, holds_dates, is_named
from pmbench.lifetimes.status import read_status


@dataclass
class Reading:
    """How a table was read: what each column was taken for, and anything that deserves a second look."""

    columns: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None


class Records:
    def __init__(self, path: Path, options: ReadingOptions) -> None:
        self.table = table = read_table(
            path, columns.is_known_heading, options.sheet, options.decimal
        )
        self.roles = roles = columns.assign_roles(table, options)
        self.options, self.rows = options, np.array(table.row_numbers)
        self.reading = Reading({column.name: "not read" for column in roles.unread})
        for name in table.empty_columns:
            if columns.is_known_heading(column_key(name)):
                self.reading.warnings.append(f"The column {name!r} is empty, so it is not read.")
        self.dated = holds_dates(roles.time)
        self.failed: Flags = np.ones(len(self.rows), bool)
        if roles.status:
            self.failed, meaning = read_status(
                table, roles.status, options, roles.time if self.dated else None
            )
            self.note(roles.status, f"status ({meaning})")
        elif options.failed is not None or options.censored is not None:
            raise InputError(
                "the options 'failed' and 'censored' need a status column; name it with 'status'"
            )
        elif roles.unread and options.status is None:
            unread = ", ".join(repr(column.name) for column in roles.unread)
            self.reading.warnings.append(
                f"No status column was found, so every time is taken for a failure. Not read: {unread}. "
                "If one of these tells failed from censored, name it with the option 'status'."
            )
        self.reading.time_unit = (
            "days" if self.dated else time_unit_in(roles.time.unit or roles.time.name)
        )
        self.time, self.start, self.end = self._read_dates() if self.dated else self._read_numbers()
        if roles.unit:
            self.note(roles.unit, "not read")

    def note(self, column: Column | None, role: str) -> None:
        if column:
            self.reading.columns[column.name] = role

    def refuse(self, bad: Flags, cause: str, rows: Integers | None = None) -> None:
        if bad.any():
            raise InputError(f"row {(self.rows if rows is None else rows)[bad.argmax()]}: {cause}")

    def _read_numbers(self) -> tuple[Floats, Floats | None, float | None]:
        roles, end = self.roles, self.options.end
        time = self.table.numbers(roles.time)
        self.refuse(time < 0, "the time is negative")
        try:
            until = None if end is None else float(end)
        except ValueError:
            raise InputError(
                f"the option 'end' should be a number, like the times, not {end!r}"
            ) from None
        if until is not None and not np.isfinite(until):
            raise InputError(f"the option 'end' should be finite, not {end!r}")
        return time, self.table.numbers(roles.start) if roles.start else None, until

    def _read_dates(self) -> tuple[Floats, Floats | None, float | None]:
        roles, end = self.roles, self.options.end
        order = self.options.dates or order_shown(
            [*roles.time.cells, *(roles.start.cells if roles.start else ())]
        )

        def days(column: Column, if_empty: str = "") -> Floats:
            with located(f"column {column.name!r}"):
                return parse_dates(
                    [cell or if_empty for cell in column.cells], self.table.row_numbers, order
                )

        try:
            until = None if end is None else float(parse_dates([str(end)], [0], order)[0])
        except InputError:
            raise InputError(
                f"the option 'end' should be a date such as 2024-12-31, not {end!r}"
            ) from None
        still_running = np.array([not cell for cell in roles.time.cells])
        if until is None:
            self.refuse(
                still_running,
                "the date is missing; if the item still runs, give the last day watched as 'end'",
            )
        self.failed &= ~still_running
        return days(roles.time, str(end)), days(roles.start) if roles.start else None, until

    @cached_property
    def unit_codes(self) -> Integers:
        """Each row's unit, numbered from 0 as they first appear."""
        codes: dict[str, int] = {}
        cells = self.roles.unit.cells if self.roles.unit else ("",) * len(self.rows)
        return np.array([codes.setdefault(cell.casefold(), len(codes)) for cell in cells])

    def _repeats(self) -> tuple[Floats, Floats | None]:
        """From each row to its unit's next in the file: the change in time, and in start."""
        if self.roles.unit is None:
            return np.empty(0), None
        codes = self.unit_codes
        order = np.argsort(codes, kind="stable")
        same = np.diff(codes[order]) == 0
        return np.diff(self.time[order])[same], None if self.start is None else np.diff(
            self.start[order]
        )[same]

    def is_cumulative(self, by_default: bool) -> bool:
        """Whether times run on a unit's own clock, rather than each from a fresh start."""
        roles = self.roles
        if self.options.times:
            if self.options.times == "lives" and self.dated and self.start is None:
                raise InputError(
                    "dates are not lives; name the column of starting dates with the option 'start'"
                )
            return self.options.times == "cumulative"
        steps, start_steps = self._repeats()
        if self.start is not None:  # one date of installation for several failures of a unit
            return bool(
                self.dated
                and start_steps is not None
                and len(start_steps)
                and not start_steps.any()
            )
        if self.dated or is_named(roles.time, columns.CUMULATIVE_NAMES):
            return True
        if is_named(roles.time, columns.LIFE_NAMES) or roles.entry:
            return False
        if by_default:
            steps = steps if len(steps) else np.diff(self.time)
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
        units, ends = self.unit_codes, ~self.failed
        latest = np.full(units.max() + 1, -np.inf)
        np.maximum.at(latest, units, self.time)
        return bool(ends.sum() == len(latest) and (self.time[ends] == latest[units[ends]]).all())
