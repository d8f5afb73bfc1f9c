"""Events on each machine's running clock, as the lives between them or as histories."""

from dataclasses import dataclass

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.records.clock import Clock
from pmbench.lifetimes.records.items import Items, Reading
from pmbench.lifetimes.records.kinds import Kind
from pmbench.lifetimes.records.layout import Layout
from pmbench.lifetimes.records.machines import settle_units
from pmbench.lifetimes.records.options import ambiguous, choice
from pmbench.lifetimes.records.outcomes import Outcome
from pmbench.lifetimes.records.rows import row_items
from pmbench.lifetimes.records.survey import names
from pmbench.lifetimes.records.timing import inner_passes
from pmbench.lifetimes.records.vocabulary import cell_hints
from pmbench.lifetimes.samples import Histories

_PASSING = (Outcome.RUNNING, Outcome.UNRELATED)


@dataclass(frozen=True)
class _Events:
    unit: Integers
    time: Floats
    outcome: Integers
    row: Integers
    restart: Floats  # when the next life starts

    @property
    def failed(self) -> Flags:
        return np.equal(self.outcome, int(Outcome.FAILED))

    @property
    def is_first(self) -> Flags:
        return np.diff(self.unit, prepend=-1).astype(bool)

    @property
    def is_last(self) -> Flags:
        return np.diff(self.unit, append=-1).astype(bool)

    def take(self, rows: Integers | Flags) -> "_Events":
        return _Events(*(column[rows] for column in vars(self).values()))

    def with_added(self, unit: Integers, time: Floats | float, outcome: Outcome) -> "_Events":
        """Sorted, with events that have no row."""
        times = np.broadcast_to(time, len(unit))
        added = (unit, times, np.full(len(unit), outcome), 0 * unit, times)
        return _Events(*map(np.concatenate, zip(vars(self).values(), added, strict=True))).sorted()

    def sorted(self) -> "_Events":
        is_origin = (self.outcome == Outcome.INSTALLED) & (self.row == 0)
        return self.take(np.lexsort((self.outcome, ~is_origin, self.time, self.unit)))


