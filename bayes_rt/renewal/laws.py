"""What the PyMC distributions share with code that must run without PyMC."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools, Floats, Ints

MOST_CASES = 1e15  # a heavy-tailed draw may explode, and NumPy's Poisson would refuse it
# A true count's logarithm lies this many of its variances below ln RΦ. With ½, RΦ would be its
# mean; but a Poisson is less skewed than a log-normal, and R would read high at small counts.
DRIFT = 0.35
FLOOR = 0.3  # cases added to an expected count, so that the variance of its logarithm stays finite


def prior_order(restarts: Bools) -> Ints:
    """How many earlier values each period's prior looks back on: 0, 1, then 2."""
    return np.where(restarts, 0, np.where(np.r_[False, restarts[:-1]], 1, 2))


def draw_scaled_poisson(
    rng: np.random.Generator, mean: ArrayLike, scale: ArrayLike, size: tuple[int, ...] | None = None
) -> Floats:
    """γ Poisson(mean/γ)."""
    return np.multiply(scale, rng.poisson(np.minimum(np.divide(mean, scale), MOST_CASES), size))
