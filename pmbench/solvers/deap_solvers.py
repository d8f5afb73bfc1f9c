"""The genetic algorithm and NSGA-II, built from DEAP's toolbox and operators."""

from typing import Annotated, Any, ClassVar, Self

from deap import algorithms, tools
from pydantic import Field, model_validator

from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.core.solver import Objectives
from pmbench.core.toolbox import Individual, fitness_values
from pmbench.inputs import limits
from pmbench.inputs.validation import Count, Share
from pmbench.solvers.parameters import Population, SpaceOperators
from pmbench.solvers.stopping import rounds


class DeapSolver(SpaceOperators):
    """A solver that varies its population with the run's DEAP toolbox.

    Args:
        population: The number of individuals.
        generations: Stop after this many, the first included.
        crossover_rate: The chance that a pair is crossed.
        mutation_rate: The chance that a child mutates.
    """

    population: Population = 100
    generations: Count | None = None
    crossover_rate: Share = 0.9
    mutation_rate: Share = 0.9

    tuning_ranges: ClassVar[Ranges] = {
        "population": Range(10, 300, log=True),
        "crossover_rate": Range(0, 1),
        "mutation_rate": Range(0.1, 1),
    }

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"population": 200, "crossover_rate": 0.5} if task.space.hints.rugged else {}

    def first_population(self, run: Run) -> list[Individual]:
        """The `run`'s first individuals, scored. It also picks the toolbox's operators."""
        space = self.searched(run.space)
        run.toolbox.register("mate", space.deap_mate)
        run.toolbox.register("mutate", space.deap_mutate)
        points = self.first_points(run, self.population)
        return _scored(run, [Individual(genes, run.task.objectives) for genes in points.tolist()])

    def children(self, run: Run, parents: list[Individual]) -> list[Individual]:
        """The `parents`, crossed, mutated and scored through the `run`."""
        return _scored(
            run, algorithms.varAnd(parents, run.toolbox, self.crossover_rate, self.mutation_rate)
        )


def _scored(run: Run, individuals: list[Individual]) -> list[Individual]:
    """Score the changed individuals in one batch; all if none changed, so the run moves on."""
    changed = [
        individual for individual in individuals if not individual.fitness.valid
    ] or individuals
    scores = run.evaluate(run.space.repair(changed))
    for individual, values, violation in zip(
        changed, scores.objectives.tolist(), scores.violation.tolist(), strict=True
    ):
        individual.fitness.values = fitness_values(values, violation)
    return individuals


class DeapGa(DeapSolver):
    """Generational genetic algorithm with tournaments and elitism (DEAP).

    Args:
        tournament_size: The entrants of a tournament.
        elitism: The best individuals that survive unchanged.
    """

    tournament_size: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 3
    elitism: Annotated[int, Field(ge=0)] = 1

    tuning_ranges: ClassVar[Ranges] = {
        **DeapSolver.tuning_ranges,
        "tournament_size": Range(2, 8),
        "elitism": Range(0, 5),
    }

    @model_validator(mode="after")
    def _check_elitism(self) -> Self:
        if self.elitism >= self.population:
            raise ValueError(f"elitism: should be below the population, {self.population}")
        return self

    def defaults(self, task: Task) -> dict[str, Any]:
        return super().defaults(task) | {"mutation_rate": 0.5}

    def solve(self, run: Run) -> None:
        population = self.first_population(run)
        for _ in rounds(run, self.generations):
            parents = tools.selTournament(
                population, self.population - self.elitism, self.tournament_size
            )
            population = tools.selBest(population, self.elitism) + self.children(run, parents)


class DeapNsga2(DeapSolver):
    """NSGA-II (DEAP)."""

    objectives: ClassVar[Objectives] = "several"

    # DEAP's crowded tournament works on groups of four.
    population: Annotated[int, Field(ge=4, le=limits.POPULATION, multiple_of=4)] = 100

    tuning_ranges: ClassVar[Ranges] = {
        **DeapSolver.tuning_ranges,
        "population": Range(12, 300, step=4),
    }

    def solve(self, run: Run) -> None:
        population = self.first_population(run)
        for _ in rounds(run, self.generations):
            population = tools.selNSGA2(population, self.population, nd="log")
            population += self.children(run, tools.selTournamentDCD(population, self.population))
