"""One region's part in a shift: its exact density, and its rows in the pool's Gaussian.

A shift adds the same to every region's ln X, and moves the shared trend and shocks. What that does
to a renewal is divided between the deviation and the renewal's own chance.
"""

import math

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.compiling.simd import add_multiple, clear
from bayes_rt.samplers.banded import add_to_sum, slope, slot_of
from bayes_rt.samplers.gaussian import bend_of, bend_weights, prior_energy, row_precision
from bayes_rt.samplers.latent import bends, renewals, reports
from bayes_rt.samplers.latent.linear import set_chance, set_counts, set_scales
from bayes_rt.samplers.latent.sums import predictor, weighted_sum
from bayes_rt.samplers.pool.state import (
    SHARED_TREND,
    SHIFT_IN_COUNTS,
    SHOCK,
    Link,
    Region,
    Workspace,
)
from bayes_rt.samplers.trend import PAD, SMOOTHING

_MOST = 1 - 1e-6  # that a deviation absorbs, so that the rest can be divided by


@compiled
def follow(region: Region, trend: Floats, shock: Floats) -> None:
    """Make these the offsets of the region's ln R and of its main reports."""
    target, link = region.target, region.link
    for w in target.periods:
        target.renewals.offset[w] = trend[link.step[w]]
    for n, w in enumerate(target.reports.period):
        if not target.reports.signal[n]:
            target.reports.offset[n] = _mean_shock(shock, link.step[w], link.covers[n])


@inlined
def _mean_shock(shock: Floats, last: int, periods: int) -> float:
    """The logarithm of the mean factor on the periods that one report covers."""
    if periods <= 1:
        return shock[last]
    total = 0.0
    for back in range(periods):
        total += math.exp(shock[last - back])
    return math.log(total / periods)


@compiled
def refresh(region: Region) -> None:
    """Every rate and precision, which the region's own moves may have left stale."""
    set_chance(region.target, region.state, region.work)
    set_scales(region.target, region.state, PAD, len(region.link.step) - PAD, region.work)


@compiled
def add_to_means(region: Region, pool: Workspace) -> None:
    link, rows, log_count = region.link, region.work.renewals, region.state.path.log_count
    for w in region.target.periods:
        step, gain = link.step[w], region.target.renewals.gain[w]
        weight = link.weight[w] / pool.weight[step]
        pool.common[step] += weight * (log_count[w] - region.tuning.centre[w])
        pool.gain[step] += weight * gain
        for lag in range(region.target.renewals.reach[w]):
            if link.weight[w - lag]:
                pool.lags[step, lag] += weight * ((lag == 0) - slope(rows, w, lag) / gain)


@compiled
def log_density(region: Region) -> float:
    """Of the proposed path, given every variance."""
    target, work, link, path = region.target, region.work, region.link, region.work.path
    stop, total = len(link.step) - PAD, 0.0
    set_counts(path.log_count, PAD, stop, work)
    for w in target.periods:
        if target.renewals.reach[w]:
            infectious = renewals.infectiousness(target.renewals, work.counts, w)
            total += math.log(renewals.jacobian(target.renewals, work.counts, infectious, w))
            mean = path.trend[w] + renewals.offset(target.renewals, path, w) - work.drift[w]
            link.misfit[w] = mean - renewals.log_ratio(
                target.renewals, path.log_count[w], math.log(infectious), w
            )
            total -= work.renewals.precision[w] * link.misfit[w] ** 2 / 2
    for n, reach in enumerate(target.reports.reach):
        if reach:
            misfit = reports.log_expected(target.reports, path, work.counts, n) - work.seen[n]
            total -= work.reports.precision[n] * misfit**2 / 2
    for index, coefficient in enumerate(path.coefficients):
        misfit = coefficient - target.coefficient_mean[index]
        total -= work.priors.precision[index] * misfit**2 / 2
    total += bends.log_level_density(target.bends, path.trend, PAD, stop)
    return total - prior_energy(work.conditional.terms, work.mixing, path.trend, PAD, stop)


@compiled
def begin_shift(region: Region, pool: Workspace, looseness: float) -> float:
    """Add the region's rows to the pool's sums, and return its log density.

    `looseness` is the variance that the deviation is taken to have, over that of one bend.
    """
    link, target, work = region.link, region.target, region.work
    height = log_density(region)
    for w in range(PAD, len(link.step) - PAD):
        link.reference[w] = work.counts[w]
        if link.weight[w]:
            link.reference[w] /= 1 + pool.growth[link.step[w]]
    for w in target.periods:
        variance = looseness * (4 / (region.state.hyper[SMOOTHING] * target.bends.rate[w])) ** 2
        link.absorbed[w] = min(variance / (variance + 1 / work.renewals.precision[w]), _MOST)
        _add_renewal(region, w, pool)
        _add_bend(region, w, pool)
    for n, reach in enumerate(target.reports.reach):
        if reach:
            _add_report(region, n, pool)
    _add_priors(region, pool)
    return height


