"""A case is a part of the schedules that is bounded and searched by itself."""

import numpy as np

from pmbench.arrays import Floats
from pmbench.families.schedule.proof.goals import Goal, Lines, Span
from pmbench.families.schedule.proof.ladder import Ladder
from pmbench.families.schedule.proof.probe import Effort, Relaxation


class Case:
    """The schedules with one number of stops, and with failures in one span.

    Args:
        goal: What is wanted.
        ladder: The first bounds.
        stops: The number of stops.
        span: The failures. It narrows as corners close.

    Attributes:
        scouts: The quick searches for good schedules so far.
        visits: The searches so far that could have closed it.
        is_swept: Whether it has had a first sweep as a step by itself.
        refinements: How often its network is to be refined.
        refining_pays: False once a refinement has gained little, or has found no room.
        effort: The limits of its next search.
        relaxation: What is left of its network, if there was room to keep it.
        price: The price of a failure that goes with that.
        price_step: The factor by which to try to change that price.
    """

    def __init__(self, goal: Goal, ladder: Ladder, stops: int, span: Span) -> None:
        self._goal, self._ladder, self.stops, self.span = goal, ladder, stops, span
        self._bounds: dict[float, float] = {}  # by price
        self.scouts = self.visits = self.refinements = 0
        self.is_swept, self.refining_pays = False, True
        self.effort: Effort | None = None
        self.relaxation: Relaxation | None = None
        self.price, self.price_step = 0.0, 1.15

    def lines(self) -> Lines:
        """No wanted schedule of this case lies below any of them."""
        prices, bounds = self._ladder.lines(self.stops)
        if not self._bounds:
            return Lines(prices, bounds)
        own = np.array(list(self._bounds.items()))
        return Lines(np.append(prices, own[:, 0]), np.append(bounds, own[:, 1]))

    def note(self, price: float, bound: float) -> None:
        """Add a line: no wanted schedule has a cost + `price` · failures under `bound`."""
        self._bounds[price] = max(bound, self._bounds.get(price, 0.0))

    def open_corners(self) -> Floats:
        """The goal's corners that lie above all lines. If there is none, the case is closed."""
        corners = self._goal.corners(self.span)
        is_open = corners[:, 0] > self.lines().least_cost(corners[:, 1])
        if is_open.any():
            first, last = np.flatnonzero(is_open)[[0, -1]]
            fewest = corners[last + 1, 1] if last + 1 < len(corners) else self.span.fewest
            self.span = Span(fewest, corners[first, 1])
        return np.compress(is_open, corners, axis=0)

    def halves(self, corners: Floats) -> list["Case"]:
        """Two cases that share its schedules, each with some of its two or more open `corners`."""
        failures = corners[:, 1]
        at = np.searchsorted(-failures, -(failures[0] + failures[-1]) / 2)
        cut = failures[np.clip(at, 1, len(failures) - 1)]
        spans = Span(self.span.fewest, cut), Span(cut, self.span.most)
        halves = [Case(self._goal, self._ladder, self.stops, span) for span in spans]
        for half in halves:
            half._bounds = self._bounds.copy()
        return halves
