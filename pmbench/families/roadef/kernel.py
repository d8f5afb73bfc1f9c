"""The compiled score of a plan of interventions.

Indices are unsigned in the inner loops, which spares the check for a negative one.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, compiled_step, inlined, reordering
from pmbench.families.roadef.excess import excess_of_few, excess_of_many
from pmbench.families.roadef.quantiles import FEW
from pmbench.families.roadef.tables import (
    CELLS_AT,
    CLASHES,
    LEAST,
    MOST,
    RESOURCES,
    SCENARIOS,
    TOLERANCE,
    WEIGHT,
    WORKLOADS_AT,
)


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
    """The objective and the two constraints of each of the `plans`; the rest is `Tables`."""
    objectives, constraints = np.zeros((len(plans), 1)), np.empty((len(plans), 2))
    widest = periods[:, SCENARIOS].max() if excess_weight else 1
    if widest > FEW:
        excess_of_many(plans, options_at, options, cells, periods, risks, objectives)
    elif widest > 1:
        excess_of_few(plans, options_at, options, periods, risks, objectives)
    use, spans = np.zeros(limits.shape[1]), np.empty((len(options_at) - 1, 3), np.uint64)
    for row in range(len(plans)):
        mean_risk = 0.0
        for job in range(len(spans)):  # a loop of its own, so that its cache misses overlap
            option = np.uint64(options_at[job] + plans[row, job] - 1)
            after = option + np.uint64(1)
            mean_risk += means[option]
            duration = options[after, CELLS_AT] - options[option, CELLS_AT]
            spans[job, 0] = options[option, WORKLOADS_AT]
            spans[job, 1] = options[after, WORKLOADS_AT]
            spans[job, 2] = plans[row, job] - 1 + duration
        objectives[row, 0] = mean_weight * mean_risk + excess_weight * objectives[row, 0]
        for job in range(len(spans)):
            for entry in range(spans[job, 0], spans[job, 1]):
                use[slots[entry]] += workloads[entry]
        constraints[row, RESOURCES] = _all_breaches(use, limits)
        clashes = 0
        for pair in range(len(exclusions)):
            one, other = np.uint64(exclusions[pair, 0]), np.uint64(exclusions[pair, 1])
            first = max(plans[row, one], plans[row, other]) - 1
            end = min(spans[one, 2], spans[other, 2])
            clashes += overlap(season_counts, exclusions[pair, 2], first, end)
        constraints[row, CLASHES] = clashes
    return objectives, constraints


@inlined
def breach(use: float, limits: Floats, slot: int) -> float:
    """By how many average workloads this `use` is over or under the `slot`'s `limits`."""
    least, most = limits[LEAST, slot], limits[MOST, slot]
    over = use - most if use > most + TOLERANCE else 0.0
    under = least - use if use < least - TOLERANCE else 0.0
    return float((over + under) * limits[WEIGHT, slot])


@reordering
def _all_breaches(use: Floats, limits: Floats) -> float:
    """The sum of `breach` over all slots. It leaves the `use` at zero, for the next plan."""
    total = 0.0
    for slot in range(len(use)):
        total += breach(use[slot], limits, slot)
        use[slot] = 0.0
    return total
