"""Which rows of a failure table are failures."""

import numpy as np

from pmbench.arrays import Flags
from pmbench.inputs.errors import InputError
from pmbench.inputs.tables import Column, Table
from pmbench.lifetimes.columns import (
    CENSORED_NAMES,
    FAILED,
    NO,
    NO_FAILURE,
    SURVIVED,
    TWO_WAY_NAMES,
    YES,
    ReadingOptions,
    is_named,
    spellings_in,
)


def _marked(column: Column, options: ReadingOptions, option: str) -> set[str]:
    written = getattr(options, option)
    marks: set[str] = set()
    for value in [] if written is None else written if isinstance(written, list) else [written]:
        mark = str(value).lower()
        alike = next((group for group in (YES, NO) if mark in group), {mark})
        if spellings_in(column).isdisjoint(alike):
            raise InputError(
                f"the option {option!r} is {value!r}, but the column {column.name!r} has no such value"
            )
        marks |= alike
    return marks


def _meanings(column: Column, options: ReadingOptions) -> dict[str, bool]:
    """Whether each spelling is a failure. One option alone settles all words but those that say otherwise."""
    spellings = spellings_in(column)
    failed, censored = (_marked(column, options, key) for key in ("failed", "censored"))
    if failed & censored:
        raise InputError("the options 'failed' and 'censored' name the same value")
    if failed or censored:
        rest = (
            set()
            if failed and censored
            else spellings - {""} - (FAILED - {"f"} if failed else NO_FAILURE)
        )
        return (
            dict.fromkeys(rest, not failed)
            | dict.fromkeys(failed, True)
            | dict.fromkeys(censored, False)
        )
    yes_is_failure = not is_named(column, CENSORED_NAMES)
    meanings = dict.fromkeys(FAILED, True) | dict.fromkeys(SURVIVED, False)
    if "t" in spellings:  # then F is short for false
        meanings["f"] = not yes_is_failure
    if not is_named(column, TWO_WAY_NAMES):
        meanings |= dict.fromkeys(YES, yes_is_failure) | dict.fromkeys(NO, not yes_is_failure)
    return meanings


def read_status(
    table: Table, column: Column, options: ReadingOptions, dates: Column | None
) -> tuple[Flags, str]:
    """Which rows are failures, and how that was read."""
    meanings = _meanings(column, options)
    if dates and all(
        cell or not date for cell, date in zip(column.cells, dates.cells, strict=True)
    ):
        meanings.setdefault("", False)  # a row without a date still runs, and needs no status
    if not spellings_in(column) <= meanings.keys():
        row, cell = next(
            pair
            for pair in zip(table.row_numbers, column.cells, strict=True)
            if pair[1].lower() not in meanings
        )
        cause = (
            f"it is not plain whether {cell!r} is a failure; set the option 'failed' to every value that marks one, "
            "or the option 'censored' to every value that does not"
        )
        if not cell:
            cause = "the cell is empty; if that means no failure, set the option 'censored' to ''"
        raise InputError(f"column {column.name!r}: row {row}: {cause}")
    by_cell = {cell: meanings[cell.lower()] for cell in set(column.cells)}
    reading = ", ".join(
        f"{cell or 'empty'} = {'failed' if failed else 'censored'}"
        for cell, failed in sorted(by_cell.items())[:8]
    )
    return np.fromiter(map(by_cell.__getitem__, column.cells), bool, len(column.cells)), reading
