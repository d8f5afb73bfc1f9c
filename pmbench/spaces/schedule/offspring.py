"""New schedules for a local search: ones that it has not evaluated yet."""

import numpy as np

from pmbench.arrays import Actions, Integers
from pmbench.compiling import compiled, inlined
from pmbench.spaces.draws import Stream, below, open_stream, uniform
from pmbench.spaces.memory import Memory, is_new
from pmbench.spaces.schedule.moves import copy_cells, move

_ATTEMPTS = 3  # more would spare a few evaluations in a hundred, and find no better plans


@inlined
def _recombine(grid: Actions, mate: Actions, stream: Stream) -> None:
    """Take one of the mate's components, or a stretch of its time, in place or slightly moved."""
    components, periods = grid.shape
    kind = uniform(stream)
    first, last, shift = 0, periods, 0
    if kind < 0.2:
        part = below(stream, components)
        copy_cells(mate[part * periods : (part + 1) * periods], grid[part])
        return
    if kind < 0.45:
        first = below(stream, periods)
    elif kind < 0.7:
        last = below(stream, periods)
    else:
        first = below(stream, periods)
        last = first + 1 + below(stream, periods - first)
        shift = below(stream, 5) - 2
    first, last = max(first, -shift), min(last, periods - shift)
    for part in range(components if first < last else 0):
        start = part * periods + shift
        copy_cells(mate[start + first : start + last], grid[part, first:last])


@compiled
def fresh_offspring(
    elites: Actions,
    parents: Integers,
    mates: Integers,
    components: int,
    recombination_rate: float,
    memory: Memory,
    draw: float,
) -> Actions:
    """`Space.fresh_offspring` for schedules of `components` rows, from one random `draw`."""
    stream, cells = open_stream(draw), elites.shape[1]
    children = np.empty((len(parents), cells), np.int8)
    # The child, padded so that it hashes eight cells at a time.
    words = np.zeros(cells // 8 + 1, np.uint64)
    child = words.view(np.int8)[:cells]
    grid = child.reshape(components, -1)
    scratch, spare_grid = np.empty(cells // components, np.int64), np.empty_like(grid)
    for row in range(len(parents)):
        copy_cells(elites[parents[row]], child)
        for attempt in range(_ATTEMPTS):  # a known child is moved further
            if attempt == 0 and uniform(stream) < recombination_rate:
                _recombine(grid, elites[mates[row]], stream)
            else:
                move(grid, scratch, spare_grid, stream)
                while uniform(stream) < 0.2:
                    move(grid, scratch, spare_grid, stream)
            if is_new(words, memory):
                break
        copy_cells(child, children[row])
    return children
