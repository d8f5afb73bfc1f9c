"""What a proof may spend, and what it returns."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from numpy.typing import ArrayLike

from pmbench.clock import Clock

Status = Literal["optimal", "bounded", "best-found", "run-to-failure", "infeasible"]

Progress = Callable[[int, int, int], None]

# Proofs hold to this relative tolerance: values closer than this are equal up to rounding.
TOLERANCE = 1e-9


@dataclass(frozen=True)
class Optimum:
    """What is known about the least value of a model with one objective.

    Args:
        status: `optimal` if proven. `bounded` if the search ended first, with a true `bound`.
            `best-found` if there is no bound either. `infeasible` if no point meets the
            constraints. `run-to-failure` if the least value is a limit that no point reaches.
        value: The objective of `solution`, or None if no feasible point is known.
        bound: A proven limit: no feasible point scores less.
        reason: A sentence that says how this is known, or why the search ended.
        solution: The best point. Without a feasible one, it may be the nearest miss.
        details: Further keys for the answer of `solve`, in JSON's types.
    """

    status: Status
    value: float | None = None
    bound: float | None = None
    reason: str = ""
    solution: Any = None
    details: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class ParetoFront:
    """What is known about the non-dominated points of a model with several objectives.

    Args:
        solutions: Feasible, mutually non-dominated points, one a row.
        proven: Whether they match or beat every feasible point.
        reason: A sentence that says how this is known, or why the search ended.
        bound: For a front that is not proven, rows of objectives that match or beat every
            feasible point. They need not be reachable.
    """

    solutions: Any
    proven: bool
    reason: str = ""
    bound: ArrayLike | None = None


@dataclass(frozen=True)
class ProofLimits:
    """What one proof may spend. The clock starts when this is made, and skips compilation.

    Args:
        seconds: The time limit, or None for none.
        memory_bytes: The memory to keep within.
        progress: Called with the steps done, the steps in all, and the size of the search.
        on_bounds: Called with the best value (or None) and the bound, when either improves.
        within_space: Whether only points of the model's space count, as they do in a sweep. It
            matters to a model that can score beyond its space.
        interrupted: A proof that answers early because of Ctrl-C sets this.
        clock: What measures the time.
    """

    seconds: float | None = None
    memory_bytes: float = 1.2e9
    progress: Progress | None = None
    on_bounds: Callable[[float | None, float], None] | None = None
    within_space: bool = False
    interrupted: threading.Event = field(default_factory=threading.Event)
    clock: Clock = field(default_factory=Clock, repr=False, compare=False)

    def remaining(self) -> float:
        """The seconds that are left: infinite without a limit, and never negative."""
        return math.inf if self.seconds is None else max(self.seconds - self.clock.seconds(), 0.0)

    def expired(self) -> bool:
        """Whether the time is used up."""
        return self.remaining() <= 0
