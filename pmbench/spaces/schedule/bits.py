"""Periods as the bits of a word, so that a loop visits only those with an action."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pmbench.arrays import Actions
from pmbench.compiling import inlined

WORD = 64
_AT_ONCE = 16
_ONE = np.uint64(1)


@inlined
def acting_bits(actions: Actions, first: int, count: int) -> np.uint64:
    """A bit for each of `count` cells from `first` on, up to a `WORD`: whether it has an action."""
    bits = np.uint64(0)
    if count < _AT_ONCE:
        for index in range(count):
            bits |= np.uint64(actions[first + index] != 0) << np.uint64(index)
        return bits
    for start in range(0, WORD, _AT_ONCE):
        index = min(start, count - _AT_ONCE)  # the last cells are read twice, and none beyond
        bits |= _sixteen_bits(actions, first + index) << np.uint64(index)
    return bits


@inlined
def without_lowest(bits: np.uint64) -> np.uint64:
    return bits & (bits - _ONE)


def _one_by_one(actions: Actions, first: int) -> np.uint64:
    bits = np.uint64(0)
    for index in range(_AT_ONCE):
        bits |= np.uint64(actions[first + index] != 0) << np.uint64(index)
    return bits


def _nonzero_bits(typing_context: Any, actions: Any, first: Any) -> Any:
    """One vector comparison. numba would not find it in a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if actions.layout != "C" or actions.dtype != types.int8:
            return context.compile_internal(builder, _one_by_one, signature, arguments)
        cells = context.make_array(actions)(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.IntType(8), _AT_ONCE)
        place = builder.bitcast(builder.gep(cells, [arguments[1]]), vector.as_pointer())
        acting = builder.icmp_unsigned("!=", builder.load(place, align=1), vector(None))
        return builder.zext(builder.bitcast(acting, ir.IntType(_AT_ONCE)), ir.IntType(WORD))

    return types.uint64(actions, types.int64), generate


def _lowest_bit(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), generate


def _bit_count(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


_sixteen_bits: Any = intrinsic(_nonzero_bits)
lowest_bit: Any = intrinsic(_lowest_bit)  # its place; the bits must not be 0
bit_count: Any = intrinsic(_bit_count)
