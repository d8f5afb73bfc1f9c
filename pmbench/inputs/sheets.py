"""A table file of any format as rows of trimmed text."""

import re
from pathlib import Path
from typing import Literal

from pmbench.inputs import limits
from pmbench.inputs.cells import DecimalMark, Grid, Sheet
from pmbench.inputs.delimited import read_delimited
from pmbench.inputs.errors import InputError, unknown
from pmbench.inputs.formulas import compute_formulas
from pmbench.inputs.markup import is_markup, read_markup
from pmbench.inputs.text import decode, read_bytes
from pmbench.inputs.workbooks import is_workbook, read_workbook

__all__ = ["DecimalMark", "Formulas", "HiddenRows", "Sheet", "read_sheet", "row_list"]

HiddenRows = Literal["skip", "include"]
Formulas = Literal["stored", "compute"]

_MOST_ROWS_LISTED = 8


def read_sheet(
    path: Path,
    sheet: str | None = None,
    decimal: DecimalMark | None = None,
    hidden: HiddenRows | None = None,
    formulas: Formulas = "stored",
    spaces: bool = False,
) -> Sheet:
    """Read delimited text, xlsx, xls, ods or HTML. The content tells which, not the name.

    Args:
        path: The file.
        sheet: Which sheet of a workbook, if several hold tables.
        decimal: The decimal mark, where the cells do not show it.
        hidden: What to do with hidden rows. Without it, they are refused.
        formulas: With 'compute', arithmetic that has no stored value is worked out.
        spaces: Whether spaces may separate the cells of a text file.
    """
    content = read_bytes(path, limits.TABLE_BYTES)
    if is_workbook(content):
        found = _chosen(read_workbook(content), sheet, hidden, formulas)
    elif is_markup(text := decode(content)):
        found = _chosen(read_markup(text), sheet, hidden, formulas)
    elif sheet is not None:
        raise InputError("is not a workbook, so the option 'sheet' does not apply")
    else:
        found = read_delimited(text, decimal, spaces)
    if not found.rows:
        raise InputError("is empty")
    return found


def row_list(numbers: list[int] | tuple[int, ...]) -> str:
    """Row `numbers` in words, as 'row 4' or 'rows 4, 7, 9'."""
    shown = ", ".join(map(str, numbers[:_MOST_ROWS_LISTED]))
    more = len(numbers) - _MOST_ROWS_LISTED
    return f"row{'s' * (len(numbers) > 1)} {shown}" + f" and {more:,} more" * (more > 0)


def _chosen(
    grids: dict[str, Grid], name: str | None, hidden: HiddenRows | None, formulas: Formulas
) -> Sheet:
    grids = {title: grid for title, grid in grids.items() if grid.rows}
    if not grids:
        raise InputError("is empty")
    grid = grids[_title(grids, name)]
    if formulas == "compute":
        compute_formulas(grid)
    grid.fill_merged()
    unseen = tuple(sorted(grid.hidden & grid.rows.keys()))
    if unseen and hidden is None:
        raise InputError(
            f"has hidden or filtered rows ({row_list(unseen)}). To read only the rows that are "
            "shown, set the option 'hidden' to 'skip'; to read all, set the option 'hidden' to "
            "'include'"
        )
    numbers = sorted(grid.rows.keys() - (unseen if hidden == "skip" else ()))
    notes = tuple(
        " ".join(filter(None, row))
        for other in grids.values()
        if other is not grid and _is_prose(other)
        for row in other.rows.values()
    )
    return Sheet([grid.rows[number] for number in numbers], numbers, None, (), unseen, notes)


def _title(grids: dict[str, Grid], name: str | None) -> str:
    if name is not None:
        if name not in grids:
            raise InputError(unknown("sheet", name, grids))
        return name
    titles = [title for title, grid in grids.items() if not _is_prose(grid)] or list(grids)
    titles = [title for title in titles if grids[title].is_visible] or titles
    if len(titles) > 1:
        raise InputError(
            f"has several sheets ({', '.join(titles)}); name one with the option 'sheet'"
        )
    return titles[0]


def _is_prose(grid: Grid) -> bool:
    """A sheet of notes: no row has a second cell, or is a number, a date or a schedule's row."""
    rows = ([cell for cell in row if cell] for row in grid.rows.values())
    return all(
        len(cells) == 1 and not re.match(r"\d(?! ?= ?\w)|=|[-.MRmr/]+$", cells[0]) for cells in rows
    )
