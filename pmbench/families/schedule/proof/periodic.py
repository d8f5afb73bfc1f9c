"""Good schedules to start a search from, and the fallback where none can run."""

from collections.abc import Iterator

import numpy as np

from pmbench.arrays import Actions, Floats
from pmbench.families.schedule.kernel import LEAVE, MAINTAIN, REPLACE, SHAPE, cost_and_failures
from pmbench.families.schedule.proof.wearing import Wearing

_MOST_STOP_COUNTS = 24
_MOST_REPLACEMENT_COUNTS = 8


def periodic_schedules(parts: Wearing, prices: Floats) -> Iterator[Actions]:
    """Batches of schedules with evenly spaced stops, and a regular pattern for each component.

    Args:
        parts: The components.
        prices: For each of these prices of a failure, the components take their best patterns.
    """
    parameters, length = parts.model.parameters[parts.rows], float(parts.model.period_length)
    powers = (length * np.arange(parts.periods + 1.0)) ** parameters[:, SHAPE, None]
    for count in _spread(parts.periods - 1, _MOST_STOP_COUNTS):
        patterns = _patterns(_evenly(count, parts.periods), parts.periods)
        choices = []
        for component, own in zip(parameters[:, None], powers[:, None], strict=True):
            cost, failures = cost_and_failures(patterns, component, own, length, 0.0).T
            choices.append(np.argmin(cost + prices[:, None] * failures, axis=1))
        chosen = np.transpose(choices)
        is_new = np.append(True, (chosen[1:] != chosen[:-1]).any(axis=1))
        yield parts.expand(patterns[chosen[is_new]])


def _spread(largest: int, most: int) -> list[int]:
    if largest <= most:
        return list(range(1, largest + 1))
    return sorted(set(np.rint(np.geomspace(1, largest, most)).astype(int).tolist()))


def _evenly(count: int, length: int) -> list[int]:
    """`count` positions that cut `length` into equal stretches."""
    return [
        (2 * index * length + count + 1) // (2 * count + 2) - 1 for index in range(1, count + 1)
    ]


def _patterns(stops: list[int], periods: int) -> Actions:
    patterns = []
    for replacements in [0, *_spread(len(stops), _MOST_REPLACEMENT_COUNTS)]:
        for between in (LEAVE, MAINTAIN):
            pattern = np.zeros(periods, np.int8)
            pattern[stops] = between
            pattern[[stops[index] for index in _evenly(replacements, len(stops) + 1)]] = REPLACE
            patterns.append(pattern)
    return np.array(patterns)
