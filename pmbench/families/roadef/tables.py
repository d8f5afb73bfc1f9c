"""An instance as compiled code takes it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers

TOLERANCE = 1e-5  # the challenge's, on the use of a resource

CELLS_AT, RISKS_AT, WORKLOADS_AT = range(3)  # columns of the options
MEAN, EXCESS = range(2)  # columns of the cells
SCENARIOS, RANK, SCENARIOS_AT = range(3)  # columns of the periods
LEAST, MOST, WEIGHT = range(3)  # rows of the limits
# The constraints. Each counts in periods of an average intervention, so that they can be added.
RESOURCES, CLASHES = range(2)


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
