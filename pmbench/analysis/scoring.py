"""Measures of a front against a reference front. All objectives are minimised."""

import moocore
import numpy as np

from pmbench.arrays import Flags, Floats
from pmbench.core.hypervolume import Scale as Scale

SAME = 1e-9  # relative; closer values are equal up to rounding


def non_dominated(points: Floats) -> Floats:
    """Sorted by the first objective."""
    kept: Floats = moocore.filter_dominated(points) if len(points) else points
    return kept[np.argsort(kept[:, 0])]


def covered(points: Floats, front: Floats, tolerance: float = SAME) -> Flags:
    """Which `points` the sorted, non-dominated `front` matches or beats, within a `tolerance`."""
    relaxed = points + tolerance * np.abs(points)
    if points.shape[1] > 2:
        return np.array([(front <= point).all(axis=1).any() for point in relaxed], dtype=bool)
    cheaper = np.searchsorted(front[:, 0], relaxed[:, 0], side="right")
    reached: Flags = np.r_[np.inf, front[:, 1]][cheaper] <= relaxed[:, 1]
    return reached


def cost_gap(front: Floats, reference: Floats) -> float:
    """The median, over the `reference`, of how much dearer the `front` is at equal quality."""
    wanted = reference[:, 1] + 1e-12 * np.abs(reference[:, 1])
    first_as_good = np.searchsorted(-front[:, 1], -wanted)
    excess = np.r_[front[:, 0], np.inf][first_as_good] - reference[:, 0]
    return float(np.median(excess / np.where(reference[:, 0] > 0, reference[:, 0], 1.0)))
