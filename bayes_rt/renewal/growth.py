"""The Euler–Lotka equation, 1/R = Σ φ(s) exp(−r s), both ways.

See Wallinga and Lipsitch (2007), doi:10.1098/rspb.2006.3754.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from bayes_rt.common.arrays import Floats


def reproduction_number(rate: ArrayLike, weights: Floats) -> Floats:
    """The R that sustains a growth rate, given for each step of the lags in `weights`."""
    lags = np.arange(1, len(weights) + 1)
    exponents = -np.asarray(rate, dtype=float)[..., None] * lags
    return np.exp(-special.logsumexp(exponents, b=weights, axis=-1))


def growth_rate(reproduction: ArrayLike, weights: Floats) -> Floats:
    """The growth rate, for each step of the lags, that an R above 0 sustains. NaN stays NaN."""
    lags = np.flatnonzero(weights) + 1
    log_weights = np.log(weights[lags - 1])
    log_reproduction = np.log(np.asarray(reproduction, dtype=float))
    rate = np.zeros_like(log_reproduction)
    # The equation is convex and monotone in r, so Newton's method converges from anywhere.
    for _ in range(100):
        terms = log_weights - rate[..., None] * lags
        log_total = special.logsumexp(terms, axis=-1)
        step = (log_total + log_reproduction) / (np.exp(terms - log_total[..., None]) @ lags)
        rate = rate + step
        if not np.any(np.abs(step) > 1e-13):
            break
    return rate
