"""What two columns of times are to each other."""

from dataclasses import dataclass

import numpy as np

from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import choice
from pmbench.lifetimes.records.survey import Survey


@dataclass(frozen=True)
class Candidate:
    """One reading of a table's times.

    Args:
        meaning: The reading in words, to follow 'If'.
        roles: The column of each role; None where the reading has none.
    """

    meaning: str
    roles: dict[str, Field | None]

    @property
    def time(self) -> Field:
        """The column in which each life ends."""
        field = self.roles["time"]
        assert field is not None
        return field

    def as_choice(self) -> str:
        """The reading with the options that pick it."""
        is_dated = any(field and field.date_form for field in self.roles.values())
        options = {
            role: field.name if field else "none"
            for role, field in self.roles.items()
            if field or (is_dated and role == "start")
        }
        return choice(self.meaning, **options)


def lives_in(field: Field) -> Candidate:
    """Each life is the number in `field`."""
    return Candidate(f"{field} holds the lives", {"time": field})


def difference(start: Field, end: Field) -> Candidate:
    """Each life runs from `start` to `end`."""
    return Candidate(f"a life runs from {start} to {end}", {"start": start, "time": end})


def between_inspections(lower: Field, upper: Field, start: Field | None = None) -> Candidate:
    """Each failure lies between `lower` and `upper`, in a life that began at `start`."""
    return Candidate(
        f"each failure lies between inspections at {lower} and {upper} (interval-censored)",
        {"lower": lower, "time": upper, "start": start},
    )


def exact_despite(lower: Field, end: Field, start: Field | None) -> Candidate:
    """Each life from `start` fails at `end`; `lower` only tells how long the survivors ran."""
    roles = {"start": start, "time": end, "censored_times": lower}
    return Candidate(f"{end} is the very time of each failure", roles)


def precedes(early: Field, late: Field, share: float = 1.0) -> bool:
    """Whether `early` is at most `late`, in that `share` of the rows that have both."""
    both = np.isfinite(early.values) & np.isfinite(late.values) & (late.values > 0)
    units = {early.time_unit, late.time_unit} - {None}
    if not both.any():
        return False
    in_order = early.values[both] <= late.values[both]
    return len(units) < 2 and bool(in_order.mean() >= share)


def is_last_working(field: Field) -> bool:
    """Whether `field` is headed as the time at which an item was last seen working."""
    if field.says("censored") or (field.says("failure", "upper") and not field.says("negation")):
        return False
    is_look = field.says("inspection", "running") and "since" not in field.words
    is_passed = field.says("at") and field.has_word("ok", "good", "passed", "intact")
    return field.says("lower") or is_passed or (is_look and field.says("last", "start"))


def numeric_pair(survey: Survey, one: Field, other: Field) -> list[Candidate]:
    """The readings of the numbers `one` and `other` in `survey`, if one is never the greater."""
    if other.is_onset or not (one.is_onset or precedes(one, other)):
        one, other = other, one
    early, late = one, other
    is_headed = early.says("start", "lower", "install") and late.says("end", "upper", "removal")
    is_unpaired = not (np.isfinite(early.values) & np.isfinite(late.values)).any()
    # A slip in a headed pair is refused later, with its row.
    if not (precedes(early, late, 0.8 if early.is_onset else 1.0) or (is_headed and is_unpaired)):
        return []
    if _are_meter_readings(early, late):
        return [difference(early, late)]
    if early.says("part") and late.says("machine", "meter") and not early.is_onset:
        return [lives_in(early)]
    if _are_bounds(survey, early, late):
        return [between_inspections(early, late)]
    return [
        difference(early, late),
        Candidate(
            f"items came under observation at the age {early}", {"entry": early, "time": late}
        ),
        between_inspections(early, late),
        *(Candidate(f"only {field} matters", {"time": field}) for field in (late, early)),
    ]


def _are_meter_readings(early: Field, late: Field) -> bool:
    """At the fitting of a part and at its removal. An age at fitting may be late entry."""
    if early.says("age"):
        return False
    is_put_on = early.says("start") or early.words[-1:] in (["on"], ["in"])
    return early.says("install") or (is_put_on and (late.says("removal") or early.says("meter")))


def _are_bounds(survey: Survey, early: Field, late: Field) -> bool:
    names_intervals = any(
        cell.lower().startswith("interval")
        for field in survey.free(Kind.LABEL)
        for cell in field.sample
    )
    # R's code 3 marks the rows that have a second time.
    has_second = np.isfinite(late.values)
    if any(((code.values == 3) == has_second).all() for code in survey.free(Kind.FLAG)):
        return True
    if late.says("upper") or survey.is_tallied or names_intervals or np.isinf(late.values).any():
        return True
    if early.says("inspection") and late.says("inspection", "failure"):
        return True
    if early.words and not (early.says("start") and late.says("end")):
        return False
    if np.isnan(early.values).any():
        return True
    # An empty end may also be a part that is still fitted.
    looks_grouped = early.has_word("from") or (early.values == late.values).any()
    is_chain = np.isin(late.known, early.known).mean() > 0.5 and (early.values == 0).any()
    return bool(np.isnan(late.values).any() and (looks_grouped or is_chain))
