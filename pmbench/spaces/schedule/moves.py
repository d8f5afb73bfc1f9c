"""The stop-aware moves on a components × periods grid.

A stop is saved only when a whole column empties, so most moves act on columns. Each takes the
grid, the periods that have a stop (never none), and a random stream.
"""

import numpy as np

from pmbench.arrays import Actions, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.draws import Stream, below, open_stream, uniform
from pmbench.spaces.schedule.actions import LEAVE, REPLACE


@compiled_step
def _swap_columns(grid: Actions, first: int, second: int) -> None:
    for part in range(grid.shape[0]):
        grid[part, first], grid[part, second] = grid[part, second], grid[part, first]


@compiled_step
def _change_action(grid: Actions, stops: Integers, stream: Stream) -> None:
    part, period = below(stream, grid.shape[0]), stops[below(stream, len(stops))]
    grid[part, period] = (grid[part, period] + 1 + below(stream, 2)) % 3


@compiled_step
def _move_action(grid: Actions, stops: Integers, stream: Stream) -> None:
    """Exchange one component's actions at a stop and the next."""
    part, index = below(stream, grid.shape[0]), below(stream, len(stops))
    here, there = stops[index], stops[min(index + 1, len(stops) - 1)]
    grid[part, here], grid[part, there] = grid[part, there], grid[part, here]


@compiled_step
def _shift_stops(grid: Actions, stops: Integers, first: int, last: int, stream: Stream) -> None:
    """Move the stops from `first` to `last` by one period."""
    if below(stream, 2):
        for index in range(first, last + 1):
            _swap_columns(grid, stops[index], max(stops[index] - 1, 0))
    else:
        for index in range(last, first - 1, -1):
            _swap_columns(grid, stops[index], min(stops[index] + 1, grid.shape[1] - 1))


@compiled_step
def _fill_column(grid: Actions, period: int, model: int, stream: Stream) -> None:
    """Like the stop at `model`, or replace everything, or at random."""
    kind = uniform(stream)
    for part in range(grid.shape[0]):
        if kind < 0.6 and model >= 0:
            grid[part, period] = grid[part, model]
        else:
            grid[part, period] = REPLACE if kind < 0.8 else below(stream, 3)


@compiled_step
def _respace(grid: Actions, stops: Integers, before: Actions, stream: Stream) -> None:
    """Repeat or drop one stop, or neither, and spread the stops evenly again."""
    components, periods = grid.shape
    change, chosen = below(stream, 3) - 1, below(stream, len(stops))
    count = min(len(stops) + change, periods - 1)
    for part in range(components):
        for period in range(periods):
            before[part, period], grid[part, period] = grid[part, period], LEAVE
    offset = uniform(stream)
    for index in range(count):
        source = index - change if index > chosen or (index == chosen and change < 0) else index
        period = max(int((index + 1) * periods / (count + 1) + offset) - 1, 0)
        for part in range(components):
            grid[part, period] = before[part, stops[source]]


@compiled_step
def _respace_component(grid: Actions, stops: Integers, stream: Stream) -> None:
    """Spread one component's replacements, one more or fewer at times, over the stops."""
    part, periods = below(stream, grid.shape[0]), grid.shape[1]
    count = below(stream, 3) - 1
    between = (
        grid[part, stops[below(stream, len(stops))]] % 2
        if uniform(stream) < 0.7
        else below(stream, 2)
    )
    for period in stops:
        count += grid[part, period] == REPLACE
        grid[part, period] = between
    offset, nearest = 2 * uniform(stream) - 1, 0
    for index in range(count):
        wanted = (index + 1) * periods / (count + 1) - 1 + offset
        while nearest + 1 < len(stops) and abs(stops[nearest + 1] - wanted) < abs(
            stops[nearest] - wanted
        ):
            nearest += 1
        grid[part, stops[nearest]] = REPLACE
        nearest = min(nearest + 1, len(stops) - 1)


@compiled_step
def _swap_stretches(grid: Actions, stops: Integers, stream: Stream) -> None:
    """Exchange the stretch that ends at a stop with the one after it, each with its closing stop."""
    index = below(stream, len(stops))
    if index + 1 < len(stops):
        start = stops[index - 1] if index else -1
        _swap_columns(grid, stops[index], stops[index + 1])
        _swap_columns(grid, stops[index], start + stops[index + 1] - stops[index])


@compiled_step
def list_stops(grid: Actions, periods: Integers) -> int:
    """Write the periods with a stop to the front of `periods`, and count them."""
    for period in range(grid.shape[1]):
        periods[period] = 0
    for part in range(grid.shape[0]):  # row by row, which vectorises
        for period in range(grid.shape[1]):
            periods[period] |= grid[part, period]
    count = 0
    for period in range(grid.shape[1]):
        acted = periods[period]
        periods[count] = period
        count += acted != 0
    return count


@compiled_step
def move(grid: Actions, scratch: Integers, spare_grid: Actions, stream: Stream) -> None:
    """Make one random move in place. It may turn out to change nothing."""
    count = list_stops(grid, scratch)
    stops, kind = scratch[:count], uniform(stream)
    chosen = below(stream, count)
    if count == 0 or kind < 0.04:
        _fill_column(grid, below(stream, grid.shape[1]), stops[chosen] if count else -1, stream)
    elif kind < 0.08:
        for part in range(grid.shape[0]):
            grid[part, stops[chosen]] = LEAVE
    elif kind < 0.22:
        _shift_stops(grid, stops, chosen, chosen, stream)
    elif kind < 0.34:
        other = below(stream, count)
        _shift_stops(grid, stops, min(chosen, other), max(chosen, other), stream)
    elif kind < 0.42:
        _respace(grid, stops, spare_grid, stream)
    elif kind < 0.52:
        _respace_component(grid, stops, stream)
    elif kind < 0.56:
        _swap_stretches(grid, stops, stream)
    elif kind < 0.70:
        _move_action(grid, stops, stream)
    else:
        _change_action(grid, stops, stream)


@compiled
def neighbours(schedules: Actions, components: int, draw: float) -> Actions:
    """Each row changed by one move, or by a few in a row."""
    stream = open_stream(draw)
    changed = schedules.copy()
    scratch = np.empty(schedules.shape[1] // components, np.int64)
    spare_grid = np.empty((components, len(scratch)), np.int8)
    for row in range(len(changed)):
        grid = changed[row].reshape(components, -1)
        while True:
            move(grid, scratch, spare_grid, stream)
            differs = 0
            for cell in range(changed.shape[1]):
                differs |= changed[row, cell] ^ schedules[row, cell]
            if differs and uniform(stream) > 0.3:
                break
    return changed
