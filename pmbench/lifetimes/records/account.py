"""How a table was read, in words that its owner can check."""

import numpy as np

from pmbench.inputs.sheets import row_list
from pmbench.inputs.tables import column_key
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.fields import is_known_heading
from pmbench.lifetimes.records.items import Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.layout import Layout
from pmbench.lifetimes.records.logs import Log
from pmbench.lifetimes.records.survey import Survey, codes_of, names
from pmbench.lifetimes.samples import Lives

_ROLES = {
    "start": "start of a life",
    "entry": "age at entry into observation",
    "lower": "last seen working",
    "censored_times": "time of an item that did not fail",
    "restart": "end of the repair, where the next life starts",
    "time_units": "unit of the row's time",
    "count": "number of items with this row's values",
    "failures": "number that failed",
    "suspensions": "number taken out without a failure",
    "survivors": "number still working",
    "at_risk": "number at risk",
}


def give_account(
    reading: Reading, layout: Layout, clock: Clock, log: Log | None, lives: Lives | None
) -> None:
    """Complete a reading with its sentence, the role of each column, and its warnings.

    Args:
        reading: What has been noted so far.
        layout: How the table was read.
        clock: Its times.
        log: Its events, if it is a log.
        lives: Its lives; None if it was read as histories.
    """
    survey = layout.survey
    if log:
        clauses = _log_clauses(layout, clock, log)
    elif survey.is_tallied:
        clauses = _tally_clauses(layout, clock)
    else:
        clauses = _row_clauses(layout, clock)
    if layout.status:
        clauses.append(f"in {layout.status.field}, {layout.status.describe()}")
    elif not survey.is_tallied and (log or lives is None or lives.failed.all()):
        clauses.append("every row is a failure")
    elif survey.roles["time"].says("removal"):
        clauses.append("every removal is a failure")
    if hidden := survey.table.hidden_rows:
        clauses.append(f"hidden rows are included ({row_list(hidden)})")
    text = "; ".join(clauses)
    reading.how = f"{text[0].upper()}{text[1:]}."
    reading.columns = _columns(layout, clock) | reading.columns
    reading.warnings[:0] = _warnings(layout, lives)


def _in_unit(clock: Clock) -> str:
    return f", in {clock.unit}" if clock.unit else ""


def _row_clauses(layout: Layout, clock: Clock) -> list[str]:
    survey, roles = layout.survey, layout.survey.roles
    time, spans = roles["time"], roles["time"].spans
    clauses = _what_a_row_is(layout, clock)
    if "count" in roles:
        clauses.append(f"{roles['count']} says how many such items the row stands for")
    if survey.options.every:
        clauses.append(f"each failure lies within {survey.options.every:g} before its time")
    elif layout.times == "periods":
        clauses.append("each failure lies between its time and the next lower one in the table")
    if "lower" not in roles and (np.isfinite(spans.low) & np.isinf(spans.high)).any():
        clauses.append("a time marked with + or > is censored")
    if spans.is_range.any():
        clauses.append("a range, or a time marked with <, holds a failure at some age within it")
    if clock.end_note and spans.is_missing.any():
        clauses.append(f"an item without a {time} is censored at {clock.end_note}")
    if "entry" in roles:
        clauses.append(f"it was watched from {roles['entry']}")
    return clauses


def _what_a_row_is(layout: Layout, clock: Clock) -> list[str]:
    survey, roles = layout.survey, layout.survey.roles
    time, item = roles["time"], "each row is one item"
    scale = (f", counted from {roles['start']}" if "start" in roles else "") + _in_unit(clock)
    if "lower" in roles:
        return [
            f"{item}, last seen working at {roles['lower']} and found failed at {time}{scale}",
            "without the first it failed at any earlier age, and without the second it is censored",
        ]
    if layout.times == "inspections" and survey.units:
        return [
            f"each row is an inspection of one {names(survey.units, ' and ')}, at {time}{scale}",
            "one found failed had failed since its row before, or without one at any earlier age",
        ]
    if layout.times == "inspections":
        return [
            f"{item}, inspected once, at {time}{scale}",
            "one found failed had failed at some earlier age",
        ]
    if "censored_times" in roles:
        return [
            f"{time} holds the times of failures, and {roles['censored_times']} those of the "
            f"items that did not fail{scale}"
        ]
    if "start" in roles:
        return [f"{item}, whose life runs from {roles['start']} to {time}{_in_unit(clock)}"]
    return [f"{item}, whose life is {time}{_in_unit(clock)}"]


def _tally_clauses(layout: Layout, clock: Clock) -> list[str]:
    roles, outset = layout.survey.roles, layout.survey.options.at_risk
    time = f"{roles['lower']} to " if "lower" in roles else ""
    time += f"{roles['time']}{_in_unit(clock)}"
    failures = roles.get("failures") or f"the fall in {roles['survivors']}"
    if layout.times == "periods":
        first = (
            f"the table is a life table: {failures} counts the failures in each period of {time}"
        )
    elif layout.times == "inspections":
        first = (
            f"each row is a separate group, inspected once at {time}; "
            f"{failures} counts those that had failed at some earlier age"
        )
    else:
        first = f"{failures} counts the items that failed at each {time}"
    others = [roles[role] for role in ("suspensions", "survivors", "at_risk") if role in roles]
    moment = "at the period's end" if layout.times == "periods" else "then"
    if others:
        return [
            first,
            f"the others follow from {names(others, ' and ')}, and are censored {moment}",
        ]
    if str(outset).isdecimal():
        return [first, f"the rest of the {outset} are censored at the last time"]
    if (roles["time"].spans.high == np.inf).any():
        return [first, "those of a period without an end are censored at its start"]
    return [first, "no other items were at risk"]


