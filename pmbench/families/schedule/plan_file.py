"""A user's schedule, as a components × periods table."""

import re
from itertools import pairwise
from pathlib import Path

from pmbench.arrays import Actions
from pmbench.families.schedule.model import Schedule
from pmbench.families.schedule.notation import ACTION_CODES, parse_schedule
from pmbench.inputs.cells import Formula
from pmbench.inputs.errors import InputError, located, unknown
from pmbench.inputs.sheets import Sheet, read_sheet, row_list

_LETTERS = re.compile(r"[.\-mr]+(/[.\-mr]+)*", re.IGNORECASE)
_PERIOD_HEADING = re.compile(r"[^\d]*?(\d{1,6})(\.0)?")


def read_schedule(path: Path, model: Schedule, sheet: str | None = None) -> Actions:
    """Rows may begin with a component's name, and a header may number the periods, or only those
    with a stop.
    """
    with located(path):
        found = read_sheet(path, sheet, hidden="include")
        if found.hidden_row_numbers:
            raise InputError(
                f"has hidden or filtered rows ({row_list(found.hidden_row_numbers)}); "
                "show them or delete them"
            )
        for number, row in zip(found.row_numbers, found.rows, strict=True):
            if any(isinstance(cell, Formula) for cell in row):
                raise InputError(
                    f"row {number} has a formula with no stored value; "
                    "open the file in a spreadsheet and save it again"
                )
        components, periods = model.size
        period_columns, first = _find_header(found, model)
        rows = _body(found, first, model, has_header=bool(period_columns))
        labels = min(period_columns) if period_columns else _label_columns(rows, periods)
        if period_columns:
            cells = [_by_header(row, period_columns, periods) for row in rows]
        else:
            cells = [
                _in_order(row[labels:], periods, may_be_short=found.delimiter is None)
                for row in rows
            ]
        if (
            not period_columns
            and rows[0] != found.rows[0]
            and 2 < len(found.rows[0]) == len(rows[0]) < periods
        ):
            raise InputError("the header should give the periods by their numbers, as in 3, 6, 9")
        if len(cells) == 1 and "/" in cells[0]:
            return parse_schedule("".join(cells[0]), model.size)
        if labels and len(rows) == components:
            cells = [cells[row] for row in _rows_by_name([row[labels - 1] for row in rows], model)]
        return parse_schedule(cells, model.size)


def _is_action(cell: str) -> bool:
    return cell.lower() in ACTION_CODES or bool(_LETTERS.fullmatch(cell))


def _find_header(sheet: Sheet, model: Schedule) -> tuple[dict[int, int], int]:
    """The period of each column that a header numbers, and the index of the row after it."""
    for index, row in enumerate(sheet.rows[:30]):
        numbered = {
            column: int(match[1])
            for column, cell in enumerate(row)
            if (match := _PERIOD_HEADING.fullmatch(cell))
        }
        numbers = list(numbered.values())
        is_rising = all(earlier < later for earlier, later in pairwise(numbers))
        reaches_the_end = numbered and not any(row[max(numbered) + 1 :])
        could_be_actions = (
            all(map(_is_action, row[1:])) and len(sheet.rows) - index != model.size[0] + 1
        )
        if is_rising and reaches_the_end and len(numbers) > 1 and not could_be_actions:
            from_zero = numbers == list(range(model.periods))
            return {column: number + from_zero for column, number in numbered.items()}, index + 1
    return {}, 0


def _body(sheet: Sheet, first: int, model: Schedule, has_header: bool) -> list[list[str]]:
    def is_title(row: list[str]) -> bool:
        return row[0] not in model.names and not any(cell and _is_action(cell) for cell in row)

    while not has_header and first < len(sheet.rows) - 1 and is_title(sheet.rows[first]):
        if len(sheet.rows) - first <= model.size[0] and len(sheet.rows[first]) > 1:
            break  # a named component that is left alone throughout
        first += 1
    rows = dict(zip(sheet.row_numbers[first:], sheet.rows[first:], strict=True))
    after = sheet.row_numbers[first - 1] if first else 0
    bare = [number for number in sheet.bare_row_numbers if number > after]
    if (
        len(rows) + len(bare) == model.size[0]
    ):  # a row of empty cells is a component that is left alone
        rows |= dict.fromkeys(bare, [""] * max(map(len, sheet.rows)))
    return [rows[number] for number in sorted(rows)]


def _label_columns(rows: list[list[str]], periods: int) -> int:
    labels = 0
    while all(len(row) > labels for row in rows) and max(map(len, rows)) > labels + 1:
        column = [row[labels] for row in rows]
        is_spare = max(map(len, rows)) - labels != periods
        counts_rows = is_spare and any(
            column == [str(n + start) for n in range(len(rows))] for start in (0, 1)
        )
        if not (counts_rows or not any(map(_is_action, column))):
            break
        labels += 1
    return labels


def _by_header(row: list[str], period_columns: dict[int, int], periods: int) -> list[str]:
    cells = [""] * periods
    for column in range(min(period_columns), max(len(row), max(period_columns) + 1)):
        cell, period = row[column] if column < len(row) else "", period_columns.get(column)
        if period is None and cell:
            raise InputError(
                f"column {column + 1} holds {cell!r}, but the header gives it no period"
            )
        if period is not None and not 1 <= period <= periods:
            raise InputError(
                f"the header names period {period}, but the problem has periods 1 to {periods}"
            )
        if period is not None:
            cells[period - 1] = cell
    return cells


def _in_order(cells: list[str], periods: int, may_be_short: bool) -> list[str]:
    if (
        len(cells[0] if cells else "") > 1
        and not any(cells[1:])
        and cells[0].lower() not in ACTION_CODES
    ):
        return cells[0].split() if " " in cells[0] else list(cells[0])
    if not any(cells[periods:]) and (may_be_short or len(cells) > periods):
        return (cells + [""] * periods)[
            :periods
        ]  # a workbook does not keep empty cells at a row's end
    return cells


def _rows_by_name(labels: list[str], model: Schedule) -> list[int]:
    """The row of each component.

    Rows are taken in order if they are numbered so, or the problem has no names.
    """
    written, names = (
        [label.casefold() for label in labels],
        [name.casefold() for name in model.names],
    )
    are_numbered = all(re.fullmatch(rf"\D*0*{row}", label) for row, label in enumerate(labels, 1))
    has_no_names = not any(part.name for part in model.components)
    if written == names or (set(written).isdisjoint(names) and (are_numbered or has_no_names)):
        return list(range(len(labels)))
    for label in labels:
        if label.casefold() not in names:
            raise InputError(unknown("component", label, model.names))
        if written.count(label.casefold()) > 1:
            raise InputError(f"two rows are named {label!r}")
    return [written.index(name) for name in names]
