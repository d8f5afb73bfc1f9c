"""What a column holds, by its heading and its values together."""

import re
from enum import Enum
from typing import TYPE_CHECKING

import numpy as np

from pmbench.inputs.cells import Formula
from pmbench.inputs.dates import is_date
from pmbench.inputs.numbers import is_number
from pmbench.inputs.quantities import ENDLESS, split_quantity
from pmbench.inputs.units import CURRENCY_SIGN, time_unit_named
from pmbench.lifetimes.records.vocabulary import heading_hints

if TYPE_CHECKING:
    from pmbench.lifetimes.records.fields import Field

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):\d\d(:\d\d)?")
_YEAR = re.compile(r"19[3-9]\d|20[0-4]\d")
_YEAR_AND_WEEK = re.compile(r"20[0-4]\d\.?[0-5]\d")
_PERIODS = ("interval", "period", "week", "month", "quarter", "year")
_OF_ITEMS = (
    "failure",
    "failures",
    "censored",
    "running",
    "removal",
    "tested",
    "remaining",
    "items",
)


class Kind(Enum):
    """What a column holds."""

    TIME = "times"
    DATE = "dates"
    CLOCK = "times of day"
    TALLY = "numbers of items"
    FLAG = "codes"
    NUMBER = "unexplained numbers"
    REPAIR = "repair time or downtime"
    MONEY = "costs"
    YEAR = "calendar years"
    OTHER_DATE = "dates in a form that is not known; 2024-12-31 is one that is"
    MEASURE = "measurements or plans"
    ROW_NUMBER = "row numbers"
    TIME_UNITS = "units"
    FORMULA = "formulas with no stored value"
    LABEL = "labels"

    @property
    def role(self) -> str:
        """The role of such a column, if the reading does not use it."""
        return "label" if self is Kind.LABEL else f"not needed ({self.value})"


def kind_of(field: "Field") -> Kind:
    """What `field` holds, taken by itself."""
    if field.date_form:
        return Kind.MEASURE if field.says("plan") else Kind.DATE
    if field.is_unvalued:
        return _by_heading(field) or Kind.FORMULA
    if _holds_time_units(field):
        return Kind.TIME_UNITS
    if not field.mostly(_is_amount):
        return Kind.LABEL
    by_heading = _by_heading(field)
    if by_heading is not Kind.REPAIR and _holds_times_of_day(field):
        return Kind.CLOCK
    is_period = field.is_timed or field.says("start", "end", "lower", "upper")
    if not (by_heading is Kind.TIME and is_period) and _numbers_the_rows(field):
        return Kind.LABEL if field.says("machine") and field.words != ["item"] else Kind.ROW_NUMBER
    if _holds_years(field) and (by_heading is not Kind.LABEL or field.says("year", "made")):
        return Kind.YEAR
    is_week = field.time_unit in ("weeks", "months") and field.mostly(_YEAR_AND_WEEK.fullmatch)
    if is_week or (field.says("date") and by_heading in (None, Kind.TIME) and not field.is_timed):
        return Kind.OTHER_DATE
    if by_heading in (None, Kind.TIME) and _holds_codes(field):
        return Kind.FLAG
    if by_heading:
        return by_heading
    is_marked = any(not is_number(cell) and split_quantity(cell) for cell in field.sample)
    return Kind.TIME if is_marked and field.mostly(lambda cell: "-" not in cell) else Kind.NUMBER


def _is_amount(cell: str) -> bool:
    return bool(split_quantity(cell)) or isinstance(cell, Formula) or cell.lower() in ENDLESS


def _by_heading(field: "Field") -> Kind | None:
    says, words = field.says, field.words
    if field.column.is_money or says("money") or re.search(CURRENCY_SIGN, field.heading):
        return Kind.MONEY
    if says("plan") or "%" in field.heading:
        return Kind.MEASURE
    is_age = says("at", "age", "meter", "life", "use")  # as in 'Hours at repair'
    if not is_age and (says("repair") or (says("failure") and says("duration"))):
        return Kind.REPAIR
    if _is_tally(field):
        return Kind.TALLY
    is_number_of = says("id", "number") and not says("life", "use")
    ends_as_name = words[1:][-1:] in (["no"], ["nr"], ["number"]) or words[-1:] == ["id"]
    if is_number_of and ends_as_name and not field.time_unit:
        return Kind.LABEL
    if says("measure") and not (says("life", "use", "age", "time") or field.time_unit):
        return Kind.MEASURE
    if field.is_timed:
        return Kind.MEASURE if field.has_word("log", "ln", "rate", "per") else Kind.TIME
    if says("weight") and field.column.unit:
        return Kind.MEASURE
    if says("status", "verdict", "either_way", "kind", "mode", "reason"):
        return Kind.FLAG if field.is_whole else None
    if says("failure", "censored", "running", "install", "removal", "inspection", "entry"):
        return Kind.TIME
    if says("id", "machine", "part", "position", "place", "label", "remark"):
        is_alone = len(field.table.columns) == 1 and field.hints <= {"machine", "part"}
        return None if is_alone else Kind.LABEL
    if says("start", "end", "lower", "upper"):
        return Kind.TIME
    return Kind.LABEL if is_number_of and _are_serial(field) else None


