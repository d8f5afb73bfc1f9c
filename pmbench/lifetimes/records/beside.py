"""Whether numbers beside a reading's own columns are another reading of the table."""

import numpy as np

from pmbench.inputs.units import HOURS_IN
from pmbench.lifetimes.records.dated import dated_readings
from pmbench.lifetimes.records.fields import Field
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.pairs import (
    Candidate,
    between_inspections,
    difference,
    lives_in,
    precedes,
)
from pmbench.lifetimes.records.survey import Survey, names, typical
from pmbench.lifetimes.records.vocabulary import cell_hints

_LONGEST_REPAIR_HOURS = 72
_SHORTEST_LIFE = 0.15  # as shares of the time from one date to the next
_DOUBTFUL = 0.1
_PLAINLY_REPAIR = 0.03
_SHIFT_HOURS = 12


def beside_dates(survey: Survey, found: list[Candidate], dates: list[Field]) -> list[Candidate]:
    """The readings of `survey`, given those `found` in its numbers, and its `dates`.

    Beside the dates of breakdowns, a few hours are more likely a repair than a life.
    """
    if any(len(each.roles) > 1 for each in found):
        return found
    if survey.likely_units is not None:  # a machine's age or rating is the same in all its rows
        earlier, later = survey.successions()
        found = [
            each
            for each in found
            if (each.time.values[earlier] != each.time.values[later]).any() or len(later) < 3
        ]
        if not found:
            return dated_readings(survey, dates)
    if all(each.time.says("meter") and not each.time.says("part") for each in found):
        # Beside the dates of a part's life, a meter may be its machine's.
        return found + [each for each in dated_readings(survey, dates) if _is_removal(each)]
    if all(_may_be_a_job(each.time) for each in found):
        dated = dated_readings(survey, dates)
        has_spans = dated and all(each.roles.get("start") for each in dated)
        if found[0].time.says("inspection"):
            return dated if has_spans and found[0].time.time_unit else found + dated
        if has_spans and _has_survivors(survey):
            return found + dated
    if _has_survivors(survey):
        return found
    shares = {each.time: _share_of_gaps(survey, each.time, dates) for each in found}
    repairs = [field for field, share in shares.items() if share < _SHORTEST_LIFE]
    lives = [each for each in found if each.time not in repairs]
    if not repairs or (len(lives) == 1 and lives[0].time.says("life", "use", "age", "meter")):
        return lives
    logs = dated_readings(survey, dates)
    is_breakdown = any(date.says("failure") for date in dates)
    if survey.likely_units is not None and all(
        share < _PLAINLY_REPAIR and (is_breakdown or field.says("duration"))
        for field, share in shares.items()
    ):
        return logs
    remark = f" ({names(repairs)} being the repair time or downtime)"
    return found + [Candidate(log.meaning + remark, log.roles) for log in logs]


def _may_be_a_job(field: Field) -> bool:
    """Whether `field` may say how long each visit took, and not at what age it was made."""
    if field.says("life", "use", "age", "meter", "at", "failure"):
        return False
    if field.time_unit is None:  # they may be minutes
        return field.says("time", "duration") and typical(field.values) <= 60 * _SHIFT_HOURS
    return typical(field.values) * HOURS_IN.get(field.time_unit, np.inf) <= _SHIFT_HOURS


def _is_removal(reading: Candidate) -> bool:
    return reading.roles.get("start") is not None and reading.time.says("removal")


def _share_of_gaps(survey: Survey, amount: Field, dates: list[Field]) -> float:
    """How much of the time between dates a column fills; NaN if it cannot be a repair's length."""
    unit = amount.time_unit or next(iter(amount.units_in_cells), "hours")
    is_output = amount.has_word("tonnes", "tons", "tonnage") and not amount.says("life", "meter")
    if (amount.says("life", "use", "age", "meter", "at") and not is_output) or unit not in HOURS_IN:
        return np.nan
    hours = typical(amount.values) * HOURS_IN[unit]
    if any(date.says("install") for date in dates) and hours > _LONGEST_REPAIR_HOURS:
        return np.nan
    earlier, later = survey.successions(dates[0].values)
    gaps = dates[0].values[later] - dates[0].values[earlier]
    if len(gaps) and np.mean(np.abs(amount.values[later] - gaps) <= 1) > 0.7:
        return np.nan
    share = hours / max(24 * typical(gaps), 1e-9)
    # The dates may be those of many machines, and a number without a unit may be minutes.
    is_small = hours <= _LONGEST_REPAIR_HOURS and survey.likely_units is None
    is_vague = amount.time_unit is None and amount.says("duration") and len(dates) == 1
    is_unexplained = (
        is_output or (amount.has_unknown_words and share < 0.5)
    ) and survey.likely_units is not None
    if (
        is_unexplained
        and len(dates) == 1
        and not (amount.values[later] >= amount.values[earlier]).all()
    ):
        return _DOUBTFUL
    return float(np.fmin(share, _DOUBTFUL)) if is_small or is_vague else share


