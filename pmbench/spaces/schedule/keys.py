"""A schedule as the keys of a particle."""

from typing import TYPE_CHECKING

import numpy as np

from pmbench.arrays import Actions, Floats, Integers, Points
from pmbench.compiling import compiled
from pmbench.spaces.keys import Keys

if TYPE_CHECKING:
    from pmbench.spaces.schedule.space import Schedule


class StopKeys(Keys):
    """A schedule as a sequence of stops, so that a small step is a small change of plan.

    The last key sets the number of stops. Gene m holds one key for each component's action at
    stop m, and one for the share of the horizon that lies before it. The gene after the last stop
    gives the share that is left.
    """

    def __init__(self, space: "Schedule") -> None:
        super().__init__(space)
        self._components, self._periods = space.components, space.periods
        self.genes = space.periods + 1
        self.size = (space.components + 1) * self.genes + 1

    def _stops(self, keys: Floats) -> Integers:
        """Squared, which leaves more room for the small counts."""
        return np.minimum(keys[:, -1] ** 2 * self.genes, self._periods).astype(np.int64)

    def decode(self, keys: Floats) -> Points:
        return _place_stops(keys, self._stops(keys), self._components, self._periods)

    def encode(self, rng: np.random.Generator, points: Points) -> Floats:
        # Spare genes lean to acting after a full stretch, so that one more stop does something.
        keys = np.sqrt(rng.random((len(points), self.size)))
        for row, point in zip(keys, points, strict=True):
            grid, genes = point.reshape(self._components, -1), row[:-1].reshape(-1, self.genes)
            stops = np.flatnonzero(grid.any(axis=0))
            stretches = np.diff(stops + 1, prepend=0, append=self._periods)
            genes[:-1, : len(stops)] = (
                grid[:, stops] + rng.uniform(0.01, 0.99, (len(grid), len(stops)))
            ) / 3
            genes[-1, : len(stretches)] = stretches / stretches.max()
            row[-1] = np.sqrt((len(stops) + rng.uniform(0.01, 0.99)) / self.genes)
        return keys

    def genes_in_use(self, keys: Floats) -> Integers:
        return np.maximum(self._stops(keys) + 1, 2)

    def reorder(self, keys: Floats, order: Integers) -> Floats:
        genes = keys[:, :-1].reshape(len(keys), self._components + 1, self.genes)
        reordered = np.take_along_axis(genes, order[:, None, :], axis=2)
        return np.hstack([reordered.reshape(len(keys), self.size - 1), keys[:, -1:]])


@compiled
def _place_stops(keys: Floats, stops: Integers, components: int, periods: int) -> Actions:
    schedules = np.zeros((len(keys), components * periods), np.int8)
    genes = periods + 1
    for row in range(len(keys)):
        shares = keys[row, components * genes : components * genes + stops[row] + 1]
        total, elapsed = shares.sum() + 1e-300, 0.0
        for stop in range(stops[row]):
            elapsed += shares[stop]
            period = max(int(periods * elapsed / total + 0.5) - 1, 0)
            for part in range(components):
                schedules[row, part * periods + period] = min(
                    int(3 * keys[row, part * genes + stop]), 2
                )
    return schedules
