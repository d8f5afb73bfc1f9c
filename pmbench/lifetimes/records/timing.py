"""What kind of times a table of items holds: lives, a running clock, or inspections."""

import numpy as np

from pmbench.arrays import Flags, Integers
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import Times, ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome
from pmbench.lifetimes.records.status import Status
from pmbench.lifetimes.records.survey import Survey
from pmbench.lifetimes.records.times import are_recent_days, common_step
from pmbench.lifetimes.records.vocabulary import cell_hints

_STEPS_BEYOND_CHANCE = 8  # lives rise so many times in a row less than once in 250 tables


def times_of_items(
    survey: Survey, status: Status | None, outcomes: Integers, is_process: bool
) -> Times:
    """The kind of times in a table; one that allows two kinds is refused.

    Args:
        survey: The table, whose columns of times have their roles.
        status: Its status, if it has one.
        outcomes: Each row's outcome.
        is_process: Whether repairable systems are to be fitted.
    """
    roles, time = survey.roles, survey.roles["time"]
    is_log = bool(time.date_form) and "start" not in roles
    failed = outcomes <= Outcome.FAILED_BETWEEN
    if survey.options.every and is_log:
        return _kind_of_log(survey, status, failed)
    is_bounded = "lower" in roles or time.spans.is_range.any() or survey.options.every
    if is_bounded or (outcomes == Outcome.FAILED_BEFORE).any():
        return "lives"
    if is_log:
        return _kind_of_log(survey, status, failed)
    if _are_inspections(survey, status, failed):
        return "inspections"
    if "start" in roles:
        return _kind_of_log(survey, status, failed) if _share_one_start(survey) else "lives"
    _refuse_day_numbers(survey)
    is_since_new = time.has_word("since", "tsn", "seit", "depuis") and not time.says("last")
    if (time.is_life and not is_since_new) or "entry" in roles or "censored_times" in roles:
        return "lives"
    if found := _lives_or_clock(survey, failed, is_process):
        return found if found == "lives" or is_process else _kind_of_log(survey, status, failed)
    raise ambiguous(
        f"the column {time} may hold times between failures, or ages on a unit's running clock",
        choice("each time starts from 0", times="lives"),
        choice("they are readings of a clock", times="cumulative"),
    )


def _kind_of_log(survey: Survey, status: Status | None, failed: Flags) -> Times:
    """Whether a log's failures were seen at once, or found by looking. A doubt is refused."""
    time, options = survey.roles["time"], survey.options
    is_look = bool(time.date_form) and time.says("inspection") and not time.says("failure", "last")
    is_mentioned = survey.notes_mention("inspection") or any(
        field.says("inspection", "verdict") for field in survey.fields
    )
    passes = inner_passes(survey, status) if options.renews != "all" else 0
    if passes > failed.sum() and (is_look or options.every):
        return "inspections"
    if not options.every and (is_look or passes > failed.sum() * (1 if is_mentioned else 2)):
        raise ambiguous(
            f"the failures in {time} seem to have been found at inspections",
            choice("the failures' times are exact", times="cumulative"),
            choice("each came at some time since its machine's row before", times="inspections"),
        )
    return "cumulative"


def inner_passes(survey: Survey, status: Status | None) -> int:
    """How many rows of `survey` have a `status` that passes, and a later row of their machine."""
    if status is None:
        return 0
    return int(status.passes[survey.successions(survey.roles["time"].values)[0]].sum())


def renews_on_a_meter(survey: Survey, failed: Flags) -> bool:
    """Whether machines in `survey` go on, with the same meter, after rows that are `failed`."""
    if survey.likely_units is None or ("start" in survey.roles and not _share_one_start(survey)):
        return False
    time, date = survey.roles["time"], _date_of_each_row(survey)
    earlier, later = survey.successions(date.values if date else None)
    steps = time.values[later] - time.values[earlier]
    if (steps <= 0).all():  # the newest row stands first
        earlier, later, steps = later, earlier, -steps
    recoveries = (failed[earlier] & ~failed[later]).sum()  # one or two may be slips
    return bool((steps >= 0).all() and recoveries >= (1 if time.says("meter") else 3))


