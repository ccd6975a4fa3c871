"""The order of the moves, and the entry point that Python calls."""

from typing import Any

from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached, compiled
from bayes_rt.samplers.chain import due, write_statistics
from bayes_rt.samplers.direct.carry import carry
from bayes_rt.samplers.direct.hamiltonian import hamiltonian_windows
from bayes_rt.samplers.direct.jumps import LONGEST_JUMP, jump_windows
from bayes_rt.samplers.direct.noise import update_noise
from bayes_rt.samplers.direct.pgdual import pgdual_whole, pgdual_windows
from bayes_rt.samplers.direct.target import (
    State,
    Target,
    log_density,
    set_likelihood_terms,
    set_prior_terms,
)
from bayes_rt.samplers.direct.workspace import Tuning, Workspace
from bayes_rt.samplers.gaussian import draw_mixing
from bayes_rt.samplers.metropolis import tuning_gain
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    draw_smoothing,
    draw_turns,
    walk_prior,
)

PARTS = ("jump", "outlier", "walk", "conjugate", "pgdual_whole", "pgdual", "carry", "hamiltonian")
_JUMP, _OUTLIER, _WALK, _CONJUGATE, _WHOLE, _PGDUAL, _CARRY, _HAMILTONIAN = range(len(PARTS))


@compiled
def _sweep(
    target: Target,
    state: State,
    tuning: Tuning,
    work: Workspace,
    schedule: Ints,
    sweep: int,
    rng: Generator,
) -> None:
    if target.learns_noise and due(schedule[_JUMP], sweep):
        jump_windows(target, state, 1 + sweep // schedule[_JUMP] % LONGEST_JUMP, work, rng)
    if target.learns_noise and due(schedule[_OUTLIER], sweep):
        update_noise(target, state, tuning, work, rng)
    if (target.learns_turns or target.learns_damping) and due(schedule[_WALK], sweep):
        walk_prior(target, state.R, state.hyper, tuning.walk_step, tuning.gain, work.tally, rng)
    if target.learns_turns:
        draw_turns(target, state.R, state.turn, state.hyper, rng)
    if target.learns_smoothing and due(schedule[_CONJUGATE], sweep):
        draw_smoothing(target, state.R, state.turn, state.hyper, rng)

    if target.learns_noise:
        set_likelihood_terms(target, state, state.hyper[NOISE], work.terms)
    set_prior_terms(target, state, state.hyper[SMOOTHING], state.hyper[DAMPING], work.terms)
    if due(schedule[_WHOLE], sweep):
        pgdual_whole(state.R, tuning, work, rng)
    if due(schedule[_PGDUAL], sweep):
        pgdual_windows(state.R, 1 << (sweep // schedule[_PGDUAL] % 3), tuning, work, rng)
    if due(schedule[_CARRY], sweep) or due(schedule[_HAMILTONIAN], sweep):
        draw_mixing(work.terms, state.R, work.mixing, rng)
    if due(schedule[_CARRY], sweep):
        carry(target, state, tuning, work, rng)
    if due(schedule[_HAMILTONIAN], sweep):
        hamiltonian_windows(state.R, tuning, work, rng)


@compiled
def _adapt(state: State, tuning: Tuning, sweep: int) -> None:
    """The centre is a mean of R that forgets the start."""
    tuning.gain[0] = tuning_gain(sweep)
    for w in range(PAD, len(state.R) - PAD):
        tuning.centre[w] += (state.R[w] - tuning.centre[w]) * 3 / (sweep + 10)


@cached
def entry_point(
    chain: Any, done: int, sweeps: int, tune: bool, values: Floats, statistics: Floats
) -> None:
    """Fill each row with a draw, `sweeps` sweeps apart."""
    target, state, tuning, work = chain.target, chain.state, chain.tuning, chain.work
    copy_window(state.R, work.moved, 0, len(state.R))
    set_likelihood_terms(target, state, state.hyper[NOISE], work.terms)
    tuning.gain[0] = 0
    for row in range(len(values)):
        for sweep in range(done + row * sweeps, done + (row + 1) * sweeps):
            if tune:
                _adapt(state, tuning, sweep)
            _sweep(target, state, tuning, work, chain.schedule, sweep, chain.rng)
        copy_window(chain.memory, values[row], 0, len(chain.memory))
        write_statistics(log_density(target, state), work.tally, statistics[row])
