"""The compiled moves of the annealing, each scored by the periods that it changes."""

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.core.starts.annealing import LONGEST_CHAIN, ROUNDING, propose
from pmbench.families.roadef.excess import add_risks
from pmbench.families.roadef.kernel import breach, overlap, score_plans
from pmbench.families.roadef.quantiles import FEW, excess_of
from pmbench.families.roadef.tables import (
    CELLS_AT,
    MEAN,
    RANK,
    RISKS_AT,
    SCENARIOS,
    SCENARIOS_AT,
    WORKLOADS_AT,
    Tables,
)
from pmbench.spaces import draws


@compiled
def walk(
    tables: Tables,
    rivals_at: Integers,
    rivals: Integers,
    starts: Integers,
    best: Integers,
    moves: int,
    temperature: float,
    price: float,
    stream: draws.Stream,
) -> int:
    """An `annealing.Walk`, once it is given its first three arguments.

    `rivals` has a row of an intervention and a season for each exclusion of each intervention,
    and `rivals_at` says where each one's rows begin.
    """
    values, limits = score_plans(np.stack((starts, best)), *tables[:])
    value, violation, least = values[0, 0], limits[0].sum(), (limits[1].sum(), values[1, 0])
    periods, options_at, options = tables.periods, tables.options_at, tables.options
    windows = np.stack((np.ones_like(starts), options_at[1:] - options_at[:-1]), axis=1)
    scratch = np.zeros(periods[:, SCENARIOS].max() + FEW)
    has_excess = periods[:, SCENARIOS].max() > 1 and tables.excess_weight != 0
    use, sums = np.zeros(tables.limits.shape[1]), np.zeros(periods[:, SCENARIOS].sum())
    means, excess, new_excess = np.zeros((3, len(periods)))
    for job in range(len(starts)):
        _work(tables, use, options_at[job] + starts[job] - 1, 1.0)
        _expose(tables, sums, means, job, starts[job], 1.0)
    for period in range(len(periods)):
        excess[period] = _excess(periods, sums, means, scratch, period, abs(means[period]))
    jobs, targets, origins = np.empty((3, LONGEST_CHAIN), np.int64)
    touched, last_touch = np.empty(len(periods), np.int64), np.full(len(periods), -1)
    feasible = 0
    for move in range(moves):
        feasible += violation == 0
        count = propose(starts, windows, stream, jobs, targets)
        allowed = -temperature * np.log(1 - draws.uniform(stream))
        rise = at_stake = worse = 0.0
        touches = 0
        for link in range(count):
            origins[link] = starts[jobs[link]]
            for start, sign in ((origins[link], -1.0), (targets[link], 1.0)):
                option = options_at[jobs[link]] + start - 1
                rise += sign * tables.mean_weight * tables.means[option]
                duration = options[option + 1, CELLS_AT] - options[option, CELLS_AT]
                for period in range(start - 1, start - 1 + duration * has_excess):
                    if last_touch[period] != move:
                        last_touch[period], touched[touches], touches = move, period, touches + 1
                        at_stake += tables.excess_weight * excess[period]
        # The cheap parts come first: a move is dropped once the rest could not save it.
        if rise - at_stake - price * violation > allowed:
            continue
        for link in range(count):
            worse += _shift(tables, rivals_at, rivals, use, starts, jobs[link], targets[link])
        is_exposed = has_excess and rise - at_stake + price * worse <= allowed
        rise -= at_stake
        if is_exposed:
            for link in range(count):
                _expose(tables, sums, means, jobs[link], origins[link], -1.0)
                _expose(tables, sums, means, jobs[link], targets[link], 1.0)
            for index in range(touches):
                period = touched[index]
                guess = excess[period] + 0.01 * abs(means[period])
                new_excess[period] = _excess(periods, sums, means, scratch, period, guess)
                rise += tables.excess_weight * new_excess[period]
                if rise + price * worse > allowed:
                    break
        if rise + price * worse <= allowed:
            for index in range(touches):
                excess[touched[index]] = new_excess[touched[index]]
            value += rise
            violation = violation + worse if violation + worse > ROUNDING else 0.0
            if (violation, value) < least:
                least, best[:] = (violation, value), starts
            continue
        for link in range(count):
            _shift(tables, rivals_at, rivals, use, starts, jobs[link], origins[link])
            if is_exposed:
                _expose(tables, sums, means, jobs[link], targets[link], -1.0)
                _expose(tables, sums, means, jobs[link], origins[link], 1.0)
    return feasible


@compiled_step
def _work(tables: Tables, use: Floats, option: int, sign: float) -> float:
    """Add an `option`'s workloads, or take them away; return the change in the violation."""
    worse, options = 0.0, tables.options
    first, end = options[option, WORKLOADS_AT], options[option + 1, WORKLOADS_AT]
    for entry in range(np.uint64(first), np.uint64(end)):
        slot = tables.slots[entry]
        before = breach(use[slot], tables.limits, slot)
        use[slot] += sign * tables.workloads[entry]
        after = breach(use[slot], tables.limits, slot)
        worse += after - before
    return worse


@compiled_step
def _end(tables: Tables, job: int, start: int) -> int:
    """The `job`'s last period, from 1, with this `start`."""
    option = tables.options_at[job] + start - 1
    return int(start - 1 + tables.options[option + 1, CELLS_AT] - tables.options[option, CELLS_AT])


@compiled_step
def _shift(
    tables: Tables,
    rivals_at: Integers,
    rivals: Integers,
    use: Floats,
    starts: Integers,
    job: int,
    target: int,
) -> float:
    """Let the `job` start at the `target`, and return the change in the violation."""
    worse = 0.0
    for start, sign in ((starts[job], -1.0), (target, 1.0)):
        starts[job] = start
        worse += _work(tables, use, tables.options_at[job] + start - 1, sign)
        for row in range(rivals_at[job], rivals_at[job + 1]):
            rival, season = rivals[row, 0], rivals[row, 1]
            end = min(_end(tables, job, start), _end(tables, rival, starts[rival]))
            first = max(start, starts[rival]) - 1
            worse += sign * overlap(tables.season_counts, season, first, end)
    return worse


@compiled_step
def _expose(tables: Tables, sums: Floats, means: Floats, job: int, start: int, sign: float) -> None:
    """Add the risks of a `job` with this `start`, or take them away."""
    option, options = tables.options_at[job] + start - 1, tables.options
    at, first_cell = options[option, RISKS_AT], options[option, CELLS_AT]
    size = options[option + 1, RISKS_AT] - at
    add_risks(sums, tables.periods[start - 1, SCENARIOS_AT], tables.risks, at, size, sign)
    for phase in range(options[option + 1, CELLS_AT] - first_cell):
        means[start - 1 + phase] += sign * tables.cells[first_cell + phase, MEAN]


@compiled_step
def _excess(
    periods: Integers, sums: Floats, means: Floats, scratch: Floats, period: int, guess: float
) -> float:
    count, first = periods[period, SCENARIOS], np.uint64(periods[period, SCENARIOS_AT])
    for scenario in range(np.uint64(count)):
        scratch[scenario] = sums[first + scenario]
    return excess_of(scratch, count, periods[period, RANK], means[period], guess)
