"""Reads the interventions of an instance file, which are nearly all of it, into flat arrays.

The horizon, the scenarios and the resources may come later in the file, so whatever depends on
them is noted here, and checked at the end.
"""

from array import array
from itertools import chain
from typing import Any

import numpy as np

from pmbench.arrays import Floats, Points
from pmbench.families.roadef.fields import keyed, listed, number, numbers, whole
from pmbench.inputs import limits
from pmbench.inputs.errors import InputError, located
from pmbench.inputs.json_stream import JsonStream

# Risks with up to two decimals, as the challenge's are, take four bytes each and add exactly.
_STEPS = 100.0
_BLOCK = 1 << 20

# The risks of one period: all its starts' lists end to end, and where each start's lies.
PeriodRisks = tuple[Points, dict[str, tuple[int, int]]]


class Interventions:
    """The interventions read so far. Its arrays grow in place, so they are never held twice.

    Attributes:
        names: Theirs.
        latest: Each one's last start.
        durations: Each option's.
        workload_counts: Each option's number of workloads.
        slots: Each workload's number in `resources`, times limits.PERIODS, plus its period.
        workloads: Each workload's amount.
        risks: As in `Instance`.
        resources: The resources that are named, and the first intervention to name each.
        scenarios: By period from 1 and by number of risks, the first place that has as many.
    """

    def __init__(self) -> None:
        self.names: list[str] = []
        self.latest, self.durations, self.workload_counts = array("q"), array("q"), array("q")
        self.slots, self.workloads = array("I"), array("d")
        self.risks: array[Any] = array("i")
        self.resources: dict[str, tuple[int, str]] = {}
        self.scenarios: dict[tuple[int, int], str] = {}

    @property
    def risk_steps(self) -> float:
        """As in `Instance`."""
        return _STEPS if self.risks.typecode == "i" else 1.0

    def read(self, stream: JsonStream) -> None:
        """Add all those of the object that comes next in the `stream`."""
        for name in stream.keys():  # noqa: SIM118
            if not name or name != " ".join(name.split()):
                raise InputError(f"a plan could not hold the name {name!r}; remove its blanks")
            self.names.append(name)
            limits.check_limit("interventions", len(self.names), limits.JOBS)
            with located(name):
                self._read_one(stream)

    def _read_one(self, stream: JsonStream) -> None:
        keys: dict[str, Any] = {}
        for key in stream.keys():  # noqa: SIM118
            with located(key):
                keys[key] = _read_risks(stream) if key == "risk" else stream.value()
        keyed(keys, "tmax", "Delta", "workload", "risk")
        with located("tmax"):
            latest = whole(keys["tmax"], 1, limits.PERIODS)
        with located("Delta"):
            durations = _durations(listed(keys["Delta"]), latest)
        self.latest.append(latest)
        self.durations.extend(durations)
        with located("workload"):
            self._add_workloads(keyed(keys["workload"]), durations)
        with located("risk"):
            self._add_risks(keys["risk"], durations)

    def _add_workloads(self, by_resource: dict[str, Any], durations: list[int]) -> None:
        entries: list[list[tuple[int, float]]] = [[] for _ in durations]
        for resource in sorted(by_resource):
            index = self.resources.setdefault(resource, (len(self.resources), self.names[-1]))[0]
            limits.check_limit("resources", len(self.resources), limits.RESOURCES)
            with located(resource):
                found = sorted(_workloads(keyed(by_resource[resource]), durations))
            for start, period, amount in found:
                entries[start - 1].append((index * limits.PERIODS + period - 1, amount))
        self.workload_counts.extend(map(len, entries))
        self.slots.extend(slot for slot, _ in chain.from_iterable(entries))
        self.workloads.extend(amount for _, amount in chain.from_iterable(entries))

    def _add_risks(self, by_period: dict[int, PeriodRisks], durations: list[int]) -> None:
        for start, duration in enumerate(durations, 1):
            rows, key = [], str(start)
            for period in range(start, start + duration):
                values, spans = by_period.get(period, (None, {}))
                if values is None or key not in spans:
                    raise InputError(
                        f"period {period}: start {start} is missing, though tmax allows that "
                        f"start and Delta gives it {duration} periods"
                    )
                first, end = spans[key]
                if (period, end - first) not in self.scenarios:
                    place = f"{self.names[-1]}: risk: period {period}: start {start}"
                    self.scenarios[period, end - first] = place
                rows.append(values[first:end])
            if rows:
                self._append_risks(rows)

    def _append_risks(self, rows: list[Points]) -> None:
        if self.risks.typecode == "i" and all(row.dtype == np.int32 for row in rows):
            self.risks.frombytes(np.concatenate(rows).tobytes())
            return
        values = np.concatenate([row / _STEPS if row.dtype == np.int32 else row for row in rows])
        if self.risks.typecode == "i":
            packed = _packed(values)  # what made these floats may be an entry that is ignored
            if packed.dtype == np.int32:
                self.risks.frombytes(packed.tobytes())
                return
            steps, self.risks = np.frombuffer(self.risks, np.int32), array("d")
            for first in range(0, len(steps), _BLOCK):
                self.risks.frombytes((steps[first : first + _BLOCK] / _STEPS).tobytes())
        self.risks.frombytes((values + 0.0).tobytes())


def _durations(written: list[Any], latest: int) -> list[int]:
    if len(written) < latest:
        raise InputError(f"has {len(written)} durations, but tmax is {latest}")
    durations: list[int] = []
    try:
        for duration in written[:latest]:
            durations.append(whole(duration, 0, limits.PERIODS - len(durations)))
    except InputError as error:
        raise InputError(f"start {len(durations) + 1}: {error}") from None
    return durations


def _workloads(by_period: dict[str, Any], durations: list[int]) -> list[tuple[int, int, float]]:
    """The start, period and amount of those that are not zero, and lie in an occupied period."""
    found = []
    for period_key, by_start in by_period.items():
        place = f"period {period_key}"
        try:
            period = _index(period_key)
            for start_key, written in keyed(by_start).items():
                place = f"period {period_key}: start {start_key}"
                start = _index(start_key)
                is_used = 0 < start <= len(durations) and 0 <= period - start < durations[start - 1]
                if is_used and (amount := number(written)):
                    found.append((start, period, amount))
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
    return found


def _index(key: str) -> int:
    """The official checker looks a key up by its number's plain digits, and so would miss '01'."""
    if not (key.isascii() and key.isdigit() and len(key) < 10 and str(int(key)) == key):
        raise InputError("the key should be a whole number, as in '7'")
    return int(key)


def _read_risks(stream: JsonStream) -> dict[int, PeriodRisks]:
    by_period = {}
    for key in stream.keys():  # noqa: SIM118
        with located(f"period {key}"):
            by_period[_index(key)] = _flattened(keyed(stream.value()))
    return by_period


def _flattened(by_start: dict[str, Any]) -> PeriodRisks:
    spans, flat = {}, list[Any]()
    try:
        for start, risks in by_start.items():
            spans[start] = len(flat), len(flat) + len(listed(risks))
            flat += risks
        return _packed(numbers(flat)), spans
    except InputError:
        for start, risks in by_start.items():
            with located(f"start {start}"):
                numbers(risks)
        raise


def _packed(values: Floats) -> Points:
    """The `values` as whole numbers of steps, if that loses nothing."""
    steps = np.rint(values * _STEPS)
    fits = np.abs(steps).max(initial=0) < 2**31 and (steps / _STEPS == values).all()
    return steps.astype(np.int32) if fits else values
