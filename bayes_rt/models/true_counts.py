"""The inputs of `latent`: how true counts infect each other, and how reports look at them.

They rest on a guess at the true counts, which shapes each week and sets each variance.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.arrays import Bools, Floats, Ints
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.mending import LIMITS, Mended
from bayes_rt.models.eras import noise_factors
from bayes_rt.models.inputs import Inputs
from bayes_rt.models.mended import extended_backwards, quiet_periods, stretches
from bayes_rt.renewal import SerialInterval, daily_curve
from bayes_rt.renewal.infectiousness import lagged, period_lags

FLOOR = 0.3  # cases added to μ, so that a variance stays finite
_REACH = 0.995  # of the serial interval, lag by lag; lags cost their square
_SEEDING_SHARE = 0.25  # until so much of a serial interval has passed, first cases are seeds
_SPIKE = 2
_LEAST_COUNT = 0.01
_UNSEEN_DOUBT = 1.0  # the sd of ln X where there is no report at all
_LONGEST_REPORT = {1: 14, 7: 4}  # periods; a longer one is split, or it would slow the whole fit


@dataclass(frozen=True, eq=False)
class LatentInputs(Inputs):
    """`infectiousness` and `infectors` are the guess's; the model has its own, from X.

    Attributes
    ----------
    guess, imported : array
        The guess at X, and the imported cases.
    transmission : array
        G, by period and lag, within each stretch.
    earlier : array
        The part of Φ that comes from before the period's stretch, by the guess.
    earlier_doubt : array
        For each stretch, the sd of the log of a factor on that part.
    expected : array
        μ, on which the renewal line's variance rests; 0 for a seed, which has no such line.
    seed_variance : array
        Of a seed's ln X about the guess.
    covers : array of int
        How many periods the report that ends here covers; 0 if none ends here.
    """

    guess: Floats
    imported: Floats
    transmission: Floats
    earlier: Floats
    earlier_doubt: Floats
    expected: Floats
    seed_variance: Floats
    covers: Ints

    @property
    def coords(self) -> dict[str, Any]:
        return super().coords | {"stretch": self.ends[self.restarts]}

    @property
    def stretch(self) -> Ints:
        """Which stretch each period belongs to."""
        return np.cumsum(self.restarts) - 1

    @property
    def imported_infectiousness(self) -> Floats:
        return (self.transmission * lagged(self.imported, self.transmission.shape[1])).sum(axis=1)

    @property
    def report_ends(self) -> Ints:
        """For each observed period, the last period of its report."""
        ends = np.flatnonzero(self.covers)
        return np.repeat(ends, self.covers[ends])

    @property
    def shares(self) -> Floats:
        """By period and lag: what the report that ends there takes of each true count."""
        width = self.transmission.shape[1]
        return lagged(self.weekday_factor, width) * (np.arange(width) < self.covers[:, None])

    def by_report(self, values: Floats) -> Floats:
        """Sums over each report's periods, which stand at its end. The last axis is the period."""
        width = int(self.covers.max())
        return (lagged(values, width) * (np.arange(width) < self.covers[:, None])).sum(axis=-1)

    def report_variances(self) -> tuple[Floats, Floats]:
        """What s, and what κω, multiply in the variance of the report that ends in each period."""
        weight = np.where(self.covers > 0, self.by_report(self.weight), 1)
        counting = 1 / (self.by_report(self.weekday_factor * self.guess) + FLOOR)
        return counting / weight, self.noise_factor / weight


@dataclass(frozen=True, eq=False)
class Guess:
    """For every period since the first report: X, its mean RΦ, and the sd of ln X."""

    count: Floats
    mean: Floats
    doubt: Floats


