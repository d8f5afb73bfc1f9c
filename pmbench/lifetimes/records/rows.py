"""Tables in which a row is a life, or an inspection of one."""

import re
from dataclasses import replace

import numpy as np

from pmbench.arrays import Floats
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.cohorts import counts_in, tallied_items
from pmbench.lifetimes.records.ends import interval_ends, single_ends
from pmbench.lifetimes.records.items import Items, Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.layout import Layout
from pmbench.lifetimes.records.machines import settle_units
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.pairs import is_last_working
from pmbench.lifetimes.records.survey import Survey
from pmbench.lifetimes.records.times import Spans

_NO_TIME = "a failure after no time at all has no likelihood; correct or remove it"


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
    if "lower" in roles:
        low, high = interval_ends(layout, clock, origin)
    else:
        low, high = single_ends(layout, clock, origin, reading)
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
    counts = counts_in(survey, roles["count"], if_empty="") if "count" in roles else None
    items = Items(survey.rows, low, high, counts, _entry(survey, clock, low, high))
    survey.refuse(high == (0 if items.entry is None else items.entry), _NO_TIME)
    if layout.times == "inspections":
        return _inspected(survey, items, origin, reading)
    if layout.times == "periods":
        ages = np.unique(np.r_[0, low])
        previous = ages[np.maximum(np.searchsorted(ages, low) - 1, 0)]
        items = replace(items, low=np.where(low == high, previous, low))
    return items if kept.all() else items.take(kept)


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
    second, both = survey.roles["censored_times"], ~time.is_missing & ~other.is_missing
    if is_last_working(second) or "start" in survey.roles:
        return False
    if "status" in survey.roles or "count" in survey.roles:
        cause = (
            f"it has a time in both {survey.roles['time']} and {second}, but one status or count"
        )
        survey.refuse(both & second.says("censored"), cause)
        return False
    # A named item may have both a time of failure and a total so far.
    labels = survey.free(Kind.LABEL)
    is_named = any(not field.says("failure", "censored", "running") for field in labels)
    is_total = not other.is_missing.any() and bool((other.low[both] >= time.low[both]).all())
    is_said = is_named or second.says("current", "removal")
    return not (both.any() and is_total and is_said) or second.says("censored")


def _lists(survey: Survey, time: Spans, other: Spans) -> Items:
    rows, low = np.tile(survey.rows, 2), np.r_[time.low, other.low]
    items = Items(rows, low, np.r_[time.high, np.full(len(survey.rows), np.inf)])
    survey.refuse(low < 0, "the time is negative", rows)
    survey.refuse(items.high == 0, _NO_TIME, rows)
    return items.take(np.isfinite(low))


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
        _warn_of_earlier_inspections(survey, reading)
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
    if not follows.any():
        _warn_of_earlier_inspections(survey, reading)
    return replace(items.take(order), low=np.where(failed, passed, age)).take(ends)


def _warn_of_earlier_inspections(survey: Survey, reading: Reading) -> None:
    """A table of last inspections leaves out the earlier ones, which changes the fit much."""
    if survey.roles["time"].says("last", "lower"):
        reading.warnings.append(
            "Each item has one row, so a failure may have come at any earlier age. If the items "
            "passed earlier inspections, this fit is wrong: give the time in between as 'every', "
            "and leave out the option 'times'."
        )
