"""Schedules to start a search from."""

import numpy as np

from pmbench.arrays import Actions, Integers
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.draws import Stream, below, open_stream, uniform
from pmbench.spaces.schedule.actions import LEAVE, MAINTAIN, REPLACE
from pmbench.spaces.schedule.component_moves import follow_cycle


@compiled_step
def _irregular(grid: Actions, stream: Stream) -> None:
    """Stops anywhere, at any density, with any mix of actions. Every schedule has a chance."""
    density = uniform(stream) ** 2
    acting, replacing = np.sqrt(uniform(stream)), np.sqrt(uniform(stream))
    for period in range(grid.shape[1]):
        for part in range(grid.shape[0] if uniform(stream) < density else 0):
            level = uniform(stream) / acting
            grid[part, period] = REPLACE if level < replacing else MAINTAIN if level < 1 else LEAVE


@compiled_step
def _periodic(grid: Actions, scratch: Integers, stream: Stream) -> None:
    """Evenly spaced stops, at which the components follow a cycle, most of them the same one."""
    components, periods = grid.shape
    count = 1 + int(uniform(stream) ** 2 * (periods - 1))
    first, offset = periods / (count + 1), uniform(stream)
    if below(stream, 3) == 0:
        first = 1.0 + below(stream, int(first))
    for index in range(count):
        scratch[index] = max(int(first + index * (periods - first) / count + offset) - 1, 0)
    stops, variety = scratch[:count], uniform(stream) ** 2
    follow_cycle(grid[0], stops, stream)
    for part in range(components - 1, -1, -1):
        if uniform(stream) < variety:
            follow_cycle(grid[part], stops, stream)
        else:
            for period in stops:
                grid[part, period] = grid[0, period]


@compiled
def sample_schedules(count: int, components: int, periods: int, draw: float) -> Actions:
    """`count` flat schedules of `components` × `periods`, half periodic, from one `draw`."""
    stream, scratch = open_stream(draw), np.empty(periods, np.int64)
    grids = np.zeros((count, components, periods), np.int8)
    for row in range(count):
        if below(stream, 2):
            _periodic(grids[row], scratch, stream)
        else:
            _irregular(grids[row], stream)
    return grids.reshape(count, components * periods)
