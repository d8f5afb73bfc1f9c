"""A column of failure records, and the evidence that its heading and its values give."""

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from unicodedata import normalize

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.inputs.cells import DecimalMark, Formula
from pmbench.inputs.dates import is_date
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.formulas import refuse_formulas
from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import MISSING, is_value, split_quantity
from pmbench.inputs.tables import Column, Table
from pmbench.inputs.units import time_unit_in, time_unit_named
from pmbench.lifetimes.records.kinds import Kind, kind_of
from pmbench.lifetimes.records.options import ReadingOptions
from pmbench.lifetimes.records.times import (
    Spans,
    are_recent_days,
    date_form,
    read_amounts,
    read_dates,
)
from pmbench.lifetimes.records.vocabulary import heading_hints, words_of

MOST_MARKS = 3_000
_SAMPLE = 200
_GUESSES: tuple[tuple[DecimalMark, str], ...] = (("point", "day-first"), ("comma", "month-first"))
_LETTERS = {"F": {"failure"}, "S": {"censored"}}
_NAME = re.compile(r"[^\W\d_]+(?:[-_ /#.]{0,2}\d+[^\W_]?)+|[^\W\d_]{2,}[- ][A-Z]")
_SEPARATOR = re.compile(r"(?<!\d)[-_.\s]+|[-_.\s]+(?!\d)")


def is_known_heading(key: str) -> bool:
    """Whether a column's `key` is short, and suggests something."""
    return key.count("_") < 6 and bool(heading_hints(key) or time_unit_in(key))


