"""What a pool's regions share: a trend of ln R, shocks to their reports, and how far they stray."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.counts.holidays import Calendar
from bayes_rt.forecasting.history import History
from bayes_rt.models.latent import LatentInputs
from bayes_rt.models.latent.holidays import Holidays
from bayes_rt.models.latent.observation import Observation, draw_outliers, outlier_term
from bayes_rt.models.latent.trend import Trend
from bayes_rt.models.model import Draws
from bayes_rt.samplers import pool
from bayes_rt.samplers.chain import Point
from bayes_rt.samplers.latent import Reports

PATHS = ("shared_R", "shock", "shared_turn_scale", "shared_outlier_scale")
VARIABLES = (
    *PATHS,
    *("shared_smoothing", "shared_damping", "shared_noise", "deviation_smoothing"),
    "holiday_effect",
)
_RETENTION = 0.8  # the share of a deviation that is left after a week
_FIRST_SHARE = 0.25  # of the trend's sd at a restart, for a deviation's
_SPREAD_SHAPE = 4.0  # Gamma: a region's λ is within about a factor of two of the usual one
_SMOOTHER = 2.0  # a deviation's usual λ over the trend's mean
_MOST_USUAL = {7: math.inf, 1: 1500.0}  # by the days in a period, however steady the trend is
_SMOOTHEST = 5.0  # times that: however well the regions have agreed so far, one may yet break away
_LARGEST_SHOCK = 30.0  # to come; its prior has no mean


class Terms(NamedTuple):
    """PyMC's variables."""

    trend: Any
    shock: Any
    deviation_smoothing: Any


