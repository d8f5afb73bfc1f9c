"""Which column tells failures from censored times."""

import re
from dataclasses import replace

import numpy as np

from pmbench.arrays import Flags
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.meanings import (
    are_yes_and_no,
    forced_meanings,
    marks_in,
    meanings_of,
)
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome, mark_of
from pmbench.lifetimes.records.status import Status, unclear_status
from pmbench.lifetimes.records.survey import Survey, names
from pmbench.lifetimes.records.vocabulary import cell_hints

_MOST_STATUSES = 4
_OF_SURVIVAL = {"still", "censored", "preventive", "negation", "unrelated"}
_R_CODES = {
    "0": Outcome.CENSORED,
    "1": Outcome.FAILED,
    "2": Outcome.FAILED_BEFORE,
    "3": Outcome.FAILED_BETWEEN,
}
_CODE = re.compile(r"\w{0,2}|[pzy]m\d*")  # or a type of work order, such as PM01


def settle_status(survey: Survey) -> Status | None:
    """Find and read the status of `survey`. None means that it has none."""
    options, time = survey.options, survey.roles["time"]
    given = {
        mark_of(value)
        for option in ("failed", "censored", "left_censored")
        for value in options.listed(option)
    }
    found = None
    if "status" in survey.roles:
        found = _read(survey, survey.roles["status"])
    elif set(time.spans.remarks) - {"s"}:  # if all end in 's', they are seconds
        found = _read(survey, _remarks_after(time))
    elif "status" not in survey.forced and not survey.is_tallied:
        found = _search(survey, given)
    if found is None:
        is_service = time.date_form and cell_hints(time.heading) & {"service", "preventive"}
        if is_service and "status" not in survey.forced and not time.says("failure", "repair"):
            raise ambiguous(
                f"{time} seems to date services, and nothing says which of them were failures",
                choice("every row is a failure", status="none"),
            )
        if given:
            raise InputError(
                "the options 'failed' and 'censored' need a status column; name it with 'status'"
            )
        return None
    found.field.refuse_formulas()
    if given:
        found = replace(found, meanings=forced_meanings(found.field, found.meanings))
    if found.field in survey.fields:
        survey.roles["status"] = found.field
    elif found.meanings and "" in found.marks:  # a time without a mark is of the other kind
        found.meanings.setdefault("", Outcome.CENSORED if found.has_failures else Outcome.FAILED)
    if found.unclear:
        raise unclear_status(survey, found)
    return found


def _remarks_after(time: Field) -> Field:
    """Letters or words after the times, as in '1250 S', as a column of their own."""
    marks = Field(replace(time.column, cells=tuple(time.spans.remarks)), time.table, time.options)
    marks.hints = frozenset(["status"])
    return marks


def _read(survey: Survey, field: Field) -> Status:
    beside = [cell for other in survey.free(Kind.LABEL) for cell in other.cells[:12]]
    beside += survey.table.empty_columns + [other.name for other in survey.free(Kind.LABEL)]
    notes = survey.table.notes + [text for text in beside if "=" in text and text != field.name]
    status = Status(field, meanings_of(field, notes), survey.roles["time"].spans.is_missing)
    written = status.marks - {""}
    if "lower" in survey.roles and "3" in written and written <= _R_CODES.keys():
        has_second = ~status.is_open
        if (status.rows_of("3") == has_second).all():
            return replace(status, meanings={mark: _R_CODES[mark] for mark in written})
    names_survivors = written <= status.meanings.keys() and all(
        cell_hints(mark) & _OF_SURVIVAL or re.search("running|service|^s$", mark)
        for mark in written
    )
    if names_survivors and "" in status.marks and not (status.has_failures or status.is_open.any()):
        status.meanings.setdefault("", Outcome.FAILED)  # only the exceptions are remarked on
    return status


def _is_titled(field: Field) -> bool:
    if field.says("status", "verdict", "censored", "either_way"):
        return True
    is_description = field.says("remark", "mode", "machine", "part", "label")
    return field.says("failure", "running", "preventive") and not is_description


def _may_speak(field: Field) -> bool:
    """Not a column of names, of priorities, of sides, or of the state of the paperwork."""
    if all(cell_hints(cell) & {"paperwork"} for cell in field.sample) and field.sample:
        return False
    if _is_titled(field):
        return True
    is_name = field.says("id", "place", "position", "label", "measure") or (
        field.names_units and field.says("machine")
    )
    return not is_name and not (marks_in(field) <= {"left", "right"} and not field.says("kind"))


