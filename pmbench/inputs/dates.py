"""Dates as people write them, as days since 1970."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from typing import Literal

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError

DateOrder = Literal["day-first", "month-first"]

_MONTHS = {
    name: month
    for month, names in enumerate(
        [
            "jan ene gen jän янв",
            "feb fév fev фев",
            "mar mär mrz maa mrt мар",
            "apr avr abr апр",
            "may mai mag mei maj мая май",
            "jun juin giu июн",
            "jul juil lug июл",
            "aug aoû aou ago авг",
            "sep set сен",
            "oct okt ott out окт",
            "nov ноя",
            "dec déc dez dic des дек",
        ],
        1,
    )
    for name in names.split()
}
_DATE = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[^\W\d_]{3,10})(?:st|nd|rd|th| de)?[-/. 年]+"
    r"(?P<b>\d{1,2}|[^\W\d_]{3,10})(?:st|nd|rd|th| de)?[-/., 月]+(?P<c>\d{4}|\d{1,2})[日.]?"
    r"(?:[ t,]+(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d(?:\.\d+)?))?"
    r" ?(?P<half>[ap]m)?)?"
    r" ?(?:z|utc|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?",
    re.IGNORECASE,
)
_SPACED_DATE = re.compile(r"(19|20)\d\d [01]\d [0-3]\d|[0-3]\d [0-3]\d (19|20)\d\d")
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?", re.ASCII)
_DATE_IN_TEXT = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d\d?\.?[- ][^\W\d]{3,10}\.?[- ]\d{4}|[^\W\d]{3,9} \d\d?, \d{4}"
)


def _month(name: str) -> int | None:
    return _MONTHS.get(name[:4].lower()) or _MONTHS.get(name[:3].lower())


def is_date(cell: str) -> bool:
    """Whether `cell` has the form of a date, with or without a time of day."""
    match = _DATE.fullmatch(cell)
    if match is None:
        return False
    if match["a"].isdigit() and match["b"].isdigit():  # '12.5 1' and '200 3 1' are several numbers
        is_spaced = cell[match.end("b") : match.start("c")].strip(", ") == ""
        return not is_spaced or bool(_SPACED_DATE.match(cell))
    return all(part.isdigit() or _month(part) for part in match.group("a", "b"))


def dates_in(text: str) -> list[str]:
    """The dates that a line of `text` mentions."""
    return [found for found in _DATE_IN_TEXT.findall(text) if is_date(found)]


def parse_dates(
    cells: Sequence[str], row_numbers: Sequence[int], order: DateOrder | None
) -> Floats:
    """Read a column of dates.

    Args:
        cells: The column.
        row_numbers: The row of each cell, for messages.
        order: How to read 01/02/2024. Without it, such a date is refused.
    """
    if all(map(_ISO_DATE.fullmatch, set(cells))):
        with suppress(ValueError):  # the slow way names the row
            return np.array(cells, "datetime64[s]").astype(np.int64) / 86_400
    days: dict[str, float] = {}
    for cell, number in zip(cells, row_numbers, strict=True):
        if cell not in days:
            try:
                days[cell] = _parse_date(cell, order)
            except InputError as error:
                raise InputError(f"row {number}: {error}") from None
    return np.array([days[cell] for cell in cells])


def order_shown(cells: Iterable[str]) -> DateOrder | None:
    """The order that the first day above 12 among `cells` proves."""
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
        int(part) if part.isdigit() else _month(part) or 0 for part in match.groups()[:3]
    )
    if _is_open_to_order(match) and order is None and first != second:
        raise InputError(
            f"{cell!r} may have the day or the month first; "
            "set the option 'dates' to 'day-first' or 'month-first'"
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
