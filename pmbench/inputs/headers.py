"""Where a table's header is, among titles above it and units below it."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest

from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import ENDLESS, MISSING, is_value
from pmbench.inputs.units import is_unit

_ROWS_SEARCHED = 30


def column_key(name: str) -> str:
    """A column's `name` as a key: 'Failure cost (rand)' becomes 'failure_cost'."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", " ", name).strip() or name
    unaccented = "".join(
        c for c in unicodedata.normalize("NFKD", bare) if not unicodedata.combining(c)
    )
    return "_".join(
        re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", unaccented).lower())
    )


@dataclass(frozen=True)
class Header:
    """The top of a table.

    Args:
        names: The headings; none if the table starts with its data.
        titles: How many rows stand above it.
        first: The index of the first row of data.
        units: The row of units below the headings, if there is one.
    """

    names: list[str]
    titles: int
    first: int
    units: list[str] = field(default_factory=list)


def find_header(rows: list[list[str]], is_known: Callable[[str], bool]) -> Header:
    """Find the header among `rows`; `is_known` recognises the keys of columns."""
    top = rows[:_ROWS_SEARCHED]
    typical = max(reversed(top[len(top) // 2 :]), key=lambda row: sum(map(is_value, row)))
    first_data = next((index for index, row in enumerate(top) if _is_data(row, typical)), len(top))
    if first_data == 0:
        return Header([], 0, 0)

    below = {pair for row in top[first_data:] for pair in enumerate(row)}

    def likelihood(index: int) -> tuple[bool, int, bool, int, int]:
        """As wide as the data, with most known names. A lone phrase is more likely a title."""
        cells = [(column, cell) for column, cell in enumerate(top[index]) if cell]
        keys = [column_key(cell) for column, cell in cells if (column, cell) not in below]
        known = sum(is_known(key) for key in keys if len(cells) > 1 or "_" not in key)
        is_wide = len(cells) >= min(filled(typical), 2) and not _is_units(top[index], index)
        if filled(typical) == 1:
            known = any(map(is_known, keys))  # of one column's titles, the last is its heading
        # A row that shares a cell with the data is a record whose number is damaged.
        return is_wide, known, len(keys) == len(cells), len(cells), index

    position = max(range(first_data), key=likelihood)
    if filled(top[position]) == 1 and first_data < len(top) and filled(top[first_data]) > 2:
        return Header([], first_data, first_data)  # a title alone
    names, titles, first = top[position], position, position + 1
    if first < first_data and not _is_units(top[first], first) and _are_tiers(names, top[first]):
        names, first = _joined(names, top[first]), first + 1
    elif position and _are_tiers(top[position - 1], names) and not _is_complete(names, typical):
        names, titles = _joined(top[position - 1], names), position - 1
    if first < len(rows) and all(map(is_unit, rows[first])):
        return Header(names, titles, first + 1, rows[first])
    return Header(names, titles, first)


def filled(row: list[str]) -> int:
    """How many cells of `row` are not empty."""
    return sum(map(bool, row))


def _is_units(row: list[str], index: int) -> bool:
    """'Hours' and 'km' may be headings themselves; '[h]' and '-' are not."""
    return index > 0 and all(map(is_unit, row)) and not all(cell.isalpha() for cell in row)


def _is_data(row: list[str], typical: list[str]) -> bool:
    """A title such as 'Exported, 2024' may hold a number, but not where the data have theirs."""
    in_place = [cell for cell, below in zip(row, typical, strict=False) if is_value(below)]
    if not in_place:
        return not any(map(is_value, typical)) and any(map(is_number, row))
    written = [cell for cell in in_place if cell.lower() not in MISSING | ENDLESS | {"*"}]
    if not written and any(in_place):
        return True
    is_legend = filled(row) < filled(typical) and not any(map(is_value, row[1:]))
    if is_legend and row[0] in ("0", "1", "2", "-1") and filled(row) == 2:
        return False
    # A number that is badly written is refused later; it must not become the header.
    starts = bool(written) and (
        is_value(written[0]) or bool(re.fullmatch(r"[~≈]?\d\S*", written[0]))
    )
    return starts and 2 * filled(row) >= filled(typical)


def _is_complete(names: list[str], typical: list[str]) -> bool:
    written = [name for name in names if name]
    return len(set(written)) == len(written) >= filled(typical)


def _are_tiers(upper: list[str], lower: list[str]) -> bool:
    """Whether `upper` names groups of columns, and `lower` the columns in each."""
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    spans = any(
        above and below and beside and not gap for (above, below), (gap, beside) in pairwise(pairs)
    )
    is_title = filled(upper) == 1 and bool(upper[0])
    return spans and not is_title and not any(map(is_value, upper + lower))


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    names, group = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        names.append(" ".join(dict.fromkeys(filter(None, [above or (below and group), below]))))
        group = (above or group) if below and below != above else ""
    return names
