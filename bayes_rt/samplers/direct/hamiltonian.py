"""A Hamiltonian move of R given τ, whose mass matrix is the Gaussian approximation's precision.

The approximation's own dynamics are a rotation, which is taken exactly. Only the likelihood's
departure from it is integrated in steps, so a quarter turn, which gives a nearly independent
draw, needs a single kick.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import gaussian
from bayes_rt.samplers.direct.target import log_likelihood_change
from bayes_rt.samplers.direct.workspace import Tuning, Workspace
from bayes_rt.samplers.metropolis import HAMILTONIAN, accept, adaptation
from bayes_rt.samplers.trend import PAD, copy_window

_ACCEPTANCE = 0.7
_ANGLE = math.pi / 2
_COSINE, _SINE = math.cos(_ANGLE / 2), math.sin(_ANGLE / 2)


@compiled
def hamiltonian_windows(R: Floats, tuning: Tuning, work: Workspace, rng: Generator) -> None:
    """One pass, given `work.mixing`. Windows are tuned to be short where R is far from Gaussian."""
    first = PAD
    while first < len(R) - PAD:
        stop = min(first + 1 + int(2 * rng.random() * tuning.reach[first]), len(R) - PAD)
        accepted = _move_window(R, first, stop, tuning, work, rng)
        if tuning.gain[0] > 0:
            factor = adaptation(tuning.gain, accepted, _ACCEPTANCE)
            for w in range(first, stop):
                tuning.reach[w] = min(max(tuning.reach[w] * factor, 1.0), 4.0 * len(R))
        first = stop


@inlined
def _move_window(
    R: Floats, first: int, stop: int, tuning: Tuning, work: Workspace, rng: Generator
) -> bool:
    terms, mixing, factor, moved = work.terms, work.mixing, work.factor, work.moved
    origin, white, momentum, force = work.origin, work.white, work.momentum, work.gradient
    gaussian.factorise(terms, mixing, tuning.centre, first, stop, factor)
    gaussian.whiten(terms, mixing, tuning.centre, factor, R, first, stop, origin)

    log_ratio = gaussian.prior_energy(terms, mixing, R, first, stop)
    for w in range(first, stop):
        fresh = rng.standard_normal()
        log_ratio += fresh * fresh / 2
        white[w], momentum[w] = _half_rotation(origin[w], fresh)
    gaussian.shift(factor, R, origin, white, first, stop, moved)
    for w in range(first, stop):
        # Any force keeps the move exact; the floor keeps it finite where a path strays below 0.
        inverse = 1 / max(moved[w], tuning.centre[w] / 4)
        force[w] = (terms.information[w] - terms.precision[w] * moved[w]) * (
            inverse - 1 / tuning.centre[w]
        )
    gaussian.solve_lower(factor, force, first, stop)
    for w in range(first, stop):
        white[w], final = _half_rotation(white[w], momentum[w] + _ANGLE * force[w])
        log_ratio -= final * final / 2
    gaussian.shift(factor, R, origin, white, first, stop, moved)
    log_ratio += log_likelihood_change(terms, R, moved, first, stop)
    log_ratio -= gaussian.prior_energy(terms, mixing, moved, first, stop)

    if accept(log_ratio, HAMILTONIAN, work.tally, rng):
        copy_window(moved, R, first, stop)
        return True
    copy_window(R, moved, first, stop)
    return False


@inlined
def _half_rotation(position: float, momentum: float) -> tuple[float, float]:
    return _COSINE * position + _SINE * momentum, _COSINE * momentum - _SINE * position
