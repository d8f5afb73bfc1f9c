"""Ways to raise a case's bound by sweeps of its network, without branching."""

import math

import numpy as np

from pmbench.families.schedule.proof.cases import Case
from pmbench.families.schedule.proof.goals import Lines
from pmbench.families.schedule.proof.ladder import lack
from pmbench.families.schedule.proof.probe import Probe

_LEAST_GAIN = 0.1  # in lack × arcs, over all the sweeps that a visit may take
_STEP_BACK = -0.7  # after a worse price, the next step is this power of the last
_SQUEEZE = 0.75  # of the way from the bound to the cutoff is kept at each sweep
_MOST_SQUEEZES = 40


def tighten(case: Case, probe: Probe) -> float:
    """Sweep while that pays, and return the lack: 0 if the case is closed.

    Args:
        case: The case, which gets the bounds.
        probe: Its network.
    """
    most, size_before = 2 ** min(case.visits + 1, 8), math.inf
    for sweeps in range(most + 1):
        bound = probe.bound()
        case.note(probe.price, bound)
        corners = case.open_corners()
        if not len(corners):
            return 0.0
        line = Lines(np.array([probe.price]), np.array([bound]))
        short = float(lack(line, corners, probe.fixed)[0])
        size = short * len(probe.relaxation.network.targets)
        if sweeps == most or size > (1 - _LEAST_GAIN / most) * size_before:
            break
        size_before = size
        probe.sweep()
    return short


def try_other_price(case: Case, probe: Probe, short: float) -> tuple[Probe, float]:
    """The better of a probe and one at a nearby price, and its lack.

    The ladder's price suits components that choose their own times; under tolls, they do not.

    Args:
        case: The case, which gets the bounds.
        probe: Its network.
        short: That probe's lack.
    """
    other = probe.at_price(probe.price * case.price_step)
    other.sweep()
    other_short = tighten(case, other)
    if other_short < short:
        return other, other_short
    case.price_step **= _STEP_BACK
    return probe, short


def squeeze(case: Case, probe: Probe) -> None:
    """Sweep under ever lower cutoffs, and leave the probe with the few arcs that last longest.

    Those need not hold every wanted schedule. But none without them is under the last cutoff.

    Args:
        case: The case, which gets the bounds.
        probe: Its network, of which copies are swept.
    """
    corners, kept = case.open_corners(), probe.relaxation
    if not len(corners):
        return
    needed = cutoff = float((corners @ [1, probe.price]).max())
    probe.corners = lambda: corners - np.array([needed - cutoff, 0])
    for _ in range(_MOST_SQUEEZES):
        bound = probe.bound()
        if bound >= cutoff:
            break
        kept = probe.relaxation
        if len(kept.network.targets) < 2 * case.stops:
            break
        cutoff = bound + _SQUEEZE * (cutoff - bound)
        probe.relaxation = kept.copy()
        probe.sweep()
        case.note(probe.price, min(probe.bound(), cutoff))
    probe.corners = case.open_corners
    probe.resume(kept)
