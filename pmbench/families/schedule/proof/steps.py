"""The next step on a case: scout it for good schedules, split it, or try to close it."""

import math

import numpy as np

from pmbench.arrays import Floats
from pmbench.families.schedule.proof.allowance import Allowance, NoRoom
from pmbench.families.schedule.proof.cases import Case
from pmbench.families.schedule.proof.goals import Goal, Lines, ValueGoal
from pmbench.families.schedule.proof.ladder import Ladder, lack
from pmbench.families.schedule.proof.probe import Effort, Probe
from pmbench.families.schedule.proof.wearing import Wearing

_FIRST_REACH = 0.004  # the lack at which a case is first scouted; each scout doubles it
# A case is split if one price for all corners lacks this much more than a corner's own best.
_SPLIT_FACTOR, _SPLIT_MARGIN = 1.3, 2e-4
_FIRST_WORK_A_LIST = 3_000  # about enough to reach a leaf
_WORK_GROWTH, _LIST_GROWTH = 6, 4
_FIRST_LABELS, _MOST_LABELS = 16, 16_384
_FIRST_SUMS, _MOST_SUMS = 400, 1_638_400


class Steps:
    """Works on cases, a step at a time.

    Args:
        parts: The components.
        goal: What is wanted.
        ladder: The first bounds.
        allowed: What the steps may spend.

    Attributes:
        work: About the number of labels handled so far.
    """

    def __init__(self, parts: Wearing, goal: Goal, ladder: Ladder, allowed: Allowance) -> None:
        self._parts, self._goal, self._ladder, self._allowed = parts, goal, ladder, allowed
        self.work = 0.0

    def take(self, case: Case, corners: Floats) -> list[Case]:
        """The cases that are left of one after a step. Raises `NoRoom` if no step can close it.

        Args:
            case: The case.
            corners: Its open corners.
        """
        price, short = self._best_price(case, corners)
        if short <= 0:
            return []
        if not isinstance(self._goal, ValueGoal):
            if not case.scouts:
                case.scouts += 1
                self._try_even_stops(case, price)
                return [case]
        elif not case.visits and short > 2 * _FIRST_REACH * 2**case.scouts:
            self._scout(case, self._goal, short)
            return [case]
        if len(corners) > 1:
            farthest = corners[[np.argmax(corners @ [1, price])]]
            if short > _SPLIT_FACTOR * self._best_price(case, farthest)[1] + _SPLIT_MARGIN:
                return case.halves(corners)
        return [] if self._visit(case, price) else [case]

    def _best_price(self, case: Case, corners: Floats) -> tuple[float, float]:
        return self._ladder.best_price(case.stops, corners, self._allowed.check)

    def _probe(self, case: Case, price: float) -> Probe:
        return Probe(self._parts, case.open_corners, price, self._allowed)

    def _first_effort(self, case: Case) -> Effort:
        lists = (case.stops + 1) * self._parts.count
        return Effort(_FIRST_WORK_A_LIST * lists, _FIRST_LABELS, _FIRST_SUMS)

    def _start(self, case: Case, probe: Probe) -> None:
        try:
            probe.start(case.stops, self._ladder.own_stops)
        except NoRoom:
            self._try_even_stops(case, probe.price)
            raise

    def _try_even_stops(self, case: Case, price: float) -> None:
        probe = self._probe(case, price)
        probe.start_evenly(case.stops)
        self.work += probe.search(self._goal, self._first_effort(case)).work

    def _scout(self, case: Case, goal: ValueGoal, short: float) -> None:
        """Search only the stops that could give a value just above the bound.

        While the best value is far off, most arcs would survive a sweep. This finds a good
        schedule among few arcs, or else raises the bound.
        """
        reach = _FIRST_REACH * 2**case.scouts
        least, aim = goal.least(case.lines(), case.span), goal.value
        for _ in range(30):
            aim = least + (aim - least) * min(max(reach / short, 0.3), 0.8)
            corners = goal.corners_below(aim, case.span)
            if not len(corners):
                case.scouts += 1
                return
            price, short = self._best_price(case, corners)
            if goal.least(case.lines(), case.span) > least + 0.1 * (aim - least):
                return  # the new prices raised its bound, so another case may come first
            if short < 1.3 * reach:
                break
        case.scouts += 1
        probe = Probe(self._parts, lambda: corners, price, self._allowed)
        self._start(case, probe)
        cutoff = float((corners @ [1, price]).max())
        for _ in range(2):
            if probe.bound() < cutoff:
                probe.sweep()
        case.note(price, min(probe.bound(), cutoff))
        if probe.bound() < cutoff:
            probe.corners = case.open_corners
            self.work += probe.search(goal, self._first_effort(case)).work

    def _visit(self, case: Case, first_price: float) -> bool:
        """Tighten the case's bound and search it, with more effort each time. True if it closes."""
        if case.relaxation is None:
            probe = self._probe(case, first_price)
            self._start(case, probe)
        else:
            probe = self._probe(case, case.price)
            probe.resume(case.relaxation)
        short = self._tighten(case, probe)
        for _ in range(2 * case.visits):
            if short <= 0:
                break
            other = self._probe(case, probe.price * case.price_step)
            other.resume(probe.relaxation.copy())
            other.sweep()
            other_short = self._tighten(case, other)
            if other_short < short:
                probe, short = other, other_short
            else:
                case.price_step **= -0.7
            del other
        if short <= 0:
            return True
        case.relaxation, case.price = probe.relaxation, probe.price

        effort = case.effort or self._first_effort(case)
        outcome = probe.search(self._goal, effort)
        self.work += outcome.work
        if outcome.is_complete:
            return True
        labels = min(effort.labels * _LIST_GROWTH**outcome.short_of_labels, _MOST_LABELS)
        sums = min(effort.sums * _LIST_GROWTH**outcome.short_of_sums, _MOST_SUMS)
        if not outcome.short_of_work and (labels, sums) == (effort.labels, effort.sums):
            raise NoRoom
        case.effort = Effort(effort.work * _WORK_GROWTH, int(labels), int(sums))
        case.visits += 1
        return False

    def _tighten(self, case: Case, probe: Probe) -> float:
        """Sweep while that pays, and return the lack."""
        most, size_before = 2 ** min(case.visits + 1, 8), math.inf
        for sweeps in range(most + 1):
            bound = probe.bound()
            case.note(probe.price, bound)
            corners = case.open_corners()
            if not len(corners):
                return 0.0
            line = Lines(np.array([probe.price]), np.array([bound]))
            short = float(lack(line, corners, self._parts.fixed(case.stops))[0])
            size = short * len(probe.relaxation.network.targets)
            if sweeps == most or size > (1 - 0.1 / most) * size_before:
                break
            size_before = size
            probe.sweep()
        return short
