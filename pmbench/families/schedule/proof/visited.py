"""The branches that are already searched, which make others at the same place needless.

A *place* is the k-th stop at time t. A branch stands for every choice of one label a component. If
an earlier branch matches or beats the labels of all components, the new one is needless. If it does
so for all but one, then those labels of that one which it matches are needless.
"""

from typing import NamedTuple

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.compiling import compiled_step
from pmbench.families.schedule.proof.labels import BOUND, RULED_OUT, no_worse

_MOST_COMPARED = 200
_BRANCHES, _ROWS = range(2)


class Visited(NamedTuple):
    """Each place has a chain of branches, the last useful one first. Branch 0 ends a chain."""

    newest: Integers  # by place
    older: Integers  # by branch
    starts: Integers  # of the lists of labels, by branch and component, and one more
    labels: Floats  # their first three columns
    used: Integers  # branches and rows


def none_visited(places: int, components: int, memory_bytes: float) -> Visited:
    """Room for branches. Once it is full, no more are remembered.

    Args:
        places: The number of places.
        components: The number of components.
        memory_bytes: The room.
    """
    branches = int(memory_bytes / 8 / (components + 2) / 8) + 1
    rows = int(memory_bytes * 7 / 8 / 24)
    return Visited(
        np.zeros(places, np.int64),
        np.empty(branches, np.int64),
        np.empty((branches, components + 1), np.int64),
        np.empty((rows, 3)),
        np.array([1, 0]),
    )


@compiled_step
def strike_needless(
    visited: Visited, place: int, labels: Floats, starts: Integers, monotone: bool
) -> int:
    """Rule out the labels that earlier branches make needless, and return the work done.

    Args:
        visited: The earlier branches.
        place: Where the new branch stands.
        labels: All labels.
        starts: The first row of each of the new branch's lists, and the end of the last.
        monotone: As in `no_worse`.
    """
    branch, newer, work = visited.newest[place], 0, 0
    for _ in range(_MOST_COMPARED):
        if branch == 0:
            break
        theirs, unmatched, exception = visited.starts[branch], 0, 0
        for part in range(len(starts) - 1):
            for label in range(starts[part], starts[part + 1]):
                work += 1
                if not _matched(visited.labels, theirs, part, labels, label, monotone):
                    unmatched, exception = unmatched + 1, part
                    break
            if unmatched > 1:
                break
        if unmatched <= 1:
            for label in range(starts[exception], starts[exception + 1]):
                if _matched(visited.labels, theirs, exception, labels, label, monotone):
                    labels[label, BOUND] = RULED_OUT
        if unmatched == 0:
            if newer:
                visited.older[newer] = visited.older[branch]
                visited.older[branch], visited.newest[place] = visited.newest[place], branch
            break
        branch, newer = visited.older[branch], branch
    return work


@compiled_step
def _matched(
    rivals: Floats, starts: Integers, part: int, labels: Floats, label: int, monotone: bool
) -> bool:
    if labels[label, BOUND] == RULED_OUT:
        return True
    for rival in range(starts[part], starts[part + 1]):
        if no_worse(rivals, rival, labels, label, monotone):
            return True
    return False


@compiled_step
def remember(visited: Visited, place: int, labels: Floats, starts: Integers) -> None:
    """Add a branch, if there is room. The arguments are those of `strike_needless`."""
    branch, row = visited.used[_BRANCHES], visited.used[_ROWS]
    if branch == len(visited.older) or row + starts[-1] - starts[0] > len(visited.labels):
        return
    for part in range(len(starts)):
        visited.starts[branch, part] = row + starts[part] - starts[0]
    for label in range(starts[0], starts[-1]):
        for column in range(3):
            visited.labels[row, column] = labels[label, column]
        row += 1
    visited.older[branch], visited.newest[place] = visited.newest[place], branch
    visited.used[_BRANCHES], visited.used[_ROWS] = branch + 1, row
