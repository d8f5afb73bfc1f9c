"""The genetic algorithm, on pymoo."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator
from pymoo.algorithms.soo.nonconvex.ga import GA

from pmbench.arrays import Floats, Integers
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs import limits
from pmbench.solvers.genetic import GeneticSolver
from pmbench.solvers.parameters import Restart, Screening
from pmbench.solvers.pymoo_driver import ArrayMating, Lean, Selector, attribute, drive
from pmbench.solvers.selection import by_tournament, by_weight, fitness, ranks_of


class GeneticAlgorithm(GeneticSolver, Screening):
    """Genetic algorithm (pymoo).

    Args:
        selection: How parents are chosen.
        tournament_size: The entrants of a tournament.
        elitism: Unset, the best of parents and children survive. Set, the children and this many
            of the best parents do.
        restart: Start afresh after this many generations without improvement; 0 never does.
    """

    selection: Literal["tournament", "roulette", "rank", "uniform"] = "tournament"
    tournament_size: Annotated[int, Field(ge=1, le=limits.POPULATION)] = 2
    elitism: Annotated[int, Field(ge=0)] | None = None
    restart: Restart = 0

    tuning_ranges: ClassVar[Ranges] = {
        **GeneticSolver.tuning_ranges,
        "selection": Choices(["tournament", "roulette", "rank", "uniform"]),
        "tournament_size": Range(2, 8),
        "restart": Range(5, 200, log=True, optional=True),
    }

    @model_validator(mode="after")
    def _check_elitism(self) -> Self:
        if self.elitism is not None and self.elitism >= self.population:
            raise ValueError(f"elitism: should be below the population, {self.population}")
        return self

    def defaults(self, task: Task) -> dict[str, Any]:
        restarting = {"population": 100, "restart": 25} if task.space.hints.rugged else {}
        if screening := Screening.defaults(self, task):
            restarting["population"] = min(max(task.budget // 400, 50), 100)
        return super().defaults(task) | restarting | screening

    def unused(self, task: Task) -> set[str]:
        return super().unused(task) | (
            set() if self.selection == "tournament" else {"tournament_size"}
        )

    def solve(self, run: Run) -> None:
        drive(run, lambda: self._algorithm(run), self.generations, self.restart)

    def _algorithm(self, run: Run) -> Any:
        if self.screening > self.population:  # pymoo scores the chosen ones again
            points, _ = self.first_scored(run, self.population)
        else:
            points = self.first_points(run, self.population)
        return _Algorithm(
            points,
            n_offsprings=self.population - (self.elitism or 0),
            mating=ArrayMating(run, self, self._selector),
            survival=_Survival(self.elitism),
        )

    def _selector(self, population: Any) -> Selector:
        ranks = _ranks(population)
        if self.selection == "tournament":
            return lambda rng, count: by_tournament(rng, ranks, count, self.tournament_size)
        if self.selection == "roulette":
            weights = fitness(*_scores(population))
        else:
            weights = (
                len(ranks) - ranks.astype(float)
                if self.selection == "rank"
                else np.ones(len(ranks))
            )
        return lambda rng, count: by_weight(rng, weights, count)


class _Algorithm(Lean, GA):  # type: ignore[misc]
    pass


def _scores(population: Any) -> tuple[Floats, Floats]:
    return attribute(population, "F")[:, 0], attribute(population, "violation")


def _ranks(population: Any) -> Integers:
    return ranks_of(*_scores(population))


class _Survival:
    """The best of parents and children; or all children and the `elitism` best parents."""

    def __init__(self, elitism: int | None) -> None:
        self._elitism = elitism

    def do(self, problem: Any, merged: Any, n_survive: int, **_: Any) -> Any:
        if self._elitism is None:
            return merged[np.argsort(_ranks(merged))[:n_survive]]
        elite = np.argsort(_ranks(merged[:n_survive]))[: self._elitism]
        return merged[np.r_[elite, n_survive : len(merged)]]
