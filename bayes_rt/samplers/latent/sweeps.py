"""The order of the moves, and the entry point that Python calls."""

import math
from typing import Any, NamedTuple

from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import cached, compiled
from bayes_rt.samplers.chain import due, write_statistics
from bayes_rt.samplers.gaussian import draw_mixing
from bayes_rt.samplers.latent import renewals, reports, shares
from bayes_rt.samplers.latent.hyperparameters import DIRECTIONS, carry
from bayes_rt.samplers.latent.jumps import LONGEST_JUMP, jump_windows
from bayes_rt.samplers.latent.linear import linearise, set_chance, set_scales
from bayes_rt.samplers.latent.splits import split_sums
from bayes_rt.samplers.latent.state import State, Tuning, Workspace, settle
from bayes_rt.samplers.latent.tables import confirm, is_held
from bayes_rt.samplers.latent.target import Target, log_density
from bayes_rt.samplers.latent.walks import walk
from bayes_rt.samplers.latent.windows import move_windows
from bayes_rt.samplers.metropolis import tuning_gain
from bayes_rt.samplers.trend import PAD, SMOOTHING, copy_window, draw_smoothing, draw_turns

PARTS = (
    "jump",
    "walk",
    "conjugate",
    "window",
    *DIRECTIONS,
    "carry_coefficients",
    "carry_signals",
    "carry_again",
)
_JUMP, _WALK, _CONJUGATE, _WINDOWS, _CARRY = range(5)


class Variables(NamedTuple):
    """The state as the model has it: not logarithms, and without the stretches' seeds."""

    R: Floats
    true_count: Floats
    turn_scale: Floats
    earlier_scale: Floats
    coefficient: Floats
    outlier_scale: Floats  # in the order of `signal` and then `period`
    share: Floats  # by signal and period


@compiled
def sweep_once(
    target: Target,
    state: State,
    tuning: Tuning,
    work: Workspace,
    schedule: Ints,
    sweep: int,
    rng: Generator,
) -> None:
    trend, hyper = state.path.trend, state.hyper
    set_chance(target, state, work)
    if due(schedule[_JUMP], sweep):
        jump_windows(target, state, 1 + sweep // schedule[_JUMP] % LONGEST_JUMP, work, rng)
        split_sums(target, state, work, rng)
    if due(schedule[_WALK], sweep):
        walk(target, state, tuning, work, rng)
    draw_turns(target.bends, trend, state.turn, hyper, rng)
    if due(schedule[_CONJUGATE], sweep) and not is_held(target.tables, SMOOTHING):
        before = hyper[SMOOTHING]
        draw_smoothing(target.bends, trend, state.turn, hyper, rng)
        confirm(target.tables, hyper, SMOOTHING, before, rng)

    shares.draw_scales(target.shares, state, work, rng)
    set_scales(target, state, PAD, len(trend) - PAD, work)
    draw_mixing(work.conditional.terms, trend, work.mixing, rng)
    reports.draw_unseen(target.reports, state, work, rng)
    if due(schedule[_WINDOWS], sweep):
        move_windows(target, state, tuning, work, rng)
    carry(target, state, schedule[_CARRY:], sweep, tuning, work, rng)


@compiled
def adapt(state: State, tuning: Tuning, sweep: int) -> None:
    """The centre is a mean of x that forgets the start."""
    tuning.gain[0] = tuning_gain(sweep)
    for w in range(PAD, len(tuning.centre) - PAD):
        tuning.centre[w] += (state.path.log_count[w] - tuning.centre[w]) * 3 / (sweep + 10)


@compiled
def read_variables(target: Target, variables: Variables, state: State, work: Workspace) -> None:
    path = state.path
    copy_window(variables.coefficient, path.coefficients, 0, len(path.coefficients))
    for index, w in enumerate(target.periods):
        path.trend[w] = math.log(variables.R[index]) - renewals.offset(target.renewals, path, w)
        path.log_count[w] = math.log(variables.true_count[index])
        state.turn[w] = variables.turn_scale[index]
    for index, w in enumerate(target.earlier):
        path.log_count[w] = math.log(variables.earlier_scale[index])
        path.trend[w], state.turn[w] = 0, 1  # nothing depends on these
    for signal in range(len(path.log_share)):
        for index, w in enumerate(target.periods):
            path.log_share[signal, w] = math.log(variables.share[signal, index])
        for w in target.earlier:
            path.log_share[signal, w] = 0
    for index, n in enumerate(work.by_signal):
        state.outlier[n] = variables.outlier_scale[index]
    settle(state, False, PAD, len(path.trend) - PAD, work)


@compiled
def write_variables(
    target: Target, state: State, variables: Variables, work: Workspace, rng: Generator
) -> None:
    path = state.path
    copy_window(path.coefficients, variables.coefficient, 0, len(path.coefficients))
    for index, w in enumerate(target.periods):
        variables.R[index] = math.exp(path.trend[w] + renewals.offset(target.renewals, path, w))
        variables.true_count[index] = math.exp(path.log_count[w])
        variables.turn_scale[index] = state.turn[w]
    for index, w in enumerate(target.earlier):
        variables.earlier_scale[index] = math.exp(path.log_count[w])
    for signal in range(len(path.log_share)):
        for index, w in enumerate(target.periods):
            variables.share[signal, index] = math.exp(path.log_share[signal, w])
    for index, n in enumerate(work.by_signal):
        if not target.reports.reach[n]:
            state.outlier[n] = reports.draw_outlier(target.reports, rng)
        variables.outlier_scale[index] = state.outlier[n]


@cached
def entry_point(
    chain: Any, done: int, sweeps: int, tune: bool, values: Floats, statistics: Floats
) -> None:
    """Fill each row with a draw, `sweeps` sweeps apart."""
    target, state, tuning, work = chain.target, chain.state, chain.tuning, chain.work
    variables, rng = chain.variables, chain.rng
    read_variables(target, variables, state, work)
    linearise(target, tuning.centre, work)
    tuning.gain[0] = 0
    for row in range(len(values)):
        for sweep in range(done + row * sweeps, done + (row + 1) * sweeps):
            if tune:
                adapt(state, tuning, sweep)
                linearise(target, tuning.centre, work)
            sweep_once(target, state, tuning, work, chain.schedule, sweep, rng)
        if sweeps:
            write_variables(target, state, variables, work, rng)
            read_variables(target, variables, state, work)  # so that each call rounds alike
        copy_window(chain.memory, values[row], 0, len(chain.memory))
        write_statistics(log_density(target, state, work.counts), work.tally, statistics[row])
