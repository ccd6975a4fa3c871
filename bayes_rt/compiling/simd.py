"""Arithmetic on short rows, whose length is a multiple of eight.

LLVM does not vectorise loops this short well. They are most of the kernel's work, so they are
written in blocks of eight.
"""

from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import alloca_once_value, for_range, unpack_tuple
from numba.extending import intrinsic

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import inlined

T = TypeVar("T")
Three = tuple[T, T, T]
LANES = 8
_BLOCK = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), LANES)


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
    first = 0
    while first == 0 or first < len(product):
        _multiply_block(matrix, row, product, first, factor)
        first += LANES


@inlined
def dot(row: Floats, other: Floats) -> float:
    total, first = _dot_block(row, other, 0), LANES
    while first < len(row):
        total, first = total + _dot_block(row, other, first), first + LANES
    return total


@inlined
def scale_by(row: Floats, factors: Floats) -> None:
    for block in range(len(row) // LANES):
        _scale_block(row, factors, block * LANES)


@inlined
def copy(row: Floats, other: Floats) -> None:
    for block in range(len(row) // LANES):
        _copy_block(row, other, block * LANES)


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
    factors = builder.shuffle_vector(one, one, _LANE_NUMBERS([0] * LANES))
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


@intrinsic
def _multiply_block(_: Any, matrix: Any, row: Any, product: Any, first: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, weights, result, column, number = arguments
        array, start = (
            context.make_array(matrix)(context, builder, own),
            _data(context, builder, row, weights),
        )
        height, width = unpack_tuple(builder, array.shape)
        total = alloca_once_value(builder, _BLOCK(None))
        with for_range(builder, height) as loop:
            block = _load(builder, array.data, builder.add(builder.mul(loop.index, width), column))
            added = _scaled(builder, block, builder.load(builder.gep(start, [loop.index])))
            builder.store(builder.fadd(builder.load(total), added, flags=["contract"]), total)
        place = _block_at(builder, _data(context, builder, product, result), column)
        builder.store(_scaled(builder, builder.load(total), number), place, align=8)

    return types.void(matrix, row, product, types.intp, types.float64), generate


def _both(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[Any, Any, Any]:
    """From two rows and a column: where the first row's block lies, and each row's block."""
    one, other = (_data(context, builder, signature.args[n], arguments[n]) for n in range(2))
    column = arguments[2]
    return (
        _block_at(builder, one, column),
        _load(builder, one, column),
        _load(builder, other, column),
    )


@intrinsic
def _dot_block(_: Any, row: Any, other: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        block = builder.fmul(*_both(context, builder, signature, arguments)[1:])
        for half in (4, 2, 1):
            upper = _LANE_NUMBERS([(lane + half) % LANES for lane in range(LANES)])
            block = builder.fadd(block, builder.shuffle_vector(block, block, upper))
        return builder.extract_element(block, ir.IntType(32)(0))

    return types.float64(row, other, types.intp), generate


@intrinsic
def _scale_block(_: Any, row: Any, factors: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place, *blocks = _both(context, builder, signature, arguments)
        builder.store(builder.fmul(*blocks), place, align=8)

    return types.void(row, factors, types.intp), generate


@intrinsic
def _copy_block(_: Any, row: Any, other: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        place, _, block = _both(context, builder, signature, arguments)
        builder.store(block, place, align=8)

    return types.void(row, other, types.intp), generate
