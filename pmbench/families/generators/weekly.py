"""An exact dynamic program that advances week by week.

A state says how many weeks of its outage each unit has behind it. Of all ways to a state only the
cheapest matters, and none that an even spread of the remaining outages could not bring under the
best plan. Tight crews and windows keep the states few.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.core.proof import TOLERANCE
from pmbench.core.starts.proof import StartsProof
from pmbench.families.generators.system import (
    CAPACITY,
    CREW_AT,
    EARLIEST,
    LATEST,
    MOST_CREW,
    MOST_OUT,
    RESERVE,
    SETS_AT,
    System,
)
from pmbench.spaces.draws import scramble

_METHOD = "dynamic programming over the weeks"
_SHARE_OF_TIME = 0.7
_BYTES_A_SLOT = 200  # with the table that it replaces, and leaving most memory to the history
_BYTES_A_STATE = 24
_STEPS_A_CALL = 300_000
_EMPTY = -1
_HOPELESS = -1  # a single state has too many successors
_STATE = np.dtype([("key", np.int64), ("cost", np.float64), ("parent", np.int64)])

States = NDArray[Any]  # of _STATE; a table of them is a hash table by key


def prove_by_weeks(system: System, proof: StartsProof) -> None:
    """Complete the `proof` for this `system`, unless its states are too many or take too long."""
    strides, limits = _strides(system), proof.limits
    if strides is None:
        return
    ends = (1 - _SHARE_OF_TIME) * limits.remaining() if limits.seconds else -math.inf
    cutoff = proof.value * system.steps**2 * (1 + TOLERANCE)
    history: list[States] = [np.zeros(1, _STATE)]
    for week in range(system.weeks):
        states, table = history[-1], _empty_table(4 * len(history[-1]))
        done = filled = 0
        while done < len(states):
            held = _BYTES_A_STATE * sum(map(len, history))
            if limits.remaining() < ends or held + _BYTES_A_SLOT * len(table) > limits.memory_bytes:
                return
            done, filled = _advance(
                *system.tables, strides, week, cutoff, states, done, table, filled
            )
            if done == _HOPELESS:
                return
            if 2 * filled >= len(table):
                table = _moved(table, _empty_table(2 * len(table)))
        history.append(table[table["key"] != _EMPTY])
    if len(history[-1]):
        proof.raise_bound(proof.offer(_plan(system, strides, history)), _METHOD)
    else:
        proof.raise_bound(math.inf, _METHOD)


def _strides(system: System) -> Integers | None:
    """By weeks passed and unit, the place of its digit in a state's key; None if keys overflow.

    A unit has the place 0, and no digit, before it can have begun and after it must have ended.
    """
    passed = np.arange(system.weeks + 1)[:, None]
    is_open = (passed >= system.earliest) & (passed < system.latest + system.durations - 1)
    bases = np.where(is_open, system.durations + 1, 1)
    if np.log2(bases).sum(axis=1).max() > 62:
        return None
    strides: Integers = np.cumprod(bases, axis=1) // bases * is_open
    return strides


def _empty_table(least: int) -> States:
    table = np.empty(1 << max(least - 1, 1023).bit_length(), _STATE)
    table["key"] = _EMPTY
    return table


def _plan(system: System, strides: Integers, history: list[States]) -> Integers:
    starts, index = system.latest.copy(), 0
    for passed in range(system.weeks, 0, -1):
        state, is_open = history[passed][index], strides[passed] > 0
        digits = state["key"] // np.maximum(strides[passed], 1) % (system.durations + 1)
        starts[is_open & (digits == 1)] = passed
        index = state["parent"]
    return starts


@compiled_step
def _slot(table: States, key: int) -> int:
    """Where the `key` is, or belongs."""
    slot = np.int64(scramble(np.uint64(key)) >> np.uint64(1)) & (len(table) - 1)
    while table[slot]["key"] != key and table[slot]["key"] != _EMPTY:
        slot = (slot + 1) & (len(table) - 1)
    return int(slot)


@compiled
def _moved(table: States, larger: States) -> States:
    for index in range(len(table)):
        if table[index]["key"] != _EMPTY:
            larger[_slot(larger, table[index]["key"])] = table[index]
    return larger


@compiled_step
def _occupy(units: Integers, sets: Integers, crowds: Integers, unit: int, sign: int) -> bool:
    """Count a `unit` into its exclusions' `crowds`, or out; return whether they then hold."""
    holds = True
    for member in range(units[unit, SETS_AT], units[unit + 1, SETS_AT]):
        crowds[sets[member, 0]] += sign
        holds &= crowds[sets[member, 0]] <= sets[member, 1]
    return holds


