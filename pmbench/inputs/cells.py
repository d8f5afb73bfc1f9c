"""What every kind of table file is read into."""

import datetime
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import Literal

from pmbench.inputs import limits

DecimalMark = Literal["point", "comma"]
BLANKS = " \t\u00a0\u202f\u200b\ufeff\u3000"
DAY_ZERO = datetime.datetime(1899, 12, 30)  # from which spreadsheets count days


class StoredNumber(str):
    """A cell that a spreadsheet holds as a number, so that its point is surely a decimal one."""


class Formula(str):
    """A formula whose value the file does not store, from its '=' on."""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, as trimmed text.

    Args:
        rows: The cells of each row.
        row_numbers: The number of each row in the file.
        delimiter: What separates the cells of a text file.
        bare_row_numbers: Rows of delimiters alone.
        hidden_row_numbers: Rows that the spreadsheet hides, whether they were kept or not.
        notes: The lines of a workbook's other sheets that hold only prose.
    """

    rows: list[list[str]]
    row_numbers: list[int]
    delimiter: str | None
    bare_row_numbers: tuple[int, ...] = ()
    hidden_row_numbers: tuple[int, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass
class Grid:
    """One sheet of a workbook, with rows counted from 1 and columns from 0.

    Args:
        rows: The rows that are not empty, by number.
        hidden: The rows that are hidden or filtered out.
        merges: The first row, the last row and the first column of each merged cell.
        is_visible: Whether the sheet itself is shown.
    """

    rows: dict[int, list[str]] = field(default_factory=dict)
    hidden: set[int] = field(default_factory=set)
    merges: list[tuple[int, int, int]] = field(default_factory=list)
    is_visible: bool = True
    _added: int = 0

    def get(self, row: int, column: int) -> str:
        """The text at `row` and `column`; empty outside the table."""
        cells = self.rows.get(row, [])
        return cells[column] if column < len(cells) else ""

    def put(self, row: int, column: int, text: str) -> None:
        """Set the cell at `row` and `column` to `text`."""
        cells = self.rows.setdefault(row, [])
        self._added += max(column + 1 - len(cells), 1)
        check_cells(self._added)
        cells += [""] * (column + 1 - len(cells))
        cells[column] = text

    def fill_merged(self) -> None:
        """Give each row that a merged cell spans its text."""
        numbers = sorted(self.rows)
        for first, last, column in self.merges:
            for row in numbers[bisect_left(numbers, first + 1) : bisect_right(numbers, last)]:
                self.put(row, column, self.get(first, column))


def check_cells(count: int) -> None:
    """Refuse a sheet of `count` cells, empty ones included, if that is too many."""
    limits.check_limit("cells in a sheet", count, limits.SHEET_CELLS)


def cell_text(value: object) -> str:
    """A spreadsheet's `value` as text: dates in ISO form, and durations as h:mm:ss."""
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime) and value.year < 1904 and any(value.timetuple()[3:6]):
        # A duration of over a day, in a clock's format. Excel counts a 29 February 1900.
        value = value - DAY_ZERO - datetime.timedelta(value < datetime.datetime(1900, 3, 1))
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds())), 60)
        return f"{'-' * (value.days < 0)}{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    return str(value).strip(BLANKS)
