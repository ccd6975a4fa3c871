"""What the parts are built from: the mended counts, a guess at the true ones, and the periods.

The guess shapes each week and sets each variance.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.mending import LIMITS, Mended
from bayes_rt.intervals import SerialInterval
from bayes_rt.models.latent.holidays import Holidays
from bayes_rt.models.latent.infections import traced_back
from bayes_rt.models.latent.partial_reports import Reported
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.models.latent.within_weeks import (
    best_curve,
    smooth_curve,
    stepped_curve,
    timing_variance,
)
from bayes_rt.models.preprocessing import extended_backwards, stretches
from bayes_rt.renewal.infectiousness import delay_by_period, lagged, period_lags

LEAST_GUESS = 0.01
UNSEEN_SD = 1.0  # of ln X where there is no report at all
_REACH = 0.995  # of the serial interval or the delay, lag by lag; lags cost their square
_WIDEST_TURN = 4  # of the last week's count from its guess, in shaping that week
_FLATTENING = 3  # cases added to each week: the ups and downs of a handful are mostly chance


@dataclass(frozen=True, eq=False)
class Guess:
    """For every period since the first report: X, its mean RΦ, and the sd of ln X.

    `effect` is what breakpoints and covariates multiply R by, by period and day. `shape` has each
    day's share of X, and `shape_variance` what its error adds to the variance of Φ. `found` is the
    main signal's share of X in the last period.
    """

    count: Floats
    mean: Floats
    sd: Floats
    shape: Floats
    shape_variance: Floats
    effect: Floats | None = None
    found: float = 1.0


@dataclass(frozen=True, eq=False)
class SignalReports:
    """One signal's reports, with the fields that `Epidemic` has for the main one."""

    name: str
    days_early: int
    mended: Mended
    reported: Reported
    weekday_factor: Floats
    delay: Floats


@dataclass(frozen=True, eq=False)
class Epidemic:
    """What is known of every period from the first infections that are counted to the last report.

    `before` has the cases of the days before the first, or is None if they must be guessed.
    `daily` has the counts by period and day, without their weekday effect, and NaN where they do
    not show how a week's cases lie. `imported` is by period and day too.
    """

    days: int
    ends: pd.DatetimeIndex
    mended: Mended
    reported: Reported
    weekday_factor: Floats
    daily: Floats
    imported: Floats
    import_variance: Floats  # of each day's, where only the week's sum is known
    introduced: Floats
    before: Floats | None
    may_start: bool  # whether the first cases may be the outbreak's own first
    delay: Floats
    predictors: Predictors
    holidays: Holidays
    dispersion: float | None
    seasons: bool  # whether earlier years inform a forecast
    first: int  # the window's first period
    signals: tuple[SignalReports, ...] = ()
    log_tests: Floats | None = None

    @property
    def all_signals(self) -> tuple[SignalReports, ...]:
        """The main one first."""
        main = SignalReports("", 0, self.mended, self.reported, self.weekday_factor, self.delay)
        return main, *self.signals

    def curve(self, guess: Guess, reach: int, imported: bool = True) -> Floats:
        """Cases by period and day, after enough earlier periods to `reach` so many days back."""
        daily = (guess.count[:, None] * guess.shape + self.imported * imported).ravel()
        lead = max(-(-reach // self.days), 1) * self.days
        if self.before is None:
            before = extended_backwards(daily, lead)
        else:
            before = np.r_[np.zeros(lead), self.before][-lead:]
        return np.r_[before, daily].reshape(-1, self.days)

    def shaped(self, guess: Guess, interval: SerialInterval) -> Guess:
        """With the shape that suits its counts.

        Nothing yet shows whether the last report is a turn or a bad one. The shape is the turn's:
        after a bad report R comes from the trend, and the shape hardly matters.
        """
        if self.days == 1:
            return guess
        count, weights = guess.count + _FLATTENING, shortened(interval.daily)
        last = self.mended.count[-1] * (self.mended.weight[-1] > 0)
        if len(self.delay) == 1 and last >= LIMITS[7].busy:
            believed = last / guess.found / self.holidays.usual_factor[-1] + _FLATTENING
            count[-1] = np.clip(believed, count[-1] / _WIDEST_TURN, count[-1] * _WIDEST_TURN)
        smooth = smooth_curve(count, guess.effect)
        outside = self.imported + self.introduced[:, None] / 7
        stepped = stepped_curve(smooth, outside, self.before, weights, guess.effect)
        curve, variance = best_curve(smooth, stepped, self.daily, weights)
        variance *= np.minimum(guess.count / count, 1) ** 2
        variance += timing_variance(self.import_variance, weights)
        return replace(guess, shape=curve / count[:, None], shape_variance=variance)


@dataclass(frozen=True, eq=False)
class Layout:
    """Which periods have an R, where it restarts, which are seeds, and whose reports count."""

    modelled: Bools
    restarts: Bools
    seeds: Bools
    estimable: Bools


def first_guess(epidemic: Epidemic, count: Floats, unseen: Bools) -> Guess:
    """From the mended counts, less what weekdays, holidays and a backlog do to them."""
    days, size = epidemic.days, len(count)
    count = traced_back(count, epidemic.mended.weight, delay_by_period(epidemic.delay, days))
    sd = np.where(unseen, UNSEEN_SD, np.sqrt(0.25 / (count + 1) + 0.01))
    count = np.maximum(count, LEAST_GUESS)
    return Guess(count, count, sd, np.full((size, days), 1 / days), np.zeros(size))


def layout_of(epidemic: Epidemic, estimable: Bools, seeds: Bools, late: int = 0) -> Layout:
    """With `late`, periods are modelled from so long before their reports."""
    weight = sum(own.mended.weight for own in epidemic.all_signals) * estimable
    informative = (weight > 0) | (np.pad(weight[late:], (0, late)) > 0)
    modelled, restarts = stretches(informative, epidemic.days)
    restarts[np.argmax(modelled)] = True
    return Layout(modelled, restarts, seeds, estimable)


def by_lag(curve: Floats, weights: Floats, first_lag: int, size: int) -> tuple[Floats, Floats]:
    """For the last periods, by lag: the share that they take of a period's cases, and how many."""
    lags = period_lags(curve, weights, first_lag)
    return lags[-size:], (lags * lagged(curve.sum(axis=1), lags.shape[1]))[-size:]


def shortened(weights: Floats, reach: float = _REACH) -> Floats:
    """With the far tail gathered into one."""
    last = np.searchsorted(np.cumsum(weights), reach)
    return np.r_[weights[:last], weights[last:].sum()]
