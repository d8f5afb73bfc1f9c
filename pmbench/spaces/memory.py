"""A table of hashes that tells whether a search has made a point before."""

import numpy as np
from numpy.typing import NDArray

from pmbench.arrays import Flags, Points
from pmbench.compiling import compiled, inlined
from pmbench.spaces.draws import scramble

Memory = NDArray[np.uint32]

_LARGEST_MEMORY = 2**22


def new_memory(budget: int) -> Memory:
    """Room for `budget` points. A newer one may push out an older, which costs one evaluation."""
    return np.zeros(min(1 << (4 * budget).bit_length(), _LARGEST_MEMORY), np.uint32)


def mark_new(points: Points, memory: Memory) -> Flags:
    """Add the `points` to the `memory`, and say which of them it did not hold."""
    return _mark_rows(np.ascontiguousarray(points, np.float64).view(np.uint64), memory)


@compiled
def _mark_rows(rows: NDArray[np.uint64], memory: Memory) -> Flags:
    new = np.empty(len(rows), np.bool_)
    for row in range(len(rows)):
        new[row] = is_new(rows[row], memory)
    return new


@inlined
def is_new(words: NDArray[np.uint64], memory: Memory) -> bool:
    """As `mark_new`, for the `words` of one point, inside compiled code."""
    key = salt = np.uint64(0)
    for word in words:  # each is mixed by itself, so that the processor takes several at once
        salt += np.uint64(0x9E3779B97F4A7C15)
        key += scramble(word + salt)
    key = scramble(key)
    slot, mark = key & np.uint64(len(memory) - 1), np.uint32(key >> np.uint64(32)) | np.uint32(1)
    known = memory[slot] == mark
    memory[slot] = mark
    return not known
