"""The compiled score of a generator maintenance plan.

Capacity, crew and each exclusion's count are all sums over the units that are out. They lie side by
side, as bit fields of one integer or a few, so that one addition books a week of an outage.
An exclusion's count begins so high that one unit too many sets the field's top bit, and only a
field where that happens needs to be looked at.
"""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, reordering
from pmbench.families.generators.system import System

_WORD, _SHIFT, _MASK = range(3)  # columns of the fields
_EXCLUSIONS = 2  # the first field that is one
_WORD_BITS = 63


class Packed(NamedTuple):
    """The arguments of `score_plans`, after the plans.

    Args:
        outages_at: Where each unit's weeks begin among those of all outages.
        loads: By word and week of an outage, what it adds.
        idle: Each word with no unit out.
        fields: A row for the capacity, the crew, and then each exclusion.
        most: By field and week, its limit.
        reserve: Each week's, with no unit out.
        steps: As in `System`.
        mean_capacity: Likewise.
        mean_crew: Likewise.
    """

    outages_at: Integers
    loads: Integers
    idle: Integers
    fields: Integers
    most: Integers
    reserve: Floats
    steps: float
    mean_capacity: float
    mean_crew: float


def packed(system: System) -> Packed:
    """The `system`, with each field as wide as its sum over all units needs."""
    outages_at = np.r_[0, np.cumsum(system.durations)]
    owners = np.repeat(np.arange(len(system.crews)), system.durations)
    amounts = [system.capacity[owners], np.concatenate(system.crews), *system.members[:, owners]]
    limits = [system.most_out, system.most_crew, *system.at_most]
    loads, idle, fields, shift = [], [], [], _WORD_BITS + 1
    most = np.empty((len(limits), system.weeks))
    for field, amount in enumerate(each.astype(np.int64) for each in amounts):
        bits = int(np.maximum.reduceat(amount, outages_at[:-1]).sum()).bit_length()
        most[field], head_start = np.minimum(limits[field], 2**bits - 1), 0
        if field >= _EXCLUSIONS:
            head_start, most[field], bits = 2**bits - 1 - int(most[field, 0]), 2**bits - 1, bits + 1
        if shift + bits > _WORD_BITS:
            loads.append(np.zeros(len(owners), np.int64))
            idle.append(0)
            shift = 0
        loads[-1] += amount << shift
        idle[-1] += head_start << shift
        fields.append([len(loads) - 1, shift, 2**bits - 1])
        shift += bits
    return Packed(
        outages_at,
        np.array(loads),
        np.array(idle),
        np.array(fields),
        most.astype(np.int64),
        system.reserve,
        float(system.steps),
        system.mean_capacity,
        system.mean_crew,
    )


@reordering
def _squares(reserve: Floats, sums: Integers, mask: int) -> float:
    total = 0.0
    for week in range(len(reserve)):
        left = reserve[week] - np.uint64(sums[0, week] & mask)
        total += left * left
    return total


@compiled
def score_plans(
    plans: Points,
    outages_at: Integers,
    loads: Integers,
    idle: Integers,
    fields: Integers,
    most: Integers,
    reserve: Floats,
    steps: float,
    mean_capacity: float,
    mean_crew: float,
) -> tuple[Floats, Floats]:
    """The sum of squared reserves, and the constraints on load, crew and exclusions.

    Each constraint counts in weeks of an average unit's outage, so that they can be added. The
    `plans` are rows of starts, from 1; the other arguments are `Packed`.
    """
    objectives, constraints = np.empty((len(plans), 1)), np.empty((len(plans), 3))
    weeks, one = len(reserve), np.uint64(1)  # an unsigned index needs no check for a negative one
    sums, bits_seen = np.empty((len(loads), weeks), np.int64), np.empty(len(loads), np.int64)
    for row in range(len(plans)):
        for word in range(len(loads)):
            blank = idle[word]
            for column in range(weeks):
                sums[word, column] = blank
            entry = np.uint64(0)
            for unit in range(len(outages_at) - 1):
                week, end = np.uint64(plans[row, unit] - 1), np.uint64(outages_at[unit + 1])
                while entry != end:
                    sums[word, week] += loads[word, entry]
                    week, entry = week + one, entry + one
            any_week = 0
            for column in range(weeks if len(fields) > _EXCLUSIONS else 0):
                any_week |= sums[word, column]
            bits_seen[word] = any_week
        objectives[row, 0] = _squares(reserve, sums, fields[0, _MASK]) / steps**2
        clashes = 0
        for field in range(len(fields)):
            word, shift, mask = fields[field, _WORD], fields[field, _SHIFT], fields[field, _MASK]
            if field >= _EXCLUSIONS and (bits_seen[word] >> shift) & mask <= most[field, 0]:
                continue
            beyond = 0
            for column in range(weeks):
                used = np.int64(np.uint64(sums[word, column]) >> np.uint64(shift)) & mask
                beyond += max(used - most[field, column], 0)
            if field < _EXCLUSIONS:
                constraints[row, field] = beyond / (mean_crew if field else mean_capacity)
            else:
                clashes += beyond
        constraints[row, 2] = clashes
    return objectives, constraints
