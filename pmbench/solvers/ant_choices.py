"""A search space as the choices along an ant's path."""

import numpy as np

from pmbench.arrays import Integers, Points
from pmbench.problem.spaces import ScheduleSpace, Space


class Choices:
    """What an ant decides: a grid value for each variable and, stop-aware, whether each period is a stop."""

    def __init__(self, space: Space, grid_points: int, stop_aware: bool) -> None:
        self._space = space
        self._periods = space.periods if stop_aware and isinstance(space, ScheduleSpace) else 0
        widest = int((space.upper - space.lower).max()) + 1
        options = {"real": grid_points, "integer": min(widest, grid_points), "schedule": widest}[
            space.kind
        ]
        self._step = (space.upper - space.lower) / max(options - 1, 1)
        self.allowed = np.ones((space.size + self._periods, options), bool)
        self.allowed[space.size :, 2:] = False

    def decode(self, paths: Integers) -> Points:
        space = self._space
        if space.kind != "schedule":
            return space.repair(space.lower + paths * self._step)
        if not self._periods:
            return paths
        rows = paths.reshape(len(paths), -1, self._periods)
        schedules: Points = (rows[:, :-1] * rows[:, -1:]).reshape(len(paths), -1)
        return schedules

    def encode(self, points: Points) -> Integers:
        steps = (points - self._space.lower) / np.where(self._step > 0, self._step, 1)
        paths: Integers = np.rint(steps).astype(np.int64)
        if not self._periods:
            return paths
        return np.hstack([paths, paths.reshape(len(paths), -1, self._periods).any(axis=1)])

    def matters(self, path: Integers) -> Points:
        """An action chosen outside a stop has no effect, so it earns no pheromone."""
        if not self._periods:
            return np.ones(len(path), bool)
        stops = path[-self._periods :] > 0
        return np.append(
            np.tile(stops, self._space.size // self._periods), np.ones(self._periods, bool)
        )
