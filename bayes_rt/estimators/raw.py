"""The papers' estimators on a plain array of daily counts, as `--raw` gives them.

`weights` is the daily serial interval. The first `history` counts only add to the infectiousness,
and results cover the days after them.
"""

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.estimators.series import globally_scaled, median_filtered
from bayes_rt.estimators.solvers import SOLVERS, Solution


def ml(count: Floats, weights: Floats, *, history: int = 0) -> Floats:
    """Z/Φ, Eq. (3) of Du, Pascal and Abry; NaN where Φ is 0."""
    return globally_scaled(count, weights, history).ratio()


def two_step(
    count: Floats,
    weights: Floats,
    lambda_time: float,
    alpha: float,
    *,
    history: int = 0,
    solver: str = "interior-point",
) -> Solution:
    """A sliding median, then the penalised likelihood."""
    filtered = median_filtered(np.maximum(count, 0.0), alpha)
    return joint(filtered, weights, lambda_time, None, history=history, solver=solver)


def joint(
    count: Floats,
    weights: Floats,
    lambda_time: float,
    lambda_outlier: float | None,
    *,
    history: int = 0,
    solver: str = "interior-point",
) -> Solution:
    """R and the outliers together. With no `lambda_outlier`, this is `penalized`."""
    series = globally_scaled(count, weights, history)
    return SOLVERS[solver](series.problem(lambda_time, lambda_outlier))
