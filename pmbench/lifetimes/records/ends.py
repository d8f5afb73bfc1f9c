"""When each row's item was last known to work, and by when it had failed.

Both are on the table's own clock. A survivor's second end is infinity.
"""

import re

import numpy as np

from pmbench.arrays import Flags, Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.items import Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.layout import Layout
from pmbench.lifetimes.records.outcomes import Outcome
from pmbench.lifetimes.records.survey import Survey


def interval_ends(layout: Layout, clock: Clock, origin: Floats) -> tuple[Floats, Floats]:
    """The ends, by `clock`, of lives from `origin` in a `layout` with a column for each."""
    survey, outcomes, failed = layout.survey, layout.outcomes, layout.failed
    lower, upper = clock.read("lower"), clock.read("time")
    assert lower is not None and upper is not None
    survey.refuse(np.isinf(lower.low), "the interval starts at infinity")
    is_open = upper.is_missing | _is_stand_in(upper.low, lower.low, clock.is_dated)
    # A part that is fitted and not yet inspected has a life of no length.
    is_unseen = is_open & lower.is_missing
    is_new = "start" in survey.roles and ~(failed & layout.is_stated)
    survey.refuse(is_unseen & ~np.asarray(is_new), "neither end of the interval is given")
    survey.refuse(is_open & (outcomes == Outcome.FAILED_BETWEEN), "the interval has no end")
    is_before, was_seen, high = outcomes == Outcome.FAILED_BEFORE, ~lower.is_missing, upper.high
    if layout.is_stated:  # a row may have one time, in the first column, which its status explains
        high = np.where(is_open, lower.low, high)
        was_seen &= ~(is_open & is_before)
    else:
        failed = failed & ~is_open
    is_exact = (outcomes == Outcome.FAILED) & is_before.any()
    low = np.where(was_seen, lower.low, np.where(is_exact, high, origin))
    last_seen = np.where(is_open, lower.low, np.fmax(upper.written, lower.low))
    last_seen = np.where(is_unseen, origin, last_seen)
    return np.where(failed, low, last_seen), np.where(failed, high, np.inf)


def single_ends(
    layout: Layout, clock: Clock, origin: Floats, reading: Reading
) -> tuple[Floats, Floats]:
    """The ends in a table with one time a row. NaN leaves a row out.

    Args:
        layout: The table.
        clock: Its times.
        origin: Where each life starts.
        reading: Takes the warnings, and the rows left out.
    """
    survey, outcomes, failed = layout.survey, layout.outcomes, layout.failed
    time, other = clock.read("time"), clock.read("censored_times")
    assert time is not None
    low, high, last_seen, is_open = time.low, time.high, time.written, time.is_missing
    survey.refuse(
        (outcomes == Outcome.FAILED_BETWEEN) & (low == high),
        "the status says that it failed in an interval, but the interval's start is not given; "
        "name its column with the option 'lower'",
    )
    survey.refuse(
        failed & (high == np.inf) & ~is_open & layout.is_stated,
        "the status is a failure, but the time is marked as censored",
    )
    if is_open.any():
        last_seen = np.where(is_open, np.nan if other is None else other.low, last_seen)
        if layout.is_stated:
            _refuse_missing(survey, np.isnan(last_seen) & failed, may_run=False)
            low, high = np.where(is_open, last_seen, low), np.where(is_open, last_seen, high)
        failed = failed & np.isfinite(high)
        last_seen = _until_the_end(survey, clock, last_seen, reading)
    elif clock.end is not None and not clock.is_dated:
        raise InputError(
            "the option 'end' is for cumulative times or dates; "
            "for lives, add a row with a censored status"
        )
    if clock.is_dated and clock.end is not None:
        is_late = last_seen >= np.floor(clock.end) + 1
        failed, last_seen = failed & ~is_late, np.where(is_late, clock.end, last_seen)
        if is_late.any():
            reading.warnings.append(
                f"Dates after the end of observation are censored at that end: {is_late.sum():,}, "
                f"first in row {survey.rows[is_late][0]}."
            )
    is_before = (outcomes == Outcome.FAILED_BEFORE) | (time.is_range & (low == 0))
    low = np.where(is_before, origin, low)
    return np.where(failed, low, last_seen), np.where(failed, high, np.inf)


def _is_stand_in(upper: Floats, lower: Floats, is_dated: bool) -> Flags:
    """An upper end of 0, −1 or 99999 stands for none."""
    if is_dated:
        return np.zeros(len(upper), bool)
    most = np.nanmax(np.where(np.isfinite(upper), upper, 0))
    rest = np.nanmax(np.r_[upper[upper < most], lower, 0])
    is_endless = (re.fullmatch(r"9{3,}", f"{most:.15g}") and most > rest) or most > 1_000 * rest > 0
    is_none: Flags = (upper <= 0) & (lower > 0)
    return is_none | np.equal(upper, most if is_endless else np.nan)


def _until_the_end(survey: Survey, clock: Clock, last_seen: Floats, reading: Reading) -> Floats:
    missing = np.isnan(last_seen)
    if not missing.any():
        return last_seen
    if _are_first_failures(survey, missing):
        reading.leave_out(survey.rows[missing], "a machine's first failure, with no time before it")
        return last_seen
    end = clock.end if clock.end is not None else clock.end_in_title()
    if end is not None:
        return np.where(missing, end, last_seen)
    is_shorter_list = missing[missing.argmax() :].all() and survey.roles.keys() == {"time"}
    if not (
        is_shorter_list
        and "time" in survey.forced
        and survey.free(Kind.TIME, Kind.NUMBER, Kind.LABEL)
    ):
        _refuse_missing(survey, missing, may_run=True)
    reading.leave_out(survey.rows[missing], "no time")
    return last_seen


def _are_first_failures(survey: Survey, missing: Flags) -> bool:
    """A column of times since the last failure is empty where there was none."""
    time, dates = survey.roles["time"], survey.free(Kind.DATE)
    if not (time.is_life and time.has_word("since", "between", "tbf")) or time.date_form:
        return False
    later = survey.successions(dates[0].values if dates else None)[1]
    return bool(dates or survey.likely_units is not None) and not missing[later].any()


def _refuse_missing(survey: Survey, missing: Flags, may_run: bool) -> None:
    if not missing.any():
        return
    time, index = survey.roles["time"], int(missing.argmax())
    cell = time.cells[index]
    if time.date_form:
        cause = f"{cell!r} stands for no date" if cell else "the date is missing"
        remedy = "; if the item still runs, give the last day watched as 'end'"
    else:
        cause = f"{cell!r} is not a number" if cell else "the cell is empty"
        remedy = (
            "; if the item still runs, write its time so far, or give one for all such as 'end'"
        )
    remedy = remedy if may_run else ", but the status is a failure"
    raise InputError(f"column {time}: row {survey.rows[index]}: {cause}{remedy}")
