"""The items that a table of counts stands for."""

from dataclasses import replace

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.items import Items
from pmbench.lifetimes.records.options import Times
from pmbench.lifetimes.records.survey import Survey

CALENDAR_UNITS = ("days", "weeks", "months", "years")


def counts_in(survey: Survey, field: Field, if_empty: str = "0") -> Floats:
    """The whole numbers in `field` of `survey`, with `if_empty` for an empty cell or a dash."""
    cells = tuple(if_empty if cell in ("", "-", "–") else cell for cell in field.cells)
    counts = survey.table.numbers(replace(field.column, cells=cells))
    survey.refuse((counts < 0) | (counts % 1 != 0), "the count should be a whole number, 0 or more")
    return counts


def tally(survey: Survey, role: str) -> Floats:
    """The counts in the column of `survey` that has `role`; zeros if none has."""
    if role == "failures" and role not in survey.roles:  # the survivors alone are counted
        left = tally(survey, "survivors")
        if survey.roles["time"].values[0] > 0 and not str(survey.options.at_risk).isdecimal():
            raise InputError(
                "the table does not say how many items there were at time 0; add that row, "
                "or give the number with the option 'at_risk'"
            )
        outset = (
            int(survey.options.at_risk or 0) if str(survey.options.at_risk).isdecimal() else left[0]
        )
        return -np.diff(left, prepend=outset) - tally(survey, "suspensions")
    if role not in survey.roles:
        return np.zeros(len(survey.rows))
    field = survey.roles[role]
    counts = counts_in(survey, field)
    if field.says("meter") and role in ("failures", "suspensions"):
        counts = np.diff(counts, prepend=0)
        survey.refuse(counts < 0, f"the running total {field} falls")
    return counts


def at_risk(survey: Survey) -> Floats:
    """How many items enter each row of `survey`, by its number at risk or of survivors."""
    if "at_risk" in survey.roles:
        listed, gone = (
            tally(survey, "at_risk"),
            tally(survey, "failures") + tally(survey, "suspensions"),
        )
        # Beside a running total of failures, one number throughout is the size at the outset.
        is_outset = (
            not np.ptp(listed)
            and "failures" in survey.roles
            and survey.roles["failures"].says("meter")
        )
        return listed - np.r_[0, np.cumsum(gone)[:-1]] if is_outset else listed
    return tally(survey, "survivors") + tally(survey, "failures") + tally(survey, "suspensions")


def unaccounted(survey: Survey) -> Floats:
    """How many items vanish between each row of `survey` and the next, if it follows one cohort."""
    entering = at_risk(survey)
    staying = entering - tally(survey, "failures") - tally(survey, "suspensions")
    return staying[:-1] - entering[1:]


def tallied_items(survey: Survey, times: Times, low: Floats, high: Floats) -> Items:
    """The items that a table of counts stands for.

    Args:
        survey: The table.
        times: What kind of times it holds.
        low: The start of each row's period, or its time.
        high: The end of each row's period, or its time; infinity for an open last row.
    """
    if times == "cumulative":
        raise InputError("counts of failures cannot be used with cumulative times")
    failed, is_open = tally(survey, "failures"), np.isinf(high)
    last_seen = np.where(is_open, low, high)
    if times == "inspections":
        low = np.zeros(len(low))
    elif times == "periods" and (low == high).all():
        low, high = _periods(survey, high, failed)
        last_seen = high
    alive = _survivors(survey, times, last_seen + is_open, failed)
    survey.refuse(failed < 0, "the number of survivors rises")
    survey.refuse(alive < 0, "more items fail or leave than there are")
    return Items(
        rows=np.tile(survey.rows, 2),
        low=np.r_[low, last_seen],
        high=np.r_[high, np.full(len(low), np.inf)],
        counts=np.r_[failed, alive],
    )


def _periods(survey: Survey, ages: Floats, failed: Floats) -> tuple[Floats, Floats]:
    time, distinct = survey.roles["time"], np.unique(ages)
    position = np.searchsorted(distinct, ages)
    if len(distinct) > 1 and (time.says("start") or failed[ages == 0].any()):
        return ages, np.r_[distinct, 2 * distinct[-1] - distinct[-2]][position + 1]
    steps = np.diff(distinct)
    is_numbered = time.time_unit in CALENDAR_UNITS and len(steps) > 1 and (steps == 1).mean() > 0.5
    if is_numbered and not time.says("inspection"):  # a month without failures may have no row
        return np.maximum(ages - 1, 0), ages
    return np.r_[0, distinct][position], ages


def _survivors(survey: Survey, times: Times, ages: Floats, failed: Floats) -> Floats:
    """How many were last seen working at each row's time."""
    roles, taken_out = survey.roles, tally(survey, "suspensions")
    order = np.argsort(ages, kind="stable")
    if "at_risk" not in roles and "survivors" not in roles:
        if str(survey.options.at_risk).isdecimal():
            taken_out[order[-1]] += int(survey.options.at_risk or 0) - (failed + taken_out).sum()
        return taken_out
    entering = at_risk(survey)
    alive = entering - failed
    if times == "inspections" or ("at_risk" not in roles and not _are_remaining(survey, times)):
        return alive
    alive[order[:-1]] -= entering[order[1:]]
    if "suspensions" in roles:
        differs = alive != taken_out
        differs[order[-1]] = alive[order[-1]] < taken_out[order[-1]]
        survey.refuse(
            differs, "the number at risk, less those failed and suspended, is not the next row's"
        )
    return alive


def _are_remaining(survey: Survey, times: Times) -> bool:
    """Whether the survivors of one row are those at risk in the next, not others of that age."""
    lost = unaccounted(survey)
    is_said = times == "periods" or survey.roles["survivors"].says("remaining")
    return bool((lost >= 0).all() and (is_said or not lost.any()))
