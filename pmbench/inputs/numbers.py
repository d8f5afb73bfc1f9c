"""Numbers as people write them: decimal commas and thousands separators."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.cells import DecimalMark, Formula, StoredNumber
from pmbench.inputs.errors import InputError
from pmbench.inputs.formulas import formula_fault

_SPACERS = " '’\u00a0\u202f\u2009"


def _spelling(decimal: str, thousands: str) -> re.Pattern[str]:
    grouped = (
        rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACERS}]\d{{3}})+"
        rf"|[1-9]\d?(?:{thousands}\d\d)+{thousands}\d{{3}}"  # lakhs and crores
    )
    return re.compile(
        rf"[-+−]?(?:(?:\d+|{grouped})(?:{decimal}\d*)?|{decimal}\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_SPELLINGS: dict[DecimalMark, re.Pattern[str]] = {
    "point": _spelling(r"\.", ","),
    "comma": _spelling(",", r"\."),
}
_TO_PLAIN = {
    "point": str.maketrans("−", "-", "," + _SPACERS),
    "comma": str.maketrans("−,", "-.", "." + _SPACERS),
}
_GROUP_OR_FRACTION = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-\n]")


def is_number(cell: str) -> bool:
    """Whether `cell` is a number with either decimal mark."""
    return any(spelling.fullmatch(cell) for spelling in _SPELLINGS.values())


def decimal_mark_shown(cells: Iterable[str]) -> DecimalMark | None:
    """The mark that the cells prove, if they prove exactly one."""
    shown: set[DecimalMark] = set()
    for cell in cells:
        if ("," in cell or "." in cell) and not isinstance(cell, StoredNumber):
            fitting = [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(cell)]
            if len(fitting) == 1:
                shown.update(fitting)
    return shown.pop() if len(shown) == 1 else None


def parse_numbers(
    cells: Sequence[str],
    row_numbers: Sequence[int],
    decimal: DecimalMark | None,
    points_are_usual: bool,
) -> Floats:
    """Read a column of numbers. With no known mark, 1,234 is refused.

    Args:
        cells: The column.
        row_numbers: The row of each cell, for messages.
        decimal: The decimal mark, if it is known.
        points_are_usual: Whether 1.234 is a fraction in such a file, unless the column belies it.
    """
    if decimal is None and points_are_usual and _points_may_group(cells):
        points_are_usual = False
    if decimal == "point" or (decimal is None and points_are_usual):
        plain = _parse_plain(cells)
        if plain is not None:
            return plain
    mark = decimal or decimal_mark_shown(cells)
    values = np.empty(len(cells))
    for index, cell in enumerate(cells):
        try:
            values[index] = _parse_cell(cell, mark, points_are_usual)
        except InputError as error:
            raise InputError(f"row {row_numbers[index]}: {error}") from None
    if not np.isfinite(values).all():
        index = int(np.argmin(np.isfinite(values)))
        raise InputError(f"row {row_numbers[index]}: {cells[index]!r} is too large a number")
    return values


def _points_may_group(cells: Sequence[str]) -> bool:
    """Beside 532 and 420, a value such as 1.254 is more likely a thousand than one."""
    pointed, whole = [], []
    for cell in cells[:: 1 + len(cells) // 5_000]:
        if isinstance(cell, StoredNumber):
            return False
        if "." in cell and _GROUP_OR_FRACTION.fullmatch(cell):
            pointed.append(float(cell.replace("−", "-")))
        elif cell.isdecimal() and len(cell) <= 3:
            whole.append(int(cell))
        elif cell:
            return False
    return bool(pointed and whole and max(whole) > 5 * np.median(pointed) > 0)


def _parse_plain(cells: Sequence[str]) -> Floats | None:
    """The fast way, for a clean column."""
    if _NOT_PLAIN.search("\n".join(cells)):
        return None
    try:
        values = np.array(cells, dtype=float)
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _parse_cell(cell: str, mark: DecimalMark | None, points_are_usual: bool) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    if isinstance(cell, Formula):
        raise InputError(formula_fault(cell))
    if (
        mark is None
        and _GROUP_OR_FRACTION.fullmatch(cell)
        and ("," in cell or not points_are_usual)
    ):
        whole, fraction = re.sub("[.,]", "", cell), cell.replace(",", ".")
        grouping, other = ("point", "comma") if "," in cell else ("comma", "point")
        raise InputError(
            f"{cell!r} may mean {whole} or {fraction}. If the mark groups thousands, set the "
            f"option 'decimal' to {grouping!r}; if not, set the option 'decimal' to {other!r}"
        )
    for candidate in [mark] if mark else list(_SPELLINGS):
        if _SPELLINGS[candidate].fullmatch(cell):
            return float(cell.translate(_TO_PLAIN[candidate]))
    if not cell:
        raise InputError("the cell is empty")
    if is_number(cell):
        raise InputError(
            f"{cell!r} is not a number with a decimal {mark}; see the option 'decimal'"
        )
    raise InputError(f"{cell!r} is not a number")
