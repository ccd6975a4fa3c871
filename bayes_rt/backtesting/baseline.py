"""The forecast "same as last week", and the score on which forecasts are compared."""

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.synthetic import weighted_interval_score

PROBABILITIES = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])


def same_as_before(counts: Floats, ahead: int) -> Floats:
    """Quantiles about the last count, from earlier changes over so many periods, either way."""
    logs = np.log1p(counts)
    changes = logs[ahead:] - logs[:-ahead]
    changes = changes[~np.isnan(changes)]
    if not len(changes):
        return np.full(len(PROBABILITIES), np.nan)
    return np.expm1(logs[-1] + np.quantile(np.r_[changes, -changes], PROBABILITIES))


def score(count: float, quantiles: Floats) -> float:
    """The weighted interval score on ln(count + 1)."""
    return weighted_interval_score(np.log1p(count), np.log1p(quantiles), PROBABILITIES)
