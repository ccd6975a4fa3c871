"""The trend of ln R: a damped walk whose bends are Laplace, with rate λψ."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.intervals import COVID_19, SerialInterval
from bayes_rt.models.latent.dimensions import USUAL, Own, declared, own_dimension
from bayes_rt.models.latent.stretches import with_seeds
from bayes_rt.renewal.laws import prior_order
from bayes_rt.samplers.latent import Bends

# By the days in a period. A day's bend is tiny unless R turns at once, so it needs long tails.
_SMOOTHING_MEAN = {7: 70.0, 1: 200.0}  # for COVID-19
_TURN = {7: 2.0, 1: 1.5}  # ψ's shape and rate
# By day with a wide delay: a factor on λ's mean, ψ's shape and rate, and ρ's first shape.
_DELAYED_FACTOR, _DELAYED_TURN, _DELAYED_DAMPING = 35.0, 1.2, 2.0
_WIDE_DELAY = 2.5  # its sd in days, from which those hold in full
_MANY_A_DAY = 100.0


def _blur(days: int, delay: Floats) -> float:
    """From 0 to 1: how far a delay hides R's quick swings from a fit by day.

    The prior alone would then make the intervals wide, so it is steadier. Without a delay they are
    narrow, and a steadier prior would leave those swings outside them.
    """
    sd = math.sqrt(np.cov(np.arange(len(delay)), aweights=delay, ddof=0))
    return min(sd / _WIDE_DELAY, 1.0) * (days == 1)


def smoothing_prior(
    days: int, interval: SerialInterval, count: float, delay: Floats
) -> tuple[float, float]:
    """λ's shape and mean. The shorter the interval, the further a change in R moves the counts.

    A few cases a day could not overturn a prior that holds R as steady as that for many does.
    """
    share = np.clip(count / _MANY_A_DAY, 1 / _MANY_A_DAY, 1)
    mean = _SMOOTHING_MEAN[days] * math.sqrt(COVID_19.mean / interval.mean)
    return 1.0, mean * (_DELAYED_FACTOR * math.sqrt(share)) ** _blur(days, delay)


@dataclass(frozen=True, eq=False)
class Trend:
    restarts: Bools
    smoothing_prior: tuple[float, float]  # λ: Gamma shape and rate
    turn_prior: tuple[float, float] = (2.0, 2.0)  # ψ: Gamma
    damping_prior: tuple[float, float] = (1.0, 1.0)  # ρ: Beta
    first_sd: float = 1.0  # at a restart
    retention: float = 1.0  # under 1, it returns towards 0
    bound: float = 30.0  # after a run of zeros nothing else holds it, and R would round to 0

    @classmethod
    def of(
        cls,
        restarts: Bools,
        smoothing: tuple[float, float],
        interval: SerialInterval,
        days: int,
        delay: Floats,
    ) -> Self:
        first_sd = min(math.sqrt(interval.mean / COVID_19.mean), 1.0)
        blur = _blur(days, delay)
        turn = (1 - blur) * _TURN[days] + blur * _DELAYED_TURN
        return cls(restarts, smoothing, (turn, turn), (_DELAYED_DAMPING**blur, 1.0), first_sd)

    def term(
        self, offset: Any, rate: Any = 1.0, prefix: str = "", own: Own = USUAL, **free: Any
    ) -> Any:
        """R, whose logarithm is the trend plus the offset. `rate` multiplies λ."""
        import pymc as pm

        from bayes_rt.distributions.paths import positive_path

        time = own_dimension(f"{prefix}time")
        rate = rate * declared(own, pm.Gamma, f"{prefix}smoothing", *self.smoothing_prior, **free)
        rate = rate * declared(
            own, pm.Gamma, f"{prefix}turn_scale", *self.turn_prior, dims=time, **free
        )
        if self.damping_prior == (1, 1):
            damping = declared(own, pm.Uniform, f"{prefix}damping", 0, 1, **free)
        else:  # users' programs know the uniform one's transformed name
            beta = partial(pm.Beta, default_transform=pm.distributions.transforms.Interval(0, 1))
            damping = declared(own, beta, f"{prefix}damping", *self.damping_prior, **free)
        return positive_path(
            *(f"{prefix}R", rate, damping, offset),
            signature="(n),(),(n)->(n)",
            logp=self._log_density,
            draw=self.draw,
            start=np.ones(len(self.restarts)),
            dims=time,
            **free,
        )

    def for_kernel(self) -> Bends:
        order = with_seeds(self.restarts, prior_order(self.restarts))
        priors = self.smoothing_prior, self.turn_prior, self.damping_prior
        return Bends(order, np.ones(len(order)), self.first_sd, self.bound, *priors, self.retention)

    def _log_density(self, R: Any, rate: Any, damping: Any, offset: Any) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        from bayes_rt.distributions.direct import log_bend_density

        trend, order = pt.log(R) - offset, prior_order(self.restarts)
        path = pt.concatenate([pt.zeros(2), trend])
        total = log_bend_density(path, rate, damping, order, self.retention)
        total += pm.logp(pm.Normal.dist(0, self.first_sd), trend[np.flatnonzero(order == 0)]).sum()
        return pt.switch(pt.all(abs(trend) <= self.bound), total - pt.log(R).sum(), -np.inf)

    def draw(self, rng: Generator, rate: Floats, damping: Floats, offset: Floats) -> Floats:
        """R, by period on the last axis. `damping` has only the axes before that."""
        order, damping = prior_order(self.restarts), np.asarray(damping)
        first_slope = np.where(order == 1, np.sqrt(1 - damping[..., None] ** 2), 1)
        bends = rng.laplace(scale=4 / rate / first_slope)
        trend, slope = rng.normal(0, self.first_sd, bends.shape), 0.0
        for period in np.flatnonzero(order):
            slope = (order[period] == 2) * damping * slope + bends[..., period]
            trend[..., period] = self.retention * trend[..., period - 1] + slope
        return np.exp(np.clip(trend, -self.bound, self.bound) + offset)
