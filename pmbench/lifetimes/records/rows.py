"""Tables in which a row is a life, or an inspection of one."""

import re
from dataclasses import replace

import numpy as np

from pmbench.arrays import Flags, Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.cohorts import counts_in, tallied_items
from pmbench.lifetimes.records.items import Items, Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.layout import Layout
from pmbench.lifetimes.records.machines import settle_units
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome
from pmbench.lifetimes.records.pairs import is_last_working
from pmbench.lifetimes.records.survey import Survey
from pmbench.lifetimes.records.times import Spans


def row_items(layout: Layout, clock: Clock, reading: Reading) -> Items:
    """The lives in the rows of `layout`, timed by `clock`. Rows left out go to `reading`."""
    survey, roles = layout.survey, layout.survey.roles
    time, other = clock.read("time"), clock.read("censored_times")
    assert time is not None
    _refuse_stand_ins(survey)
    if other is not None and _are_lists(survey, time, other):
        return _lists(survey, time, other)
    start = clock.read("start")
    origin = np.zeros(len(survey.rows)) if start is None else start.low
    if start is not None:
        survey.refuse(start.is_missing, f"the {roles['start']} is missing")
    low, high = _bounds(layout, clock, time, other, origin, reading)
    kept = ~np.isnan(low)
    low, high = low - origin, high - origin
    cause = "the time is negative" if start is None else "the life ends before it starts"
    survey.refuse((low < 0) | (high < 0), cause)
    survey.refuse(low > high, "the interval ends before it starts")
    if survey.options.every:
        low = np.where(low == high, np.maximum(high - survey.options.every, 0), low)
    if survey.is_tallied:
        items = tallied_items(survey, layout.times, low, high)
        assert items.counts is not None
        survey.refuse((items.high == 0) & (items.counts > 0), _NO_TIME, items.rows)
        return items
    items = Items(survey.rows, low, high, _counts(survey), _entry(survey, clock, low, high))
    survey.refuse(high == (0 if items.entry is None else items.entry), _NO_TIME)
    if layout.times == "inspections":
        return _inspected(survey, items, origin, reading)
    if layout.times == "periods":
        ages = np.unique(np.r_[0, low])
        previous = ages[np.maximum(np.searchsorted(ages, low) - 1, 0)]
        items = replace(items, low=np.where(low == high, previous, low))
    return items if kept.all() else items.take(kept)


_NO_TIME = "a failure after no time at all has no likelihood; correct or remove it"


def _refuse_stand_ins(survey: Survey) -> None:
    """99999 among far shorter times is no time."""
    time = survey.roles["time"]
    if time.date_form or "time" in survey.forced or "lower" in survey.roles or not len(time.known):
        return
    most = time.known.max()
    others = time.known[time.known < most]
    if re.fullmatch(r"9{3,}", f"{most:.15g}") and len(others) > 2 and most > 3 * others.max():
        raise ambiguous(
            f"row {survey.rows[np.argmax(time.values == most)]}: {most:.0f} in {time} looks like a "
            "stand-in for 'unknown' or 'not yet'; write the item's age there",
            choice("it is a true time", time=time.name),
        )


def _are_lists(survey: Survey, time: Spans, other: Spans) -> bool:
    """Two lists side by side, rather than rows that have one time or the other."""
    if "start" in survey.roles or "status" in survey.roles or "count" in survey.roles:
        return False
    both = ~time.is_missing & ~other.is_missing
    if is_last_working(survey.roles["censored_times"]):
        return False
    has_names = any(
        not field.says("failure", "censored", "running") for field in survey.free(Kind.LABEL)
    )
    is_total = both.any() and bool((other.low[both] >= time.low[both]).all())
    is_total = (
        is_total
        and not other.is_missing.any()
        and not survey.roles["censored_times"].says("censored")
    )
    return not (
        is_total and (has_names or survey.roles["censored_times"].says("current", "removal"))
    )


def _lists(survey: Survey, time: Spans, other: Spans) -> Items:
    rows, low = np.tile(survey.rows, 2), np.r_[time.low, other.low]
    items = Items(rows, low, np.r_[time.high, np.full(len(survey.rows), np.inf)])
    survey.refuse(low < 0, "the time is negative", rows)
    survey.refuse(items.high == 0, _NO_TIME, rows)
    return items.take(np.isfinite(low))


