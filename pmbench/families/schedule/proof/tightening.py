"""Ways to raise a case's bound by sweeps of its network, without branching."""

import math

import numpy as np

from pmbench.families.schedule.proof.cases import Case
from pmbench.families.schedule.proof.goals import Lines
from pmbench.families.schedule.proof.ladder import lack
from pmbench.families.schedule.proof.probe import Probe

_FIRST_SWEEPS, _MOST_SWEEPS = 2, 12
_LEAST_GAIN = 0.05  # of a sweep, in lack × arcs
_LEAST_REFINING_GAIN = 0.06  # in lack
_STEP_BACK = -0.7  # after a worse price, the next step is this power of the last
_SQUEEZE = 0.75  # of the way from the bound to the cutoff is kept at each sweep
_MOST_SQUEEZES = 40


def tighten(case: Case, probe: Probe) -> tuple[Probe, float]:
    """Do what a visit allows: sweep, try other prices, and refine the network.

    Args:
        case: The case, which gets the bounds.
        probe: Its network.

    Returns:
        The best probe, and its lack: 0 if the case is closed.
    """
    short = _sweep(case, probe)
    if not probe.relaxation.refinements:
        for _ in range(min(case.visits, 2)):
            if short > 0:
                probe, short = _try_other_price(case, probe, short)
    while short > 0 and probe.relaxation.refinements < case.refinements:
        if not probe.refine():
            case.refining_pays = False
            break
        before, short = short, _sweep(case, probe)
        case.refining_pays = short < (1 - _LEAST_REFINING_GAIN) * before
    return probe, short


def _sweep(case: Case, probe: Probe) -> float:
    """Sweep while that pays, and return the lack."""
    most, size_before = _MOST_SWEEPS if case.visits else _FIRST_SWEEPS, math.inf
    for sweeps in range(most + 1):
        bound = probe.bound()
        case.note(probe.price, bound)
        corners = case.open_corners()
        if not len(corners):
            return 0.0
        line = Lines(np.array([probe.price]), np.array([bound]))
        short = float(lack(line, corners, probe.fixed)[0])
        size = short * len(probe.relaxation.network.targets)
        if sweeps == most or size > (1 - _LEAST_GAIN) * size_before:
            break
        size_before = size
        probe.sweep()
    return short


def _try_other_price(case: Case, probe: Probe, short: float) -> tuple[Probe, float]:
    """The ladder's price suits components that choose their own times, as tolls do not let them."""
    other = probe.at_price(probe.price * case.price_step)
    other.sweep()
    other_short = _sweep(case, other)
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
