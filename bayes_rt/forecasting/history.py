"""What the counts' own past tells a forecast: their usual level, and their yearly season."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import scipy
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats

ADDED = 1.0  # to a week's count, before its logarithm is taken
RECENT_WEEKS = 26  # on which a forecast's own dynamics are judged
_YEAR, _MOST_YEARS, _FEWEST_WEEKS = 365.25, 6, 48
_SMOOTHING_WEEKS = 3.5  # sd: a wave comes some weeks earlier or later each year
_DISAGREEMENT = 0.18  # of the years' weekly growth: an sd that costs as much as one year adds
_EMERGING = 0.45  # weekly growth, smoothed, beyond which a disease was new and not in season
_CHRISTMAS, _CHRISTMAS_REACH = 365.0, 24.5  # days into the year, and either side of it
_CHRISTMAS_SD, _YEARLY_SD = 0.22, 0.1  # of those weeks' log counts about the curve; and each year's
_REGIONAL_SD = 0.22  # of one region's weekly growth about the pool's, chance aside
# How far the log count runs freely above its record: with half a year of counts, and with a year.
_HEADROOM = {RECENT_WEEKS: 6.0, 2 * RECENT_WEEKS: 1.3}
_LEAST_RECORD = 20.0  # a few cases use up no susceptibles
_FURTHEST = 0.5  # that one region's growth can lie from the median's, in the pool's


@dataclass(frozen=True, eq=False)
class History:
    """By week, up to the last modelled period. It is NaN where there was no report."""

    day: Floats  # the week's middle, less the delay from infection, in days since 1970
    level: Floats  # the logarithm of its count
    variance: Floats  # of that, by chance

    @classmethod
    def of(cls, count: Floats, last_day: float, days: int, seasons: bool) -> Self:
        """From counts by period. Without `seasons`, only the recent weeks are kept."""
        each, most = 7 // days, int(_MOST_YEARS * _YEAR / 7) if seasons else RECENT_WEEKS
        weeks = min(len(count) // each, most)
        total = count[len(count) - weeks * each :].reshape(weeks, each).sum(axis=1) + ADDED
        return cls(last_day - 3 - 7.0 * np.arange(weeks)[::-1], np.log(total), 1 / total)

    @classmethod
    def of_pool(cls, regions: Sequence["History"]) -> Self:
        """The regions' mean growth, added up, so that one which starts or stops makes no step."""
        days = np.concatenate([own.day for own in regions])
        if not days.size:
            return cls(days, days, days)
        day = np.arange(days.max(), days.min() - 1, -7)[::-1]
        level, variance = np.swapaxes([own.at(day) for own in regions], 0, 1)
        growth = pd.DataFrame(np.diff(level))
        growth = growth.clip(growth.median() - _FURTHEST, growth.median() + _FURTHEST, axis=1)
        weight = np.nan_to_num(1 / (variance[:, 1:] + variance[:, :-1] + _REGIONAL_SD**2))
        mean = (weight * growth).sum().to_numpy() / weight.sum(axis=0).clip(min=1e-9)
        precision = np.nansum(1 / variance, axis=0)
        known = np.where(precision > 0, 1, np.nan)
        return cls(day, known * np.r_[0, mean.cumsum()], 1 / (known * precision))

    def at(self, day: Floats) -> Floats:
        """The level and its variance."""
        return np.array([self._interpolated(own, day) for own in (self.level, self.variance)])

    def less(self, pool: "History") -> "History":
        """A region's, measured from its pool's."""
        return History(self.day, self.level - pool.at(self.day)[0], self.variance)

    @property
    def weeks(self) -> int:
        """How many have a count."""
        return int(np.isfinite(self.level).sum())

    @property
    def usual_level(self) -> float:
        return float(np.nansum(self.level)) / max(self.weeks, 1)

    def slowed(self, count: Floats, highest: float, days: int) -> Floats:
        """Counts to come, held back as they pass the record: it stands in for the susceptibles.

        `highest` is the highest recent count. There is no hard limit, as records do get broken.
        """
        record = np.fmax.reduce(np.exp(self.level) * days / 7, initial=highest)
        record = max(record, _LEAST_RECORD)
        headroom = np.interp(self.weeks, list(_HEADROOM), list(_HEADROOM.values()))
        excess = np.log(np.maximum(count / record, 1))
        return count * np.exp(headroom * np.arcsinh(excess / headroom) - excess)

    def season(self, day: Floats, holidays: Floats) -> Floats:
        """How far the log count usually lies above its year's mean, in these consecutive weeks.

        It is drawn towards 0 as far as the earlier years are few, or disagree. `holidays` is the
        log factor that the reports get besides, which must not be counted twice.
        """
        known = np.isfinite(self.level)
        if self.weeks < _FEWEST_WEEKS:
            return np.zeros(len(day))
        level = np.interp(self.day, self.day[known], self.level[known])
        curve = scipy.ndimage.gaussian_filter1d(level, _SMOOTHING_WEEKS, mode="nearest")
        year = np.arange(day[-1], min(day[0], self.day[-1] - _YEAR) - 7.5, -7)[::-1]
        earlier = year - _YEAR * np.arange(1, _MOST_YEARS + 1)[:, None]

        growth = pd.DataFrame(np.diff(self._interpolated(np.where(known, curve, np.nan), earlier)))
        doubt = 1 + growth.var(ddof=0).fillna(0) / _DISAGREEMENT**2
        doubt += (growth.mean().fillna(0) / _EMERGING) ** 4
        usual = (growth.sum() / (growth.count() + doubt)).to_numpy().cumsum()
        usual -= usual[abs(year[1:] - self.day[-1] + _YEAR / 2) < _YEAR / 2].mean()

        # Christmas falls on the same day each year, so the weeks about it need no smoothing.
        earlier = earlier[:, -len(day) :]
        weight = np.nan_to_num(1 / (self.at(earlier)[1] + _YEARLY_SD**2))
        excess = np.nan_to_num(self._interpolated(self.level - curve, earlier)) - holidays
        excess = (weight * excess).sum(axis=0) / (weight.sum(axis=0) + _CHRISTMAS_SD**-2)
        distance = (day - _CHRISTMAS + 3 + _YEAR / 2) % _YEAR - _YEAR / 2
        return usual[-len(day) :] + excess * np.exp(-((distance / _CHRISTMAS_REACH) ** 4))

    def _interpolated(self, values: Floats, day: Floats) -> Floats:
        if not values.size:
            return np.full(day.shape, np.nan)
        return np.interp(day, self.day, values, np.nan, np.nan)


def day_numbers(dates: ArrayLike) -> Floats:
    return np.asarray(dates, "datetime64[D]").astype(float)
