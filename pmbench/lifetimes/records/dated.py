"""The readings of columns of dates: lives from one to another, or a log of failures."""

import numpy as np

from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.pairs import (
    Candidate,
    between_inspections,
    difference,
    exact_despite,
    is_last_working,
    precedes,
)
from pmbench.lifetimes.records.survey import Survey, best, typical
from pmbench.lifetimes.records.vocabulary import cell_hints

_LONGEST_REPAIR_DAYS = 5
_LONGEST_REPAIR = 0.3  # as shares of the time from one failure to the next
_NEGLIGIBLE_REPAIR = 0.02
_CHAIN = 0.7  # above this, each span seems to follow on from the one before
_ENDS_A_SURVIVOR = ("removal", "censored", "preventive")
_SEES_A_SURVIVOR = ("end", "current", "running", "last", "inspection", "lower")


def dated_readings(survey: Survey, dates: list[Field]) -> list[Candidate]:
    """The readings of the free `dates` of `survey`, with those that options have named."""
    start, time = survey.roles.get("start"), survey.roles.get("time")
    if start:
        return _lives_from(survey, start, dates)
    varied = [date for date in dates if len(date.spellings) > 1 and not date.says("current")]
    if "start" in survey.forced:
        return [_log(date) for date in ([time] if time else best(varied or dates, _is_failure))]
    fitted = [date for date in dates if date.says("install") and not date.says("removal")]
    fitted = fitted or [date for date in dates if date.says("made")]
    # In a test, all items may start together.
    fitted = fitted or [date for date in dates if date.says("start") and date not in varied]
    others = [date for date in dates if date not in fitted]
    if fitted and (time or others):
        return [each for date in fitted for each in _lives_from(survey, date, others)]
    if len(varied) + bool(time) < 2:
        return [_log(date) for date in ([time] if time else varied or dates)]
    return _lives_or_repairs(survey, varied, time)


def _is_failure(date: Field) -> bool:
    return date.says("failure") and not (date.says("end", "repair") or _is_previous(date))


def _is_previous(date: Field) -> bool:
    return date.says("last") or date.has_word("previous", "prev", "prior")


def _log(date: Field, restart: Field | None = None, remark: str = "") -> Candidate:
    meaning = f"a life runs from a machine's {restart or date} to its next {date}{remark}"
    return Candidate(meaning, {"time": date, "start": None, "restart": restart})


def _lives_from(survey: Survey, start: Field, dates: list[Field]) -> list[Candidate]:
    """Lives from `start` to another of `dates`. A third may bound them, or end the survivors'."""
    dates = [date for date in dates if not date.says("made")]
    plain = [date for date in dates if not date.says("current", "repair")]
    ends = (
        [survey.roles["time"]]
        if "time" in survey.roles
        else best(
            [date for date in dates if not is_last_working(date)] or dates,
            _is_failure,
            lambda date: date in plain and date.says("removal", "end"),
            lambda date: date in plain and len(date.spellings) > 1,
        )
    )
    found = []
    for end in ends:
        others = [date for date in dates if date is not end]
        found += _inspected(survey, start, end, others) or _with_survivors(
            survey, start, end, others
        )
    return found


def _inspected(survey: Survey, start: Field, end: Field, others: list[Field]) -> list[Candidate]:
    lower = next(filter(is_last_working, others), None)
    if lower is None or not survey.forced.isdisjoint(("lower", "censored_times")):
        return []
    if not np.isfinite(lower.values + end.values).any():
        return []  # it only dates the survivors
    found = [between_inspections(lower, end, start)]
    is_passed = lower.says("running") or lower.has_word("ok", "good", "passed", "clear", "intact")
    if not (is_passed or end.says("inspection", "upper")):
        found.append(exact_despite(lower, end, start))
    return found


def _with_survivors(
    survey: Survey, start: Field, end: Field, others: list[Field]
) -> list[Candidate]:
    """Where `end` is empty, another date may say until when the item ran."""
    lives, gaps = difference(start, end), np.isnan(end.values)

    def sees_survivors(date: Field) -> bool:
        is_export_day = len(date.spellings) == 1 and date.values[0] >= end.known.max(
            initial=-np.inf
        )
        is_complement = bool(np.isnan(date.values[~gaps]).all())
        return date.says(*_SEES_A_SURVIVOR) or is_export_day or is_complement

    filling = [date for date in others if np.isfinite(date.values[gaps]).any()]
    seen = [date for date in filling if date.says(*_ENDS_A_SURVIVOR)]
    if not seen and survey.options.end is None:
        seen = list(filter(sees_survivors, filling))
    if not seen or "censored_times" in survey.forced:
        return [lives]
    return [
        Candidate(f"{lives.meaning}, or else to {date}", lives.roles | {"censored_times": date})
        for date in seen
    ]


def _lives_or_repairs(survey: Survey, dates: list[Field], time: Field | None) -> list[Candidate]:
    """Two dates in a row span either a life or a repair."""
    every = [*dates, time] if time else dates
    first, *later = sorted(every, key=lambda date: sum(precedes(f, date, 0.8) for f in every))
    if time is first:
        return [_log(first)]
    if is_last_working(first):  # with no start, there is no age
        return [_log(time)] if time else []
    last = time or best(later, _is_failure, lambda date: date.says("end", "repair"))[-1]
    length = typical(last.values - first.values)
    before, after = survey.successions(first.values)
    share = length / max(typical(first.values[after] - first.values[before]), 1e-9)
    has_units = survey.likely_units is not None
    is_short = share < _LONGEST_REPAIR if has_units else not length > _LONGEST_REPAIR_DAYS
    is_stop = first.says("failure", "repair") and not _is_previous(first)
    says_repair = is_stop or (last.says("repair") and (is_short or not first.says("start")))
    lives = _lives_from(survey, first, [date for date in later if date is not time])
    if first.hints == last.hints and first.says("machine", "part", "failure") and not time:
        return [*map(_log, every), *lives]  # perhaps a column for each machine
    is_unrelated = not first.says("start", "failure", "repair", "removal") and share < _CHAIN
    is_service = bool(cell_hints(first.heading) & {"service", "preventive"}) and not first.says(
        "repair"
    )
    if _is_failure(last) and not is_short and (is_service or (has_units and is_unrelated)):
        return [*lives, _log(last)]  # the earlier date may start no life
    if not is_short and (_is_failure(last) or not says_repair):
        return lives
    event = time or best([first, *later], _is_failure)[0]
    if event is last:
        return [_log(event)]
    if is_short and not (has_units and share > _NEGLIGIBLE_REPAIR):
        return [_log(event)] + ([] if has_units or says_repair else lives)
    downtime = f", with the downtime from {first} to {last}"
    logs = [_log(event, last, f"{downtime} left out"), _log(event, None, f"{downtime} included")]
    return logs + ([] if says_repair else lives)