@dataclass(frozen=True, eq=False)
class Epidemic:
    """What is known of every period from the first report to the last.

    `before` has the cases of the days before the first, or is None if they must be guessed.
    """

    days: int
    ends: pd.DatetimeIndex
    mended: Mended
    weekday_factor: Floats
    imported: Floats
    before: Floats | None

    def curve(self, guess: Guess, interval: SerialInterval) -> Floats:
        """Cases by period and day, imported ones too, after the periods that reach the first."""
        total = guess.count + self.imported
        daily = daily_curve(total) if self.days == 7 else total
        lead = max(-(-len(shortened(interval)) // self.days), 1) * self.days
        if self.before is None:
            before = extended_backwards(daily, lead)
        else:
            before = np.r_[np.zeros(lead), self.before][-lead:]
        return np.r_[before, daily].reshape(-1, self.days)

    def from_earlier(self, guess: Guess, interval: SerialInterval) -> Floats:
        """The part of each period's Φ that earlier periods give."""
        curve = self.curve(guess, interval)
        lags = period_lags(curve, shortened(interval))
        parts = lags * lagged(curve.sum(axis=1), lags.shape[1])
        return parts[-len(self.ends) :, 1:].sum(axis=1)


@dataclass(frozen=True, eq=False)
class Layout:
    """Which periods have an R, where it restarts, which are seeds, and whose reports count."""

    modelled: Bools
    restarts: Bools
    seeds: Bools
    weight: Floats


def first_guess(epidemic: Epidemic, count: Floats, unseen: Bools) -> Guess:
    """From the mended counts, less their weekday effect."""
    doubt = np.where(unseen, _UNSEEN_DOUBT, np.sqrt(0.25 / (count + 1) + 0.01))
    count, week = np.maximum(count, _LEAST_COUNT), 7 // epidemic.days
    if epidemic.before is None and len(count) >= 3 * week:
        # The days before are extended from the first week, and would make a dump there look real.
        first, second, third = count[: 3 * week].reshape(3, week).sum(axis=1)
        trend = second * max((second + 1) / (third + 1), 1)
        if first > _SPIKE * trend + LIMITS[7].busy:
            count[:week] *= trend / first
    return Guess(count, count, doubt)


def find_seeds(epidemic: Epidemic, guess: Guess, interval: SerialInterval) -> tuple[Bools, Guess]:
    """The periods whose cases came from elsewhere; and the guess, less sure of some of them."""
    days = epidemic.days
    quiet = quiet_periods(epidemic.from_earlier(guess, interval), epidemic.imported, days)
    first = np.zeros(len(quiet), dtype=bool)
    if epidemic.before is not None:
        cases = np.r_[epidemic.before, np.repeat(epidemic.mended.count + epidemic.imported, days)]
        since_the_first = np.arange(len(quiet)) * days + len(epidemic.before) - np.argmax(cases > 0)
        first = since_the_first <= np.searchsorted(np.cumsum(interval.daily), _SEEDING_SHARE)
    # A busy period out of nothing is as likely a backlog as so many introductions.
    sudden = quiet & ~first & (guess.count >= LIMITS[days].busy)
    return quiet | first, replace(guess, doubt=np.where(sudden, _UNSEEN_DOUBT, guess.doubt))


def layout_of(epidemic: Epidemic, estimable: Bools, seeds: Bools) -> Layout:
    weight = epidemic.mended.weight * estimable
    modelled, restarts = stretches(weight > 0, epidemic.days)
    restarts[np.argmax(modelled)] = True
    return Layout(modelled, restarts, seeds, weight)


def latent_inputs(
    epidemic: Epidemic,
    layout: Layout,
    guess: Guess,
    interval: SerialInterval,
    smoothing_prior: tuple[float, float],
) -> LatentInputs:
    kept, days = np.flatnonzero(layout.modelled), epidemic.days
    curve = epidemic.curve(guess, interval)
    lead = len(curve) - len(epidemic.ends)
    lags = period_lags(curve, shortened(interval))[lead + kept]
    parts = lags * lagged(curve.sum(axis=1), lags.shape[1])[lead + kept]

    restarts = layout.restarts[kept]
    stretch = np.cumsum(restarts) - 1
    within = np.arange(lags.shape[1]) <= (kept - kept[restarts][stretch])[:, None]
    lead_doubt = _UNSEEN_DOUBT if epidemic.before is None else guess.doubt[0]
    doubt = lagged(np.r_[np.full(lead, lead_doubt), guess.doubt], lags.shape[1])[lead + kept]
    earlier, doubted = ((parts * ~within * factor).sum(axis=1) for factor in (1, doubt))
    earlier_doubt = np.bincount(stretch, doubted + 1e-12) / np.bincount(stretch, earlier + 1e-12)

    count, weight = epidemic.mended.count[kept], layout.weight[kept]
    covers = _covers(epidemic.mended.flags[kept], weight > 0, _LONGEST_REPORT[days])
    spare_lags = max(covers.max() - lags.shape[1], 0)
    factor, infectiousness = epidemic.weekday_factor[kept], np.maximum(parts.sum(axis=1), 1e-3)
    return LatentInputs(
        days=days,
        ends=epidemic.ends[kept].to_numpy(),
        count=count,
        infectiousness=infectiousness,
        weekday_factor=factor,
        noise_factor=noise_factors(count, factor * infectiousness, weight, days),
        weight=weight,
        restarts=restarts,
        anchors=np.zeros(2),
        scale=1.0,
        smoothing_prior=smoothing_prior,
        lags=shortened(interval),
        infectors=curve[: lead + kept[-1] + 1].ravel(),
        guess=guess.count[kept],
        imported=epidemic.imported[kept],
        transmission=np.pad(lags * within, [(0, 0), (0, spare_lags)]),
        earlier=earlier,
        earlier_doubt=earlier_doubt,
        expected=np.where(layout.seeds, 0, guess.mean + FLOOR)[kept],
        seed_variance=guess.doubt[kept] ** 2,
        covers=covers,
    )


def revised(guess: Guess, layout: Layout, count: Floats, mean: Floats, doubt: Floats) -> Guess:
    """A guess with new values for the modelled periods. Seeds keep theirs."""

    def merged(old: Floats, new: Floats) -> Floats:
        values = old.copy()
        values[layout.modelled] = new
        return np.where(layout.seeds, old, values)

    count = np.maximum(count, _LEAST_COUNT)
    return Guess(merged(guess.count, count), merged(guess.mean, mean), merged(guess.doubt, doubt))


def shortened(interval: SerialInterval) -> Floats:
    """Its daily weights, with the far tail gathered into one."""
    last = np.searchsorted(np.cumsum(interval.daily), _REACH)
    return np.r_[interval.daily[:last], interval.daily[last:].sum()]


def _covers(flags: Ints, observed: Bools, longest: int) -> Ints:
    covers = observed.astype(np.int64)
    for period in np.flatnonzero(has(flags[:-1], Flag.SKIPPED) & observed[:-1] & observed[1:]):
        if covers[period] < longest:
            covers[period : period + 2] = 0, covers[period] + 1
    return covers
