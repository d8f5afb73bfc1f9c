"""Widens the beam of the label search until a pass cuts nothing, which is the proof."""

import math
from concurrent.futures import Future, ThreadPoolExecutor

import numpy as np

from pmbench.arrays import Actions, Flags, Floats
from pmbench.core.proof import ProofLimits
from pmbench.families.schedule.proof import bound_tables
from pmbench.families.schedule.proof.bound_tables import Tables
from pmbench.families.schedule.proof.goals import Goal, ValueGoal
from pmbench.families.schedule.proof.labels import Context, forward_pass, label_bytes, root_bounds
from pmbench.families.schedule.proof.periodic import periodic_schedules
from pmbench.families.schedule.proof.wearing import Wearing

_MULTIPLIERS = 48
_FIRST_BEAM = 64
_BEAM_GROWTH = 6
# Passes that start from the same corners. Fixed, so that the answer does not depend on the machine.
_SIDE_BY_SIDE = 2


class Search:
    def __init__(self, parts: Wearing, limits: ProofLimits) -> None:
        self._parts, self._limits = parts, limits
        self._interrupted = False
        self._multipliers = parts.multipliers(_MULTIPLIERS)
        self._tables: Tables | None = None
        self._roots: dict[int, Floats] = {}  # bounds of the stop counts that are not settled
        self.ended_by = ""

    def run(self, goal: Goal) -> bool:
        """Improve the goal's schedules; true if no better one exists."""
        goal.offer(periodic_schedules(self._parts, self._multipliers))
        stop_counts = self._stop_counts(goal)
        self._tables = self._build_tables(max(stop_counts, default=0))
        if self._tables is None:
            self._roots = {0: bound_tables.shared_stop_bound(self._parts, self._multipliers)}
            return not self._reachable(goal.corners(), self._roots[0]).any()
        self._roots = {
            stops: root_bounds(self._tables, self._parts, stops) for stops in stop_counts
        }
        for_labels = self._limits.memory_bytes - self._tables.values.nbytes
        widest = for_labels / _SIDE_BY_SIDE / label_bytes(self._parts, len(self._multipliers))
        widest = max(int(min(widest, self._limits.widest_beam)), 1)
        beam = min(_FIRST_BEAM, widest)
        with ThreadPoolExecutor(_SIDE_BY_SIDE) as pool:
            try:
                while True:
                    self._sweep(goal, beam, pool, len(stop_counts))
                    if not self._roots or beam == widest or self._out_of_time():
                        break
                    beam = min(beam * _BEAM_GROWTH, widest)
            except BaseException:
                self._interrupted = True  # so that Ctrl-C need not wait for the passes
                raise
        self.ended_by = "the time limit" if self._out_of_time() else "the memory cap"
        return not self._roots

    def lower_bound(self, goal: ValueGoal) -> float:
        """The greatest value, found by bisection, that no unsettled stop count can get below."""
        low, high = goal.least_possible, goal.value if math.isfinite(goal.value) else 0.0
        for _ in range(50):
            middle = (low + high) / 2
            corners = goal.corners_below(middle)
            if any(self._reachable(corners, bounds).any() for bounds in self._roots.values()):
                high = middle
            else:
                low = middle
        return low

    def _out_of_time(self) -> bool:
        return self._interrupted or self._limits.expired()

    def _stop_counts(self, goal: Goal) -> list[int]:
        most = self._parts.periods - 1
        if self._parts.stop_cost == 0:
            return [most]  # a stop may stay empty, so this covers every smaller count
        dearest = self._parts.reduce(goal.corners())[:, 0].max(initial=0)
        return list(range(1, int(min(most, dearest / self._parts.stop_cost)) + 1))

    def _build_tables(self, most_stops: int) -> Tables | None:
        most_rows = 0.4 * self._limits.memory_bytes / (4 * len(self._multipliers))
        layout = bound_tables.plan_layout(self._parts, most_stops, most_rows)
        if layout is None:
            self.ended_by = "the instance's size"
            return None
        tables = bound_tables.empty_tables(layout, len(self._multipliers))
        for part, parameters in enumerate(self._parts.parameters):
            if self._out_of_time():
                self.ended_by = "the time limit"
                return None
            bound_tables.fill_component(tables, part, parameters, self._multipliers)
        return tables

    def _slack(self, corners: Floats, bounds: Floats) -> Floats:
        cost, failures = self._parts.reduce(corners).T
        slack: Floats = cost - (bounds - failures[:, None] * self._multipliers).max(axis=1)
        return slack

    def _reachable(self, corners: Floats, bounds: Floats) -> Flags:
        return self._slack(corners, bounds) >= 0

    def _sweep(self, goal: Goal, beam: int, pool: ThreadPoolExecutor, stop_counts: int) -> None:
        """One pass for each unsettled stop count, the most promising first."""
        corners = goal.corners()
        waiting = sorted(
            self._roots, key=lambda stops: -self._slack(corners, self._roots[stops]).max(initial=0)
        )
        while waiting and not self._out_of_time():
            corners = goal.corners()
            passes: dict[int, Future[tuple[Actions, bool]]] = {}
            while waiting and len(passes) < _SIDE_BY_SIDE:
                stops = waiting.pop(0)
                wanted = corners[self._reachable(corners, self._roots[stops])]
                if len(wanted):
                    context = self._context(goal, wanted)
                    passes[stops] = pool.submit(
                        forward_pass, context, self._parts, stops, beam, self._out_of_time
                    )
                else:
                    del self._roots[stops]
            for stops, started in passes.items():
                schedules, complete = started.result()
                goal.offer(schedules)
                if complete:
                    del self._roots[stops]
            if self._limits.progress:
                self._limits.progress(stop_counts - len(self._roots), stop_counts, beam)

    def _context(self, goal: Goal, corners: Floats) -> Context:
        assert self._tables is not None
        reduced = np.ascontiguousarray(self._parts.reduce(corners))
        return Context(
            self._tables,
            self._parts.parameters,
            self._multipliers,
            reduced,
            goal.fewer_failures_is_better,
        )
