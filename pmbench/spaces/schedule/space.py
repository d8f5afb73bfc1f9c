"""Schedules: an action for each component in each period."""

import random
from functools import cached_property
from typing import Any

import numpy as np
from deap import tools
from numpy.random import Generator

from pmbench.arrays import Integers, Points
from pmbench.spaces.base import SearchHints, Space, whole_size
from pmbench.spaces.construction import Construction
from pmbench.spaces.integer import Integer
from pmbench.spaces.keys import Keys
from pmbench.spaces.learner import Learner
from pmbench.spaces.memory import Memory
from pmbench.spaces.schedule import moves
from pmbench.spaces.schedule.actions import REPLACE
from pmbench.spaces.schedule.construction import CellConstruction, StopConstruction
from pmbench.spaces.schedule.keys import StopKeys
from pmbench.spaces.schedule.offspring import fresh_offspring
from pmbench.spaces.schedule.replanning import MOST_CELLS, MOST_COMPONENTS, Replanner, count_stops
from pmbench.spaces.schedule.sampling import sample_schedules
from pmbench.spaces.variation import exchange, exchange_mask


class Schedule(Integer):
    """An action for each component and period: 0 leave, 1 maintain, 2 replace.

    A point lists the first component's periods, then the second's. A *stop* is a period with any
    action, and the operators work on whole stops.

    Args:
        components: The number of components.
        periods: The number of periods.
    """

    kind = "schedule"
    dtype = np.int8
    is_numeric = has_ranges = False
    crossovers = ("time", *Integer.crossovers)
    mutations = ("stops", *Integer.mutations)

    def __init__(self, components: int, periods: int) -> None:
        self.components = whole_size("Schedule", components, "components")
        self.periods = whole_size("Schedule", periods, "periods")
        super().__init__(0, np.full(whole_size("Schedule", components * periods), REPLACE))
        self.exploration = min(Space.exploration, 0.15 / periods)

    def is_a(self, kind: str) -> bool:
        return kind == self.kind

    @cached_property
    def hints(self) -> SearchHints:
        return _hints("time", "stops", crossover_rate=0.5)

    def grids(self, points: Points) -> Points:
        """The `points` as components × periods arrays."""
        return points.reshape(len(points), self.components, self.periods)

    def sample(self, rng: Generator, count: int) -> Points:
        """Whole stops, periodic or not, at varied densities and with varied actions."""
        return sample_schedules(count, self.components, self.periods, rng.random())

    def neighbours(self, rng: Generator, points: Points) -> Points:
        """One stop-aware move, or a few in a row."""
        moved = np.array(points, np.int8, order="C")
        moves.change_each(moved, self.components, rng.random())
        return moved

    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        if name != "time":
            return super().crossover(rng, first, second, name, eta)
        late = exchange_mask(rng, "one-point", len(first), self.periods)
        return exchange(first, second, np.tile(late, self.components))

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        if name == "stops":
            return Schedule.neighbours(self, rng, points)
        return super()._mutate(rng, points, name, eta, sigma)

    def fresh_offspring(
        self,
        rng: Generator,
        elites: Points,
        parents: Integers,
        mates: Integers,
        recombination_rate: float,
        memory: Memory,
    ) -> Points:
        return fresh_offspring(
            elites, parents, mates, self.components, recombination_rate, memory, rng.random()
        )

    def niches(self, points: Points) -> Integers:
        """The number of stops."""
        return count_stops(self.grids(np.ascontiguousarray(points, np.int8)))

    def learner(self, budget: int) -> Learner | None:
        """Learns what each component's stretches cost, to replan the rows when stops change."""
        if self.size > MOST_CELLS or self.components > MOST_COMPONENTS:
            return None
        return Replanner(self.components, self.periods, budget)

    def cellwise(self) -> Space:
        return _Cells(self.components, self.periods)

    def keys(self) -> Keys:
        return StopKeys(self)

    def construction(self, grid_points: int) -> Construction:
        return StopConstruction(self.components, self.periods)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        cut = random.randint(1, max(self.periods - 1, 1))
        for start in range(0, self.size, self.periods):
            late = slice(start + cut, start + self.periods)
            first[late], second[late] = second[late], first[late]
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        moved = np.array([individual], np.int8)
        moves.change_each(moved, self.components, random.random())
        individual[:] = moved[0].tolist()


class _Cells(Schedule):
    """Schedules under operators that know nothing of stops, as in the papers."""

    sample = Space.sample
    neighbours = Integer.neighbours
    keys = Space.keys

    @cached_property
    def hints(self) -> SearchHints:
        return _hints("two-point", "reset", crossover_rate=0.9)

    def construction(self, grid_points: int) -> Construction:
        return CellConstruction(self.components, self.periods)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        if self.size > 1:
            tools.cxTwoPoint(first, second)
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        tools.mutUniformInt(individual, 0, REPLACE, 1 / self.size)


def _hints(crossover: str, mutation: str, crossover_rate: float) -> SearchHints:
    return SearchHints(
        crossover,
        mutation,
        population=200,
        crossover_rate=crossover_rate,
        mutation_eta=3.0,
        final_temperature=1e-3,
        rugged=True,
    )
