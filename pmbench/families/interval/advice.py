"""What an engineer asks about a best interval: what it saves, how exact it must be, and how sure it
is.
"""

import math
from typing import Any

import numpy as np
from scipy.optimize import brentq

from pmbench.families.interval.block_replacement import BlockReplacement
from pmbench.families.interval.downtime import Downtime
from pmbench.families.interval.model import IntervalModel
from pmbench.families.interval.proof import BestInterval, best_interval
from pmbench.lifetimes.fitting import Evidence
from pmbench.lifetimes.laws import Law

_NEARLY = 1.01
_RESAMPLES = 1_000
_SLOW_RESAMPLES = 200  # where each needs a renewal function


def advice(
    model: IntervalModel, optimum: BestInterval, evidence: Evidence | None
) -> dict[str, Any]:
    assert optimum.value is not None
    unattended = model.run_to_failure_rate
    answer: dict[str, Any] = {
        "run_to_failure": unattended if math.isfinite(unattended) else None,
        "saving": 1 - optimum.value / unattended if 0 < unattended < math.inf else None,
        "within_1_percent": None
        if optimum.interval is None
        else near_optimal_range(model, optimum.interval),
    }
    if evidence is not None:
        counts = evidence.lives.counts()
        fitted = {
            "reading": evidence.reading.sentence,
            "law": model.lifetime.law,
            "method": evidence.options.method,
            **model.lifetime.parameters,
        }
        answer |= {
            "lifetime": fitted | counts | {"columns": evidence.reading.columns},
            "bootstrap": _bootstrap(model, evidence),
            "warnings": evidence.warnings(),
        }
    return answer


def near_optimal_range(model: IntervalModel, best: float) -> list[float | None]:
    """The stretch around the best interval that costs at most 1% more. None means no end."""
    ceiling = _NEARLY * float(model.rate(best))
    if isinstance(model, Downtime):
        intervals = model.step * np.arange(model.steps[0], model.steps[1] + 1)
        dearer = intervals[model.rate(intervals) > ceiling]
        low = dearer[dearer < best].max(initial=intervals[0] - model.step) + model.step
        return [
            float(low),
            float(dearer[dearer > best].min(initial=intervals[-1] + model.step) - model.step),
        ]
    # Far out, block replacement's cost stays within 1% of its limit, and its renewal function is
    # dear to compute.
    longest = 64 * model.lifetime.mean_life if isinstance(model, BlockReplacement) else best * 1e9
    edges = model.bounds or [best / 1e9, max(longest, best)]
    ends = [_first_above(model, ceiling, best, edge) for edge in edges]
    return [
        edge if end is None and model.bounds else end for end, edge in zip(ends, edges, strict=True)
    ]


def _first_above(model: IntervalModel, ceiling: float, start: float, edge: float) -> float | None:
    path = np.geomspace(start, edge, 2 + int(300 * abs(math.log(edge / start))))
    for first in range(0, len(path) - 1, 100):  # in pieces, since the crossing is usually near
        piece = path[first : first + 101]
        above = np.flatnonzero(model.rate(piece) > ceiling)
        if len(above):
            inside, outside = piece[above[0] - 1], piece[above[0]]
            return float(
                brentq(
                    lambda t: float(model.rate(t)) - ceiling, inside, outside, xtol=1e-12 * inside
                )
            )
    return None


def _bootstrap(model: IntervalModel, evidence: Evidence) -> dict[str, Any]:
    """A percentile interval for the best interval.

    Resamples that favour running to failure count as endless.
    """
    is_slow = isinstance(model, BlockReplacement | Downtime) or evidence.options.location
    laws = evidence.bootstrap(_SLOW_RESAMPLES if is_slow else _RESAMPLES)
    intervals = [interval for law in laws if (interval := _best_under(model, law)) is not None] or [
        math.inf
    ]
    tail = (1 - evidence.options.confidence) / 2
    ends = np.quantile(intervals, [tail, 1 - tail], method="inverted_cdf").tolist()
    return {
        "interval": [end if math.isfinite(end) else None for end in ends],
        "confidence": evidence.options.confidence,
        "resamples": len(intervals),
        "run_to_failure_share": float(np.isinf(intervals).mean()),
    }


def _best_under(model: IntervalModel, law: Law) -> float | None:
    try:
        changed = type(model).model_validate(model.model_dump() | {"lifetime": law.model_dump()})
        return best_interval(changed).interval or math.inf
    except ValueError:  # a resampled law beyond the limits
        return None
