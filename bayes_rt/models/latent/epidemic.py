"""What the parts are built from: the mended counts, a guess at the true ones, and the periods.

The guess shapes each week and sets each variance.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.mending import LIMITS, Mended
from bayes_rt.intervals import SerialInterval
from bayes_rt.models.latent.infections import periods_late, traced_back
from bayes_rt.models.latent.partial_reports import Reported
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.models.preprocessing import extended_backwards, quiet_periods, stretches
from bayes_rt.renewal import daily_curve
from bayes_rt.renewal.infectiousness import delay_by_period, lagged, period_lags

LEAST_GUESS = 0.01
UNSEEN_SD = 1.0  # of ln X where there is no report at all
_REACH = 0.995  # of the serial interval or the delay, lag by lag; lags cost their square
_SEEDING_SHARE = 0.25  # until so much of a serial interval has passed, first cases are seeds
_SPIKE = 2


@dataclass(frozen=True, eq=False)
class Guess:
    """For every period since the first report: X, its mean RΦ, and the sd of ln X.

    `effect` is what breakpoints and covariates multiply R by, by period and day.
    """

    count: Floats
    mean: Floats
    sd: Floats
    effect: Floats | None = None


@dataclass(frozen=True, eq=False)
class Epidemic:
    """What is known of every period from the first infections that are counted to the last report.

    `before` has the cases of the days before the first, or is None if they must be guessed.
    """

    days: int
    ends: pd.DatetimeIndex
    mended: Mended
    reported: Reported
    weekday_factor: Floats
    imported: Floats
    before: Floats | None
    delay: Floats
    predictors: Predictors

    def curve(self, guess: Guess, reach: int, imported: bool = True) -> Floats:
        """Cases by period and day, after enough earlier periods to `reach` so many days back."""
        total = guess.count + self.imported * imported
        daily = _within_weeks(total, guess.effect) if self.days == 7 else total
        lead = max(-(-reach // self.days), 1) * self.days
        if self.before is None:
            before = extended_backwards(daily, lead)
        else:
            before = np.r_[np.zeros(lead), self.before][-lead:]
        return np.r_[before, daily].reshape(-1, self.days)

    def from_earlier(self, guess: Guess, interval: SerialInterval) -> Floats:
        """The part of each period's Φ that earlier periods give."""
        weights = shortened(interval.daily)
        _, parts = by_lag(self.curve(guess, len(weights)), weights, 1, len(self.ends))
        return parts[:, 1:].sum(axis=1)


@dataclass(frozen=True, eq=False)
class Layout:
    """Which periods have an R, where it restarts, which are seeds, and whose reports count."""

    modelled: Bools
    restarts: Bools
    seeds: Bools
    weight: Floats


def first_guess(epidemic: Epidemic, count: Floats, unseen: Bools) -> Guess:
    """From the mended counts, less their weekday effect."""
    count = traced_back(
        count, epidemic.mended.weight, delay_by_period(epidemic.delay, epidemic.days)
    )
    sd = np.where(unseen, UNSEEN_SD, np.sqrt(0.25 / (count + 1) + 0.01))
    count, week = np.maximum(count, LEAST_GUESS), 7 // epidemic.days
    if epidemic.before is None and len(count) >= 3 * week:
        # The days before are extended from the first week, and would make a dump there look real.
        first, second, third = count[: 3 * week].reshape(3, week).sum(axis=1)
        trend = second * max((second + 1) / (third + 1), 1)
        if first > _SPIKE * trend + LIMITS[7].busy:
            count[:week] *= trend / first
    return Guess(count, count, sd)


def find_seeds(epidemic: Epidemic, guess: Guess, interval: SerialInterval) -> tuple[Bools, Guess]:
    """The periods whose cases came from elsewhere; and the guess, less sure of some of them."""
    days = epidemic.days
    quiet = quiet_periods(epidemic.from_earlier(guess, interval), epidemic.imported, days)
    first = np.zeros(len(quiet), dtype=bool)
    if epidemic.before is not None:
        late = periods_late(epidemic.delay, days)
        counted = np.pad(epidemic.mended.count[late:], (0, late), mode="edge")
        cases = np.r_[epidemic.before, np.repeat(counted + epidemic.imported, days)]
        since_the_first = np.arange(len(quiet)) * days + len(epidemic.before) - np.argmax(cases > 0)
        first = since_the_first <= np.searchsorted(np.cumsum(interval.daily), _SEEDING_SHARE)
    # A busy period out of nothing is as likely a backlog as so many introductions.
    sudden = quiet & ~first & (guess.count >= LIMITS[days].busy)
    return quiet | first, replace(guess, sd=np.where(sudden, UNSEEN_SD, guess.sd))


def layout_of(epidemic: Epidemic, estimable: Bools, seeds: Bools, late: int = 0) -> Layout:
    """With `late`, periods are modelled from so long before their reports."""
    weight = epidemic.mended.weight * estimable
    informative = (weight > 0) | (np.pad(weight[late:], (0, late)) > 0)
    modelled, restarts = stretches(informative, epidemic.days)
    restarts[np.argmax(modelled)] = True
    return Layout(modelled, restarts, seeds, weight)


def _within_weeks(weekly: Floats, effect: Floats | None) -> Floats:
    """Daily cases. They are smooth, but that a step in R is at once a step in them."""
    if effect is None:
        return daily_curve(weekly)
    daily = daily_curve(weekly / effect.mean(axis=1)).reshape(-1, 7) * effect
    return (daily * (weekly / daily.sum(axis=1))[:, None]).ravel()


def by_lag(curve: Floats, weights: Floats, first_lag: int, size: int) -> tuple[Floats, Floats]:
    """For the last periods, by lag: the share that they take of a period's cases, and how many."""
    lags = period_lags(curve, weights, first_lag)
    return lags[-size:], (lags * lagged(curve.sum(axis=1), lags.shape[1]))[-size:]


def shortened(weights: Floats) -> Floats:
    """With the far tail gathered into one."""
    last = np.searchsorted(np.cumsum(weights), _REACH)
    return np.r_[weights[:last], weights[last:].sum()]
