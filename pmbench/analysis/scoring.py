"""Measures of a front against a reference front. All objectives are minimised."""

import moocore
import numpy as np

from pmbench.arrays import Flags, Floats

_CORNER = 1.1
_MOST_EXACT_OBJECTIVES = 5
SAME = 1e-9  # relative; closer values are equal up to rounding


class Scale:
    """Maps the reference front's ranges to [0, 1]: the one scale on which all solvers are measured."""

    def __init__(self, reference: Floats) -> None:
        self.reference = reference
        self._low, span = reference.min(axis=0), np.ptp(reference, axis=0)
        self._span = np.where(span > 0, span, np.where(self._low != 0, np.abs(self._low), 1.0))
        self._volume = self.hypervolume(reference)

    def __call__(self, points: Floats) -> Floats:
        scaled: Floats = (points - self._low) / self._span
        return scaled

    def hypervolume(self, points: Floats) -> float:
        if not len(points):
            return 0.0
        measure = (
            moocore.hypervolume if points.shape[1] <= _MOST_EXACT_OBJECTIVES else moocore.hv_approx
        )
        return float(measure(self(points), ref=np.full(points.shape[1], _CORNER)))

    def hypervolume_ratio(self, points: Floats) -> float:
        return self.hypervolume(points) / self._volume

    def igd_plus(self, points: Floats) -> float:
        return (
            float(moocore.igd_plus(self(points), ref=self(self.reference)))
            if len(points)
            else np.inf
        )

    def epsilon(self, points: Floats) -> float:
        return (
            float(moocore.epsilon_additive(self(points), ref=self(self.reference)))
            if len(points)
            else np.inf
        )


def non_dominated(points: Floats) -> Floats:
    """Sorted by the first objective."""
    kept: Floats = moocore.filter_dominated(points) if len(points) else points
    return kept[np.argsort(kept[:, 0])]


def covered(points: Floats, front: Floats, tolerance: float = SAME) -> Flags:
    """For each point, whether some point of `front` (sorted, non-dominated) is as good in every objective."""
    relaxed = points + tolerance * np.abs(points)
    if points.shape[1] > 2:
        return np.array([(front <= point).all(axis=1).any() for point in relaxed], dtype=bool)
    cheaper = np.searchsorted(front[:, 0], relaxed[:, 0], side="right")
    reached: Flags = np.r_[np.inf, front[:, 1]][cheaper] <= relaxed[:, 1]
    return reached


def cost_gap(front: Floats, reference: Floats) -> float:
    """The median, over reference points, of how much dearer the front is at that reliability or more."""
    first_as_reliable = np.searchsorted(-front[:, 1], -reference[:, 1] * (1 - 1e-12))
    excess = np.r_[front[:, 0], np.inf][first_as_reliable] - reference[:, 0]
    return float(np.median(excess / np.where(reference[:, 0] > 0, reference[:, 0], 1.0)))
