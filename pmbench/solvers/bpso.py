"""Breeding PSO, after Aboueldah and Farag (2021)."""

from collections.abc import Iterator
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Integers
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs.validation import Share
from pmbench.solvers.stopping import Stagnation, rounds
from pmbench.solvers.swarm import Swarm
from pmbench.spaces.keys import Keys


class BreedingSwarm(Swarm):
    """Breeding particle swarm optimisation.

    Args:
        breeding_ratio: The worst share, which changed copies of survivors replace each generation.
        insertion_ratio: The share of those copies that get an insertion too.
    """

    breeding_ratio: Annotated[float, Field(ge=0, lt=1)] = 0.5
    insertion_ratio: Share = 0.5

    tuning_ranges: ClassVar[Ranges] = {
        **Swarm.tuning_ranges,
        "breeding_ratio": Range(0.05, 0.9),
        "insertion_ratio": Range(0, 1),
    }

    def unused(self, task: Task) -> set[str]:
        return super().unused(task) | ({"insertion_ratio"} if task.space.size == 1 else set())

    def solve(self, run: Run) -> None:
        later = rounds(run, self.generations)
        while True:
            self._fly(run, self.searched(run.space).keys(), later)
            next(later)

    def _fly(self, run: Run, keys: Keys, later: Iterator[int]) -> None:
        """One swarm, until it stagnates."""
        rng, stagnation = run.rng, Stagnation(self.restart)
        position = self.first_positions(run, keys)
        velocity = np.zeros_like(position)
        scores = run.evaluate(keys.decode(position))
        own_best = position.copy()
        own_value, own_violation = scores.values.copy(), scores.violation.copy()
        leader, leader_key = position[scores.order()[0]].copy(), scores.key(scores.order()[0])
        survivors = self.population - int(self.population * self.breeding_ratio)
        while not stagnation.has_set_in(scores):
            next(later)
            kept, discarded = np.split(scores.order(), [survivors])
            position[discarded] = self._breed(rng, position[kept], len(discarded), keys)
            # They are new particles, with no past.
            velocity[discarded], own_violation[discarded] = 0.0, np.inf
            own_value[discarded] = np.inf

            here = position[kept]
            own_pull, leader_pull = rng.random((2, *here.shape))
            to_own_best = self.cognitive * own_pull * (own_best[kept] - here)
            to_leader = self.social * leader_pull * (leader - here)
            step = self.inertia * velocity[kept] + (to_own_best + to_leader)
            velocity[kept] = step = np.clip(step, -self.max_velocity, self.max_velocity)
            position[kept] = np.clip(here + step, 0, 1)

            scores = run.evaluate(keys.decode(position))
            is_cheaper = (scores.violation == own_violation) & (scores.values <= own_value)
            better = (scores.violation < own_violation) | is_cheaper
            own_best[better] = position[better]
            own_value[better] = scores.values[better]
            own_violation[better] = scores.violation[better]
            best = scores.order()[0]
            if scores.key(best) <= leader_key:
                leader, leader_key = position[best].copy(), scores.key(best)

    def _breed(self, rng: np.random.Generator, survivors: Floats, count: int, keys: Keys) -> Floats:
        """Copies of random survivors, each changed in one part of its keys."""
        children, parts = survivors[rng.integers(len(survivors), size=count)], keys.parts()
        chosen = rng.integers(len(parts), size=count)
        for number, (columns, own) in enumerate(parts):
            rows = np.flatnonzero(chosen == number)
            copies = children[rows, columns]
            if own.genes == 1:  # nothing to reorder
                mates = survivors[rng.integers(len(survivors), size=len(rows)), columns]
                children[rows, columns] = copies + rng.random(copies.shape) * (mates - copies)
            elif len(rows):
                children[rows, columns] = self._reorder(rng, copies, own)
        return children

    def _reorder(self, rng: np.random.Generator, children: Floats, keys: Keys) -> Floats:
        count, genes = len(children), keys.genes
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


def swap(genes: int, first: Integers, second: Integers) -> Integers:
    """Where each of the `genes` comes from, when those at `first` < `second` change places."""
    places = np.arange(genes)
    return np.where((places == first) | (places == second), first + second - places, places)


def inversion(genes: int, first: Integers, second: Integers) -> Integers:
    """Likewise, when the `genes` from `first` to `second` are reversed."""
    places = np.arange(genes)
    return np.where((places >= first) & (places <= second), first + second - places, places)


def insertion(genes: int, first: Integers, second: Integers) -> Integers:
    """Likewise, when the gene at `first` moves behind the one at `second`."""
    places = np.arange(genes)
    return np.where(places == second, first, places + ((places >= first) & (places < second)))
