"""Simulated annealing: Metropolis moves, one at a time, under geometric cooling."""

from collections.abc import Callable
from typing import Annotated

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats, Points
from pmbench.core.run import Run, Scores, Task
from pmbench.core.solver import Operators, Solver, schedule_only
from pmbench.inputs.validation import Count, Positive
from pmbench.problem.spaces import ScheduleSpace

Move = Callable[[np.random.Generator, Points], Points]

_PROBES = 50
_LAST_TEMPERATURE = {"real": 1e-7, "integer": 1e-4, "schedule": 1e-3}  # as a share of the first
_PENALTY_STEP = 1.002  # a move


class SimulatedAnnealing(Solver):
    """Simulated annealing."""

    temperature: Positive | None = None
    cooling: Annotated[float, Field(gt=0, le=1)] | None = None
    moves: Count = 50
    step: Positive | None = None
    operators: Operators = "stop-aware"
    min_temperature: Positive | None = None
    iterations: Count | None = None
    patience: Count | None = None

    def unused(self, task: Task) -> set[str]:
        return {"step"} if task.space.kind == "schedule" else schedule_only(task, "operators")

    def solve(self, run: Run) -> None:
        rng, move = run.rng, self._move(run)
        current = run.sample(1, uniform=self.operators == "cell")
        scores = run.evaluate(current)
        violation, value = best = scores.key(0)
        temperature, penalty = self.temperature or 0.0, 0.0
        if self.temperature is None or run.task.constraints:
            probes = run.evaluate(
                move(rng, np.repeat(current, min(_PROBES, run.budget // 10 + 1), axis=0))
            )
            temperature = self.temperature or _typical(probes.values - value)
            penalty = _exchange_rate(scores, probes)
        least_penalty = penalty * 1e-6
        levels = max(run.remaining / self.moves, 1.0)
        cooling = self.cooling or _LAST_TEMPERATURE[run.space.kind] ** (1 / levels)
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

    def _move(self, run: Run) -> Move:
        space, step = run.space, self.step
        if isinstance(space, ScheduleSpace):
            return space.cell_neighbours if self.operators == "cell" else space.neighbours
        if step is None:
            return space.neighbours
        spread = step * (space.upper - space.lower)
        return lambda rng, points: space.repair(points + spread * rng.standard_normal(points.shape))


def _typical(changes: Floats) -> float:
    sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    return float(sizes.mean()) if len(sizes) else 1.0


def _exchange_rate(here: Scores, around: Scores) -> float:
    """How much value a unit of constraint is worth, at first sight."""
    if not around.constraints.size:
        return 0.0
    return _typical(around.values - here.values) / _typical(
        (around.constraints - here.constraints).ravel()
    )
