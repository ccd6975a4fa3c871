"""The distributions that a delay may follow, each given by its mean and standard deviation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from bayes_rt.common.arrays import Floats

Values = Floats | float


@dataclass(frozen=True)
class Family:
    """Functions of a point, a mean and an sd, which broadcast.

    `shortfall` is E(x − X)₊, the integral of the distribution function, and `excess` is
    E(X − x)₊. They differ by x − mean, but each keeps its precision in its own tail.
    """

    shortfall: Callable[[Values, Values, Values], Floats]
    excess: Callable[[Values, Values, Values], Floats]
    quantile: Callable[[Values, Values, Values], Floats]
    positive: bool = True

    def binned(self, mean: float, sd: float, days: int, per_day: int = 1) -> Floats:
        """Weights of lags 0 to `days`, in steps of 1/`per_day`, from a start uniform in its step.

        They keep the mean, and add a sixth of a squared step to the variance.
        """
        edges = np.arange(-1, days * per_day + 2) / per_day
        return np.maximum(np.diff(self.shortfall(edges, mean, sd), 2), 0) * per_day

    def masses(self, knots: Floats, mean: Values, sd: Values) -> Floats:
        """The mass at each knot, along a last axis, when each value is shared by its two nearest.

        The end knots take all that lies beyond them. Both tails keep their precision.
        """
        x, mean, sd = np.broadcast_arrays(knots, np.expand_dims(mean, -1), np.expand_dims(sd, -1))
        tail = np.empty(x.shape)
        for side, function in ((x < mean, self.shortfall), (x >= mean, self.excess)):
            tail[side] = function(x[side], mean[side], sd[side])
        # The shortfall is that tail, plus the shortfall of a point mass at the mean.
        gaps = np.diff(knots)
        spread = np.diff(np.diff(tail) / gaps, prepend=0, append=0)
        point = np.diff(np.clip((x - mean)[..., 1:] / gaps, 0, 1), prepend=0, append=1)
        return np.maximum(spread + point, 0)


def _gamma_tail(share: Callable[..., Floats], x: Values, mean: Values, sd: Values) -> Floats:
    shape, scaled = (mean / sd) ** 2, np.maximum(x, 0) * mean / sd**2
    return x * share(shape, scaled) - mean * share(shape + 1, scaled)


def _log_sd(mean: Values, sd: Values) -> Floats:
    return np.sqrt(np.log1p((sd / mean) ** 2))


def _lognormal_tail(side: int, x: Values, mean: Values, sd: Values) -> Floats:
    sigma = _log_sd(mean, sd)
    score = np.log(np.maximum(x, 1e-300) / mean) / sigma + sigma / 2
    return side * (x * special.ndtr(side * score) - mean * special.ndtr(side * (score - sigma)))


def _lognormal_quantile(p: Values, mean: Values, sd: Values) -> Floats:
    sigma = _log_sd(mean, sd)
    return mean * np.exp(sigma * special.ndtri(p) - sigma**2 / 2)


# A Weibull's shape has no formula in its mean and sd, so it is read from a table.
_POWERS = np.geomspace(1e-4, 20, 4000)  # 1 / shape
_LOG_VARIATIONS = (
    np.log(np.expm1(special.gammaln(1 + 2 * _POWERS) - 2 * special.gammaln(1 + _POWERS))) / 2
)


def _weibull(mean: Values, sd: Values) -> tuple[Floats, Floats]:
    """One over the shape, and the scale."""
    power = np.exp(np.interp(np.log(sd / mean), _LOG_VARIATIONS, np.log(_POWERS)))
    return power, mean / special.gamma(1 + power)


def _weibull_hazard(x: Values, mean: Values, sd: Values) -> tuple[Floats, Floats]:
    power, scale = _weibull(mean, sd)
    return power, np.exp(np.minimum(np.log(np.maximum(x, 1e-300) / scale) / power, 700))


def _weibull_shortfall(x: Values, mean: Values, sd: Values) -> Floats:
    power, hazard = _weibull_hazard(x, mean, sd)
    return -np.maximum(x, 0) * np.expm1(-hazard) - mean * special.gammainc(1 + power, hazard)


def _weibull_excess(x: Values, mean: Values, sd: Values) -> Floats:
    power, hazard = _weibull_hazard(x, mean, sd)
    return mean * special.gammaincc(1 + power, hazard) - x * np.exp(-hazard)


def _weibull_quantile(p: Values, mean: Values, sd: Values) -> Floats:
    power, scale = _weibull(mean, sd)
    return scale * (-np.log1p(-p)) ** power


def _normal_tail(gap: Values, sd: Values) -> Floats:
    return gap * special.ndtr(gap / sd) + sd * np.exp(-((gap / sd) ** 2) / 2) / math.sqrt(math.tau)


FAMILIES = {
    "gamma": Family(
        shortfall=lambda x, mean, sd: _gamma_tail(special.gammainc, x, mean, sd),
        excess=lambda x, mean, sd: -_gamma_tail(special.gammaincc, x, mean, sd),
        quantile=lambda p, mean, sd: special.gammaincinv((mean / sd) ** 2, p) * sd**2 / mean,
    ),
    "lognormal": Family(
        shortfall=lambda x, mean, sd: _lognormal_tail(1, x, mean, sd),
        excess=lambda x, mean, sd: _lognormal_tail(-1, x, mean, sd),
        quantile=_lognormal_quantile,
    ),
    "weibull": Family(_weibull_shortfall, _weibull_excess, _weibull_quantile),
    "normal": Family(
        shortfall=lambda x, mean, sd: _normal_tail(x - mean, sd),
        excess=lambda x, mean, sd: _normal_tail(mean - x, sd),
        quantile=lambda p, mean, sd: mean + sd * special.ndtri(p),
        positive=False,
    ),
}
