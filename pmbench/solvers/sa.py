"""Simulated annealing: Metropolis moves, one at a time, under geometric cooling."""

import math
from collections.abc import Callable
from typing import Annotated, ClassVar

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Points
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Scores, Task
from pmbench.inputs.validation import Count, Positive
from pmbench.solvers.parameters import SpaceOperators

Move = Callable[[np.random.Generator, Points], Points]

_PROBES = 50
_PENALTY_STEP = 1.002  # a move


class SimulatedAnnealing(SpaceOperators):
    """Simulated annealing.

    Args:
        temperature: The first temperature. Unset, it is the mean change over some trial moves.
        cooling: The factor after each level. Unset, it is fitted to the run's length.
        moves: The moves at each level.
        step: The spread of a normal step, as a share of the range, in place of the space's moves.
        min_temperature: Stop below it.
        iterations: Stop after this many moves.
        patience: Stop after this many levels without a new best.
    """

    temperature: Positive | None = None
    cooling: Annotated[float, Field(gt=0, le=1)] | None = None
    moves: Count = 50
    step: Positive | None = None
    min_temperature: Positive | None = None
    iterations: Count | None = None
    patience: Count | None = None

    tuning_ranges: ClassVar[Ranges] = {
        "cooling": Range(0.8, 0.999, optional=True),
        "moves": Range(5, 500, log=True),
        "step": Range(0.001, 0.5, log=True, optional=True),
    }

    def unused(self, task: Task) -> set[str]:
        return super().unused(task) | (set() if task.space.is_numeric else {"step"})

    def solve(self, run: Run) -> None:
        rng, move = run.rng, self._move(run)
        current, scores = self._first_point(run)
        violation, value = best = scores.key(0)
        temperature, penalty = self.temperature or 0.0, 0.0
        if self.temperature is None or run.task.constraints:
            count = min(_PROBES, run.budget // 10 + 1)
            probes = run.evaluate(move(rng, np.repeat(current, count, axis=0)))
            temperature = self.temperature or _typical(probes.values - value)
            penalty = _exchange_rate(scores, probes)
        hottest, least_penalty = temperature, penalty * 1e-6
        coolest = run.space.hints.final_temperature
        levels = max(min(run.remaining, self.iterations or run.remaining) / self.moves, 1.0)
        cooling = self.cooling or coolest ** (1 / levels)

        made = stale_levels = 0
        while True:
            if self.min_temperature is not None and temperature < self.min_temperature:
                run.stop("min_temperature")
            if stale_levels == self.patience:
                run.stop("patience")
            stale_levels += 1
            for _ in range(self.moves):
                if made == self.iterations:
                    run.stop("iterations")
                made += 1
                candidate = move(rng, current)
                key = new_violation, new_value = run.evaluate(candidate).key(0)
                rise = new_value - value + penalty * (new_violation - violation)
                if rise <= 0 or rise < temperature * rng.standard_exponential():
                    current, value, violation = candidate, new_value, new_violation
                if key < best:
                    best, stale_levels = key, 0
                # The penalty settles where the walk is feasible half of the time.
                if violation:
                    penalty = min(penalty * _PENALTY_STEP, 1e200)
                elif penalty > least_penalty:
                    penalty /= _PENALTY_STEP
            temperature *= cooling
            if self.cooling is None:  # the time limit may come before the budget's end
                temperature = min(temperature, hottest * coolest**run.time_used)

    def _first_point(self, run: Run) -> tuple[Points, Scores]:
        """One with finite scores, since moves are judged by the difference from it."""
        while True:
            point = self.first_points(run, 1)
            scores = run.evaluate(point)
            if math.isfinite(sum(scores.key(0))):
                return point, scores

    def _move(self, run: Run) -> Move:
        space = self.searched(run.space)
        if self.step is None or not space.is_numeric:
            return space.neighbours
        spread = self.step * (space.upper - space.lower)
        return lambda rng, points: space.repair(points + spread * rng.standard_normal(points.shape))


def _typical(changes: Floats) -> float:
    sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    return float(sizes.mean()) if len(sizes) else 1.0


def _exchange_rate(here: Scores, around: Scores) -> float:
    """How much value a unit of constraint is worth, at first sight."""
    if not around.constraints.size:
        return 0.0
    constraint_changes = (around.constraints - here.constraints).ravel()
    return _typical(around.values - here.values) / _typical(constraint_changes)
