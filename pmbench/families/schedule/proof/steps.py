"""The next step on a case: scout it for good schedules, split it, or try to close it."""

from collections import Counter

import numpy as np

from pmbench.arrays import Floats
from pmbench.families.schedule.proof.allowance import Allowance, NoRoom
from pmbench.families.schedule.proof.cases import Case
from pmbench.families.schedule.proof.goals import Goal, ValueGoal
from pmbench.families.schedule.proof.ladder import Ladder
from pmbench.families.schedule.proof.probe import Effort, Outcome, Probe
from pmbench.families.schedule.proof.tightening import squeeze, tighten
from pmbench.families.schedule.proof.wearing import Wearing

_FIRST_REACH = 0.004  # the lack at which a case is first scouted; each scout doubles it
# A case is split if one price for all corners lacks this much more than a corner's own best.
_SPLIT_FACTOR, _SPLIT_MARGIN = 1.3, 2e-4
_QUICK_WORK_A_LIST = 3_000  # about enough to reach a leaf
# A first full search may take about as long as two sweeps, and at least 0.1 seconds.
_WORK_A_TOLL, _LEAST_WORK = 80, 3e6
_MANY_TOLLS = 200_000
_GROWTH, _REFINED_GROWTH = 6, 2  # of the work from visit to visit; less if the network grows too
_QUICK_LABELS, _FIRST_LABELS, _MOST_LABELS = 16, 128, 32_768
_FIRST_SUMS, _MOST_SUMS = 400, 1_638_400
_PATIENCE = 3  # searches of the best arcs in a row that may find nothing, in each round of visits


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
        self._fruitless: Counter[int] = Counter()  # searches of the best arcs in a row, by visit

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

    def _quick_effort(self, case: Case) -> Effort:
        lists = (case.stops + 1) * self._parts.count
        return Effort(_QUICK_WORK_A_LIST * lists, _QUICK_LABELS, _FIRST_SUMS)

    def _first_effort(self, case: Case, probe: Probe) -> Effort:
        as_the_sweeps = _WORK_A_TOLL * probe.relaxation.network.tolls.size
        work = max(self._quick_effort(case).work, as_the_sweeps, _LEAST_WORK)
        return Effort(work, _FIRST_LABELS, _FIRST_SUMS)

    def _search(self, probe: Probe, effort: Effort) -> Outcome:
        outcome = probe.search(self._goal, effort)
        self.work += outcome.work
        return outcome

    def _start(self, case: Case, probe: Probe) -> None:
        try:
            probe.start(case.stops, self._ladder.own_stops)
        except NoRoom:
            self._try_even_stops(case, probe.price)
            raise

    def _try_even_stops(self, case: Case, price: float) -> None:
        probe = self._probe(case, price)
        probe.start_evenly(case.stops)
        self._search(probe, self._quick_effort(case))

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
            self._search(probe, self._quick_effort(case))

    def _visit(self, case: Case, first_price: float) -> bool:
        """Tighten the case's bound and search it, with more effort each time. True if it closes."""
        if case.relaxation is None:
            probe = self._probe(case, case.price if case.visits else first_price)
            self._start(case, probe)
            if not case.is_swept and _is_large(probe):  # other cases may need that sweep more
                case.note(probe.price, probe.bound())
                case.relaxation, case.price, case.is_swept = probe.relaxation, probe.price, True
                return False
        else:
            probe = self._probe(case, case.price)
            probe.resume(case.relaxation)
        case.relaxation = None  # so that its memory is freed as the probe moves on
        probe, short = tighten(case, probe)
        if short <= 0:
            return True
        case.relaxation, case.price = probe.relaxation, probe.price

        effort = case.effort or self._first_effort(case, probe)
        outcome = self._search(probe, effort)
        if outcome.is_complete:
            return True
        labels = _longer(effort.labels, _MOST_LABELS) if outcome.short_of_labels else effort.labels
        sums = _longer(effort.sums, _MOST_SUMS) if outcome.short_of_sums else effort.sums
        if not outcome.short_of_work and (labels, sums) == (effort.labels, effort.sums):
            raise NoRoom
        if outcome.short_of_work and isinstance(self._goal, ValueGoal):
            self._search_the_best_arcs(case, probe, self._goal)
        refines = outcome.short_of_work and case.refining_pays
        case.refinements += refines
        case.effort = Effort(effort.work * (_REFINED_GROWTH if refines else _GROWTH), labels, sums)
        case.visits += 1
        return False

    def _search_the_best_arcs(self, case: Case, probe: Probe, goal: ValueGoal) -> None:
        """Among many arcs, a depth-first search spends all its work on the last few stops."""
        for_the_bound = _is_large(probe) and not case.visits
        if for_the_bound or self._fruitless[case.visits] < _PATIENCE:
            before = goal.value
            squeeze(case, probe)
            self._search(probe, self._quick_effort(case))
            self._fruitless[case.visits] += 1
            if goal.value < before:
                del self._fruitless[case.visits]


def _is_large(probe: Probe) -> bool:
    """Then a search is unlikely to end, and what counts is the bound."""
    return probe.relaxation.network.tolls.size > _MANY_TOLLS


def _longer(length: int, most: int) -> int:
    return min(4 * length, most)
