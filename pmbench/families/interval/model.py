"""What the models with one variable, the interval T, have in common."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pydantic import field_validator

from pmbench.arrays import Floats
from pmbench.inputs.validation import Positive, Settings
from pmbench.lifetimes.laws import AnyLaw


class IntervalModel(Settings):
    quantity: ClassVar[str] = "cost rate"

    model: str
    lifetime: AnyLaw
    bounds: list[Positive] | None = None

    @field_validator("bounds")
    @classmethod
    def _check_bounds(cls, bounds: list[float] | None) -> list[float] | None:
        if bounds is not None and len(bounds) != 2:
            raise ValueError(f"should be [shortest, longest], not {bounds}")
        if bounds is not None and bounds[0] >= bounds[1]:
            raise ValueError(
                f"the lower bound {bounds[0]:g} should be below the upper bound {bounds[1]:g}"
            )
        return bounds

    @abstractmethod
    def split(self, interval: Floats) -> tuple[Floats, Floats]:
        """The parts of the objective that are due to failures and to planned work."""

    @property
    @abstractmethod
    def run_to_failure_rate(self) -> float:
        """The objective's limit as the interval grows without end; may be infinite."""

    def rate(self, interval: ArrayLike) -> Floats:
        failures, planned = self.split(np.asarray(interval, dtype=float))
        return failures + planned

    @property
    def search_range(self) -> tuple[float, float]:
        """Where solvers look: the bounds, or else a wide range derived from the law."""
        if self.bounds:
            return self.bounds[0], self.bounds[1]
        return self.lifetime.mean_life / 1000, self.lifetime.mean_life * 10
