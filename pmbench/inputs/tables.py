"""A sheet as named columns, past any title above the header."""

import gc
import re
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain, zip_longest
from pathlib import Path

from pmbench.arrays import Floats
from pmbench.inputs.dates import is_date
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.numbers import decimal_mark_shown, is_number, parse_numbers
from pmbench.inputs.sheets import DecimalMark, Sheet, read_sheet
from pmbench.inputs.units import CURRENCY_SIGN, is_unit

_ROWS_SEARCHED_FOR_HEADER = 30
_ROWS_SEARCHED_FOR_DECIMALS = 2_000
_CURRENCY = re.compile(rf"^{CURRENCY_SIGN}\s?|\s?{CURRENCY_SIGN}$")
_SUMMARY_WORDS = {"total", "totals", "sum", "average", "mean"}
_ROW_NUMBER_NAMES = {
    "",
    "row",
    "rows",
    "rownames",
    "row_names",
    "row_number",
    "index",
    "no",
    "nr",
    "unnamed_0",
}


def column_key(name: str) -> str:
    """'Failure cost (rand)' and 'failureCost' both become 'failure_cost'."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name).strip() or name
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", bare) if not unicodedata.combining(c)
    )
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unaccented).lower())
    )


@dataclass(frozen=True)
class Column:
    name: str
    cells: tuple[str, ...]
    unit: str  # in brackets in the heading, or in a row below it

    @property
    def key(self) -> str:
        return column_key(self.name)


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    empty_columns: list[str]
    row_numbers: list[int]
    has_header: bool
    decimal: DecimalMark | None
    points_are_usual: bool

    def column(self, name: str) -> Column:
        matches = [column for column in self.columns if column.name == name] or [
            column for column in self.columns if column.key == column_key(name)
        ]
        if not matches:
            raise InputError(unknown("column", name, [column.name for column in self.columns]))
        if len(matches) > 1:
            raise InputError(f"two columns are named {name!r}")
        return matches[0]

    def numbers(self, column: Column, if_empty: str = "") -> Floats:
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
) -> Table:
    """`is_known` recognises column keys, which tells the header from a title. Row numbers are left out."""
    found = read_sheet(path, sheet, decimal)
    _drop_currency_signs(found)
    header, first = _find_header(found, is_known)
    units: list[str] = []
    if header and first < len(found.rows) and all(map(is_unit, found.rows[first])):
        units, first = found.rows[first], first + 1
    rows, row_numbers = found.rows[first:], found.row_numbers[first:]
    if not rows:
        raise InputError("has a header but no rows")
    if (
        header
        and all(len(row) == len(header) + 1 and row[-1] for row in rows)
        and _counts([r[0] for r in rows])
    ):
        header = ["", *header]  # R's write.table leaves the row names without a heading
    _refuse_long_rows(header, rows, row_numbers, found.delimiter)
    for row, number in zip(rows[-4:], row_numbers[-4:], strict=True):
        if not _SUMMARY_WORDS.isdisjoint(map(column_key, row)):
            raise InputError(
                f"row {number} looks like a total or an average, not a record; remove it"
            )
    columns, empty = [], []
    for position, (name, cells) in enumerate(
        zip_longest(header, zip_longest(*rows, fillvalue="")), 1
    ):
        cells = cells or ("",) * len(rows)
        is_row_number = (
            column_key(name or "") in _ROW_NUMBER_NAMES and len(rows[0]) > 1 and _counts(cells)
        )
        if any(cells) and not is_row_number:
            unit = " ".join(
                [*re.findall(r"[(\[](.*?)[)\]]", name or ""), *units[position - 1 : position]]
            )
            columns.append(Column(name or f"column {position}", cells, unit.strip("()[]-– ")))
        elif name and not is_row_number:
            empty.append(name)
    shown = decimal or decimal_mark_shown(chain.from_iterable(rows[:_ROWS_SEARCHED_FOR_DECIMALS]))
    return Table(
        columns, empty, row_numbers, bool(header), shown, points_are_usual=found.delimiter != ";"
    )


def _drop_currency_signs(sheet: Sheet) -> None:
    """Spreadsheets save a cost as it is shown."""
    if any(
        _CURRENCY.search(cell) for row in sheet.rows[:_ROWS_SEARCHED_FOR_DECIMALS] for cell in row
    ):
        for row in sheet.rows:
            row[:] = [
                bare if (bare := _CURRENCY.sub("", cell)) != cell and is_number(bare) else cell
                for cell in row
            ]


def _find_header(sheet: Sheet, is_known: Callable[[str], bool]) -> tuple[list[str], int]:
    """The header (empty if there is none), and the index of the first row of data."""
    top = sheet.rows[:_ROWS_SEARCHED_FOR_HEADER]
    first_data = next((index for index, row in enumerate(top) if _is_data(row, top[-1])), len(top))
    if first_data == 0:
        return [], 0

    def likelihood(index: int) -> tuple[int, int, int]:
        """Most known names, then the widest, then the last. A lone phrase is more likely a title than a name."""
        keys = [column_key(cell) for cell in top[index] if cell]
        return (
            sum(is_known(key) for key in keys if len(keys) > 1 or "_" not in key),
            len(keys),
            index,
        )

    position = max(range(first_data), key=likelihood)
    if _filled(top[position]) == 1 and first_data < len(top) and _filled(top[first_data]) > 2:
        return [], first_data  # a title alone
    return top[position], position + 1


def _is_data(row: list[str], last_row: list[str]) -> bool:
    """A title such as 'Exported, 2024' may hold a number too, but not where the data have theirs."""
    in_place = [
        _is_value(cell) for cell, below in zip(row, last_row, strict=False) if _is_value(below)
    ]
    if not in_place:
        return any(is_number(cell) for cell in row)
    return in_place[0] and 2 * _filled(row) >= _filled(last_row)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _filled(row: list[str]) -> int:
    return sum(map(bool, row))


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
