"""New schedules for `local-search`: ones that it has not evaluated yet."""

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Actions, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.draws import Stream, below, open_stream, scramble, uniform
from pmbench.spaces.schedule.moves import move

Memory = NDArray[np.uint32]

_LARGEST_MEMORY = 2**22
_ATTEMPTS = 12


def new_memory(budget: int) -> Memory:
    """A table of hashes. A newer schedule may push out an older one, which costs at most one evaluation."""
    return np.zeros(min(1 << (4 * budget).bit_length(), _LARGEST_MEMORY), np.uint32)


@compiled_step
def _is_new(words: NDArray[np.uint64], memory: Memory) -> bool:
    key = np.uint64(0)
    for word in words:
        key = (key ^ word) * np.uint64(0x9E3779B97F4A7C15)
        key ^= key >> np.uint64(32)
    key = scramble(key)
    slot, mark = key & np.uint64(len(memory) - 1), np.uint32(key >> np.uint64(32)) | np.uint32(1)
    known = memory[slot] == mark
    memory[slot] = mark
    return not known


@compiled_step
def _recombine(grid: Actions, mate: Actions, stream: Stream) -> None:
    """Take a stretch of time from the mate, in place or a period or two away, or one of its components."""
    components, periods = grid.shape
    kind = uniform(stream)
    first, last, shift = 0, periods, 0
    if kind < 0.2:
        part = below(stream, components)
        for period in range(periods):
            grid[part, period] = mate[part * periods + period]
        return
    if kind < 0.45:
        first = below(stream, periods)
    elif kind < 0.7:
        last = below(stream, periods)
    else:
        first = below(stream, periods)
        last = first + 1 + below(stream, periods - first)
        shift = below(stream, 5) - 2
    for part in range(components):
        for period in range(max(first, -shift), min(last, periods - shift)):
            grid[part, period] = mate[part * periods + period + shift]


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
    stream, cells = open_stream(draw), elites.shape[1]
    children = np.empty((len(parents), cells), np.int8)
    words = np.zeros(
        cells // 8 + 1, np.uint64
    )  # the child, padded so that it hashes eight cells at a time
    child = words.view(np.int8)[:cells]
    grid = child.reshape(components, -1)
    scratch, spare_grid = np.empty(cells // components, np.int64), np.empty_like(grid)
    for row in range(len(parents)):
        for attempt in range(_ATTEMPTS):
            if attempt % 3 == 0 and attempt < 7:  # in between, a known child is moved further
                for cell in range(cells):
                    child[cell] = elites[parents[row], cell]
            if attempt % 3 == 0 and uniform(stream) < recombination_rate:
                _recombine(grid, elites[mates[row]], stream)
            else:
                move(grid, scratch, spare_grid, stream)
                while uniform(stream) < 0.2:
                    move(grid, scratch, spare_grid, stream)
            if _is_new(words, memory):
                break
        for cell in range(cells):
            children[row, cell] = child[cell]
    return children
