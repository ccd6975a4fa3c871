"""Move the shared trend, the shocks and every region's true counts together.

Held by so many regions, none of them could move far alone: a dip in all the reports would stay for
ever with whichever had first explained it. Here ln X shifts alike in all regions. The shift, the
trend and the shocks are drawn from one banded Gaussian, after their own variances have been updated
with all three integrated out. One ratio makes the move exact.

The Gaussian must be the same from wherever a shift could lead. So each region is linearised at its
own ln X less what all have in common. What that misses is much the same in every region, and would
add up against the move, so the trend passes between the two models by it.

Needs the regions' t and ln Z, and the shared rates, precisions and t. Writes all that is shared,
and the regions' paths.
"""

import math
from typing import Any

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.compiling.simd import clear
from bayes_rt.samplers import banded
from bayes_rt.samplers.banded import Window
from bayes_rt.samplers.gaussian import prior_energy
from bayes_rt.samplers.latent import bends, reports
from bayes_rt.samplers.latent.state import settle
from bayes_rt.samplers.latent.sums import predictor
from bayes_rt.samplers.latent.windows import copy_scanned, update_period
from bayes_rt.samplers.metropolis import SHIFT, accept, adaptation, stride
from bayes_rt.samplers.pool import regions
from bayes_rt.samplers.pool.state import DAMPING_STEP, NOISE_STEP, SMOOTHING_STEP, Pool, Workspace
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    log_lognormal_prior,
    shifted_damping,
)

# A deviation is stiff against a quick change and loose against a slow one, so each has its turn.
# Stiff ones move the shared trend furthest.
_LOOSENESS = (2.0, 20.0, 2.0, 200.0)
_LEAST_ROUNDS, _SHARE_OF_SCANS, _HYPER_STEPS = 2, 0.75, 3
_ACCEPTANCE = 0.35


