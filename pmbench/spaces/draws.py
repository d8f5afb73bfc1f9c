"""Random draws inside compiled code.

Handing a NumPy generator to compiled code costs more than an evaluation, so each call takes
one draw from the run's generator and expands it with SplitMix64.
"""

import numpy as np
from numpy.typing import NDArray

from pmbench.compiling import compiled, inlined

Stream = NDArray[np.uint64]


@compiled
def open_stream(draw: float) -> Stream:
    stream = np.empty(1, np.uint64)
    stream[0] = scramble(np.uint64(draw * 2.0**53))
    return stream


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def uniform(stream: Stream) -> float:
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(scramble(stream[0]) >> np.uint64(11))) * 2.0**-53


@inlined
def below(stream: Stream, count: int) -> int:
    return int(uniform(stream) * count)
