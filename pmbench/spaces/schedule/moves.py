"""The stop-aware moves on a components × periods grid.

A stop is saved only when a whole column empties, so many moves act on columns. Each takes the
grid, the periods that have a stop (never none), and a random stream. A *stretch* is the time from
one stop to the next, with the stop that closes it.
"""

import numpy as np

from pmbench.arrays import Actions, Integers
from pmbench.compiling import compiled, inlined
from pmbench.spaces.draws import Stream, below, open_stream, uniform
from pmbench.spaces.schedule.actions import LEAVE, REPLACE
from pmbench.spaces.schedule.bits import WORD, acting_bits, lowest_bit, without_lowest
from pmbench.spaces.schedule.component_moves import change_component

_FURTHER_MOVE = 0.3


@inlined
def _swap_columns(grid: Actions, first: int, second: int) -> None:
    for part in range(grid.shape[0]):
        grid[part, first], grid[part, second] = grid[part, second], grid[part, first]


@inlined
def _lift(grid: Actions, stops: Integers, columns: Actions) -> None:
    """Empty the grid, and keep the column of each stop in `columns`, in order."""
    for part in range(grid.shape[0]):
        for index in range(len(stops)):
            columns[part, index], grid[part, stops[index]] = grid[part, stops[index]], LEAVE


@inlined
def _put(grid: Actions, elapsed: float, columns: Actions, source: int) -> None:
    """Make the stop number `source` of `columns` after this many periods have `elapsed`."""
    period = min(max(int(elapsed) - 1, 0), grid.shape[1] - 1)
    for part in range(grid.shape[0]):
        grid[part, period] = columns[part, source]


@inlined
def _stretch(stops: Integers, index: int) -> int:
    return int(stops[index] - (stops[index - 1] if index else -1))


@inlined
def _shift_stops(grid: Actions, stops: Integers, first: int, last: int, stream: Stream) -> None:
    """Move the stops from `first` to `last` by one period."""
    if below(stream, 2):
        for index in range(first, last + 1):
            _swap_columns(grid, stops[index], max(stops[index] - 1, 0))
    else:
        for index in range(last, first - 1, -1):
            _swap_columns(grid, stops[index], min(stops[index] + 1, grid.shape[1] - 1))


@inlined
def _fill_column(grid: Actions, period: int, model: int, stream: Stream) -> None:
    """Like the stop at `model`, or replace everything, or at random."""
    kind = uniform(stream)
    for part in range(grid.shape[0]):
        if kind < 0.6 and model >= 0:
            grid[part, period] = grid[part, model]
        else:
            grid[part, period] = REPLACE if kind < 0.8 else below(stream, 3)


@inlined
def _respace(grid: Actions, stops: Integers, columns: Actions, stream: Stream) -> None:
    """Repeat or drop a stop or two, or none, and spread the stops evenly again.

    At times the first stop keeps its place: components that start old need an early one.
    """
    periods, before = grid.shape[1], len(stops)
    change = (below(stream, 3) - 1) * (2 if before > 2 and uniform(stream) < 0.25 else 1)
    count, chosen = min(before + change, periods - 1), below(stream, before - abs(change) + 1)
    offset, kind, first = uniform(stream), uniform(stream), periods / (count + 1)
    if kind < 0.5:
        first = stops[0] + 1.0 if kind < 0.35 else 1.0 + below(stream, int(first))
    _lift(grid, stops, columns)
    for index in range(count):
        source = index - change if index >= chosen + max(change, 0) else index
        _put(grid, first + index * (periods - first) / count + offset, columns, source)


@inlined
def _rotate_stretches(grid: Actions, stops: Integers, columns: Actions, stream: Stream) -> None:
    """Exchange some stretches with those that follow them."""
    first = below(stream, len(stops))
    size = min(2 + int(len(stops) * uniform(stream) ** 3), len(stops) - first)
    turn, elapsed = 1 + below(stream, size - 1), 0
    _lift(grid, stops, columns)
    for index in range(len(stops)):
        source = first + (index - first + turn) % size if 0 <= index - first < size else index
        elapsed += _stretch(stops, source)
        _put(grid, elapsed, columns, source)