class Log:
    """The events of `layout`, timed by `clock`. Each machine's first event starts its clock.

    Rows that are left out go to `reading`.
    """

    def __init__(self, layout: Layout, clock: Clock, reading: Reading) -> None:
        self._layout, self._reading = layout, reading
        self._survey = survey = layout.survey
        for role in ("entry", "count", "failures", "survivors", "lower", "censored_times"):
            if role in survey.roles:
                raise InputError(
                    f"the column {survey.roles[role]} cannot be used with cumulative times "
                    "or the power law"
                )
        self.starts_at_first_row = self.renews_without_failure = False
        self._units = settle_units(survey)
        self._events = self._summed_lives(clock) if layout.times == "lives" else self._read(clock)

    def _summed_lives(self, clock: Clock) -> _Events:
        import pandas as pd  # not above: plain lives are fitted sooner than it loads

        lives, start = row_items(self._layout, clock, self._reading), clock.read("start")
        if (
            len(lives.rows) < len(self._units)
            or (lives.low < lives.high)[np.isfinite(lives.high)].any()
        ):
            raise InputError("the power law needs the time of each failure")
        order = np.lexsort((lives.rows if start is None else start.low, self._units))
        unit = self._units[order]
        time = pd.Series(lives.low[order]).groupby(unit).cumsum().to_numpy().astype(np.float64)
        outcome = np.where(np.isfinite(lives.high), Outcome.FAILED, Outcome.CENSORED)[order]
        events = _Events(unit, time, outcome, lives.rows[order], time)
        return events.with_added(np.unique(unit), 0.0, Outcome.INSTALLED)

    def _read(self, clock: Clock) -> _Events:
        survey, outcome = self._survey, self._layout.outcomes
        spans, restart = clock.read("time"), clock.read("restart")
        assert spans is not None
        is_vague = np.isin(outcome, (Outcome.FAILED_BEFORE, Outcome.FAILED_BETWEEN))
        is_vague |= spans.is_range
        is_inspected = survey.options.every or self._layout.is_inspection_log
        if self._layout.is_process and (self._layout.times != "cumulative" or is_inspected):
            raise InputError("the power law needs the time of each failure")
        if is_vague.any():
            raise InputError("cumulative times and the power law need the time of each failure")
        end = clock.end_of_log()
        time = spans.low
        if end is None:
            survey.refuse(
                spans.is_missing,
                f"the {'date' if clock.is_dated else 'time'} is missing; "
                "if the item still runs, give the last one watched as 'end'",
            )
        else:
            time = np.where(spans.is_missing, end, time)
            last_moment = np.floor(end) + 1 - 1e-9 if clock.is_dated else end
            survey.refuse(time > last_moment, "this is after the 'end' of observation")
        survey.refuse((time < 0) & (not clock.is_dated), "the time is negative")
        outcome = np.where(
            np.isfinite(spans.high), _with_replacements(self._layout), Outcome.RUNNING
        )
        if status := self._layout.status:
            passes = status.passes & (outcome != Outcome.REPLACED)
            if self._layout.is_inspection_log:
                outcome = np.where(passes, Outcome.RUNNING, outcome)
            elif inner_passes(survey, status) > 2 * self._layout.failed.sum():
                # So many are likelier visits than replacements, so it is asked.
                is_bare = passes & (outcome == Outcome.CENSORED)
                outcome = np.where(is_bare, Outcome.SERVICED, outcome)
        resumed = time if restart is None else np.fmax(restart.low, time)
        events = _Events(self._units, time, outcome, survey.rows, resumed).sorted()
        events = self._with_origins(events, clock)
        if end is None:
            return events
        last = events.take(events.is_last)
        is_closed = np.isin(last.outcome, (Outcome.CENSORED, Outcome.RUNNING)) | (last.time >= end)
        return events.with_added(last.unit[~is_closed], end, Outcome.RUNNING)

    def _with_origins(self, events: _Events, clock: Clock) -> _Events:
        survey, units = self._survey, np.unique(events.unit)
        if (start := clock.read("start")) is not None:
            origin = np.full(len(units), np.inf)
            np.fmin.at(origin, self._units, start.low)
            survey.refuse(np.isinf(origin[self._units]), f"the {survey.roles['start']} is missing")
        elif clock.is_dated or self._starts_at_first_reading(events):
            self.starts_at_first_row = True
            if clock.end is None and survey.units and events.is_first.all():
                raise ambiguous(
                    f"each {names(survey.units, ' and ')} has only one date or reading and "
                    "none of installation, so no life can be worked out; add a column with the "
                    "start of each",
                    choice("all rows are about one machine", unit="none"),
                )
            return events
        else:
            origin = np.zeros(len(units))
        age = events.time - origin[events.unit]
        survey.refuse(
            (age < 0) | (events.failed & (age == 0)),
            "a failure must come after its unit's clock starts",
            events.row,
        )
        return events.with_added(units, origin, Outcome.INSTALLED)

    def _starts_at_first_reading(self, events: _Events) -> bool:
        """A meter may have run long before the log began."""
        if self._survey.options.origin:
            return self._survey.options.origin == "first"
        time = self._survey.roles["time"]
        is_own_age = time.heading.lower().startswith(("cum", "kum")) or not time.says("meter")
        if self._layout.is_process and is_own_age:
            return False  # a system that wears out does fail first after its longest gap
        ends = events.take(~np.isin(events.outcome, _PASSING))
        firsts = ends.time[ends.is_first & (ends.outcome != Outcome.INSTALLED)]
        gaps = np.diff(ends.time, prepend=0)[~ends.is_first]
        if not len(firsts) or len(gaps) < 3:
            return False
        longest, mean = (
            firsts.max() / max(gaps.max(), 1e-300),
            firsts.mean() / max(gaps.mean(), 1e-300),
        )
        if (longest > 2 and mean > 2.5) if is_own_age else (longest > 1.5 or mean > 2):
            raise ambiguous(
                f"the first readings of {time}, up to {firsts.max():g}, are far above the steps "
                f"between later ones, at most {gaps.max():g}",
                choice("the log began on a meter that was already running", origin="first"),
                choice("the first life ran from 0", origin="zero"),
            )
        return False

    def _without_passing(self) -> _Events:
        """Without the rows that neither end a life nor a machine's observation."""
        events, renews = self._events, self._survey.options.renews
        is_inner = ~events.is_last & (events.row > 0) & ~events.failed
        if renews is None and self._survey.roles["time"].says("removal"):
            renews = "all"  # each row is a replacement, for whatever reason
        if renews is None:
            _refuse_unclear_renewals(
                self._layout, events.row[is_inner & (events.outcome == Outcome.SERVICED)]
            )
            is_passing = is_inner & np.isin(events.outcome, _PASSING)
        else:
            is_passing = is_inner & (renews == "failures") & (events.outcome != Outcome.INSTALLED)
        if self.starts_at_first_row and not self._layout.is_inspection_log:
            is_passing &= ~(events.is_first & (events.outcome == Outcome.RUNNING))
        if not self._layout.is_inspection_log:  # there they say until when it worked
            reason = "nothing was renewed, so the life goes on"
            self._reading.leave_out(events.row[is_passing], reason)
        if (
            is_inner & ~is_passing & ~events.is_first & (events.outcome != Outcome.INSTALLED)
        ).any():
            self.renews_without_failure = True
        return events.take(~is_passing)

    def lives(self) -> Items:
        """Each event ends a life and starts the next."""
        events = self._without_passing()
        time = np.maximum(events.time - np.r_[0, events.restart[:-1]], 0)
        is_twin = ~events.is_first & events.failed & (time == 0)
        if is_twin.any():
            self._reading.leave_out(events.row[is_twin], "a second failure at the same moment")
            self._reading.warnings.append(
                f"Second failures at the same moment are left out: {is_twin.sum():,}, "
                f"first in row {events.row[is_twin][0]}."
            )
        # From a removal to the next installation, nothing is in service.
        follows_start = np.r_[
            False, (events.outcome == Outcome.INSTALLED)[:-1] & (events.row[:-1] > 0)
        ]
        is_idle = (events.outcome == Outcome.INSTALLED) & ~follows_start
        last_seen = np.where(events.failed, np.maximum(time - self._unseen(events), 0), time)
        items = Items(events.row, last_seen, np.where(events.failed, time, np.inf))
        return items.take(~events.is_first & (time > 0) & ~is_idle)

    def _unseen(self, events: _Events) -> Floats | float:
        """For how long before each of the `events` a failure may have gone unnoticed."""
        if not self._layout.is_inspection_log:
            return self._survey.options.every or 0.0
        every_row = self._events
        since_the_last = np.zeros(every_row.row.max() + 1)
        since_the_last[every_row.row] = np.diff(every_row.time, prepend=0)
        self._warn_of_unknown_ages(events)
        unseen: Floats = np.fmin(since_the_last[events.row], self._survey.options.every or np.inf)
        return unseen

    def _warn_of_unknown_ages(self, events: _Events) -> None:
        every_row = self._events
        first_known = np.full(every_row.unit.max() + 1, np.inf)
        is_renewal = ~np.isin(events.outcome, _PASSING)
        np.fmin.at(first_known, events.unit[is_renewal], events.time[is_renewal])
        is_early = every_row.time < first_known[every_row.unit]
        if not (events.failed & ~events.is_first).any():
            raise InputError(
                "no item that failed has a known age; add the dates of installation, as a column "
                "or as rows with the status 'installed'"
            )
        if is_early.any():
            self._reading.leave_out(every_row.row[is_early], "the item's age is not known")
            self._reading.warnings.append(
                "Inspections before a machine's first installation or failure are left out, "
                f"since the item's age is not known: {is_early.sum():,}."
            )

    def histories(self) -> Histories:
        """Each machine's failures, by their ages."""
        events = self._without_passing()
        age = events.time - events.time[events.is_first][np.cumsum(events.is_first) - 1]
        events, age = events.take(age > 0), age[age > 0]
        is_last, failed = events.is_last, events.failed
        self._survey.refuse(
            ~failed & ~is_last,
            "this row ends the unit's observation, but the unit has later events; if it only "
            "reports on a running unit, set the option 'renews' to 'failures'",
            events.row,
        )
        system: Integers = np.cumsum(is_last) - is_last
        ages = Items(events.row, age, np.where(failed, age, np.inf))
        self._reading.first_lives = ages.first_in_words(np.arange(len(age)))
        return Histories(age[failed], system[failed], age[is_last], failed[is_last])


def _with_replacements(layout: Layout) -> Integers:
    """A service whose description speaks of a replacement is one."""
    outcomes = layout.outcomes.copy()
    descriptions = [f for f in layout.survey.free(Kind.LABEL) if f.says("remark", "kind", "reason")]
    for index in np.flatnonzero(outcomes == Outcome.SERVICED) if descriptions else ():
        said = [cell_hints(field.cells[index]) for field in descriptions]
        if any("removal" in hints and not hints & {"negation", "service"} for hints in said):
            outcomes[index] = Outcome.REPLACED
    return outcomes


def _refuse_unclear_renewals(layout: Layout, rows: Integers) -> None:
    if len(rows) and layout.status:
        field = layout.status.field
        cell = field.cells[int(np.argmax(layout.survey.rows == rows[0]))]
        raise ambiguous(
            f"column {field}: row {rows[0]}: {cell!r} is no failure, but it is not plain whether "
            "it renews the item",
            choice("such rows leave the item as good as new", renews="all"),
            choice("the life goes on through them", renews="failures"),
        )
