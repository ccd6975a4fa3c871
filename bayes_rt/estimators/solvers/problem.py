"""Minimise, over R ≥ 0 and the outliers O,

    Σ weight (share · KL(Z, RΦ + O) + λ_outlier |O|) + λ_time ‖D₂R‖₁ + λ_space Σ ‖R_d − R_d′‖₁

with (D₂R)_t = (R_t − 2R_{t−1} + R_{t−2})/4. KL and |O| grow in proportion to the counts, so
dividing Z and Φ by a scale is the same as a weight of 1/scale, and everything stays in cases.

Without neighbours or weights it is Eq. (7) of Du, Pascal and Abry, and without O their Eq. (5).
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from bayes_rt.common.arrays import Bools, Floats, Ints

_SECOND_DIFFERENCE = np.array([0.25, -0.5, 0.25])


class Rows(NamedTuple):
    """Affine forms Σ values · R[columns] + offset, of up to three terms in order of column."""

    columns: Ints
    values: Floats
    offset: Floats

    @classmethod
    def of(cls, columns: list[Ints], values: Sequence[Floats | float]) -> "Rows":
        """From each term's columns and values. A spare term is 0 times the last column."""
        size = len(columns[0])
        rows = cls(np.empty((size, 3), np.int64), np.zeros((size, 3)), np.zeros(size))
        for term, (column, value) in enumerate(zip(columns, values, strict=True)):
            rows.columns[:, term:] = column[:, None]
            rows.values[:, term] = value
        return rows

    @classmethod
    def stacked(cls, *parts: "Rows") -> "Rows":
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def at(self, reproduction: Floats) -> Floats:
        return (self.values * reproduction.ravel()[self.columns]).sum(axis=1) + self.offset


@dataclass(frozen=True, eq=False)
class Solution:
    """R and the outliers O, in cases, shaped as the counts are. O is 0 where there is no count."""

    reproduction: Floats
    outlier: Floats
    objective: float
    iterations: int
    converged: bool


@dataclass(frozen=True, eq=False)
class Problem:
    """One instance of the problem.

    Attributes
    ----------
    count, infectiousness, weight : arrays, shape (days,) or (days, regions)
        Z, Φ and each day's weight. A day with no count or a weight of 0 has no data term.
    lambda_outlier : float or None
        None fixes O at 0.
    edges : array of int, shape (pairs, 2)
        Neighbouring regions, each pair once.
    anchors : pair of float, optional
        Two fixed values of R before the first day, for one region.
    share : array or float
        Under 1 for a count that is only a share of a longer report. It must then stray further
        to be an outlier. Without outliers it has no effect.
    """

    count: Floats
    infectiousness: Floats
    weight: Floats
    lambda_time: float
    lambda_outlier: float | None = None
    lambda_space: float = 0.0
    edges: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    anchors: tuple[float, float] | None = None
    share: Floats | float = 1.0

    @cached_property
    def precision(self) -> Floats:
        """The weight of each day's KL."""
        return self.weight if self.lambda_outlier is None else self.weight * self.share

    @cached_property
    def price(self) -> Floats:
        """The price of each day's |O|, relative to its KL; 0 if there are no outliers."""
        return (self.lambda_outlier or 0) / np.where(self.observed, self.share, 1.0)

    @cached_property
    def observed(self) -> Bools:
        return (self.precision > 0) & np.isfinite(self.count + self.infectiousness)

    @cached_property
    def informative(self) -> Bools:
        """The days whose data term depends on R. With Φ = 0, any cases are introductions."""
        return self.observed & (self.infectiousness > 0)

    @cached_property
    def penalties(self) -> tuple[Rows, Floats]:
        """The differences of R whose absolute values are penalised, and the λ of each."""
        cells = np.arange(self.count.size).reshape(len(self.count), -1)
        in_time = self._second_differences(cells)
        sides = np.sort(self.edges, axis=1).T
        in_space = Rows.of([cells[:, side].ravel() for side in sides], [1.0, -1.0])
        rows = Rows.stacked(in_time, in_space)
        rates = np.repeat(
            [float(self.lambda_time), float(self.lambda_space)],
            [len(in_time.offset), len(in_space.offset)],
        )
        kept = rates > 0
        return Rows(rows.columns[kept], rows.values[kept], rows.offset[kept]), rates[kept]

    def _second_differences(self, cells: Ints) -> Rows:
        if self.anchors is None:
            columns = [cells[:-2].ravel(), cells[1:-1].ravel(), cells[2:].ravel()]
            return Rows.of(columns, list(_SECOND_DIFFERENCE))
        columns = cells - np.array([2, 1, 0])
        known = np.r_[self.anchors, np.zeros(len(cells))]
        values = np.where(columns < 0, 0.0, _SECOND_DIFFERENCE)
        return Rows(np.maximum(columns, 0), values, known[columns + 2] @ _SECOND_DIFFERENCE)

    def best_outlier(self, reproduction: Floats) -> Floats:
        """The O that is best for this R: it brings RΦ + O within Z/(1 ± price)."""
        if self.lambda_outlier is None:
            return np.zeros_like(reproduction)
        expected = reproduction * self.infectiousness
        highest = np.full_like(expected, np.inf)
        np.divide(self.count, 1 - self.price, out=highest, where=self.price < 1)
        intensity = np.clip(expected, self.count / (1 + self.price), highest)
        return np.where(self.observed, intensity - expected, 0.0)

    def solution(self, reproduction: Floats, iterations: int, converged: bool) -> Solution:
        """Complete a solver's R with its outliers and its objective."""
        reproduction = np.maximum(reproduction, 0).reshape(self.count.shape)
        outlier = self.best_outlier(reproduction)
        misfit = special.kl_div(self.count, reproduction * self.infectiousness + outlier)
        misfit += self.price * np.abs(outlier)
        counted = self.informative if self.lambda_outlier is None else self.observed
        rows, rates = self.penalties
        objective = self.precision[counted] @ misfit[counted] + rates @ np.abs(
            rows.at(reproduction)
        )
        return Solution(reproduction, outlier, float(objective), iterations, converged)
