"""The goal of finding every non-dominated schedule."""

import math

import numpy as np

from pmbench.arrays import Actions, Floats, Integers
from pmbench.families.schedule.proof.goals import NEARLY_ONE, Goal, Lines, Span, stairs_under
from pmbench.families.schedule.proof.wearing import Wearing

_BYTES_A_POINT = 200  # beside its cells
_FINEST_STAIRS = 5_000  # steps across the whole front
_STEPS_IN_ALL = 500_000


def non_dominated(totals: Floats) -> Integers:
    """Row indices by rising cost. Totals that differ only by rounding count as equal.

    Args:
        totals: Rows of (cost, failures).
    """
    order = np.argsort(totals[:, 0], kind="stable")
    failures = totals[order, 1]
    order = order[
        np.append(True, failures[1:] < np.minimum.accumulate(failures)[:-1] * (1 - 1e-12))
    ]
    cost = totals[order, 0]
    return np.compress(np.append(cost[:-1] < cost[1:] * (1 - 1e-12), True), order)


class FrontGoal(Goal):
    """Keeps the non-dominated schedules.

    Args:
        parts: The components.
        memory_bytes: The room for them. A front that outgrows it is thinned.

    Attributes:
        dropped: Rows of (cost, failures) that match or beat every point that thinning took.
    """

    def __init__(self, parts: Wearing, memory_bytes: float) -> None:
        super().__init__(parts)
        self._most = max(int(memory_bytes / (parts.extremes.shape[1] + _BYTES_A_POINT)), 16)
        # One attribute, so that Ctrl-C cannot come between the totals and their schedules.
        self._points = np.empty((0, 2)), np.empty(0, object)
        self.dropped = np.empty((0, 2))
        self.offer(parts.extremes)

    @property
    def totals(self) -> Floats:
        """Rows of (cost, failures), by rising cost."""
        return self._points[0]

    @property
    def schedules(self) -> Actions:
        """The schedule of each row of `totals`."""
        cells = np.frombuffer(bytearray().join(self._points[1]), np.int8)
        return cells.reshape(len(self.totals), -1)

    def offer(self, schedules: Actions) -> None:
        totals = np.concatenate([self.totals, self.model.totals(schedules)])
        kept = non_dominated(totals)
        cells = np.array([schedule.tobytes() for schedule in schedules], object)
        totals, cells = totals[kept], np.concatenate([self._points[1], cells])[kept]
        if len(totals) > self._most:
            self.dropped = _thinned_bound(np.concatenate([self.dropped, totals]), self._most)
            kept = np.linspace(0, len(totals) - 1, self._most * 3 // 4).astype(int)
            totals, cells = totals[kept], cells[kept]
        self._points = totals, cells

    def corners(self, span: Span) -> Floats:
        # The corner of a point lies at its cost, and at the failures of the point before it.
        cost, failures = self.totals.T
        first, last = np.searchsorted(-failures, [-span.most, -span.fewest], side="right")
        last = min(last, len(cost) - 1)  # the last point is the most reliable of all
        above = np.append(span.most, failures[first:last] * NEARLY_ONE)
        corners = np.column_stack([cost[min(first, last) : last + 1] * NEARLY_ONE, above])
        return corners[above > span.fewest]

    def doubt(self, lines: Lines, span: Span) -> float:
        """Roughly the area between the lines and the front, by cost and reliability."""
        cost, failures = self.corners(span).T
        widths = np.diff(np.exp(-np.append(failures, span.fewest)))
        return float(widths @ (cost - lines.least_cost(failures)).clip(0))

    def outer_bound(self, open_cases: list[tuple[Lines, Span]]) -> Floats:
        """Rows of (cost, failures) that match or beat every schedule.

        Args:
            open_cases: Each schedule that is still wanted lies in one's span, above its lines.
        """
        rows = [self.totals, self.dropped]
        most_steps = min(_FINEST_STAIRS, _STEPS_IN_ALL / max(len(open_cases), 1))
        whole = _reliability_width(self.span, self.span.fewest)
        for lines, span in open_cases:
            share = _reliability_width(span, self.span.fewest) / whole
            rows.append(stairs_under(lines, span, int(4 + most_steps * share)).clip(0))
        every = np.concatenate(rows)
        return every[non_dominated(every)]


def _reliability_width(span: Span, fewest: float) -> float:
    """As a share of the reliability at the `fewest` failures, which itself may underflow."""
    return -math.exp(fewest - span.fewest) * math.expm1(span.fewest - span.most)


def _thinned_bound(totals: Floats, most: int) -> Floats:
    """At most `most` rows that match or beat the given ones."""
    totals = totals[non_dominated(totals)]
    firsts = np.arange(0, len(totals), -(-len(totals) // most))
    return np.minimum.reduceat(totals, firsts)
