"""Paths of log counts, by day or by week, and their futures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.forecasting.growth import Dynamics, Past, filtered, levels_ahead
from bayes_rt.forecasting.history import ADDED, RECENT_WEEKS, History

_HOLIDAY_VARIANCE = 0.02  # of the true log count of a week that is all holidays


class HolidayPeriods(NamedTuple):
    """By period, past and to come: its middle, its share of holidays, and their log factor."""

    day: Floats
    share: Floats
    log_factor: Floats

    def by_week(self, day: Floats) -> tuple[Floats, Floats]:
        """The share and the log factor of the weeks that have these middles."""
        near = abs(day[:, None] - self.day) < 3.5
        weights = near / near.sum(axis=1, keepdims=True).clip(min=1)
        return weights @ self.share, weights @ self.log_factor


@dataclass(frozen=True, eq=False)
class Future:
    """The smooth course by draw and period to come, and by draw the variances about it."""

    level: Floats
    growth: Floats
    noise: Floats
    fleeting: Floats
    lasting: Floats

    def strayed(self, count: Floats, days: int, rng: Generator) -> Floats:
        """True counts, from those of the smooth course."""
        inverse = 1 / (count + ADDED)
        lasting = np.log1p(self.lasting[:, None] * inverse * (days / 7) ** 2)
        fleeting = self.noise[:, None] + np.log1p(self.fleeting[:, None] * inverse)
        errors = rng.normal(0, np.sqrt(lasting)).cumsum(axis=1) + rng.normal(0, np.sqrt(fleeting))
        return count * np.exp(errors)


@dataclass(frozen=True, eq=False)
class Course:
    """Log counts at a week's rate, by draw and period, up to the period whose middle is `day`."""

    level: Floats
    growth: Floats  # by draw: over a week, in the last period
    chance: Floats  # by period: 1 over the count, at a week's rate
    day: float
    days: int

    def ahead(
        self,
        periods: int,
        dynamics: Dynamics,
        history: History,
        holidays: HolidayPeriods | None,
        rng: Generator,
    ) -> Future:
        """Without `holidays` it has no season either, as for a region's distance from its pool."""
        weekly = self._by_week(self.level, self.growth)
        chance = np.exp(-self._by_week(-np.log(self.chance[None]), self.growth.mean())[0])
        past, weeks = weekly.shape[1], -(-periods * self.days // 7) + 1
        day = self.day + 7 * np.arange(1 - past, weeks + 1)
        usual, share = np.full(len(day), history.usual_level), np.zeros(len(day))
        if holidays:
            share, log_factor = holidays.by_week(day)
            usual += history.season(day, log_factor)

        seen = Past(weekly - usual[:past], chance, _HOLIDAY_VARIANCE * share[:past])
        constants = dynamics.weighed(seen, history.weeks / (history.weeks + RECENT_WEEKS), rng)
        state = filtered(seen, constants)
        levels, volatility = levels_ahead(state, constants, usual[past - 1 :], rng)

        times = np.arange(1, periods + 1) * self.days / 7
        between = np.maximum(1 - abs(np.arange(weeks + 1)[:, None] - times), 0)
        variances = constants.noise, constants.fleeting, constants.lasting
        growth = np.gradient(levels, axis=1)
        return Future(levels @ between, growth @ between, *(volatility**2 * np.array(variances)))

    def _by_week(self, values: Floats, growth: Floats | float) -> Floats:
        """The recent weeks' log means.

        The last week has the last day in its middle, so that no news is stale. Its later days
        mirror its earlier ones, at the fitted growth.
        """
        if self.days == 1:
            ahead = np.arange(1, 4)
            back = np.minimum(ahead, values.shape[1] - 1)
            values = np.c_[values, values[:, -1 - back] + np.outer(growth, ahead + back) / 7]
            values = np.pad(values, [(0, 0), (max(7 - values.shape[1], 0), 0)], "edge")
            values = values[:, values.shape[1] % 7 :].reshape(len(values), -1, 7)
            values = np.logaddexp.reduce(values, axis=-1) - np.log(7)
        return values[:, -RECENT_WEEKS:]
