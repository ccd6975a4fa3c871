"""Small targets for the latent kernel, and the model run forwards, apart from the kernel.

Running it forwards solves each week's renewal equation, so no Jacobian is written here.
"""

from functools import cache

import numpy as np
from scipy import special, stats

from bayes_rt.renewal.laws import DRIFT, WIDEST_LOG_R
from bayes_rt.samplers.latent import Target


def target_of(cases, covers, expected, earlier, **changes):
    """One stretch of weeks after its seed. A week with no `expected` is a seed too."""
    size = len(cases) + 1
    lags = np.tile([0.3, 0.5, 0.2], (size, 1))
    lags[0], lags[1, 1], lags[2, 2] = 0, 0.7 * earlier, 0.2 * earlier
    covers = np.r_[0, covers]
    target = Target(
        periods=np.arange(1, size),
        earlier=np.array([0]),
        order=np.r_[0, np.minimum(np.arange(size - 1), 2)],
        rate=np.ones(size),
        lags=lags,
        imported=np.full(size, 0.05 * earlier),
        expected=np.r_[0.0, expected],
        seed_mean=np.r_[0, np.full(size - 1, np.log(earlier))],
        seed_variance=np.full(size, 0.3),
        covers=covers,
        shares=np.array([1.1, 0.7, 1.0]) * (np.arange(3) < covers[:, None]),
        cases=np.r_[0.0, cases],
        counting=np.full(size, 1 / earlier),
        noise=np.linspace(0.8, 1.3, size),
        doubt=np.linspace(0, 0.04, size),
        smoothing_prior=(3.0, 0.2),
        turn_prior=(2.0, 2.0),
        noise_prior=(np.log(0.03), 0.6),
        clustering_prior=(0.2, 0.6),
        counting_prior=(-0.7, 0.7),
        outlier_prior=(1.5, 1.5),
        dump_prior=(1.0, 30.0),
        dump_share=0.1,
        typical_count=2.0 * earlier,
    )
    return target._replace(**changes)


def dimensions(target):
    return 6 + 4 * len(target.periods)


@cache
def log_gamma_quantiles(shape):
    """At normal scores from −8 to 8, 250 to the unit."""
    return np.log(special.gammaincinv(shape, special.ndtr(np.linspace(-8, 8, 4001))))


def run_forwards(target, uniforms):
    """The prior's variables at these uniforms, a row each; X is NaN where it has no solution."""
    size, uniforms = len(target.periods), np.ascontiguousarray(uniforms.T)
    smoothing, damping, noise, clustering, counting, earlier = uniforms[:6]
    turn, bend, chance, outlier = uniforms[6:].reshape(4, size, -1)

    def lognormal(uniform, prior):
        return np.exp(prior[0] + prior[1] * special.ndtri(uniform))

    def gamma(uniform, prior):
        # Interpolated, since the inverse is slow.
        logs, place = log_gamma_quantiles(prior[0]), (special.ndtri(uniform) + 8) * 250
        below = place.astype(int)
        return np.exp(logs[below] + (place - below) * np.diff(logs)[below]) / prior[1]

    share = target.dump_share
    dump = outlier < share
    precision = np.empty(outlier.shape)
    precision[dump] = gamma(outlier[dump] / share, target.dump_prior)
    precision[~dump] = gamma((outlier[~dump] - share) / (1 - share), target.outlier_prior)
    values = {
        "smoothing": gamma(smoothing, target.smoothing_prior),
        "damping": damping,
        "noise": lognormal(noise, target.noise_prior),
        "clustering": lognormal(clustering, target.clustering_prior),
        "counting": lognormal(counting, target.counting_prior),
        "earlier_scale": lognormal(earlier, (0, target.seed_variance[0] ** 0.5))[None],
        "turn_scale": gamma(turn, target.turn_prior),
        "outlier_scale": 1 / precision,
    }
    steps = 4 * stats.laplace.ppf(bend) / (values["smoothing"] * values["turn_scale"])
    r = [special.ndtri(bend[0])]
    r.append(r[0] + steps[1] / np.sqrt(1 - damping**2))
    for step in steps[2:]:
        r.append(r[-1] + damping * (r[-1] - r[-2]) + step)
    R, X = np.exp(np.where(np.abs(r) <= WIDEST_LOG_R, r, np.nan)), [0, values["earlier_scale"][0]]
    for w, score in enumerate(special.ndtri(chance), 1):
        if not target.expected[w]:
            X.append(np.exp(target.seed_mean[w] + target.seed_variance[w] ** 0.5 * score))
            continue
        variance = np.log1p(values["clustering"] / target.expected[w])
        ratio = R[w - 1] * np.exp(np.sqrt(variance) * score - DRIFT * variance)
        own, last, before = target.lags[w]
        others = last * X[-1] + before * X[-2] + target.imported[w]
        X.append(np.where(ratio * own < 1, ratio * others / (1 - ratio * own), np.nan))
    return {
        name: value.T for name, value in (values | {"R": R, "true_count": np.array(X[2:])}).items()
    }


def report_laws(target, values):
    """For each report: its row, and the mean and sd of its logarithm."""
    for w in np.flatnonzero(target.covers):
        lags = np.arange(target.covers[w])
        mean = np.log(values["true_count"][:, w - 1 - lags] @ target.shares[w, lags])
        relative = values["noise"] * values["outlier_scale"][:, w - 1] * target.noise[w]
        yield w, mean, np.sqrt(values["counting"] * target.counting[w] + relative + target.doubt[w])
