"""The columns of times on one scale, and the end of observation."""

import re
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.dates import dates_in
from pmbench.inputs.errors import InputError
from pmbench.inputs.units import HOURS_IN, KILOMETRES_IN, is_multiple, time_unit_named
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.items import Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.survey import TIME_ROLES, Survey
from pmbench.lifetimes.records.times import Spans, date_order, read_day
from pmbench.lifetimes.records.vocabulary import heading_hints

_OBSERVED = re.compile(r"(?i)observ|censor|beobacht")
_STAMP = re.compile(r"(?i)export|extract|print|generated|created|report date|erstellt|gedruckt")


class _DatedNote(NamedTuple):
    text: str
    date: str
    day: float


class Clock:
    """Reads the times of `survey` in one unit, and notes in `reading` what it converts."""

    def __init__(self, survey: Survey, reading: Reading) -> None:
        self._survey, self._reading = survey, reading
        self.is_dated = bool(survey.roles["time"].date_form)
        self.end_note = ""
        fields = [survey.roles[role] for role in (*TIME_ROLES, "entry") if role in survey.roles]
        for field in fields:
            if field.sample and bool(field.date_form) != self.is_dated and not field.is_unvalued:
                raise InputError(
                    f"of {survey.roles['time']} and {field}, one holds dates and the other numbers"
                )
        self._sizes: dict[str, float] = {}
        self.unit = "days" if self.is_dated else self._common_unit(fields)
        if not is_multiple(survey.roles["time"].column.unit):
            reading.time_unit = self.unit

    def read(self, role: str) -> Spans | None:
        """The times in the column that has `role`, if one has."""
        field = self._survey.roles.get(role)
        if field is None:
            return None
        spans, scale, shift = field.spans, self._scale(field), self._time_of_day(field)
        self._survey.refuse(np.isinf(spans.low * scale) & ~spans.is_missing, "too large a time")
        return Spans(spans.low * scale + shift, spans.high * scale + shift)

    def _units_of(self, field: Field) -> list[str | None]:
        """One for each row, or one for all."""
        survey = self._survey
        if column := survey.roles.get("time_units"):
            units = [
                time_unit_named(cell) or (None if cell else field.time_unit)
                for cell in column.cells
            ]
            if len(column.spellings) > 1:
                unknown = np.array([unit is None for unit in units]) & ~field.spans.is_missing
                survey.refuse(unknown, f"the unit in {column} is missing or not known")
            return units
        heading = field.time_unit
        if field.mostly(lambda cell: ":" in cell):
            is_minutes = re.search(r"(?<!h:)\bmm?:ss", field.name + field.column.unit, re.I)
            heading = "minutes" if is_minutes else "hours"
        if field.kind is Kind.YEAR:
            heading = "years"
        return [unit or heading for unit in field.spans.units] or [heading]

    def _common_unit(self, fields: list[Field]) -> str | None:
        units = {unit for field in fields for unit in self._units_of(field) if unit}
        if len(units) < 2:
            return next(iter(units), None)
        sizes = next((sizes for sizes in (HOURS_IN, KILOMETRES_IN) if units <= sizes.keys()), None)
        listed = " and ".join(sorted(units))
        if sizes is None:
            raise InputError(f"the times are in different units, {listed}; write them all in one")
        unit = "hours" if "hours" in units else min(units, key=sizes.__getitem__)
        self._sizes = {other: sizes[other] / sizes[unit] for other in sorted(units)}
        rates = ", ".join(
            f"1 {other.removesuffix('s')} = {size:.6g}"
            for other, size in self._sizes.items()
            if other != unit
        )
        self._reading.warnings.append(
            f"The times mix {listed}; all are converted to {unit} ({rates})."
        )
        return unit

    def _scale(self, field: Field) -> Floats | float:
        if not self._sizes:
            return 1.0
        scale = np.array([self._sizes.get(unit or "", np.nan) for unit in self._units_of(field)])
        if len(scale) == 1:
            return float(np.nan_to_num(scale[0], nan=1))
        self._survey.refuse(
            np.isnan(scale) & ~field.spans.is_missing,
            "the time has no unit, and the others' differ",
        )
        return scale

    def _time_of_day(self, field: Field) -> Floats | float:
        beside = self._survey.beside(field)
        if not self.is_dated or beside is None or beside not in self._survey.free(Kind.CLOCK):
            return 0.0
        self._reading.columns[beside.name] = f"time of day, added to {field}"
        return np.nan_to_num(beside.values) / 24

    @cached_property
    def end(self) -> float | None:
        """The end of observation that the user gave."""
        written = self._survey.options.end
        if written is None or written == "none":
            return None
        try:
            end = self._day(written) if self.is_dated else float(written)
        except ValueError:
            wanted = "a date such as 2024-12-31" if self.is_dated else "a number, like the times"
            raise InputError(f"the option 'end' should be {wanted}, not {written!r}") from None
        if not np.isfinite(end):
            raise InputError(f"the option 'end' should be finite, not {written!r}")
        self.end_note = f"{written:g}" if isinstance(written, float) else written
        return end

    def end_in_title(self) -> float | None:
        """The day up to which a title says that the records run, if none of them is later."""
        found = self._dated_note
        if found:
            self.end_note = f"{found.date} (the date in the title)"
        return found.day if found else None

    def end_of_log(self) -> float | None:
        """Until when a log's machines are known to have run. A title that may say so is refused."""
        found = self._dated_note
        if self._survey.options.end is not None or found is None:
            return self.end
        if "running" in heading_hints(found.text) or _OBSERVED.search(found.text):
            return self.end_in_title()
        if not _STAMP.search(found.text):
            raise ambiguous(
                f"a note says {found.text!r}, so each machine's last life may run until that day",
                choice("the machines ran until then without another failure", end=found.date),
                choice("only the times between failures count", end="none"),
            )
        self._reading.warnings.append(
            f"The time from each machine's last row to {found.date} is not counted. "
            "If the machines ran until then, give that day as 'end'."
        )
        return None

    @cached_property
    def _dated_note(self) -> _DatedNote | None:
        latest = self._survey.roles["time"].known.max(initial=-np.inf)
        found = []
        for text in self._survey.table.notes if self.is_dated else []:
            hints = heading_hints(text)
            is_cued = hints & {"current", "end"} or _OBSERVED.search(text) or _STAMP.search(text)
            for date in dates_in(text)[-1:] if is_cued and "plan" not in hints else []:
                with suppress(InputError):
                    found.append(_DatedNote(text, date, self._day(date)))
        # The end of the records comes before the day on which they were printed.
        possible = [note for note in found if note.day + 1 > latest]
        return min(possible, key=lambda note: note.day, default=None)

    def _day(self, written: float | str) -> float:
        return read_day(written, date_order(self._survey.table, self._survey.options))
