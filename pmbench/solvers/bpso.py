"""Breeding PSO, after Aboueldah and Farag (2021)."""

from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Integers
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs.validation import Share
from pmbench.solvers.swarm import Particles, Swarm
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

    def advance(self, run: Run, keys: Keys, swarm: Particles) -> None:
        survivors = self.population - int(self.population * self.breeding_ratio)
        kept, discarded = np.split(swarm.scores.order(), [survivors])
        swarm.renew(discarded, self._breed(run.rng, swarm.position[kept], len(discarded), keys))
        self.move(run.rng, swarm, kept)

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
