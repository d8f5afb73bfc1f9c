"""A label is one component's plan up to a stop. Each component keeps its own list of them."""

import numpy as np

from pmbench.arrays import Actions, Floats, Integers
from pmbench.compiling import compiled_step

# Columns of a label. FEES is the part of its cost that is for actions. BOUND is on its finished
# cost + price · failures. ORIGIN is 3 · the row of the label that it extends + its last action.
COST, FAILURES, SCALED_AGE, AGE_NOW, POWER, FEES, BOUND, ORIGIN = range(8)
COLUMNS = 8
RULED_OUT = np.inf  # as a bound
TIE = 1 + 1e-14  # sums of the same terms in another order differ by this factor


@compiled_step
def no_worse(rivals: Floats, rival: int, labels: Floats, label: int, monotone: bool) -> bool:
    """Whether one label makes another needless.

    Args:
        rivals: Labels, or their first three columns.
        rival: A row of them.
        labels: The same, or others at the same stop.
        label: A row of those.
        monotone: Whether fewer failures never hurt. If they can, only equal futures compare.
    """
    if rivals[rival, COST] > labels[label, COST] * TIE:
        return False
    for column in (FAILURES, SCALED_AGE):
        theirs, own = rivals[rival, column], labels[label, column]
        if theirs > own * TIE or (not monotone and own > theirs * TIE):
            return False
    return True


@compiled_step
def insert(labels: Floats, first: int, end: int, monotone: bool) -> int:
    """Put the label in row `end` into the list before it, and return the list's new end.

    The list stays in order of cost, and free of needless labels.

    Args:
        labels: All labels.
        first: The list's first row.
        end: One past its last.
        monotone: As in `no_worse`.
    """
    for rival in range(end - 1, first - 1, -1):
        if no_worse(labels, rival, labels, end, monotone):
            return end
    kept = first
    for row in range(first, end + 1):
        if row == end or not no_worse(labels, end, labels, row, monotone):
            if kept < row:
                for column in range(COLUMNS):
                    labels[kept, column] = labels[row, column]
            kept += 1
    row = kept - 1
    while row > first and labels[row - 1, COST] > labels[row, COST]:
        for column in range(COLUMNS):
            earlier = labels[row - 1, column]
            labels[row - 1, column], labels[row, column] = labels[row, column], earlier
        row -= 1
    return kept


@compiled_step
def drop_worst(labels: Floats, first: int, end: int) -> float:
    """Take the least useful label out of a list, and return its bound.

    The knapsack needs labels with low bounds and varied costs. So a label's use is its distance in
    cost from the nearest one with a lower bound, over its excess above the lowest bound.

    Args:
        labels: All labels.
        first: The list's first row.
        end: One past its last, before the drop.
    """
    lowest = np.inf
    for row in range(first, end):
        lowest = min(lowest, labels[row, BOUND])
    worst, least_use = end - 1, np.inf
    for row in range(first, end):
        cost, excess = labels[row, COST], labels[row, BOUND] - lowest
        for step in (-1, 1):
            other = row + step
            while first <= other < end and labels[other, BOUND] > labels[row, BOUND]:
                other += step
            if first <= other < end and abs(labels[other, COST] - cost) < least_use * excess:
                worst, least_use = row, abs(labels[other, COST] - cost) / excess
    bound: float = labels[worst, BOUND]
    for row in range(worst, end - 1):
        for column in range(COLUMNS):
            labels[row, column] = labels[row + 1, column]
    return bound


@compiled_step
def strike_above_chords(labels: Floats, first: int, end: int) -> None:
    """Rule out the labels that a younger and an older one with the same fees beat between them.

    The failures to come are concave in the scaled age. So if a label's failures lie above the chord
    from one to the other, then whatever follows, one of those two ends with no more failures.

    Args:
        labels: All labels.
        first: The list's first row.
        end: One past its last.
    """
    for row in range(first, end):
        age, failures, fees = labels[row, SCALED_AGE], labels[row, FAILURES], labels[row, FEES]
        from_younger, to_older = np.inf, -np.inf  # the steepest falls in failures: least, greatest
        for other in range(first, end):
            apart = labels[other, SCALED_AGE] - age
            if labels[other, FEES] <= fees * TIE and apart != 0:
                fall = (failures - labels[other, FAILURES]) / apart
                if apart < 0:
                    from_younger = min(from_younger, fall)
                else:
                    to_older = max(to_older, fall)
        if to_older > from_younger + 1e-9 * abs(from_younger):
            labels[row, BOUND] = RULED_OUT


@compiled_step
def strike_empty_stop(labels: Floats, starts: Integers) -> None:
    """A stop without an action only adds cost. So if at most one component can act, it must.

    Args:
        labels: All labels.
        starts: The first row of each component's list at the stop, and the end of the last.
    """
    acting, last = 0, 0
    for part in range(len(starts) - 1):
        for label in range(starts[part], starts[part + 1]):
            if int(labels[label, ORIGIN]) % 3:
                acting, last = acting + 1, part
                break
        if acting > 1:
            return
    for label in range(starts[last], starts[last + 1]):
        if int(labels[label, ORIGIN]) % 3 == 0:
            labels[label, BOUND] = RULED_OUT


@compiled_step
def tidy(labels: Floats, starts: Integers, least: Floats, cutoff: float) -> bool:
    """Note each list's least bound and drop the hopeless labels. False if no choice is wanted.

    Args:
        labels: All labels.
        starts: The first row of each component's list, and the end of the last. They move.
        least: Gets each list's least bound.
        cutoff: A wanted choice has a sum of bounds under this.
    """
    slack = cutoff
    for part in range(len(least)):
        least[part] = np.inf
        for label in range(starts[part], starts[part + 1]):
            least[part] = min(least[part], labels[label, BOUND])
        slack -= least[part]
    if slack <= 0:
        return False
    kept = starts[0]
    for part in range(len(least)):
        first, starts[part] = starts[part], kept
        for label in range(first, starts[part + 1]):
            if labels[label, BOUND] - least[part] < slack:
                for column in range(COLUMNS):
                    labels[kept, column] = labels[label, column]
                kept += 1
    starts[-1] = kept
    return True


@compiled_step
def trace(labels: Floats, times: Integers, choices: Integers, grids: Actions) -> None:
    """Write out the plans of a leaf's labels.

    Args:
        labels: All labels.
        times: The periods that have passed at each stop.
        choices: A label of the leaf, by schedule and component.
        grids: Gets the actions, by schedule, component and period.
    """
    for schedule in range(choices.shape[0]):
        for part in range(choices.shape[1]):
            origin = int(labels[choices[schedule, part], ORIGIN])
            for stop in range(len(times) - 1, -1, -1):
                origin = int(labels[origin // 3, ORIGIN])
                grids[schedule, part, times[stop] - 1] = origin % 3
