"""Random walks of the hyperparameters, given the path. Each step is far cheaper than a carry's.

They do most where the counts are large, and leave little doubt about the path. Writes the
hyperparameters and ω, and leaves the renewals' precisions up to date.
"""

import math

from numpy.random import Generator

from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.latent import renewals, shares
from bayes_rt.samplers.latent.linear import set_counts
from bayes_rt.samplers.latent.reports import Reports, log_outlier_prior, noise_place
from bayes_rt.samplers.latent.state import CLUSTERING, State, Tuning, Workspace
from bayes_rt.samplers.latent.tables import confirm, hyperparameters_height, is_held
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.metropolis import WALK, WALK_ACCEPTANCE, accept, adaptation, stride
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    log_lognormal_prior,
    walk_density,
    walk_one,
)

_TREND_ROUNDS, _CLUSTERING_ROUNDS = 4, 2


@compiled
def walk(target: Target, state: State, tuning: Tuning, work: Workspace, rng: Generator) -> None:
    """Steps of λ and ρ, with ψ integrated out; and then of k, and of each κ and τ."""
    prior, trend, hyper, tally = target.bends, state.path.trend, state.hyper, work.tally
    height = walk_density(prior, trend, hyper[SMOOTHING], hyper[DAMPING])
    for turn in range(2 * _TREND_ROUNDS):
        place = (SMOOTHING, DAMPING)[turn % 2]
        if not is_held(target.tables, place):
            before, steps = hyper[place], tuning.walk_step
            after = walk_one(prior, trend, hyper, place, height, steps, tuning.gain, tally, rng)
            confirm(target.tables, hyper, place, before, rng)
            height = height if hyper[place] == before else after
    # Where a delay hides the chance in the true counts, they say only what k has made them.
    if not target.reports.hides_chance and not is_held(target.tables, CLUSTERING):
        _walk_clustering(target, state, tuning, work, rng)
    if not is_held(target.tables, NOISE):
        factor, proposed = noise_step(tuning, 0, rng), work.hyper[1]
        copy_window(hyper, proposed, 0, len(hyper))
        proposed[NOISE] *= factor
        gain = hyperparameters_height(target.tables, proposed)
        gain -= hyperparameters_height(target.tables, hyper)
        walk_noise(
            target.reports, state, 0, target.reports.noise_prior, factor, gain, tuning, work, rng
        )
    for signal in range(1, len(state.path.log_share)):
        factor, usual = noise_step(tuning, signal, rng), target.shares.noise_prior
        walk_noise(target.reports, state, signal, usual, factor, 0.0, tuning, work, rng)
    shares.walk_drifts(target.shares, state, tuning, work, rng)


@inlined
def _walk_clustering(
    target: Target, state: State, tuning: Tuning, work: Workspace, rng: Generator
) -> None:
    own, hyper, steps = target.renewals, state.hyper, tuning.walk_step
    set_counts(state.path.log_count, PAD, len(state.turn) - PAD, work)
    renewals.set_surprises(own, state.path, work.counts, work.implied)
    height = renewals.log_clustering_density(own, hyper[CLUSTERING], work.implied)
    for _ in range(_CLUSTERING_ROUNDS):
        before = hyper[CLUSTERING]
        proposed = before * math.exp(steps[CLUSTERING] * stride(rng))
        proposed_height = renewals.log_clustering_density(own, proposed, work.implied)
        accepted = accept(proposed_height - height, WALK, work.tally, rng)
        steps[CLUSTERING] *= adaptation(tuning.gain, accepted, WALK_ACCEPTANCE)
        if accepted:
            hyper[CLUSTERING] = proposed
            confirm(target.tables, hyper, CLUSTERING, before, rng)
            height = height if hyper[CLUSTERING] == before else proposed_height
    renewals.set_precisions(own, state, work)


@inlined
def noise_step(tuning: Tuning, signal: int, rng: Generator) -> float:
    return math.exp(tuning.walk_step[noise_place(signal)] * stride(rng))


@compiled
def walk_noise(
    reports: Reports,
    state: State,
    signal: int,
    prior: tuple[float, float],
    factor: float,
    log_ratio: float,
    tuning: Tuning,
    work: Workspace,
    rng: Generator,
) -> None:
    """Move a signal's κ against each of its reports' ω, which leaves each variance as it is.

    `log_ratio` is what any table adds to that of the usual priors.
    """
    place = noise_place(signal)
    noise = state.hyper[place]
    log_ratio += log_lognormal_prior(noise * factor, prior) - log_lognormal_prior(noise, prior)
    for n, outlier in enumerate(state.outlier):
        if reports.reach[n] and reports.signal[n] == signal:
            log_ratio += log_outlier_prior(reports, outlier / factor)
            log_ratio -= log_outlier_prior(reports, outlier)
    accepted = accept(log_ratio, WALK, work.tally, rng)
    tuning.walk_step[place] *= adaptation(tuning.gain, accepted, WALK_ACCEPTANCE)
    if accepted:
        state.hyper[place] *= factor
        for n in range(len(state.outlier)):
            state.outlier[n] /= factor if reports.reach[n] and reports.signal[n] == signal else 1.0
