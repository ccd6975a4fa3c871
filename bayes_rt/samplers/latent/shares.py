"""Each signal's share of the true count: a random walk of its logarithm, with Student steps.

    a_w − a_{w−1} ~ Normal(0, ν (τ² steps_w + fixed_w)),   ν ~ InverseGamma

The first of a stretch is normal about its `level`, with the fixed variance. ν is no part of the
state: each sweep draws it afresh, which makes the steps' rows Gaussian.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import banded
from bayes_rt.samplers.banded import Pattern
from bayes_rt.samplers.latent.state import COUNTING, State, Tuning, Workspace
from bayes_rt.samplers.latent.sums import log_normal, normal_gain
from bayes_rt.samplers.latent.surprises import SURPRISE, log_fitting, mixture_gain
from bayes_rt.samplers.metropolis import OUTLIER, WALK, WALK_ACCEPTANCE, accept, adaptation, stride
from bayes_rt.samplers.trend import PAD, log_lognormal_prior

_WORTH_A_SWAP = 10.0  # times its usual variance


class Shares(NamedTuple):
    """Arrays are by period and signal, the main one first. With no signals, they have no column."""

    is_step: Bools  # by period alone
    level: Floats
    steps: Floats
    fixed_variance: Floats
    degrees: float  # of freedom
    drift_prior: tuple[float, float]  # of each τ: LogNormal
    noise_prior: tuple[float, float]  # of each further signal's κ: LogNormal


_NONE = np.zeros((0, 0))
NO_SHARES = Shares(np.zeros(0, bool), _NONE, _NONE, _NONE, 1.0, (0.0, 1.0), (0.0, 1.0))


def pattern(shares: Shares, coefficients: int) -> Pattern:
    size, signals = shares.level.shape
    terms = np.pad(1 + shares.is_step[PAD:-PAD], PAD)[:, None, None] * np.eye(signals, dtype=int)
    lags = np.pad(terms.reshape(size * signals, signals), [(0, 0), (2, 0)])
    return Pattern(np.arange(size).repeat(signals), lags, np.zeros((len(lags), coefficients)))


@inlined
def signals_of(shares: Shares) -> int:
    return shares.level.shape[1]


@inlined
def drift_place(shares: Shares, signal: int) -> int:
    """Among the hyperparameters, after the further signals' κ."""
    return COUNTING + signals_of(shares) + signal


@inlined
def _usual_variance(shares: Shares, hyper: Floats, w: int, signal: int) -> float:
    """Before ν."""
    learned = hyper[drift_place(shares, signal)] ** 2 * shares.steps[w, signal]
    return learned + shares.fixed_variance[w, signal]


@inlined
def _misfit(shares: Shares, log_share: Floats, w: int, signal: int) -> float:
    before = log_share[signal, w - 1] if shares.is_step[w] else shares.level[w, signal]
    return log_share[signal, w] - before


@inlined
def log_priors(shares: Shares, hyper: Floats) -> float:
    """Of the logarithms of each τ, and of each further signal's κ."""
    total = 0.0
    for signal in range(signals_of(shares)):
        total += log_lognormal_prior(hyper[drift_place(shares, signal)], shares.drift_prior)
        if signal:
            total += log_lognormal_prior(hyper[COUNTING + signal], shares.noise_prior)
    return total


@compiled
def log_walk_density(shares: Shares, state: State, signal: int) -> float:
    """Of one signal's log shares, with ν integrated out."""
    total, degrees = 0.0, shares.degrees
    for w in range(PAD, len(state.turn) - PAD):
        variance = _usual_variance(shares, state.hyper, w, signal)
        misfit = _misfit(shares, state.path.log_share, w, signal)
        if shares.is_step[w]:
            surprise = math.log1p(misfit * misfit / variance / degrees)
            total -= (math.log(variance) + (degrees + 1) * surprise) / 2
        else:
            total += log_normal(misfit, variance)
    return total


@compiled
def walk_drifts(
    shares: Shares, state: State, tuning: Tuning, work: Workspace, rng: Generator
) -> None:
    """A step of each τ given its shares. `draw_scales` must follow."""
    for signal in range(signals_of(shares)):
        place, hyper = drift_place(shares, signal), state.hyper
        before = hyper[place]
        log_ratio = -log_walk_density(shares, state, signal) - log_priors(shares, hyper)
        hyper[place] *= math.exp(tuning.walk_step[place] * stride(rng))
        log_ratio += log_walk_density(shares, state, signal) + log_priors(shares, hyper)
        accepted = accept(log_ratio, WALK, work.tally, rng)
        tuning.walk_step[place] *= adaptation(tuning.gain, accepted, WALK_ACCEPTANCE)
        hyper[place] = hyper[place] if accepted else before


