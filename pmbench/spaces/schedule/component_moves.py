"""Moves that change what one component does at the stops.

Each takes the component's row, the periods that have a stop (never none), and a random stream.
"""

from pmbench.arrays import Actions, Integers
from pmbench.compiling import inlined
from pmbench.spaces.draws import Stream, below, uniform
from pmbench.spaces.schedule.actions import REPLACE

_TWINS_FOLLOW = 0.15


@inlined
def _change_action(row: Actions, stops: Integers, stream: Stream) -> None:
    period = stops[below(stream, len(stops))]
    row[period] = (row[period] + 1 + below(stream, 2)) % 3


@inlined
def _move_action(row: Actions, stops: Integers, stream: Stream) -> None:
    """Exchange the actions at a stop and the next."""
    index = below(stream, len(stops))
    here, there = stops[index], stops[min(index + 1, len(stops) - 1)]
    row[here], row[there] = row[there], row[here]


@inlined
def _respace(row: Actions, stops: Integers, stream: Stream) -> None:
    """Spread the replacements, one more or fewer at times, evenly over the stops."""
    count = below(stream, 3) - 1
    keeps_between = uniform(stream) < 0.7
    between = row[stops[below(stream, len(stops))]] % 2 if keeps_between else below(stream, 2)
    for period in stops:
        count += row[period] == REPLACE
        row[period] = between
    offset, nearest, last = 2 * uniform(stream) - 1, 0, len(stops) - 1
    for index in range(count):
        wanted = (index + 1) * len(row) / (count + 1) - 1 + offset
        while nearest < last and abs(stops[nearest + 1] - wanted) < abs(stops[nearest] - wanted):
            nearest += 1
        row[stops[nearest]] = REPLACE
        nearest = min(nearest + 1, last)


@inlined
def follow_cycle(row: Actions, stops: Integers, stream: Stream) -> None:
    """Replace at every first, second, third or fourth stop, and leave or maintain in between."""
    cycle = 1 + int(4 * uniform(stream) ** 1.7)
    phase, between = below(stream, cycle), below(stream, 2)
    for index in range(len(stops)):
        row[stops[index]] = between if (index + phase) % cycle else REPLACE


@inlined
def _change_row(grid: Actions, part: int, stops: Integers, stream: Stream) -> None:
    row, kind = grid[part], uniform(stream)
    if kind < 0.12:
        _respace(row, stops, stream)
    elif kind < 0.26:
        follow_cycle(row, stops, stream)
    elif kind < 0.32:  # up to a stop, or from it on
        cut = below(stream, len(stops))
        follow_cycle(row, stops[:cut] if below(stream, 2) else stops[cut:], stream)
    elif kind < 0.52:  # components are often alike, so what suits one is worth trying on another
        model = below(stream, grid.shape[0])
        for period in stops:
            row[period] = grid[model, period]
    elif kind < 0.66:
        _move_action(row, stops, stream)
    else:
        _change_action(row, stops, stream)


@inlined
def change_component(grid: Actions, stops: Integers, before: Actions, stream: Stream) -> None:
    """Change one row of the `grid`, and at times its twins alike; `before` is room for a row."""
    part = below(stream, grid.shape[0])
    if uniform(stream) > _TWINS_FOLLOW:
        _change_row(grid, part, stops, stream)
        return
    for period in stops:
        before[period] = grid[part, period]
    _change_row(grid, part, stops, stream)
    for twin in range(grid.shape[0]):
        differs = 0
        for period in stops:
            differs |= grid[twin, period] ^ before[period]
        for period in stops[: 0 if differs else len(stops)]:
            grid[twin, period] = grid[part, period]
