"""A Metropolis walk, with a penalty that adapts."""

from collections.abc import Callable

import numpy as np

from pmbench.arrays import Points
from pmbench.core.run import Run
from pmbench.solvers.sa.forecast import Forecast

Move = Callable[[np.random.Generator, Points], Points]

_PENALTY_STEP = 1.002  # a move
_MOST_DRAWN_AHEAD = 32
_ROUNDING = 1e-12


class Walk:
    """Moves from point to point, one evaluation a move.

    Args:
        run: The run to score through.
        move: Draws a neighbour for each row.
        point: Where it begins, as a batch of one.
        key: That point's violation and value.
        temperature: The mean rise that is accepted.
        penalty: What a unit of violation costs at first.
        forecast: Rejects hopeless moves unseen, if there is one.

    Attributes:
        best: The least key seen.
    """

    def __init__(
        self,
        run: Run,
        move: Move,
        point: Points,
        key: tuple[float, float],
        temperature: float,
        penalty: float,
        forecast: Forecast | None,
    ) -> None:
        self.best, self.temperature = key, temperature
        self._run, self._move, self._forecast = run, move, forecast
        self._point, self._key = point, key
        self._penalty, self._least_penalty = penalty, penalty * 1e-6
        # Neighbours are drawn some at a time, since a call costs more than a neighbour.
        self._drawn, self._next, self._ahead = point[:0], 0, 2
        self._rises: list[float] = []
        self._unseen = 0
        self._time_used = 0.0

    def advance(self, moves: int) -> None:
        """Evaluate this many `moves`, and make those that pass."""
        rng, evaluate, forecast = self._run.rng, self._run.evaluate, self._forecast
        (violation, value), penalty = self._key, self._penalty
        drawn, index, rises = self._drawn, self._next, list[float]()
        accepted = self._unseen = 0
        rounding, (least_violation, least_value) = _ROUNDING * abs(value), self.best
        for allowance in (self.temperature * rng.standard_exponential(moves)).tolist():
            if forecast:
                drawn, index, allowance = self._promising(drawn, index, penalty * violation)
            elif index >= len(drawn):
                drawn, index = self._draw(), 0
            candidate = drawn[index : index + 1]
            index += 1
            scores = evaluate(candidate)
            new_violation, new_value = scores.violation.item(), scores.objectives.item()
            if forecast:
                forecast.learn(self._point, candidate, new_value - value)
            rise = new_value - value + penalty * (new_violation - violation)
            if rise > rounding:
                rises.append(rise)
            if rise <= allowance:
                self._point, value, violation = candidate, new_value, new_violation
                index, accepted, rounding = len(drawn), accepted + 1, _ROUNDING * abs(value)
            if new_violation <= least_violation and (
                new_value < least_value or new_violation < least_violation
            ):
                self.best = least_violation, least_value = new_violation, new_value
            # The penalty settles where the walk is feasible half of the time.
            if violation:
                penalty *= _PENALTY_STEP if penalty < 1e200 else 1.0
            elif penalty > self._least_penalty:
                penalty /= _PENALTY_STEP
        self._key, self._penalty = (violation, value), penalty
        self._drawn, self._next, self._rises = drawn, index, rises
        self._ahead = min((moves + self._unseen) // (accepted + 1) + 1, _MOST_DRAWN_AHEAD)
        if forecast and forecast.is_useless():
            self._forecast = None

    def _draw(self) -> Points:
        return self._move(self._run.rng, self._point.repeat(self._ahead, 0))

    def _promising(self, drawn: Points, index: int, relief: float) -> tuple[Points, int, float]:
        """The next neighbour that may pass, and its allowance; `relief` is the penalty at stake."""
        assert self._forecast
        most = self._unseen + self._forecast.MOST_UNSEEN
        while True:
            if index >= len(drawn):
                drawn, index = self._draw(), 0
            found, allowance = self._forecast.first_promising(
                self._point, drawn, index, self.temperature, relief, most - self._unseen
            )
            self._unseen += found - index
            index = found
            if index < len(drawn):
                return drawn, index, allowance

    def uphill_acceptance(self) -> float | None:
        """The mean chance of the last level's uphill moves, the unseen ones too, if it had any."""
        tried = len(self._rises) + self._unseen
        chances = np.exp(-np.array(self._rises) / max(self.temperature, 1e-300))
        return float(chances.sum()) / tried if tried else None

    def pace(self) -> float:
        """The share of the time limit that has gone by since this was last asked."""
        before, self._time_used = self._time_used, self._run.time_used
        return self._time_used - before
