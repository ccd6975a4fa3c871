"""Holidays: each multiplies a day's report by a factor for its kind, and by one of its own.

A week's factor is the mean of its days', on the log scale.
"""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.holidays import DAY_AFTER, HOLIDAY, TURN_OF_YEAR, Calendar, holidays_among
from bayes_rt.counts.mending import Mended, runs
from bayes_rt.forecasting.course import HolidayPeriods
from bayes_rt.forecasting.history import day_numbers
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.model import Draws
from bayes_rt.samplers.chain import Point

# Of the log factor, by kind: mean and sd. Fewer are tested on a holiday, and more just after it.
_PRIORS = {TURN_OF_YEAR: (-0.35, 0.45), HOLIDAY: (-0.4, 0.6), DAY_AFTER: (0.0, 0.3)}
_OWN_SD = 0.4  # of one day's log factor about its kind's
_DAYS_AHEAD = 430  # a projection's longest reach, after periods with no report
_DAYS_EITHER_SIDE, _BEND_SD = 14, 0.15  # a line through them misses the epidemic's curve by so much


@dataclass(frozen=True, eq=False)
class Holidays:
    """Each array has a column for each kind. Those that no period has keep their priors."""

    kinds: tuple[str, ...]
    share: Floats  # of each period's days
    future: Floats  # and of those of each period to come
    prior_mean: Floats  # of the log factor, which is Normal
    prior_sd: Floats
    own_variance: float  # of the log factor of a period that is all holidays

    @classmethod
    def of(cls, calendar: Calendar, ends: pd.DatetimeIndex, days: int) -> Self:
        first = ends[0] - pd.Timedelta(days=days - 1)
        dates = pd.date_range(first, periods=(len(ends) + _DAYS_AHEAD // days) * days)
        table = holidays_among(dates, calendar)
        table[DAY_AFTER] &= days == 1  # a week holds its own catch-up
        table = table.loc[:, table.any()]
        share = table.to_numpy(float).reshape(len(dates) // days, days, -1).mean(axis=1)
        mean, sd = np.reshape([_PRIORS[kind] for kind in table], (-1, 2)).T
        share, future = np.split(share, [len(ends)])
        return cls(tuple(table), share, future, mean, sd, _OWN_SD**2 / days)

    def taught_by(self, mended: Mended, factor: Floats, before: int, days: int) -> Self:
        """With priors narrowed by the holidays before that period, each beside its neighbours."""
        logs, usable = np.log(mended.count / factor + 0.5), mended.weight > 0
        usable[before:] = False
        ordinary, reach = usable & ~self.share.any(axis=1), _DAYS_EITHER_SIDE // days
        precision, evidence = self.prior_sd**-2.0, self.prior_mean / self.prior_sd**2
        for kind, share in enumerate(self.share.T):
            for run in runs(share > 0):
                near = np.arange(max(run.start - reach, 0), min(run.stop + reach, len(logs)))
                near = near[ordinary[near]]
                if not (usable[run].all() and len(near) > 2 and near[0] < run.start < near[-1]):
                    continue
                line, dose = np.poly1d(np.polyfit(near, logs[near], 1)), share[run].sum()
                dip = (logs[run] - line(np.arange(run.start, run.stop))).sum() / dose
                scatter = (logs[near] - line(near)).var(ddof=2) + np.exp(-logs[near].mean())
                bend = _BEND_SD * min((run.stop - run.start) / reach, 1)
                variance = (scatter + bend**2) / share[run].mean() ** 2 + self.own_variance / dose
                precision[kind] += 1 / variance
                evidence[kind] += dip / variance
        # Counts that rose over a holiday had a real peak there, which need not come again.
        ceiling = np.where(self.prior_mean < 0, 0, np.inf)
        mean = np.minimum(evidence / precision, ceiling)
        return replace(self, prior_mean=mean, prior_sd=precision**-0.5)

    def within(self, kept: Bools) -> Self:
        later = self.share[np.flatnonzero(kept)[-1] + 1 :]
        return replace(self, share=self.share[kept], future=np.r_[later, self.future])

    @property
    def variance(self) -> Floats:
        """Of each period's own log factor."""
        return self.own_variance * self.share.sum(axis=1)

    @property
    def usual_factor(self) -> Floats:
        """By period, before the window's counts are seen."""
        return np.exp(self.share @ self.prior_mean)

    @property
    def coords(self) -> dict[str, Any]:
        return {"holiday": np.array(self.kinds)[self._met]} if self._met.any() else {}

    def term(self, own: Own = USUAL, **free: Any) -> Any:
        """Each period's log factor."""
        import pymc as pm

        share, mean, sd = self.for_kernel()
        if not len(sd):
            return np.zeros(len(share))
        return (
            share
            * declared(
                own, pm.Normal, "holiday_effect", mean, sd, dims=own_dimension("holiday"), **free
            )
        ).sum(axis=1)

    def for_kernel(self) -> tuple[Floats, Floats, Floats]:
        """The design and the priors of the kinds that are sampled."""
        return self.share[:, self._met], self.prior_mean[self._met], self.prior_sd[self._met]

    def scattered(self, rng: Generator) -> Point:
        _, mean, sd = self.for_kernel()
        return {"holiday_effect": rng.normal(mean, sd / 2)} if len(sd) else {}

    def log_factors(self, draws: Draws) -> Floats:
        """By draw and period."""
        return self._effects(draws) @ self.share[:, self._met].T

    def for_forecast(self, draws: Draws, ends: ArrayLike, days: int) -> HolidayPeriods:
        """`ends` are those of the fitted periods."""
        effects, share = self.prior_mean.copy(), np.r_[self.share, self.future]
        effects[self._met] = self._effects(draws).mean(axis=0)
        day = day_numbers(ends) - (days - 1) / 2
        day = np.r_[day, day[-1] + days * np.arange(1, len(self.future) + 1)]
        return HolidayPeriods(day, share.sum(axis=1), share @ effects)

    def ahead(self, draws: Draws, periods: int, rng: Generator) -> Floats:
        """Factors by draw and period to come."""
        share, size = self.future[:periods], len(draws["R"])
        if not share.any():
            return np.ones((size, periods))
        effects = rng.normal(self.prior_mean, self.prior_sd, (size, len(self.kinds)))
        effects[:, self._met] = self._effects(draws)
        own = rng.normal(0, np.sqrt(self.own_variance * share.sum(axis=1)), (size, len(share)))
        return np.pad(np.exp(effects @ share.T + own), [(0, 0), (0, periods - len(share))], "edge")

    @property
    def _met(self) -> Bools:
        return self.share.any(axis=0)

    def _effects(self, draws: Draws) -> Floats:
        return draws.get("holiday_effect", np.zeros((len(draws["R"]), 0)))