def _are_inspections(survey: Survey, status: Status | None, failed: Flags) -> bool:
    """Failures that were found by looking came at some earlier time. A doubt is refused."""
    time, step = survey.roles["time"], common_step(survey.roles["time"].values)
    step = 0 if step and time.is_unique else step
    is_look = time.says("inspection") and not time.says("failure", "last")
    is_finding = status is not None and status.field.says("inspection")
    cells = status.field.spellings[:20] if status else []
    found = [cell for cell in cells if cell_hints(cell) >= {"inspection", "failure"}]
    is_periodic = step and survey.notes_mention("inspection")
    is_mentioned = time.says("inspection") or time.has_word("inspection", "inspected", "check")
    if not (is_mentioned or is_finding or found or is_periodic):
        return False
    # Where each item is seen once, some pass at ages at which others have failed.
    is_scattered = time.values[~failed].min(initial=np.inf) < time.values[failed].max(initial=0)
    is_plain = is_look or (is_finding and status is not None and status.field.says("failure"))
    is_plain = is_plain or (is_finding and survey.likely_units is not None)
    if is_plain and is_scattered and not (found and len(cells) > 2):
        return True
    once = "a failure came at any age since its item's row before, or since new (left-censored)"
    choices = [
        choice("the failures' times are exact", times="lives"),
        choice(once, times="inspections"),
    ]
    if step and not time.date_form:
        choices.append(
            choice(f"all were inspected every {step} (interval-censored)", every=str(step))
        )
    else:
        choices.append("If all were inspected regularly, give the time in between as 'every'.")
    if found:
        choices.append(
            choice(f"only {found[0]!r} marks an earlier failure", left_censored=found[0])
        )
    raise ambiguous(f"the failures in {time} seem to have been found at inspections", *choices)


def _share_one_start(survey: Survey) -> bool:
    """One date of installation for several failures of a machine."""
    start, time = survey.roles["start"], survey.roles["time"]
    has_parts = any(f.is_unique and f.says("machine", "part") for f in survey.free(Kind.LABEL))
    if not time.date_form or survey.likely_units is None or time.says("removal") or has_parts:
        return False
    earlier, later = survey.successions()
    return bool(len(earlier) and (start.values[earlier] == start.values[later]).all())


def _refuse_day_numbers(survey: Survey) -> None:
    """Lives that are all near 45,000 are more likely a spreadsheet's dates."""
    time = survey.roles["time"]
    known = time.known
    if (
        time.time_unit not in (None, "days")
        or time.says("life", "use", "age", "meter")
        or len(known) < 3
    ):
        return
    is_unix_time = 1e9 < known.min() <= known.max() < min(2.1e9, 1.3 * known.min())
    if are_recent_days(known) or is_unix_time:
        raise ambiguous(
            f"the numbers in {time}, such as {time.sample[0]}, may be dates",
            choice("they are", dates="numbers"),
            choice("they are lives", times="lives"),
        )


def _lives_or_clock(survey: Survey, failed: Flags, is_process: bool) -> Times | None:
    """By whether a machine's times rise from row to row. None if that does not settle it."""
    time, units = survey.roles["time"], survey.likely_units
    date = _date_of_each_row(survey)
    earlier, later = survey.successions(date.values if date else None)
    steps = time.values[later] - time.values[earlier]
    steps = steps[np.isfinite(steps)]
    rises, falls = bool((steps >= 0).all()), date is None and bool((steps <= 0).all())
    closes = _ends_close_each_unit(time, units, failed)
    labels = survey.free(Kind.LABEL, Kind.NUMBER)
    is_each_own = units is None and any(f.is_unique and f.says("machine", "part") for f in labels)
    if time.says("meter"):
        # Unexplained names may be the machines, which is asked later.
        has_names = any(not f.hints and 1 < len(f.spellings) < len(failed) for f in labels)
        is_unordered = date is None and (units is not None or is_process or closes or has_names)
        return "cumulative" if rises or falls or is_each_own or is_unordered else None
    if is_process:
        return "cumulative" if rises or falls or closes else None
    if units is None:
        return None if date and rises and len(steps) > 3 and not is_each_own else "lives"
    is_sorted = bool((np.diff(time.values) >= 0).all() or (np.diff(time.values) <= 0).all())
    is_beyond_chance = len(steps) >= _STEPS_BEYOND_CHANCE and not is_sorted
    if date and rises and is_beyond_chance:
        return "cumulative"
    return None if rises or closes or (falls and is_beyond_chance) else "lives"


def _date_of_each_row(survey: Survey) -> Field | None:
    for date in survey.free(Kind.DATE):
        is_full = len(date.known) == len(survey.rows)
        if is_full and len(date.spellings) > 1 and not date.says("install", "made"):
            return date
    return None


def _ends_close_each_unit(time: Field, units: Integers | None, failed: Flags) -> bool:
    """Every unit has one censored row, at its greatest time: the mark of cumulative times."""
    units = np.zeros(len(failed), np.int64) if units is None else units
    latest = np.full(units.max() + 1, -np.inf)
    np.fmax.at(latest, units, time.values)
    ends = ~failed
    return bool(ends.sum() == len(latest) and (time.values[ends] == latest[units[ends]]).all())
