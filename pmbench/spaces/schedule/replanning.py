"""A learned move: change the stops, then fit the components' actions to them again.

More stops pay only once every component has made use of them, which single changes seldom live to
see. With the learned costs of stretches, a component's best row is a shortest path.
"""

import numpy as np
from numpy.random import Generator

from pmbench.arrays import Actions, Flags, Floats, Integers, Points
from pmbench.compiling import compiled, compiled_step
from pmbench.spaces.draws import Stream, below, open_stream, uniform
from pmbench.spaces.memory import Memory, is_new, new_memory
from pmbench.spaces.schedule.actions import LEAVE, MAINTAIN, REPLACE
from pmbench.spaces.schedule.moves import copy_cells, list_stops, move_stops
from pmbench.spaces.schedule.stretch_costs import RENEWED, STATES, StretchCosts, state_after

MOST_CELLS, MOST_COMPONENTS = 20_000, 500  # the fit takes 400 bytes a cell, and 40 kB a component
_SHARE = 0.5
_LARGEST_ERROR = 0.5
_FIRST_CHANGES = 300  # which set the units
_EPOCHS = 10  # in each, a set of stops is tried once, with the costs as they are known by then
_PRICE_STEP = 0.03
_ATTEMPTS = 12
_MOST_SKIPPED = 32  # stops in one stretch


