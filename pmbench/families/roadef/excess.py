"""The excess of the quantiles over the means, for whole plans, compiled."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, compiled_step, reordering
from pmbench.families.roadef.quantiles import FEW, add_few, excess_of, rank_among_few
from pmbench.families.roadef.tables import CELLS_AT, EXCESS, MEAN, RANK, RISKS_AT, SCENARIOS


@compiled
def cell_statistics(
    first_periods: Integers, options: Integers, periods: Integers, risks: NDArray[Any]
) -> tuple[Floats, Floats]:
    """The `cells` and `means` of `Tables`, for options that begin in these `first_periods`."""
    cells, means = np.empty((options[-1, CELLS_AT], 2)), np.zeros(len(first_periods))
    values = np.zeros(periods[:, SCENARIOS].max() + FEW)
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


@compiled_step
def add_risks(
    sums: Floats, sums_at: int, risks: NDArray[Any], at: int, count: int, sign: float
) -> None:
    """Add `count` of the `risks` from `at`, with this `sign`, to the `sums` from `sums_at`."""
    to, source = np.uint64(sums_at), np.uint64(at)
    for scenario in range(np.uint64(count)):
        sums[to + scenario] += sign * risks[source + scenario]


@compiled
def excess_of_few(
    plans: Points,
    options_at: Integers,
    options: Integers,
    periods: Integers,
    risks: NDArray[Any],
    totals: Floats,
) -> None:
    """Put each plan's sum of excesses into `totals`, where no period has over FEW scenarios.

    Every cell adds FEW risks, whatever lies beyond its own, so that no loop's length varies.
    """
    width = (len(periods) + 3) // 4 * 4  # whole vectors
    sums = np.zeros(FEW * width)
    counts, ranks = np.ones(width, np.int64), np.ones(width, np.int64)
    for column in range(len(periods)):
        counts[column], ranks[column] = periods[column, SCENARIOS], periods[column, RANK]
    sizes = counts.astype(np.float64)
    for row in range(len(plans)):
        for job in range(len(options_at) - 1):
            period = np.uint64(plans[row, job] - 1)
            option = np.uint64(options_at[job]) + period
            at, end = options[option, RISKS_AT], options[option + np.uint64(1), RISKS_AT]
            while at < end:
                add_few(sums, np.uint64(FEW) * period, risks, at)
                period, at = period + np.uint64(1), at + counts[period]
        totals[row, 0] = _total_excess(sums, counts, ranks, sizes)
        for index in range(len(sums)):
            sums[index] = 0.0


@reordering
def _total_excess(sums: Floats, counts: Integers, ranks: Integers, sizes: Floats) -> float:
    excess = 0.0
    for period in range(len(counts)):
        total = 0.0
        for lane in range(FEW):
            risk = sums[np.uint64(FEW * period + lane)]
            total += risk if lane < counts[period] else 0.0
        quantile = rank_among_few(sums, FEW * period, counts[period], ranks[period])
        above = quantile - total / sizes[period]
        excess += above if above > 0 else 0.0
    return excess


@compiled
def excess_of_many(
    plans: Points,
    options_at: Integers,
    options: Integers,
    cells: Floats,
    periods: Integers,
    risks: NDArray[Any],
    totals: Floats,
) -> None:
    """As `excess_of_few`, for any number. Risks are added only where interventions meet."""
    sums, crowds = np.empty(periods[:, SCENARIOS].max()), np.empty(len(periods), np.int64)
    # For each period, the cell and the first risk of each intervention that is under way.
    active = np.empty((len(periods), len(options_at) - 1, 2), np.int64)
    for row in range(len(plans)):
        crowds[:] = 0
        for job in range(len(options_at) - 1):
            period = plans[row, job] - 1
            option = options_at[job] + period
            at = options[option, RISKS_AT]
            for cell in range(options[option, CELLS_AT], options[option + 1, CELLS_AT]):
                active[period, crowds[period], 0], active[period, crowds[period], 1] = cell, at
                crowds[period] += 1
                period, at = period + 1, at + periods[period, SCENARIOS]
        for period in range(len(periods)):
            count, mean, excess = periods[period, SCENARIOS], 0.0, 0.0
            for member in range(crowds[period]):
                mean += cells[active[period, member, 0], MEAN]
                excess += cells[active[period, member, 0], EXCESS]
            if crowds[period] > 1:
                for scenario in range(count):
                    sums[scenario] = 0.0
                for member in range(crowds[period]):
                    add_risks(sums, 0, risks, active[period, member, 1], count, 1.0)
                excess = excess_of(sums, count, periods[period, RANK], mean, excess)
            totals[row, 0] += excess
