"""Arithmetic on short rows, eight numbers at a time.

LLVM does not vectorise loops this short well, and they are most of the kernel's work. Every row has
a first block, and a loop that says so is a tenth faster than one over a `range`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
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
    while first == 0 or first < len(row):
        _add_block(row, other, first, factor)
        first += LANES


@inlined
def add_outer(matrix: Floats, factor: float, row: Floats) -> None:
    """matrix += factor × row rowᵀ."""
    first = 0
    while first == 0 or first < len(row):
        _add_outer_block(matrix, row, first, factor)
        first += LANES


@inlined
def add_outers(matrix: Floats, factors: Three[float], rows: Three[Floats], mask: Floats) -> None:
    """Three of those in one pass, after which each column is multiplied by its mask."""
    first = 0
    while first == 0 or first < len(mask):
        _add_outers_block(matrix, rows, mask, first, factors)
        first += LANES


@inlined
def multiply(matrix: Floats, factor: float, row: Floats, product: Floats) -> None:
    """product = factor × row matrix."""
    first = 0
    while first == 0 or first < len(row):
        _multiply_block(matrix, row, product, first, factor)
        first += LANES


@inlined
def dot(row: Floats, other: Floats) -> float:
    total = 0.0
    first = 0
    while first == 0 or first < len(row):
        total += _dot_block(row, other, first)
        first += LANES
    return total


@inlined
def scale_by(row: Floats, factors: Floats) -> None:
    first = 0
    while first == 0 or first < len(row):
        _scale_block(row, factors, first)
        first += LANES


@inlined
def copy(row: Floats, other: Floats) -> None:
    first = 0
    while first == 0 or first < len(row):
        _copy_block(row, other, first)
        first += LANES


@inlined
def clear(row: Floats) -> None:
    first = 0
    while first == 0 or first < len(row):
        _clear_block(row, first)
        first += LANES


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _block_at(builder: Any, start: Any, first: Any) -> Any:
    return builder.bitcast(builder.gep(start, [first]), _BLOCK.as_pointer())


def _address(context: Any, builder: Any, kind: Any, array: Any, first: Any) -> Any:
    return _block_at(builder, _data(context, builder, kind, array), first)


def _load(builder: Any, address: Any) -> Any:
    return builder.load(address, align=8, typ=_BLOCK)


def _lanes(builder: Any, block: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(block, block, ir.VectorType(ir.IntType(32), LANES)(order))


def _scaled(builder: Any, block: Any, number: Any) -> Any:
    factors = builder.insert_element(_BLOCK(None), number, ir.IntType(32)(0))
    return builder.fmul(block, _lanes(builder, factors, [0] * LANES), flags=["contract"])


def _accumulate(builder: Any, address: Any, block: Any) -> None:
    total = builder.fadd(_load(builder, address), block, flags=["contract"])
    builder.store(total, address, align=8)


@contextmanager
def _down_the_rows(
    context: Any, builder: Any, kind: Any, matrix: Any, column: Any
) -> Iterator[tuple[Any, Any]]:
    """Loop over a matrix's blocks at one column, with each one's row."""
    array = context.make_array(kind)(context, builder, matrix)
    rows, width = unpack_tuple(builder, array.shape)
    with for_range(builder, rows) as loop:
        first = builder.add(builder.mul(loop.index, width), column)
        yield _block_at(builder, array.data, first), loop.index


@intrinsic
def _add_outer_block(_: Any, matrix: Any, row: Any, first: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        changed, own, column, number = arguments
        block = _scaled(
            builder, _load(builder, _address(context, builder, row, own, column)), number
        )
        with _down_the_rows(context, builder, matrix, changed, column) as (address, index):
            entry = builder.load(builder.gep(_data(context, builder, row, own), [index]))
            _accumulate(builder, address, _scaled(builder, block, entry))

    return types.void(matrix, row, types.intp, types.float64), generate


@intrinsic
def _add_outers_block(_: Any, matrix: Any, rows: Any, mask: Any, first: Any, factors: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, each, kept, column, numbers = arguments
        starts = [_data(context, builder, rows.dtype, row) for row in unpack_tuple(builder, each)]
        blocks = [
            _scaled(builder, _load(builder, _block_at(builder, start, column)), number)
            for start, number in zip(starts, unpack_tuple(builder, numbers), strict=True)
        ]
        kept = _load(builder, _address(context, builder, mask, kept, column))
        with _down_the_rows(context, builder, matrix, own, column) as (address, index):
            total = _load(builder, address)
            for start, block in zip(starts, blocks, strict=True):
                added = _scaled(builder, block, builder.load(builder.gep(start, [index])))
                total = builder.fadd(total, added, flags=["contract"])
            builder.store(builder.fmul(total, kept), address, align=8)

    return types.void(matrix, rows, mask, types.intp, factors), generate


@intrinsic
def _multiply_block(_: Any, matrix: Any, row: Any, product: Any, first: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        given, own, result, column, number = arguments
        total = alloca_once_value(builder, _BLOCK(None))
        with _down_the_rows(context, builder, matrix, given, column) as (address, index):
            entry = builder.load(builder.gep(_data(context, builder, row, own), [index]))
            _accumulate(builder, total, _scaled(builder, _load(builder, address), entry))
        address = _address(context, builder, product, result, column)
        builder.store(_scaled(builder, _load(builder, total), number), address, align=8)

    return types.void(matrix, row, product, types.intp, types.float64), generate


@intrinsic
def _add_block(_: Any, row: Any, other: Any, first: Any, factor: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, others, column, number = arguments
        address = _address(context, builder, row, own, column)
        added = _load(builder, _address(context, builder, other, others, column))
        _accumulate(builder, address, _scaled(builder, added, number))

    return types.void(row, other, types.intp, types.float64), generate


@intrinsic
def _dot_block(_: Any, row: Any, other: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        own, others, column = arguments
        sums = builder.fmul(
            _load(builder, _address(context, builder, row, own, column)),
            _load(builder, _address(context, builder, other, others, column)),
        )
        for apart in (4, 2, 1):
            sums = builder.fadd(sums, _lanes(builder, sums, [n ^ apart for n in range(LANES)]))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(row, other, types.intp), generate


@intrinsic
def _scale_block(_: Any, row: Any, factors: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, others, column = arguments
        address = _address(context, builder, row, own, column)
        by = _load(builder, _address(context, builder, factors, others, column))
        builder.store(builder.fmul(_load(builder, address), by), address, align=8)

    return types.void(row, factors, types.intp), generate


@intrinsic
def _copy_block(_: Any, row: Any, other: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        own, others, column = arguments
        block = _load(builder, _address(context, builder, other, others, column))
        builder.store(block, _address(context, builder, row, own, column), align=8)

    return types.void(row, other, types.intp), generate


@intrinsic
def _clear_block(_: Any, row: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(_BLOCK(None), _address(context, builder, row, *arguments), align=8)

    return types.void(row, types.intp), generate
