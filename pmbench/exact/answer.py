"""What an exact method returns."""

from dataclasses import dataclass
from typing import Literal

from pmbench.arrays import Actions, Floats

Status = Literal["optimal", "bounded", "run-to-failure", "infeasible"]

# Proofs hold to this relative tolerance: values closer than this are equal up to rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Optimum:
    """`value` is the best found and `bound` a proven limit below which no solution lies."""

    status: Status
    value: float | None
    bound: float | None
    reason: str
    interval: float | None = None
    schedule: Actions | None = None


@dataclass(frozen=True)
class ExactFront:
    """Non-dominated schedules by rising cost. `totals` has the columns cost and expected failures."""

    schedules: Actions
    totals: Floats
    proven: bool
    reason: str
