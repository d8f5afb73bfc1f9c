"""Measures of a front against a reference front. All objectives are minimised."""

import moocore
import numpy as np

from pmbench.arrays import Flags, Floats, Integers
from pmbench.core.hypervolume import CORNER
from pmbench.core.hypervolume import Scale as Scale

SAME = 1e-9  # relative; closer values are equal up to rounding
LADDER = 10.0 ** -np.arange(1, 6.5, 0.5)  # targets: losses from 10% to 0.0001%
TOLERANCE = 1e-6  # smaller losses tie, unless the experiment sets another
_MOST_CELLS = 2_000_000
_STRETCH = 400


def non_dominated(points: Floats) -> Floats:
    """Those of the `points` that no other beats, sorted by the first objective."""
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


def igd_plus(scale: Scale, front: Floats) -> float:
    """The IGD+ on a `scale` of a sorted, non-dominated `front`.

    With two objectives, each stretch of a long reference is measured only against the points
    beside it and their two neighbours: any other point is further from all of that stretch.
    """
    reference = scale.reference
    if reference.shape[1] > 2 or len(reference) < 2 * _STRETCH or not len(front):
        return scale.igd_plus(front)
    points, total = scale(front), 0.0
    for stretch in np.array_split(scale(reference), len(reference) // _STRETCH):
        first = max(int(points[:, 0].searchsorted(stretch[0, 0], "right")) - 1, 0)
        last = max(int((-points[:, 1]).searchsorted(-stretch[-1, 1])), first)
        total += len(stretch) * moocore.igd_plus(points[first : last + 1], ref=stretch)
    return float(total / len(reference))


def growing_hypervolume(scale: Scale, points: Floats, ends: Integers) -> Floats:
    """The hypervolume ratio on a `scale` of the first so many `points`, for each of the `ends`."""
    if points.shape[1] == 2 and len(points) * len(ends) <= _MOST_CELLS:
        scaled = np.minimum(scale(points), CORNER)
        order = np.argsort(scaled[:, 0])
        widths = np.diff(scaled[order, 0], append=CORNER)
        heights = np.where(order < ends[:, None], CORNER - scaled[order, 1], 0.0)
        areas = (np.maximum.accumulate(heights, axis=1) * widths).sum(axis=1)
        return np.asarray(areas / scale.volume)
    ratios, front = [], points[:0]
    for batch in np.split(points, ends[:-1]):
        front = non_dominated(np.concatenate([front, batch]))
        ratios.append(scale.hypervolume_ratio(front))
    return np.array(ratios)


def distances_to_box(scale: Scale, points: Floats) -> Floats:
    """How far each of the `points` is, on a `scale`, from adding any hypervolume."""
    return np.asarray(np.hypot.reduce(np.maximum(scale(points) - CORNER, 0), axis=1))
