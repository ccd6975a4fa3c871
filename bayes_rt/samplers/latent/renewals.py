"""The true counts' terms, in x = ln X.

    x_w ~ Normal(r_w + ln Φ_w − drift σ², σ² + fixed_w),   σ² = ln(1 + k/μ_w)
    r_w = trend_w + design_w · coefficients,   Φ_w = Σ_j lags_wj X_{w−j} + outside_w

In general, `gain` multiplies x_w − ln Φ_w, and `level` is added to r_w. They are 1 and 0 unless Φ's
term in the period's own X has been replaced by a straight line.

A seed is a period whose x has a fixed normal prior instead.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.banded import Pattern, set_slope, slope
from bayes_rt.samplers.latent.state import CLUSTERING, Path, State, Workspace
from bayes_rt.samplers.latent.sums import (
    linear_change,
    log_normal,
    predictor,
    set_slopes,
    weighted_sum,
)
from bayes_rt.samplers.trend import PAD, log_lognormal_prior


class Renewals(NamedTuple):
    """Arrays have a row for each period."""

    reach: Ints  # how many true counts Φ sums, from the period's own; 0 for a seed
    lags: Floats
    outside: Floats
    gain: Floats
    level: Floats
    design: Floats
    offset: Floats  # added to design · coefficients; a pool's trend changes it
    expected: Floats  # μ
    fixed_variance: Floats  # all of a seed's
    seed_mean: Floats
    drift: float
    clustering_prior: tuple[float, float]  # LogNormal: mean and sd of the logarithm


def pattern(renewals: Renewals) -> Pattern:
    renews = renewals.reach > 0
    lags = np.c_[np.pad(renewals.reach[PAD:-PAD].clip(min=1), PAD), renews]
    return Pattern(np.arange(len(lags)), lags, -renewals.design * renews[:, None])


@inlined
def offset(renewals: Renewals, path: Path, w: int) -> float:
    """All that r has beside the trend."""
    return renewals.offset[w] + predictor(renewals.design, path.coefficients, w)


@inlined
def infectiousness(renewals: Renewals, counts: Floats, w: int) -> float:
    return weighted_sum(renewals.lags[w], renewals.reach[w], counts, w) + renewals.outside[w]


@inlined
def log_ratio(renewals: Renewals, log_count: float, log_infectiousness: float, w: int) -> float:
    """ln(X/Φ)."""
    return renewals.gain[w] * (log_count - log_infectiousness) - renewals.level[w]


@inlined
def jacobian(renewals: Renewals, counts: Floats, total: float, w: int) -> float:
    """A period's own cases are part of its Φ, so the density of x_w carries this."""
    return 1 - renewals.lags[w, 0] * counts[w] / total


@inlined
def _chance(renewals: Renewals, state: State, w: int) -> float:
    """σ²."""
    return math.log1p(state.hyper[CLUSTERING] / renewals.expected[w]) if renewals.reach[w] else 0.0


@inlined
def log_density(renewals: Renewals, state: State, counts: Floats) -> float:
    path, total = state.path, 0.0
    for w in range(PAD, len(counts) - PAD):
        chance, misfit = _chance(renewals, state, w), path.log_count[w] - renewals.seed_mean[w]
        if renewals.reach[w]:
            infectious = infectiousness(renewals, counts, w)
            misfit = log_ratio(renewals, path.log_count[w], math.log(infectious), w)
            misfit -= path.trend[w] + offset(renewals, path, w) - renewals.drift * chance
            total += math.log(jacobian(renewals, counts, infectious, w))
        total += log_normal(misfit, chance + renewals.fixed_variance[w])
    return total


@inlined
def set_surprises(renewals: Renewals, path: Path, counts: Floats, surprises: Floats) -> None:
    """How far each x lies from ln RΦ."""
    for w in range(PAD, len(counts) - PAD):
        if renewals.reach[w]:
            log_infectiousness = math.log(infectiousness(renewals, counts, w))
            surprises[w] = log_ratio(renewals, path.log_count[w], log_infectiousness, w)
            surprises[w] -= path.trend[w] + offset(renewals, path, w)


