"""From a file of failure records to lives, or to the histories of repairable systems."""

from pathlib import Path

import numpy as np

from pmbench.inputs import limits
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.columns import ReadingOptions
from pmbench.lifetimes.records import Reading, Records
from pmbench.lifetimes.samples import Histories, Lives
from pmbench.lifetimes.timelines import between_events, histories


def read_lives(path: Path, options: ReadingOptions) -> tuple[Lives, Reading]:
    records = Records(path, options)
    if records.is_cumulative(by_default=False):
        return between_events(records), records.reading
    if options.end is not None and not records.dated:
        raise InputError(
            "the option 'end' is for cumulative times or dates; for lives, add a row with a censored status"
        )
    return _lives(records), records.reading


def read_histories(path: Path, options: ReadingOptions) -> tuple[Histories, Reading]:
    records = Records(path, options)
    return histories(records), records.reading


def _lives(records: Records) -> Lives:
    roles, time = records.roles, records.time
    records.note(roles.time, "time to failure or censoring" if roles.status else "time to failure")
    if records.start is not None:
        records.note(roles.start, "start of a life")
        records.note(
            roles.time,
            "end of that life" + (" (dates; lives are in days)" if records.dated else ""),
        )
        time = time - records.start
        records.refuse(time < 0, "the life ends before it starts")
    entry = np.zeros(len(time))
    if roles.entry:
        records.note(roles.entry, "age at entry into observation")
        entry = records.table.numbers(roles.entry, if_empty="0")
        records.refuse(
            (entry < 0) | (entry > time), "the age at entry should be between 0 and the time"
        )
    records.refuse(
        records.failed & (time == entry),
        "a failure after no time at all has no likelihood; correct or remove it",
    )
    lives = Lives(time, records.failed, entry)
    if roles.count:
        records.note(roles.count, "number of items with this row's values")
        counts = records.table.numbers(roles.count)
        records.refuse(
            (counts < 0) | (counts % 1 != 0), "the count should be a whole number, 0 or more"
        )
        limits.check_limit("items counted", counts.sum(), limits.RECORDS)
        lives = lives.take(np.repeat(np.arange(len(time)), counts.astype(int)))
    return _without_empty_lives(records, lives)


def _without_empty_lives(records: Records, lives: Lives) -> Lives:
    watched = lives.time > lives.entry
    if not watched.all():
        records.reading.warnings.append(
            f"{(~watched).sum():,} censored lives of no length are left out; they say nothing."
        )
    return lives.take(watched)
