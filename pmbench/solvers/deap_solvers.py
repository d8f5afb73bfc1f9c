"""The genetic algorithm and NSGA-II, built from DEAP's toolbox and operators."""

from typing import Annotated, Any, ClassVar, Literal, Self

from deap import algorithms, tools
from pydantic import Field, model_validator

from pmbench.core.run import Run, Task
from pmbench.core.solver import Operators, Population, Solver, rounds, schedule_only
from pmbench.core.toolbox import Individual, fitness_values
from pmbench.inputs import limits
from pmbench.inputs.validation import Count, Share


class DeapSolver(Solver):
    population: Population = 100
    generations: Count | None = None
    operators: Operators = "stop-aware"
    crossover_rate: Share = 0.9
    mutation_rate: Share = 0.9

    def defaults(self, task: Task) -> dict[str, Any]:
        return {"population": 200, "crossover_rate": 0.5} if task.space.kind == "schedule" else {}

    def unused(self, task: Task) -> set[str]:
        return schedule_only(task, "operators")

    def first_population(self, run: Run) -> list[Individual]:
        if self.operators == "cell" and run.space.kind == "schedule" and run.space.size > 1:
            run.toolbox.register("mate", tools.cxTwoPoint)
            run.toolbox.register(
                "mutate", tools.mutUniformInt, low=0, up=2, indpb=1 / run.space.size
            )
        points = run.sample(self.population, uniform=self.operators == "cell")
        return _scored(run, [Individual(genes, run.task.objectives) for genes in points.tolist()])

    def children(self, run: Run, parents: list[Individual]) -> list[Individual]:
        return _scored(
            run, algorithms.varAnd(parents, run.toolbox, self.crossover_rate, self.mutation_rate)
        )


def _scored(run: Run, individuals: list[Individual]) -> list[Individual]:
    """Score the changed individuals in one batch; all of them if none changed, so that the run moves on."""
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
    """Generational genetic algorithm with tournaments and elitism (DEAP)."""

    tournament_size: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 3
    elitism: Annotated[int, Field(ge=0)] = 1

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

    objectives: ClassVar[Literal["one", "several", "any"]] = "several"

    # DEAP's crowded tournament works on groups of four.
    population: Annotated[int, Field(ge=4, le=limits.POPULATION, multiple_of=4)] = 100

    def solve(self, run: Run) -> None:
        population = self.first_population(run)
        for _ in rounds(run, self.generations):
            population = tools.selNSGA2(population, self.population, nd="log")
            population += self.children(run, tools.selTournamentDCD(population, self.population))
