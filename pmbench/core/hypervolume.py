"""The scale of a front, and its indicators. All objectives are minimised."""

import moocore
import numpy as np

from pmbench.arrays import Floats

CORNER = 1.1
_MOST_EXACT_OBJECTIVES = 5


class Scale:
    """Maps the ranges of a `reference` front to [0, 1]: the scale on which all are measured."""

    def __init__(self, reference: Floats) -> None:
        self.reference = reference
        self._low, span = reference.min(axis=0), np.ptp(reference, axis=0)
        self._span = np.where(span > 0, span, np.where(self._low != 0, np.abs(self._low), 1.0))
        self.volume = self.hypervolume(reference)

    def __call__(self, points: Floats) -> Floats:
        scaled: Floats = (points - self._low) / self._span
        return scaled

    def hypervolume(self, points: Floats) -> float:
        """The volume that the `points` dominate, up to 1.1 in every objective."""
        if not len(points):
            return 0.0
        measure = (
            moocore.hypervolume if points.shape[1] <= _MOST_EXACT_OBJECTIVES else moocore.hv_approx
        )
        return float(measure(self(points), ref=np.full(points.shape[1], CORNER)))

    def hypervolume_ratio(self, points: Floats) -> float:
        """That, over the reference front's."""
        return self.hypervolume(points) / self.volume

    def igd_plus(self, points: Floats) -> float:
        """The mean distance by which the `points` miss the reference's."""
        return (
            float(moocore.igd_plus(self(points), ref=self(self.reference)))
            if len(points)
            else np.inf
        )

    def epsilon(self, points: Floats) -> float:
        """The least shift that would let the `points` match or beat the reference."""
        return (
            float(moocore.epsilon_additive(self(points), ref=self(self.reference)))
            if len(points)
            else np.inf
        )

    def doubt(self, bound: Floats) -> float:
        """The share of an outer `bound`'s hypervolume that the reference front does not reach."""
        return max(1 - 1 / self.hypervolume_ratio(np.concatenate([bound, self.reference])), 0.0)
