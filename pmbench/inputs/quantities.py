"""Cells that say more than a number: 1250 h, 387:31, 1834+, <500 and 500-1000."""

import re
from typing import NamedTuple

from pmbench.inputs.cells import Formula
from pmbench.inputs.dates import is_date
from pmbench.inputs.numbers import is_number
from pmbench.inputs.units import time_unit_named

_NUMBER = r"\d(?:[\d.,'’ \u00a0\u202f]*\d)?"
_UNIT = r"(?: ?(?P<unit>[^\W\d_]+\.?))?"
_CLOCK = re.compile(
    rf"({_NUMBER}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?|(\d+) ?h ?([0-5]?\d)(?: ?m(?:in)?)?"
)
_SINGLE = re.compile(
    rf"(?P<before>[<>]=?|[≤≥+])? ?(?P<number>{_NUMBER}(?::\d\d){{0,2}})(?P<inside>\+)?{_UNIT}"
    r" ?(?P<after>[+*]|\(.+\))?"
)
_RANGE = re.compile(
    rf"(?P<low>{_NUMBER}) ?(?:[-–—~]|\.\.|to|bis|à|a) ?<?(?P<high>{_NUMBER}|(?i:inf)|∞){_UNIT}"
)
_BRACKETED = re.compile(r"[(\[\]] ?(\d[\d.]*) ?[,;] ?(\d[\d.]*|(?i:inf)|∞) ?[)\]\[]")
_LONGEST = 60
MISSING = frozenset(
    ["", "-", "--", "–", "—", ".", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none"]
)
ENDLESS = frozenset(["inf", "+inf", "infinity", "∞", "+∞"])


class Quantity(NamedTuple):
    """The parts of a cell.

    Args:
        low: The least that it can be, as written; '0' if it is only bounded above.
        high: The most that it can be; empty if it has no bound.
        unit: Its unit of time or use, if it names one.
        remark: An asterisk, a letter or words in brackets after it.
    """

    low: str
    high: str
    unit: str | None = None
    remark: str = ""


def clock_hours(cell: str) -> float | None:
    """The hours in a `cell` such as '387:31' or '2h 30m'."""
    match = _CLOCK.fullmatch(cell)
    if match is None:
        return None
    hours = int(re.sub(r"\D", "", match[1] or match[4]))
    return hours + int(match[2] or match[5]) / 60 + float(match[3] or 0) / 3600


def split_quantity(cell: str) -> Quantity | None:
    """The parts of `cell`, or None if it is no quantity."""
    if len(cell) > _LONGEST:
        return None
    if is_number(cell) or clock_hours(cell) is not None:
        return Quantity(cell, cell)
    if match := _BRACKETED.fullmatch(cell):
        return Quantity(match[1], "" if match[2].lower() in ENDLESS else match[2])
    match = _SINGLE.fullmatch(cell) or _RANGE.fullmatch(cell)
    if match is None:
        return None
    word = match["unit"] or ""
    unit = time_unit_named(word)
    if match.re is _RANGE:
        high = "" if match["high"].lower() in ENDLESS else match["high"]
        is_padded = re.match(r"0\d", high)  # 2023-04 is a month or an order's number
        return None if is_padded or (word and not unit) else Quantity(match["low"], high, unit)
    number, remark = match["number"], (match["after"] or "").strip("()+")
    if word and not unit:
        if word.upper() not in ("F", "S", "C") or remark:
            return None
        remark = word
    if not is_number(number) and clock_hours(number) is None:
        return None
    if match["before"] and match["before"][0] in "<≤":
        return Quantity("0", number, unit, remark)
    is_open = match["before"] or match["inside"] or match["after"] == "+"
    return Quantity(number, "" if is_open else number, unit, remark)


def is_value(cell: str) -> bool:
    """Whether `cell` is a number, a quantity, a date or a formula, rather than words."""
    return isinstance(cell, Formula) or split_quantity(cell) is not None or is_date(cell)
