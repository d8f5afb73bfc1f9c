"""The stops that wanted schedules may have, as a network, and tolls that tighten its bound.

A node is "the k-th stop, at time t", and an arc joins two consecutive stops. The bound lets each
component take its own path. Every arc charges each component a *toll*, and an arc's tolls add up
to 0, so they cancel in a real schedule, where all take the same path. But they can be set so that
the components' paths nearly agree, which lifts the bound.
"""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.compiling import compiled_step
from pmbench.families.schedule.kernel import (
    AGE_FACTOR,
    FAILURE_COST,
    MAINTENANCE_COST,
    RATE,
    REPLACEMENT_COST,
    SHAPE,
)
from pmbench.families.schedule.proof.tables import Tables, scaled_age, still_to_pay

DEAD_END = 1e250


class Network(NamedTuple):
    """Nodes are in order of k. The first is the start, and the last the end of the horizon."""

    stops: int
    times: Integers  # periods passed, by node
    first_arc: Integers  # by node, and one more
    targets: Integers  # by arc
    tolls: Floats  # by arc and component


def whole_network(periods: int, stops: int, components: int) -> Network:
    """Every way to place the stops. Each k has `periods − stops` nodes, from time k on.

    Args:
        periods: The horizon.
        stops: The number of stops, at least 1.
        components: The number of components.
    """
    width = periods - stops
    layer, delay = np.divmod(np.arange(stops * width), width)
    end, is_last = stops * width + 1, layer == stops - 1
    times = np.concatenate([[0], layer + 1 + delay, [periods]])
    arcs = np.concatenate([[width], np.where(is_last, 1, width - delay), [0]])
    nearest = np.concatenate([[1], np.where(is_last, end, np.arange(1, end) + width), [0]])
    first_arc = np.concatenate([[0], np.cumsum(arcs)])
    targets = np.repeat(nearest - first_arc[:-1], arcs) + np.arange(first_arc[-1])
    return Network(stops, times, first_arc, targets, np.zeros((len(targets), components)))


def even_network(periods: int, stops: int, components: int) -> Network:
    """The one path of evenly spaced stops. The arguments are those of `whole_network`."""
    nodes = np.arange(stops + 2)
    times = (2 * nodes * periods + stops + 1) // (2 * stops + 2)
    first_arc = np.append(nodes, stops + 1)
    return Network(stops, times, first_arc, nodes[1:].copy(), np.zeros((stops + 1, components)))


def with_arcs(network: Network, kept: Flags) -> tuple[Network, Flags]:
    """A copy with some of the arcs, and a flag for each node that says whether it remains.

    Args:
        network: The network.
        kept: A flag for each arc. A kept arc must leave the start or the target of a kept arc.
    """
    targets = network.targets[kept]
    reached = np.zeros(len(network.times), bool)
    reached[targets] = reached[0] = reached[-1] = True
    kept_before = np.concatenate([[0], np.cumsum(kept)])
    first_arc = np.append(kept_before[network.first_arc[:-1][reached]], len(targets))
    targets = (np.cumsum(reached) - 1)[targets]
    times, tolls = network.times[reached], network.tolls[kept]
    return Network(network.stops, times, first_arc, targets, tolls), reached


def refined(network: Network) -> tuple[Network, Integers]:
    """The same paths with a node for each arc, and the old node that each new one stands at.

    A node then recalls one more stop, so the tolls can make the components agree on longer runs of
    stops. The tolls carry over, so the bound starts from where it was.

    Args:
        network: The network.
    """
    end = len(network.times) - 1
    is_inner = network.targets != end
    stands_at = np.concatenate([[0], network.targets[is_inner], [end]])
    node_of_arc = np.where(is_inner, np.cumsum(is_inner), len(stands_at) - 1)
    counts = np.diff(network.first_arc)[stands_at]
    first_arc = np.concatenate([[0], np.cumsum(counts)])
    arcs = np.repeat(network.first_arc[stands_at] - first_arc[:-1], counts) + np.arange(
        counts.sum()
    )
    times, targets, tolls = network.times[stands_at], node_of_arc[arcs], network.tolls[arcs]
    return Network(network.stops, times, first_arc, targets, tolls), stands_at


@compiled_step
def fill_tables(
    tables: Tables,
    network: Network,
    likely_ages: Floats,
    grid: Floats,
    parameters: Floats,
    price: float,
    first: int,
    last: int,
) -> None:
    """Bound each component's cost + price · failures + tolls from each node on, backwards.

    Args:
        tables: Gets the bounds. It has room for the likely ages, the grid and one more.
        network: The network.
        likely_ages: Ages to tabulate, by node and component: rising from 0, and then 0 again.
        grid: More ages to tabulate, rising. It is used up to one point past the likely ages.
        parameters: The components.
        price: The price of a failure.
        first: The first node to fill.
        last: One past the last. The nodes from here on are already filled.
    """
    for node in range(last - 1, first - 1, -1):
        for part in range(len(parameters)):
            weight = (parameters[part, FAILURE_COST] + price) * parameters[part, RATE]
            shape, factor = parameters[part, SHAPE], parameters[part, AGE_FACTOR]
            maintenance = parameters[part, MAINTENANCE_COST]
            replacement = parameters[part, REPLACEMENT_COST]
            scaled_factor = factor ** max(shape - 1, 1.0)
            points, values = tables.scaled_ages[node, part], tables.values[node, part]
            count = _merge(likely_ages[node, part], grid, points)
            for point in range(count):
                age = points[point]
                power = age**shape
                least = DEAD_END if node + 1 < len(network.times) else 0.0
                for arc in range(network.first_arc[node], network.first_arc[node + 1]):
                    target = network.targets[arc]
                    aged = age + (network.times[target] - network.times[node])
                    aged_power = aged**shape
                    scaled = scaled_age(shape, aged, aged_power)
                    paid = network.tolls[arc, part] + weight * (aged_power - power)
                    new = tables.values[target, part, 0]
                    if paid + new < least:
                        left = still_to_pay(tables, target, part, scaled)
                        maintained = still_to_pay(tables, target, part, scaled_factor * scaled)
                        ahead = min(left, maintenance + maintained, replacement + new)
                        least = min(least, paid + ahead)
                points[point], values[point] = scaled_age(shape, age, power), least
            points[count] = np.inf


@compiled_step
def _merge(likely: Floats, grid: Floats, ages: Floats) -> int:
    ages[0], count, on_grid = 0.0, 1, 0
    for age in likely:
        while on_grid < len(grid) and grid[on_grid] < age:
            if grid[on_grid] > ages[count - 1]:
                ages[count], count = grid[on_grid], count + 1
            on_grid += 1
        if age > ages[count - 1]:
            ages[count], count = age, count + 1
    far = 1.5 * ages[count - 1] + 3
    while on_grid < len(grid) and ages[count - 1] < far:
        if grid[on_grid] > ages[count - 1]:
            ages[count], count = grid[on_grid], count + 1
        on_grid += 1
    return count
