"""Breeding PSO, after Aboueldah and Farag (2021)."""

from collections.abc import Iterator
from typing import Annotated

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Integers
from pmbench.core.run import Run, Task
from pmbench.core.solver import Stagnation, rounds
from pmbench.inputs.validation import Share
from pmbench.solvers.keys import Keys
from pmbench.solvers.swarm import Swarm


class BreedingSwarm(Swarm):
    """Breeding particle swarm optimisation."""

    breeding_ratio: Annotated[float, Field(ge=0, lt=1)] = 0.5
    insertion_ratio: Share = 0.5

    def unused(self, task: Task) -> set[str]:
        return super().unused(task) | ({"insertion_ratio"} if task.space.size == 1 else set())

    def solve(self, run: Run) -> None:
        later = rounds(run, self.generations)
        while True:
            self._fly(run, self.keys_for(run.space), later)
            next(later)

    def _fly(self, run: Run, keys: Keys, later: Iterator[int]) -> None:
        """One swarm, until it stagnates."""
        rng, stagnation = run.rng, Stagnation(self.restart)
        position = self.first_positions(run, keys)
        velocity = np.zeros_like(position)
        scores = run.evaluate(keys.decode(position))
        own_best, own_value, own_violation = (
            position.copy(),
            scores.values.copy(),
            scores.violation.copy(),
        )
        leader, leader_key = position[scores.order()[0]].copy(), scores.key(scores.order()[0])
        survivors = self.population - int(self.population * self.breeding_ratio)
        while not stagnation.has_set_in(scores):
            next(later)
            kept, discarded = np.split(scores.order(), [survivors])
            position[discarded] = self._breed(rng, position[kept], len(discarded), keys)
            velocity[discarded], own_violation[discarded] = (
                0.0,
                np.inf,
            )  # new particles, with no past

            here = position[kept]
            own_pull, leader_pull = rng.random((2, *here.shape))
            pull = self.cognitive * own_pull * (
                own_best[kept] - here
            ) + self.social * leader_pull * (leader - here)
            velocity[kept] = step = np.clip(
                self.inertia * velocity[kept] + pull, -self.max_velocity, self.max_velocity
            )
            position[kept] = np.clip(here + step, 0, 1)

            scores = run.evaluate(keys.decode(position))
            as_feasible = scores.violation == own_violation
            better = (scores.violation < own_violation) | (
                as_feasible & (scores.values <= own_value)
            )
            own_best[better] = position[better]
            own_value[better], own_violation[better] = (
                scores.values[better],
                scores.violation[better],
            )
            best = scores.order()[0]
            if scores.key(best) <= leader_key:
                leader, leader_key = position[best].copy(), scores.key(best)

    def _breed(self, rng: np.random.Generator, survivors: Floats, count: int, keys: Keys) -> Floats:
        children, genes = survivors[rng.integers(len(survivors), size=count)], keys.genes
        if genes == 1:  # nothing to reorder
            mates = survivors[rng.integers(len(survivors), size=count)]
            blended: Floats = children + rng.random(children.shape) * (mates - children)
            return blended
        in_use = keys.genes_in_use(children)[:, None]
        first, second = _two_positions(rng, in_use)
        is_swapped = np.arange(count)[:, None] % 2 == 0
        order = np.where(is_swapped, swap(genes, first, second), inversion(genes, first, second))
        inserting = rng.random(count) < self.insertion_ratio
        further = insertion(genes, *_two_positions(rng, in_use[inserting]))
        order[inserting] = np.take_along_axis(order[inserting], further, axis=1)
        return keys.reorder(children, order)


def _two_positions(rng: np.random.Generator, genes: Integers) -> tuple[Integers, Integers]:
    one = rng.integers(genes)
    other = (one + rng.integers(1, genes)) % genes
    return np.minimum(one, other), np.maximum(one, other)


# Each operator returns, for columns of positions first < second, where every gene comes from.


def swap(genes: int, first: Integers, second: Integers) -> Integers:
    places = np.arange(genes)
    return np.where((places == first) | (places == second), first + second - places, places)


def inversion(genes: int, first: Integers, second: Integers) -> Integers:
    places = np.arange(genes)
    return np.where((places >= first) & (places <= second), first + second - places, places)


def insertion(genes: int, first: Integers, second: Integers) -> Integers:
    places = np.arange(genes)
    return np.where(places == second, first, places + ((places >= first) & (places < second)))
