"""Which column of a failure table is what. Where that is not plain, it asks for an option."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pmbench.inputs.dates import DateOrder, is_date
from pmbench.inputs.errors import InputError
from pmbench.inputs.numbers import is_number
from pmbench.inputs.sheets import DecimalMark
from pmbench.inputs.tables import Column, Table
from pmbench.inputs.validation import Settings

Marks = str | int | list[str | int] | None


class ReadingOptions(Settings):
    time: str | None = None
    status: str | None = None
    start: str | None = None
    entry: str | None = None
    unit: str | None = None
    count: str | None = None
    failed: Marks = None
    censored: Marks = None
    times: Literal["lives", "cumulative"] | None = None
    end: float | str | None = None
    dates: DateOrder | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None


@dataclass
class Roles:
    time: Column
    status: Column | None
    start: Column | None
    entry: Column | None
    unit: Column | None
    count: Column | None
    unread: list[Column]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


FAILED = _words("f failed failure fail broken breakdown event dead ausgefallen ausfall panne")
NO_FAILURE = _words(
    "censored right-censored suspended suspension survived running preventive planned läuft"
)
NO_FAILURE |= {"still running", "in service", "en service", "in betrieb"}
SURVIVED = NO_FAILURE | _words("s c working alive")
YES, NO = _words("1 1.0 1,0 1.00 1,00 true t yes y"), _words("0 0.0 0,0 0.00 0,00 false no n")
_EVENT_NAMES = _words(
    "status event events failed failure fail state observed delta broken dead outcome"
)
CENSORED_NAMES = _words("censored suspended suspension suspensions survived running alive")
TWO_WAY_NAMES = _words("cens censor censoring")  # data sets use these in both senses
LIFE_NAMES = _words("tbf ttf tbfs between life lifetime lives duration gap gaps interarrival")
CUMULATIVE_NAMES = _words("cumulative cumulated cum odometer meter")
_TIME_NAMES = (
    LIFE_NAMES
    | CUMULATIVE_NAMES
    | _words(
        "time times t age ages hour hours hrs h day days week weeks month months year years minutes cycles km miles "
        "mileage distance start stop end exit"
    )
)
_START_NAMES = _words("start started installed install installation commissioned begin from")
_UNIT_NAMES = _words(
    "unit id system machine asset engine equipment vehicle locomotive serial item part component pump"
)
_COUNT_KEYS = _words("count qty quantity frequency freq n number_of_units number_in_state")
_ALL_NAMES = (
    _EVENT_NAMES | CENSORED_NAMES | _TIME_NAMES | _START_NAMES | _UNIT_NAMES | {"entry", "date"}
)


def is_known_heading(key: str) -> bool:
    return key.count("_") < 4 and not _ALL_NAMES.isdisjoint(key.split("_"))


def is_named(column: Column, names: frozenset[str]) -> bool:
    return not names.isdisjoint(word.rstrip("0123456789") for word in column.key.split("_"))


def holds_dates(column: Column) -> bool:
    return _mostly(column, lambda cell: is_date(cell) and not is_number(cell))


def _mostly(column: Column, test: Callable[[str], bool]) -> bool:
    sample = [cell for cell in column.cells[:200] if cell]
    return 2 * sum(map(test, sample)) > len(sample)


def spellings_in(column: Column) -> set[str]:
    return {cell.lower() for cell in set(column.cells)}


def _holds_flags(column: Column) -> bool:
    return _mostly(column, lambda cell: cell.lower() in YES | NO | FAILED | SURVIVED)


def _mentions_survival(column: Column) -> bool:
    return not _mostly(column, is_number) and any(
        mark in cell for cell in spellings_in(column) for mark in NO_FAILURE
    )


def _names(columns: list[Column]) -> str:
    return ", ".join(repr(column.name) for column in columns)


def assign_roles(table: Table, options: ReadingOptions) -> Roles:
    named = {
        role: getattr(options, role)
        for role in ("time", "status", "start", "entry", "unit", "count")
    }
    given = {
        role: None if name == "none" else table.column(name)
        for role, name in named.items()
        if name is not None
    }
    chosen = [column.name for column in given.values() if column]
    if len(set(chosen)) < len(chosen):
        raise InputError("two options name the same column")
    free = [column for column in table.columns if column.name not in chosen]

    def settle(role: str, candidates: list[Column]) -> Column | None:
        if role in given:
            return given[role]
        if len(candidates) > 1:
            raise InputError(
                f"several columns could be the {role}: {_names(candidates)}; name one with the option {role!r}"
            )
        free[:] = [column for column in free if all(column is not taken for taken in candidates)]
        return next(iter(candidates), None)

    count = settle(
        "count", [column for column in free if column.key in _COUNT_KEYS and len(free) > 1]
    )
    entry = settle(
        "entry",
        [
            column
            for column in free
            if is_named(column, _words("entry")) and not holds_dates(column)
        ],
    )
    status = settle("status", [] if "status" in given else _status_candidates(table, free))
    units = [
        column
        for column in free
        if is_named(column, _UNIT_NAMES) and not is_named(column, _TIME_NAMES | {"date"})
    ]
    numeric = [column for column in free if _mostly(column, is_number) and column not in units]
    dates = [column for column in free if holds_dates(column)]
    timely = [column for column in numeric if is_named(column, _TIME_NAMES)]
    starts = [column for column in dates if is_named(column, _START_NAMES)]
    if "time" not in given:
        _refuse_unexplained_pair(table, timely)
    time = settle("time", timely or [column for column in dates if column not in starts] or numeric)
    if time is None:
        raise InputError(
            f"no column holds times or dates; the columns are {_names(table.columns)}. See the option 'time'"
        )
    start = settle(
        "start", [column for column in starts if column is not time] if holds_dates(time) else []
    )
    unit = settle("unit", units if len(units) == 1 else [])
    return Roles(time, status, start, entry, unit, count, free)


def _status_candidates(table: Table, free: list[Column]) -> list[Column]:
    if len(table.columns) == 1:
        return []
    names = _EVENT_NAMES | CENSORED_NAMES | TWO_WAY_NAMES
    titled = [column for column in free if is_named(column, names)]
    flags = [
        column for column in free if _holds_flags(column) and not is_named(column, _TIME_NAMES)
    ]
    found = [column for column in titled if column in flags] or [
        column for column in titled if column.key == "status"
    ]
    found = found or [
        column
        for column in flags
        if not table.has_header or spellings_in(column) <= FAILED | SURVIVED
    ]
    if found:
        return found
    doubtful = [column for column in flags if spellings_in(column) - {""} <= YES | NO] + [
        column
        for column in titled
        if not holds_dates(column)
        and not is_named(column, _TIME_NAMES)
        and len(spellings_in(column)) <= 3
    ]
    doubtful += [column for column in free if _mentions_survival(column)]
    if doubtful:
        raise InputError(
            f"the column {doubtful[0].name!r} may tell failures from censored times; "
            "set the option 'status' to its name, or to 'none' if every row is a failure"
        )
    return []


def _refuse_unexplained_pair(table: Table, timely: list[Column]) -> None:
    if len(timely) != 2 or not all(all(column.cells) for column in timely):
        return
    early, late = sorted(timely, key=lambda column: table.numbers(column).sum())
    if (table.numbers(early) <= table.numbers(late)).all():
        raise InputError(
            f"the columns {early.name!r} and {late.name!r} both hold times (row {table.row_numbers[0]}: "
            f"{early.cells[0]} and {late.cells[0]}). If a part's life is their difference, set the option 'start' to "
            f"{early.name!r}. If items came under observation at that age, set 'entry' to {early.name!r}. "
            "If only one matters, name it with 'time'"
        )
