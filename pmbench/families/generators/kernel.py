"""The compiled score of a generator maintenance plan."""

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled

# Columns of the table of units. A unit's crews and sets lie from its offset to the next unit's.
CAPACITY, EARLIEST, LATEST, CREW_AT, SETS_AT = range(5)
# Rows of the table of weeks: the reserve with no unit out, and the most capacity and crew.
RESERVE, MOST_OUT, MOST_CREW = range(3)
# The constraints. Each counts in weeks of an average unit's outage, so that they can be added.
LOAD, CREW, EXCLUSION = range(3)


@compiled
def score_plans(
    plans: Points,
    units: Integers,
    weeks: Floats,
    crews: Integers,
    sets: Integers,
    steps_a_megawatt: float,
    mean_capacity: float,
    mean_crew: float,
) -> tuple[Floats, Floats]:
    """The sum of squared reserves, and the three constraints, for each row of starts.

    Args:
        plans: The starts, from 1.
        units: One row a unit, and a last one that ends the offsets.
        weeks: One column a week.
        crews: The people that each unit needs in each week of its outage.
        sets: For each exclusion of each unit, a row of its number and its `at_most`.
        steps_a_megawatt: Capacities are whole numbers of steps, so that their sums are exact.
        mean_capacity: That of a unit, in steps.
        mean_crew: That of a week of an outage.
    """
    count = weeks.shape[1]
    objectives, constraints = np.empty((len(plans), 1)), np.empty((len(plans), 3))
    set_count = sets[:, 0].max() + 1 if len(sets) else 0
    in_use = np.empty((2 + set_count) * count, np.int64)
    width = np.uint64(count)  # an unsigned index spares the check for a negative one
    for row in range(len(plans)):
        in_use[:] = 0
        clashes = 0
        for unit in range(len(units) - 1):
            start, capacity = np.uint64(plans[row, unit] - 1), units[unit, CAPACITY]
            first = np.uint64(units[unit, CREW_AT])
            duration = np.uint64(units[unit + 1, CREW_AT]) - first
            week = np.uint64(0)
            while week < duration:
                in_use[start + week] += capacity
                in_use[width + start + week] += crews[first + week]
                week += np.uint64(1)
            for member in range(units[unit, SETS_AT], units[unit + 1, SETS_AT]):
                slot, at_most = np.uint64(2 + sets[member, 0]) * width + start, sets[member, 1]
                end = slot + duration
                while slot < end:
                    clashes += in_use[slot] >= at_most
                    in_use[slot] += 1
                    slot += np.uint64(1)
        squares = lacking_power = lacking_people = 0.0
        for column in range(count):
            out = float(in_use[column])
            squares += (weeks[RESERVE, column] - out) ** 2
            lacking_power += max(out - weeks[MOST_OUT, column], 0.0)
            lacking_people += max(in_use[width + np.uint64(column)] - weeks[MOST_CREW, column], 0.0)
        objectives[row, 0] = squares / steps_a_megawatt**2
        constraints[row, LOAD] = lacking_power / mean_capacity
        constraints[row, CREW] = lacking_people / mean_crew
        constraints[row, EXCLUSION] = clashes
    return objectives, constraints