def _is_tally(field: "Field") -> bool:
    says, words = field.says, field.words
    if not words or time_unit_named(words[0]) or says("life", "use", "age", "duration"):
        return False
    opens_with = heading_hints(words[0])
    if says("at_risk"):
        return opens_with.isdisjoint(("time", "meter"))
    if len(words) == 1 and says("number", "items"):
        # 'N' and 'Units' count items, unless they are all different, as names are.
        is_rising = len(field.known) > 4 and bool((np.diff(field.known) > 0).all())
        return field.is_whole and (not field.is_unique or (words == ["n"] and not is_rising))
    is_counted = says("count") or "number" in opens_with
    if says("time") or field.time_unit:  # as in 'Failed in the month'
        names_items = is_counted or says("failures") or not opens_with.isdisjoint(_OF_ITEMS)
        is_within = words[-1] in _PERIODS and len(words) > 2
        is_within = is_within or (says("within") and (is_counted or says("failures")))
        return says(*_OF_ITEMS) and names_items and is_within
    if says("meter"):  # as in 'Cumulative failures'
        if field.has_word("when", "found"):  # as in 'Meter when found failed'
            return False
        return says("failures") or "failed" in words or (says(*_OF_ITEMS) and is_counted)
    if says("count") or (is_counted and field.has_word("of", "de", "di")):
        return True
    is_of_items = says(*_OF_ITEMS, "either_way") or "event" in words
    return is_of_items and (is_counted or says("items")) and not says("id")


def _are_serial(field: "Field") -> bool:
    """All different, and closer together than counts would be."""
    numbers = np.sort(field.known)
    return (
        field.is_unique
        and len(numbers) > 4
        and bool(np.median(np.diff(numbers)) <= 2 or numbers[0] > 100)
    )


def _holds_time_units(field: "Field") -> bool:
    units = [time_unit_named(cell) for cell in field.sample if len(cell) > 1 or cell.islower()]
    found = [unit for unit in units if unit]
    is_mostly = 2 * len(found) > len(field.sample) or len(set(found)) > 1
    is_headed = bool(found) and field.has_word("uom", "unit", "units", "einheit", "unidad", "unite")
    return (is_mostly or is_headed) and not field.says("label")  # a shift may be 'day'


def _holds_times_of_day(field: "Field") -> bool:
    if field.time_unit or field.says("life", "use", "duration"):
        return False
    firsts = (next(filter(None, column.cells)) for column in field.table.columns)
    return field.mostly(_TIME_OF_DAY.fullmatch) and any(map(is_date, firsts))


def _numbers_the_rows(field: "Field") -> bool:
    """1, 2, 3 and so on, in any order, or afresh for each machine."""
    rows = len(field.cells)
    if rows < 3 or not field.mostly(str.isdecimal) or len(field.known) < rows:
        return False
    is_next = np.diff(field.known, prepend=0) == 1
    if (
        is_next.sum() > max(5, rows / 2)
        and (is_next | (field.known == 1)).all()
        and field.known.max() > 2
    ):
        return field.is_unique or not field.says("status", "censored", "either_way")
    if np.ptp(field.known) != rows - 1 or not field.is_unique:
        return False
    is_in_order = bool((np.diff(field.known) == 1).all())
    if field.says(*_OF_ITEMS, "at_risk", "status", "count"):
        return is_in_order and rows > 4 and field.known[0] == 1
    return is_in_order or rows > 5


def _holds_years(field: "Field") -> bool:
    if field.says("life", "use", "age", "meter", "money") or field.time_unit not in (None, "years"):
        return False
    is_likely = field.says("year", "date", "made") or (len(field.sample) > 4 and not field.is_timed)
    return is_likely and all(map(_YEAR.fullmatch, field.sample))


def _holds_codes(field: "Field") -> bool:
    if len(field.table.columns) == 1 or field.says("start", "end", "lower", "upper", "entry"):
        return False
    if not all(re.fullmatch(r"(-1|[0-3])([.,]0*)?", cell) for cell in field.sample):
        return False
    is_binary = bool(np.isin(field.known, (0, 1)).all())
    return is_binary or not field.is_timed or field.says("status", "either_way")
