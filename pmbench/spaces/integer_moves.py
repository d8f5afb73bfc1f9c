"""The moves on whole numbers.

Such variables are often times or places that compete for room, so that a lone step finds none.
Some moves therefore change several of them at once.
"""

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.draws import Stream, below, open_stream, uniform

_TRADE_CHANCE = 0.5
_BLOCK_CHANCE = 0.22
_FEW_VARIABLES = 32  # among more, a block holds too many to move well, and is tried less
_TRADE_ATTEMPTS = 4


@compiled
def move(
    points: Points, movable: Integers, lower: Floats, upper: Floats, jointly: bool, draw: float
) -> Points:
    """One neighbour of each of the `points`.

    Args:
        points: The points.
        movable: The variables that have more than one value.
        lower: Each variable's least value.
        upper: Its greatest.
        jointly: Whether several variables may move at once.
        draw: A random number.
    """
    stream, moved = open_stream(draw), points.copy()
    for row in range(len(moved) if len(movable) else 0):
        point, chosen = moved[row], movable[below(stream, len(movable))]
        kind = uniform(stream) if jointly and len(movable) > 1 else 1.0
        block_chance = _BLOCK_CHANCE * min(_FEW_VARIABLES / len(movable), 1.0)
        if kind < _TRADE_CHANCE:
            _trade(point, chosen, movable, lower, upper, stream)
        elif kind < _TRADE_CHANCE + block_chance / 2:
            _shift_block(point, chosen, lower, upper, stream)
        elif kind < _TRADE_CHANCE + block_chance:
            _exchange_blocks(point, chosen, lower, upper, stream)
        differs = False
        for variable in range(len(point)):
            differs |= point[variable] != points[row, variable]
        if not differs:
            point[chosen] = _step(point[chosen], lower[chosen], upper[chosen], stream)
    return moved


@compiled_step
def _shift_block(point: Points, one: int, lower: Floats, upper: Floats, stream: Stream) -> None:
    """Move all variables whose values lie around that of `one` by the same small step."""
    width = int((upper[one] - lower[one] + 1) ** uniform(stream))
    step = (1 + int(4 * uniform(stream) ** 3)) * (2 * below(stream, 2) - 1)
    first = point[one] - below(stream, width)
    for variable in range(len(point)):
        value = point[variable]
        if first <= value < first + width and lower[variable] <= value + step <= upper[variable]:
            point[variable] = value + step


@compiled_step
def _exchange_blocks(point: Points, one: int, lower: Floats, upper: Floats, stream: Stream) -> None:
    """Let two adjoining ranges of values, cut where variables stand, change places."""
    second, third = (
        _value_in_reach(point, one, lower, upper, stream),
        _value_in_reach(point, one, lower, upper, stream),
    )
    first, end = min(point[one], second, third), max(point[one], second, third)
    middle = point[one] + second + third - first - end
    for variable in range(len(point)):
        value = point[variable]
        if first <= value < end:
            value += end - middle if value < middle else first - middle
            point[variable] = min(max(value, lower[variable]), upper[variable])


@compiled_step
def _value_in_reach(point: Points, one: int, lower: Floats, upper: Floats, stream: Stream) -> int:
    """Some variable's value; if a few attempts can find one, within the bounds of `one`."""
    for _ in range(_TRADE_ATTEMPTS):
        value = point[below(stream, len(point))]
        if lower[one] <= value <= upper[one] + 1:
            break
    return int(value)


@compiled_step
def _trade(
    point: Points, one: int, movable: Integers, lower: Floats, upper: Floats, stream: Stream
) -> None:
    """Give variable `one` about the value of another, which takes its old one or steps aside."""
    for _ in range(_TRADE_ATTEMPTS):
        other = movable[below(stream, len(movable))]
        ours, theirs = point[one], point[other]
        if ours != theirs and lower[one] <= theirs <= upper[one]:
            can_swap = lower[other] <= ours <= upper[other] and uniform(stream) < 0.75
            given = ours if can_swap else _step(theirs, lower[other], upper[other], stream)
            point[one] = _near(theirs, lower[one], upper[one], stream)
            point[other] = _near(given, lower[other], upper[other], stream)
            return


@compiled_step
def _near(value: float, lower: float, upper: float, stream: Stream) -> float:
    if uniform(stream) < 0.55:
        return value
    step = int(1 + 3 * uniform(stream) ** 2) * (2 * below(stream, 2) - 1)
    return min(max(value + step, lower), upper)


@compiled_step
def _step(value: float, lower: float, upper: float, stream: Stream) -> float:
    """Another value between the bounds; steps of each order of size are alike in chance."""
    values = upper - lower + 1
    step = np.floor(values ** uniform(stream)) * (2 * below(stream, 2) - 1)
    return float(lower + (value - lower + step) % values)
