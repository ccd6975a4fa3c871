"""The three lines of the `latent` model: R's trend, the renewal of true counts, and the reports."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from pymc.distributions.dist_math import normal_lcdf

from bayes_rt.arrays import Floats, Ints
from bayes_rt.distributions.direct import PathLogTransform, log_bend_density
from bayes_rt.renewal.laws import DRIFT, LEAST_REPORT, MOST_CASES, WIDEST_LOG_R, draw_true_counts


def log_trend(name: str, rate: Any, damping: Any, order: Ints, **options: Any) -> Any:
    """R, whose logarithm has Laplace bends, and is standard normal where `order` is 0."""

    def logp(R: Any, rate: Any, damping: Any) -> Any:
        r = pt.log(R)
        bends = log_bend_density(pt.concatenate([pt.zeros(2), r]), rate, damping, order)
        firsts = pm.logp(pm.Normal.dist(), r[np.flatnonzero(order == 0)]).sum()
        return pt.switch(pt.all(abs(r) <= WIDEST_LOG_R), bends + firsts - r.sum(), -np.inf)

    def draw(rng: np.random.Generator, rate: Floats, damping: float) -> Floats:
        bends = rng.laplace(scale=4 / rate / np.where(order == 1, np.sqrt(1 - damping**2), 1))
        r, slope = rng.standard_normal(len(order)), 0.0
        for period in np.flatnonzero(order):
            slope = (order[period] == 2) * damping * slope + bends[period]
            r[period] = r[period - 1] + slope
        return np.exp(np.clip(r, -WIDEST_LOG_R, WIDEST_LOG_R))

    return _path(name, (rate, damping), "(n),()->(n)", logp, draw, np.ones(len(order)), options)


def renewal(
    name: str,
    R: Any,
    outside: Any,
    variance: Any,
    lags: Floats,
    seeds: Floats,
    start: Floats,
    **options: Any,
) -> Any:
    """True counts X, each log-normal about R Φ, where Φ_w = Σ_j lags_wj X_{w−j} + outside_w.

    A period whose value in `seeds` is above 0 has that median instead. `variance` is of ln X.
    """
    sources = np.maximum(np.arange(len(lags))[:, None] - np.arange(lags.shape[1]), 0)
    renews, log_seeds = seeds == 0, np.log(np.where(seeds > 0, seeds, 1))

    def logp(X: Any, R: Any, outside: Any, variance: Any) -> Any:
        total = (lags * X[sources]).sum(axis=1) + outside + ~renews
        centre = pt.switch(renews, pt.log(R * total) - DRIFT * variance, log_seeds)
        # A week's own cases are part of its Φ, which gives its density a Jacobian.
        # Days have none, and PyMC 5 would rewrite 0/Φ without end.
        own = renews * lags[:, 0]
        jacobian = pt.log1p(-own * X / total) if own.any() else 0
        return (pm.logp(pm.LogNormal.dist(centre, pt.sqrt(variance)), X) + jacobian).sum()

    def draw(rng: np.random.Generator, R: Floats, outside: Floats, variance: Floats) -> Floats:
        X, ratios = seeds * rng.lognormal(0, np.sqrt(variance)), draw_true_counts(rng, R, variance)
        for period in np.flatnonzero(renews):
            earlier = lags[period, 1:] @ X[sources[period, 1:]] + outside[period]
            left = 1 - ratios[period] * lags[period, 0]
            # Under an R that leaves nothing, the week's own cases multiply without end.
            X[period] = min(ratios[period] * earlier / left if left > 0 else np.inf, MOST_CASES)
        return X

    return _path(name, (R, outside, variance), "(n),(n),(n)->(n)", logp, draw, start, options)


def reports(
    name: str, median: Any, variance: Any, share: Floats, parts: Ints, **options: Any
) -> Any:
    """Log-normal reports, which are 0 if they would be half a case or less.

    One that covers several periods is observed as each one's `share` of it, and its density is
    divided among those `parts`.
    """

    def logp(value: Any, median: Any, variance: Any) -> Any:
        report, centre, sd = value / share, pt.log(median), pt.sqrt(variance)
        seen = pm.logp(pm.LogNormal.dist(centre, sd), pt.maximum(report, LEAST_REPORT))
        unseen = normal_lcdf(centre, sd, np.log(LEAST_REPORT))
        return pt.switch(report > LEAST_REPORT, seen, unseen) / parts

    def dist(median: Any, variance: Any, size: Any) -> Any:
        report = pt.exp(pm.Normal.dist(pt.log(median), pt.sqrt(variance), size=size))
        return share * pt.switch(report > LEAST_REPORT, pt.minimum(report, MOST_CASES), 0)

    return pm.CustomDist(name, median, variance, dist=dist, logp=logp, **options)


def _path(
    name: str,
    parameters: tuple[Any, ...],
    signature: str,
    logp: Any,
    draw: Any,
    start: Floats,
    options: dict[str, Any],
) -> Any:
    def random(*values: Any, rng: np.random.Generator, size: tuple[int, ...] | None) -> Floats:
        first = np.broadcast_to(values[0], (*(size or np.shape(values[0])[:-1]), len(start)))
        each = np.vectorize(draw, excluded={0}, signature=signature, otypes="d")
        return each(rng, first, *values[1:])

    return pm.CustomDist(
        name,
        *parameters,
        signature=signature,
        logp=logp,
        random=random,
        support_point=lambda *_: pt.as_tensor(start),
        **{"default_transform": PathLogTransform()} | options,
    )
