"""Puts a sheet into the plain form of a table."""

import re
import unicodedata
from dataclasses import replace
from itertools import chain, zip_longest

from pmbench.inputs.cells import Sheet
from pmbench.inputs.headers import filled
from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import is_value
from pmbench.inputs.units import CURRENCY_SIGN

ROWS_SAMPLED = 2_000
_CURRENCY = re.compile(rf"^{CURRENCY_SIGN}\s?|\s?{CURRENCY_SIGN}$")
_OTHER_DIGIT = re.compile(r"(?![0-9])\d")


def without_aside(sheet: Sheet) -> tuple[Sheet, list[str]]:
    """`sheet` without statistics or a legend to the right of an empty column, and their lines."""
    top = sheet.rows[:ROWS_SAMPLED]
    heights = [filled(list(cells)) for cells in zip_longest(*top, fillvalue="")]
    for gap in range(1, len(heights) - 1):
        if heights[gap] or not heights[gap + 1] or not any(heights[:gap]):
            continue
        labels = [row[gap + 1] for row in top if len(row) > gap + 1 and row[gap + 1]]
        is_short = 2 * max(heights[gap:]) <= max(heights[:gap]) + 1
        is_late = any(any(row[gap:]) for row in sheet.rows[ROWS_SAMPLED:])
        has_values_beside = gap + 2 < len(heights) or any("=" in label for label in labels)
        are_labels = len(set(labels)) == len(labels) and not any(map(is_value, labels))
        if is_short and are_labels and has_values_beside and not is_late:
            notes = [" ".join(filter(None, row[gap:])) for row in top if any(row[gap:])]
            kept = [index for index, row in enumerate(sheet.rows) if any(row[:gap])]
            rows = [sheet.rows[index][:gap] for index in kept]
            numbers = [sheet.row_numbers[index] for index in kept]
            return replace(sheet, rows=rows, row_numbers=numbers), notes
    return sheet, []


def upright(sheet: Sheet) -> Sheet:
    """`sheet`, turned if it is a few long rows that each have their heading at the left."""
    rows = sheet.rows
    if len(rows) > 3 or min(map(filled, rows)) < 6 or len(set(map(len, rows))) > 1:
        return sheet
    if not all(map(is_value, rows[0][1:])) or (len(rows) > 1 and is_value(rows[0][0])):
        return sheet
    turned = [list(row) for row in zip(*rows, strict=True)]
    return replace(sheet, rows=turned, row_numbers=list(range(1, len(turned) + 1)))


def use_plain_digits(sheet: Sheet) -> None:
    """Make plain the values of `sheet` that have full-width or other digits."""
    if all(map(str.isascii, chain.from_iterable(sheet.rows))):
        return
    for row in sheet.rows:
        for index, cell in enumerate(row):
            if not cell.isascii() and _OTHER_DIGIT.search(cell):
                plain = _OTHER_DIGIT.sub(
                    lambda digit: str(int(digit[0])), unicodedata.normalize("NFKC", cell)
                ).replace("٫", ".")
                if is_value(_CURRENCY.sub("", plain)):
                    row[index] = plain


def drop_currency_signs(sheet: Sheet) -> set[int]:
    """Take the signs off the costs in `sheet`. Returns the columns that had one."""
    money: set[int] = set()
    if any(_CURRENCY.search(cell) for row in sheet.rows[:ROWS_SAMPLED] for cell in row):
        for row in sheet.rows:
            for index, cell in enumerate(row):
                if (bare := _CURRENCY.sub("", cell)) != cell and is_number(bare):
                    row[index] = bare
                    money.add(index)
    return money