@compiled
def log_clustering_density(renewals: Renewals, clustering: float, surprises: Floats) -> float:
    """Of ln k given the path, up to a constant, and with few logarithms."""
    total, product = log_lognormal_prior(clustering, renewals.clustering_prior), 1.0
    for w in range(PAD, len(surprises) - PAD):
        if renewals.reach[w]:
            chance = math.log1p(clustering / renewals.expected[w])
            variance = chance + renewals.fixed_variance[w]
            total -= (surprises[w] + renewals.drift * chance) ** 2 / variance / 2
            product *= variance
            if not 1e-100 < product < 1e100:
                total, product = total - math.log(product) / 2, 1.0
    return total - math.log(product) / 2


@inlined
def linearise(renewals: Renewals, counts: Floats, work: Workspace) -> None:
    rows = work.renewals
    for w in range(PAD, len(counts) - PAD):
        reach, own = renewals.reach[w], 1.0
        if reach:
            total = infectiousness(renewals, counts, w)
            set_slopes(rows, w, renewals.lags[w], reach, counts, w, -renewals.gain[w] / total)
            set_slope(rows, w, reach, -1.0)
            work.log_infectiousness[w], own = math.log(total), renewals.gain[w] + slope(rows, w, 0)
        set_slope(rows, w, 0, own)


@compiled
def set_precisions(renewals: Renewals, state: State, work: Workspace) -> None:
    """The drift follows k too, and the misfits with it."""
    rows = work.renewals
    for w in range(PAD, len(renewals.reach) - PAD):
        chance = work.chance[w] = _chance(renewals, state, w)
        drift = renewals.drift * chance
        rows.misfit[w] += drift - work.drift[w]
        rows.precision[w], work.drift[w] = 1 / (chance + renewals.fixed_variance[w]), drift


@inlined
def compare(renewals: Renewals, centre: Floats, first: int, stop: int, work: Workspace) -> float:
    """The log of the exact terms over the linearised ones, at the proposed path and `work.counts`.

    Add the exact terms to the trend's conditional, leave in its `linear` what the linearised ones
    add to its gradient, and in `work.implied` the trend at which those have no misfit.
    """
    path, rows, terms = work.path, work.renewals, work.conditional.terms
    log_weight, product = 0.0, 1.0
    for w in range(first, stop):
        work.conditional.linear[w] = 0
        if not renewals.reach[w]:
            continue
        total, precision = infectiousness(renewals, work.counts, w), rows.precision[w]
        product *= jacobian(renewals, work.counts, total, w)
        if product < 1e-100:
            log_weight, product = log_weight + math.log(product), 1.0
        rest = work.drift[w] - offset(renewals, path, w)
        exact = log_ratio(renewals, path.log_count[w], math.log(total), w) + rest
        usual = work.log_infectiousness[w] + work.renewal_curvature[w]
        work.implied[w] = log_ratio(renewals, centre[w], usual, w) + rest
        work.implied[w] += linear_change(rows, w, renewals.reach[w], path.log_count, centre, w)
        error = work.implied[w] - exact
        log_weight += precision * error * (exact - path.trend[w] + error / 2)
        terms.precision[w] += precision
        terms.information[w], work.conditional.linear[w] = precision * exact, -precision * error
    return log_weight + math.log(product)


@inlined
def set_misfits(renewals: Renewals, first: int, stop: int, work: Workspace) -> None:
    """After `compare`, and any move of the trend."""
    rows, path = work.renewals, work.path
    for w in range(first, stop):
        if renewals.reach[w]:
            rows.misfit[w] = work.implied[w] - path.trend[w]
        else:
            rows.misfit[w] = path.log_count[w] - renewals.seed_mean[w]
