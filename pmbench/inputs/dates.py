"""Dates as people write them, as days since 1970."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError

DateOrder = Literal["day-first", "month-first"]

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?P<a>\d{1,4}|[a-z]{3,9})[-/. ]+(?P<b>\d{1,2}|[a-z]{3,9})[-/., ]+(?P<c>\d{4}|\d{1,2})"
    r"(?:[ t,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))? ?(?P<half>[ap]m)?)?"
    r" ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)


def is_date(cell: str) -> bool:
    match = _DATE.fullmatch(cell)
    return match is not None and all(
        part.isdigit() or part[:3].lower() in _MONTHS for part in match.group("a", "b")
    )


def parse_dates(
    cells: Sequence[str], row_numbers: Sequence[int], order: DateOrder | None
) -> Floats:
    days: dict[str, float] = {}
    for cell, number in zip(cells, row_numbers, strict=True):
        if cell not in days:
            try:
                days[cell] = _parse_date(cell, order)
            except InputError as error:
                raise InputError(f"row {number}: {error}") from None
    return np.array([days[cell] for cell in cells])


def order_shown(cells: Sequence[str]) -> DateOrder | None:
    """The order that a day above 12 proves. If cells prove both, the first wins and the others are refused."""
    for cell in cells:
        match = _DATE.fullmatch(cell)
        if match and _is_open_to_order(match) and max(int(match["a"]), int(match["b"])) > 12:
            return "day-first" if int(match["a"]) > 12 else "month-first"
    return None


def _is_open_to_order(match: re.Match[str]) -> bool:
    return match["a"].isdigit() and match["b"].isdigit() and len(match["a"]) <= 2


def _parse_date(cell: str, order: DateOrder | None) -> float:
    match = _DATE.fullmatch(cell)
    if match is None or not is_date(cell):
        raise InputError(f"{cell!r} is not a date" if cell else "the date is missing")
    first, second, third = (
        int(part) if part.isdigit() else _MONTHS.index(part[:3].lower()) + 1
        for part in match.groups()[:3]
    )
    if _is_open_to_order(match) and order is None and first != second:
        raise InputError(
            f"{cell!r} may have the day or the month first; set the option 'dates' to 'day-first' or 'month-first'"
        )
    if match["a"].isdigit() and len(match["a"]) > 2:
        year, month, day = first, second, third
    else:
        month_first = (
            order == "month-first" if _is_open_to_order(match) else not match["a"].isdigit()
        )
        month, day = (first, second) if month_first else (second, first)
        year = third if len(match["c"]) == 4 else third + (2000 if third < 69 else 1900)
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"].lower() == "pm")
    try:
        moment = datetime(year, month, day, hour, int(match["minute"] or 0), tzinfo=UTC)
    except ValueError:
        raise InputError(
            f"{cell!r} is not a valid date{f' when read {order}' if order else ''}"
        ) from None
    if match["zone"]:
        moment -= timedelta(
            hours=int(match["zone"]), minutes=int(match["zone"][0] + match["zone_minutes"])
        )
    return (moment.timestamp() + float(match["second"] or 0)) / 86_400
