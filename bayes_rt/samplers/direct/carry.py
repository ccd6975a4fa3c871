"""Move the hyperparameters θ = (ln λ, logit ρ, ln κ), and carry R along.

R keeps its place in the Gaussian approximation as θ changes it, so θ moves nearly as if R were
integrated out. The mixing variables t = τ/rate², whose prior is free of θ, are held.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled
from bayes_rt.samplers import gaussian
from bayes_rt.samplers.direct.target import (
    State,
    Target,
    dispersion,
    divergence,
    set_likelihood_terms,
    set_prior_terms,
)
from bayes_rt.samplers.direct.workspace import Tuning, Workspace
from bayes_rt.samplers.metropolis import CARRY, accept, adaptation, stride
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    log_hyperprior,
    log_lognormal_prior,
    shifted_damping,
)

# The last direction trades rough R against noisy reports, which explain the same wiggles.
DIRECTIONS = ((1.0, 0.0, 0.0), (0.0, 0.0, 1.0), (0.0, 1.0, 0.0), (1.0, 0.0, 1.0))
_ACCEPTANCE = 0.4

Hyper = tuple[float, float, float]


@compiled
def carry(target: Target, state: State, tuning: Tuning, work: Workspace, rng: Generator) -> None:
    """Try each direction once, given `work.mixing`."""
    R, moved, first, stop = state.R, work.moved, PAD, len(state.R) - PAD
    hyper = state.hyper[SMOOTHING], state.hyper[DAMPING], state.hyper[NOISE]
    _approximate(target, state, hyper, tuning, work, work.white)
    height = _log_density(target, state, hyper, R, work)
    for index, (by_smoothing, by_damping, by_noise) in enumerate(DIRECTIONS):
        if (
            (by_smoothing and not target.learns_smoothing)
            or (by_noise and not target.learns_noise)
            or (by_damping and not target.learns_damping)
        ):
            continue
        step = tuning.carry_step[index] * stride(rng)
        proposal = (
            hyper[SMOOTHING] * math.exp(by_smoothing * step),
            shifted_damping(hyper[DAMPING], step) if by_damping else hyper[DAMPING],
            hyper[NOISE] * math.exp(by_noise * step),
        )
        _approximate(target, state, proposal, tuning, work, work.origin)
        gaussian.shift(work.factor, R, work.origin, work.white, first, stop, moved)
        proposed_height = _log_density(target, state, proposal, moved, work)
        accepted = accept(proposed_height - height, CARRY, work.tally, rng)
        tuning.carry_step[index] *= adaptation(tuning.gain, accepted, _ACCEPTANCE)
        if accepted:
            hyper, height = proposal, proposed_height
            copy_window(moved, R, first, stop)
    copy_window(R, moved, first, stop)
    state.hyper[SMOOTHING], state.hyper[DAMPING], state.hyper[NOISE] = hyper
    set_likelihood_terms(target, state, hyper[NOISE], work.terms)
    set_prior_terms(target, state, hyper[SMOOTHING], hyper[DAMPING], work.terms)


@compiled
def _approximate(
    target: Target, state: State, hyper: Hyper, tuning: Tuning, work: Workspace, white: Floats
) -> None:
    """Factorise the approximation at these hyperparameters, and place the current R in it."""
    terms, first, stop = work.proposed_terms, PAD, len(state.R) - PAD
    set_likelihood_terms(target, state, hyper[NOISE], terms)
    set_prior_terms(target, state, hyper[SMOOTHING], hyper[DAMPING], terms)
    gaussian.factorise(terms, work.mixing, tuning.centre, first, stop, work.factor)
    gaussian.whiten(terms, work.mixing, tuning.centre, work.factor, state.R, first, stop, white)


@compiled
def _log_density(target: Target, state: State, hyper: Hyper, R: Floats, work: Workspace) -> float:
    """The density of θ and the whitened R, once `_approximate` has run for this θ."""
    smoothing, damping, noise = hyper
    terms, first, stop = work.proposed_terms, PAD, len(R) - PAD
    total = -gaussian.prior_energy(terms, work.mixing, R, first, stop)
    total -= gaussian.log_determinant(work.factor, first, stop)
    for w in range(first, stop):
        if not R[w] > 0:
            return -math.inf
        if target.weight[w] > 0:
            gamma = dispersion(target, noise, state.outlier[w], w)
            total -= target.weight[w] * divergence(target, R[w], w) / gamma
            if target.learns_noise:
                total -= target.weight[w] * math.log(gamma) / 2
    if target.learns_noise:
        total += log_lognormal_prior(noise, target.noise_prior)
    return total + log_hyperprior(target, smoothing, damping)
