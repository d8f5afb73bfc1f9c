"""A column of times or dates as numbers, with what each cell says about censoring."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, compress

import numpy as np

from pmbench.arrays import Flags, Floats
from pmbench.inputs.cells import Formula
from pmbench.inputs.dates import DateOrder, is_date, order_shown, parse_dates
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.formulas import refuse_formulas
from pmbench.inputs.numbers import decimal_mark_shown, is_number
from pmbench.inputs.quantities import ENDLESS, MISSING, Quantity, clock_hours, split_quantity
from pmbench.inputs.tables import Column, Table
from pmbench.lifetimes.records.options import ReadingOptions
from pmbench.lifetimes.records.vocabulary import cell_hints

_DAY_NUMBER_OF_1970 = 25_569
_FIRST_REAL_DAY, _LAST_REAL_DAY = -24_800, 47_000  # in 1902 and 2098; beyond them, 'not yet'
_NO_DATE = re.compile(r"0[-/. 0:]*|9{8}|1900-01-00|00[./]01[./]1900")
_DATE_FORMS = {
    "yyyymmdd": re.compile(r"(19|2\d|99)\d\d(0[1-9]|1[0-2])([0-2]\d|3[01])(\.0+)?"),
    "day number": re.compile(r"([2-5]\d{4}|2958465)([.,]\d+)?"),
    "unix": re.compile(r"[12]\d{9}|[5-9]\d{8}"),
}


@dataclass(frozen=True)
class Spans:
    """Each cell as the least and the most that it can be; both are NaN if it is empty.

    Args:
        low: The number itself; 0 for '<500'.
        high: The number itself; infinity for '500+'.
        units: The unit in each cell, if any cell has one.
        remarks: What follows the number in each cell, if anything does in any.
    """

    low: Floats
    high: Floats
    units: list[str | None] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def written(self) -> Floats:
        """The last number that stands in each cell."""
        return np.where(np.isfinite(self.high), self.high, self.low)

    @property
    def is_range(self) -> Flags:
        """The cells that give two different finite bounds."""
        return (self.low < self.high) & np.isfinite(self.high)

    @property
    def is_missing(self) -> Flags:
        """The cells without a finite number."""
        return ~np.isfinite(self.low)


def _says_not_yet(cell: str) -> bool:
    """Whether a cell holds no time because there is none yet."""
    if cell.lower() in MISSING:
        return True
    hints = cell_hints(cell) if not re.search(r"\d", cell) else frozenset()
    if "negation" in hints:
        # 'Not failed' and 'not yet' say so; 'not known' does not.
        is_bare = cell.lower() in ("no", "not yet", "noch nicht", "pas encore")
        return is_bare or bool(hints & {"failure", "damage", "removal"})
    return not hints.isdisjoint(("running", "censored", "still")) and "failure" not in hints


def read_amounts(column: Column, table: Table) -> Spans:
    """Read a `column` of `table` that holds lives, ages or meter readings."""
    with suppress(InputError):
        plain = table.numbers(column)
        return Spans(plain, plain)
    parts = {cell: _parts(cell) for cell in set(column.cells)}
    cells = [
        Quantity(cell, cell) if isinstance(cell, Formula) else parts[cell] for cell in column.cells
    ]
    if table.decimal is None:
        table = replace(table, decimal=decimal_mark_shown(cell.low for cell in parts.values()))
    low = _numbers([cell.low for cell in cells], column, table, np.nan)
    high = _numbers([cell.high for cell in cells], column, table, np.inf)
    units, remarks = [cell.unit for cell in cells], [cell.remark for cell in cells]
    return Spans(
        low,
        np.where(np.isnan(low), np.nan, high),
        units if any(units) else [],
        remarks if any(remarks) else [],
    )


def _parts(cell: str) -> Quantity:
    if cell.lower() in ENDLESS:
        return Quantity("∞", "")
    if cell.lower() in ("-inf", "-∞", "−∞", "*") or _says_not_yet(cell):
        return Quantity("", "")
    found = split_quantity(cell) or Quantity(cell, cell)
    return found._replace(unit="hours") if "h" in cell and clock_hours(cell) else found


def _numbers(cells: list[str], column: Column, table: Table, if_empty: float) -> Floats:
    values = np.full(len(cells), if_empty)
    in_minutes = re.search(r"(?<!h:)\bmm?:ss", column.name + column.unit, re.IGNORECASE)
    plain = []
    for index, cell in enumerate(cells):
        if cell == "∞":
            values[index] = np.inf
        elif cell and (hours := clock_hours(cell)) is not None:
            # In a column of minutes, 12:30 is 12.5 as it stands, but 0:12:30 is in hours.
            values[index] = hours * (60 if in_minutes and cell.count(":") == 2 else 1)
        elif cell:
            plain.append(index)
    rows = replace(table, row_numbers=[table.row_numbers[index] for index in plain])
    values[plain] = rows.numbers(replace(column, cells=tuple(cells[index] for index in plain)))
    return values


def date_form(cells: list[str]) -> str | None:
    """The way in which all of `cells` could be dates that are written as numbers."""
    written = [cell for cell in cells if not _NO_DATE.fullmatch(cell)]
    for form, pattern in _DATE_FORMS.items():
        if written and all(map(pattern.fullmatch, written)):
            return form
    return None


def are_recent_days(numbers: Floats) -> bool:
    """Whether `numbers` crowd together where a spreadsheet's dates of recent decades do."""
    low, high = numbers.min(), numbers.max()
    return bool(32_000 < low <= high < min(50_000, 1.2 * low))


