"""The level of an interval, and when it says nothing."""

from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.errors import InputError


def checked_level(level: object) -> float:
    if not (isinstance(level, Real) and 0 < float(level) < 1):
        raise InputError(f"--level must lie between 0 and 1, as 0.95 does, not {level}.")
    return float(level)


def checked_levels(given: Any) -> list[float]:
    """One or several, in order."""
    levels = list(given) if np.ndim(given) == 1 and len(given) else [given]
    return sorted(set(map(checked_level, levels)))


def interval_ends(level: float) -> Floats:
    """The probabilities of the lower end, the median and the upper end."""
    level = checked_level(level)
    return np.array([(1 - level) / 2, 0.5, (1 + level) / 2])


def equal_tailed(draws: Floats, level: float) -> Floats:
    """The lower ends, the medians and the upper ends, over the first axis."""
    return np.quantile(draws, interval_ends(level), axis=0)


def narrowest(draws: Floats, level: float) -> Floats:
    """The same, for the highest-density interval."""
    ordered, span = np.sort(draws, axis=0), int(checked_level(level) * len(draws))
    first = (ordered[span:] - ordered[: len(draws) - span]).argmin(axis=0)[None]
    lower, upper = (np.take_along_axis(ordered, first + step, 0)[0] for step in (0, span))
    return np.array([lower, np.median(ordered, axis=0), upper])


def too_wide_to_tell(lower: ArrayLike, upper: ArrayLike) -> Bools:
    """Whether an interval for R holds both a quick fall and a quick rise."""
    low, high = np.asarray(lower, float), np.asarray(upper, float)
    return (low < 1) & (high > 1.5) & (high > 4 * low)
