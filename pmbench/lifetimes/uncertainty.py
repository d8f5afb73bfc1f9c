"""Confidence intervals of a maximum-likelihood fit."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from pmbench.arrays import Floats
from pmbench.lifetimes.laws import Law, Weibull
from pmbench.lifetimes.likelihood import STEP, height_around, moved, slope_and_curvature
from pmbench.lifetimes.samples import Lives


@dataclass(frozen=True)
class Uncertainty:
    """The normal approximation to a maximum-likelihood fit, from the observed information."""

    law: Law
    covariance: Floats  # in the coordinates of `moved`

    def intervals(self, confidence: float) -> dict[str, list[float]]:
        """Wald intervals; on the logarithm of each parameter that must be positive."""
        reach, intervals = float(special.ndtri(0.5 + confidence / 2)), {}
        for name, value in self.law.parameters.items():
            nudged = [
                getattr(moved(self.law, STEP * axis), name) for axis in np.eye(len(self.covariance))
            ]
            is_free = name in ("mean", "mu", "location")
            gradient = (
                np.array(nudged) - value if is_free else np.log(np.array(nudged) / value)
            ) / STEP
            ends = reach * math.sqrt(gradient @ self.covariance @ gradient) * np.array([-1, 1])
            intervals[name] = (
                value + ends if is_free else value * np.exp(np.minimum(ends, 600))
            ).tolist()
        return intervals

    def draw(self, rng: np.random.Generator) -> Law:
        return moved(
            self.law, rng.multivariate_normal(np.zeros(len(self.covariance)), self.covariance)
        )


def uncertainty(law: Law, lives: Lives) -> Uncertainty | None:
    """None where the approximation does not hold: with a location and a shape of 2 or less."""
    if isinstance(law, Weibull) and law.location and law.shape <= 2:
        return None
    information = -slope_and_curvature(height_around(law, lives), len(law.parameters))[1]
    if not np.isfinite(information).all() or np.linalg.eigvalsh(information).min() <= 0:
        return None
    return Uncertainty(law, np.linalg.inv(information).astype(float))
