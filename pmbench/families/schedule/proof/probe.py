"""The work on one network at one price: tighten its bound, then search it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats
from pmbench.families.schedule.proof import allowance, knapsack, tree
from pmbench.families.schedule.proof.allowance import Allowance
from pmbench.families.schedule.proof.goals import Goal
from pmbench.families.schedule.proof.labels import trace
from pmbench.families.schedule.proof.network import (
    Network,
    even_network,
    fill_tables,
    refined,
    whole_network,
    with_arcs,
)
from pmbench.families.schedule.proof.own_stops import OwnStops
from pmbench.families.schedule.proof.tables import Tables, total_at
from pmbench.families.schedule.proof.tolls import MOST_ARRIVALS, start_sweep, sweep_nodes
from pmbench.families.schedule.proof.visited import none_visited
from pmbench.families.schedule.proof.wearing import Wearing

# Ages that are tabulated beside the likely ones.
_GRID = np.array([1.0, 2, 3, 4, 6, 8, 11, 16, 23, 32, 48, 72, 128, 512, 4096])
# Between two looks at the clock: arcs × components in a sweep, and labels handled in a search.
_SWEEP_STRETCH = 100_000
_SEARCH_STRETCH = 2_000_000
_LEAF_WORK = 500  # of going to Python and back
_CELLS_AN_OFFER = 10_000_000


class Effort(NamedTuple):
    """The limits of one search."""

    work: float  # about the number of labels handled
    labels: int  # in one component's list
    sums: int  # in a knapsack's list


class Outcome(NamedTuple):
    """The work that a search did, and what it ran short of."""

    work: float
    short_of_work: bool
    short_of_labels: bool
    short_of_sums: bool

    @property
    def is_complete(self) -> bool:
        """Whether no wanted schedule is left in the network."""
        return not (self.short_of_work or self.short_of_labels or self.short_of_sums)


class Relaxation(NamedTuple):
    """A network, with the ages at which its tables are to be exact."""

    network: Network
    likely_ages: Floats
    refinements: int = 0

    @property
    def nbytes(self) -> int:
        """Its memory."""
        return self.network.tolls.nbytes + self.network.targets.nbytes + self.likely_ages.nbytes

    def copy(self) -> "Relaxation":
        """One whose tolls can change without changing these."""
        return self._replace(network=self.network._replace(tolls=self.network.tolls.copy()))


class Probe:
    """Looks for wanted schedules with one number of stops.

    Args:
        parts: The components.
        corners: Gives the corners that are still open.
        price: The price of a failure.
        allowed: What it may spend.

    Attributes:
        relaxation: What is left of the network. It holds all of its wanted schedules.
    """

    relaxation: Relaxation

    def __init__(
        self, parts: Wearing, corners: Callable[[], Floats], price: float, allowed: Allowance
    ) -> None:
        self._parts, self.corners, self.price, self._allowed = parts, corners, price, allowed

    def start_evenly(self, stops: int) -> None:
        """Begin with the one path of so many evenly spaced `stops`."""
        count = self._parts.count
        network = even_network(self._parts.periods, stops, count)
        self._tables = Tables(np.tile([0, np.inf], (1, count, 1)), np.zeros((stops + 2, count, 2)))
        self.relaxation = Relaxation(network, np.empty(0))
        self.sweep()

    def start(self, stops: int, own_stops: OwnStops) -> None:
        """Begin with every way to place the stops.

        Args:
            stops: Their number.
            own_stops: The first bound, by which the first sweep removes most arcs.
        """
        count, width = self._parts.count, self._parts.periods - stops
        if width == 1:
            self.start_evenly(stops)
            return
        nodes, points = stops * width + 2, own_stops.scaled_ages.shape[2] - 1
        arcs = width + (stops - 1) * width * (width + 1) // 2 + width
        numbers = nodes * count * (points + MOST_ARRIVALS) + arcs * (count + 4)
        self._allowed.require(8 * numbers, allowance.FIRST_SWEEP)
        network = whole_network(self._parts.periods, stops, count)
        self._tables = Tables(own_stops.scaled_ages, np.zeros((nodes, count, points)))
        for left, table in enumerate(own_stops.tables(self.price, stops)):
            self._allowed.check()
            stop = stops - left
            rows = slice(max(1 + (stop - 1) * width, 0), 1 + stop * width)
            self._tables.values[rows] = table[network.times[rows]]
        self.relaxation = Relaxation(network, np.empty(0))
        self.sweep()

    def resume(self, relaxation: Relaxation) -> None:
        """Go on from the `relaxation` that an earlier probe left."""
        network, likely_ages, _ = self.relaxation = relaxation
        nodes, count, points = likely_ages.shape
        points += len(_GRID) + 2
        self._allowed.require(16 * nodes * count * points, allowance.TABLES)
        self._tables = Tables(np.empty((nodes, count, points)), np.empty((nodes, count, points)))
        terms = self._parts.parameters, self.price
        for first, last in self._stretches(backwards=True):
            fill_tables(self._tables, network, likely_ages, _GRID, *terms, first, last)

    def refine(self) -> bool:
        """Make each node recall one more stop. False if there is no room for that."""
        network, likely_ages, refinements = self.relaxation
        table_bytes = 16 * network.tolls.size * (MOST_ARRIVALS + len(_GRID) + 2)
        if table_bytes > allowance.TABLES * self._allowed.memory_bytes:
            return False
        del self._tables  # to make room for the next
        network, stands_at = refined(network)
        self.resume(Relaxation(network, likely_ages[stands_at], refinements + 1))
        return True

    def at_price(self, price: float) -> "Probe":
        """A probe of a copy of this network, at another `price`."""
        other = Probe(self._parts, self.corners, price, self._allowed)
        other.resume(self.relaxation.copy())
        return other

    def sweep(self) -> None:
        """Remove the arcs that cannot be wanted, and improve the tolls."""
        self.resume(self._swept())

    def bound(self) -> float:
        """A bound on cost + price · failures of the network's wanted schedules."""
        total = total_at(self._tables, 0, self._parts.first_scaled_ages)
        total += float(self.fixed @ [1, self.price])
        return total - self._parts.noise(self.price, total)

    def search(self, goal: Goal, effort: Effort) -> Outcome:
        """Branch on the stops.

        Args:
            goal: It is offered what the leaves hold.
            effort: The limits.
        """
        parts, network, memory = self._parts, self.relaxation.network, self._allowed.memory_bytes
        path = tree.new_tree(
            network, parts, effort.labels, memory * allowance.LABELS, goal.monotone
        )
        room = min(memory * allowance.VISITED, 10 * effort.work)
        visited = none_visited((network.stops + 1) * (parts.periods + 1), parts.count, room)
        sums = knapsack.new_knapsack(parts.count, effort.sums, memory * allowance.SUMS)
        fixed_terms = path, visited, network, self._tables, parts.parameters, self.price
        gauges, wanted, state, lost_sums = path.gauges, self._wanted(), tree.PAUSED, np.inf
        while state != tree.FINISHED and gauges[tree.WORK] < effort.work:
            self._allowed.check()
            pause_at = min(gauges[tree.WORK] + _SEARCH_STRETCH, effort.work)
            state = tree.advance(*fixed_terms, wanted.cutoffs[0], pause_at)
            if state == tree.AT_LEAF:
                starts = path.starts[-1]
                found, lost, work = knapsack.pack(sums, path.labels, starts, wanted, goal.monotone)
                gauges[tree.WORK] += work / 4 + _LEAF_WORK
                lost_sums = min(lost_sums, lost)
                if found:
                    self._offer(goal, path, sums, found)
                    wanted = self._wanted()
        cutoff, is_cut = wanted.cutoffs[0], state != tree.FINISHED
        return Outcome(gauges[tree.WORK], is_cut, gauges[tree.LOST] < cutoff, lost_sums < cutoff)

    @property
    def fixed(self) -> Floats:
        """The cost and failures that no choice changes."""
        return self._parts.fixed(self.relaxation.network.stops)

    def _swept(self) -> Relaxation:
        network = self.relaxation.network
        sweep = start_sweep(network, self._parts)
        terms = self._parts.parameters, self.price, self._wanted().cutoffs[0]
        for first, last in self._stretches():
            sweep_nodes(sweep, network, self._tables, *terms, first, last)
        del self._tables  # to make room for the next
        network, reached = with_arcs(network, sweep.kept)
        likely_ages = sweep.likely_ages[reached]
        longest = np.count_nonzero(likely_ages.any(axis=(0, 1))) + 1
        return Relaxation(network, likely_ages[:, :, :longest].copy(), self.relaxation.refinements)

    def _offer(self, goal: Goal, path: tree.Tree, sums: knapsack.Knapsack, found: int) -> None:
        parts, times = self._parts, self.relaxation.network.times[path.nodes[1:-1]]
        rows = goal.worth_offering(knapsack.packed(sums, found) + self.fixed)
        batch = _CELLS_AN_OFFER // parts.extremes.shape[1]
        for first in range(0, len(rows), batch):
            choices = knapsack.labels_of(sums, rows[first : first + batch])
            grids = np.zeros((len(choices), parts.count, parts.periods), np.int8)
            trace(path.labels, times, choices, grids)
            goal.offer(parts.expand(grids))
            self._allowed.check()

    def _wanted(self) -> knapsack.Wanted:
        corners = self.corners()
        if not len(corners):
            return knapsack.NOTHING
        noise = self._parts.noise(self.price, float((corners @ [1, self.price]).max()))
        return knapsack.wanted_sums(corners - self.fixed, self.price, noise)

    def _stretches(self, backwards: bool = False) -> Iterator[tuple[int, int]]:
        """Ranges of nodes, with a look at the clock before each."""
        network = self.relaxation.network
        nodes = len(network.times)
        step = max(nodes * _SWEEP_STRETCH // max(network.tolls.size, 1), 1)
        for first in range(0, nodes, step)[:: -1 if backwards else 1]:
            self._allowed.check()
            yield first, min(first + step, nodes)
