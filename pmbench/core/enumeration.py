"""Proof by enumeration: scoring every point of a small discrete space."""

from collections.abc import Iterator

import moocore
import numpy as np

from pmbench.arrays import Flags, Floats, Points
from pmbench.core.problem import Problem
from pmbench.core.proof import Optimum, ParetoFront, ProofLimits

MOST_POINTS = 10_000_000

_FIRST_BATCH = 64
_LARGEST_BATCH = 32_768
_BATCH_CELLS = 2_000_000
_BATCH_SECONDS = 0.2
_SHARE_TO_JUDGE_BY = 0.05  # of the time, after which a hopeless enumeration is given up
_TIE = 1e-12


class _Unfinished(Exception):
    """The time would not suffice."""


def enumerate_optimum(problem: Problem, limits: ProofLimits) -> Optimum | None:
    """The least value of the `problem`, or None if its points are too many for the `limits`."""
    best_key, best_point = (np.inf, np.inf), None
    try:
        for points, objectives, violation in _batches(problem, limits):
            least = violation.min()
            values = np.where(violation == least, objectives[:, 0], np.inf)
            row = int(np.flatnonzero((values == values.min()) & (violation == least))[0])
            if best_point is None or (least, values[row]) < best_key:
                best_key, best_point = (least, values[row]), points[row]
    except _Unfinished:
        return None
    if best_key[0] > 0:
        return Optimum("infeasible", reason=_reason(problem, False), solution=best_point)
    value = float(best_key[1])
    return Optimum("optimal", value, value, _reason(problem, True), best_point)


def enumerate_front(problem: Problem, limits: ProofLimits) -> ParetoFront | None:
    """The exact front of the `problem`, or None if its points are too many for the `limits`."""
    space = problem.space
    solutions, front = np.empty((0, space.size), space.dtype), np.empty((0, problem.n_obj))
    try:
        for points, objectives, violation in _batches(problem, limits):
            feasible = violation == 0
            front = np.concatenate([front, objectives[feasible]])
            solutions = np.concatenate([solutions, points[feasible]])
            kept = non_dominated_rows(front)
            solutions, front = solutions[kept], front[kept]
    except _Unfinished:
        return None
    return ParetoFront(solutions, True, _reason(problem, len(front) > 0))


def non_dominated_rows(objectives: Floats) -> Points:
    """The rows of `objectives` that no other beats, by the first column; of equal ones, one.

    Values that differ only by rounding are equal: sums in another order are no trade-off.
    """
    if not len(objectives):
        return np.empty(0, int)
    rows = np.flatnonzero(moocore.is_nondominated(objectives))
    ranks = np.empty((len(rows), objectives.shape[1]))
    for column, values in enumerate(objectives[rows].T):
        order = np.argsort(values)
        rises = np.diff(values[order]) > _TIE * np.abs(values[order][1:])
        ranks[order, column] = np.r_[0, np.cumsum(rises)]
    rows = rows[moocore.is_nondominated(ranks)]
    return np.take(rows, np.lexsort(objectives[rows].T[::-1]))


def violation_of(objectives: Floats, constraints: Floats) -> Floats:
    """The sum of each row's positive `constraints`; infinite where a score is no finite number."""
    violation = np.maximum(constraints, 0).sum(axis=1)
    is_scored: Flags = np.isfinite(objectives).all(axis=1) & ~np.isnan(violation)
    return np.where(is_scored, violation, np.inf)


def _batches(problem: Problem, limits: ProofLimits) -> Iterator[tuple[Points, Floats, Floats]]:
    """All points, with their objectives and violation."""
    space, clock = problem.space, limits.clock
    if space.count > MOST_POINTS:
        raise _Unfinished
    count, largest = int(space.count), max(min(_LARGEST_BATCH, _BATCH_CELLS // space.size), 1)
    done, size, began, allowed = 0, min(_FIRST_BATCH, largest), clock.seconds(), limits.remaining()
    while done < count:
        before = clock.seconds()
        spent = before - began
        is_hopeless = spent > _SHARE_TO_JUDGE_BY * allowed and spent * count > 2 * allowed * done
        if limits.expired() or (done and is_hopeless):
            raise _Unfinished
        points = space.points_at(np.arange(done, min(done + size, count)))
        objectives, constraints = problem.score(points)
        violation = violation_of(objectives, constraints)
        yield points, np.where(np.isinf(violation)[:, None], np.inf, objectives), violation
        done += len(points)
        if clock.seconds() - before < _BATCH_SECONDS:
            size = min(2 * size, largest)
        if limits.progress:
            limits.progress(done, count, size)


def _reason(problem: Problem, is_feasible: bool) -> str:
    scored = f"All {int(problem.space.count):,} points were scored"
    return f"{scored}." if is_feasible else f"{scored}, and none is feasible."
