"""How far a quantile lies above the mean, compiled."""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from pmbench.arrays import Floats
from pmbench.compiling import compiled_step, inlined

FEW = 8  # values, which a fixed network of comparisons sorts
_MOST_PROBES = 10


@compiled_step
def excess_of(values: Floats, count: int, rank: int, mean: float, guess: float) -> float:
    """By how much the `rank`-th smallest value exceeds the `mean`, or 0.

    Counting is several times quicker than sorting, since it has no branch. So thresholds are
    tried until few values lie between two, and only those are ordered.

    Args:
        values: The first `count` are read, and overwritten. It has room for at least FEW.
        count: Their number.
        rank: From 1.
        mean: Their mean.
        guess: Of the answer. It affects only the time.
    """
    if count <= FEW:
        return max(rank_among_few(values, 0, count, rank) - mean, 0.0)
    low, up_to_low = mean, _count_up_to(values, count, mean)
    if up_to_low >= rank:
        return 0.0
    high, up_to_high, probe = np.inf, count, mean + guess
    for _ in range(_MOST_PROBES if guess > 0 else 0):
        if up_to_high - up_to_low <= FEW:
            break
        up_to_probe = _count_up_to(values, count, probe)
        if up_to_probe >= rank:
            high, up_to_high = probe, up_to_probe
        else:
            low, up_to_low = probe, up_to_probe
        if high == np.inf:
            probe = mean + 1.3 * (low - mean)
        else:
            share = (rank - up_to_low) / (up_to_high - up_to_low + 1)
            probe = low + (high - low) * min(max(share, 0.25), 0.75)
    kept = 0
    for index in range(count):
        value = values[index]
        if (value > low) & (value <= high):
            values[kept] = value
            kept += 1
    return _select(values, kept, rank - up_to_low) - mean


@compiled_step
def _count_up_to(values: Floats, count: int, threshold: float) -> int:
    found = 0
    for index in range(count):
        found += values[index] <= threshold
    return found


@compiled_step
def _ordered(one: float, other: float) -> tuple[float, float]:
    return (one if one < other else other), (one if one > other else other)


@inlined
def rank_among_few(values: Floats, first: int, count: int, rank: int) -> float:
    """The `rank`-th smallest of `count` of the `values`, from the `first` on.

    FEW values are read. This sorting network has no branch, so a loop of it is vectorised.
    """
    at = np.uint64(first)
    a, b = _ordered(values[at], _lane(values, at, 1, count))
    c, d = _ordered(_lane(values, at, 2, count), _lane(values, at, 3, count))
    e, f = _ordered(_lane(values, at, 4, count), _lane(values, at, 5, count))
    g, h = _ordered(_lane(values, at, 6, count), _lane(values, at, 7, count))
    (a, c), (b, d), (e, g), (f, h) = _ordered(a, c), _ordered(b, d), _ordered(e, g), _ordered(f, h)
    (b, c), (f, g), (a, e), (d, h) = _ordered(b, c), _ordered(f, g), _ordered(a, e), _ordered(d, h)
    (b, f), (c, g) = _ordered(b, f), _ordered(c, g)
    (c, e), (d, f) = _ordered(c, e), _ordered(d, f)
    (b, c), (d, e), (f, g) = _ordered(b, c), _ordered(d, e), _ordered(f, g)
    lower = (a if rank == 1 else b) if rank <= 2 else (c if rank == 3 else d)
    upper = (e if rank == 5 else f) if rank <= 6 else (g if rank == 7 else h)
    return lower if rank <= 4 else upper


@compiled_step
def _lane(values: Floats, first: np.uint64, lane: int, count: int) -> float:
    value: float = values[first + np.uint64(lane)]
    return value if lane < count else np.inf


@compiled_step
def _select(values: Floats, count: int, rank: int) -> float:
    """The `rank`-th smallest: each round keeps the side of a pivot on which it lies."""
    while count > FEW:
        pivot, below, up_to = values[count // 2], 0, 0
        for index in range(count):
            below += values[index] < pivot
            up_to += values[index] <= pivot
        if below < rank <= up_to:
            return float(pivot)
        side, kept = 1.0 if rank > up_to else -1.0, 0
        for index in range(count):
            value = values[index]
            values[kept] = value
            kept += side * value > side * pivot
        count, rank = kept, rank - up_to if rank > up_to else rank
    return rank_among_few(values, 0, count, rank)


def _add_few(_context: Any, sums: Any, to: Any, risks: Any, at: Any) -> Any:
    """sums[to : to + FEW] += risks[at : at + FEW] as one vector, which numba does not find."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        def vector_at(array: int) -> Any:
            kind = signature.args[array]
            data = context.make_array(kind)(context, builder, arguments[array]).data
            vector = ir.VectorType(context.get_data_type(kind.dtype), FEW)
            return builder.bitcast(builder.gep(data, [arguments[array + 1]]), vector.as_pointer())

        target = vector_at(0)
        total, more = builder.load(target, align=8), builder.load(vector_at(2), align=4)
        if more.type != total.type:
            more = builder.sitofp(more, total.type)
        builder.store(builder.fadd(total, more), target, align=8)

    return numba.void(sums, to, risks, at), generate


add_few: Any = intrinsic(_add_few)
