"""The options that force a reading, and the refusal that offers them."""

from collections.abc import Sequence
from typing import Literal

from pmbench.inputs.dates import DateOrder
from pmbench.inputs.errors import InputError
from pmbench.inputs.sheets import DecimalMark, Formulas, HiddenRows
from pmbench.inputs.tables import Totals
from pmbench.inputs.validation import Positive, Settings

Marks = str | int | list[str | int] | None
Times = Literal["lives", "cumulative", "inspections", "periods"]


class ReadingOptions(Settings):
    """How to read a table of failure records. A column's option also takes 'none'.

    Args:
        time: The column of times or dates.
        start: The column where each life starts.
        entry: The column of ages at entry into observation.
        lower: The column of times at which an item was last seen working.
        upper: The column of times at which it was found failed.
        censored_times: A column with the times of the items that did not fail.
        restart: In a log, the column of moments at which the repair ended.
        time_units: The column that gives each row's unit of time.
        status: The column that tells failed from censored.
        failed: The statuses that mark a failure.
        censored: The statuses that mark none.
        left_censored: The statuses that mark a failure at some time before the row's.
        unit: The column, or the columns together, that name each row's machine.
        count: The column that says how many items a row stands for.
        failures: The column with the number that failed.
        suspensions: The column with the number taken out of observation.
        survivors: The column with the number still working afterwards.
        at_risk: The column with the number at risk or inspected, or the number at the outset.
        ignore: Columns that do not bear on the lives.
        times: Whether the times are lives, readings of a running clock, the ages at
            inspections, or the ends of a life table's periods.
        every: The time between inspections: each failure lies within it, before its time.
        origin: Whether a running clock's first life starts at zero or at the first row.
        renews: In a log, whether all rows start a new life, or only failures.
        end: The cumulative time, or the date, at which observation ended.
        dates: How to read 01/02/2024, or 'numbers' for dates such as 45292 and 20240101.
        decimal: The decimal mark.
        sheet: The sheet of a workbook.
        hidden: What to do with a workbook's hidden rows.
        formulas: With 'compute', arithmetic that has no stored value is worked out.
        totals: What to do with rows that look like totals.
    """

    time: str | None = None
    start: str | None = None
    entry: str | None = None
    lower: str | None = None
    upper: str | None = None
    censored_times: str | None = None
    restart: str | None = None
    time_units: str | None = None
    status: str | None = None
    failed: Marks = None
    censored: Marks = None
    left_censored: Marks = None
    unit: str | list[str] | None = None
    count: str | None = None
    failures: str | None = None
    suspensions: str | None = None
    survivors: str | None = None
    at_risk: str | int | None = None
    ignore: str | list[str] | None = None
    times: Times | None = None
    every: Positive | None = None
    origin: Literal["zero", "first"] | None = None
    renews: Literal["all", "failures"] | None = None
    end: float | str | None = None
    dates: DateOrder | Literal["numbers"] | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    hidden: HiddenRows | None = None
    formulas: Formulas = "stored"
    totals: Totals | None = None

    def listed(self, option: str) -> list[str]:
        """The values of an `option` that takes one or several."""
        value = getattr(self, option)
        return (
            [] if value is None else list(map(str, value if isinstance(value, list) else [value]))
        )


def choice(meaning: str, **options: str | Sequence[str]) -> str:
    """A reading's `meaning`, with the `options` that pick it, for a refusal."""
    settings = (
        f"the option {name!r} to {value if isinstance(value, str) else list(value)!r}"
        for name, value in options.items()
    )
    return f"If {meaning}, set {' and '.join(settings)}."


def ambiguous(cause: str, *choices: str) -> InputError:
    """The refusal of a table that `cause` leaves open to several `choices`."""
    return InputError(" ".join([f"{cause}.", *choices]))
