"""Relative errors beyond chance, drawn to be like those of earlier releases."""

import numpy as np
from numpy.random import Generator
from scipy import special

from bayes_rt.common.arrays import Floats

_SDS = np.geomspace(0.01, 1.5, 24)
_PRIOR = (np.log(0.2), 1.0)  # of the sd's logarithm
_PRIOR_CORRELATION, _PRIOR_RELEASES = 0.5, 3.0
_NEIGHBOURS = 0.25  # ages within about this share of each other pool their errors


def relative_errors(
    came: Floats, due: Floats, weight: Floats, scale: Floats, draws: int, rng: Generator
) -> Floats:
    """Factors of mean 1, by draw and age. The rest is by release and age.

    What `came` is taken as negative binomial about what was `due`, with a dispersion for each age.
    Each draw has its own dispersions, from their posterior, so that a short record gives wide
    errors. The ages are correlated as the errors were. `scale` multiplies each age's prior sd.
    """
    came, due = came.clip(min=0), due.clip(min=1e-6)
    size = _SDS[:, None, None] ** -2
    log_likelihood = (
        special.gammaln(came + size)
        - special.gammaln(size)
        - size * np.log1p(due / size)
        - came * np.log(size + due)
    )
    ages = np.log1p(np.arange(came.shape[1]))
    near = np.exp(-((np.subtract.outer(ages, ages) / _NEIGHBOURS) ** 2))
    log_posterior = (weight * log_likelihood).sum(axis=1) @ (near / near.sum(axis=0))
    log_posterior -= ((np.log(_SDS[:, None] / scale) - _PRIOR[0]) / _PRIOR[1]) ** 2 / 2
    posterior = special.softmax(log_posterior, axis=0)
    below = posterior.cumsum(axis=0) - posterior / 2
    ranks = rng.random(draws)
    sds = np.column_stack([np.interp(ranks, own, _SDS) for own in below.T])

    typical = _SDS @ posterior
    unit = np.sqrt(weight / (due + (typical * due) ** 2))
    scores = np.clip(unit * (came - due), -3, 3)
    shared = np.sqrt(_PRIOR_RELEASES * _PRIOR_CORRELATION)
    scores = np.vstack([scores, np.full(len(ages), shared)])
    own = np.sqrt(_PRIOR_RELEASES * (1 - _PRIOR_CORRELATION))
    normal = rng.standard_normal((draws, len(scores))) @ scores
    normal += own * rng.standard_normal(normal.shape)
    normal /= np.sqrt((scores**2).sum(axis=0) + own**2)
    return (1 - sds**2 / 9 + sds / 3 * normal).clip(min=0) ** 3  # Wilson and Hilferty's Gamma
