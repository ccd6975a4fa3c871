"""How a week's cases lie over its days, and how far Φ may be wrong for not knowing.

With a short serial interval most of a week's cases are caused within it, so this decides its R.
Weekly totals allow a smooth curve, and also one on which R steps between weeks. The two agree in
steady growth, and part at a turn. The guess lies midway, and moves to the daily counts as far as
they are clean.
"""

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import cached, compiled
from bayes_rt.models.preprocessing import extended_backwards
from bayes_rt.renewal import daily_curve, infectiousness

_USUAL_MISS = 0.1  # of a day's cases from the curve, where the weekly totals show no turn
_MOST_ERROR = 0.12  # of Φ, or the error could explain the turn away
_DAYS = np.arange(7)


def smooth_curve(weekly: Floats, effect: Floats | None) -> Floats:
    """Cases by week and day. They are smooth, but that a step in R is at once a step in them."""
    if effect is None:
        return daily_curve(weekly).reshape(-1, 7)
    return _scaled(daily_curve(weekly / effect.mean(axis=1)).reshape(-1, 7) * effect, weekly)


def stepped_curve(
    smooth: Floats, outside: Floats, before: Floats | None, interval: Floats, effect: Floats | None
) -> Floats:
    """The renewal equation's own, with the one R in each week that gives its total."""
    reach = len(interval)
    if before is None:
        before = extended_backwards((smooth + outside).ravel(), reach)
    cases = np.r_[np.r_[np.zeros(reach), before][-reach:], outside.ravel()]
    factor = np.ones(smooth.shape) * (1 if effect is None else effect)
    local, lags = np.zeros(smooth.shape), np.r_[0, interval, np.zeros(7)]
    _renew(cases, smooth.sum(axis=1), factor, lags, np.zeros((7, 7)), np.zeros(7), local)
    return local


@cached
def _renew(
    cases: Floats,
    totals: Floats,
    factor: Floats,
    lags: Floats,
    generations: Floats,
    sizes: Floats,
    local: Floats,
) -> None:
    """Fill `local`, and add it to `cases`. `generations` are a week's, by day, at an R of 1."""
    reach = len(cases) - local.size
    for week in range(len(totals)):
        first = reach + 7 * week
        for order in range(7):
            sizes[order] = 0.0
            for day in range(7):
                infectious = 1e-9 if order == 0 else 0.0
                for lag in range(1, (reach if order == 0 else day) + 1):
                    source = (
                        generations[order - 1, day - lag] if order else cases[first + day - lag]
                    )
                    infectious += lags[lag] * source
                generations[order, day] = factor[week, day] * infectious
                sizes[order] += generations[order, day]
        R = _R_that_gives(totals[week], sizes)
        for day in range(7):
            for order in range(7):
                local[week, day] += generations[order, day] * R ** (order + 1.0)
            cases[first + day] += local[week, day]


def best_curve(
    smooth: Floats, stepped: Floats, daily: Floats, interval: Floats
) -> tuple[Floats, Floats]:
    """Cases by week and day, and the variance of each week's Φ. `daily` is NaN where unknown."""
    curve, miss = (smooth + stepped) / 2, (stepped - smooth) / 2
    totals, seen = curve.sum(axis=1), np.nansum(daily, axis=1) > 0
    counted = _scaled(np.where(seen[:, None], daily, curve), totals)
    level = (curve**2).mean(axis=1)
    # What is left of the curve's error is smooth, and noise is not.
    noise = (np.diff(counted - curve, 2) ** 2).mean(axis=1) / 6 / level
    noise = np.maximum(noise, 7 / np.maximum(np.nansum(daily, axis=1), 1))
    signal = (miss**2).mean(axis=1) / level + _USUAL_MISS**2
    trust = seen * signal / (signal + noise)
    # R may also step in mid-week, so the sd is the whole gap between the two curves.
    turn = _weekly_infectiousness(2 * miss * (1 - trust[:, None]), interval)
    most = _MOST_ERROR * np.maximum(_weekly_infectiousness(curve, interval), totals / 2)
    variance = np.minimum(abs(turn), most) ** 2 + timing_variance(
        trust**2 * noise * level, interval
    )
    return curve + trust[:, None] * (counted - curve), variance


def timing_variance(by_day: Floats, interval: Floats) -> Floats:
    """Of each week's Φ, if its days have errors of this variance that sum to 0."""
    spent = np.r_[0, 0, np.cumsum(interval)]
    edges = 7 * np.arange(len(interval) // 7 + 3)[:, None] - _DAYS
    by_lag = np.diff(spent[edges.clip(0, len(spent) - 1)], axis=0)
    return np.convolve(by_day, 7 * by_lag.var(axis=1))[: len(by_day)]


@compiled
def _R_that_gives(total: float, sizes: Floats) -> float:
    """At which generations of these sizes, times R, R², ..., add up. Newton's steps fall to it."""
    R = np.inf
    for order in range(len(sizes)):
        R = min(R, (total / (sizes[order] + 1e-200)) ** (1 / (order + 1)))
    for _ in range(6):
        found = slope = 0.0
        for order in range(len(sizes)):
            term = sizes[order] * R ** (order + 1.0)
            found, slope = found + term, slope + (order + 1) * term
        R *= (total / found) ** (found / slope)
    return R


def _weekly_infectiousness(daily: Floats, interval: Floats) -> Floats:
    return infectiousness(daily.ravel(), interval).reshape(-1, 7).sum(axis=1)


def _scaled(daily: Floats, weekly: Floats) -> Floats:
    return daily * (weekly / daily.sum(axis=1))[:, None]
