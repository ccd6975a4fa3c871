"""Arithmetic on short rows, whose length is a multiple of eight.

LLVM does not vectorise loops this short well. So the two that are most of the kernel's work are
written in blocks of eight, which makes a sweep up to a fifth faster. The rest gain too little.
"""

from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import for_range, unpack_tuple
from numba.extending import intrinsic

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import inlined

T = TypeVar("T")
Three = tuple[T, T, T]
LANES = 8
_BLOCK = ir.VectorType(ir.DoubleType(), LANES)


def zero_rows(rows: int, least_width: int) -> Floats:
    """Rows of whole blocks, each of which lies within one cache line."""
    width = -(-least_width // LANES) * LANES
    spare = np.zeros(rows * width + LANES)
    first = -spare.ctypes.data // spare.itemsize % LANES
    return spare[first : first + rows * width].reshape(rows, width)


@inlined
def add_multiple(row: Floats, factor: float, other: Floats) -> None:
    """row += factor × other."""
    first = 0
    while first == 0 or first < len(row):  # quicker than a `range`, when there is one block
        _add_block(row, other, first, factor)
        first += LANES


@inlined
def add_outers(matrix: Floats, factors: Three[float], rows: Three[Floats], mask: Floats) -> None:
    """Three of `add_outer` in one pass, after which each column is multiplied by its mask."""
    first = 0
    while first == 0 or first < len(mask):
        _add_outers_block(matrix, rows, mask, first, factors)
        first += LANES


@inlined
def add_outer(matrix: Floats, factor: float, row: Floats) -> None:
    """matrix += factor × row rowᵀ."""
    for index in range(len(matrix)):
        add_multiple(matrix[index], factor * row[index], row)


@inlined
def multiply(matrix: Floats, factor: float, row: Floats, product: Floats) -> None:
    """product = factor × row matrix."""
    clear(product)
    for index in range(len(matrix)):
        add_multiple(product, factor * row[index], matrix[index])


@inlined
def dot(row: Floats, other: Floats) -> float:
    even, odd = 0.0, 0.0  # two sums, so that neither waits for each of the other's steps
    for pair in range(len(row) // 2):
        even += row[2 * pair] * other[2 * pair]
        odd += row[2 * pair + 1] * other[2 * pair + 1]
    return even + odd


@inlined
def scale_by(row: Floats, factors: Floats) -> None:
    for index in range(len(row)):
        row[index] *= factors[index]


@inlined
def copy(row: Floats, other: Floats) -> None:
    for index in range(len(row)):
        row[index] = other[index]


@inlined
def clear(row: Floats) -> None:
    for index in range(len(row)):
        row[index] = 0


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _block_at(builder: Any, start: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(start, [first]), _BLOCK.as_pointer())


def _load(builder: Any, start: Any, first: Any) -> Any:
    return builder.load(_block_at(builder, start, first), align=8, typ=_BLOCK)


def _scaled(builder: Any, block: Any, number: Any) -> Any:
    one = builder.insert_element(_BLOCK(None), number, ir.IntType(32)(0))
    factors = builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), LANES)([0] * LANES))
    return builder.fmul(block, factors, flags=["contract"])


@intrinsic
def _add_block(_: Any, row: Any, other: Any, first: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, others, column, number = arguments
        start, source = _data(context, builder, row, own), _data(context, builder, other, others)
        added = _scaled(builder, _load(builder, source, column), number)
        total = builder.fadd(_load(builder, start, column), added, flags=["contract"])
        builder.store(total, _block_at(builder, start, column), align=8)

    return types.void(row, other, types.intp, types.float64), generate


@intrinsic
def _add_outers_block(_: Any, matrix: Any, rows: Any, mask: Any, first: Any, factors: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, each, kept, column, numbers = arguments
        starts = [_data(context, builder, rows.dtype, row) for row in unpack_tuple(builder, each)]
        blocks = [
            _scaled(builder, _load(builder, start, column), number)
            for start, number in zip(starts, unpack_tuple(builder, numbers), strict=True)
        ]
        kept = _load(builder, _data(context, builder, mask, kept), column)
        array = context.make_array(matrix)(context, builder, own)
        height, width = unpack_tuple(builder, array.shape)
        with for_range(builder, height) as loop:
            place = builder.add(builder.mul(loop.index, width), column)
            total = _load(builder, array.data, place)
            for start, block in zip(starts, blocks, strict=True):
                added = _scaled(builder, block, builder.load(builder.gep(start, [loop.index])))
                total = builder.fadd(total, added, flags=["contract"])
            builder.store(builder.fmul(total, kept), _block_at(builder, array.data, place), align=8)

    return types.void(matrix, rows, mask, types.intp, factors), generate