def _search(survey: Survey, given: set[str]) -> Status | None:
    read = [_read(survey, f) for f in survey.free(Kind.LABEL, Kind.FLAG) if _may_speak(f)]
    read.sort(key=lambda status: not _is_titled(status.field))
    is_open = _running_rows(survey, read)
    read = [replace(status, is_open=is_open) for status in read]
    if given:
        holding = [status for status in read if given <= status.marks]
        titled = [status for status in holding or read if _is_titled(status.field)] or holding
        if len(titled) == 1:
            return titled[0]
    if _is_log_of_failures(survey):
        read = [status for status in read if _overrules_the_date(status)]
    plain = [status for status in read if not status.unclear and _is_convincing(status)]
    if telling := [status for status in plain if status.tells_apart]:
        return _agreed([status for status in telling if status.has_failures] or telling)
    all_failed = next((status for status in plain if _is_titled(status.field)), None)
    doubtful = [status for status in read if status.unclear and _may_be_status(survey, status)]
    has_end = np.isfinite(survey.roles["time"].spans.high)
    for status in doubtful:
        is_telling = _is_titled(status.field) or _names_survivors(survey, status)
        if status.tells_apart and is_telling and status.survivors[has_end].any():
            return status
    if all_failed or not doubtful:
        return all_failed
    if has_end.all() and survey.roles.keys().isdisjoint(("lower", "censored_times")):
        return doubtful[0]
    # The times mark the survivors themselves, but a status may yet divide the other rows.
    for status in doubtful:
        is_reason = _is_titled(status.field) or status.field.says("reason")
        if is_reason and len(np.unique(status.field.codes[has_end])) > 1:
            return status
    return None


def _running_rows(survey: Survey, read: list[Status]) -> Flags:
    is_open = survey.roles["time"].spans.is_missing
    for status in read:
        for mark, outcome in status.meanings.items() if _is_titled(status.field) else ():
            if outcome is Outcome.RUNNING and len(status.marks) <= 2 * _MOST_STATUSES:
                is_open = is_open | status.rows_of(mark)
    return is_open


def _is_log_of_failures(survey: Survey) -> bool:
    time = survey.roles["time"]
    return bool(time.date_form) and time.says("failure") and "start" not in survey.roles


def _overrules_the_date(status: Status) -> bool:
    """Beside a 'Failure date', what was done or how the machine is today makes no survivor."""
    if status.field.kind is Kind.FLAG or status.marks <= {"", "x", "yes", "no", "y", "n"}:
        return _is_titled(status.field)
    if status.tells_apart and status.has_failures and _is_titled(status.field):
        return True
    return any(cell_hints(mark) & _OF_SURVIVAL for mark in status.meanings)


def _is_convincing(status: Status) -> bool:
    """Under another heading, a column must name failures as well as survivors."""
    return _is_titled(status.field) or status.has_failures


def _agreed(telling: list[Status]) -> Status:
    failed = [status.outcomes <= Outcome.FAILED_BETWEEN for status in telling]
    fields = [
        status.field
        for status, flags in zip(telling, failed, strict=True)
        if status is telling[0] or (flags != failed[0]).any()
    ]
    if len(fields) > 1:
        raise ambiguous(
            f"the columns {names(fields)} disagree on which rows are failures",
            *(choice(f"{field} is right", status=field.name) for field in fields),
        )
    return telling[0]


def _names_survivors(survey: Survey, status: Status) -> bool:
    """Among the remarks on lives, 'checked' or 'cleaned' is no status; in a log it may be."""
    is_log = survey.likely_units is not None and "start" not in survey.roles
    is_aside = not (is_log or status.field.says("reason", "kind"))
    return any(
        len(mark) > 1
        and outcome is not Outcome.FAILED
        and not (
            is_aside
            and cell_hints(mark) <= {"inspection", "install", "reading"}
            and cell_hints(mark)
        )
        for mark, outcome in status.meanings.items()
    )


def _may_be_status(survey: Survey, status: Status) -> bool:
    """Whether a column with cells of unknown meaning could change which rows are failures."""
    field, marks = status.field, status.marks
    if field.says("status", "verdict", "either_way", "censored"):
        return True
    if len(marks) < 2:
        return False
    if _names_survivors(survey, status) or (field.says("removal") and are_yes_and_no(marks)):
        return True
    if field.says("reason"):
        return True
    if field.says("mode"):
        return bool(marks & {"", "0"})
    are_codes = all(map(_CODE.fullmatch, marks))
    if field.says("remark", "machine", "part") or (field.names_units and not are_codes):
        return False
    if len(marks) > _MOST_STATUSES or len(marks) == len(survey.rows):
        return False
    if field.says("kind", "failure"):
        return are_codes or (field.says("kind") and bool(status.meanings) and len(marks) == 2)
    if survey.roles["time"].date_form and "start" not in survey.roles:
        return not field.names_units and not field.mostly(lambda cell: len(cell.split()) > 2)
    return True
