"""The level of an interval, and when it says nothing."""

from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.errors import InputError


def checked_level(level: object) -> float:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"--level must lie between 0 and 1, as 0.95 does, not {level}.")
    return float(level)


def interval_ends(level: float) -> Floats:
    """The probabilities of the lower end, the median and the upper end."""
    level = checked_level(level)
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])


def too_wide_to_tell(lower: ArrayLike, upper: ArrayLike) -> Bools:
    """Whether an interval for R holds both a quick fall and a quick rise."""
    low, high = np.asarray(lower, float), np.asarray(upper, float)
    return (low < 1) & (high > 1.5) & (high > 4 * low)
