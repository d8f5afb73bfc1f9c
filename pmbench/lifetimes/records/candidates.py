"""The readings of a table's times that its headings and values allow."""

import re

import numpy as np

from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.beside import beside_dates, may_outdo, refuse_repair_times, rivals_of
from pmbench.lifetimes.records.dated import dated_readings
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.pairs import (
    Candidate,
    between_inspections,
    difference,
    exact_despite,
    is_last_working,
    lives_in,
    numeric_pair,
    precedes,
)
from pmbench.lifetimes.records.survey import Survey, best, names, typical
from pmbench.lifetimes.records.vocabulary import cell_hints

_MOST_COLUMNS_DESCRIBED = 12
_MOST_STATUS_COLUMNS = 5
_OF_A_LIFE = ("life", "use", "age", "failure", "censored")


def settle_times(survey: Survey) -> None:
    """Give the columns of times their roles, or refuse with each reading that `survey` allows."""
    entries = [field for field in survey.free(Kind.TIME, Kind.FLAG) if field.says("entry")]
    if len(survey.fields) > 1:
        survey.assign("entry", entries, "is the age at entry into observation")
    found = _readings(survey)
    if len(found) > 1:
        fields = [f for f in survey.fields if any(f in each.roles.values() for each in found)]
        cells = " and ".join(field.cells[0] or "empty" for field in fields)
        raise ambiguous(
            f"the times in {names(fields)} (row {survey.rows[0]}: {cells}) "
            f"can be read in {len(found)} ways",
            *(each.as_choice() for each in found),
        )
    if not found:
        raise _no_times(survey)
    for role, chosen in found[0].roles.items():
        if chosen and role not in survey.forced:
            survey.roles[role] = chosen


def _readings(survey: Survey) -> list[Candidate]:
    roles, dates, amounts = survey.roles, survey.free(Kind.DATE), survey.free(Kind.TIME)
    time = roles.get("time")
    partner = roles.get("start") or roles.get("lower") or roles.get("censored_times")
    anchor = time or partner or roles.get("restart")
    if anchor and anchor.date_form:
        return dated_readings(survey, dates)
    if time:
        found = [] if partner else _of_amounts(survey, [time, *amounts])
        return found if len(found) == 1 and found[0].time is time else [lives_in(time)]
    if partner:
        ends = best(
            amounts or survey.free(Kind.NUMBER, Kind.YEAR),
            lambda field: field.says("failure", "upper", "end", "removal") and not field.is_life,
            lambda field: precedes(partner, field),
        )
        return [Candidate(f"{field} ends each life", {"time": field}) for field in ends]
    if len(dates) > 1:  # a life that is a formula without a value can be had from the dates
        amounts = [field for field in amounts if not field.is_unvalued]
    if found := _of_amounts(survey, amounts):
        if dates:
            return beside_dates(survey, found, dates)
        refuse_repair_times(survey, found)
        return found + rivals_of(survey, found)
    if survey.is_tallied and not dates:  # periods may be numbered like rows
        rising = survey.free(Kind.ROW_NUMBER, Kind.NUMBER, Kind.FLAG)
        if found := [lives_in(f) for f in rising if (np.diff(f.values) > 0).all() and not f.hints]:
            return found
    unknown = survey.free(Kind.NUMBER)
    if dates:
        found = dated_readings(survey, dates)
        return found + [lives_in(f) for f in unknown if found and may_outdo(survey, f, found[0])]
    return _of_years(survey.free(Kind.YEAR)) or _of_unknown(survey, unknown)


def _of_amounts(survey: Survey, amounts: list[Field]) -> list[Candidate]:
    """The readings of the columns that are headed as times."""
    if len(amounts) == 1 and (amounts[0].is_onset or is_last_working(amounts[0])):
        # One end of a life is no life.
        ends = [field for field in survey.free(Kind.NUMBER) if precedes(amounts[0], field)]
        if not ends:
            return [] if amounts[0].is_onset else [lives_in(amounts[0])]
        amounts = amounts + ends
    amounts = [field for field in amounts if not _is_a_job_beside(field, amounts)]
    if len(amounts) < 2:
        return list(map(lives_in, amounts))
    starts = [field for field in amounts if field.is_onset and not is_last_working(field)]
    later = [field for field in amounts if field not in starts]
    start = starts[0] if len(starts) == 1 else None
    found = (
        _bounds(later, start)
        or _side_by_side(later, start)
        or [lives_in(field) for field in amounts if field.is_life]
        or (numeric_pair(survey, *amounts) if len(amounts) == 2 else _worked_out(start, later))
    )
    ages = [field for field in later if not field.says("meter")]
    has_one_unit = len({field.time_unit for field in later} - {None}) < 2
    if not found and not starts and has_one_unit and len(ages) == 1 and ages[0].says("use", "age"):
        return [lives_in(ages[0])]  # beside its machine's meter
    spans = [difference(start, end) for end in later if start and precedes(start, end)]
    return found or [*map(lives_in, later or amounts), *spans]


