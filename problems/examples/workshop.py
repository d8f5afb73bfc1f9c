"""An order of overhauls: the worked example of a model over permutations."""

import numpy as np

import pmbench
from pmbench import spaces


class Workshop(pmbench.Model):
    """Orders overhauls in one bay, so that the cost of waiting is least."""

    hours: list[float]  # each field is a key of the problem file
    losses: list[float]  # for each hour until a machine is back

    def space(self) -> spaces.Space:
        return spaces.Permutation(len(self.hours))

    def score(self, X: np.ndarray) -> np.ndarray:  # one point a row
        finished = np.cumsum(np.array(self.hours)[X], axis=1)
        return (finished * np.array(self.losses)[X]).sum(axis=1)
