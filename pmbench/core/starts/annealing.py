"""Simulated annealing that supplies a proof with good plans. The model brings the compiled walk."""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from pmbench.arrays import Floats, Integers, Points
from pmbench.clock import Clock
from pmbench.compiling import compiled_step
from pmbench.core.proof import ProofLimits
from pmbench.spaces import draws

Score = Callable[[Points], tuple[Floats, Floats]]
# Takes the starts, the best starts, the moves to try, the temperature, the price of a unit of
# violation, and a random stream. It changes both arrays, and returns after how many moves the
# starts were feasible. The best starts have the least violation, and then the least objective.
Walk = Callable[[Integers, Integers, int, float, float, draws.Stream], int]

LONGEST_CHAIN = 4
ROUNDING = 1e-9  # a running sum of violations that is below this is none

_STAGES = 100
_HOTTEST, _COLDEST = 1.5, 0.002  # as shares of what a random move changes
_FEASIBLE_SHARE = 0.4
_PRICE_FACTOR = 1.25
_FIRST_PRICE_FACTOR = 10
_FIRST_MOVES_A_JOB = 10  # in each stage
_LONGEST_ROUND_SECONDS = 4.0
_SLICE_SECONDS = 0.03
_SAMPLE = 64


@compiled_step
def propose(
    starts: Integers, windows: Integers, stream: draws.Stream, jobs: Integers, targets: Integers
) -> int:
    """Draw a move: fill in `jobs` and their `targets`, and return how many there are.

    One job shifts, or jumps; or it takes about the place of another, which moves on in its turn.

    Args:
        starts: The present ones.
        windows: Two columns: each job's first and last start.
        stream: The random stream.
        jobs: With room for LONGEST_CHAIN.
        targets: Likewise.
    """
    jobs[0], count = draws.below(stream, len(starts)), 1
    while count < LONGEST_CHAIN and draws.uniform(stream) < 0.6 / count:
        other = draws.below(stream, len(starts))
        is_new = windows[jobs[count - 1], 0] <= starts[other] <= windows[jobs[count - 1], 1]
        for earlier in range(count):
            is_new &= jobs[earlier] != other
        if is_new:
            jobs[count], count = other, count + 1
        elif draws.uniform(stream) < 0.1:
            break
    for link in range(count):
        first, last = windows[jobs[link], 0], windows[jobs[link], 1]
        draw, target = draws.uniform(stream), starts[jobs[(link + 1) % count]]
        if link == count - 1 and (draw < 0.4 or not first <= target <= last):
            target = first + draws.below(stream, last - first + 1)
        elif count == 1 or draw > 0.7:
            target += (1 + draws.below(stream, 2)) * (2 * draws.below(stream, 2) - 1)
        targets[link] = min(max(target, first), last)
    return count


def anneal(
    walk: Walk, score: Score, windows: Integers, limits: ProofLimits
) -> Iterator[tuple[int, Integers]]:
    """Cools again and again, ever more slowly. Every few hundredths of a second, it yields the
    number of rounds that have ended, and the best starts of the present one.

    Args:
        walk: The model's.
        score: The model's.
        windows: Two columns: each job's first and last start.
        limits: A round is shortened so that it ends within them.
    """
    rng = np.random.default_rng(0)
    stream, typical = draws.open_stream(rng.random()), _typical_change(score, windows, rng)
    moves, batch, price = _FIRST_MOVES_A_JOB * len(windows), 16, typical
    for rounds in itertools.count():
        starts = rng.integers(windows[:, 0], windows[:, 1], endpoint=True)
        best, round_clock, allowed = starts.copy(), Clock(), 0.9 * limits.remaining()
        for stage, share in enumerate(np.geomspace(_HOTTEST, _COLDEST, _STAGES), 1):
            done = feasible = 0
            while not done or (done < moves and round_clock.seconds() < allowed * stage / _STAGES):
                clock, count = Clock(), min(batch, moves - done)
                feasible += walk(starts, best, count, share * typical, price, stream)
                done += count
                is_quick = clock.seconds() < _SLICE_SECONDS
                batch = max(batch, 2 * count) if is_quick else max(count // 2, 1)
                yield rounds, best
            # Plans that just break a limit are the bridges between feasible ones.
            price *= _PRICE_FACTOR if feasible < _FEASIBLE_SHARE * done else 1 / _PRICE_FACTOR
            if not (rounds or feasible):  # the first round is for any feasible plan, and soon
                price *= _FIRST_PRICE_FACTOR
            price = min(max(price, 1e-3 * typical), 1e6 * typical)
        price = min(price, 10 * typical)
        if round_clock.cpu_seconds() < max(_LONGEST_ROUND_SECONDS, limits.clock.seconds() / 20):
            moves *= 2


def _typical_change(score: Score, windows: Integers, rng: np.random.Generator) -> float:
    """By how much the objective changes when one job is given another start."""
    shape = 2, _SAMPLE, len(windows)
    plans, others = rng.integers(windows[:, 0], windows[:, 1], shape, endpoint=True)
    moves = np.arange(len(windows)) == rng.integers(len(windows), size=(_SAMPLE, 1))
    changes = np.abs(score(plans)[0] - score(np.where(moves, others, plans))[0])
    return float(np.median(changes[changes > 0])) if changes.any() else 1.0