class Replanner:
    """The `Learner` of schedules of `components` × `periods`, for a run with this `budget`."""

    def __init__(self, components: int, periods: int, budget: int) -> None:
        self._shape = (-1, components, periods)
        self._costs = StretchCosts(components, periods)
        self._first_changes: list[Floats] = []
        self._units: Floats | None = None
        # For each number of stops, what a unit of excess is worth: steered so that plans just fit.
        self._log_prices = np.zeros(periods + 1)
        self._wholly_replanned = np.empty(0, np.int64)
        self._epoch, self._tried_stops = 0, new_memory(budget // _EPOCHS)

    @property
    def share(self) -> float:
        return _SHARE if self._costs.error < _LARGEST_ERROR else 0.0

    def offspring(self, rng: Generator, parents: Points, progress: float, memory: Memory) -> Points:
        if int(progress * _EPOCHS) > self._epoch:
            self._epoch = int(progress * _EPOCHS)
            self._tried_stops[:] = 0
        grids = parents.reshape(self._shape)
        # Replanning one row tests its costs where they promise most, which is how they get right.
        lessons = self._costs.equations / grids.shape[1]
        wholly = rng.random(len(grids)) > 0.2 + 0.5 * np.exp(-lessons / 300)
        self._wholly_replanned = np.flatnonzero(wholly)
        prices = np.exp(self._log_prices[count_stops(grids)])
        tables = self._costs.tables
        return _offspring(parents, wholly, prices, tables, memory, self._tried_stops, rng.random())

    def learn(self, parents: Points, children: Points, before: Floats, after: Floats) -> None:
        with np.errstate(invalid="ignore"):  # points that could not be scored are infinite
            changes = after - before
        if self._units is None:
            self._first_changes.append(changes)
            if sum(map(len, self._first_changes)) >= _FIRST_CHANGES:
                self._units = _usual_sizes(np.concatenate(self._first_changes))
            return
        parents, children = parents.reshape(self._shape), children.reshape(self._shape)
        stops, own = count_stops(parents), self._wholly_replanned
        np.add.at(self._log_prices, stops[own], _PRICE_STEP * np.sign(after[own, 1]))
        self._log_prices.clip(-4, 4, out=self._log_prices)
        self._wholly_replanned = own[:0]
        new_stops = (count_stops(children) - stops).astype(float)
        self._costs.add(parents, children, new_stops, changes / self._units)
        if self._costs.is_due():
            self._costs.fit()


def _usual_sizes(changes: Floats) -> Floats:
    """Of each column; 1 for one that never changes."""
    sizes = [np.abs(column[np.isfinite(column) & (column != 0)]) for column in changes.T]
    return np.array([np.median(each) if len(each) else 1.0 for each in sizes])


@compiled
def count_stops(grids: Actions) -> Integers:
    scratch, counts = np.empty(grids.shape[2], np.int64), np.empty(len(grids), np.int64)
    for row in range(len(grids)):
        counts[row] = list_stops(grids[row], scratch)
    return counts


@compiled_step
def _reach(row: Actions) -> int:
    """The longest stretch to consider. Far beyond the row's own, the costs are guesses."""
    longest, last = 0, -1
    for period in range(len(row)):
        if row[period] != LEAVE or period == len(row) - 1:
            longest, last = max(longest, period - last), period
    return min(longest + longest // 2 + 2, len(row))


@compiled_step
def _first_before(times: Integers, index: int, reach: int) -> int:
    """The earliest place in `times` at which a stretch that ends at `index` may open."""
    first = index - 1
    while first > max(index - _MOST_SKIPPED, 0) and times[index] - times[first - 1] <= reach:
        first -= 1
    return first


@compiled_step
def replan(row: Actions, times: Integers, costs: Floats, reach: int, least: Floats) -> None:
    """Give the `row` the actions whose stretches cost least.

    Args:
        row: A component's actions.
        times: The periods with a stop, after -1 for the start, and before the last period.
        costs: Of a stretch, by its length, closing action and opening state.
        reach: The longest stretch that may pass over a stop.
        least: Room for the least cost of reaching each of the `times` in each state.
    """
    end = len(times) - 1
    least[: end + 1] = np.inf
    least[0, 0] = 0.0
    for index in range(1, end):
        maintained, replaced = least[end], np.inf
        maintained[:] = np.inf
        for source in range(_first_before(times, index, reach), index):
            length = times[index] - times[source]
            for state in range(STATES):
                reached = least[source, state]
                maintained[state] = min(maintained[state], reached + costs[length, MAINTAIN, state])
                replaced = min(replaced, reached + costs[length, REPLACE, state])
        least[index, RENEWED] = replaced
        for state in range(STATES):
            after = state_after(state, MAINTAIN)
            least[index, after] = min(least[index, after], maintained[state])
    row[:] = LEAVE
    index, action, arrival = end, LEAVE, -1
    while index:  # back along the cheapest path
        lowest, opening, opening_state = np.inf, 0, 0
        for source in range(_first_before(times, index, reach), index):
            for state in range(STATES):
                total = least[source, state] + costs[times[index] - times[source], action, state]
                leads_here = action != MAINTAIN or state_after(state, MAINTAIN) == arrival
                if total < lowest and leads_here:
                    lowest, opening, opening_state = total, source, state
        index, arrival = opening, opening_state
        action = REPLACE if arrival == RENEWED else MAINTAIN
        if index:
            row[times[index]] = action


@compiled_step
def _replan_at_price(
    row: Actions, times: Integers, table: Floats, price: float, costs: Floats, least: Floats
) -> None:
    reach = longest = _reach(row)
    for index in range(1, len(times)):
        longest = max(longest, times[index] - times[index - 1])
    values, excesses, merits = table[0].reshape(-1), table[1].reshape(-1), costs.reshape(-1)
    for cell in range((longest + 1) * 3 * STATES):
        merits[cell] = values[cell] + price * excesses[cell]
    replan(row, times, costs, reach, least)


@compiled_step
def _change_stops(grid: Actions, scratch: Integers, spare_grid: Actions, stream: Stream) -> None:
    while True:
        count = list_stops(grid, scratch)
        if count:
            move_stops(grid, scratch[:count], spare_grid, stream)
        if uniform(stream) > 0.3:
            return


@compiled
def _offspring(
    parents: Actions,
    wholly: Flags,
    prices: Floats,
    tables: Floats,
    memory: Memory,
    tried_stops: Memory,
    draw: float,
) -> Actions:
    """Each of the `parents` with new stops, for all its rows if `wholly`, or else for one."""
    stream, children = open_stream(draw), np.empty_like(parents)
    components, periods = len(tables), parents.shape[1] // len(tables)
    words = np.zeros(components * periods // 8 + 1, np.uint64)  # as `fresh_offspring` hashes it
    child = words.view(np.int8)[: components * periods]
    grid = child.reshape(components, periods)
    spare_grid, room = np.empty_like(grid), np.full(periods + 2, -1)
    costs, least = np.empty_like(tables[0, 0]), np.empty((periods + 2, STATES))
    for row in range(len(parents)):
        keeps_stops = uniform(stream) < (0.1 if wholly[row] else 0.5)
        for attempt in range(_ATTEMPTS):
            if attempt % 4 == 0 or not wholly[row]:  # in between, known stops are moved further
                copy_cells(parents[row], child)
            if attempt or not keeps_stops:
                _change_stops(grid, room[1:], spare_grid, stream)
            times = room[: list_stops(grid, room[1:]) + 2]
            times[-1] = periods - 1
            if wholly[row]:
                is_tried = not is_new(times.view(np.uint64), tried_stops)
                if is_tried and (attempt or not keeps_stops) and attempt < _ATTEMPTS - 1:
                    continue
                price = prices[row] * np.exp(0.3 * (uniform(stream) - 0.5))
                for part in range(components):
                    _replan_at_price(grid[part], times, tables[part], price, costs, least)
            else:
                part = below(stream, components)
                price = prices[row] * np.exp(2 * (uniform(stream) - 0.5))
                copy_cells(grid[part], spare_grid[0])
                _replan_at_price(spare_grid[0], times, tables[part], price, costs, least)
                copy_cells(parents[row], child)
                copy_cells(spare_grid[0], grid[part])
            if is_new(words, memory):
                break
        copy_cells(child, children[row])
    return children
