"""The trend's terms: Laplace bends, as in `samplers.trend`, after a normal first value."""

import math
from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.banded import Pattern, set_slope
from bayes_rt.samplers.gaussian import bend_of, bend_weights, row_precision
from bayes_rt.samplers.latent.state import State, Workspace
from bayes_rt.samplers.trend import (
    DAMPING,
    PAD,
    SMOOTHING,
    log_damping_prior,
    log_gamma_prior,
    row_damping,
    row_rate,
)


class Bends(NamedTuple):
    """Arrays have an entry for each period."""

    order: Ints
    rate: Floats
    first_sd: float  # of the trend where its order is 0
    bound: float  # on its size
    smoothing_prior: tuple[float, float]  # Gamma: shape, rate
    turn_prior: tuple[float, float]  # Gamma: shape, rate
    damping_prior: tuple[float, float]  # Beta
    retention: float = 1.0
    learns_smoothing: bool = True
    learns_turns: bool = True
    learns_damping: bool = True


def pattern(bends: Bends, coefficients: int) -> Pattern:
    size = len(bends.order)
    lags = np.c_[np.zeros(size, np.int64), np.pad(bends.order[PAD:-PAD] + 1, PAD)]
    return Pattern(np.arange(size), lags, np.zeros((size, coefficients)))


@inlined
def first_precision(bends: Bends, w: int) -> float:
    return (bends.order[w] == 0) / bends.first_sd**2


@inlined
def log_priors(bends: Bends, hyper: Floats) -> float:
    """Of ln λ and logit ρ."""
    damping, total = hyper[DAMPING], log_gamma_prior(hyper[SMOOTHING], bends.smoothing_prior)
    if not bends.learns_damping:  # it may then be 0
        return total
    return total + log_damping_prior(bends, damping) + math.log(damping * (1 - damping))


@inlined
def log_level_density(bends: Bends, trend: Floats, first: int, stop: int) -> float:
    """What the prior says of the trend's values, beside their bends."""
    total = 0.0
    for w in range(first, stop):
        if abs(trend[w]) > bends.bound:
            return -math.inf
        total -= first_precision(bends, w) * trend[w] ** 2 / 2
    return total


@compiled
def set_rates(bends: Bends, state: State, first: int, stop: int, work: Workspace) -> None:
    terms, hyper = work.conditional.terms, state.hyper
    for w in range(first, stop):
        terms.rate[w] = state.turn[w] * row_rate(bends, hyper[SMOOTHING], hyper[DAMPING], w)
        terms.damping[w] = row_damping(bends, hyper[DAMPING], w)


@compiled
def set_rows(bends: Bends, first: int, stop: int, work: Workspace) -> None:
    """At the proposed path, from the rates and t."""
    rows, terms, trend = work.bends, work.conditional.terms, work.path.trend
    for w in range(first, stop):
        if bends.order[w] == 0:
            set_slope(rows, w, 0, 1.0)
            rows.misfit[w], rows.precision[w] = trend[w], first_precision(bends, w)
            continue
        one, two = bend_weights(terms, w)
        set_slope(rows, w, 0, 0.25)
        set_slope(rows, w, 1, -one / 4)
        if bends.order[w] == 2:
            set_slope(rows, w, 2, two / 4)
        rows.misfit[w] = bend_of(terms, trend, w)
        rows.precision[w] = row_precision(terms, work.mixing, w)
