"""Ant colony optimisation: the Ant System for choices, ACO_R for real variables."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from pmbench.arrays import Flags, Floats
from pmbench.core.ranges import Choices, Range, Ranges
from pmbench.core.run import Run, Task
from pmbench.inputs import limits
from pmbench.inputs.validation import Count, NonNegative, Positive, Share
from pmbench.solvers.parameters import Population, Restart, Screening
from pmbench.solvers.selection import by_weight, fitness
from pmbench.solvers.stopping import Stagnation, rounds
from pmbench.spaces.construction import Construction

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
_FEW_VARIABLES = 10
_DECISIVE = {"ants": 25, "evaporation": 0.3, "initial_pheromone": 0.05}


class AntColony(Screening):
    """Ant colony optimisation: Ant System, or ACO_R on real boxes.

    Args:
        variant: `ant-system` lays trails on choices; `aco-r` samples around good points.
        ants: The ants of an iteration.
        iterations: Stop after this many, the first included.
        evaporation: The share of the pheromone that fades in each.
        pheromone_exponent: The weight of the trails.
        heuristic_exponent: For one variable, the weight of 1/value.
        initial_pheromone: Every trail's first strength.
        exploration: The chance of a uniform choice.
        restart: Start afresh after this many iterations without improvement; 0 never does.
        grid_points: The most values that a numeric variable gets.
        archive_size: ACO_R's k.
        locality: Its q.
        spread: Its ξ.
    """

    variant: Literal["ant-system", "aco-r"] = "ant-system"
    ants: Population = 50
    iterations: Count | None = None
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

    tuning_ranges: ClassVar[Ranges] = {
        "variant": Choices(["ant-system", "aco-r"]),
        "ants": Range(5, 200, log=True),
        "evaporation": Range(0.02, 0.8, log=True),
        "pheromone_exponent": Range(0.5, 3),
        "exploration": Range(0.001, 0.2, log=True, optional=True),
        "restart": Range(5, 200, log=True),
        "archive_size": Range(10, 100, log=True),
        "locality": Range(0.01, 1, log=True),
        "spread": Range(0.3, 1.3),
    }

    def defaults(self, task: Task) -> dict[str, Any]:
        space, given = task.space, self.model_fields_set
        few_values = space.value_counts.max() <= self.grid_points
        wants_ant_system = self.variant == "ant-system" and given & {*_ANT_SYSTEM, "variant"}
        wants_aco_r = given & {*_ACO_R, "variant"}
        if not space.is_numeric or wants_ant_system or (few_values and not wants_aco_r):
            # Among many decisions, a colony that is slow to agree never builds a good point.
            # Positions of an ordering constrain each other, and there haste does harm.
            is_long = space.size > _FEW_VARIABLES and (space.hints.rugged or space.is_numeric)
            decisive = _DECISIVE if is_long else {}
            return super().defaults(task) | decisive | {"exploration": space.exploration}
        return {"variant": "aco-r", "ants": 10}

    def unsuited(self, task: Task) -> str | None:
        if self.variant == "aco-r" and not task.space.is_numeric:
            return f"ACO_R takes no {task.space.kind} problems"
        trails = task.space.size * min(task.space.value_counts.max(), task.space.size)
        if not task.space.is_numeric and trails > limits.POPULATION_CELLS:
            return "the space has too many trails"
        return super().unsuited(task)

    def unused(self, task: Task) -> set[str]:
        unused = super().unused(task) | (_ANT_SYSTEM if self.variant == "aco-r" else _ACO_R)
        if task.space.size > 1:
            unused.add("heuristic_exponent")  # one choice among many has no value of its own
        if not task.space.has_ranges:
            unused.add("grid_points")
        return unused

    def solve(self, run: Run) -> None:
        if self.variant == "aco-r":
            self._sample_around_archive(run)
        else:
            self._follow_trails(run)

    def _follow_trails(self, run: Run) -> None:
        choices = self.searched(run.space).construction(self.grid_points)
        appeal = choices.allowed.astype(float)
        if self.heuristic_exponent and len(appeal) == 1:
            survey = run.evaluate(choices.decode(np.arange(appeal.shape[1])[:, None]))
            appeal *= fitness(survey.values, survey.violation) ** self.heuristic_exponent
        later = rounds(run, self.iterations, "iterations")
        while True:
            self._run_colony(run, choices, appeal, later)

    def _run_colony(
        self, run: Run, choices: Construction, appeal: Floats, later: Iterator[int]
    ) -> None:
        """From fresh pheromone until the colony stagnates."""
        pheromone, stagnation = (
            np.full(appeal.shape, self.initial_pheromone),
            Stagnation(self.restart),
        )
        points, scores = self.first_scored(run, self.ants)
        paths = choices.encode(points)
        best_path, best_key = paths[0], (np.inf, np.inf)
        while True:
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
            chances = self._chances(pheromone, appeal, choices.allowed)
            paths = choices.walk(run.rng, chances, self.ants)
            scores = run.evaluate(choices.decode(paths))

    def _chances(self, pheromone: Floats, appeal: Floats, allowed: Flags) -> Floats:
        """For each decision, the chance of each option."""
        trail = pheromone + 1e-12
        strength = (trail / trail.max(axis=1, keepdims=True)) ** self.pheromone_exponent
        weights = strength * appeal + 1e-300 * allowed
        followed = weights / weights.sum(axis=1, keepdims=True)
        explored = allowed / allowed.sum(axis=1, keepdims=True)
        chances: Floats = (1 - self.exploration) * followed + self.exploration * explored
        return chances

    def _sample_around_archive(self, run: Run) -> None:
        """Socha and Dorigo's ACO_R: the pheromone is a mix of normal laws around good points."""
        size, rng = self.archive_size, run.rng
        weights = np.exp(-0.5 * (np.arange(size) / (self.locality * size)) ** 2)
        points, scores = self.first_scored(run, size)
        archive = points.astype(float)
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
