"""How an ant builds a schedule."""

import numpy as np

from pmbench.arrays import Flags, Integers, Points
from pmbench.spaces.construction import Construction
from pmbench.spaces.schedule.actions import REPLACE


class CellConstruction(Construction):
    """An action for each of `components` × `periods` cells."""

    def __init__(self, components: int, periods: int) -> None:
        self._components, self._periods = components, periods
        self.allowed = np.ones((components * periods, REPLACE + 1), bool)

    def decode(self, paths: Integers) -> Points:
        return paths

    def encode(self, points: Points) -> Integers:
        return points.astype(np.int64)


class StopConstruction(CellConstruction):
    """An action for each cell, and then whether each period is a stop."""

    def __init__(self, components: int, periods: int) -> None:
        super().__init__(components, periods)
        self.allowed = np.vstack([self.allowed, np.tile([True, True, False], (periods, 1))])

    def decode(self, paths: Integers) -> Points:
        rows = paths.reshape(len(paths), -1, self._periods)
        schedules: Points = (rows[:, :-1] * rows[:, -1:]).reshape(len(paths), -1)
        return schedules

    def encode(self, points: Points) -> Integers:
        stops = points.reshape(len(points), -1, self._periods).any(axis=1)
        return np.hstack([super().encode(points), stops])

    def matters(self, path: Integers) -> Flags:
        """An action chosen outside a stop has no effect."""
        stops = path[-self._periods :] > 0
        return np.append(np.tile(stops, self._components), np.ones(self._periods, bool))
