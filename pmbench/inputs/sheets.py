"""A CSV, TSV or xlsx file as rows of trimmed text."""

import csv
import datetime
import io
import re
import warnings
import zipfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, unknown
from pmbench.inputs.text import decode, read_bytes

DecimalMark = Literal["point", "comma"]

_SAMPLE_LINES = 200
_BLANKS = " \t\u00a0\u202f\u200b\ufeff"
_ONE_NUMBER = re.compile(
    r"[-+]?((\d+|\d{1,3}([.' \u00a0\u202f]\d{3})+)(,\d+)?|(\d+|\d{1,3}(,\d{3})+)(\.\d+)?)([eE][-+]?\d+)?"
)


class StoredNumber(str):
    """A cell that a spreadsheet holds as a number, so that its point is surely a decimal one."""


@dataclass(frozen=True)
class Sheet:
    """The rows that are not empty, and the number of each in the file."""

    rows: list[list[str]]
    row_numbers: list[int]
    delimiter: str | None
    bare_row_numbers: tuple[int, ...] = ()  # rows of delimiters alone


def read_sheet(path: Path, sheet: str | None = None, decimal: DecimalMark | None = None) -> Sheet:
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        found = _read_workbook(content, sheet)
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or .csv")
    elif sheet is not None:
        raise InputError("is not an xlsx workbook, so the option 'sheet' does not apply")
    else:
        found = _read_delimited(decode(content), decimal)
    if not found.rows:
        raise InputError("is empty")
    return found


def _read_delimited(text: str, decimal: DecimalMark | None) -> Sheet:
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?', lines[0].strip(" "))
    if declared:
        lines[0] = ""
    delimiter = declared[1] if declared else _find_delimiter(lines, decimal)
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=delimiter or "\x1f", skipinitialspace=True
    )
    rows, numbers, bare = [], [], []
    has_blanks = any(blank in text for blank in _BLANKS if blank != delimiter or '"' in text)
    try:
        for row in reader:
            cells = [cell.strip(_BLANKS) for cell in row] if has_blanks else row
            if any(cells):
                rows.append(cells)
                numbers.append(reader.line_num)
            elif len(cells) > 1:
                bare.append(reader.line_num)
    except csv.Error as error:
        raise InputError(f"row {reader.line_num}: {error}; is a quote left open?") from None
    return Sheet(rows, numbers, delimiter, tuple(bare))


def _find_delimiter(lines: list[str], decimal: DecimalMark | None) -> str | None:
    """The mark that splits most lines, or None for a single column."""
    sample = [line for line in lines[: _SAMPLE_LINES * 5] if line.strip()][:_SAMPLE_LINES]
    for delimiter in "\t;|,":  # a comma also occurs inside numbers, so it comes last
        widths = Counter(
            len(next(csv.reader([line[:100_000]], delimiter=delimiter))) for line in sample
        )
        split_lines = len(sample) - widths[1]
        if delimiter == "," and split_lines:
            return None if _commas_are_inside_numbers(sample, decimal) else ","
        if split_lines and 2 * split_lines >= len(sample):
            return delimiter
    return None


def _commas_are_inside_numbers(sample: list[str], decimal: DecimalMark | None) -> bool:
    is_number = [bool(_ONE_NUMBER.fullmatch(line.strip(_BLANKS + '"'))) for line in sample]
    if not any(is_number):
        return False
    first = is_number.index(True)
    if 2 * sum(is_number[first:]) <= len(sample) - first:
        return False
    if first:
        return "," not in sample[first - 1]  # the header says how many columns there are
    could_be_status = all(line.strip().partition(",")[2] in ("0", "1") for line in sample)
    if could_be_status and decimal is None:
        raise InputError(
            f"row 1: {sample[0].strip()!r} may be a time and a status, or one number with a decimal comma. "
            "Add a header, or set the option 'decimal' to 'point' (two columns) or 'comma' (one number)"
        )
    return decimal == "comma" or not could_be_status


def _read_workbook(content: bytes, name: str | None) -> Sheet:
    import openpyxl

    try:
        unpacked = sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(content)).infolist())
        limits.check_limit("unpacked size in bytes", unpacked, limits.TABLE_BYTES)
        with warnings.catch_warnings(
            action="ignore"
        ):  # about styles and extensions, which are not read
            workbook = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            sheets = {}
            for worksheet in workbook.worksheets:
                worksheet.reset_dimensions()  # some writers state them wrongly
                cells = ([_cell_text(value) for value in row] for row in worksheet.values)
                filled = {number: row for number, row in enumerate(cells, 1) if any(row)}
                if filled:
                    sheets[worksheet.title] = Sheet(list(filled.values()), list(filled), None)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML readers raise
        raise InputError(f"is not a readable xlsx workbook ({error})") from None
    if name is not None and name not in sheets:
        raise InputError(unknown("sheet", name, sheets))
    if name is None:
        sheets = {title: sheet for title, sheet in sheets.items() if not _is_prose(sheet)} or sheets
    if name is None and len(sheets) > 1:
        raise InputError(
            f"has several sheets ({', '.join(sheets)}); name one with the option 'sheet'"
        )
    return sheets[name] if name is not None else next(iter(sheets.values()), Sheet([], [], None))


def _is_prose(sheet: Sheet) -> bool:
    """A sheet of notes: no row has a second cell, and no cell begins with a digit or is a schedule's row."""
    rows = ([cell for cell in row if cell] for row in sheet.rows)
    return all(len(cells) == 1 and not re.match(r"\d|[-.MRmr/]+$", cells[0]) for cells in rows)


def _cell_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value))
    return str(value).strip(_BLANKS)
