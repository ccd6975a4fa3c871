"""The level of an interval."""

from numbers import Real

import numpy as np

from bayes_rt.arrays import Floats
from bayes_rt.errors import InputError


def checked_level(level: object) -> float:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"--level must lie between 0 and 1, as 0.95 does, not {level}.")
    return float(level)


def interval_ends(level: float) -> Floats:
    """The probabilities of the lower end, the median and the upper end."""
    level = checked_level(level)
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])
