"""Tables that count items at each time: failed and suspended, inspected, or at risk."""

import re
from itertools import permutations

import numpy as np

from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.cohorts import CALENDAR_UNITS, tally, unaccounted
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import Times, ambiguous, choice
from pmbench.lifetimes.records.pairs import is_last_working
from pmbench.lifetimes.records.survey import TALLY_ROLES, Survey, typical
from pmbench.lifetimes.records.times import common_step

_LARGEST_TYPICAL_TALLY = 100
_MOST_PERIODS, _MOST_COLUMNS = 1_000, 20
_NO_TALLY = ("either_way", "status", "mode", "kind", "lower", "upper", "last", "start", "end", "at")
_MEANINGS = {
    "failures": "is the number that failed",
    "at_risk": "is the number at risk or inspected",
    "suspensions": "is the number taken out",
    "survivors": "is the number still working",
}


def settle_tallies(survey: Survey) -> None:
    """Find the columns of `survey` that count failures, suspensions and items at risk."""
    roles = survey.roles
    if not roles.keys().isdisjoint(("status", "count", "censored_times")):
        return
    if not survey.forced & {*TALLY_ROLES, "time"}:
        _find_dwindling(survey)
    found: dict[str | None, list[Field]] = {role: [] for role in (*TALLY_ROLES, None)}
    for field in survey.free(Kind.TALLY) + _headed_by_outcome(survey):
        found[_role_of(field)].append(field)
    if _are_flags(found["failures"] + found["suspensions"] + found["survivors"]):
        return
    has_partner = any(
        found[role] or role in survey.forced | roles.keys() for role in TALLY_ROLES[1:]
    )
    failures = [field for field in found["failures"] if has_partner or _counts_by_itself(field)]
    found["failures"] = [field for field in failures if not field.says("meter")] or failures
    has_status = any(field.says("status") for field in survey.free(Kind.LABEL, Kind.FLAG))
    if "failures" not in roles and has_status and not has_partner:
        return
    failed = survey.assign("failures", found["failures"], _MEANINGS["failures"])
    if failed is None:
        dwindling = [
            f
            for f in found["survivors"]
            if len(f.known) > 2 and (np.diff(f.values) <= 0).all() and f.known.max() > 1
        ]
        rises = any((np.diff(f.values) > 0).all() for f in survey.free(Kind.TIME) if f.is_timed)
        if rises and not has_status:
            survey.assign("survivors", dwindling, _MEANINGS["survivors"])
        return
    if not has_partner:  # a plain count beside the failures is the size of the group
        found["at_risk"] = [f for f in survey.free(Kind.TALLY) if (f.values >= failed.values).all()]
    for role in TALLY_ROLES[1:]:
        survey.assign(role, found[role], _MEANINGS[role])
    for field in (
        survey.free(Kind.NUMBER, Kind.TALLY) if roles.keys() <= {"failures", "time"} else ()
    ):
        if field.is_whole and field.hints <= {"count", "number"} and survey.free(Kind.TIME):
            raise ambiguous(
                f"the column {field} may count the items that did not fail",
                *(
                    choice(f"it {_MEANINGS[role]}", **{role: field.name})
                    for role in TALLY_ROLES[1:]
                ),
                choice("it does not bear on the lives", ignore=field.name),
            )


def _find_dwindling(survey: Survey) -> None:
    """A column that falls by the failures and withdrawals, is a life table's in any language."""
    if not 3 <= len(survey.rows) <= _MOST_PERIODS:
        return
    kinds = (Kind.TALLY, Kind.FLAG, Kind.TIME, Kind.NUMBER, Kind.LABEL)
    whole = [
        field
        for field in survey.free(*kinds)[:_MOST_COLUMNS]
        if field.is_whole and len(field.known) == len(survey.rows)
    ]
    withdrawn = next((field for field in whole if _role_of(field) == "suspensions"), None)
    for left, gone in permutations(whole, 2):
        drops, lost = -np.diff(left.values), gone.values + (withdrawn.values if withdrawn else 0)
        if np.ptp(drops) == 0 or withdrawn in (left, gone) or gone.says("life", "use"):
            continue
        for role, counts in (("at_risk", lost[:-1]), ("survivors", lost[1:])):
            if (drops == counts).all() and (left.values >= gone.values * (role == "at_risk")).all():
                if len(survey.fields) > 2 and not left.says("meter"):
                    survey.roles |= {role: left, "failures": gone}
                    survey.roles |= {"suspensions": withdrawn} if withdrawn else {}
                return


def _headed_by_outcome(survey: Survey) -> list[Field]:
    """A bare 'Failed' holds counts if another column holds the times, and otherwise the times."""
    bare = [
        field
        for field in survey.free(Kind.FLAG, Kind.TIME, Kind.NUMBER)
        if _role_of(field) and not (field.is_timed or field.says(*_NO_TALLY)) and field.is_whole
    ]
    others = [
        field
        for field in survey.free(Kind.TIME)
        if field not in bare and not field.says("install", "current", "censored")
    ]
    # After the first end of a life, 'Failed' is the other end.
    opens = all(is_last_working(field) or field.is_onset for field in others)
    is_counted = len(bare) > 1 or any(field.says("failures") for field in bare)
    has_times = "time" in survey.roles or (others and (is_counted or not opens))
    if has_times:
        return bare
    # Beside the names of months or of machines, 'Failures' are counts without any times.
    is_alone = len(bare) == 1 and bool(survey.free(Kind.LABEL, Kind.DATE, Kind.YEAR))
    is_small = is_alone and typical(bare[0].known) <= _LARGEST_TYPICAL_TALLY
    return bare if is_small and bare[0].says("failures") else []