@inlined
def _repeat_stretches(grid: Actions, stops: Integers, columns: Actions, stream: Stream) -> None:
    """Let a few stretches set the rhythm of all others, or of some, within the same time."""
    count = len(stops)
    size = 1 + below(stream, min(count, 4))
    model, first, end = below(stream, count - size + 1), below(stream, 2), count
    if below(stream, 2):
        first = below(stream, count)
        end = first + 1 + below(stream, count - first)
    keeps_times, total = below(stream, 2), 0
    for index in range(count):
        source = model + (index - model) % size if first <= index < end else index
        total += _stretch(stops, index if keeps_times else source)
    scale, elapsed = (stops[count - 1] + 1) / total, 0
    _lift(grid, stops, columns)
    for index in range(count):
        source = model + (index - model) % size if first <= index < end else index
        elapsed += _stretch(stops, index if keeps_times else source)
        _put(grid, elapsed * scale + 0.5, columns, source)


@inlined
def move_stops(grid: Actions, stops: Integers, columns: Actions, stream: Stream) -> None:
    kind, chosen = uniform(stream), below(stream, len(stops))
    if kind < 0.07:
        _fill_column(grid, below(stream, grid.shape[1]), stops[chosen], stream)
    elif kind < 0.13:
        for part in range(grid.shape[0]):
            grid[part, stops[chosen]] = LEAVE
    elif kind < 0.31:
        _shift_stops(grid, stops, chosen, chosen, stream)
    elif kind < 0.51:
        other = below(stream, len(stops))
        _shift_stops(grid, stops, min(chosen, other), max(chosen, other), stream)
    elif kind < 0.73:
        _respace(grid, stops, columns, stream)
    elif kind < 0.85:
        _rotate_stretches(grid, stops, columns, stream)
    else:
        _repeat_stretches(grid, stops, columns, stream)


@inlined
def list_stops(grid: Actions, periods: Integers) -> int:
    """Write the periods with a stop to the front of `periods`, and count them."""
    components, length = grid.shape
    count = 0
    for first in range(0, length, WORD):
        bits = np.uint64(0)
        for part in range(components):
            bits |= acting_bits(grid[part], first, min(WORD, length - first))
        while bits:
            periods[np.uint64(count)], bits = first + lowest_bit(bits), without_lowest(bits)
            count += 1
    return count


@inlined
def move(grid: Actions, scratch: Integers, spare_grid: Actions, stream: Stream) -> None:
    """Make one random move in place. It may turn out to change nothing.

    Args:
        grid: The schedule.
        scratch: Room for one number a period.
        spare_grid: Room for another schedule.
        stream: The random numbers.
    """
    count = list_stops(grid, scratch)
    if count == 0:
        _fill_column(grid, below(stream, grid.shape[1]), -1, stream)
    # The more components there are, the more of the moves their own rows need.
    elif uniform(stream) < 0.2 + 2.4 / (5 + grid.shape[0]):
        move_stops(grid, scratch[:count], spare_grid, stream)
    else:
        change_component(grid, scratch[:count], spare_grid[0], stream)


@compiled
def change_each(schedules: Actions, components: int, draw: float) -> None:
    """Make a move or a few in each of the `schedules` of `components` rows, from one `draw`."""
    stream, cells = open_stream(draw), schedules.shape[1]
    scratch, spare = np.empty(cells // components, np.int64), np.empty((2, cells), np.int8)
    before, spare_grid = spare[0], spare[1].reshape(components, len(scratch))
    grids = schedules.reshape(len(schedules), components, len(scratch))
    for row in range(len(schedules)):
        copy_cells(schedules[row], before)
        while True:
            move(grids[row], scratch, spare_grid, stream)
            if _differ(schedules[row], before) and uniform(stream) > _FURTHER_MOVE:
                break


@inlined
def copy_cells(source: Actions, target: Actions) -> None:
    """A plain loop, which vectorises; an assignment of slices does not."""
    for cell in range(len(source)):
        target[cell] = source[cell]


@inlined
def _differ(first: Actions, second: Actions) -> bool:
    differs = False
    for cell in range(len(first)):
        differs |= first[cell] != second[cell]
    return differs