def _bounds(
    layout: Layout, clock: Clock, time: Spans, other: Spans | None, origin: Floats, reading: Reading
) -> tuple[Floats, Floats]:
    """When each item was last known to work, and when it had failed. NaN leaves a row out."""
    survey, outcomes = layout.survey, layout.outcomes
    low, high, failed = time.low.copy(), time.high.copy(), layout.failed
    is_stated = layout.status is not None and layout.status.tells_apart
    is_open = time.is_missing
    is_before = outcomes == Outcome.FAILED_BEFORE
    if (lower := clock.read("lower")) is not None:
        is_open = is_open | _is_stand_in(time.low, lower.low, clock.is_dated)
        survey.refuse(is_open & lower.is_missing, "neither end of the interval is given")
        if is_stated:  # one time, in the first column, which the status explains
            high = np.where(is_open & failed, lower.low, high)
            failed_when = ~lower.is_missing & ~(is_open & is_before)
        else:
            failed, failed_when = failed & ~is_open, ~lower.is_missing
        is_exact = lower.is_missing & (outcomes == Outcome.FAILED) & is_before.any()
        low = np.where(failed_when, lower.low, np.where(is_exact, high, origin))
        last_seen = np.where(is_open, lower.low, np.fmax(time.written, lower.low))
        return np.where(failed, low, last_seen), np.where(failed, high, np.inf)
    survey.refuse(
        (outcomes == Outcome.FAILED_BETWEEN) & (low == high),
        "the status says that it failed in an interval, but the interval's start is not given; "
        "name its column with the option 'lower'",
    )
    if is_stated:
        survey.refuse(
            failed & (high == np.inf) & ~is_open,
            "the status is a failure, but the time is marked as censored",
        )
    last_seen = time.written
    if is_open.any():
        last_seen = np.where(is_open, np.nan if other is None else other.low, last_seen)
        if is_stated and other is None:
            _refuse_missing(survey, is_open & failed, may_run=False)
        if is_stated and other is not None:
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
    low = np.where(
        is_before, origin, np.where(low == 0, origin, low) if not clock.is_dated else low
    )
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


def _counts(survey: Survey) -> Floats | None:
    return (
        counts_in(survey, survey.roles["count"], if_empty="") if "count" in survey.roles else None
    )


def _entry(survey: Survey, clock: Clock, low: Floats, high: Floats) -> Floats | None:
    if (spans := clock.read("entry")) is None:
        return None
    entry = np.nan_to_num(spans.low)
    if clock.is_dated and (start := clock.read("start")) is not None:
        entry = np.nan_to_num(np.maximum(spans.low - start.low, 0))
    survey.refuse(
        (entry < 0) | (entry > np.where(np.isinf(high), low, high)),
        "the age at entry should be between 0 and the time",
    )
    return entry


def _inspected(survey: Survey, items: Items, origin: Floats, reading: Reading) -> Items:
    """Each item failed after the last inspection that it passed, and by the next."""
    failed = np.isfinite(items.high)
    age = np.where(failed, items.high, items.low)
    if survey.likely_units is None:
        return replace(items, low=np.where(failed, 0.0, items.low))
    units = settle_units(survey)
    item = np.unique(np.column_stack([units, origin]), axis=0, return_inverse=True)[1].ravel()
    order = np.lexsort((failed, age, item))
    item, age, failed = item[order], age[order], failed[order]
    follows = np.r_[False, item[1:] == item[:-1]]
    after_failure = follows & np.r_[False, failed[:-1]]
    survey.refuse(
        after_failure & ~failed,
        "the item passes an inspection after it was found failed; if it was replaced, give the "
        "new one a name of its own and its own age",
        survey.rows[order],
    )
    reading.leave_out(survey.rows[order][after_failure], "found failed before")
    is_last = np.r_[item[1:] != item[:-1], True]
    ends = np.where(failed, ~after_failure, is_last)
    passed = np.where(follows, np.r_[0, age[:-1]], 0)
    return replace(items.take(order), low=np.where(failed, passed, age)).take(ends)