def _are_flags(fields: list[Field]) -> bool:
    """Columns of 0 and 1 that do not add up to one item a row answer separate questions."""
    are_binary = all(f.kind is Kind.FLAG and f.known.max(initial=0) <= 1 for f in fields)
    return (
        len(fields) > 1
        and are_binary
        and bool((np.nansum([f.values for f in fields], 0) != 1).any())
    )


def _role_of(field: Field) -> str | None:
    is_failure = field.says("failure", "failures") or "event" in field.words
    if field.says("at_risk"):
        return "at_risk"
    if field.says("censored", "preventive", "either_way") or (
        field.says("removal") and not is_failure
    ):
        return "suspensions"
    if field.says("running", "remaining") or (is_failure and field.says("negation")):
        return "survivors"
    if is_failure:
        return "failures"
    return "at_risk" if field.says("tested") else None


def _counts_by_itself(field: Field) -> bool:
    """Under 'Failed', a few small numbers are codes, and large ones are times."""
    most = field.known.max(initial=0)
    if field.kind is Kind.TALLY or field.says("failures"):
        return bool(most > 1)
    return bool(
        most > 3 and field.words != ["failure"] and typical(field.known) <= _LARGEST_TYPICAL_TALLY
    )


def times_of_tallies(survey: Survey) -> Times:
    """Whether the failures in `survey` came at their times, in periods, or before one look."""
    roles, time = survey.roles, survey.roles["time"]
    if "failures" not in roles:
        return "periods"
    if time.date_form and "start" not in roles:
        raise ambiguous(
            f"{roles['failures']} counts failures by calendar date, which gives no ages",
            choice("each row is one failure of a machine", ignore=roles["failures"].name),
        )
    is_listed = "at_risk" in roles or "survivors" in roles
    if not is_listed and "suspensions" not in roles and survey.options.at_risk is None:
        _refuse_missing_survivors(survey)
    steps = np.diff(np.sort(time.values))
    is_regular = len(steps) > 1 and steps[0] > 0 and bool(np.allclose(steps, steps[0]))
    is_looked = time.says("inspection") or roles["failures"].says("inspection")
    is_grouped = "lower" in roles or time.spans.is_range.any() or bool(survey.options.every)
    if is_listed and not _is_one_cohort(survey):
        is_passed = "survivors" in roles and roles["survivors"].has_word("ok", "good", "passed")
        if "at_risk" in roles or is_looked or is_passed:
            if is_grouped:  # each group's age is known only roughly
                raise _ambiguous_times(time, "inspections", "periods")
            return "inspections"
        is_sorted_out = roles["survivors"].says("negation") or common_step(time.values)
        if (is_regular or is_sorted_out) and not is_grouped:
            raise _ambiguous_times(time, "inspections", "periods", "lives")
        return "periods" if is_grouped else "lives"
    is_numbered = is_regular and time.time_unit in CALENDAR_UNITS and steps[0] == 1
    is_period = is_regular and (is_listed or time.has_word("period", "interval", "end", "start"))
    if is_grouped or is_looked or is_numbered or is_period:
        return "periods"
    if is_regular or survey.notes_mention("inspection"):
        raise _ambiguous_times(time, "periods", "lives")
    return "lives"


def _is_one_cohort(survey: Survey) -> bool:
    """Whether the rows follow the same items as they age. A doubt is refused."""
    listed = survey.roles.get("at_risk") or survey.roles["survivors"]
    if listed.says("at_risk", "remaining"):
        return True
    lost, time = unaccounted(survey), survey.roles["time"]
    if not len(lost) or (lost < 0).any() or (np.diff(time.values) < 0).any():
        return False
    if lost.any():
        raise _ambiguous_times(time, "inspections", "periods", "lives")
    return True


def _ambiguous_times(time: Field, *kinds: Times) -> InputError:
    meanings = {
        "lives": "the failures came exactly at these times",
        "periods": "they came since the row before, as in a life table of grouped failures",
        "inspections": "each row is a separate group, inspected once",
    }
    return ambiguous(
        f"the counts at each {time} can be read in {len(kinds)} ways",
        *(choice(meanings[kind], times=kind) for kind in kinds),
    )


def _refuse_missing_survivors(survey: Survey) -> None:
    if "failures" in survey.forced:
        return
    failures, time = survey.roles["failures"], survey.roles["time"]
    if any(field.names_units for field in survey.free(Kind.LABEL)) or time.says("tested", "meter"):
        raise ambiguous(
            f"{failures} seems to count each machine's failures within its {time}, "
            "which does not say how long each life was",
            choice("that many items did fail at each time", failures=failures.name),
            choice("it does not bear on the lives", ignore=failures.name),
        )
    total = tally(survey, "failures").sum()
    for note in survey.table.notes:
        for written in re.findall(r"(?<![\w./-])\d+(?:,\d{3})*(?![\w/-]|\.\d)", note):
            size = int(written[:15].replace(",", ""))
            if total < size and not re.fullmatch(r"(19|20)(?!00)\d\d", written):
                raise ambiguous(
                    f"the table counts {total:g} failures but no survivors, "
                    f"and a note says {note!r}",
                    choice(f"{written} items were at risk at the outset", at_risk=str(size)),
                    choice("all items failed", at_risk="none"),
                )
