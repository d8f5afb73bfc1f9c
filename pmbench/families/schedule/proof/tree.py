"""Branching on the time of the next stop, depth first and the best bound first."""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats, Integers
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
from pmbench.families.schedule.proof.labels import (
    AGE_NOW,
    BOUND,
    COLUMNS,
    COST,
    FAILURES,
    FEES,
    ORIGIN,
    POWER,
    RULED_OUT,
    SCALED_AGE,
    drop_worst,
    insert,
    strike_above_chords,
    strike_empty_stop,
    tidy,
)
from pmbench.families.schedule.proof.network import DEAD_END, Network
from pmbench.families.schedule.proof.tables import Tables, scaled_age, still_to_pay
from pmbench.families.schedule.proof.visited import Visited, remember, strike_needless
from pmbench.families.schedule.proof.wearing import Wearing

FINISHED, AT_LEAF, PAUSED = range(3)
# A tree's gauges: its depth, the work done, and the least bound of a label that found no room.
DEPTH, WORK, LOST = range(3)
_NOT_BOUNDED = -np.inf
_SHORT_LIST = 8


class Tree(NamedTuple):
    """The path that is being searched. All arrays but the first two are indexed by depth."""

    gauges: Floats
    labels: Floats
    nodes: Integers
    starts: Integers  # the first row of each component's labels, and the end of the last
    least: Floats  # each component's least bound
    arc_bounds: Floats  # by arc out of the node; RULED_OUT once it is taken
    arc_least: Floats  # by such arc and component
    most_labels: int  # in one list
    monotone: bool
    stops_are_free: bool


def new_tree(
    network: Network, parts: Wearing, most_labels: int, memory_bytes: float, monotone: bool
) -> Tree:
    """A search that stands at the start.

    Args:
        network: The stops to choose from.
        parts: The components.
        most_labels: The longest list of labels. The worst are dropped from a longer one.
        memory_bytes: The room for all lists. As it runs out, they get shorter.
        monotone: Whether fewer failures never hurt.
    """
    depths, count = network.stops + 2, parts.count
    arcs = max(int(np.diff(network.first_arc).max()), 1)
    lists = depths * count
    rows = min(lists * most_labels, max(int(memory_bytes / 8 / COLUMNS), lists))
    labels = np.empty((rows + 1, COLUMNS))
    labels[:count] = 0.0
    labels[:count, AGE_NOW], labels[:count, POWER] = parts.parameters[:, AGE], parts.first_powers
    return Tree(
        np.array([0.0, 0.0, np.inf]),
        labels,
        np.zeros(depths, np.int64),
        np.tile(np.arange(count + 1), (depths, 1)),
        np.full((depths, count), -DEAD_END),
        np.full((depths, arcs), _NOT_BOUNDED),
        np.empty((depths, arcs, count)),
        most_labels,
        monotone,
        parts.stop_cost == 0,
    )


@compiled_step
def advance(
    tree: Tree,
    visited: Visited,
    network: Network,
    tables: Tables,
    parameters: Floats,
    price: float,
    cutoff: float,
    pause_at: float,
) -> int:
    """Search on, until FINISHED, AT_LEAF (whose labels are the deepest) or PAUSED.

    Args:
        tree: The search.
        visited: Its earlier branches.
        network: The stops to choose from.
        tables: Bounds from each of its nodes on.
        parameters: The components.
        price: The price of a failure.
        cutoff: Wanted schedules have less cost + price · failures than this, stops aside.
        pause_at: The reading of the WORK gauge at which to pause.
    """
    gauges, labels = tree.gauges, tree.labels
    while gauges[DEPTH] >= 0:
        if gauges[WORK] >= pause_at:
            return PAUSED
        depth = int(gauges[DEPTH])
        node, bounds = tree.nodes[depth], tree.arc_bounds[depth]
        first_arc, best = network.first_arc[node], 0
        arcs = network.first_arc[node + 1] - first_arc
        for index in range(arcs):
            if bounds[index] == _NOT_BOUNDED:
                _bound_arc(tree, network, tables, parameters, price, cutoff, index)
            if bounds[index] < bounds[best]:
                best = index
        if arcs == 0 or bounds[best] >= cutoff:
            gauges[DEPTH] -= 1
            continue

        _grow(tree, network, tables, parameters, price, cutoff, best)
        bounds[best] = RULED_OUT
        target, starts = network.targets[first_arc + best], tree.starts[depth + 1]
        if depth < network.stops and not tree.stops_are_free:
            strike_empty_stop(labels, starts)
        place = depth * (network.times[-1] + 1) + network.times[target]
        gauges[WORK] += strike_needless(visited, place, labels, starts, tree.monotone)
        if not tidy(labels, starts, tree.least[depth + 1], cutoff):
            continue
        remember(visited, place, labels, starts)
        tree.nodes[depth + 1] = target
        if depth == network.stops:
            return AT_LEAF
        for index in range(len(bounds)):
            tree.arc_bounds[depth + 1, index] = _NOT_BOUNDED
        gauges[DEPTH] += 1
    return FINISHED


