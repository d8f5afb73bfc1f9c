"""What `ga` and `nsga2` share: their parameters, and how parents get children."""

from typing import Any, ClassVar, Literal, get_args

import numpy as np

from pmbench.arrays import Points
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Task
from pmbench.inputs.validation import Count, NonNegative, Positive, Share
from pmbench.solvers.parameters import Population, SpaceOperators
from pmbench.spaces import Space

Crossover = Literal["sbx", "blend", "one-point", "two-point", "uniform", "time", "order", "by-part"]
Mutation = Literal[
    "polynomial", "gaussian", "reset", "stops", "flip", "inversion", "swap", "insertion", "by-part"
]

_HINTED = "population", "crossover", "crossover_rate", "crossover_eta", "mutation", "mutation_eta"


class GeneticSolver(SpaceOperators):
    """A solver that crosses and mutates a population. Most defaults come from the space.

    Args:
        population: The number of individuals.
        generations: Stop after this many, the first included.
        crossover: One that the space has.
        crossover_rate: The chance that a pair is crossed.
        crossover_eta: The distribution index of `sbx`.
        mutation: One that the space has.
        mutation_rate: The chance that a child mutates.
        mutation_eta: The distribution index of `polynomial`.
        mutation_sigma: The spread of `gaussian`, as a share of the range.
        eliminate_duplicates: Whether to breed again for a child equal to a parent or sibling.
    """

    population: Population = 100
    generations: Count | None = None
    crossover: Crossover = "sbx"
    crossover_rate: Share = 0.9
    crossover_eta: NonNegative = 15.0
    mutation: Mutation = "polynomial"
    mutation_rate: Share = 0.9
    mutation_eta: NonNegative = 20.0
    mutation_sigma: Positive = 0.1
    eliminate_duplicates: bool = True

    tuning_ranges: ClassVar[Ranges] = {
        "population": Range(10, 300, log=True),
        "crossover": Choices(get_args(Crossover)),
        "crossover_rate": Range(0, 1),
        "crossover_eta": Range(1, 50, log=True),
        "mutation": Choices(get_args(Mutation)),
        "mutation_rate": Range(0.1, 1),
        "mutation_eta": Range(1, 100, log=True),
        "mutation_sigma": Range(0.005, 0.5, log=True),
    }

    def defaults(self, task: Task) -> dict[str, Any]:
        hints = self.searched(task.space).hints
        return {name: getattr(hints, name) for name in _HINTED}

    def unsuited(self, task: Task) -> str | None:
        space = task.space
        for key, names in {"crossover": space.crossovers, "mutation": space.mutations}.items():
            if getattr(self, key) not in names:
                return f"{space.kind} problems take the {key} {', '.join(names)}"
        return super().unsuited(task)

    def unused(self, task: Task) -> set[str]:
        needs = {
            "crossover_eta": self.crossover == "sbx",
            "mutation_eta": self.mutation == "polynomial",
            "mutation_sigma": self.mutation == "gaussian",
        }
        return super().unused(task) | {name for name, used in needs.items() if not used}

    def breed(self, space: Space, rng: np.random.Generator, parents: Points) -> Points:
        """One child for each of the `parents`, of whom rows i and i + half are mates."""
        children = parents.copy()
        half = len(parents) // 2
        mothers = np.flatnonzero(rng.random(half) < self.crossover_rate)
        if len(mothers):
            mates = parents[mothers], parents[mothers + half]
            pair = space.crossover(rng, *mates, self.crossover, self.crossover_eta)
            children[mothers], children[mothers + half] = pair
        mutants = np.flatnonzero(rng.random(len(children)) < self.mutation_rate)
        if len(mutants):
            children[mutants] = space.mutate(
                rng, children[mutants], self.mutation, self.mutation_eta, self.mutation_sigma
            )
        return children
