"""At a leaf the stops are fixed, and one label a component is to be chosen.

That is a multiple-choice knapsack. The lists are merged one by one, keeping the non-dominated sums
that can still end up wanted.
"""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled_step
from pmbench.families.schedule.proof.labels import COST, FAILURES, TIE

# Further columns of a sum: the sum that it extends, and the label that it adds.
_EARLIER, _LABEL = 2, 3
# Other prices, as multiples of the search's own, cut sums that are far too dear or too unreliable.
_OTHER_PRICES = np.array([0.0, 0.5, 0.85, 1.2, 2.0, 100.0])


class Knapsack(NamedTuple):
    """Working memory."""

    sums: Floats  # by components added and row
    merged: Floats  # two lists, each merged into the other in turn
    still_to_add: Floats  # the least that the later components add, by component and price


class Wanted(NamedTuple):
    """A wanted sum is below some corner, and below each price's cutoff on cost + price · failures.

    The first price is the search's own.
    """

    corners: Floats
    prices: Floats
    cutoffs: Floats


NOTHING = Wanted(np.empty((0, 2)), np.zeros(1), np.array([-np.inf]))


def new_knapsack(components: int, most_sums: int, memory_bytes: float) -> Knapsack:
    """Working memory.

    Args:
        components: Their number.
        most_sums: The longest list of sums. A longer one is thinned.
        memory_bytes: The room for all lists, which may make them shorter.
    """
    most_sums = max(min(most_sums, int(memory_bytes / 32 / (components + 5))), 2)
    return Knapsack(
        np.empty((components + 1, most_sums, 4)),
        np.empty((2, 2 * most_sums, 4)),
        np.zeros((components + 1, len(_OTHER_PRICES) + 1)),
    )


def wanted_sums(corners: Floats, price: float, noise: float) -> Wanted:
    """What a leaf is to look for.

    Args:
        corners: Rows of (cost, failures), by rising cost and falling failures.
        price: The search's price of a failure.
        noise: What rounding can add to cost + price · failures.
    """
    multiples = np.append(1.0, _OTHER_PRICES)
    prices = price * multiples
    cutoffs = (corners[:, 0] + prices[:, None] * corners[:, 1]).max(axis=1)
    return Wanted(corners, prices, cutoffs + noise * np.maximum(multiples, 1))


@compiled_step
def pack(
    knapsack: Knapsack, labels: Floats, starts: Integers, wanted: Wanted, monotone: bool
) -> tuple[int, float, int]:
    """Find the wanted sums, which become the first rows of the last list.

    Args:
        knapsack: Working memory.
        labels: All labels.
        starts: The first row of each component's list, and the end of the last.
        wanted: What to look for.
        monotone: Whether fewer failures never hurt. If they can, only equal sums compare.

    Returns:
        Their count, the least bound of a sum that found no room, and the work done.
    """
    sums, ahead, prices = knapsack.sums, knapsack.still_to_add, wanted.prices
    components, room = len(starts) - 1, sums.shape[1]
    for part in range(components - 1, -1, -1):
        for column in range(len(prices)):
            least = np.inf
            for label in range(starts[part], starts[part + 1]):
                least = min(least, labels[label, COST] + prices[column] * labels[label, FAILURES])
            ahead[part, column] = ahead[part + 1, column] + least

    sums[0, 0, COST] = sums[0, 0, FAILURES] = 0.0
    count, lost, work = 1, np.inf, 0
    for part in range(components):
        size, turn = 0, 0
        for label in range(starts[part], starts[part + 1]):
            old, new = knapsack.merged[turn, :size], knapsack.merged[1 - turn]
            earlier, rest = sums[part, :count], ahead[part + 1]
            work += size + count
            size, turn = _merge(old, earlier, labels, label, wanted, rest, monotone, new), 1 - turn
            if size > room:
                lost = min(lost, _thin(new[:size], prices[0]) + rest[0])
                size = (size + 1) // 2
        count = size
        for row in range(count):
            for column in range(4):
                sums[part + 1, row, column] = knapsack.merged[turn, row, column]

    last, corners, corner, found = sums[components], wanted.corners, 0, 0
    for row in range(count):
        while corner < len(corners) and corners[corner, 0] <= last[row, COST]:
            corner += 1
        if corner < len(corners) and last[row, FAILURES] < corners[corner, 1]:
            for column in range(4):
                last[found, column] = last[row, column]
            found += 1
    return found, lost, work


@compiled_step
def _merge(
    old: Floats,
    earlier: Floats,
    labels: Floats,
    label: int,
    wanted: Wanted,
    rest: Floats,
    monotone: bool,
    merged: Floats,
) -> int:
    """Merge `old` with the `earlier` sums plus one label, by cost. Returns the count."""
    size = at_old = at_earlier = 0
    while at_old < len(old) or at_earlier < len(earlier):
        cost = np.inf
        if at_earlier < len(earlier):
            cost = earlier[at_earlier, COST] + labels[label, COST]
        if at_old < len(old) and old[at_old, COST] <= cost:
            cost, failures = old[at_old, COST], old[at_old, FAILURES]
            extends, adds = old[at_old, _EARLIER], old[at_old, _LABEL]
            at_old += 1
        else:
            failures = earlier[at_earlier, FAILURES] + labels[label, FAILURES]
            extends, adds = float(at_earlier), float(label)
            at_earlier += 1
            hopeless = False
            for column in range(len(rest)):
                bound = cost + wanted.prices[column] * failures + rest[column]
                hopeless |= bound >= wanted.cutoffs[column]
            if hopeless:
                continue
        if size:
            cheaper = merged[size - 1, FAILURES]
            if cheaper <= failures * TIE and (monotone or failures <= cheaper * TIE):
                continue
            if monotone and cost <= merged[size - 1, COST]:
                size -= 1
        row = merged[size]
        row[COST], row[FAILURES], row[_EARLIER], row[_LABEL] = cost, failures, extends, adds
        size += 1
    return size


@compiled_step
def _thin(sums: Floats, price: float) -> float:
    """Keep the better of each two neighbours. Returns the least value of those dropped."""
    lost = np.inf
    for row in range(0, len(sums), 2):
        better = row
        if row + 1 < len(sums):
            first = sums[row, COST] + price * sums[row, FAILURES]
            second = sums[row + 1, COST] + price * sums[row + 1, FAILURES]
            better, lost = row if first <= second else row + 1, min(lost, max(first, second))
        for column in range(4):
            sums[row // 2, column] = sums[better, column]
    return lost


def packed(knapsack: Knapsack, count: int) -> Floats:
    """The cost and failures of the `count` sums that `pack` found."""
    return knapsack.sums[-1, :count, :2]


def labels_of(knapsack: Knapsack, rows: Integers) -> Integers:
    """The label of each component, for some rows of the sums that `pack` found."""
    choices = np.empty((len(rows), len(knapsack.sums) - 1), np.int64)
    for part in range(choices.shape[1], 0, -1):
        rows, choices[:, part - 1] = knapsack.sums[part, rows, _EARLIER:].T.astype(np.int64)
    return choices
