"""The compiled score of a plan of interventions.

Indices are unsigned in the inner loops, which spares the check for a negative one.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, compiled_step
from pmbench.families.roadef.quantiles import excess_of

TOLERANCE = 1e-5  # the challenge's, on the use of a resource

CELLS_AT, RISKS_AT, WORKLOADS_AT = range(3)  # columns of the options
MEAN, EXCESS = range(2)  # columns of the cells
SCENARIOS, RANK, SCENARIOS_AT = range(3)  # columns of the periods
LEAST, MOST, WEIGHT = range(3)  # rows of the limits
# The constraints. Each counts in periods of an average intervention, so that they can be added.
OVERUSE, UNDERUSE, CLASHES = range(3)


class Tables(NamedTuple):
    """An `Instance` for compiled code. A cell is one period of one option.

    Args:
        options_at: Where each intervention's options begin.
        options: Where each option's cells, risks and workloads begin.
        means: The sum of each option's mean risks.
        cells: The mean risk of each, and its excess if it is alone in its period.
        periods: Each period's scenarios, its quantile's rank, and the scenarios before it.
        risks: As in `Instance`.
        slots: Likewise.
        workloads: Likewise.
        limits: One column a slot.
        exclusions: As in `Instance`.
        season_counts: By season and period, how many earlier periods belong to it.
        mean_weight: What the sum of the mean risks counts in the objective.
        excess_weight: What the sum of the excesses counts.
    """

    options_at: Integers
    options: Integers
    means: Floats
    cells: Floats
    periods: Integers
    risks: NDArray[Any]
    slots: NDArray[np.uint32]
    workloads: Floats
    limits: Floats
    exclusions: Integers
    season_counts: Integers
    mean_weight: float
    excess_weight: float


@compiled
def cell_statistics(
    first_periods: Integers, options: Integers, periods: Integers, risks: NDArray[Any]
) -> tuple[Floats, Floats]:
    """The `cells` and `means` of `Tables`, for options that begin in these `first_periods`."""
    cells, means = np.empty((options[-1, CELLS_AT], 2)), np.zeros(len(first_periods))
    values = np.empty(periods[:, SCENARIOS].max())
    for option in range(len(first_periods)):
        period, at = first_periods[option], options[option, RISKS_AT]
        for cell in range(options[option, CELLS_AT], options[option + 1, CELLS_AT]):
            count, total, highest = periods[period, SCENARIOS], 0.0, -np.inf
            for scenario in range(count):
                values[scenario] = risks[at + scenario]
                total, highest = total + values[scenario], max(highest, values[scenario])
            mean = total / count
            excess = excess_of(values, count, periods[period, RANK], mean, (highest - mean) / 2)
            cells[cell, MEAN], cells[cell, EXCESS] = mean, excess
            means[option] += mean
            period, at = period + 1, at + count
    return cells, means


@compiled
def workload_totals(slots: NDArray[np.uint32], workloads: Floats, size: int) -> Floats:
    """For each of `size` slots, the sum of the sizes of its `workloads`, and their number."""
    totals = np.zeros((2, size))
    for entry in range(len(slots)):
        totals[0, slots[entry]] += abs(workloads[entry])
        totals[1, slots[entry]] += 1
    return totals


@compiled_step
def overlap(season_counts: Integers, season: int, first: int, end: int) -> int:
    """How many periods from `first` to just before `end` belong to the `season`."""
    return max(season_counts[season, np.uint64(end)] - season_counts[season, np.uint64(first)], 0)


@compiled_step
def add_risks(
    sums: Floats, sums_at: int, risks: NDArray[Any], at: int, count: int, sign: float
) -> None:
    """Add `count` of the `risks` from `at`, with this `sign`, to the `sums` from `sums_at`."""
    to, source = np.uint64(sums_at), np.uint64(at)
    for scenario in range(np.uint64(count)):
        sums[to + scenario] += sign * risks[source + scenario]


@compiled
def score_plans(
    plans: Points,
    options_at: Integers,
    options: Integers,
    means: Floats,
    cells: Floats,
    periods: Integers,
    risks: NDArray[Any],
    slots: NDArray[np.uint32],
    workloads: Floats,
    limits: Floats,
    exclusions: Integers,
    season_counts: Integers,
    mean_weight: float,
    excess_weight: float,
) -> tuple[Floats, Floats]:
    """The objective and the three constraints of each of the `plans`; the rest is `Tables`."""
    interventions, period_count = len(options_at) - 1, len(periods)
    objectives, constraints = np.empty((len(plans), 1)), np.empty((len(plans), 3))
    widest = periods[:, SCENARIOS].max()
    has_excess = widest > 1 and excess_weight != 0
    use, sums = np.empty(limits.shape[1]), np.empty(widest)
    ends, crowds = np.empty(interventions, np.int64), np.empty(period_count, np.uint64)
    # For each period, the cell and the first risk of each intervention that is under way.
    active = np.empty((period_count if has_excess else 0, interventions, 2), np.uint64)
    for row in range(len(plans)):
        use[:] = 0.0
        crowds[:] = 0
        mean_risk = excess = 0.0
        for job in range(interventions):
            start = plans[row, job] - 1
            option = np.uint64(options_at[job] + start)
            after = option + np.uint64(1)
            mean_risk += means[option]
            first_cell, end_cell = options[option, CELLS_AT], options[after, CELLS_AT]
            ends[job] = start + end_cell - first_cell
            first, end = options[option, WORKLOADS_AT], options[after, WORKLOADS_AT]
            for entry in range(np.uint64(first), np.uint64(end)):
                use[slots[entry]] += workloads[entry]
            if has_excess:
                period, at = np.uint64(start), options[option, RISKS_AT]
                for cell in range(first_cell, end_cell):
                    active[period, crowds[period], 0], active[period, crowds[period], 1] = cell, at
                    crowds[period] += np.uint64(1)
                    period, at = period + np.uint64(1), at + periods[period, SCENARIOS]
        for column in range(period_count if has_excess else 0):
            if crowds[column] == 1:
                excess += cells[active[column, 0, 0], EXCESS]
            elif crowds[column] > 1:
                count, mean, guess = periods[column, SCENARIOS], 0.0, 0.0
                for scenario in range(count):
                    sums[scenario] = 0.0
                for member in range(crowds[column]):
                    mean += cells[active[column, member, 0], MEAN]
                    guess += cells[active[column, member, 0], EXCESS]
                    add_risks(sums, 0, risks, active[column, member, 1], count, 1.0)
                excess += excess_of(sums, count, periods[column, RANK], mean, guess)
        objectives[row, 0] = mean_weight * mean_risk + excess_weight * excess
        constraints[row, OVERUSE], constraints[row, UNDERUSE] = _breaches(use, limits)
        clashes = 0
        for pair in range(len(exclusions)):
            one, other = np.uint64(exclusions[pair, 0]), np.uint64(exclusions[pair, 1])
            first = max(plans[row, one], plans[row, other]) - 1
            end = min(ends[one], ends[other])
            clashes += overlap(season_counts, exclusions[pair, 2], first, end)
        constraints[row, CLASHES] = clashes
    return objectives, constraints


@compiled_step
def breach(use: float, limits: Floats, slot: int) -> tuple[float, float]:
    """By how many average workloads this `use` is over, and under, the `slot`'s `limits`."""
    least, most = limits[LEAST, slot], limits[MOST, slot]
    over = use - most if use > most + TOLERANCE else 0.0
    under = least - use if use < least - TOLERANCE else 0.0
    return over * limits[WEIGHT, slot], under * limits[WEIGHT, slot]


@compiled_step
def _breaches(use: Floats, limits: Floats) -> tuple[float, float]:
    overuse = underuse = 0.0
    for slot in range(len(use)):
        over, under = breach(use[slot], limits, slot)
        overuse, underuse = overuse + over, underuse + under
    return overuse, underuse
