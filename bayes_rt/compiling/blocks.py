"""Eight numbers as one value of compiled code, which the processor holds in vector registers."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_LANE_NUMBERS = ir.VectorType(ir.IntType(32), LANES)


class _BlockType(types.Type):
    def __init__(self) -> None:
        super().__init__("Block")


_BLOCK = _BlockType()
register_model(_BlockType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


@intrinsic
def zeros(_: Any) -> Any:
    return _BLOCK(), lambda *_: _VECTOR(None)


@intrinsic
def load(_: Any, row: Any, first: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, row, *values), align=8, typ=_VECTOR)

    return _BLOCK(row, types.intp), generate


@intrinsic
def store(_: Any, row: Any, first: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, row, *values[:2]), align=8)

    return types.void(row, types.intp, _BLOCK), generate


@intrinsic
def times(_: Any, factor: Any, block: Any) -> Any:
    """The factor is a number, or another block."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _product(builder, *values)

    return _BLOCK(_BLOCK if factor == _BLOCK else types.float64, _BLOCK), generate


@intrinsic
def plus(_: Any, block: Any, factor: Any, other: Any) -> Any:
    """block + factor × other."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.fadd(values[0], _product(builder, *values[1:]), flags=["contract"])

    return _BLOCK(_BLOCK, types.float64, _BLOCK), generate


@intrinsic
def total_of(_: Any, block: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (sums,) = values
        for half in (4, 2, 1):
            upper = _LANE_NUMBERS([(lane + half) % LANES for lane in range(LANES)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, upper))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float64(_BLOCK), generate


def _address(context: Any, builder: Any, kind: Any, row: Any, first: Any) -> Any:
    start = context.data_model_manager[kind].get(builder, row, "data")
    return builder.bitcast(builder.gep(start, [first]), _VECTOR.as_pointer())


def _product(builder: Any, factor: Any, block: Any) -> Any:
    if factor.type != _VECTOR:
        one = builder.insert_element(_VECTOR(None), factor, ir.IntType(32)(0))
        factor = builder.shuffle_vector(one, one, _LANE_NUMBERS([0] * LANES))
    return builder.fmul(block, factor, flags=["contract"])