def common_step(values: Floats) -> int:
    """The interval of which all `values` are multiples, if it is a coarse one; otherwise 0."""
    known = values[np.isfinite(values)]
    if not len(known) or (known % 1).any() or known.max() > 1e15:
        return 0
    step = int(np.gcd.reduce(known.astype(np.int64)))
    return step if known.max() <= 30 * step else 0


def date_order(table: Table, options: ReadingOptions) -> DateOrder | None:
    """The order of day and month that `options` give, or that a date in `table` proves."""
    if options.dates and options.dates != "numbers":
        return options.dates
    dated = (
        dict.fromkeys(column.cells)
        for column in table.columns
        if any(re.match(r"\d\d?[-/. ]\d\d?[-/. ]", cell) for cell in column.cells[:200])
    )
    return order_shown(chain.from_iterable(dated))


def read_dates(column: Column, table: Table, form: str, options: ReadingOptions) -> Spans:
    """Read a column of dates, as days since 1970. One that stands for 'not yet' is missing.

    Args:
        column: The column.
        table: The table that holds it.
        form: 'text', or what `date_form` found.
        options: The user's options.
    """
    days = np.full(len(column.cells), np.nan)
    absent = {
        cell
        for cell in set(column.cells)
        if (not cell[:1].isdigit() and not is_date(cell) and _says_not_yet(cell))
        or (cell[:1] in "019" and _NO_DATE.fullmatch(cell))
    }
    kept = np.ones(len(days), bool)
    cells: Sequence[str] = column.cells
    rows = table.row_numbers
    if absent:
        kept = ~np.fromiter(map(absent.__contains__, cells), bool, len(days))
        cells, rows = list(compress(cells, kept)), list(compress(rows, kept))
    with located(f"column {column.name!r}"):
        refuse_formulas(cells, rows)
        if form != "text" or any(map(str.isdecimal, cells)):
            cells = [_as_text(cell) for cell in cells]
        days[kept] = parse_dates(cells, rows, date_order(table, options))
    days[(days < _FIRST_REAL_DAY) | (days > _LAST_REAL_DAY)] = np.nan
    return Spans(days, days)


def _as_text(cell: str) -> str:
    form = date_form([cell]) if is_number(cell) else None
    if form == "yyyymmdd":
        return f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}"
    if form is None:
        return cell
    number = float(cell.replace(",", "."))
    seconds = number if form == "unix" else (number - _DAY_NUMBER_OF_1970) * 86_400
    return str(np.datetime64(round(seconds), "s"))


def read_day(written: float | str, order: DateOrder | None) -> float:
    """The days since 1970 of one date, `written` in an option or a title with this `order`."""
    text = written if isinstance(written, str) else f"{written:.15g}"
    return float(parse_dates([_as_text(text)], [0], order)[0])