def _is_a_job_beside(field: Field, amounts: list[Field]) -> bool:
    """A few plain hours, beside running times a hundred times as long, are work or waiting."""
    if field.time_unit != "hours" or field.says(*_OF_A_LIFE, "meter", "lower", "start", "install"):
        return False
    hours = typical(field.values)
    return hours <= 24 and any(
        other.says(*_OF_A_LIFE)
        and other.time_unit in (None, "hours")
        and typical(other.values) > 100 * hours
        for other in amounts
    )


def _bounds(amounts: list[Field], start: Field | None) -> list[Candidate]:
    lowers = list(filter(is_last_working, amounts))
    if len(lowers) != 1:
        return []
    uppers = best(
        [field for field in amounts if field not in lowers and precedes(lowers[0], field, 0.8)],
        lambda field: field.says("upper", "failure", "inspection", "end"),
    )
    found = [between_inspections(lowers[0], upper, start) for upper in uppers]
    for upper in uppers if lowers[0].has_word("inspection", "inspected", "check") else ():
        is_exact = upper.says("failure", "life") and not upper.says("inspection", "upper")
        if is_exact and np.isin(upper.known, lowers[0].known).mean() < 0.2:
            found.append(exact_despite(lowers[0], upper, start))
    return found


def _side_by_side(amounts: list[Field], start: Field | None) -> list[Candidate]:
    """The failures' times in one column, and the others' in another."""
    for failed, other in (amounts, amounts[::-1]) if len(amounts) == 2 else ():
        if other.says("failure") or failed.says("censored", "running", "current"):
            continue
        is_failure = failed.says("failure") or failed.has_word("failure", "ttf")
        gaps, other_gaps = np.isnan(failed.values), np.isnan(other.values)
        if other.says("censored", "preventive") or (other.says("running") and not other.is_life):
            is_list = bool(is_failure or gaps.any() or other_gaps.any())
        else:
            may_be_alive = other.says("current", "removal", "use", "lower")
            fills_gaps = gaps.any() and not (gaps & other_gaps).any()
            is_shorter = other_gaps.any() and other.has_word("running", "service")
            is_ended = is_failure or failed.says("removal")
            is_list = bool(is_ended and may_be_alive and (fills_gaps or is_shorter))
        if is_list:
            roles = {"time": failed, "censored_times": other, "start": start}
            return [Candidate(f"{failed} holds the failures and {other} the others", roles)]
    return []


def _worked_out(start: Field | None, amounts: list[Field]) -> list[Candidate]:
    """A column that is the difference of two others shows what they mean."""
    return [
        difference(start, end)
        for end in amounts
        for other in amounts
        if start and np.allclose(end.values - start.values, other.values, atol=1, rtol=0)
    ][:1]


def _of_years(years: list[Field]) -> list[Candidate]:
    starts = [year for year in years if year.is_onset or year.says("made")]
    ends = [year for year in years if year.says("failure", "removal", "end")]
    return [difference(start, end) for start in starts for end in ends if start is not end]


def _of_unknown(survey: Survey, unknown: list[Field]) -> list[Candidate]:
    """Numbers whose heading says nothing are lives only where they can be nothing else."""
    if len(unknown) != 1:
        pair = numeric_pair(survey, *unknown) if len(unknown) == 2 else []
        return pair or list(map(lives_in, unknown))
    (number,) = unknown
    others = [field for field in survey.free() if field is not number]
    is_money = all(re.search(r"[.,]\d\d$", cell) for cell in number.sample) and bool(number.words)
    if others and number.words and (is_money or not all(map(_is_status_or_index, others))):
        return []
    has_status = "status" in survey.roles or not all(map(_is_index, others))
    is_bare = all(field.kind is Kind.ROW_NUMBER for field in others) or len(number.name) == 1
    return [lives_in(number)] if is_bare or has_status or not number.words else []


def _is_index(field: Field) -> bool:
    is_name = field.words in (["id"], ["unit"], ["item"], ["sample"], ["specimen"], ["obs"])
    return field.kind in (Kind.ROW_NUMBER, Kind.TALLY) or is_name


def _is_status_or_index(field: Field) -> bool:
    return (
        _is_index(field)
        or field.says("status", "failure", "censored", "either_way")
        or any(cell_hints(cell) & {"failure", "censored"} for cell in field.spellings[:5])
        or set(field.spellings) == {"F", "S"}
    )


def _no_times(survey: Survey) -> InputError:
    unused = survey.free()[:_MOST_COLUMNS_DESCRIBED]
    for field in survey.free(Kind.FORMULA):
        field.refuse_formulas()
    found = "; ".join(f"{field} holds {field.kind.value}" for field in unused)
    results = [field for field in survey.free(Kind.LABEL, Kind.FLAG) if len(field.spellings) <= 3]
    if sum(bool(re.search(r"\d", field.name)) for field in results) > _MOST_STATUS_COLUMNS:
        return InputError(
            "the table seems to have a column for each inspection; write one row an inspection, "
            "with the machine, the date or age, and the result"
        )
    possible = [field for field in unused if field.kind in (Kind.NUMBER, Kind.TIME)]
    return ambiguous(
        f"no column plainly holds lives or dates of failure{': ' * bool(found)}{found}",
        *(choice(f"{field} holds the lives", time=field.name) for field in possible),
        *["Any column can be named with the option 'time'."] * (not possible),
    )