def _log_clauses(layout: Layout, clock: Clock, log: Log) -> list[str]:
    survey, roles = layout.survey, layout.survey.roles
    time, unit, machines = roles["time"], _in_unit(clock), "one machine"
    if survey.units and (count := codes_of(survey.units).max() + 1) > 1:
        machines = f"{count:,} machines, named by {names(survey.units, ' and ')}"
    if any(field.is_written_once for field in survey.units):
        machines += " (a blank is the name above)"
    if layout.times == "lives":
        life = f"{roles['start']} to {time}" if "start" in roles else time
        return [f"the rows are the successive times between failures ({life}{unit}) of {machines}"]
    clauses = [f"the table is a log of {machines}"]
    if layout.is_process:
        clauses.append(f"{time} gives the age at each failure{unit}")
    elif layout.is_inspection_log:
        clauses.append(f"a life runs from a renewal to the next failure found, by {time}{unit}")
    else:
        begin = roles.get("restart", time)
        clauses.append(f"a life runs from one {begin} to the machine's next {time}{unit}")
    if layout.is_inspection_log:
        clauses.append("a failure came at some time since the machine's row before")
    if survey.options.every:
        clauses.append(f"each failure lies within {survey.options.every:g} before its time")
    if layout.is_inspection_log and log.starts_at_first_row:
        clauses.append("a machine's clock starts at its first installation or failure")
    elif log.starts_at_first_row:
        clauses.append("a machine's first row only starts its clock")
    else:
        clauses.append(f"its clock starts at {roles.get('start', 0)}")
    if log.renews_without_failure:
        clauses.append("a row that is no failure also starts a new life")
    if clock.end_note:
        clauses.append(f"observation ended at {clock.end_note}")
    return clauses


def _columns(layout: Layout, clock: Clock) -> dict[str, str]:
    survey, roles = layout.survey, layout.survey.roles
    found = {field: _ROLES.get(role, "") for role, field in roles.items()}
    found[roles["time"]] = _role_of_time(layout, clock)
    if layout.status and "status" in roles:
        found[roles["status"]] = f"status ({layout.status.describe()})"
    if layout.times == "inspections" and "at_risk" in roles:
        found[roles["at_risk"]] = "number inspected"
    for field in survey.units:
        found[field] = f"unit ({field.codes.max() + 1:,} in all)"
    found |= dict.fromkeys(survey.ignored, "ignored, as asked")
    columns = dict.fromkeys(survey.table.counters, Kind.ROW_NUMBER.role)
    columns |= {field.name: found.get(field) or field.kind.role for field in survey.fields}
    return columns | dict.fromkeys(survey.table.empty_columns, "not needed (empty)")


def _role_of_time(layout: Layout, clock: Clock) -> str:
    roles = layout.survey.roles
    if layout.times == "cumulative":
        return (
            "date of the event (ages are in days)"
            if clock.is_dated
            else "cumulative age of the unit"
        )
    if layout.times != "lives":
        return "age at inspection" if layout.times == "inspections" else "period"
    if "lower" in roles:
        return "found failed"
    if "start" in roles:
        return "end of that life" + " (dates; lives are in days)" * clock.is_dated
    return "time to failure or censoring" if layout.status else "time to failure"


def _warnings(layout: Layout, lives: Lives | None) -> list[str]:
    survey = layout.survey
    warnings = [
        f"The column {name!r} is empty, so it is not read."
        for name in survey.table.empty_columns
        if is_known_heading(column_key(name))
    ]
    unexplained = [
        f
        for f in survey.free(Kind.LABEL, Kind.FLAG, Kind.NUMBER)
        if f.says("remark", "reason", "kind") or not (f.hints or f.is_unique)
    ]
    is_all_failed = lives is not None and lives.failed.all()
    is_said = layout.status or "status" in survey.forced or survey.roles["time"].says("failure")
    if unexplained and is_all_failed and not is_said:
        warnings.append(
            "No status column was found, so every time is taken for a failure. "
            f"Not read: {names(unexplained)}. If one of these tells failed from censored, "
            "name it with the option 'status'."
        )
    return warnings + _repeated_rows(survey)


def _repeated_rows(survey: Survey) -> list[str]:
    """A serial number that comes twice with all the same cells was likely entered twice."""
    named = [f for f in survey.free(Kind.LABEL) if f.says("machine", "id", "part")]
    rows = len(survey.rows)
    if rows > 100_000 or not any(0.8 * rows <= len(f.spellings) < rows for f in named):
        return []
    seen: dict[tuple[str, ...], int] = {}
    cells = zip(*(field.cells for field in survey.fields), strict=True)
    again = [
        number
        for number, row in zip(survey.table.row_numbers, cells, strict=True)
        if seen.setdefault(row, number) != number
    ]
    return [f"An earlier row is repeated in {row_list(again)}, and counted again."] if again else []
