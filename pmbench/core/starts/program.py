"""Builds an integer program in which a binary column chooses each start of each job."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from pmbench.arrays import Floats, Integers, Points
from pmbench.core.proof import ProofLimits
from pmbench.processes.highs import Program

_BYTES_AN_ENTRY = 400  # what HiGHS comes to hold, with its copies and cuts


class TooLarge(Exception):
    """The program would not fit into the memory or the time of its proof."""


class StartsProgram:
    """An option is one start of one job. The first columns are the options, in that order.

    Args:
        earliest: Each job's first start.
        latest: Its last.
        limits: Those of the proof. Adding rows beyond them raises TooLarge.

    Attributes:
        owners: Each option's job.
        starts: Each option's start.
        costs: Each column's, to be set.
        offset: The objective of a solution that costs nothing.
        scale: What a cost of 1 adds to the objective. Choose it so that the optimum costs a
            thousand or more, since the tolerances of HiGHS are absolute.
        room: How many more entries fit.
    """

    def __init__(self, earliest: Integers, latest: Integers, limits: ProofLimits) -> None:
        counts = latest - earliest + 1
        self._zeroth = np.cumsum(counts) - counts - earliest  # the column that start 0 would have
        self.owners = np.repeat(np.arange(len(counts)), counts)
        options = np.arange(len(self.owners))
        self.starts = options - self._zeroth[self.owners]
        self.costs, self.offset, self.scale = np.zeros(len(options)), 0.0, 1.0
        self.room, self._limits = limits.memory_bytes / _BYTES_AN_ENTRY, limits
        self._upper, self._is_whole = [np.ones(len(options))], [np.ones(len(options), bool)]
        self._row_count = 0
        self._entries: list[list[Points]] = []
        self._row_bounds: list[Floats] = []
        self.add_rows(np.ones(len(counts)), 1, (self.owners, options, 1))

    def add_columns(self, costs: ArrayLike, upper: ArrayLike, is_whole: bool = False) -> Integers:
        """Add a column from 0 to `upper` for each of the `costs`, and return their numbers."""
        first, self.costs = len(self.costs), np.append(self.costs, costs)
        self._upper.append(np.broadcast_to(upper, len(self.costs) - first))
        self._is_whole.append(np.full(len(self.costs) - first, is_whole))
        return np.arange(first, len(self.costs))

    def add_rows(
        self, lower: ArrayLike, upper: ArrayLike, *terms: tuple[ArrayLike, ArrayLike, ArrayLike]
    ) -> None:
        """Add rows between `lower` and `upper`, of which at least one gives their number.

        Each of the `terms` is rows (from 0), columns and values, which are broadcast together.
        """
        bounds = np.array(np.broadcast_arrays(lower, upper), float).reshape(2, -1)
        for term in terms:
            rows, columns, values = (each.ravel() for each in np.broadcast_arrays(*term))
            kept = values != 0
            self.room -= np.count_nonzero(kept)
            if self.room < 0 or self._limits.expired():
                raise TooLarge
            self._entries.append([rows[kept] + self._row_count, columns[kept], values[kept]])
        self._row_bounds.append(bounds)
        self._row_count += bounds.shape[1]

    def rule_out(self, plan: Points) -> None:
        """Forbid the `plan`, a start for each job, and no other."""
        self.add_rows(-np.inf, len(plan) - 1, (0, self._zeroth + plan, 1))

    def plan_of(self, solution: Floats) -> Integers:
        """The starts that a `solution` of the program chooses."""
        plan: Integers = self.starts[solution[: len(self.starts)] > 0.5]
        return plan

    def finished(self, plan: Points | None) -> Program:
        """The program for HiGHS, which begins from the `plan` if there is one."""
        rows, columns, values = map(np.concatenate, zip(*self._entries, strict=True))
        shape = self._row_count, len(self.costs)
        matrix = sparse.csr_array((values.astype(float), (rows, columns)), shape)
        return Program(
            self.costs,
            np.array([np.zeros(len(self.costs)), np.concatenate(self._upper)]),
            np.concatenate(self._is_whole),
            np.hstack(self._row_bounds),
            (matrix.indptr, matrix.indices, matrix.data),
            np.empty(0) if plan is None else (self.starts == plan[self.owners]).astype(float),
        )
