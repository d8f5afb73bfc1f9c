"""Sohrabi's bit-coded genetic algorithm."""

import math
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from pmbench.arrays import Flags, Points
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs.validation import Count, Share
from pmbench.solvers.parameters import NumericSolver, Population
from pmbench.solvers.selection import by_weight, fitness
from pmbench.solvers.stopping import rounds

_MOST_BITS = 50


class BinaryGa(NumericSolver):
    """Bit-coded genetic algorithm: roulette, one-point crossover, bit flips, the worst replaced.

    Args:
        population: The number of individuals.
        generations: Stop after this many, the first included.
        offspring: The children of a generation. Unset, half the population.
        bits: The length of each variable's code.
        crossover_rate: The chance that a pair is crossed.
        mutation_rate: The chance that a bit flips.
    """

    population: Population = 30
    generations: Count | None = None
    offspring: Count | None = None
    bits: Annotated[int, Field(ge=1, le=_MOST_BITS)] = 20
    crossover_rate: Share = 0.9
    mutation_rate: Share = 0.05

    tuning_ranges: ClassVar[Ranges] = {
        "population": Range(10, 200, log=True),
        "crossover_rate": Range(0, 1),
        "mutation_rate": Range(0.001, 0.25, log=True, optional=True),
    }

    @model_validator(mode="after")
    def _check_offspring(self) -> Self:
        if self.offspring is not None and self.offspring > self.population:
            raise ValueError(f"offspring: should be at most the population, {self.population}")
        return self

    def defaults(self, task: Task) -> dict[str, Any]:
        space, bits = task.space, self.bits
        values = space.value_counts.max()
        if math.isfinite(values) and "bits" not in self.model_fields_set:
            bits = min(max(math.ceil(math.log2(values)), 1), _MOST_BITS)
        return {"bits": bits, "mutation_rate": min(1 / (bits * space.size), 0.25)}

    def solve(self, run: Run) -> None:
        space, rng = run.space, run.rng
        place_values = 2 ** np.arange(self.bits - 1, -1, -1)
        step = (space.upper - space.lower) / place_values.sum()

        def decode(genes: Flags) -> Points:
            return space.repair(
                space.lower + genes.reshape(len(genes), space.size, self.bits) @ place_values * step
            )

        codes = np.rint(
            (run.sample(self.population) - space.lower) / np.where(step > 0, step, 1)
        ).astype(np.int64)
        genes = (codes[:, :, None] & place_values > 0).reshape(self.population, -1)
        scores = run.evaluate(decode(genes))
        values, violation = scores.values, scores.violation
        count, length = self.offspring or self.population // 2, genes.shape[1]
        pairs = (count + 1) // 2
        for _ in rounds(run, self.generations):
            mates = genes[by_weight(rng, fitness(values, violation), 2 * pairs)].reshape(
                2, pairs, length
            )
            tails = np.arange(length) >= rng.integers(1, max(length, 2), size=(pairs, 1))
            tails &= rng.random((pairs, 1)) < self.crossover_rate
            children = np.where(tails, mates[::-1], mates).reshape(-1, length)[:count]
            children ^= rng.random(children.shape) < self.mutation_rate
            scores = run.evaluate(decode(children))
            worst = np.lexsort((values, violation))[-count:]
            genes[worst], values[worst], violation[worst] = (
                children,
                scores.values,
                scores.violation,
            )
