"""EpiEstim's methods: Cori et al. (2013) on daily counts, Nash et al. (2023) on weekly ones.

Their DOIs are 10.1093/aje/kwt133 and 10.1371/journal.pcbi.1011439.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.mending import interpolate
from bayes_rt.intervals import SerialInterval, cori_weights
from bayes_rt.renewal import infectiousness, reproduction_number

_PRIOR_SHAPE, _PRIOR_RATE = 1.0, 0.2
_WINDOW = 7
_ROUNDS = 10
_GROWTH_RATES = np.arange(-1000, 1001) / 1000


@dataclass(frozen=True, eq=False)
class Baseline:
    """For each day: its count, and R over the 7 days that end on it (NaN before the first 7)."""

    count: Floats
    mean: Floats
    lower: Floats
    upper: Floats
    exposure: Floats  # the 7 days' ΣΦ


def cori(
    count: Floats,
    serial_interval: SerialInterval,
    level: float = 0.95,
    imported: Floats | float = 0.0,
) -> Baseline:
    """R's Gamma posterior, from the window of days 2 to 8. A NaN count is left out."""
    count = np.maximum(count, 0.0)
    known = ~np.isnan(count)
    daily_infectiousness = infectiousness(interpolate(count) + imported, _weights(serial_interval))
    shape = _PRIOR_SHAPE + _window_sums(np.where(known, count, 0))
    rate = _PRIOR_RATE + _window_sums(np.where(known, daily_infectiousness, 0))
    rate[(np.arange(len(count)) < _WINDOW) | (_window_sums(known * 1.0) == 0)] = np.nan
    lower, upper = (special.gammaincinv(shape, p) for p in ((1 - level) / 2, (1 + level) / 2))
    return Baseline(count, shape / rate, lower / rate, upper / rate, rate - _PRIOR_RATE)


def nash(
    weekly: Floats,
    serial_interval: SerialInterval,
    level: float = 0.95,
    imported: Floats | None = None,
) -> Baseline:
    """Rebuild daily counts from weekly ones, then `cori` from the window of days 8 to 14."""
    weekly = np.maximum(weekly, 0.0)
    arrivals = 0.0 if imported is None else np.repeat(imported / 7, 7)
    daily = _rebuild_days(interpolate(weekly), _weights(serial_interval), arrivals)
    daily[np.repeat(np.isnan(weekly), 7)] = np.nan
    result = cori(daily, serial_interval, level, arrivals)
    for values in (result.mean, result.lower, result.upper, result.exposure):
        values[: 2 * _WINDOW - 1] = np.nan
    return result


def _rebuild_days(weekly: Floats, weights: Floats, imported: Floats | float) -> Floats:
    """Let each week but the first grow at the rate that its own R implies, and repeat."""
    # r/(2 sinh(r/2)) allows for when in its day each case falls.
    sustained = reproduction_number(_GROWTH_RATES, weights)
    sustained /= np.sinc(1j * _GROWTH_RATES / (2 * np.pi)).real
    # At a very short interval the curve can turn back, and only its rising part has an inverse.
    sustained = np.maximum.accumulate(sustained)
    daily = np.repeat(weekly / 7, 7)
    for _ in range(_ROUNDS):
        weekly_infectiousness = infectiousness(daily + imported, weights).reshape(-1, 7).sum(axis=1)
        reproduction = (_PRIOR_SHAPE + weekly) / (_PRIOR_RATE + weekly_infectiousness)
        rate = np.interp(reproduction, sustained, _GROWTH_RATES).round(3)
        rate[0] = 0
        shape = np.exp(rate[:, None] * np.arange(7))
        daily = (shape * (weekly / shape.sum(axis=1))[:, None]).ravel()
    return daily


def _weights(interval: SerialInterval) -> Floats:
    return cori_weights(interval.mean, interval.sd) if interval.is_gamma else interval.daily


def _window_sums(values: Floats) -> Floats:
    return np.convolve(values, np.ones(_WINDOW))[: len(values)]