@dataclass(frozen=True, eq=False)
class Shared:
    """Over every period from the first that a region models to the last.

    A shock has the law of a large count's error, about the holidays' effects.
    """

    ends: NDArray[np.datetime64]
    trend: Trend
    holidays: Holidays
    history: History
    gain: Floats  # the regions' median slope of ln R in ln X
    deviation_prior: tuple[float, float]  # of the regions' usual λ: LogNormal
    smoothest: float  # and its upper bound
    noise_prior: tuple[float, float] = (math.log(0.0005), 1.5)  # κ: LogNormal
    outlier_prior: tuple[float, float] = Observation.outlier_prior
    dump_prior: tuple[float, float] = Observation.dump_prior
    dump_share: float = Observation.dump_share

    @classmethod
    def of(cls, regions: Sequence[LatentInputs], calendar: Calendar) -> Self:
        days = regions[0].days
        trend = max((own.trend for own in regions), key=lambda own: np.divide(*own.smoothing_prior))
        first, last = min(own.ends[0] for own in regions), max(own.ends[-1] for own in regions)
        ends = pd.date_range(first, last, freq=f"{days}D", unit="ns")
        holidays = Holidays.of(calendar, ends, days)
        # The regions' earlier years all show the same few holidays, so they add no certainty.
        taught = pd.concat(
            pd.DataFrame({"mean": own.prior_mean, "sd": own.prior_sd}, own.kinds)
            for own in (holidays, *(region.holidays for region in regions))
        )
        mean, sd = taught.groupby(level=0).median().reindex(holidays.kinds).to_numpy(float).T
        usual = min(
            _SMOOTHER * trend.smoothing_prior[0] / trend.smoothing_prior[1], _MOST_USUAL[days]
        )
        return cls(
            ends=ends.to_numpy(),
            trend=replace(trend, restarts=np.arange(len(ends)) == 0),
            holidays=replace(holidays, prior_mean=mean, prior_sd=sd),
            history=History.of_pool([own.history for own in regions]),
            gain=medians(
                [own.ends for own in regions], [own.renewal.slope_at_guess for own in regions], ends
            ),
            deviation_prior=(math.log(usual), 1.0),
            smoothest=_SMOOTHEST * usual,
        )

    @property
    def coords(self) -> dict[str, Any]:
        return {"shared_time": self.ends} | self.holidays.coords

    def steps_of(self, ends: NDArray[np.datetime64]) -> Ints:
        return np.searchsorted(self.ends, ends)

    def deviation(self, trend: Trend, days: int) -> Trend:
        """A region's, in place of the trend that it would have alone. Its λ is relative."""
        return replace(
            trend,
            smoothing_prior=(_SPREAD_SHAPE, _SPREAD_SHAPE),
            first_sd=_FIRST_SHARE * trend.first_sd,
            retention=_RETENTION ** (days / 7),
        )

    def term(self, **free: Any) -> Terms:
        import pymc as pm
        import pytensor.tensor as pt

        R = self.trend.term(np.zeros(len(self.ends)), prefix="shared_", **free)
        noise = pm.LogNormal("shared_noise", *self.noise_prior, **free)
        outlier = outlier_term(self, "shared_outlier_scale", dims="shared_time", **free)
        sd = pt.sqrt(noise * outlier + self.holidays.variance)
        shock = pm.Normal("shock", self.holidays.term(), sd, dims="shared_time")
        law = pm.LogNormal.dist(*self.deviation_prior)
        usual = pm.Truncated("deviation_smoothing", law, 0, self.smoothest, **free)
        return Terms(pt.log(R), shock, usual)

    def for_kernel(self) -> pool.Shared:
        size, (design, mean, sd) = len(self.ends), self.holidays.for_kernel()
        shocks = Reports(
            period=np.arange(size),
            signal=np.zeros(size, np.int64),
            testing=np.zeros((size, 0)),
            reach=np.ones(size, np.int64),
            shares=np.ones((size, 1)),
            design=np.ascontiguousarray(design),
            offset=np.zeros(size),
            cases=np.ones(size),
            counting=np.zeros(size),
            noise=np.ones(size),
            fixed_variance=self.holidays.variance,
            least=np.zeros(size) + 0.5,
            noise_prior=self.noise_prior,
            counting_prior=(0.0, 1.0),
            outlier_prior=self.outlier_prior,
            dump_prior=self.dump_prior,
            dump_share=self.dump_share,
            typical_count=0.0,
        )
        bends = self.trend.for_kernel()
        unseeded = bends._replace(order=bends.order[1:], rate=bends.rate[1:])
        return pool.Shared(unseeded, shocks, mean, sd, self.deviation_prior, self.smoothest)

    def shocks_through(self, draws: Draws, size: int, rng: Generator) -> Floats:
        """By draw, for so many periods from the pool's first."""
        shape = size - len(self.ends), len(draws["shock"])
        if shape[0] <= 0:
            return draws["shock"]
        of_holidays, of_outliers, of_noise = rng.spawn(3)
        usual = np.log(self.holidays.ahead(draws, shape[0], of_holidays))
        sd = np.sqrt(draws["shared_noise"] * draw_outliers(self, shape, of_outliers))
        shock = usual + (sd * of_noise.standard_normal(shape)).T
        return np.c_[draws["shock"], shock.clip(max=_LARGEST_SHOCK)]

    def usual_start(self, regions: Sequence[LatentInputs], R: Sequence[Any]) -> Draws:
        """With the median of the regions' R, and of their reports' excess over the guess."""
        excess = [own.observation.excess_over_guess for own in regions]
        shock = np.nan_to_num(medians([own.ends for own in regions], excess, self.ends))
        values = {
            "shared_outlier_scale": 1 + shock**2 / math.exp(self.noise_prior[0]),
            "shared_R": medians([own.ends for own in regions], R, self.ends),
            "shock": shock,
            "shared_smoothing": np.divide(*self.trend.smoothing_prior),
            "shared_damping": 0.5,
            "shared_noise": math.exp(self.noise_prior[0]),
            "deviation_smoothing": math.exp(self.deviation_prior[0]),
        }
        return {name: np.asarray(value) for name, value in values.items()}

    def scattered(self, usual: Draws, rng: Generator) -> Point:
        size = len(self.ends)
        return {
            "shared_R": usual["shared_R"] * rng.lognormal(0, 0.05, size),
            "shock": usual["shock"] + rng.normal(0, 0.05, size),
            "shared_turn_scale": np.ones(size),
            "shared_outlier_scale": usual["shared_outlier_scale"],
            "shared_smoothing": np.multiply(usual["shared_smoothing"], rng.lognormal()),
            "shared_damping": rng.uniform(0.05, 0.95),
            "shared_noise": rng.lognormal(*self.noise_prior),
            "deviation_smoothing": self.smoothest * rng.uniform(0.05, 0.95),
            **self.holidays.scattered(rng),
        }


def medians(ends: Sequence[Any], values: Sequence[Floats], wanted: Any) -> Floats:
    """Of the regions' values by period, for each of the periods `wanted`."""
    table = pd.Series(np.concatenate(values), np.concatenate(ends))
    found = table.groupby(level=0).median().reindex(wanted)
    return found.interpolate(limit_direction="both").to_numpy()