@compiled
def _advance(
    units: Integers,
    weeks: Floats,
    crews: Integers,
    sets: Integers,
    strides: Integers,
    week: int,
    cutoff: float,
    states: States,
    done: int,
    table: States,
    filled: int,
) -> tuple[int, int]:
    """Put what follows the `states` from `done` on into the `table`, until that is half full.

    Returns the new `done` and `filled`, also after a while, so that the clock can be looked at.
    """
    count, weeks_left, steps = len(units) - 1, weeks.shape[1] - week - 1, 0
    most_out, most_crew = weeks[MOST_OUT, week], weeks[MOST_CREW, week]
    reserve_left = weeks[RESERVE, week + 1 :].sum()
    crowds = np.empty(sets[:, 0].max() + 1 if len(sets) else 0, np.int64)
    waiting, begun = np.empty(count, np.int64), np.empty(count, np.int64)
    while done < len(states) and steps < _STEPS_A_CALL:
        digits, crowds[:], holds = states[done]["key"], 0, True
        key = out = crew = choices = 0
        work_left = 0.0
        for unit in range(count):
            duration = units[unit + 1, CREW_AT] - units[unit, CREW_AT]
            behind = 0 if week < units[unit, EARLIEST] else duration
            if strides[week, unit]:
                digits, behind = divmod(digits, duration + 1)
            work_left += float(units[unit, CAPACITY]) * (duration - behind)
            if 0 < behind < duration or (behind == 0 and week + 1 == units[unit, LATEST]):
                out, crew = out + units[unit, CAPACITY], crew + crews[units[unit, CREW_AT] + behind]
                holds &= _occupy(units, sets, crowds, unit, 1)
                behind += 1
            elif behind == 0 and week + 1 >= units[unit, EARLIEST]:
                waiting[choices], choices = unit, choices + 1
            key += behind * strides[week + 1, unit]
        # Depth first through the sets of waiting units that fit. `begun` is the stack.
        depth = choice = 0
        while depth >= 0:
            steps += 1
            if holds and out <= most_out and crew <= most_crew:
                cost = states[done]["cost"] + (weeks[RESERVE, week] - out) ** 2
                if cost + (reserve_left - work_left + out) ** 2 / max(weeks_left, 1) <= cutoff:
                    entry = table[_slot(table, key)]
                    if entry["key"] == _EMPTY or cost < entry["cost"]:
                        filled += entry["key"] == _EMPTY
                        entry["key"], entry["cost"], entry["parent"] = key, cost, done
            else:
                choice = choices
            if 2 * filled >= len(table):
                return done, filled
            if steps > 30 * _STEPS_A_CALL:
                return _HOPELESS, filled
            while choice == choices and depth >= 0:
                depth -= 1
                if depth >= 0:
                    choice, unit = begun[depth] + 1, waiting[begun[depth]]
                    out, crew = out - units[unit, CAPACITY], crew - crews[units[unit, CREW_AT]]
                    key -= strides[week + 1, unit]
                    _occupy(units, sets, crowds, unit, -1)
            if depth >= 0:
                begun[depth], unit = choice, waiting[choice]
                out, crew = out + units[unit, CAPACITY], crew + crews[units[unit, CREW_AT]]
                key += strides[week + 1, unit]
                holds = _occupy(units, sets, crowds, unit, 1)
                depth, choice = depth + 1, choice + 1
        done += 1
    return done, filled
