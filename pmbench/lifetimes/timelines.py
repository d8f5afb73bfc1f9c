"""Events on each unit's running clock, as lives between them or as histories."""

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records import Records
from pmbench.lifetimes.samples import Histories, Lives


def _read_units(records: Records) -> Integers:
    """Each row's unit, numbered from 0."""
    roles, one_unit = records.roles, np.zeros(len(records.rows), np.int64)
    if roles.unit is None and records.options.unit is None:
        for column in roles.unread:
            if 1 < len(set(column.cells)) < len(records.rows):
                raise InputError(
                    f"the column {column.name!r} may say which unit each row is about; "
                    "set the option 'unit' to the column that does, or to 'none' if all rows are about one"
                )
    if roles.unit is None:
        return one_unit
    records.refuse(
        np.array([not cell for cell in roles.unit.cells]), f"the {roles.unit.name!r} is missing"
    )
    codes = records.unit_codes
    is_row_label = (
        codes.max() + 1 == len(codes) and records.failed.all() and records.options.unit is None
    )
    if is_row_label:
        return one_unit
    records.note(roles.unit, f"unit ({codes.max() + 1:,} in all)")
    return codes


def _timeline(records: Records) -> tuple[Integers, Floats, Flags, Integers]:
    """Unit, age, failure flag and row number of each event, sorted; with the common end added to each unit."""
    import pandas as pd  # not above: plain lives are fitted sooner than it loads

    roles = records.roles
    if column := roles.entry or roles.count:
        raise InputError(
            f"the column {column.name!r} cannot be used with cumulative times or the power law"
        )
    unit, time, failed, rows = _read_units(records), records.time, records.failed, records.rows
    origin: Floats = np.zeros(unit.max() + 1)
    if not records.is_cumulative(by_default=True):
        lives = time if records.start is None else time - records.start
        records.refuse(lives < 0, "the life ends before it starts")
        records.note(roles.start, "start of a life")
        records.note(
            roles.time, "time since the row before" if records.start is None else "end of that life"
        )
        order = np.lexsort((rows if records.start is None else records.start, unit))
        unit, failed, rows = unit[order], failed[order], rows[order]
        time = pd.Series(lives[order]).groupby(unit).cumsum().to_numpy().astype(np.float64)
        if records.dated and records.end is not None:
            records.end = None  # already used, for the lives that still run
    elif records.start is not None:
        records.note(roles.start, "start of the unit's clock")
        records.note(
            roles.time,
            "moment of the event" + (" (dates; ages are in days)" if records.dated else ""),
        )
        origin = pd.Series(records.start).groupby(unit).min().to_numpy().astype(np.float64)
    elif records.dated:
        records.note(
            roles.time, "date of the event (ages are in days; a unit's first date starts its clock)"
        )
        origin = pd.Series(time).groupby(unit).min().to_numpy().astype(np.float64)
        later = np.ones(len(time), bool)
        later[pd.Series(time).groupby(unit).idxmin().to_numpy()] = False
        unit, time, failed, rows = unit[later], time[later], failed[later], rows[later]
    else:
        records.note(roles.time, "cumulative age of the unit")
    if records.end is not None:
        records.refuse(time > records.end, "this is after the 'end' of observation", rows)
        still_watched = np.setdiff1d(np.arange(len(origin)), _closed_units(unit, time, failed))
        unit, time = (
            np.r_[unit, still_watched],
            np.pad(time, (0, len(still_watched)), constant_values=records.end),
        )
        failed, rows = (
            np.r_[failed, np.zeros(len(still_watched), bool)],
            np.r_[rows, 0 * still_watched],
        )
    age = time - origin[unit]
    records.refuse(
        (age < 0) | (failed & (age == 0)), "a failure must come after its unit's clock starts", rows
    )
    order = np.lexsort((~failed, age, unit))
    return unit[order], age[order], failed[order], rows[order]


def between_events(records: Records) -> Lives:
    """Each event ends a life and starts the next."""
    unit, age, failed, rows = _timeline(records)
    time = np.where(np.diff(unit, prepend=-1) != 0, age, np.diff(age, prepend=0))
    twins = failed & (time == 0)
    if twins.any():
        records.reading.warnings.append(
            f"Second failures at the same moment are left out: {twins.sum():,}, first in row {rows[twins][0]}."
        )
    return Lives(time, failed, np.zeros(len(time))).take(time > 0)


def histories(records: Records) -> Histories:
    unit, age, failed, rows = _timeline(records)
    is_last = np.diff(unit, append=-1) != 0
    records.refuse(
        ~failed & ~is_last,
        "this row ends the unit's observation, but the unit has later events",
        rows,
    )
    system = np.cumsum(is_last) - is_last
    return Histories(age[failed], system[failed], age[is_last], failed[is_last])


def _closed_units(unit: Integers, time: Floats, failed: Flags) -> Integers:
    """Units whose last event is a censored one: their observation has ended already."""
    order = np.lexsort((~failed, time, unit))
    last = order[np.diff(unit[order], append=-1) != 0]
    closed: Integers = unit[last[~failed[last]]]
    return closed
