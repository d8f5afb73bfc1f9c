"""A sheet as named columns, without its titles, footnotes and totals."""

import gc
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import chain, zip_longest
from pathlib import Path

from pmbench.arrays import Floats
from pmbench.inputs.body import Body, Totals
from pmbench.inputs.cells import DecimalMark
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.headers import Header, column_key, find_header
from pmbench.inputs.numbers import decimal_mark_shown, parse_numbers
from pmbench.inputs.sheets import Formulas, HiddenRows, read_sheet
from pmbench.inputs.tidying import (
    ROWS_SAMPLED,
    drop_currency_signs,
    upright,
    use_plain_digits,
    without_aside,
)

__all__ = ["Column", "Table", "Totals", "column_key", "read_table"]

_ROW_NUMBER_NAMES = {"", "row", "rows", "rownames", "row_names", "row_number"}
_ROW_NUMBER_NAMES |= {"index", "no", "nr", "unnamed_0"}


@dataclass(frozen=True)
class Column:
    """One column of a table.

    Args:
        name: Its heading, or 'column 3' if it has none.
        cells: Its text, a cell for each record.
        unit: What stands in brackets in the heading, or in a row of units below it.
        is_money: Whether its numbers had a currency sign.
    """

    name: str
    cells: tuple[str, ...]
    unit: str
    is_money: bool = False

    @property
    def key(self) -> str:
        """The name in lower case, without its unit and with underscores."""
        return column_key(self.name)


@dataclass(frozen=True)
class Table:
    """The records of a sheet.

    Args:
        columns: The columns that hold something, but for the row numbers.
        empty_columns: The headings with nothing below them.
        row_numbers: The row of each record in the file.
        has_header: Whether the columns have headings.
        decimal: The decimal mark, if it was given or the cells show it.
        points_are_usual: Whether 1.234 is a fraction in such a file.
        notes: The titles, footnotes and sheets of prose, a line each.
        left_out: The rows below the header that are no records, by the reason.
        hidden_rows: The hidden rows that are among the records.
        counters: The headings of the columns that only number the rows.
    """

    columns: list[Column]
    empty_columns: list[str]
    row_numbers: list[int]
    has_header: bool
    decimal: DecimalMark | None
    points_are_usual: bool
    notes: list[str] = field(default_factory=list)
    left_out: dict[str, list[int]] = field(default_factory=dict)
    hidden_rows: tuple[int, ...] = ()
    counters: list[str] = field(default_factory=list)

    def column(self, name: str) -> Column:
        """The column with this `name`, or with the same key."""
        matches = [column for column in self.columns if column.name == name] or [
            column for column in self.columns if column.key == column_key(name)
        ]
        if not matches:
            raise InputError(unknown("column", name, [column.name for column in self.columns]))
        if len(matches) > 1:
            raise InputError(f"two columns are named {name!r}")
        return matches[0]

    def numbers(self, column: Column, if_empty: str = "") -> Floats:
        """The numbers in `column`, with `if_empty` in place of an empty cell."""
        cells = [cell or if_empty for cell in column.cells] if if_empty else column.cells
        with located(f"column {column.name!r}"):
            return parse_numbers(cells, self.row_numbers, self.decimal, self.points_are_usual)


@contextmanager
def _without_collection() -> Iterator[None]:
    """The garbage collector would walk a million rows again and again, and find nothing."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_without_collection()
def read_table(
    path: Path,
    is_known: Callable[[str], bool],
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    hidden: HiddenRows | None = None,
    formulas: Formulas = "stored",
    totals: Totals | None = None,
) -> Table:
    """Read a table file of any format.

    Args:
        path: The file.
        is_known: Recognises the keys of columns, which tells the header from a title.
        sheet: Which sheet of a workbook, if several hold tables.
        decimal: The decimal mark, where the cells do not show it.
        hidden: What to do with hidden rows. Without it, they are refused.
        formulas: With 'compute', arithmetic that has no stored value is worked out.
        totals: What to do with rows that look like totals. Without it, those that plainly
            are totals are left out, and a doubtful one is refused.
    """
    found = upright(read_sheet(path, sheet, decimal, hidden, formulas, spaces=True))
    use_plain_digits(found)
    money = drop_currency_signs(found)
    found, asides = without_aside(found)
    header = find_header(found.rows, is_known)
    body = Body(found.rows[header.first :], found.row_numbers[header.first :])
    if hidden == "skip" and found.hidden_row_numbers:
        body.left_out["hidden"] = list(found.hidden_row_numbers)
    footnotes = body.drop_all_but_records(header.names, totals)
    rows, names = body.rows, header.names
    if (
        names
        and all(len(row) == len(names) + 1 and row[-1] for row in rows)
        and _counts([row[0] for row in rows])
    ):
        names = ["", *names]  # R's write.table leaves the row names without a heading
    _refuse_long_rows(names, rows, body.numbers, found.delimiter)
    titles = [" ".join(filter(None, row)) for row in found.rows[: header.titles]]
    table = Table(
        columns=[],
        empty_columns=[],
        row_numbers=body.numbers,
        has_header=bool(names),
        decimal=decimal or decimal_mark_shown(chain.from_iterable(rows[:ROWS_SAMPLED])),
        points_are_usual=found.delimiter != ";",
        notes=[*titles, *footnotes, *asides, *found.notes],
        left_out=body.left_out,
        hidden_rows=found.hidden_row_numbers if hidden == "include" else (),
    )
    _add_columns(table, replace(header, names=names), rows, money)
    return table


def _add_columns(table: Table, header: Header, rows: list[list[str]], money: set[int]) -> None:
    pairs = zip_longest(header.names, zip_longest(*rows, fillvalue=""))
    for index, (name, cells) in enumerate(pairs):
        name, cells = name or "", cells or ("",) * len(rows)
        if column_key(name) in _ROW_NUMBER_NAMES and len(rows[0]) > 1 and _counts(cells):
            table.counters.append(name or f"column {index + 1}")
        elif any(cells):
            units = [*re.findall(r"[(\[](.*?)[)\]]", name), *header.units[index : index + 1]]
            unit = " ".join(units).strip("()[]-– ")
            table.columns.append(Column(name or f"column {index + 1}", cells, unit, index in money))
        elif name:
            table.empty_columns.append(name)


def _counts(cells: tuple[str, ...] | list[str]) -> bool:
    if cells[0] not in ("0", "1"):
        return False
    return all(cell == str(number) for number, cell in enumerate(cells, int(cells[0])))


def _refuse_long_rows(
    header: list[str], rows: list[list[str]], numbers: list[int], mark: str | None
) -> None:
    """An unquoted 1,234 would otherwise shift the cells after it without a word."""
    if not header or mark is None or max(map(len, rows)) <= len(header):
        return
    for row, number in zip(rows, numbers, strict=True):
        if any(row[len(header) :]):
            raise InputError(
                f"row {number} has {len(row)} cells, but the header has {len(header)}; "
                f"a cell that holds {mark!r} needs quotes"
            )
