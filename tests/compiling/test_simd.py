"""Each operation on blocks, against NumPy."""

import numpy as np
import pytest
from numba import njit

from bayes_rt.compiling import simd


@njit
def apply_all(matrices, rows, results):
    one, other, third, mask = rows[0], rows[1], rows[2], rows[3]
    simd.add_multiple(results[0], 0.5, one)
    simd.scale_by(results[1], one)
    simd.copy(results[5], other)
    simd.clear(results[2])
    simd.multiply(matrices[0], -2.0, one, results[3])
    simd.multiply_sparse(matrices[0], one, np.array([len(matrices[0]) - 1, 0]), 1, results[4])
    simd.add_outer(matrices[1], 3.0, one)
    simd.add_outers(matrices[2], (1.0, -2.0, 0.5), (one, other, third), mask)
    return simd.dot(one, other)


@pytest.mark.parametrize("size", [1, 5, 8, 9, 30])
def test_each_operation(size):
    rng, width = np.random.default_rng(size), simd.zero_rows(1, size).shape[1]
    matrices, rows, results = (rng.normal(size=(*n, width)) for n in [(3, size), (4,), (6,)])
    before, kept, (one, other, _, mask) = matrices.copy(), results.copy(), rows
    assert apply_all(matrices, rows, results) == pytest.approx(one @ other)
    product, last = -2 * one[:size] @ before[0], one[size - 1] * before[0, -1]
    assert np.allclose(results, [kept[0] + one / 2, kept[1] * one, 0 * one, product, last, other])
    three = rows[:3, :size].T * [1, -2, 0.5] @ rows[:3]
    outer, masks = 3 * np.outer(one[:size], one), np.outer(mask[:size], mask)
    assert np.allclose(matrices, [before[0], before[1] + outer, (before[2] + three) * masks])


def test_rows_are_whole_aligned_blocks():
    rows = simd.zero_rows(3, 9)
    assert (rows.shape, rows.ctypes.data % 64, rows.any()) == ((3, 16), 0, False)