@compiled
def shift(pool: Any, sweep: int, rng: Generator) -> None:
    state, work, band = pool.state, pool.work, pool.work.band
    stop, size = len(state.trend) - PAD, len(pool.repeats)
    whole = Window(PAD, stop, False)
    looseness = _LOOSENESS[sweep % len(_LOOSENESS)]
    copy_scanned(state, PAD, stop, False, work)
    copy_window(state.hyper, work.hyper[0], 0, len(state.hyper))
    _begin(pool)
    log_ratio = -_log_weight(pool)
    for index in range(size):
        log_ratio -= regions.begin_shift(pool.regions[index], work, looseness)

    # Chosen at random, so that the whole is reversible. They cost the same for any number of
    # regions, so a large pool can afford many.
    for _ in range(_LEAST_ROUNDS + size // 4):
        if rng.random() < _SHARE_OF_SCANS:
            _scan(pool, Window(PAD, stop, rng.random() < 0.5), rng)
        else:
            _step_hyperparameters(pool, whole, rng)
    banded.factorise(band, whole)
    banded.draw_white(band, whole, rng)
    _fill(work.move, 0.0)
    banded.move_to_white(band, whole, work.move)
    for unknown, move in enumerate(work.move):
        work.path.values[unknown] += move

    _to_exact(work)
    log_ratio += _log_weight(pool) - banded.change_in_sums(band, work.move)
    for index in range(size):
        log_ratio += regions.propose_shift(pool.regions[index], work)
    _end(pool, accept(log_ratio, SHIFT, work.tally, rng))


@compiled
def set_shared_scales(pool: Any) -> None:
    """The trend's rates and the shocks' precisions, from the state."""
    stop = len(pool.state.trend) - PAD
    bends.set_rates(pool.target.bends, pool.state, PAD, stop, pool.work)
    reports.set_precisions(pool.target.reports, pool.state, PAD, stop, pool.work)


@compiled
def _scan(pool: Any, whole: Window, rng: Generator) -> None:
    """Update each shared variance in turn, as a region's window does its own."""
    band, turns = pool.work.band, banded.turns_of(pool.work.band, whole)
    banded.factorise(band, whole)
    banded.begin_way_back(band, whole)
    for turn in range(turns - 1, -1, -1):
        step = banded.step_at(whole, turns, turn)
        banded.step_back(band, whole, step)
        if step < whole.stop:
            update_period(pool.target, pool.state, step, whole.forwards, pool.work, rng)


@inlined
def _fill(values: Floats, value: float) -> None:
    for index in range(len(values)):
        values[index] = value


@compiled
def _begin(pool: Any) -> None:
    """Set the path to the state's, as the linearised model has it, and the shared rows to suit."""
    target, state, work, path = pool.target, pool.state, pool.work, pool.work.path
    size = len(state.trend)
    _fill(path.values, 0.0)
    _fill(work.common, 0.0)
    _fill(work.gain, 0.0)
    for step in range(size):
        _fill(work.lags[step], 0.0)
        for row in range(work.band.sums.shape[1]):
            clear(work.band.sums[step, row])
    for index in range(len(pool.repeats)):
        regions.refresh(pool.regions[index])
        regions.add_to_means(pool.regions[index], work)
    _set_curvature(work)
    copy_window(state.trend, work.trend, 0, size)
    copy_window(state.shock, path.shock, 0, size)
    for step in range(PAD, size - PAD):
        path.trend[step] = state.trend[step] + work.curvature[step]
        usual = predictor(target.reports.design, state.holiday, step - PAD)
        work.reports.misfit[step - PAD] = state.shock[step] - usual
    for kind, effect in enumerate(state.holiday):
        path.holiday[kind], work.priors.misfit[kind] = effect, effect - target.holiday_mean[kind]
    bends.set_rows(target.bends, PAD, size - PAD, work)


@compiled
def _set_curvature(work: Workspace) -> None:
    for step in range(PAD, len(work.common) - PAD):
        work.growth[step], linear, exact = math.expm1(work.common[step]), 0.0, 0.0
        for lag in range(min(work.lags.shape[1], step + 1)):
            linear += work.lags[step, lag] * work.common[step - lag]
            exact += work.lags[step, lag] * work.growth[step - lag]
        work.curvature[step] = work.gain[step] * (math.log1p(exact) - linear)


@inlined
def _to_exact(work: Workspace) -> None:
    for step, move in enumerate(work.path.shift):
        work.common[step] += move
    _set_curvature(work)
    for step in range(PAD, len(work.trend) - PAD):
        work.trend[step] = work.path.trend[step] - work.curvature[step]


@compiled
def _log_weight(pool: Pool) -> float:
    """The prior of the exact trend over that of the linearised one."""
    prior, work, stop = pool.target.bends, pool.work, len(pool.work.trend) - PAD
    total = bends.log_level_density(prior, work.trend, PAD, stop)
    total -= prior_energy(work.conditional.terms, work.mixing, work.trend, PAD, stop)
    total += bends.first_precision(prior, PAD) * work.path.trend[PAD] ** 2 / 2
    return total + prior_energy(work.conditional.terms, work.mixing, work.path.trend, PAD, stop)


@compiled
def _step_hyperparameters(pool: Pool, whole: Window, rng: Generator) -> None:
    """Random walks of ln λ, logit ρ and ln κ."""
    hyper, before, tuning = pool.state.hyper, pool.work.hyper[1], pool.tuning
    height = _log_marginal(pool, whole)
    for _ in range(_HYPER_STEPS):
        which = (SMOOTHING_STEP, DAMPING_STEP, NOISE_STEP)[int(3 * rng.random())]
        step = tuning.step[which] * stride(rng)
        copy_window(hyper, before, 0, len(hyper))
        if which == DAMPING_STEP:
            hyper[DAMPING] = shifted_damping(hyper[DAMPING], step)
        else:
            hyper[NOISE if which == NOISE_STEP else SMOOTHING] *= math.exp(step)
        proposed_height = _log_marginal(pool, whole)
        accepted = proposed_height - height > -rng.standard_exponential()
        tuning.step[which] *= adaptation(tuning.gain, accepted, _ACCEPTANCE)
        if accepted:
            height = proposed_height
        else:
            copy_window(before, hyper, 0, len(hyper))
    _set_rows(pool, whole)


@compiled
def _set_rows(pool: Any, whole: Window) -> None:
    set_shared_scales(pool)
    bends.set_rows(pool.target.bends, whole.first, whole.stop, pool.work)


@compiled
def _log_marginal(pool: Pool, whole: Window) -> float:
    target, hyper = pool.target, pool.state.hyper
    _set_rows(pool, whole)
    total = log_lognormal_prior(hyper[NOISE], target.reports.noise_prior)
    return total + bends.log_priors(target.bends, hyper) + banded.factorise(pool.work.band, whole)


@compiled
def _end(pool: Any, accepted: bool) -> None:
    state, work, size = pool.state, pool.work, len(pool.state.trend)
    if accepted:
        copy_window(work.trend, state.trend, 0, size)
        copy_window(work.path.shock, state.shock, 0, size)
        copy_window(work.path.holiday, state.holiday, 0, len(state.holiday))
    else:
        copy_scanned(state, PAD, size - PAD, True, work)
        copy_window(work.hyper[0], state.hyper, 0, len(state.hyper))
    for index in range(len(pool.repeats)):
        region = pool.regions[index]
        settle(region.state, accepted, PAD, len(region.link.step) - PAD, region.work)
        if not accepted:
            regions.follow(region, state.trend, state.shock)
