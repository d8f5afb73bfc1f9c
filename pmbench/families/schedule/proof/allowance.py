"""How a proof's time and memory are shared out."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

from pmbench.core.proof import ProofLimits

# Shares of the memory limit. A first sweep's memory is freed before a search takes its own.
FIRST_SWEEP = 0.45
TABLES = 0.3
KEPT_NETWORKS = 0.25
LABELS = SUMS = VISITED = 0.15
FRONT = 0.1

Result = TypeVar("Result")
Check = Callable[[], None]  # called often during long work, which it ends by raising


class Stopped(Exception):
    """The time is used up, or the proof is interrupted."""


class NoRoom(Exception):
    """A step needs more than its share of the memory."""


class Allowance(NamedTuple):
    """What the steps of a search may spend."""

    check: Check
    memory_bytes: float

    def require(self, needed_bytes: float, share: float) -> None:
        """Raise `NoRoom` if the `needed_bytes` are more than that `share` of the memory."""
        if needed_bytes > share * self.memory_bytes:
            raise NoRoom


def despite_ctrl_c(limits: ProofLimits, step: Callable[[], Result]) -> Result:
    """Take a short step without which there is no answer. If Ctrl-C cuts it, take it again.

    Args:
        limits: Told of the interruption.
        step: The step.
    """
    try:
        return step()
    except KeyboardInterrupt:
        limits.interrupted.set()
        return step()