@compiled
def draw_scales(shares: Shares, state: State, work: Workspace, rng: Generator) -> None:
    """The conjugate update of each ν."""
    for signal in range(signals_of(shares)):
        for w in range(PAD, len(state.turn) - PAD):
            if shares.is_step[w]:
                square = _misfit(shares, state.path.log_share, w, signal) ** 2
                rate = shares.degrees + square / _usual_variance(shares, state.hyper, w, signal)
                work.step_scale[w, signal] = rate / 2 / rng.standard_gamma((shares.degrees + 1) / 2)


@compiled
def set_precisions(shares: Shares, state: State, first: int, stop: int, work: Workspace) -> None:
    for signal in range(signals_of(shares)):
        for w in range(first, stop):
            variance = work.step_scale[w, signal] * _usual_variance(shares, state.hyper, w, signal)
            work.steps.precision[w * signals_of(shares) + signal] = 1 / variance


@compiled
def set_misfits(shares: Shares, first: int, stop: int, work: Workspace) -> None:
    """At the proposed path."""
    for signal in range(signals_of(shares)):
        for w in range(first, stop):
            misfit = _misfit(shares, work.path.log_share, w, signal)
            work.steps.misfit[w * signals_of(shares) + signal] = misfit


@compiled
def update_steps(
    shares: Shares, state: State, w: int, forwards: bool, work: Workspace, rng: Generator
) -> None:
    """In a window's scan: each signal's ν at this period, and then a swap; or the other way."""
    signals = signals_of(shares)
    for turn in range((signals + 1) * shares.is_step[w]):
        signal = signals - turn if forwards else turn
        if signal < signals:
            _update(shares, state, w, signal, work, rng)
        elif signals > 1:
            one = int(rng.random() * signals)
            other = (one + 1 + int(rng.random() * (signals - 1))) % signals
            _swap(shares, state, w, one, other, work, rng)


@inlined
def _log_scale_prior(shares: Shares, scale: float) -> float:
    """As a density in ln ν."""
    return -shares.degrees / 2 * (math.log(scale) + 1 / scale)


@inlined
def _update(
    shares: Shares, state: State, w: int, signal: int, work: Workspace, rng: Generator
) -> None:
    """Propose ν from its prior, or one that would allow a surprise."""
    row, before = w * signals_of(shares) + signal, work.step_scale[w, signal]
    law, usual = (
        banded.moments(work.band, work.steps, row),
        _usual_variance(shares, state.hyper, w, signal),
    )
    misfit, variance = banded.without_row(work.steps, row, law)
    surprised = misfit * misfit > SURPRISE * (variance + usual)
    size, shape = misfit * misfit / (2 * usual), shares.degrees / 2
    fitting = surprised and rng.random() < 0.5
    scale = size / rng.standard_exponential() if fitting else shape / rng.standard_gamma(shape)
    log_ratio = normal_gain(misfit, variance + usual * before, variance + usual * scale)
    if surprised:
        constant = shape * math.log(shape) - math.lgamma(shape)
        log_ratio += mixture_gain(
            log_fitting(size, before) - _log_scale_prior(shares, before) - constant,
            log_fitting(size, scale) - _log_scale_prior(shares, scale) - constant,
        )
    if accept(log_ratio, OUTLIER, work.tally, rng):
        banded.revise(work.band, work.steps, row, law, 1 / (usual * scale), 0.0)
        work.step_scale[w, signal] = scale


@inlined
def _swap(
    shares: Shares, state: State, w: int, one: int, other: int, work: Workspace, rng: Generator
) -> None:
    """Exchange two steps' variances: where two signals part, either may be the one that moved."""
    band, rows, scales, first = work.band, work.steps, work.step_scale[w], w * signals_of(shares)
    in_order = rows.precision[first + one] > rows.precision[first + other]
    tight, loose = (one, other) if in_order else (other, one)
    small, large = 1 / rows.precision[first + tight], 1 / rows.precision[first + loose]
    if large < _WORTH_A_SWAP * max(small / scales[tight], large / scales[loose]):
        return
    loosened, tightened = scales[tight] * large / small, scales[loose] * small / large
    log_ratio = _log_scale_prior(shares, loosened) - _log_scale_prior(shares, scales[tight])
    log_ratio += _log_scale_prior(shares, tightened) - _log_scale_prior(shares, scales[loose])

    law = banded.moments(band, rows, first + tight)
    misfit, variance = banded.without_row(rows, first + tight, law)
    log_ratio += normal_gain(misfit, variance + small, variance + large)
    if math.isnan(log_ratio):
        return
    banded.revise(band, rows, first + tight, law, 1 / large, 0.0)
    law = banded.moments(band, rows, first + loose)
    misfit, variance = banded.without_row(rows, first + loose, law)
    log_ratio += normal_gain(misfit, variance + large, variance + small)
    if accept(log_ratio, OUTLIER, work.tally, rng):
        banded.revise(band, rows, first + loose, law, 1 / small, 0.0)
        scales[tight], scales[loose] = loosened, tightened
    else:
        law = banded.moments(band, rows, first + tight)
        banded.revise(band, rows, first + tight, law, 1 / small, 0.0)
