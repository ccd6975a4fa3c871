"""The posterior of a delay's mean and sd in one family, on a grid that is fitted round it.

The grid's axes are the logarithms of the mean and of the variation, sd / mean. Every family has
the same prior on them, so that their evidence can be compared.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize, special

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.limits import LONGEST_LAG
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import normal_scores
from bayes_rt.intervals.pairs.likelihood import Likelihood
from bayes_rt.reading.pairs.events import Pairs

PRIOR_CENTRE, PRIOR_SD = np.log([7.0, 0.5]), np.array([1.5, 1.0])
BOUNDS = np.log([[0.01, LONGEST_LAG], [0.005, 30.0]])

_CELLS = 36  # along each axis
_NEGLIGIBLE = 11.0  # below the peak's log density
_DRAWS, _STRIDE = 2584, 1597  # Fibonacci numbers, whose lattice fills a square evenly
_MEMBER_STRIDE, _MEMBER_SHIFT = 7, 3  # These leave the members' two scores nearly uncorrelated.

LogDensity = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True, eq=False)
class Grid:
    """`shares[i, j]` is the posterior's mass in cell i of `edges[0]` and cell j of `edges[1]`."""

    family: str
    edges: Floats
    shares: Floats
    log_evidence: float

    @classmethod
    def of(cls, family: str, pairs: Pairs, likelihood: Likelihood) -> "Grid":
        def log_density(log_mean: Floats, log_variation: Floats) -> Floats:
            """On every combination of the two."""
            points = np.stack(np.meshgrid(log_mean, log_variation, indexing="ij"), axis=-1)
            mean, sd = np.exp(points.cumsum(axis=-1)).reshape(-1, 2).T
            log_prior = -(((points - PRIOR_CENTRE) / PRIOR_SD) ** 2).sum(axis=-1) / 2
            return log_prior + likelihood.log(FAMILIES[family], mean, sd).reshape(log_prior.shape)

        edges = _edges(log_density, _start(pairs), len(pairs))
        log_masses = np.vstack([log_density(rows, _middles(edges[1])) for rows in _batches(edges)])
        log_masses += np.log(np.outer(*np.diff(edges)))
        total = float(special.logsumexp(log_masses))
        return cls(family, edges, np.exp(log_masses - total), total)

    @cached_property
    def draws(self) -> tuple[Floats, Floats]:
        """Means and sds that fill the posterior evenly, with no randomness."""
        places = np.arange(_DRAWS)
        return self._at((places + 0.5) / _DRAWS, (places * _STRIDE % _DRAWS + 0.5) / _DRAWS)

    def members(self) -> tuple[Floats, Floats]:
        """The few draws that a fit of R pools, as a Latin hypercube, in order of mean."""
        levels = special.ndtr(normal_scores())
        order = (np.arange(len(levels)) * _MEMBER_STRIDE + _MEMBER_SHIFT) % len(levels)
        return self._at(levels, levels[order])

    def _at(self, mean_levels: Floats, variation_levels: Floats) -> tuple[Floats, Floats]:
        """Quantiles of the mean, and the sd at quantiles of the variation given that mean."""
        log_mean = _quantiles(mean_levels, self.edges[0], self.shares.sum(axis=1))
        by_row = np.array([_quantiles(variation_levels, self.edges[1], row) for row in self.shares])
        place = np.interp(log_mean, _middles(self.edges[0]), np.arange(_CELLS))
        nearness = np.maximum(1 - np.abs(place - np.arange(_CELLS)[:, None]), 0)
        return np.exp(log_mean), np.exp(log_mean + (nearness * by_row).sum(axis=0))


def _start(pairs: Pairs) -> Floats:
    lags = pairs.lags
    mean = np.average(lags, weights=pairs.count)
    sd = math.sqrt(np.average((lags - mean) ** 2, weights=pairs.count) + 0.1)
    return np.clip(np.log([max(mean, 0.3), sd / max(mean, 0.3)]), *BOUNDS.T)


def _edges(log_density: LogDensity, start: Floats, pairs: int) -> Floats:
    """Push each side of a box out from the mode until nothing lies on it, and cut it into cells."""
    simplex = start + np.array([[0, 0], [0.1, 0], [0, 0.1]])
    found = optimize.minimize(
        lambda point: -log_density(point[:1], point[1:]).item(),
        start,
        method="Nelder-Mead",
        bounds=BOUNDS,
        options={"initial_simplex": simplex, "xatol": 0.02, "fatol": 0.05},
    )
    mode, floor = found.x[:, None], -found.fun - _NEGLIGIBLE
    least = np.array([[min(math.exp(found.x[1]), 1)], [0.7]]) / math.sqrt(pairs)
    reach = 5 * least * np.array([-1, 1])
    while True:
        box = np.clip(mode + reach, BOUNDS[:, :1], BOUNDS[:, 1:])
        # Cells widen away from the mode, so that a long tail leaves enough of them for the bulk.
        scale = np.maximum(np.abs(reach).min(axis=1, keepdims=True) / 2, least)
        low, high = np.arcsinh((box - mode) / scale).T
        edges = mode + scale * np.sinh(np.linspace(low, high, _CELLS + 1, axis=1))
        sides = log_density(box[0], edges[1]), log_density(edges[0], box[1]).T
        too_near = (np.max(sides, axis=-1) > floor) & (box != BOUNDS)
        if not too_near.any():
            return edges
        reach = np.where(too_near, 1.5 * reach, reach)


def _batches(edges: Floats) -> list[Floats]:
    """The rows' log means, a few at a time, to bound the memory."""
    return np.split(_middles(edges[0]), 4)


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _quantiles(levels: Floats, edges: Floats, shares: Floats) -> Floats:
    below = np.r_[0, shares.cumsum()]
    return np.interp(levels * below[-1], below, edges)
