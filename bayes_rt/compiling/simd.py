"""Arithmetic on short rows, whose length is a multiple of eight.

LLVM does not vectorise loops this short well. They are most of the kernel's work, so they are
written in blocks of eight. A `while` is quicker than a `range` when there is one block.
"""

from typing import TypeVar

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import inlined
from bayes_rt.compiling.blocks import LANES, load, plus, store, times, total_of, zeros

T = TypeVar("T")
Three = tuple[T, T, T]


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
        store(row, first, plus(load(row, first), factor, load(other, first)))
        first += LANES


@inlined
def add_outers(matrix: Floats, factors: Three[float], rows: Three[Floats], mask: Floats) -> None:
    """Three of `add_outer` in one pass, after which each row and column is times its mask."""
    (one, two, three), first = rows, 0
    while first == 0 or first < len(mask):
        kept = load(mask, first)
        by_one, by_two = times(factors[0], load(one, first)), times(factors[1], load(two, first))
        by_three = times(factors[2], load(three, first))
        for index in range(len(matrix)):
            row = matrix[index]
            total = plus(plus(load(row, first), one[index], by_one), two[index], by_two)
            store(row, first, times(times(mask[index], kept), plus(total, three[index], by_three)))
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
        total = zeros()
        for index in range(len(matrix)):
            total = plus(total, row[index], load(matrix[index], first))
        store(product, first, times(factor, total))
        first += LANES


@inlined
def multiply_sparse(matrix: Floats, row: Floats, places: Ints, count: int, product: Floats) -> None:
    """product = row matrix, for a row that is 0 but at the first `count` of these places."""
    first = 0
    while first == 0 or first < len(product):
        total = zeros()
        for index in range(count):
            total = plus(total, row[places[index]], load(matrix[places[index]], first))
        store(product, first, total)
        first += LANES


@inlined
def dot(row: Floats, other: Floats) -> float:
    total, first = total_of(times(load(row, 0), load(other, 0))), LANES
    while first < len(row):
        total += total_of(times(load(row, first), load(other, first)))
        first += LANES
    return total


@inlined
def scale_by(row: Floats, factors: Floats) -> None:
    first = 0
    while first == 0 or first < len(row):
        store(row, first, times(load(factors, first), load(row, first)))
        first += LANES


@inlined
def copy(row: Floats, other: Floats) -> None:
    first = 0
    while first == 0 or first < len(row):
        store(row, first, load(other, first))
        first += LANES


@inlined
def clear(row: Floats) -> None:
    store(row, 0, zeros())  # as a loop, even one block would be a call to `memset`
    for first in range(LANES, len(row), LANES):
        store(row, first, zeros())
