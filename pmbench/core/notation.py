"""The notation that every model has: a solution's variables, as numbers."""

import json
import re
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.text import decode, read_bytes

_WORDS = {"true": 1.0, "false": 0.0}
# Thousands are taken as grouped only where a decimal mark follows, which leaves no doubt.
_GROUPED_IN_QUOTES = re.compile(r'(?<=")-?\d{1,3}(,\d{3})+\.\d+(?=")')
_GROUPED_BESIDE_SEMICOLONS = re.compile(r"(?<![^;\"])-?\d{1,3}([. ]\d{3})+,\d+(?![^;\"])")
WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods")


def read_numbers(written: Any, sheet: str | None = None) -> Floats:
    """The numbers in `written`: a list, text such as '2 0 1', or the path of a file.

    The file holds such text, or the output of `solve --json`, or is a workbook; `sheet` picks
    its sheet. Lines of words above the numbers are passed over.
    """
    if not isinstance(written, str | Path):
        try:
            return np.array(written, dtype=float).ravel()
        except (TypeError, ValueError):
            raise InputError(
                f"a solution should be a list of numbers, not {written!r:.80}"
            ) from None
    if isinstance(written, str):
        numbers = [_number(word) for word in _words(written)]
        if numbers and None not in numbers:
            return np.array(numbers)
    with located(written):
        return _numbers_of(_lines(Path(written), sheet))


def _lines(path: Path, sheet: str | None) -> list[list[str]]:
    if path.suffix.lower() in WORKBOOKS:
        from pmbench.inputs.sheets import read_sheet

        return [[cell for cell in row if cell] for row in read_sheet(path, sheet).rows]
    text = decode(read_bytes(path, limits.TABLE_BYTES))
    if not text.lstrip().startswith("{"):
        return [_words(line) for line in text.splitlines()]
    try:
        return [[str(value) for value in json.loads(text)["solution"]]]
    except (ValueError, KeyError, TypeError):
        raise InputError("a JSON file should have the key 'solution', a list of numbers") from None


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKC", text)
    if text.lstrip().startswith("```"):
        return []
    grouped = _GROUPED_BESIDE_SEMICOLONS if ";" in text else _GROUPED_IN_QUOTES
    text = grouped.sub(lambda found: re.sub(r"[,. ](?=\d{3}[,. ])", "", found[0]), text)
    if ";" in text or "\t" in text:  # then a comma is a decimal mark
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return [word for word in re.split(r"""[\s,;\[\]()"']+""", text) if word]


def _number(word: str) -> float | None:
    try:
        return _WORDS[word.lower()] if word.lower() in _WORDS else float(word.replace("−", "-"))
    except ValueError:
        return None


def _numbers_of(lines: list[list[str]]) -> Floats:
    numbers: list[float] = []
    for line, words in enumerate(lines, 1):
        found = [_number(word) for word in words]
        if None not in found:
            numbers += [value for value in found if value is not None]
        elif numbers or (line == len(lines) and any(value is not None for value in found)):
            raise InputError(f"line {line}: {words[found.index(None)]!r} is not a number")
    if not numbers:
        raise InputError("holds no line of numbers; write the solution's variables, as in 2 0 1")
    return np.array(numbers)
