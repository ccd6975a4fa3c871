"""Jumps between "a real turn" and "a bad report", which small steps seldom cross.

A short window of R is proposed afresh from an even mixture of two Student's t distributions: one
about the window's own counts, and one about the bridge between its neighbours. ψ is integrated
out, and each ω is rescaled to its new misfit.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import gaussian
from bayes_rt.samplers.direct.noise import misfit_of, rescale_outlier
from bayes_rt.samplers.direct.target import State, Target, dispersion
from bayes_rt.samplers.direct.workspace import Workspace
from bayes_rt.samplers.metropolis import JUMP, accept
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    roughness,
    row_damping,
    row_rate,
)

LONGEST_JUMP = 4
# Each distribution is the Gaussian approximation with these weights on the prior and the counts.
_ABOUT_COUNTS, _ABOUT_BRIDGE = (1e-4, 1.0), (0.2, 1e-3)


@compiled
def jump_windows(
    target: Target, state: State, length: int, work: Workspace, rng: Generator
) -> None:
    """One pass, from a random offset."""
    R, moved, outliers = state.R, work.moved, work.outliers
    first, stop = PAD, PAD + 1 + int(rng.random() * length)
    while first < len(R) - PAD:
        stop = min(stop, len(R) - PAD)
        log_ratio = _propose(target, state, first, stop, work, rng)
        log_ratio += _gain(target, state, moved, first, stop, outliers)
        if accept(log_ratio, JUMP, work.tally, rng):
            copy_window(moved, R, first, stop)
            copy_window(outliers, state.outlier, first, stop)
        else:
            copy_window(R, moved, first, stop)
        first, stop = stop, stop + length


@inlined
def _propose(
    target: Target, state: State, first: int, stop: int, work: Workspace, rng: Generator
) -> float:
    """Fill `work.moved`, and return the log ratio of the mixture's density at R and there."""
    R, moved, terms, centre = state.R, work.moved, work.proposed_terms, work.jump_centre
    about_counts = rng.random() < 0.5
    here = there = 0.0
    for drawn_from in (True, False):
        weights = _ABOUT_COUNTS if about_counts == drawn_from else _ABOUT_BRIDGE
        _set_terms(target, state, weights, first, stop, work)
        gaussian.factorise(terms, work.mixing, centre, first, stop, work.factor)
        gaussian.whiten(terms, work.mixing, centre, work.factor, R, first, stop, work.origin)
        if drawn_from:
            spread = 1 / math.sqrt(rng.standard_exponential())
            for w in range(first, stop):
                work.white[w] = spread * rng.standard_normal()
            gaussian.shift(work.factor, R, work.origin, work.white, first, stop, moved)
        else:
            gaussian.whiten(terms, work.mixing, centre, work.factor, moved, first, stop, work.white)
        here += _student_density(work.factor, work.origin, first, stop)
        there += _student_density(work.factor, work.white, first, stop)
    return math.log(here / there)


@inlined
def _gain(
    target: Target, state: State, moved: Floats, first: int, stop: int, outliers: Floats
) -> float:
    """The gain in the posterior from R to `moved`; `outliers` gets the ω that go with it."""
    smoothing, noise, damping = state.hyper[SMOOTHING], state.hyper[NOISE], state.hyper[DAMPING]
    gain = roughness(target, state.R, smoothing, damping, first, stop + 2)
    gain -= roughness(target, moved, smoothing, damping, first, stop + 2)
    for w in range(first, stop):
        if not moved[w] > 0:
            return -math.inf
        before, after = misfit_of(target, state.R[w], w), misfit_of(target, moved[w], w)
        outliers[w], more = rescale_outlier(
            target, state.outlier[w], noise, before, noise, after, w
        )
        gain += more
    return gain


@inlined
def _set_terms(
    target: Target,
    state: State,
    weights: tuple[float, float],
    first: int,
    stop: int,
    work: Workspace,
) -> None:
    """Nothing here may depend on the window's R, ψ or ω."""
    terms, centre = work.proposed_terms, work.jump_centre
    for w in range(first, stop + 2):
        terms.rate[w] = row_rate(target, state.hyper[SMOOTHING], state.hyper[DAMPING], w)
        terms.damping[w] = row_damping(target, state.hyper[DAMPING], w)
        work.mixing[w] = weights[0]
    for w in range(first, stop):
        gamma = dispersion(target, state.hyper[NOISE], 1.5, w)
        precision = weights[1] * target.weight[w] / gamma
        terms.information[w] = precision * target.cases[w]
        terms.precision[w] = precision * target.exposure[w]
        centre[w] = (
            (target.cases[w] + gamma) / target.exposure[w] if terms.precision[w] > 0 else 1.0
        )


@inlined
def _student_density(factor: gaussian.Factor, white: Floats, first: int, stop: int) -> float:
    """With two degrees of freedom, up to a constant that depends on the window's length."""
    square = 0.0
    for w in range(first, stop):
        square += white[w] ** 2
    density = 1 / (1 + square / 2)
    decay = math.sqrt(density)
    for w in range(first, stop):
        density *= decay / factor.inverse_root[w]
    return density
