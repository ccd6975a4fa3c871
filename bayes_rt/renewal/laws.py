"""What the PyMC distributions share with code that must run without PyMC."""

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.arrays import Bools, Floats, Ints

MOST_CASES = 1e15  # a heavy-tailed draw may explode, and NumPy's Poisson would refuse it
# A true count's logarithm lies this many of its variances below ln RΦ. With ½, RΦ would be its
# mean; but a Poisson is less skewed than a log-normal, and R would read high at small counts.
DRIFT = 0.35
WIDEST_LOG_R = 30.0  # after a run of zeros nothing else holds ln R, and R would round to 0
LEAST_REPORT = 0.5  # a log-normal report of this or less is a report of 0


def prior_order(restarts: Bools) -> Ints:
    """How many earlier values each period's prior looks back on: 0, 1, then 2."""
    return np.where(restarts, 0, np.where(np.r_[False, restarts[:-1]], 1, 2))


def draw_scaled_poisson(
    rng: np.random.Generator, mean: ArrayLike, scale: ArrayLike, size: tuple[int, ...] | None = None
) -> Floats:
    """γ Poisson(mean/γ)."""
    return np.multiply(scale, rng.poisson(np.minimum(np.divide(mean, scale), MOST_CASES), size))


def draw_true_counts(rng: np.random.Generator, mean: Floats, variance: ArrayLike) -> Floats:
    """Log-normal about RΦ; the variance is that of the logarithm."""
    return mean * rng.lognormal(-np.multiply(DRIFT, variance), np.sqrt(variance), np.shape(mean))


def draw_lognormal_reports(rng: np.random.Generator, median: Floats, variance: ArrayLike) -> Floats:
    """Log-normal, and 0 where that gives half a case or less."""
    errors = np.sqrt(variance) * rng.standard_normal(np.shape(median))
    reports = median * np.exp(np.minimum(errors, np.log(MOST_CASES)))
    return np.where(reports > LEAST_REPORT, np.minimum(reports, MOST_CASES), 0.0)
