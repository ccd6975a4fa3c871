"""New variances and a new path for a window of periods, in one move.

Each ψ, t, ω and ν is updated in turn with the whole path integrated out, which is what crosses
between "a real turn" and "a bad report". Then the path is drawn afresh. The scan runs either way
with equal chance, so on the linearised model the move is reversible, and one ratio makes it exact.

Reads the hyperparameters, and needs every rate and precision, t and ln Z. Writes the window's path,
ψ, t, ω, ν and ln Z; and the coefficients, if the window is the whole.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import banded
from bayes_rt.samplers.banded import Window
from bayes_rt.samplers.latent import shares
from bayes_rt.samplers.latent.bends import Bends
from bayes_rt.samplers.latent.linear import convert, reach_of, set_scales
from bayes_rt.samplers.latent.reports import (
    Reports,
    draw_censored,
    draw_outlier,
    is_censored,
    log_likelihood,
    log_outlier_constant,
    log_outlier_prior,
    noise_of,
    variance_of,
)
from bayes_rt.samplers.latent.state import CLUSTERING, State, Tuning, Workspace, settle
from bayes_rt.samplers.latent.sums import normal_gain
from bayes_rt.samplers.latent.surprises import SURPRISE, log_fitting, mixture_gain
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.metropolis import OUTLIER, WINDOW, accept, adaptation
from bayes_rt.samplers.trend import PAD, copy_window

_ACCEPTANCE = 0.6


@compiled
def move_windows(
    target: Target, state: State, tuning: Tuning, work: Workspace, rng: Generator
) -> None:
    """One pass. Windows are tuned to be short where the linearised model is poor.

    Where a delay hides the chance in the true counts, its error grows with k, so they shorten too.
    """
    first, size, scale = PAD, len(state.turn), 1.0
    if target.reports.hides_chance:
        scale = math.exp(target.renewals.clustering_prior[0]) / state.hyper[CLUSTERING]
    while first < size - PAD:
        reach = max(tuning.reach[first] * scale, 2.0)
        stop = min(first + 1 + int(2 * rng.random() * reach), size - PAD)
        accepted = _move(target, state, Window(first, stop, rng.random() < 0.5), tuning, work, rng)
        if tuning.gain[0] > 0:
            factor = adaptation(tuning.gain, accepted, _ACCEPTANCE)
            for w in range(first, stop):
                tuning.reach[w] = min(max(tuning.reach[w] * factor, 2.0), 4.0 * size)
        first = stop


@inlined
def _move(
    target: Target, state: State, window: Window, tuning: Tuning, work: Workspace, rng: Generator
) -> bool:
    first, stop, _ = window
    copy_scanned(state, first, stop, False, work)
    _copy_scales(work.step_scale, work.kept_scale, first, stop)
    log_ratio = -convert(target, tuning.centre, first, stop, True, work)
    banded.factorise(work.band, window)
    _scan(target, state, window, work, rng)
    banded.factorise(work.band, window)
    banded.draw_white(work.band, window, rng)
    banded.move_to_white(work.band, window, work.path.values)
    log_ratio += convert(target, tuning.centre, first, stop, False, work)

    accepted = accept(log_ratio, WINDOW, work.tally, rng)
    settle(state, accepted, first, reach_of(work, stop), work)
    if not accepted:
        copy_scanned(state, first, stop, True, work)
        _copy_scales(work.kept_scale, work.step_scale, first, stop)
        set_scales(target, state, first, stop, work)
    return accepted


@compiled
def copy_scanned(state: State, first: int, stop: int, back: bool, work: Workspace) -> None:
    """To `work.kept`, or back from it."""
    scanned = state.turn, work.mixing, state.outlier, work.seen
    for index in range(len(scanned)):
        own, kept = scanned[index], work.kept[index]
        span = (first, stop) if index < 2 else (work.first_report[first], work.first_report[stop])
        source, destination = (kept, own) if back else (own, kept)
        copy_window(source, destination, span[0], span[1])


@inlined
def _copy_scales(source: Floats, destination: Floats, first: int, stop: int) -> None:
    for signal in range(source.shape[1]):
        for w in range(first, stop):
            destination[w, signal] = source[w, signal]


@compiled
def _scan(target: Target, state: State, window: Window, work: Workspace, rng: Generator) -> None:
    """Go back along the factorisation. A period's own rows too are taken in its direction."""
    band, turns, drifts = work.band, banded.turns_of(work.band, window), len(state.path.log_share)
    banded.begin_way_back(band, window)
    for turn in range(turns - 1, -1, -1):
        w = banded.step_at(window, turns, turn)
        banded.step_back(band, window, w)
        if w >= window.stop:
            continue
        if drifts and window.forwards:
            shares.update_steps(target.shares, state, w, True, work, rng)
        update_period(target, state, w, window.forwards, work, rng)
        if drifts and not window.forwards:
            shares.update_steps(target.shares, state, w, False, work, rng)