@compiled
def propose_shift(region: Region, pool: Workspace) -> float:
    """Return the log density after the shift in the pool's path."""
    link, own, path, shift = region.link, region.target.renewals, region.work.path, pool.path.shift
    for w in region.target.periods:
        step = link.step[w]
        change = pool.move[SHARED_TREND * pool.band.length + step]
        change += predictor(own.design, pool.path.effect, w)
        if own.reach[w]:
            total, growth = renewals.infectiousness(own, link.reference, w), shift[step]
            for lag in range(own.reach[w]):
                if link.weight[w - lag]:
                    growth -= own.lags[w, lag] * link.reference[w - lag] / total * shift[step - lag]
            change -= own.gain[w] * growth
            path.log_count[w] += shift[step]
        path.trend[w] -= link.absorbed[w] * change
    for index, effect in enumerate(pool.path.effect):
        path.coefficients[index] += effect
    follow(region, pool.trend, pool.path.shock)
    return log_density(region)


@inlined
def _linearise(
    link: Link, weights: Floats, lags: int, w: int, total: float, slopes: Floats, pool: Workspace
) -> float:
    """Set the slopes of a sum's logarithm in the shift, and return what they miss of it.

    `total` is the sum at the reference.
    """
    linear, exact = 0.0, 0.0
    clear(slopes)
    for lag in range(lags):
        if link.weight[w - lag]:
            share, step = weights[lag] * link.reference[w - lag] / total, link.step[w] - lag
            slopes[slot_of(pool.band, SHIFT_IN_COUNTS, step)] = share
            linear, exact = linear + share * pool.common[step], exact + share * pool.growth[step]
    return math.log1p(exact) - linear


@inlined
def _add_renewal(region: Region, w: int, pool: Workspace) -> None:
    """Leave the slopes of its misfit among the pool's, for the bends that look back on them."""
    own, link, band = region.target.renewals, region.link, pool.band
    step, slopes, misfit = link.step[w], pool.slopes[w % 3], 0.0
    clear(slopes)
    if own.reach[w]:
        total = renewals.infectiousness(own, link.reference, w)
        missed = _linearise(link, own.lags[w], own.reach[w], w, total, slopes, pool)
        misfit = link.misfit[w] - own.gain[w] * missed + pool.curvature[step]
        slopes[slot_of(band, SHIFT_IN_COUNTS, step)] -= 1
        for slot in range(len(slopes)):
            slopes[slot] *= own.gain[w]
    slopes[slot_of(band, SHARED_TREND, step)] = 1
    for index in range(len(pool.path.effect)):
        slot = band.coefficient_slots[len(pool.path.holiday) + index]
        slopes[slot] = own.design[w, index]
    if own.reach[w]:
        left = 1 - link.absorbed[w]
        add_to_sum(band, step, slopes, misfit / left, region.work.renewals.precision[w] * left**2)


@inlined
def _add_bend(region: Region, w: int, pool: Workspace) -> None:
    link, work, slopes = region.link, region.work, pool.slopes[3]
    terms, order = work.conditional.terms, region.target.bends.order[w]
    one, two = bend_weights(terms, w)
    weights = (0.25 if order else 1.0, -one / 4, two / 4)
    clear(slopes)
    for lag in range(order + 1):
        add_multiple(slopes, -weights[lag] * link.absorbed[w - lag], pool.slopes[(w - lag) % 3])
    misfit, precision = work.path.trend[w], bends.first_precision(region.target.bends, w)
    if order:
        misfit, precision = bend_of(terms, work.path.trend, w), row_precision(terms, work.mixing, w)
    add_to_sum(pool.band, link.step[w], slopes, misfit, precision)


@inlined
def _add_report(region: Region, n: int, pool: Workspace) -> None:
    own, link, work, slopes = region.target.reports, region.link, region.work, pool.slopes[3]
    w, path = own.period[n], region.state.path
    total = weighted_sum(own.shares[n], own.reach[n], link.reference, w)
    missed = _linearise(link, own.shares[n], own.reach[n], w, total, slopes, pool)
    last, covers, centre = link.step[w], link.covers[n], pool.shock_centre
    usual = _mean_shock(centre, last, covers) if covers else 0.0
    missed += own.offset[n] - usual
    for step in range(last + 1 - covers, last + 1):
        share = math.exp(centre[step] - usual) / covers
        slopes[slot_of(pool.band, SHOCK, step)] = share
        missed -= share * (pool.path.shock[step] - centre[step])
    misfit = reports.log_expected(own, path, work.counts, n) - missed - work.seen[n]
    add_to_sum(pool.band, link.step[w], slopes, misfit, work.reports.precision[n])


@inlined
def _add_priors(region: Region, pool: Workspace) -> None:
    """Of the effects' coefficients. Any step will hold them."""
    coefficients, slopes = region.state.path.coefficients, pool.slopes[3]
    for index in range(len(pool.path.effect)):
        clear(slopes)
        slopes[pool.band.coefficient_slots[len(pool.path.holiday) + index]] = 1
        misfit = coefficients[index] - region.target.coefficient_mean[index]
        add_to_sum(pool.band, PAD, slopes, misfit, region.work.priors.precision[index])
