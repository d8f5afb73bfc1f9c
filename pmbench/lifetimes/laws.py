"""Lifetime laws, on arrays of ages.

The normal law is not truncated: its mass below zero counts as failure at age zero.
"""

import math
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy import special

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError, unknown
from pmbench.inputs.validation import NonNegative, Positive, Settings, validate

_LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)


def _ages(age: ArrayLike) -> Floats:
    return np.asarray(age, dtype=float)


class Law(Settings):
    law: str

    @abstractmethod
    def cumulative_hazard(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_density(self, age: ArrayLike) -> Floats: ...

    @abstractmethod
    def quantile(self, share: ArrayLike) -> Floats: ...

    @abstractmethod
    def time_in_service(self, age: ArrayLike) -> Floats:
        """The integral of R from 0 to `age`."""

    @property
    @abstractmethod
    def mean_life(self) -> float: ...

    @property
    @abstractmethod
    def mean_square_life(self) -> float: ...

    @property
    @abstractmethod
    def wear_out_end(self) -> float:
        """The age up to which the hazard rises: 0 if it never does, infinity if always."""

    @property
    @abstractmethod
    def final_hazard(self) -> float:
        """The hazard's limit at great age."""

    def reliability(self, age: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(age))

    def failure_probability(self, age: ArrayLike) -> Floats:
        return -np.expm1(-self.cumulative_hazard(age))

    def hazard(self, age: ArrayLike) -> Floats:
        return np.exp(self.log_density(age) + self.cumulative_hazard(age))

    @property
    def parameters(self) -> dict[str, float]:
        return self.model_dump(exclude={"law"}, exclude_defaults=True)


class Weibull(Law):
    """R(t) = exp(−((t − location) / scale)^shape).

    Args:
        shape: Above 1, the unit wears out.
        scale: The time after `location` by which 63% have failed.
        location: The earliest age of failure.
    """

    law: Literal["weibull"] = "weibull"
    shape: Annotated[float, Field(ge=0.02)]  # below this the moments overflow
    scale: Positive
    location: NonNegative = 0.0

    def _reduced(self, age: ArrayLike) -> Floats:
        return np.maximum(_ages(age) - self.location, 0.0) / self.scale

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self._reduced(age) ** self.shape

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            rate = self.shape / self.scale * self._reduced(age) ** (self.shape - 1)
        return np.where(_ages(age) > self.location, rate, 0.0)

    def log_density(self, age: ArrayLike) -> Floats:
        log_hazard = math.log(self.shape / self.scale) + special.xlogy(
            self.shape - 1, self._reduced(age)
        )
        return _ages(log_hazard - self.cumulative_hazard(age))

    def quantile(self, share: ArrayLike) -> Floats:
        return self.location + self.scale * (-np.log1p(-_ages(share))) ** (1 / self.shape)

    def time_in_service(self, age: ArrayLike) -> Floats:
        hazard = self.cumulative_hazard(age)
        worn = (self.mean_life - self.location) * special.gammainc(1 / self.shape, hazard)
        # Where H underflows, nothing has failed yet.
        return np.where(hazard < 1e-300, _ages(age), self.location + worn)

    @property
    def mean_life(self) -> float:
        return self.location + self.scale * math.gamma(1 + 1 / self.shape)

    @property
    def mean_square_life(self) -> float:
        spread = math.gamma(1 + 2 / self.shape) - math.gamma(1 + 1 / self.shape) ** 2
        return self.scale * self.scale * spread + self.mean_life * self.mean_life

    @property
    def wear_out_end(self) -> float:
        return math.inf if self.shape > 1 else self.location

    @property
    def final_hazard(self) -> float:
        if self.shape == 1:
            return 1 / self.scale
        return math.inf if self.shape > 1 else 0.0


class Gamma(Law):
    """The gamma law, whose mean is shape · scale.

    Args:
        shape: Above 1, the unit wears out.
        scale: A time.
    """

    law: Literal["gamma"] = "gamma"
    shape: Positive
    scale: Positive

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        reduced = np.atleast_1d(_ages(age) / self.scale)
        failed = special.gammainc(self.shape, reduced)
        late = failed > 0.5
        with np.errstate(divide="ignore"):
            hazard = -np.log1p(-failed)
            hazard[late] = -np.log(special.gammaincc(self.shape, reduced[late]))
        far = hazard > 600  # the upper tail is about to underflow
        if far.any():
            hazard[far] = -self._log_unit_density(reduced[far]) - np.log(
                self._tail_ratio(reduced[far])
            )
        return _ages(hazard).reshape(np.shape(age))

    def _tail_ratio(self, reduced: Floats) -> Floats:
        """R over the density, far in the tail, by Legendre's continued fraction."""
        fraction = np.zeros_like(reduced)
        for term in range(60, 0, -1):
            fraction = term * (self.shape - term) / (reduced + 2 * term + 1 - self.shape + fraction)
        return reduced / (reduced + 1 - self.shape + fraction)

    def _log_unit_density(self, reduced: Floats) -> Floats:
        return _ages(special.xlogy(self.shape - 1, reduced) - reduced - math.lgamma(self.shape))

    def log_density(self, age: ArrayLike) -> Floats:
        return self._log_unit_density(_ages(age) / self.scale) - math.log(self.scale)

    def quantile(self, share: ArrayLike) -> Floats:
        return _ages(self.scale * special.gammaincinv(self.shape, _ages(share)))

    def time_in_service(self, age: ArrayLike) -> Floats:
        failed_lives = self.mean_life * special.gammainc(self.shape + 1, _ages(age) / self.scale)
        return _ages(_ages(age) * self.reliability(age) + failed_lives)

    @property
    def mean_life(self) -> float:
        return self.shape * self.scale

    @property
    def mean_square_life(self) -> float:
        return self.mean_life * (self.mean_life + self.scale)

    @property
    def wear_out_end(self) -> float:
        return math.inf if self.shape > 1 else 0.0

    @property
    def final_hazard(self) -> float:
        return 1 / self.scale


class Exponential(Law):
    """Failures come at a constant rate.

    Args:
        scale: The mean life.
    """

    law: Literal["exponential"] = "exponential"
    scale: Positive

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _ages(age) / self.scale

    def log_density(self, age: ArrayLike) -> Floats:
        return -self.cumulative_hazard(age) - math.log(self.scale)

    def quantile(self, share: ArrayLike) -> Floats:
        return -self.scale * np.log1p(-_ages(share))

    def time_in_service(self, age: ArrayLike) -> Floats:
        return self.scale * self.failure_probability(age)

    @property
    def mean_life(self) -> float:
        return self.scale

    @property
    def mean_square_life(self) -> float:
        return 2 * self.scale * self.scale

    @property
    def wear_out_end(self) -> float:
        return 0.0

    @property
    def final_hazard(self) -> float:
        return 1 / self.scale


def _normal_excess(z: ArrayLike) -> Floats:
    """E[max(Z − z, 0)] for a standard normal Z."""
    z = _ages(z)
    return _ages(np.exp(-0.5 * z * z - _LOG_ROOT_TWO_PI) - z * special.ndtr(-z))


class Normal(Law):
    """The normal law, not truncated: its mass below 0 is failure at age 0.

    Args:
        mean: The mean life.
        sd: Its standard deviation.
    """

    law: Literal["normal"] = "normal"
    mean: Positive
    sd: Positive

    def _standard(self, age: ArrayLike) -> Floats:
        return (_ages(age) - self.mean) / self.sd

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _ages(-special.log_ndtr(-self._standard(age)))

    def hazard(self, age: ArrayLike) -> Floats:
        return _ages(
            math.sqrt(2 / math.pi) / self.sd / special.erfcx(self._standard(age) / math.sqrt(2))
        )

    def log_density(self, age: ArrayLike) -> Floats:
        return -0.5 * self._standard(age) ** 2 - math.log(self.sd) - _LOG_ROOT_TWO_PI

    def quantile(self, share: ArrayLike) -> Floats:
        return _ages(self.mean + self.sd * special.ndtri(_ages(share)))

    def time_in_service(self, age: ArrayLike) -> Floats:
        z = self._standard(age)
        early = _ages(age) - self.sd * (_normal_excess(-z) - _normal_excess(self.mean / self.sd))
        return np.where(z < 0, early, self.mean_life - self.sd * _normal_excess(z))

    @property
    def mean_life(self) -> float:
        return self.sd * float(_normal_excess(-self.mean / self.sd))

    @property
    def mean_square_life(self) -> float:
        return self.mean * self.mean_life + self.sd * self.sd * float(self.reliability(0.0))

    @property
    def wear_out_end(self) -> float:
        return math.inf

    @property
    def final_hazard(self) -> float:
        return math.inf


class Lognormal(Law):
    """The natural logarithm of life is normal.

    Args:
        mu: That logarithm's mean.
        sigma: Its standard deviation.
    """

    law: Literal["lognormal"] = "lognormal"
    mu: Annotated[float, Field(ge=-200, le=200)]  # beyond these the moments overflow
    sigma: Annotated[float, Field(gt=0, le=12)]

    def _standard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore"):
            return (np.log(_ages(age)) - self.mu) / self.sigma

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        return _ages(-special.log_ndtr(-self._standard(age)))

    def log_density(self, age: ArrayLike) -> Floats:
        z = self._standard(age)
        return -z * (0.5 * z + self.sigma) - self.mu - math.log(self.sigma) - _LOG_ROOT_TWO_PI

    def quantile(self, share: ArrayLike) -> Floats:
        return _ages(np.exp(self.mu + self.sigma * special.ndtri(_ages(share))))

    def time_in_service(self, age: ArrayLike) -> Floats:
        failed_lives = self.mean_life * special.ndtr(self._standard(age) - self.sigma)
        return _ages(_ages(age) * self.reliability(age) + failed_lives)

    @property
    def mean_life(self) -> float:
        return math.exp(self.mu + self.sigma**2 / 2)

    @property
    def mean_square_life(self) -> float:
        return math.exp(2 * self.mu + 2 * self.sigma**2)

    @property
    def wear_out_end(self) -> float:
        from scipy.optimize import brentq

        def slope(z: float) -> float:  # of the log hazard, in standard units
            return math.sqrt(2 / math.pi) / float(special.erfcx(z / math.sqrt(2))) - z - self.sigma

        peak = brentq(slope, -self.sigma - 1, 1 / self.sigma + 1)
        return math.exp(self.mu + self.sigma * peak)

    @property
    def final_hazard(self) -> float:
        return 0.0


AnyLaw = Annotated[Weibull | Normal | Lognormal | Gamma | Exponential, Field(discriminator="law")]

LAWS: dict[str, type[Law]] = {
    "weibull": Weibull,
    "normal": Normal,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "exponential": Exponential,
}


def law_named(name: object) -> type[Law]:
    if not isinstance(name, str) or name not in LAWS:
        raise InputError(unknown("law", name, LAWS))
    return LAWS[name]


def parse_law(table: object) -> Law:
    if not isinstance(table, Mapping) or "law" not in table:
        raise InputError('should be a table such as { law = "weibull", shape = 3, scale = 3300 }')
    return validate(law_named(table["law"]), table, also_valid=("data",))