def refuse_repair_times(survey: Survey, found: list[Candidate]) -> None:
    """Refuse the reading `found` if the machines of `survey` would fail every few hours."""
    time = found[0].time
    if len(found) > 1 or len(found[0].roles) > 1 or time.time_unit not in ("minutes", "hours"):
        return
    if (
        time.says("life", "use", "age", "meter", "at")
        or _has_survivors(survey)
        or survey.is_tallied
    ):
        return
    is_log = survey.likely_units is not None or bool(survey.free(Kind.MONEY))
    if is_log and typical(time.values) * HOURS_IN[time.time_unit] <= _SHIFT_HOURS:
        raise ambiguous(
            f"the column {time} is so short that it may be repair time or downtime, which is no "
            "life; lives need the date or the running time of each failure",
            choice("it does hold the lives", time=time.name),
        )


def _has_survivors(survey: Survey) -> bool:
    return any(
        not cell_hints(cell).isdisjoint(("censored", "running")) or cell in ("S", "0")
        for field in survey.free(Kind.LABEL, Kind.FLAG)
        if field.says("status", "verdict", "censored", "either_way")
        for cell in field.spellings[:20]
    )


def rivals_of(survey: Survey, found: list[Candidate]) -> list[Candidate]:
    """Unexplained numbers of `survey` that may be the lives `found`, or their other end."""
    time = found[0].time
    if len(found) > 1 or len(found[0].roles) > 1 or time.is_life:
        return []
    rivals = []
    for other in survey.free(Kind.NUMBER):
        both = np.isfinite(time.values) & np.isfinite(other.values)
        if both.sum() < 2 or not np.ptp(other.values[both]) or not np.ptp(time.values[both]):
            continue
        moves_with = (
            both.sum() > 3 and np.corrcoef(time.values[both], other.values[both])[0, 1] > 0.5
        )
        ratio = typical(other.values) / max(typical(time.values), 1e-300)
        is_list = np.isnan(time.values + other.values).any() and not survey.free(
            Kind.LABEL, Kind.FLAG
        )
        if is_list and 0.2 < ratio < 5:
            roles: dict[str, Field | None] = {"time": time, "censored_times": other}
            rivals.append(Candidate(f"{other} lists the items that did not fail", roles))
        elif moves_with and ratio > 0.1 and precedes(other, time):
            rivals += [difference(other, time), between_inspections(other, time)]
        elif moves_with and ratio < 10 and precedes(time, other):
            rivals += [difference(time, other), between_inspections(time, other)]
        elif ratio > 20 and not time.says("use", "age", "meter", "failure"):
            rivals.append(lives_in(other))
    return rivals


def may_outdo(survey: Survey, number: Field, dated: Candidate) -> bool:
    """Whether an unexplained `number` in `survey` may be lives or a meter, beside a `dated` log."""
    date = dated.time
    if dated.roles.get("start") or len(number.known) < len(survey.rows) / 2:
        return False
    if survey.likely_units is None:
        return True
    earlier, later = survey.successions(date.values)
    steps = number.values[later] - number.values[earlier]
    gaps = date.values[later] - date.values[earlier]
    is_order_number = (np.diff(number.values[np.argsort(date.values, kind="stable")]) > 0).all()
    if (steps >= 0).all():
        return not is_order_number
    is_varied = len(gaps) > 5 and np.ptp(gaps) and np.ptp(number.values[later])
    return bool(is_varied and np.corrcoef(gaps, number.values[later])[0, 1] > 0.8)
