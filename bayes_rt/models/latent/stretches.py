"""Runs of periods between restarts, and sums over the true counts within them.

The cases before a stretch are known but for one factor, its `earlier_scale`. The kernel has that
factor as a seed: a further period, just before the stretch.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints


def stretch_of(restarts: Bools) -> Ints:
    return np.cumsum(restarts) - 1


def first_of_stretch(restarts: Bools) -> Ints:
    return np.flatnonzero(restarts)[stretch_of(restarts)]


def position_in_stretch(restarts: Bools) -> Ints:
    return np.arange(len(restarts)) - first_of_stretch(restarts)


def kernel_periods(restarts: Bools) -> Ints:
    return np.arange(len(restarts)) + np.cumsum(restarts)


def with_seeds(restarts: Bools, values: Any, seeds: Any = 0) -> Any:
    """From the model's periods to the kernel's."""
    return np.ascontiguousarray(np.insert(values, np.flatnonzero(restarts), seeds, axis=0))


@dataclass(frozen=True, eq=False)
class LaggedSum:
    """Σ_j weights_wj X_{w−j} + earlier_w × earlier_scale. No weight reaches beyond its stretch."""

    weights: Floats
    earlier: Floats
    restarts: Bools

    def __call__(self, counts: Any, earlier_scale: Any, periods: Any = slice(None)) -> Any:
        """Of paths along the last axis, in NumPy or PyTensor."""
        own = (self.weights[periods] * counts[..., self._sources[periods]]).sum(axis=-1)
        return own + earlier_scale[..., self._stretch[periods]] * self.earlier[periods]

    def for_kernel(self) -> tuple[Ints, Floats]:
        """How many lags each sum has, and their weights, with the seed among them."""
        weights, to_seed = self.weights.copy(), position_in_stretch(self.restarts) + 1
        near = np.flatnonzero(to_seed < weights.shape[1])
        weights[near, to_seed[near]] = self.earlier[near]
        return ((weights != 0) * np.arange(1, weights.shape[1] + 1)).max(axis=1), weights

    @cached_property
    def _sources(self) -> Ints:
        size, width = self.weights.shape
        return np.maximum(np.arange(size)[:, None] - np.arange(width), 0)

    @cached_property
    def _stretch(self) -> Ints:
        return stretch_of(self.restarts)
