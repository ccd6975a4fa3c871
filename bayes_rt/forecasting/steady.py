"""A forecast for counts that give no R: the recent level, which may wander."""

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats

STEADY = "With no R to go on, the forecast is that the last four weeks' level holds."
_RECENT_DAYS = 28
_WEEKLY_SD = 0.3  # of the change in the log level
_JEFFREYS = 0.5  # cases that the prior adds


def steady_counts(
    count: Floats, days: int, shape: tuple[int, ...], rng: Generator
) -> Floats | None:
    """Draws whose last axis is the periods to come, or None if there is no recent count."""
    recent = count[-_RECENT_DAYS // days :]
    recent = recent[recent >= 0]
    if not recent.size:
        return None
    level = rng.gamma(recent.sum() + _JEFFREYS, 1 / recent.size, (*shape[:-1], 1))
    walk = rng.normal(0, _WEEKLY_SD * np.sqrt(days / 7), shape).cumsum(axis=-1)
    return rng.poisson(level * np.exp(walk)).astype(float)
