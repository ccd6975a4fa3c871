"""The posterior that the kernel samples: its four kinds of term, and normal coefficients."""

import math
from typing import NamedTuple

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.latent import bends, renewals, reports, shares
from bayes_rt.samplers.latent.shares import NO_SHARES, Shares
from bayes_rt.samplers.latent.state import CLUSTERING, COUNTING, State
from bayes_rt.samplers.latent.sums import exponentiate
from bayes_rt.samplers.latent.tables import (
    NO_TABLES,
    Tables,
    coefficients_height,
    hyperparameters_height,
)
from bayes_rt.samplers.trend import NOISE, PAD, log_lognormal_prior, log_trend_density


class Target(NamedTuple):
    """All that came before a stretch of the model's periods is one seed, which stands before it."""

    periods: Ints  # the kernel's periods that are the model's
    earlier: Ints  # and those that are such seeds
    bends: bends.Bends
    renewals: renewals.Renewals
    reports: reports.Reports
    coefficient_mean: Floats  # of their normal priors
    coefficient_sd: Floats
    shares: Shares = NO_SHARES
    tables: Tables = NO_TABLES


@inlined
def log_variance_priors(target: Target, hyper: Floats) -> float:
    """Of ln κ, ln k and ln s, and of the signals' own."""
    total = shares.log_priors(target.shares, hyper)
    total += log_lognormal_prior(hyper[NOISE], target.reports.noise_prior)
    total += log_lognormal_prior(hyper[CLUSTERING], target.renewals.clustering_prior)
    return total + log_lognormal_prior(hyper[COUNTING], target.reports.counting_prior)


@compiled
def log_density(target: Target, state: State, counts: Floats) -> float:
    """The log posterior of R, X and the rest, up to a constant. `counts` is scratch."""
    path, hyper, stop = state.path, state.hyper, len(counts) - PAD
    exponentiate(path.log_count, PAD, stop, counts)
    total = log_trend_density(target.bends, path.trend, state.turn, hyper)
    total += bends.log_level_density(target.bends, path.trend, PAD, stop)
    total += renewals.log_density(target.renewals, state, counts)
    total += reports.log_density(target.reports, state, counts)
    for signal in range(len(path.log_share)):
        total += shares.log_walk_density(target.shares, state, signal)
    total += log_variance_priors(target, hyper) + hyperparameters_height(target.tables, hyper)
    total += coefficients_height(target.tables, path.coefficients)
    for index, coefficient in enumerate(path.coefficients):
        total -= (
            (coefficient - target.coefficient_mean[index]) / target.coefficient_sd[index]
        ) ** 2 / 2

    # From the logarithms to the variables themselves.
    for w in range(PAD, stop):
        total -= path.trend[w] + renewals.offset(target.renewals, path, w) + path.log_count[w]
        for signal in range(len(path.log_share)):
            total -= path.log_share[signal, w]
    for place in range(NOISE, len(hyper) - len(path.elasticity)):
        total -= math.log(hyper[place])
    return total
