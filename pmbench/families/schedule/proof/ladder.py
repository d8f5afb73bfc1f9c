"""The prices of a failure that are tried, and the first bound that each gives."""

import math

import numpy as np

from pmbench.arrays import Floats
from pmbench.families.schedule.proof.allowance import Check
from pmbench.families.schedule.proof.goals import Lines
from pmbench.families.schedule.proof.own_stops import OwnStops
from pmbench.families.schedule.proof.wearing import Wearing

_RATIO = 1.03  # from one rung to the next
_ROUGH_PRICES = 32
# The rungs in a gap are not worth trying once the lack is this many times the gap's square.
_LACK_A_RUNG = 5e-4


class Ladder:
    """Rung 0 is the price 0, and the others rise by a fixed ratio. Each is worked out on demand.

    Args:
        parts: The components.

    Attributes:
        own_stops: Their tables.
        most_stops: Bounds are worked out up to this number of stops. It may be lowered.
    """

    def __init__(self, parts: Wearing) -> None:
        self._parts, self.own_stops = parts, OwnStops(parts)
        self.most_stops = parts.periods - 1
        lowest, highest = parts.price_range()
        rungs = math.ceil(math.log(highest / lowest, _RATIO)) + 1
        self._prices = np.append(0.0, lowest * _RATIO ** np.arange(rungs))
        self._rough = np.append(0, np.linspace(1, rungs, _ROUGH_PRICES).astype(int))
        self._bounds = np.zeros((len(self._prices), parts.periods))  # by rung and number of stops
        self._worked_out = np.zeros(len(self._prices), bool)
        self._tried = self._prices == 0  # no cost is negative

    @property
    def rough_prices(self) -> Floats:
        """A few prices from the whole range."""
        prices: Floats = self._prices[self._rough]
        return prices

    def bound_roughly(self) -> None:
        """Bounds that are quick at any size, since they do not count the actions."""
        parts, own = self._parts, self.own_stops
        for rung in self._rough:
            free = own.total(own.unlimited(self._prices[rung], 0.0))
            sharing = own.total(own.unlimited(self._prices[rung], parts.stop_cost / parts.count))
            self._note(rung, np.maximum(free + parts.stop_cost * np.arange(parts.periods), sharing))

    def lines(self, stops: int) -> Lines:
        """All that is known so far about the schedules with so many `stops`."""
        return Lines(self._prices[self._tried], self._bounds[self._tried, stops])

    def best_price(self, stops: int, corners: Floats, check: Check) -> tuple[float, float]:
        """The price whose bound comes nearest to closing some corners, and its `lack`.

        Args:
            stops: The number of stops.
            corners: Rows of (cost, failures).
            check: Called while rungs are worked out.
        """
        fixed = self._parts.fixed(stops)
        while True:
            rungs = np.flatnonzero(self._worked_out if self._worked_out.any() else self._tried)
            lacks = lack(Lines(self._prices[rungs], self._bounds[rungs, stops]), corners, fixed)
            at = int(np.argmin(lacks))
            rung = int(rungs[at])
            if self._worked_out[rung]:
                # The lack has one dip, so halve the wider gap beside the best rung.
                below = rung - (int(rungs[at - 1]) if at else -1)
                above = (int(rungs[at + 1]) if at + 1 < len(rungs) else len(self._prices)) - rung
                if lacks[at] <= 0 or (max(below, above) - 1) ** 2 * _LACK_A_RUNG <= lacks[at]:
                    return float(self._prices[rung]), float(lacks[at])
                rung += -(below // 2) if below > above else above // 2
            self._work_out(rung, check)

    def _work_out(self, rung: int, check: Check) -> None:
        own, price, stop_cost = self.own_stops, self._prices[rung], self._parts.stop_cost
        if stop_cost == 0:
            check()
            totals = [own.total(own.unlimited(price, 0.0))] * self._parts.periods
        else:
            totals = []
            for stops, table in enumerate(own.tables(price, self.most_stops)):
                check()
                totals.append(own.total(table) + stop_cost * stops)
        self._note(rung, np.array(totals))
        self._worked_out[rung] = True

    def _note(self, rung: int, totals: Floats) -> None:
        price = self._prices[rung]
        totals = totals + self._parts.others @ [1, price]
        known = self._bounds[rung, : len(totals)]
        np.fmax(known, totals - self._parts.noise(price, totals), out=known)
        self._tried[rung] = True


def lack(lines: Lines, corners: Floats, fixed: Floats) -> Floats:
    """How far each line falls short of closing some corners. At 0 or less, it closes them.

    It is a share of the cost + price · failures that is left to choose, so that it compares between
    prices. The work of a search grows steeply with it.

    Args:
        lines: The lines.
        corners: Rows of (cost, failures).
        fixed: The cost and failures that no choice changes.
    """
    cutoffs = (corners[:, 0] + lines.prices[:, None] * corners[:, 1]).max(axis=1)
    to_choose = cutoffs - fixed[0] - lines.prices * fixed[1]
    shares: Floats = (cutoffs - lines.bounds) / np.maximum(np.abs(to_choose), 1e-100)
    return shares
