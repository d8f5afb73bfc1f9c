"""The compiled moves of the annealing, each scored by the weeks that it changes."""

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.core.starts.annealing import LONGEST_CHAIN, ROUNDING, propose
from pmbench.families.generators.kernel import Packed, score_plans
from pmbench.families.generators.system import (
    CAPACITY,
    CREW_AT,
    EARLIEST,
    LATEST,
    MOST_CREW,
    MOST_OUT,
    RESERVE,
    SETS_AT,
)
from pmbench.spaces import draws


@compiled
def walk(
    units: Integers,
    weeks: Floats,
    crews: Integers,
    sets: Integers,
    packed: Packed,
    starts: Integers,
    best: Integers,
    moves: int,
    temperature: float,
    price: float,
    stream: draws.Stream,
) -> int:
    """An `annealing.Walk`, once it is given the tables of a `System`, and that `packed`."""
    values, limits = score_plans(np.stack((starts, best)), *packed[:])
    value, violation, least = values[0, 0], limits[0].sum(), (limits[1].sum(), values[1, 0])
    windows = units[:-1, EARLIEST : LATEST + 1].copy()
    out = np.zeros(weeks.shape[1])
    in_use = np.zeros((1 + (sets[:, 0].max() + 1 if len(sets) else 0), len(out)), np.int64)
    power_weight, crew_weight = 1 / packed.mean_capacity, 1 / packed.mean_crew
    for unit in range(len(starts)):
        _level(units, weeks, out, unit, starts[unit], 1)
        _staff(units, weeks, crews, sets, in_use, crew_weight, unit, starts[unit], 1)
    jobs, targets = np.empty(LONGEST_CHAIN, np.int64), np.empty(LONGEST_CHAIN, np.int64)
    feasible = 0
    for _ in range(moves):
        count = propose(starts, windows, stream, jobs, targets)
        allowed = -temperature * np.log(1 - draws.uniform(stream))
        rise = breach = 0.0
        for link in range(count):
            for start, sign in ((starts[jobs[link]], -1), (targets[link], 1)):
                squares, lacking = _level(units, weeks, out, jobs[link], start, sign)
                rise += squares / packed.steps**2
                breach += lacking * power_weight
        # Most moves fail even if they mended everything, and then crews need not be looked at.
        is_hopeful = rise - price * violation <= allowed
        for link in range(count if is_hopeful else 0):
            unit = jobs[link]
            for start, sign in ((starts[unit], -1), (targets[link], 1)):
                breach += _staff(units, weeks, crews, sets, in_use, crew_weight, unit, start, sign)
        if is_hopeful and rise + price * breach <= allowed:
            for link in range(count):
                starts[jobs[link]] = targets[link]
            value += rise
            violation = violation + breach if violation + breach > ROUNDING else 0.0
            if (violation, value) < least:
                least, best[:] = (violation, value), starts
        else:
            for link in range(count):
                unit = jobs[link]
                for start, sign in ((targets[link], -1), (starts[unit], 1)):
                    _level(units, weeks, out, unit, start, sign)
                    if is_hopeful:
                        _staff(units, weeks, crews, sets, in_use, crew_weight, unit, start, sign)
        feasible += violation == 0
    return feasible


@compiled_step
def _level(
    units: Integers, weeks: Floats, out: Floats, unit: int, start: int, sign: int
) -> tuple[float, float]:
    """Add an outage, or take it away; return the change in the squares and in the lacking power."""
    change, squares, lacking = float(sign * units[unit, CAPACITY]), 0.0, 0.0
    end = start - 1 + units[unit + 1, CREW_AT] - units[unit, CREW_AT]
    for week in range(np.uint64(start - 1), np.uint64(end)):
        squares += change * (change - 2 * (weeks[RESERVE, week] - out[week]))
        over = out[week] - weeks[MOST_OUT, week]
        lacking += max(over + change, 0.0) - max(over, 0.0)
        out[week] += change
    return squares, lacking


@compiled_step
def _staff(
    units: Integers,
    weeks: Floats,
    crews: Integers,
    sets: Integers,
    in_use: Integers,
    crew_weight: float,
    unit: int,
    start: int,
    sign: int,
) -> float:
    """As `_level`, for the crew and the exclusions; return the change in their violation."""
    breach, first = 0.0, units[unit, CREW_AT]
    for phase in range(units[unit + 1, CREW_AT] - first):
        week, change = start - 1 + phase, sign * crews[first + phase]
        over = in_use[0, week] - weeks[MOST_CREW, week]
        breach += crew_weight * (max(over + change, 0.0) - max(over, 0.0))
        in_use[0, week] += change
        for member in range(units[unit, SETS_AT], units[unit + 1, SETS_AT]):
            crowd = in_use[1 + sets[member, 0], week] - sets[member, 1]
            breach += max(crowd + sign, 0) - max(crowd, 0)
            in_use[1 + sets[member, 0], week] += sign
    return breach
