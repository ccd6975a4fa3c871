"""What renewals and reports share: a weighted sum of recent true counts, and a linear predictor."""

import math

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.banded import Rows, set_slope, slope


@inlined
def exponentiate(log_count: Floats, first: int, stop: int, counts: Floats) -> None:
    for w in range(max(first, 0), stop):
        counts[w] = math.exp(log_count[w])


@inlined
def weighted_sum(weights: Floats, lags: int, counts: Floats, w: int) -> float:
    """Σ_j weights_j counts_{w−j}."""
    total = 0.0
    for lag in range(lags):
        total += weights[lag] * counts[w - lag]
    return total


@compiled
def set_slopes(
    rows: Rows, row: int, weights: Floats, lags: int, counts: Floats, w: int, factor: float
) -> None:
    """Those of the sum's logarithm in x, if the factor is 1 over the sum."""
    for lag in range(lags):
        set_slope(rows, row, lag, factor * weights[lag] * counts[w - lag])


@inlined
def linear_change(
    rows: Rows, row: int, lags: int, log_count: Floats, centre: Floats, w: int
) -> float:
    """What x's departure from the centre adds to a row."""
    total = 0.0
    for lag in range(lags):
        total += slope(rows, row, lag) * (log_count[w - lag] - centre[w - lag])
    return total


@inlined
def predictor(design: Floats, coefficients: Floats, row: int) -> float:
    total = 0.0
    for index in range(len(coefficients)):
        total += design[row, index] * coefficients[index]
    return total


@inlined
def log_normal(misfit: float, variance: float) -> float:
    """Up to a constant."""
    return -(misfit * misfit / variance + math.log(variance)) / 2


@inlined
def normal_gain(misfit: float, variance: float, new_variance: float) -> float:
    """In a normal log density."""
    return (misfit**2 * (1 / variance - 1 / new_variance) - math.log(new_variance / variance)) / 2
