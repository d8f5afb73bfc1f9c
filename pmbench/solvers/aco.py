"""Ant colony optimisation: the Ant System for choices, ACO_R for real variables."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Integers, Points
from pmbench.core.run import Run, Task
from pmbench.core.solver import (
    Operators,
    Population,
    Restart,
    Solver,
    Stagnation,
    rounds,
    schedule_only,
)
from pmbench.inputs.validation import Count, NonNegative, Positive, Share
from pmbench.problem.spaces import ScheduleSpace
from pmbench.solvers.ant_choices import Choices
from pmbench.solvers.selection import by_weight, fitness

_ANT_SYSTEM = {
    "evaporation",
    "pheromone_exponent",
    "heuristic_exponent",
    "initial_pheromone",
    "exploration",
    "restart",
    "grid_points",
}
_ACO_R = {"archive_size", "locality", "spread"}
_DEPOSITING_ANTS = 6


class AntColony(Solver):
    """Ant colony optimisation: Ant System, or ACO_R on real boxes."""

    variant: Literal["ant-system", "aco-r"] = "ant-system"
    ants: Population = 50
    iterations: Count | None = None
    operators: Operators = "stop-aware"
    evaporation: Annotated[float, Field(gt=0, le=1)] = 0.1
    pheromone_exponent: Annotated[float, Field(ge=0, le=20)] = 1.0
    heuristic_exponent: Annotated[float, Field(ge=0, le=20)] = 0.0
    initial_pheromone: Positive = 1.0
    exploration: Share = 0.05
    restart: Restart = 30
    grid_points: Population = 500
    archive_size: Population = 30
    locality: Positive = 0.3
    spread: NonNegative = 0.85

    def defaults(self, task: Task) -> dict[str, Any]:
        space, given = task.space, self.model_fields_set
        if isinstance(space, ScheduleSpace):
            return {"exploration": min(0.05, 1.5 / space.periods)}
        few_values = (
            space.kind == "integer" and (space.upper - space.lower).max() < self.grid_points
        )
        wants_ant_system = self.variant == "ant-system" and given & {*_ANT_SYSTEM, "variant"}
        if wants_ant_system or (few_values and not given & {*_ACO_R, "variant"}):
            return {}
        return {"variant": "aco-r", "ants": 10}

    def unsuited(self, task: Task) -> str | None:
        if self.variant == "aco-r" and task.space.kind == "schedule":
            return "ACO_R takes no schedule problems"
        return super().unsuited(task)

    def unused(self, task: Task) -> set[str]:
        unused = schedule_only(task, "operators") | (
            _ANT_SYSTEM if self.variant == "aco-r" else _ACO_R
        )
        if task.space.size > 1:
            unused.add("heuristic_exponent")  # one choice among many has no value of its own
        if task.space.kind == "schedule":
            unused.add("grid_points")
        return unused

    def solve(self, run: Run) -> None:
        if self.variant == "aco-r":
            self._sample_around_archive(run)
        else:
            self._follow_trails(run)

    def _follow_trails(self, run: Run) -> None:
        choices = Choices(run.space, self.grid_points, self.operators == "stop-aware")
        appeal = choices.allowed.astype(float)
        if self.heuristic_exponent and run.space.size == 1:
            survey = run.evaluate(choices.decode(np.arange(appeal.shape[1])[:, None]))
            appeal *= fitness(survey.values, survey.violation) ** self.heuristic_exponent
        later = rounds(run, self.iterations, "iterations")
        while True:
            self._run_colony(run, choices, appeal, later)

    def _run_colony(self, run: Run, choices: Choices, appeal: Floats, later: Iterator[int]) -> None:
        """From fresh pheromone until the colony stagnates."""
        pheromone, stagnation = (
            np.full(appeal.shape, self.initial_pheromone),
            Stagnation(self.restart),
        )
        points = run.sample(self.ants, uniform=self.operators == "cell")
        paths = choices.encode(points)
        best_path, best_key = paths[0], (np.inf, np.inf)
        while True:
            scores = run.evaluate(points)
            next(later)
            if stagnation.has_set_in(scores):
                return
            order = scores.order()[: _DEPOSITING_ANTS - 1]
            if scores.key(order[0]) <= best_key:
                best_path, best_key = paths[order[0]], scores.key(order[0])
            # Deposits go by rank, not by 1/cost: values may be negative, or infeasible.
            pheromone *= 1 - self.evaporation
            for rank, path in enumerate([best_path, *paths[order]]):
                used = np.flatnonzero(choices.matters(path))
                pheromone[used, path[used]] += 1 - rank / _DEPOSITING_ANTS
            paths = self._walk(run.rng, pheromone, appeal, choices.allowed)
            points = choices.decode(paths)

    def _walk(
        self, rng: np.random.Generator, pheromone: Floats, appeal: Floats, allowed: Points
    ) -> Integers:
        trail = pheromone + 1e-12
        weights = (
            trail / trail.max(axis=1, keepdims=True)
        ) ** self.pheromone_exponent * appeal + 1e-300 * allowed
        followed, explored = (each / each.sum(axis=1, keepdims=True) for each in (weights, allowed))
        edges = np.cumsum((1 - self.exploration) * followed + self.exploration * explored, axis=1)
        draws = rng.random((self.ants, len(edges))) * edges[:, -1]
        if edges.shape[1] <= 3:  # many cells with few options: faster without a search
            counted: Integers = sum(
                (draws >= edge for edge in edges.T[:-1]), np.zeros(draws.shape, np.int8)
            )
            return counted
        return np.transpose(
            [np.searchsorted(row, drawn) for row, drawn in zip(edges, draws.T, strict=True)]
        )

    def _sample_around_archive(self, run: Run) -> None:
        """Socha and Dorigo's ACO_R: the pheromone is a mixture of normal laws around the best points."""
        size, rng = self.archive_size, run.rng
        weights = np.exp(-0.5 * (np.arange(size) / (self.locality * size)) ** 2)
        archive = run.sample(size).astype(float)
        scores = run.evaluate(archive)
        values, violation = scores.values, scores.violation
        for _ in rounds(run, self.iterations, "iterations"):
            kept = np.lexsort((values, violation))[:size]
            archive, values, violation = archive[kept], values[kept], violation[kept]
            guides = archive[by_weight(rng, weights, self.ants)]
            distances = np.array([np.abs(archive - guide).sum(axis=0) for guide in guides]) / (
                size - 1
            )
            ants = guides + self.spread * distances * rng.standard_normal(guides.shape)
            ants = np.clip(ants, run.space.lower, run.space.upper)
            scores = run.evaluate(ants)
            archive = np.concatenate([archive, ants])
            values, violation = np.r_[values, scores.values], np.r_[violation, scores.violation]