@compiled_step
def _bound_arc(
    tree: Tree,
    network: Network,
    tables: Tables,
    parameters: Floats,
    price: float,
    cutoff: float,
    index: int,
) -> None:
    depth, labels = int(tree.gauges[DEPTH]), tree.labels
    node, starts = tree.nodes[depth], tree.starts[depth]
    arc = network.first_arc[node] + index
    target = network.targets[arc]
    span = network.times[target] - network.times[node]
    total = not_followed = 0.0
    for part in range(len(parameters)):
        not_followed += tree.least[depth, part]
    for part in range(len(parameters)):
        component, least = parameters[part], DEAD_END
        shape, weight = component[SHAPE], (component[FAILURE_COST] + price) * component[RATE]
        scaled_factor = component[AGE_FACTOR] ** max(shape - 1, 1.0)
        replacing = component[REPLACEMENT_COST] + tables.values[target, part, 0]
        for label in range(starts[part], starts[part + 1]):
            age = labels[label, AGE_NOW] + span
            power = age**shape
            paid = labels[label, COST] + price * labels[label, FAILURES]
            paid += weight * (power - labels[label, POWER])
            if paid + tables.values[target, part, 0] < least:
                scaled = scaled_age(shape, age, power)
                left = still_to_pay(tables, target, part, scaled)
                maintained = still_to_pay(tables, target, part, scaled_factor * scaled)
                ahead = min(left, component[MAINTENANCE_COST] + maintained, replacing)
                least = min(least, paid + ahead)
        tree.gauges[WORK] += 2 * (starts[part + 1] - starts[part])
        tree.arc_least[depth, index, part] = least
        total += least + network.tolls[arc, part]
        not_followed -= tree.least[depth, part]
        if depth > 0 and total + not_followed >= cutoff:
            total = RULED_OUT
            break
    tree.arc_bounds[depth, index] = total


@compiled_step
def _grow(
    tree: Tree,
    network: Network,
    tables: Tables,
    parameters: Floats,
    price: float,
    cutoff: float,
    index: int,
) -> None:
    """Write the labels at the end of an arc, but for those that alone would reach the cutoff."""
    depth, labels = int(tree.gauges[DEPTH]), tree.labels
    node, starts = tree.nodes[depth], tree.starts[depth]
    target = network.targets[network.first_arc[node] + index]
    span, is_end = network.times[target] - network.times[node], depth == network.stops
    end = starts[-1]
    for part in range(len(parameters)):
        component, first = parameters[part], end
        shape, factor = component[SHAPE], component[AGE_FACTOR]
        power_factor = factor**shape
        others = tree.arc_bounds[depth, index] - tree.arc_least[depth, index, part]
        tree.starts[depth + 1, part] = first
        later_lists = (network.stops + 1 - depth) * len(parameters) - part - 1
        room = min(tree.most_labels, len(labels) - 1 - first - later_lists)
        for label in range(starts[part], starts[part + 1]):
            aged = labels[label, AGE_NOW] + span
            aged_power = aged**shape
            wear = component[RATE] * (aged_power - labels[label, POWER])
            failures = labels[label, FAILURES] + wear
            for action in range(1 if is_end else 3):
                age, power, fees = aged, aged_power, labels[label, FEES]
                if action == 1:
                    age, power = factor * aged, power_factor * aged_power
                    fees += component[MAINTENANCE_COST]
                elif action == 2:
                    age, power = 0.0, 0.0
                    fees += component[REPLACEMENT_COST]
                cost = fees + component[FAILURE_COST] * failures
                scaled = 0.0 if is_end else scaled_age(shape, age, power)
                bound = cost + price * failures + still_to_pay(tables, target, part, scaled)
                if others + bound >= cutoff:
                    continue
                new = labels[end]
                new[COST], new[FAILURES], new[AGE_NOW] = cost, failures, age
                new[SCALED_AGE], new[FEES] = scaled, fees
                new[POWER], new[BOUND], new[ORIGIN] = power, bound, 3 * label + action
                tree.gauges[WORK] += 4 + (end - first) / 8
                end = insert(labels, first, end, tree.monotone)
                if end - first > room:
                    lost = others + drop_worst(labels, first, end)
                    tree.gauges[LOST] = min(tree.gauges[LOST], lost)
                    end -= 1
        if tree.monotone and end - first > _SHORT_LIST:
            strike_above_chords(labels, first, end)
    tree.starts[depth + 1, -1] = end
