"""Infectiousness Φ, and the daily counts that it is built from."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from bayes_rt.common.arrays import Floats


def infectiousness(counts: Floats, weights: Floats) -> Floats:
    """Φ_t = Σ_s φ(s) Z_{t−s}, with nothing before the first count: Eq. (2) of Du et al."""
    return np.convolve(counts, np.r_[0.0, weights])[: len(counts)]


def renormalised_infectiousness(counts: Floats, weights: Floats, first: int = 0) -> Floats:
    """Φ from the counts since `first`, with the weights in reach scaled to sum to 1."""
    reach = np.r_[np.zeros(first), weight_in_reach(len(counts) - first, weights)]
    total = infectiousness(np.r_[np.zeros(first), counts[first:]], weights)
    return total / np.where(reach > 0, reach, 1)


def weight_in_reach(size: int, weights: Floats) -> Floats:
    """At each step of a series, the share of the serial interval that the steps before cover."""
    return infectiousness(np.ones(size), weights)


def daily_curve(weekly: Floats) -> Floats:
    """Daily counts that sum to each week's, along a curve that is log-linear between centres."""
    if len(weekly) < 2:
        return np.repeat(weekly / 7, 7)
    target = np.log(weekly + 0.5)
    centres = target - np.log(7)
    days_from_centre = np.arange(-3, 4) / 7
    # Each day lies on the step between two centres; the outer days extend the nearest.
    step = (np.arange(len(weekly))[:, None] - (days_from_centre < 0)).clip(0, len(weekly) - 2)
    for _ in range(500):
        shape = np.exp((centres[1:] - centres[:-1])[step] * days_from_centre)
        miss = target - centres - np.log(shape.sum(axis=1))
        if np.abs(miss).max() < 1e-9:
            break
        centres += 0.7 * miss
    return (shape * (weekly / shape.sum(axis=1))[:, None]).ravel()


def period_lags(cases: Floats, weights: Floats, first_lag: int = 1) -> Floats:
    """G: the share of period w − j's cases that is infectious in period w, by w and j.

    `cases` has a row of days for each period, which gives its shape. In a week, the first days'
    cases infect the last days, so lag 0 has a weight. With a delay's weights, this is the share
    that is counted in period w.
    """
    size, days = cases.shape
    totals = cases.sum(axis=1, keepdims=True)
    shapes = np.divide(cases, totals, out=np.full(cases.shape, 1 / days), where=totals > 0)
    spent = np.r_[np.zeros(first_lag + 1), np.cumsum(weights)]
    width = -(-(len(spent) - 2) // days) + 1
    by_its_end = (np.arange(width + 1) * days)[:, None] - np.arange(days)
    by_day = np.diff(spent[np.clip(by_its_end, 0, len(spent) - 1)], axis=0)
    source = np.arange(size)[:, None] - np.arange(width)
    return np.where(source >= 0, np.einsum("wjd,jd->wj", shapes[source % size], by_day), 0.0)


def delay_by_period(delay: Floats, days: int) -> Floats:
    """A delay in whole periods, for cases that fall evenly within theirs."""
    return period_lags(np.ones((len(delay) + 1, days)), delay, first_lag=0)[-1]


def lagged(values: Floats, width: int) -> Floats:
    """The last axis by period w and lag j: the value at w − j, or 0 before the first."""
    padding = [(0, 0)] * (values.ndim - 1) + [(width - 1, 0)]
    return sliding_window_view(np.pad(values, padding), width, axis=-1)[..., ::-1]
