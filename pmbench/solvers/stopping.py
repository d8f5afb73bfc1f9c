"""When a population-based search stops, or starts afresh."""

import math
from collections.abc import Iterator
from itertools import count

from pmbench.core.run import Run, Scores


def rounds(run: Run, most: int | None, name: str = "generations") -> Iterator[int]:
    """Count the rounds after the first, which is the initial population.

    After `most` in all, the `run` is stopped under the rule `name`.
    """
    for number in count(1):
        if most is not None and number >= most:
            run.stop(name)
        yield number


class Stagnation:
    """Says when a search has gone `patience` rounds without improving. With 0, it never does."""

    def __init__(self, patience: int) -> None:
        self._patience, self._stale, self._best = patience, 0, (math.inf, math.inf)

    def has_set_in(self, scores: Scores) -> bool:
        """Take in a round's `scores`, and say whether to start afresh."""
        if not self._patience:
            return False
        best = scores.key(scores.order()[0])
        self._stale = 0 if best < self._best else self._stale + 1
        self._best = min(best, self._best)
        return self._stale >= self._patience