class Field:
    """A column of failure records, with what its heading and its values suggest.

    Args:
        column: The column.
        table: The table that holds it.
        options: The user's options, for reading dates.
    """

    def __init__(self, column: Column, table: Table, options: ReadingOptions) -> None:
        self.column, self.table, self.options = column, table, options
        self.name, self.cells = column.name, column.cells
        heading = f"{column.name} {column.unit}" if column.unit not in column.name else column.name
        # A legend in the heading explains the cells, not the column.
        self.heading = re.sub(r"[(\[][^)\]]*(?:=|\b[01]\b)[^)\]]*[)\]]|\S+ ?=.*", "", heading)
        self.hints = heading_hints(self.heading)
        self.words = [] if re.fullmatch(r"column \d+", self.name) else words_of(self.heading)
        self.hints |= _LETTERS.get(self.heading.strip(), set())
        spread = self.cells[:: 1 + len(self.cells) // _SAMPLE]
        self.sample = [cell for cell in spread if cell.lower() not in MISSING] or [
            cell for cell in self.spellings if cell.lower() not in MISSING
        ][:_SAMPLE]

    def __repr__(self) -> str:
        return repr(self.name)

    def says(self, *hints: str) -> bool:
        """Whether the heading suggests any of `hints`."""
        return not self.hints.isdisjoint(hints)

    def has_word(self, *words: str) -> bool:
        """Whether the heading has any of these very `words`."""
        return not set(words).isdisjoint(self.words)

    def refuse_formulas(self) -> None:
        """Refuse the column if a formula in it has no value."""
        with located(f"column {self}"):
            refuse_formulas(self.cells, self.table.row_numbers)

    def mostly(self, test: Callable[[str], object]) -> bool:
        """Whether most of the filled cells pass `test`."""
        return 2 * sum(bool(test(cell)) for cell in self.sample) > len(self.sample)

    @cached_property
    def spellings(self) -> list[str]:
        """The distinct cells, as they first appear."""
        return list(dict.fromkeys(self.cells))

    @property
    def is_unique(self) -> bool:
        """Whether no two rows have the same cell."""
        head = self.cells[:MOST_MARKS]
        return len(set(head)) == len(head) and len(self.spellings) == len(self.cells)

    @cached_property
    def first_spellings(self) -> list[str]:
        """The distinct cells; of names or free text, only the first thousands."""
        head = list(dict.fromkeys(self.cells[: 2 * MOST_MARKS]))
        return (head if len(head) > MOST_MARKS else self.spellings)[: MOST_MARKS + 1]

    @cached_property
    def time_unit(self) -> str | None:
        """The unit that the heading names. A lone 'd' or 'min' is as often something else."""
        if self.words in (["d"], ["min"], ["second"]):
            return None
        return time_unit_in(self.column.unit) or time_unit_in(self.heading)

    @cached_property
    def date_form(self) -> str | None:
        """How the column writes its dates, if it holds any."""
        written = [cell for cell in self.sample if re.search(r"\d", cell)]
        if 2 * sum(is_date(cell) and not is_number(cell) for cell in written) > len(written):
            return "text"
        if self.options.times == "lives" and not self.says("date"):
            return None
        form = date_form(written)
        if self.options.dates == "numbers" and not self.says("money", "id", "number"):
            return form
        if self.says("life", "use", "age", "meter", "money"):
            return None
        if self.says("date"):
            return form
        is_event = self.says("failure", "install", "removal", "start", "end", "repair")
        is_name = self.says("id", "number", "machine")
        if self.time_unit or is_name or (self.hints and not is_event):
            return None
        is_day = is_event and form == "day number" and not self.says("time", "duration")
        if is_day and are_recent_days(np.array([float(cell[:5]) for cell in written])):
            return form
        return form if form == "yyyymmdd" else None

    @cached_property
    def spans(self) -> Spans:
        """The times or dates in the column. A cell that is neither is refused."""
        if self.date_form:
            return read_dates(self.column, self.table, self.date_form, self.options)
        return read_amounts(self.column, self.table)

    @cached_property
    def values(self) -> Floats:
        """The numbers, as evidence, with NaN for each cell that has none.

        A bad cell must not hide what the others show; it is refused if the column is used.
        """
        with suppress(InputError):
            return self.spans.written
        good = {cell for cell in self.spellings if is_value(cell) and not isinstance(cell, Formula)}
        column = replace(self.column, cells=tuple(c if c in good else "" for c in self.cells))
        for decimal, dates in _GUESSES:
            options = self.options.model_copy(update={"dates": dates})
            with suppress(InputError):
                return Field(column, replace(self.table, decimal=decimal), options).spans.written
        return np.full(len(self.cells), np.nan)

    @cached_property
    def known(self) -> Floats:
        """The finite values."""
        return self.values[np.isfinite(self.values)]

    @cached_property
    def is_whole(self) -> bool:
        """Whether the column holds plain whole numbers, none below zero."""
        known = self.known
        return bool(
            len(known) and self.mostly(is_number) and ((known % 1 == 0) & (known >= 0)).all()
        )

    @cached_property
    def kind(self) -> Kind:
        """What the column holds, taken by itself."""
        return kind_of(self)

    @property
    def is_timed(self) -> bool:
        """Whether the heading, or a unit in the cells, says that these are times."""
        return bool(
            self.says("life", "use", "age", "time", "duration", "meter")
            or self.time_unit
            or (len(self.words) > 1 and sum(bool(time_unit_named(word)) for word in self.words) > 1)
            or self.mostly(lambda cell: (found := split_quantity(cell)) and found.unit)
        )

    @property
    def has_unknown_words(self) -> bool:
        """Whether some word of the heading suggests nothing, and might change its sense."""
        return any(
            len(word) > 2 and not (heading_hints(word) or time_unit_named(word))
            for word in self.words
        )

    @property
    def is_unvalued(self) -> bool:
        """Whether the column holds only formulas without a value."""
        return bool(self.sample) and all(isinstance(cell, Formula) for cell in self.sample)

    @property
    def is_life(self) -> bool:
        """Whether the heading says that these are whole lives."""
        is_since_service = self.has_word("since") and self.has_word("pm", "service", "maintenance")
        is_other = self.says("lower", "upper", "meter", "inspection") or is_since_service
        return self.says("life") and not is_other

    @property
    def is_onset(self) -> bool:
        """Whether the heading says that these are where lives begin."""
        return self.says("install", "start") and not self.says("life", "end", "removal", "failure")

    @property
    def units_in_cells(self) -> list[str]:
        """The units that follow the numbers in a sample of the cells."""
        return [
            found.unit for cell in self.sample if (found := split_quantity(cell)) and found.unit
        ]

    @cached_property
    def names_units(self) -> bool:
        """Whether the column seems to name machines, by its heading or by names such as P-101."""
        if self.says("kind", "label", "mode", "reason", "status", "failure", "position"):
            return False
        if self.says("machine"):
            return not self.says("remark") or self.mostly(_NAME.fullmatch)
        if self.says("remark") or (self.says("id") and not self.says("part", "place")):
            return self.words == ["id"]
        return self.mostly(_NAME.fullmatch) or (self.says("part") and self.mostly(str.isdecimal))

    @cached_property
    def is_written_once(self) -> bool:
        """Whether each name heads a block of rows that leave it blank, as merged cells do."""
        named = [cell for cell in self.cells if cell] if "" in self.spellings else []
        return bool(self.cells[0]) and 0 < len(named) == len(set(named)) <= len(self.cells) / 2

    @cached_property
    def codes(self) -> Integers:
        """Each row's name as a number from 0. Case, spaces and hyphens make no difference."""
        numbers: dict[str, int] = {}
        by_cell = {
            cell: numbers.setdefault(
                _SEPARATOR.sub("", normalize("NFKC", cell).casefold()), len(numbers)
            )
            for cell in self.spellings
            if cell or not self.is_written_once
        }
        codes = np.array([by_cell.get(cell, -1) for cell in self.cells])
        return np.maximum.accumulate(codes) if self.is_written_once else codes
