"""Splits the schedules into cases, and works on the one most in doubt until none is left."""

import heapq
import itertools
import math
from collections.abc import Callable

from pmbench.core.proof import ProofLimits
from pmbench.families.schedule.proof.allowance import KEPT_NETWORKS, Allowance, NoRoom, Stopped
from pmbench.families.schedule.proof.cases import Case
from pmbench.families.schedule.proof.goals import Goal
from pmbench.families.schedule.proof.ladder import Ladder
from pmbench.families.schedule.proof.periodic import periodic_schedules
from pmbench.families.schedule.proof.steps import Steps
from pmbench.families.schedule.proof.wearing import Wearing

_SECONDS_BETWEEN_REPORTS = 0.2


class Search:
    """At every moment, each wanted schedule is in one of the open `cases`.

    Args:
        parts: The components.
        goal: What is wanted. It is offered what is found.
        limits: What the search may spend.

    Attributes:
        cases: The open cases, as the keys.
        on_report: Called now and then, when the goal or the cases may have changed.
    """

    def __init__(self, parts: Wearing, goal: Goal, limits: ProofLimits) -> None:
        self._parts, self._goal, self._limits = parts, goal, limits
        self.cases: dict[Case, None] = {}
        self.on_report: Callable[[], None] = lambda: None
        self._closed, self._reported_at, self._timed_out = 0, -math.inf, False
        if not parts.count or parts.periods == 1:
            return  # no action can help
        self._ladder = Ladder(parts)
        self._steps = Steps(parts, goal, self._ladder, Allowance(self._check, limits.memory_bytes))
        # A stop may stay empty, so if stops are free, the most of them cover every smaller count.
        counts = range(1 if parts.stop_cost else parts.periods - 1, parts.periods)
        self.cases = {Case(goal, self._ladder, stops, goal.span): None for stops in counts}

    def run(self) -> None:
        """Close as many cases as the limits allow. Ctrl-C ends it too, and is noted in them."""
        try:
            if self.cases and not self._limits.interrupted.is_set():
                self._begin()
                self._work()
                self._report()
        except Stopped:
            self._timed_out = True
        except KeyboardInterrupt:
            self._limits.interrupted.set()

    @property
    def ending(self) -> str:
        """Why cases are still open, as the start of a sentence."""
        if self._limits.interrupted.is_set():
            return "The search was interrupted"
        if self._timed_out:
            return "The search was ended by the time limit"
        if not self._parts.in_range:
            return "The search was ended by a shape too steep for floating point"
        return "The search was ended by the memory cap"

    def _begin(self) -> None:
        """What is quick at any size, and so is done whatever the time limit."""
        for schedules in periodic_schedules(self._parts, self._ladder.rough_prices):
            self._goal.offer(schedules)
        if self._parts.in_range:
            self._ladder.bound_roughly()

    def _work(self) -> None:
        order = itertools.count()
        waiting: list[tuple[float, int, Case]] = []

        def enqueue(case: Case) -> None:
            if len(case.open_corners()):
                heapq.heappush(waiting, (self._rank(case), next(order), case))
            else:
                self._replace(case, [])

        for case in list(self.cases):
            enqueue(case)
        while waiting and self._parts.in_range:
            self._check()
            case = heapq.heappop(waiting)[2]
            corners = case.open_corners()
            # Ranks go stale, since a step on one case can raise the bounds of all.
            if not len(corners) or (waiting and self._rank(case) > waiting[0][0]):
                enqueue(case)
                continue
            self._ladder.most_stops = max(each.stops for each in self.cases)
            try:
                successors = self._steps.take(case, corners)
            except NoRoom:
                case.relaxation = None
                continue  # it stays open, with its bound
            self._replace(case, successors)
            self._free_memory()
            for each in successors:
                enqueue(each)
        for case in list(self.cases):
            if not len(case.open_corners()):
                self._replace(case, [])

    def _rank(self, case: Case) -> float:
        """Least for the case that comes next. One that has stalled gives way to the others."""
        return -self._goal.doubt(case.lines(), case.span) / 2.0 ** (case.visits - case.refinements)

    def _replace(self, case: Case, successors: list[Case]) -> None:
        self.cases.update(dict.fromkeys(successors))  # first, in case Ctrl-C comes between
        if case not in successors:
            del self.cases[case]
            self._closed += 1

    def _free_memory(self) -> None:
        """A case that loses its network keeps its bounds, and builds it again when it needs it."""
        sizes = {case: case.relaxation.nbytes for case in self.cases if case.relaxation}
        while sum(sizes.values()) > KEPT_NETWORKS * self._limits.memory_bytes:
            smallest = min(sizes, key=sizes.__getitem__)
            smallest.relaxation = None
            del sizes[smallest]

    def _check(self) -> None:
        if self._limits.clock.seconds() > self._reported_at + _SECONDS_BETWEEN_REPORTS:
            self._report()
        if self._limits.expired() or self._limits.interrupted.is_set():
            raise Stopped

    def _report(self) -> None:
        if self._limits.progress:
            total = self._closed + len(self.cases)
            self._limits.progress(self._closed, total, int(self._steps.work))
        self.on_report()
        self._reported_at = self._limits.clock.seconds()
