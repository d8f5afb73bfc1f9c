"""Crossover and mutation for `ga` and `nsga2`, on whole arrays."""

from typing import Any, Literal

import numpy as np
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from pmbench.arrays import Flags, Floats, Points
from pmbench.core.run import Task
from pmbench.core.solver import Operators, Population, Solver, schedule_only
from pmbench.inputs.validation import Count, NonNegative, Positive, Share
from pmbench.problem.spaces import ScheduleSpace, Space

_CODE_BITS = 30
_BLEND_REACH = 0.5


class Breeding(Solver):
    """The parameters and operators that the two genetic algorithms on pymoo share."""

    population: Population = 100
    generations: Count | None = None
    operators: Operators = "stop-aware"
    crossover: Literal["sbx", "blend", "one-point", "two-point", "uniform", "time"] = "sbx"
    crossover_rate: Share = 0.9
    crossover_eta: NonNegative = 15.0
    mutation: Literal["polynomial", "gaussian", "reset", "stops"] = "polynomial"
    mutation_rate: Share = 0.9
    mutation_eta: NonNegative = 20.0
    mutation_sigma: Positive = 0.1
    eliminate_duplicates: bool = True

    def defaults(self, task: Task) -> dict[str, Any]:
        if task.space.kind == "real":
            return {"population": 50} if task.space.size == 1 else {}
        if task.space.kind == "integer":
            return {"population": 50, "crossover_eta": 3.0, "mutation_eta": 3.0}
        on_cells = {
            "population": 200,
            "crossover": "two-point",
            "mutation": "reset",
            "mutation_eta": 3.0,
        }
        if self.operators == "cell":
            return on_cells
        return on_cells | {"crossover": "time", "crossover_rate": 0.5, "mutation": "stops"}

    def unsuited(self, task: Task) -> str | None:
        if task.space.kind != "schedule" and (self.crossover == "time" or self.mutation == "stops"):
            return "crossover 'time' and mutation 'stops' need a schedule"
        return super().unsuited(task)

    def unused(self, task: Task) -> set[str]:
        needs = {
            "crossover_eta": self.crossover == "sbx",
            "mutation_eta": self.mutation == "polynomial",
            "mutation_sigma": self.mutation == "gaussian",
        }
        return schedule_only(task, "operators") | {name for name, used in needs.items() if not used}

    def breed(self, space: Space, rng: np.random.Generator, parents: Points) -> Points:
        """One child a parent; rows i and i + half are mates."""
        children = parents.copy()
        half = len(parents) // 2
        mothers = np.flatnonzero(rng.random(half) < self.crossover_rate)
        if len(mothers):
            pair = self._cross(space, rng, parents[mothers], parents[mothers + half])
            children[mothers], children[mothers + half] = pair
        mutants = np.flatnonzero(rng.random(len(children)) < self.mutation_rate)
        if len(mutants):
            children[mutants] = self._mutate(space, rng, children[mutants])
        return children

    def _cross(
        self, space: Space, rng: np.random.Generator, first: Points, second: Points
    ) -> Points:
        count = len(first)
        if self.crossover == "sbx":
            eta, share, exchange = (
                np.full((count, 1), value) for value in (self.crossover_eta, 0.5, 0.5)
            )
            mates = np.array([first, second], dtype=float)
            share = share if space.size > 1 else 1.0 + share
            return space.repair(
                cross_sbx(mates, space.lower, space.upper, eta, share, exchange, random_state=rng)
            )
        if self.crossover == "blend":
            weights = rng.uniform(-_BLEND_REACH, 1 + _BLEND_REACH, (2, *first.shape))
            return space.repair(first + weights * (second - first))
        if self.crossover == "time":
            assert isinstance(space, ScheduleSpace)
            exchanged = np.tile(
                _exchange_mask(rng, "one-point", count, space.periods), space.components
            )
        elif space.size == 1:
            return self._cross_digits(space, rng, first, second)
        else:
            exchanged = _exchange_mask(rng, self.crossover, count, space.size)
        return np.array([np.where(exchanged, second, first), np.where(exchanged, first, second)])

    def _cross_digits(
        self, space: Space, rng: np.random.Generator, first: Points, second: Points
    ) -> Points:
        """One variable has no point to cut at, so cut its binary code."""
        codes = (space.to_unit(np.array([first, second])) * (2**_CODE_BITS - 1)).astype(np.int64)
        mask = _exchange_mask(rng, self.crossover, len(first), _CODE_BITS) @ 2 ** np.arange(
            _CODE_BITS
        )
        differing = (codes[0] ^ codes[1]) & mask[:, None]
        return space.from_unit((codes ^ differing) / (2**_CODE_BITS - 1))

    def _mutate(self, space: Space, rng: np.random.Generator, points: Points) -> Points:
        """Each variable changes with probability 1/n, and at least one does."""
        count = len(points)
        if self.mutation == "stops":
            return space.neighbours(rng, points)
        if self.mutation == "polynomial":
            eta, share = np.full(count, self.mutation_eta), np.full(count, 1 / space.size)
            mutated = mut_pm(
                points.astype(float), space.lower, space.upper, eta, share, True, random_state=rng
            )
            return space.repair(mutated)
        changing = rng.random(points.shape) < 1 / space.size
        unchanged = np.flatnonzero(~changing.any(axis=1))
        changing[unchanged, rng.integers(space.size, size=len(unchanged))] = True
        if self.mutation == "reset":
            return np.where(changing, space.uniform(rng, count), points)
        # Not pymoo's Gaussian mutation: it repairs out-of-range points with an unseeded generator.
        steps: Floats = (
            rng.standard_normal(points.shape) * self.mutation_sigma * (space.upper - space.lower)
        )
        return space.repair(points + changing * steps)


def _exchange_mask(rng: np.random.Generator, kind: str, count: int, length: int) -> Flags:
    if kind == "uniform":
        return rng.random((count, length)) < 0.5
    positions = np.arange(length)
    mask: Flags = positions >= rng.integers(1, max(length, 2), size=(count, 1))
    if kind == "two-point":
        mask ^= positions >= rng.integers(1, length + 1, size=(count, 1))
    return mask
