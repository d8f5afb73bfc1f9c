"""Moves that a space learns from the scores of a run."""

from typing import Protocol

from numpy.random import Generator

from pmbench.arrays import Floats, Points
from pmbench.spaces.memory import Memory


class Learner(Protocol):
    """Watches the children of a local search, and then proposes some of its own.

    An *outcome* is a row of two numbers: the objective, and the excess over the constraints,
    which is negative where they leave slack.
    """

    @property
    def share(self) -> float:
        """How much of the next batch it should make; 0 while it cannot predict the scores."""

    def offspring(self, rng: Generator, parents: Points, progress: float, memory: Memory) -> Points:
        """A child of each of the `parents`, to be put first in the batch that `learn` gets next."""

    def learn(self, parents: Points, children: Points, before: Floats, after: Floats) -> None:
        """Take in the outcomes `before` and `after` each of the `parents` became its child."""
