"""Simulated annealing: Metropolis moves, one at a time, at a falling temperature."""

import math
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from pmbench.arrays import Floats
from pmbench.core.ranges import Range, Ranges
from pmbench.core.run import Run, Scores, Task
from pmbench.inputs.validation import Count, Positive
from pmbench.solvers.parameters import Screening
from pmbench.solvers.sa.forecast import Forecast, can_forecast
from pmbench.solvers.sa.walk import Move, Walk
from pmbench.spaces import Space

_PROBES = 50
_WARMTH_OF_A_SCREENED_START = 0.1  # more would melt what screening has found
_ACCEPTANCE = 0.15, 0.0004  # of uphill moves, at the run's start and end
_STEERING = 40  # how often in a run the temperature could change by a factor of e


class SimulatedAnnealing(Screening):
    """Simulated annealing.

    Args:
        temperature: The first temperature. Unset, it is the mean change over some trial moves.
        cooling: The factor after each level. Unset, it is fitted to the run's length.
        moves: The moves at each level.
        step: The spread of a normal step, as a share of the range, in place of the space's moves.
        forecast: Whether to reject a move unseen if earlier scores show that it will fail.
        min_temperature: Stop below it.
        iterations: Stop after this many moves.
        patience: Stop after this many levels without a new best.
    """

    tuning_ranges: ClassVar[Ranges] = {
        "cooling": Range(0.8, 0.999, optional=True),
        "moves": Range(5, 500, log=True),
        "step": Range(0.001, 0.5, log=True, optional=True),
    }

    temperature: Positive | None = None
    cooling: Annotated[float, Field(gt=0, le=1)] | None = None
    moves: Count = 50
    step: Positive | None = None
    forecast: bool = True
    min_temperature: Positive | None = None
    iterations: Count | None = None
    patience: Count | None = None

    def defaults(self, task: Task) -> dict[str, Any]:
        screening = 0 if self.temperature else super().defaults(task).get("screening", 0)
        return {"screening": screening // 3}

    def unused(self, task: Task) -> set[str]:
        needs = {"step": task.space.is_numeric, "forecast": can_forecast(task.space)}
        return super().unused(task) | {name for name, used in needs.items() if not used}

    def solve(self, run: Run) -> None:
        walk = self._begin(run)
        length = max(min(run.remaining, self.iterations or run.remaining), 1)
        hottest, coolest = walk.temperature, run.space.hints.final_temperature
        cooling = self.cooling or coolest ** (1 / max(length / self.moves, 1.0))
        is_steered = not (self.temperature or self.cooling) and _is_combinatorial(run.space)
        made = stale_levels = 0
        while True:
            if self.min_temperature is not None and walk.temperature < self.min_temperature:
                run.stop("min_temperature")
            if stale_levels == self.patience:
                run.stop("patience")
            if made == self.iterations:
                run.stop("iterations")
            moves = min(self.moves, self.iterations - made) if self.iterations else self.moves
            best = walk.best
            walk.advance(moves)
            made += moves
            stale_levels = 0 if walk.best < best else stale_levels + 1
            if is_steered:
                _steer(walk, max(made / length, run.time_used), max(moves / length, walk.pace()))
            elif self.cooling:
                walk.temperature *= cooling
            else:  # the time limit may come before the budget's end
                walk.temperature = min(walk.temperature * cooling, hottest * coolest**run.time_used)

    def _begin(self, run: Run) -> Walk:
        """A walk from a point with finite scores, with its temperature and penalty calibrated."""
        point, scores = self.first_scored(run, 1)
        while not math.isfinite(sum(scores.key(0))):
            point, scores = self.first_scored(run, 1)
        move = self._move(run)
        temperature, penalty = self.temperature, 0.0
        if temperature is None or run.task.constraints:
            count = min(_PROBES, run.budget // 10 + 1)
            probes = run.evaluate(move(run.rng, point.repeat(count, axis=0)))
            warmth = _WARMTH_OF_A_SCREENED_START if self.screening > 1 else 1.0
            temperature = temperature or warmth * _typical(probes.values - scores.values)
            penalty = _exchange_rate(scores, probes)
        forecast = None
        if self.forecast and can_forecast(run.space):
            forecast = Forecast(run.space, point, run.rng.random())
        return Walk(run, move, point, scores.key(0), temperature, penalty, forecast)

    def _move(self, run: Run) -> Move:
        space = self.searched(run.space)
        if self.step is None or not space.is_numeric:
            return space.neighbours
        spread = self.step * (space.upper - space.lower)
        return lambda rng, points: space.repair(points + spread * rng.standard_normal(points.shape))


def _is_combinatorial(space: Space) -> bool:
    """Whether it has many discrete moves, so that their acceptance says how far it has frozen."""
    is_discrete = bool(np.isfinite(space.value_counts).all())
    return space.size > 1 and is_discrete and not space.hints.rugged


def _steer(walk: Walk, progress: float, share_of_the_run: float) -> None:
    """Nudge the temperature towards the acceptance that is due at this `progress`."""
    first, last = _ACCEPTANCE
    wanted, acceptance = first * (last / first) ** progress, walk.uphill_acceptance()
    if acceptance is not None:
        gain = min(_STEERING * share_of_the_run, 0.3)
        walk.temperature *= math.exp(gain * max(1 - acceptance / wanted, -3))


def _typical(changes: Floats) -> float:
    sizes = np.abs(changes[np.isfinite(changes) & (changes != 0)])
    return float(sizes.mean()) if len(sizes) else 1.0


def _exchange_rate(here: Scores, around: Scores) -> float:
    """How much value a unit of constraint is worth, at first sight."""
    if not around.constraints.size:
        return 0.0
    constraint_changes = (around.constraints - here.constraints).ravel()
    return _typical(around.values - here.values) / _typical(constraint_changes)
