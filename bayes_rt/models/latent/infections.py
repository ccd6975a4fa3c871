"""From counts by the date of a later event back to the infections behind them."""

import math

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.periods import Periods

_SHARPENINGS = 4  # Richardson and Lucy's steps; more would sharpen the noise
_SOME = 0.02  # of a period's infections, under which its own reports say little


def periods_late(delay: Floats, days: int) -> int:
    """The median delay, rounded up to whole periods."""
    return math.ceil(np.searchsorted(np.cumsum(delay), 0.5) / days)


def after_blanks(periods: Periods, size: int) -> Periods:
    """With so many periods before the first, which have no report."""
    if not size:
        return periods
    length, step = len(periods.ends) + size, f"{periods.days}D"
    return periods.over(pd.date_range(end=periods.ends[-1], periods=length, freq=step, unit="ns"))


def seen_later(values: Floats, lags: Floats) -> Floats:
    """For each period's infections, the sum of a value over the periods that count them."""
    return np.convolve(values[::-1], lags)[: len(values)][::-1]


def traced_back(count: Floats, weight: Floats, lags: Floats, sharpen: bool = True) -> Floats:
    """Infections that would give about these counts. Those with no `weight` are only a fallback."""
    if len(lags) == 1:
        return count
    shift = min(periods_late(lags, 1), len(count) - 1)
    reach = seen_later(weight, lags) + _SOME
    shifted = np.pad(count[shift:], (0, shift), mode="edge")
    infections = (seen_later(weight * count, lags) + _SOME * shifted) / reach
    for _ in range(_SHARPENINGS * sharpen):
        expected = np.convolve(np.pad(infections, (len(lags) - 1, 0), mode="edge"), lags, "valid")
        infections *= (seen_later(weight * (count + 0.1) / (expected + 0.1), lags) + _SOME) / reach
    return infections
