"""What a run hands back for the points that it has scored."""

from collections.abc import Iterator
from itertools import chain, repeat
from typing import Any, NamedTuple

import numpy as np

from pmbench.arrays import Floats, Integers
from pmbench.core.toolbox import INFEASIBLE

_BLANKS_AT_ONCE = 128


class Scores(NamedTuple):
    """The scores of a batch, one row a point. One that could not be scored is infinite in all.

    Attributes:
        objectives: One column an objective, all minimised.
        constraints: One column a constraint, met where at most 0.
        violation: The sum of the positive constraints.
    """

    objectives: Floats
    constraints: Floats
    violation: Floats

    @property
    def values(self) -> Floats:
        """The first, and usually only, objective."""
        return self.objectives[:, 0]

    def order(self) -> Integers:
        """Row indices, best first: the feasible by value, then the others by violation."""
        return np.lexsort((self.values, self.violation))

    def key(self, row: int) -> tuple[float, float]:
        """For comparing the point in `row` with those of other batches, in that same order."""
        return self.violation.item(row), self.objectives.item(row, 0)

    def finite(self) -> "Scores":
        """These scores with 1e30 in place of infinity, for a library that would subtract them."""
        if np.isfinite(self.violation).all() and np.isfinite(self.objectives).all():
            return self
        return Scores(*(np.where(part == np.inf, INFEASIBLE, part) for part in self))


Blank = tuple[Scores, Any, int]


def blank_scores(constraints: int) -> Iterator[Blank]:
    """Scores for one point each, with one objective and no or one of `constraints`, to fill in.

    Each comes with some cells, and the place in them of its value, constraint and violation, which
    follow each other. Made in bulk, they cost less than half of what three new arrays do.
    """
    return chain.from_iterable(map(_some_blanks, repeat(constraints)))


def _some_blanks(constraints: int) -> Iterator[Blank]:
    block = np.empty((_BLANKS_AT_ONCE, 1, 3))
    arrays = zip(block[..., :1], block[..., 1 : 1 + constraints], block[..., 2], strict=True)
    scores = map(tuple.__new__, repeat(Scores), arrays)
    return zip(scores, repeat(block.ravel().data), range(0, block.size, 3))
