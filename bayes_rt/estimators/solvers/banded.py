"""Cholesky's factor of the banded matrix Σ_rows stiffness · values valuesᵀ."""

import numpy as np
from scipy.linalg import lapack

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached
from bayes_rt.estimators.solvers.problem import Rows

_WIDEST_ROTATED = 21
_DIAGONAL_BOOST = 1e-15


class BandedMatrix:
    """Storage for the factor, with band[i, d] its entry (i + d, i), reused at each iteration.

    Forming the matrix squares its condition number, which over a year with no data is more than
    doubles can hold. So a narrow band is factorised from the rows themselves, by rotations. A wide
    one needs LAPACK's speed, and its many edges leave fewer loose stretches.
    """

    def __init__(self, size: int, rows: Rows) -> None:
        self.terms = rows.columns, rows.values
        self.order = np.argsort(rows.columns[:, 0], kind="stable")
        self.band = np.empty((size, (rows.columns[:, 2] - rows.columns[:, 0]).max() + 1))

    def factorise(self, stiffness: Floats) -> bool:
        """Whether the matrix has a factor."""
        self.band.fill(0.0)
        width = self.band.shape[1]
        if width <= _WIDEST_ROTATED:
            _rotate_in(self.band, *self.terms, stiffness, self.order)
            return True
        _add_up(self.band, *self.terms, stiffness)
        self.band[:, 0] *= 1 + _DIAGONAL_BOOST  # so that rounding leaves it positive definite
        factor, failed = lapack.dpbtrf(self.band.T, lower=1, overwrite_ab=1)
        self.band = factor.T
        return not failed

    def solve(self, right_side: Floats) -> Floats:
        return lapack.dpbtrs(self.band.T, right_side, lower=1)[0]


@cached
def _add_up(band: Floats, columns: Ints, values: Floats, stiffness: Floats) -> None:
    for k in range(len(columns)):
        for a in range(3):
            for b in range(a, 3):
                low, high = columns[k, a], columns[k, b]
                band[low, high - low] += stiffness[k] * values[k, a] * values[k, b]


@cached
def _rotate_in(band: Floats, columns: Ints, values: Floats, stiffness: Floats, order: Ints) -> None:
    """Givens' QR. Rows come in order of their first column, so none spills past its own band."""
    size, width = band.shape
    row = np.empty(width)
    for k in order:
        first = columns[k, 0]
        row.fill(0.0)
        for term in range(3):
            row[columns[k, term] - first] += np.sqrt(stiffness[k]) * values[k, term]
        for lead in range(min(width, size - first)):
            if row[lead] == 0:
                continue
            i = first + lead
            length = np.sqrt(band[i, 0] ** 2 + row[lead] ** 2)
            cosine, sine = band[i, 0] / length, row[lead] / length
            for d in range(width - lead):
                kept, new = band[i, d], row[lead + d]
                band[i, d], row[lead + d] = cosine * kept + sine * new, cosine * new - sine * kept
