"""What the spaces of real and of whole numbers share."""

from typing import Any

import numpy as np
from deap import tools
from numpy.random import Generator
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from pmbench.arrays import Points
from pmbench.spaces.base import Space
from pmbench.spaces.variation import EXCHANGES, exchange, exchange_mask, mutation_mask

_CODE_BITS = 30
_BLEND_REACH = 0.5
_DEAP_CROSSOVER_ETA = 15.0


class Box(Space):
    """Numbers between bounds."""

    is_numeric = has_ranges = True
    crossovers: tuple[str, ...] = ("sbx", "blend", *EXCHANGES)
    mutations: tuple[str, ...] = ("polynomial", "gaussian", "reset")

    def crossover(
        self, rng: Generator, first: Points, second: Points, name: str, eta: float
    ) -> Points:
        count = len(first)
        if name == "sbx":
            share = 0.5 if self.size > 1 else 1.5  # a lone variable is always crossed
            settings = (np.full((count, 1), value) for value in (eta, share, 0.5))
            mates = np.array([first, second], dtype=float)
            children = cross_sbx(mates, self.lower, self.upper, *settings, random_state=rng)
            return self.repair(children)
        if name == "blend":
            weights = rng.uniform(-_BLEND_REACH, 1 + _BLEND_REACH, (2, *first.shape))
            return self.repair(first + weights * (second - first))
        if self.size == 1:
            return self._cross_digits(rng, first, second, name)
        return exchange(first, second, exchange_mask(rng, name, count, self.size))

    def _cross_digits(self, rng: Generator, first: Points, second: Points, name: str) -> Points:
        """One variable has no point to cut at, so cut its binary code."""
        largest = 2**_CODE_BITS - 1
        codes = (self.to_unit(np.array([first, second])) * largest).astype(np.int64)
        mask = exchange_mask(rng, name, len(first), _CODE_BITS) @ 2 ** np.arange(_CODE_BITS)
        differing = (codes[0] ^ codes[1]) & mask[:, None]
        return self.from_unit((codes ^ differing) / largest)

    def _mutate(
        self, rng: Generator, points: Points, name: str, eta: float, sigma: float
    ) -> Points:
        count = len(points)
        if name == "polynomial":
            settings = np.full(count, eta), np.full(count, 1 / self.size)
            reals = points.astype(float)
            return self.repair(
                mut_pm(reals, self.lower, self.upper, *settings, True, random_state=rng)
            )
        changing = mutation_mask(rng, count, self.size)
        if name == "reset":
            return np.where(changing, self.uniform(rng, count), points)
        # Not pymoo's Gaussian mutation: it repairs out-of-range points with an unseeded generator.
        steps = rng.standard_normal(points.shape) * sigma * (self.upper - self.lower)
        return self.repair(points + changing * steps)

    def deap_mate(self, first: list[Any], second: list[Any]) -> tuple[list[Any], list[Any]]:
        bounds = self.lower.tolist(), self.upper.tolist()
        tools.cxSimulatedBinaryBounded(first, second, _DEAP_CROSSOVER_ETA, *bounds)
        first[:], second[:] = self.repair([first, second]).tolist()
        return first, second

    def _deap_mutate(self, individual: list[Any]) -> None:
        # DEAP divides by the width.
        upper = np.where(self.upper > self.lower, self.upper, self.lower + 1)
        eta, bounds = self.hints.mutation_eta, (self.lower.tolist(), upper.tolist())
        tools.mutPolynomialBounded(individual, eta, *bounds, 1 / self.size)
        individual[:] = self.repair(individual).tolist()