@inlined
def update_period(
    target: Target, state: State, w: int, forwards: bool, work: Workspace, rng: Generator
) -> None:
    """Its reports and then its bend, or the other way."""
    first, stop = work.first_report[w], work.first_report[w + 1]
    for place in range(stop - first + 1):
        n = stop - place if forwards else first + place
        if n == stop:
            if target.bends.order[w]:
                _update_bend(target.bends, state, w, work, rng)
        elif target.reports.reach[n]:
            _update_report(target.reports, state, n, work, rng)


@inlined
def _update_bend(bends: Bends, state: State, w: int, work: Workspace, rng: Generator) -> None:
    """Propose ψ and t from their priors, or, after a surprise, a ψ that would allow it."""
    law, precision = banded.moments(work.band, work.bends, w), work.bends.precision[w]
    misfit, variance = banded.without_row(work.bends, w, law)
    if math.isnan(misfit):
        return
    rates, (shape, rate) = work.conditional.terms.rate, bends.turn_prior
    unit_rate = rates[w] / state.turn[w]

    pull = unit_rate * abs(misfit) if misfit * misfit > SURPRISE * variance else 0.0
    turn = rng.standard_gamma(shape) / (rate + pull if pull and rng.random() < 0.5 else rate)
    mixing = 0.5 / rng.standard_exponential()
    new_precision = mixing * (turn * unit_rate) ** 2
    log_ratio = normal_gain(misfit, variance + 1 / precision, variance + 1 / new_precision)
    if pull:
        lead = shape * math.log1p(pull / rate)
        log_ratio += mixture_gain(lead - pull * state.turn[w], lead - pull * turn)
    if accept(log_ratio, OUTLIER, work.tally, rng):
        state.turn[w], work.mixing[w], rates[w] = turn, mixing, turn * unit_rate
        banded.revise(work.band, work.bends, w, law, new_precision, 0.0)


@inlined
def _update_report(reports: Reports, state: State, n: int, work: Workspace, rng: Generator) -> None:
    """Propose ω from its prior, or one that would allow a surprise; with it, a censored value."""
    law, precision = banded.moments(work.band, work.reports, n), work.reports.precision[n]
    misfit, variance = banded.without_row(work.reports, n, law)
    if math.isnan(misfit):
        return

    usual = variance + variance_of(reports, state.hyper, 1.0, n)
    censored, before = is_censored(reports, n), state.outlier[n]
    expected = work.seen[n] + misfit
    gap = max(expected - math.log(reports.least[n]), 0.0) if censored else misfit
    surprised, log_ratio = gap * gap > SURPRISE * usual, 0.0
    size = gap * gap / (2 * noise_of(reports, state.hyper, n))
    fitting = surprised and rng.random() < 0.5
    outlier = size / rng.standard_exponential() if fitting else draw_outlier(reports, rng)
    if surprised:
        constant = log_outlier_constant(reports)
        log_ratio = mixture_gain(
            log_fitting(size, before) - log_outlier_prior(reports, before) - constant,
            log_fitting(size, outlier) - log_outlier_prior(reports, outlier) - constant,
        )
    own = variance_of(reports, state.hyper, outlier, n)
    if censored:
        log_ratio += log_likelihood(reports, expected, variance + own, n)
        log_ratio -= log_likelihood(reports, expected, variance + 1 / precision, n)
    else:
        log_ratio += normal_gain(misfit, variance + 1 / precision, variance + own)
    if accept(log_ratio, OUTLIER, work.tally, rng):
        seen = work.seen[n]
        if censored:
            seen = draw_censored(reports, expected, variance + own, n, rng)
        banded.revise(work.band, work.reports, n, law, 1 / own, work.seen[n] - seen)
        state.outlier[n], work.seen[n] = outlier, seen
