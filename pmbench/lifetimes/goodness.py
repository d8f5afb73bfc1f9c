"""The Kolmogorov-Smirnov test, for a law whose parameters were fitted to the same data."""

import math
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pmbench.arrays import Floats
from pmbench.inputs.errors import InputError
from pmbench.lifetimes.laws import Law
from pmbench.lifetimes.samples import Lives

_LARGEST_SIMULATED = 1_000


def ks_statistic(law: Law, times: Floats) -> float:
    """The greatest distance between `law` and the steps of `times`."""
    shares, steps = law.failure_probability(np.sort(times)), np.arange(len(times) + 1) / len(times)
    return float(max((steps[1:] - shares).max(), (shares - steps[:-1]).max()))


def _scaled(law: Law, times: Floats) -> float:
    """√n · D with its first correction, whose law hardly depends on n once n is large."""
    return math.sqrt(len(times)) * ks_statistic(law, times) + 1 / (6 * math.sqrt(len(times)))


def ks_p_value(law: Law, times: Floats, refit: Callable[[Lives], Law], simulations: int) -> float:
    """The p-value, in Lilliefors's way; the textbook table would be far too lenient.

    Args:
        law: The fit.
        times: The failures to which it was fitted.
        refit: Fits a sample from the law in the same way.
        simulations: How many samples to fit.
    """
    rng, observed, simulated = np.random.default_rng(0), _scaled(law, times), []
    for _ in range(simulations):
        sample = law.quantile(rng.random(min(len(times), _LARGEST_SIMULATED)))
        if law.law == "normal":  # the statistic ignores a shift, and lives must be positive
            sample = sample - sample.min() + np.ptp(sample)
        with suppress(InputError), np.errstate(all="ignore"):
            simulated.append(_scaled(refit(Lives.complete(sample)), sample))
    return (1 + sum(value >= observed - 1e-12 for value in simulated)) / (1 + len(simulated))
