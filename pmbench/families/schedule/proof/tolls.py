"""One sweep over a network: it removes the arcs that no wanted schedule uses, and sets tolls.

For each arc and component, the sweep finds the cheapest path through that arc. Their sum bounds
every schedule with the arc. The tolls then move so that all components find the arc equally dear
(min-marginal averaging), which is a step of ascent on the bound.
"""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.compiling import compiled_step
from pmbench.families.schedule.kernel import (
    AGE,
    AGE_FACTOR,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.proof.network import DEAD_END, Network
from pmbench.families.schedule.proof.tables import Tables, scaled_age, still_to_pay
from pmbench.families.schedule.proof.wearing import Wearing

# Columns of an arrival: a way for one component to get to a node and through its stop.
_AGE, _POWER, _SCALED, _PAID = range(4)
MOST_ARRIVALS = 31


class Sweep(NamedTuple):
    """A sweep's results, and then its working memory."""

    kept: Flags  # by arc
    likely_ages: Floats  # of the arrivals, by node and component; 0 past the last
    arrivals: Floats  # by component, youngest first, in a ring of the nodes that are in reach
    counts: Integers  # of those
    candidates: Floats  # arrivals by the arc in hand, by component
    cheapest: Floats  # each component's best path through the node in hand, and through the arc


def start_sweep(network: Network, parts: Wearing) -> Sweep:
    """The state of a sweep that stands at the network's start.

    Args:
        network: The network.
        parts: The components.
    """
    nodes, components = len(network.times), parts.count
    sources = np.repeat(np.arange(nodes), np.diff(network.first_arc))
    ring = int((network.targets - sources).max(initial=0)) + 1
    arrivals = np.empty((ring, components, MOST_ARRIVALS + 1, 4))
    counts = np.zeros((ring, components), np.int64)
    start = arrivals[0, :, 0]
    start[:, _AGE], start[:, _PAID], counts[0] = parts.parameters[:, AGE], 0.0, 1
    start[:, _POWER], start[:, _SCALED] = parts.first_powers, parts.first_scaled_ages
    return Sweep(
        np.zeros(len(network.targets), bool),
        np.zeros((nodes, components, MOST_ARRIVALS)),
        arrivals,
        counts,
        np.zeros((components, 2 * MOST_ARRIVALS + 1, 4)),
        np.empty((2, components)),
    )


@compiled_step
def sweep_nodes(
    sweep: Sweep,
    network: Network,
    tables: Tables,
    parameters: Floats,
    price: float,
    cutoff: float,
    first: int,
    last: int,
) -> None:
    """Go on with a sweep.

    Args:
        sweep: Its state.
        network: The network, whose tolls change.
        tables: Bounds from each node on, under the tolls from before the sweep.
        parameters: The components.
        price: The price of a failure.
        cutoff: Wanted schedules have less cost + price · failures than this, stops aside.
        first: The first node to leave. The earlier ones are done.
        last: One past the last.
    """
    components, ring = len(parameters), len(sweep.counts)
    at_node, at_arc = sweep.cheapest[0], sweep.cheapest[1]
    for node in range(first, last):
        arrivals, counts = sweep.arrivals[node % ring], sweep.counts[node % ring]
        if counts[0] == 0:
            continue
        node_total = 0.0
        for part in range(components):
            at_node[part] = DEAD_END
            for index in range(counts[part]):
                row = arrivals[part, index]
                sweep.likely_ages[node, part, index] = row[_AGE]
                ahead = still_to_pay(tables, node, part, row[_SCALED])
                at_node[part] = min(at_node[part], row[_PAID] + ahead)
            node_total += at_node[part]

        for arc in range(network.first_arc[node], network.first_arc[node + 1]):
            target = network.targets[arc]
            span = network.times[target] - network.times[node]
            total, not_followed = 0.0, node_total
            for part in range(components):
                if total + not_followed >= cutoff:
                    break
                candidates = sweep.candidates[part]
                own, toll = arrivals[part, : counts[part]], network.tolls[arc, part]
                _follow(own, parameters[part], price, span, toll, candidates)
                at_arc[part] = DEAD_END
                for index in range(2 * counts[part] + 1):
                    ahead = still_to_pay(tables, target, part, candidates[index, _SCALED])
                    at_arc[part] = min(at_arc[part], candidates[index, _PAID] + ahead)
                total += at_arc[part]
                not_followed -= at_node[part]
            if total + not_followed >= cutoff:
                continue

            sweep.kept[arc] = True
            reached, sizes = sweep.arrivals[target % ring], sweep.counts[target % ring]
            for part in range(components):
                change = total / components - at_arc[part]
                network.tolls[arc, part] += change
                for index in range(2 * counts[part] + 1):
                    row = sweep.candidates[part, index]
                    row[_PAID] += change
                    sizes[part] = _admit(reached[part], sizes[part], row)
        for part in range(components):
            counts[part] = 0


@compiled_step
def _follow(
    arrivals: Floats, component: Floats, price: float, span: int, toll: float, candidates: Floats
) -> None:
    """Write the arrivals at an arc's end: replaced, then each one maintained, then each left."""
    weight = (component[FAILURE_COST] + price) * component[RATE]
    shape, factor = component[SHAPE], component[AGE_FACTOR]
    power_factor, least_paid = factor**shape, DEAD_END
    for index in range(len(arrivals)):
        age = arrivals[index, _AGE] + span
        power = age**shape
        paid = arrivals[index, _PAID] + toll + weight * (power - arrivals[index, _POWER])
        least_paid = min(least_paid, paid)
        for block in (1, 0):
            row = candidates[1 + block * len(arrivals) + index]
            row[_AGE], row[_POWER], row[_PAID] = age, power, paid
            row[_SCALED] = scaled_age(shape, age, power)
            age, power = factor * age, power_factor * power
            paid += component[MAINTENANCE_COST]
    candidates[0, _PAID] = least_paid + component[REPLACEMENT_COST]


@compiled_step
def _admit(arrivals: Floats, count: int, new: Floats) -> int:
    """Add an arrival, and return their count.

    What is still to pay is concave and rising in the scaled age, so only the arrivals on the lower
    convex hull of (scaled age, paid) can be the cheapest.
    """
    place = 0
    while place < count and arrivals[place, _SCALED] <= new[_SCALED]:
        if arrivals[place, _PAID] <= new[_PAID]:
            return count
        place += 1
    if 0 < place < count:
        before, after = arrivals[place - 1], arrivals[place]
        along = (new[_SCALED] - before[_SCALED]) / (after[_SCALED] - before[_SCALED])
        if new[_PAID] >= before[_PAID] + along * (after[_PAID] - before[_PAID]):
            return count
    for column in range(4):
        for index in range(count, place, -1):
            arrivals[index, column] = arrivals[index - 1, column]
        arrivals[place, column] = new[column]
    size = 1
    for index in range(1, count + 1):
        scaled, paid = arrivals[index, _SCALED], arrivals[index, _PAID]
        if paid >= arrivals[size - 1, _PAID]:
            continue
        while size > 1:
            before, middle = arrivals[size - 2], arrivals[size - 1]
            along = (middle[_SCALED] - before[_SCALED]) / (scaled - before[_SCALED])
            if middle[_PAID] < before[_PAID] + along * (paid - before[_PAID]):
                break
            size -= 1
        for column in range(4):
            arrivals[size, column] = arrivals[index, column]
        size += 1
    if size > MOST_ARRIVALS:  # the two most alike become one that is no worse than either
        place, least = 1, DEAD_END
        for index in range(1, size):
            step = arrivals[index - 1, _PAID] - arrivals[index, _PAID]
            if step < least:
                place, least = index, step
        arrivals[place - 1, _PAID] = arrivals[place, _PAID]
        size -= 1
        for index in range(place, size):
            for column in range(4):
                arrivals[index, column] = arrivals[index + 1, column]
    return size
