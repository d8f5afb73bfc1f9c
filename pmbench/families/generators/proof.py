"""The best plan: by dynamic programming where that fits, else with a bound from HiGHS."""

from functools import partial

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.core.proof import Optimum, ProofLimits
from pmbench.core.starts.program import StartsProgram
from pmbench.core.starts.proof import StartsProof
from pmbench.families.generators.kernel import packed
from pmbench.families.generators.model import Generators
from pmbench.families.generators.system import System
from pmbench.families.generators.walk import walk
from pmbench.families.generators.weekly import prove_by_weeks

_TANGENTS = 40  # in each week
_MEAN_CAPACITY = 100.0  # in the program's unit of power


def best_plan(model: Generators, limits: ProofLimits) -> Optimum:
    """The optimum of the `model`, or the best plan and bound found within the `limits`."""
    system = model.system
    windows = np.column_stack([system.earliest, system.latest])
    proof = StartsProof(model.score, windows, system.flat_bound, limits)
    shortcut = partial(prove_by_weeks, system, proof)
    moves = partial(walk, *system.tables, packed(system))
    return proof.run(moves, partial(formulate, system), shortcut)


def formulate(system: System, program: StartsProgram, plans: list[Integers]) -> None:
    """Complete the `program` for this `system`, so that it is exact at the `plans`.

    The objective is the flat bound plus, for each week, (out − ideal)², where the ideal capacity
    out leaves the mean reserve. That square lies above its tangent at any point p by (out − p)²,
    which is at least the sum of (capacity − p)² over those units out that are larger than p.
    Adding this sum to the tangents stops the relaxation from spreading a large unit thin.
    """
    power = system.mean_capacity / _MEAN_CAPACITY
    program.offset, program.scale = system.flat_bound, (power / system.steps) ** 2
    capacity, ideal = system.capacity / power, (system.reserve - system.level) / power
    outs = program.add_columns(np.zeros(system.weeks), np.inf)
    squares = program.add_columns(np.ones(system.weeks), np.inf)
    crews, crews_at = np.concatenate(system.crews), np.cumsum(system.durations) - system.durations
    outs_of_plans = np.array([capacity @ system.is_out(plan) for plan in plans])
    for week in range(system.weeks):
        phases = week + 1 - program.starts
        options = np.flatnonzero((phases >= 0) & (phases < system.durations[program.owners]))
        units = program.owners[options]
        program.add_rows(0, 0, (0, options, capacity[units]), (0, outs[week], -1))
        program.add_rows(-np.inf, (system.most_out[week] + 0.5) / power, (0, outs[week], 1))
        needed = crews[crews_at[units] + phases[options]]
        program.add_rows(-np.inf, system.most_crew[week], (0, options, needed))
        exclusions, members = np.nonzero(system.members[:, units])
        program.add_rows(-np.inf, system.at_most, (exclusions, options[members], 1))
        points = _tangent_points(capacity, ideal[week], outs_of_plans[:, week])
        rows = np.arange(len(points))
        lifts = np.maximum(capacity[units] - points[:, None], 0) ** 2
        program.add_rows(
            ideal[week] ** 2 - points**2,
            np.inf,
            (rows, squares[week], 1),
            (rows, outs[week], 2 * (ideal[week] - points)),
            (rows[:, None], options, -lifts),
        )


def _tangent_points(capacity: Floats, ideal: float, outs_of_plans: Floats) -> Floats:
    """Around the `ideal` and the plans' capacity out; none is negative, as the lifting needs."""
    seen = np.r_[max(ideal, 0), outs_of_plans]
    reach = capacity.max() / 2
    grid = np.linspace(max(seen.min() - reach, 0), seen.max() + reach, _TANGENTS)
    return np.unique(np.r_[0, grid, outs_of_plans])
