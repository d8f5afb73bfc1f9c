"""From a file of failure records to lives, or to the histories of repairable systems."""

from pathlib import Path

import numpy as np

from pmbench.lifetimes.records.account import give_account
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.items import Reading
from pmbench.lifetimes.records.layout import settle_layout
from pmbench.lifetimes.records.logs import Log
from pmbench.lifetimes.records.options import ReadingOptions
from pmbench.lifetimes.records.rows import row_items
from pmbench.lifetimes.records.survey import Survey
from pmbench.lifetimes.samples import Histories, Lives


@np.errstate(all="ignore")  # columns are compared before their cells are known to be sound
def read_lives(path: Path, options: ReadingOptions) -> tuple[Lives, Reading]:
    """The lives in the file at `path`, read with `options`, and how it was read."""
    layout = settle_layout(Survey(path, options), is_process=False)
    reading = Reading(left_out=dict(layout.survey.table.left_out))
    clock = Clock(layout.survey, reading)
    log = Log(layout, clock, reading) if layout.times == "cumulative" else None
    lives = (log.lives() if log else row_items(layout, clock, reading)).to_lives(reading)
    give_account(reading, layout, clock, log, lives)
    return lives, reading


@np.errstate(all="ignore")
def read_histories(path: Path, options: ReadingOptions) -> tuple[Histories, Reading]:
    """Each system's failures in the file at `path`, read with `options`, and how it was read."""
    layout = settle_layout(Survey(path, options), is_process=True)
    reading = Reading(left_out=dict(layout.survey.table.left_out))
    clock = Clock(layout.survey, reading)
    log = Log(layout, clock, reading)
    histories = log.histories()
    give_account(reading, layout, clock, log, None)
    return histories, reading
