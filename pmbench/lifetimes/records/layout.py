"""The one reading that explains a table: every column's role, and what kind of times it holds."""

from dataclasses import dataclass

import numpy as np

from pmbench.arrays import Flags, Integers
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.candidates import settle_times
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import Times, ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome
from pmbench.lifetimes.records.status import Status
from pmbench.lifetimes.records.status_search import settle_status
from pmbench.lifetimes.records.survey import Survey, typical
from pmbench.lifetimes.records.tallies import settle_tallies, times_of_tallies
from pmbench.lifetimes.records.timing import renews_on_a_meter, times_of_items

_LARGEST_TYPICAL_COUNT = 100
_OF_SOME_ITEMS = (
    "failure",
    "failures",
    "tested",
    "at_risk",
    "censored",
    "running",
    "remaining",
    "remark",
)


@dataclass(frozen=True)
class Layout:
    """How a table is to be read.

    Args:
        survey: The table, with the roles of its columns.
        times: What kind of times it holds.
        status: What tells failures from censored times, if anything does.
        outcomes: Each row's outcome.
        is_process: Whether it is read as the histories of repairable systems.
        is_inspection_log: Whether each failure of a log came at some time since the row before.
    """

    survey: Survey
    times: Times
    status: Status | None
    outcomes: Integers
    is_process: bool
    is_inspection_log: bool = False

    @property
    def is_stated(self) -> bool:
        """Whether a status tells failures from other rows."""
        return self.status is not None and self.status.tells_apart

    @property
    def failed(self) -> Flags:
        """The rows whose status is a failure."""
        return self.outcomes <= Outcome.FAILED_BETWEEN


def settle_layout(survey: Survey, is_process: bool) -> Layout:
    """Give every column of `survey` a role. For a process, `is_process`, times are cumulative."""
    settle_tallies(survey)
    settle_times(survey)
    roles, time = survey.roles, survey.roles["time"]
    if not time.date_form:
        beside = [f for f in survey.free(Kind.TIME_UNITS) if f is survey.beside(time)]
        units = beside or ([] if time.time_unit else survey.free(Kind.TIME_UNITS))
        survey.assign("time_units", units, "gives the unit of each time")
    status = settle_status(survey)
    outcomes = status.outcomes if status else np.full(len(survey.rows), int(Outcome.FAILED))
    times = survey.options.times
    if times is None and survey.is_tallied:
        times = times_of_tallies(survey)
    times = times or times_of_items(survey, status, outcomes, is_process)
    lacks_start = bool(time.date_form) and "start" not in roles
    is_inspection_log = (times == "inspections" and not survey.is_tallied) and (
        lacks_start or renews_on_a_meter(survey, outcomes <= Outcome.FAILED_BETWEEN)
    )
    if is_inspection_log:
        times = "cumulative"
    elif lacks_start and times != "cumulative":
        raise InputError(
            "dates are not lives; name the column of starting dates with the option 'start'"
        )
    _account_for_the_rest(survey, times, is_process)
    return Layout(survey, times, status, outcomes, is_process, is_inspection_log)


def _account_for_the_rest(survey: Survey, times: Times, is_process: bool) -> None:
    """Refuse a column without a role that could change the answer."""
    settled, is_log = survey.roles.keys() | survey.forced, times == "cumulative"
    if "status" not in settled:
        for field in survey.free(Kind.FORMULA):
            field.refuse_formulas()
    for field in survey.free(Kind.TIME):
        if field.says("censored") and "censored_times" not in survey.forced:
            raise ambiguous(
                f"the column {field} seems to hold censored times, and would not be read",
                choice("its items did not fail", censored_times=field.name),
                choice("it does not bear on the lives", ignore=field.name),
            )
    if "count" in settled or survey.is_tallied:
        return
    for field in filter(_holds_shares_failed, survey.free(Kind.MEASURE)):
        raise ambiguous(
            f"the column {field} gives shares, not numbers of items; a fit needs the number that "
            "failed and the number at risk",
            choice("each row is one item", ignore=field.name),
        )
    tallies = [field for field in survey.free(Kind.TALLY) if not _is_idle(survey, field)]
    plain = [field for field in tallies if not field.says(*_OF_SOME_ITEMS)]
    if not is_log and survey.assign("count", plain, "says how many items a row stands for"):
        return
    if is_log:  # parts that are used together fail as one
        doubtful = [field for field in tallies if is_process or field.says("failure", "failures")]
    else:
        doubtful = tallies + list(filter(_may_be_count, survey.free()))
    for field in doubtful:
        raise ambiguous(
            f"the column {field} may say how many items each row stands for"
            + ", which a log cannot use" * is_log,
            *[choice("it does", count=field.name)] * (not is_log),
            choice("it does not bear on the lives", ignore=field.name),
        )


def _is_idle(survey: Survey, tally: Field) -> bool:
    """A count that is always 1, or that numbers each machine's failures."""
    if tally.spellings == ["1"] or survey.likely_units is None:
        return tally.spellings == ["1"]
    earlier, later = survey.successions()
    return len(later) > 3 and bool((tally.values[later] - tally.values[earlier] == 1).all())


def _holds_shares_failed(field: Field) -> bool:
    """Ranks, which rise by equal steps, are only worked out from the lives."""
    is_share = "%" in field.heading or field.has_word("percent", "pct")
    if not is_share or not field.says("failure", "failures", "running", "remaining"):
        return False
    steps = np.diff(np.sort(field.known))
    return not len(steps) or bool(np.ptp(steps) > 0.3 * steps.mean())


def _may_be_count(field: Field) -> bool:
    is_unexplained = field.kind in (Kind.NUMBER, Kind.FLAG) and field.hints <= {"number"}
    is_weight = field.kind in (Kind.NUMBER, Kind.FLAG) and field.says("weight")
    is_named = field.says("may_count") and not (field.is_timed or field.column.is_money)
    if not (is_unexplained or is_weight or is_named) or not field.is_whole:
        return False
    if field.kind is Kind.FLAG and field.options.status == "none":
        return False  # it was asked about as a status
    is_shorter_list = field.cells[-1] == "" and all(field.cells[: len(field.known)])
    if is_shorter_list or len(field.known) < len(field.cells) / 2 or field.known.max() < 2:
        return False
    return is_weight or (
        len(field.spellings) > 1 and typical(field.known) <= _LARGEST_TYPICAL_COUNT
    )
