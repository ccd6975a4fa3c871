"""What the PyMC distributions share with code that must run without PyMC."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.arrays import Bools, Floats, Ints

MOST_CASES = 1e15  # a heavy-tailed draw may explode, and NumPy's Poisson would refuse it


def prior_order(restarts: Bools) -> Ints:
    """How many earlier values each period's prior looks back on: 0, 1, then 2."""
    return np.where(restarts, 0, np.where(np.r_[False, restarts[:-1]], 1, 2))


def draw_scaled_poisson(
    rng: np.random.Generator, mean: ArrayLike, scale: ArrayLike, size: tuple[int, ...] | None = None
) -> Floats:
    """γ Poisson(mean/γ)."""
    return np.multiply(scale, rng.poisson(np.minimum(np.divide(mean, scale), MOST_CASES), size))
