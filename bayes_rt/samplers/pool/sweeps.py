"""The order of a pool's moves, and the entry point that Python calls."""

import math
from typing import Any, NamedTuple

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import cached, compiled
from bayes_rt.samplers.chain import due, write_statistics
from bayes_rt.samplers.gaussian import draw_mixing
from bayes_rt.samplers.latent import sweeps as own
from bayes_rt.samplers.latent.bends import log_level_density
from bayes_rt.samplers.latent.linear import linearise
from bayes_rt.samplers.latent.reports import log_outlier_prior, variance_of
from bayes_rt.samplers.latent.sums import log_normal, predictor
from bayes_rt.samplers.latent.target import log_density
from bayes_rt.samplers.latent.walks import noise_step, walk_noise
from bayes_rt.samplers.metropolis import tuning_gain
from bayes_rt.samplers.pool import deviations
from bayes_rt.samplers.pool.regions import follow
from bayes_rt.samplers.pool.shifts import set_shared_scales, shift
from bayes_rt.samplers.trend import (
    NOISE,
    PAD,
    copy_window,
    draw_smoothing,
    draw_turns,
    log_lognormal_prior,
    log_trend_density,
    walk_prior,
)

PARTS = ("shift", "carry_deviations")
_SHIFT, _CARRY = range(len(PARTS))


class Variables(NamedTuple):
    """The state as the model has it, with no padding."""

    shared_R: Floats
    shock: Floats
    shared_turn_scale: Floats


@compiled
def _sweep(pool: Any, sweep: int, tune: bool, rng: Generator) -> None:
    for index, repeats in enumerate(pool.repeats):
        region = pool.regions[index]
        target, state, tuning, work = region.target, region.state, region.tuning, region.work
        if tune:
            own.adapt(state, tuning, sweep)
            linearise(target, tuning.centre, work)
        for turn in range(sweep * repeats, (sweep + 1) * repeats):
            own.sweep_once(target, state, tuning, work, region.schedule, turn, rng)
    for step in range(len(pool.state.shock) * tune):
        centre = pool.tuning.shock_centre
        centre[step] += (pool.state.shock[step] - centre[step]) * 3 / (sweep + 10)
    if due(pool.schedule[_CARRY], sweep):
        deviations.carry_deviations(pool, rng)
    deviations.trade_with_regions(pool, rng)
    if due(pool.schedule[_SHIFT], sweep):
        _sweep_shared(pool, sweep, rng)


@compiled
def _sweep_shared(pool: Any, sweep: int, rng: Generator) -> None:
    target, state, tuning, work = pool.target, pool.state, pool.tuning, pool.work
    trend, hyper = state.trend, state.hyper
    walk_prior(target.bends, trend, hyper, tuning.walk_step, tuning.gain, work.tally, rng)
    prior, factor = target.reports.noise_prior, noise_step(tuning, 0, rng)
    walk_noise(target.reports, state, 0, prior, factor, 0.0, tuning, work, rng)
    draw_turns(target.bends, trend, state.turn, hyper, rng)
    draw_smoothing(target.bends, trend, state.turn, hyper, rng)
    set_shared_scales(pool)
    draw_mixing(work.conditional.terms, trend, work.mixing, rng)
    shift(pool, sweep, rng)


@compiled
def _read(pool: Any) -> None:
    state, variables = pool.state, pool.variables
    for n, R in enumerate(variables.shared_R):
        state.trend[PAD + n], state.shock[PAD + n] = math.log(R), variables.shock[n]
        state.turn[PAD + n] = variables.shared_turn_scale[n]
    for index in range(len(pool.repeats)):
        region = pool.regions[index]
        follow(region, state.trend, state.shock)
        deviations.set_rate(region, state.deviation[0])
        own.read_variables(region.target, region.variables, region.state, region.work)


@compiled
def _write(pool: Any, rng: Generator) -> None:
    state, variables = pool.state, pool.variables
    for n in range(len(variables.shared_R)):
        variables.shared_R[n], variables.shock[n] = (
            math.exp(state.trend[PAD + n]),
            state.shock[PAD + n],
        )
        variables.shared_turn_scale[n] = state.turn[PAD + n]
    for index in range(len(pool.repeats)):
        region = pool.regions[index]
        own.write_variables(region.target, region.state, region.variables, region.work, rng)


@compiled
def _log_density(pool: Any) -> float:
    """The log posterior of the model's variables, up to a constant."""
    target, state, hyper, usual = pool.target, pool.state, pool.state.hyper, pool.state.deviation[0]
    total = log_trend_density(target.bends, state.trend, state.turn, hyper)
    total += log_level_density(target.bends, state.trend, PAD, len(state.trend) - PAD)
    total += log_lognormal_prior(hyper[NOISE], target.reports.noise_prior)
    total += deviations.log_deviation_prior(target, usual) - math.log(usual * hyper[NOISE])
    for n, outlier in enumerate(state.outlier):
        misfit = state.shock[PAD + n] - predictor(target.reports.design, state.holiday, n)
        total += log_normal(misfit, variance_of(target.reports, hyper, outlier, n))
        total += log_outlier_prior(target.reports, outlier) - math.log(outlier)
        total -= state.trend[PAD + n]
    for kind, effect in enumerate(state.holiday):
        total -= ((effect - target.holiday_mean[kind]) / target.holiday_sd[kind]) ** 2 / 2
    for index in range(len(pool.repeats)):
        region = pool.regions[index]
        total += log_density(region.target, region.state, region.work.counts)
    return total


@cached
def pool_entry_point(
    pool: Any, done: int, sweeps: int, tune: bool, values: Floats, statistics: Floats
) -> None:
    """Fill each row with a draw, `sweeps` sweeps apart."""
    _read(pool)
    for index in range(len(pool.repeats)):
        region = pool.regions[index]
        linearise(region.target, region.tuning.centre, region.work)
        region.tuning.gain[0] = 0
    for row in range(len(values)):
        for sweep in range(done + row * sweeps, done + (row + 1) * sweeps):
            pool.tuning.gain[0] = tuning_gain(sweep) * tune
            _sweep(pool, sweep, tune, pool.rng)
        if sweeps:
            _write(pool, pool.rng)
            _read(pool)  # so that rounding is the same between calls
        copy_window(pool.memory, values[row], 0, len(pool.memory))
        write_statistics(_log_density(pool), pool.work.tally, statistics[row])
