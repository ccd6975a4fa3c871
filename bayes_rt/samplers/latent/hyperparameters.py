"""Move the hyperparameters and the coefficients with the path integrated out, and carry it along.

The hyperparameters take a few steps on the linearised model, in either order, so that the whole is
reversible. The coefficients are drawn afresh, which commutes with those steps. The path keeps its
whitened place, and one ratio makes the move exact.

Reads ψ, t, ω, ν and ln Z, and needs every rate and precision. Writes the hyperparameters, the
coefficients and the path; it may leave the rates and precisions stale.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import banded
from bayes_rt.samplers.banded import Window
from bayes_rt.samplers.chain import due
from bayes_rt.samplers.latent import bends, shares
from bayes_rt.samplers.latent.linear import convert, set_chance
from bayes_rt.samplers.latent.reports import set_precisions
from bayes_rt.samplers.latent.state import CLUSTERING, COUNTING, State, Tuning, Workspace, settle
from bayes_rt.samplers.latent.tables import (
    HYPERPARAMETERS,
    hyperparameters_height,
    is_held,
)
from bayes_rt.samplers.latent.target import Target, log_variance_priors
from bayes_rt.samplers.metropolis import CARRY, accept, adaptation, stride
from bayes_rt.samplers.trend import (
    DAMPING,
    NOISE,
    PAD,
    SMOOTHING,
    copy_window,
    shifted_damping,
)

# Beside steps in one, some trade variances that explain the same scatter against each other.
# After these, each of the signals' own hyperparameters is a direction.
DIRECTIONS = tuple(
    f"carry_{name}"
    for name in ("smoothing", "damping", "noise", "chance", "chance_split", "noise_split")
)
_SMOOTHING, _DAMPING, _NOISE, _CHANCE, _CHANCE_SPLIT, _NOISE_SPLIT = range(len(DIRECTIONS))
_BENDS, _RENEWALS, _REPORTS, _STEPS = 1, 2, 4, 8
_ROWS = (_BENDS, _BENDS, _REPORTS, *[_RENEWALS | _REPORTS] * 3)  # that each direction changes
_ACCEPTANCE = 0.35
# A chain's x starts smooth. If a delay hides it, k would run up to where no window is accepted, and
# stay there. So k waits for so many sweeps, until x has its scatter.
_SETTLING = 30
_AGAIN = 4  # further steps, of λ and ρ in turn


@compiled
def carry(
    target: Target,
    state: State,
    schedule: Ints,
    sweep: int,
    tuning: Tuning,
    work: Workspace,
    rng: Generator,
) -> None:
    """`schedule` has each direction, the coefficients, the signals, and λ and ρ's further steps.

    Turns are staggered.
    """
    hyper, band, first, stop = state.hyper, work.band, PAD, len(state.turn) - PAD
    redraws = due(schedule[len(DIRECTIONS)], sweep)
    tried, directions = int(redraws), len(tuning.carry_step)
    for index in range(directions):
        tried += _is_due(target, schedule, sweep, index)
    if not tried:
        return
    original, before = work.hyper[0], work.hyper[1]
    whole, forwards = Window(first, stop, False), rng.random() < 0.5
    copy_window(hyper, original, 0, len(hyper))
    copy_window(hyper, work.hyper[2], 0, len(hyper))
    log_ratio = -convert(target, tuning.centre, first, stop, True, work)
    height = _log_marginal(target, hyper, whole, work)
    banded.keep_white(band)
    if redraws:
        banded.draw_white_coefficients(band, rng)

    banded.keep_factor(band, False)
    moved, stale = redraws and len(band.coefficient_slots) > 0, 0  # the rows that are out of date
    again = _AGAIN * due(schedule[len(DIRECTIONS) + 2], sweep)
    for turn in range(again + directions):
        place = turn if forwards else again + directions - 1 - turn
        index = place - again if place >= again else (_SMOOTHING, _DAMPING)[place % 2]
        if not _is_due(target, schedule, sweep, index):
            continue
        copy_window(hyper, before, 0, len(hyper))
        _step(target, hyper, index, tuning.carry_step[index] * stride(rng))
        _follow(target, state, stale | _rows_of(index), work)
        proposed_height = _log_marginal(target, hyper, whole, work)
        work.moved[index] = proposed_height - height > -rng.standard_exponential()
        if work.moved[index]:
            height, moved, stale = proposed_height, True, 0
            banded.keep_factor(band, False)
        else:
            stale = _rows_of(index)
            copy_window(before, hyper, 0, len(hyper))
    if moved:
        _follow(target, state, stale, work)
        banded.keep_factor(band, True)
        banded.move_to_white(band, whole, work.path.values)
        log_ratio += convert(target, tuning.centre, first, stop, False, work)

    accepted = accept(log_ratio if moved else 0.0, CARRY, work.tally, rng) and moved
    settle(state, accepted, first, stop, work)
    if not accepted:
        copy_window(original, hyper, 0, len(hyper))
    for index in range(directions):
        if _is_due(target, schedule, sweep, index):
            taken = accepted and work.moved[index] > 0
            tuning.carry_step[index] *= adaptation(tuning.gain, taken, _ACCEPTANCE)


@inlined
def _rows_of(direction: int) -> int:
    return _ROWS[direction] if direction < len(DIRECTIONS) else _REPORTS | _STEPS


@inlined
def _is_due(target: Target, schedule: Ints, sweep: int, direction: int) -> bool:
    """If any hyperparameter is held, each of the first directions moves that of its own place."""
    if direction >= len(DIRECTIONS):
        return due(schedule[len(DIRECTIONS) + 1], sweep + direction)
    tables = target.tables
    idle = len(tables.held) > 0 and (direction >= HYPERPARAMETERS or is_held(tables, direction))
    idle |= direction == _CHANCE and target.reports.hides_chance and sweep < _SETTLING
    return due(schedule[direction], sweep + direction) and not idle


@inlined
def _step(target: Target, hyper: Floats, direction: int, step: float) -> None:
    """Each is a shear of the logarithms and logit ρ, which the opposite step undoes."""
    factor = math.exp(step)
    if direction >= len(DIRECTIONS):
        place = HYPERPARAMETERS + direction - len(DIRECTIONS)
        is_elasticity = place + target.reports.testing.shape[1] == len(hyper)
        hyper[place] = (
            shifted_damping(hyper[place], step) if is_elasticity else hyper[place] * factor
        )
    elif len(target.tables.held):
        value = hyper[direction]
        hyper[direction] = shifted_damping(value, step) if direction == DAMPING else value * factor
    elif direction == _SMOOTHING:
        hyper[SMOOTHING] *= factor
    elif direction == _DAMPING:  # R wanders as far as before, over the time that counts resolve
        damping = shifted_damping(hyper[DAMPING], step)
        horizon = (max(target.renewals.lags.shape[1], target.reports.shares.shape[1]) + 1) // 2
        hyper[SMOOTHING] *= _wander(damping, horizon) / _wander(hyper[DAMPING], horizon)
        hyper[DAMPING] = damping
    elif direction == _NOISE:
        hyper[NOISE] *= factor
    elif target.reports.hides_chance and direction != _NOISE_SPLIT:
        hyper[CLUSTERING if direction == _CHANCE else COUNTING] *= factor
    elif direction == _CHANCE:
        hyper[CLUSTERING], hyper[COUNTING] = hyper[CLUSTERING] * factor, hyper[COUNTING] * factor
    else:  # a typical report's variance stays as it is
        size = target.reports.typical_count if direction == _NOISE_SPLIT else 0.0
        shown = not target.reports.hides_chance
        total = shown * hyper[CLUSTERING] + hyper[COUNTING] + size * hyper[NOISE]
        hyper[NOISE if direction == _NOISE_SPLIT else COUNTING] *= factor
        shrink = total / (shown * hyper[CLUSTERING] + hyper[COUNTING] + size * hyper[NOISE])
        hyper[CLUSTERING] *= shrink if shown else 1.0
        hyper[COUNTING] *= shrink
        hyper[NOISE] *= shrink if direction == _NOISE_SPLIT else 1.0


@inlined
def _wander(damping: float, horizon: int) -> float:
    """The sd of the trend's change over so many periods, for bends of unit size."""
    response, variance = 0.0, 0.0
    for _ in range(horizon):
        response = 1 + damping * response
        variance += response * response
    return math.sqrt(variance + response**2 * damping**2 / (1 - damping**2))


@compiled
def _follow(target: Target, state: State, rows: int, work: Workspace) -> None:
    """Bring these kinds of row up to date with the hyperparameters."""
    first, stop = PAD, len(state.turn) - PAD
    if rows & _BENDS:
        bends.set_rates(target.bends, state, first, stop, work)
        bends.set_rows(target.bends, first, stop, work)
    if rows & _RENEWALS:
        set_chance(target, state, work)
    if rows & _REPORTS:
        set_precisions(target.reports, state, first, stop, work)
    if rows & _STEPS:
        shares.set_precisions(target.shares, state, first, stop, work)
        last = len(state.hyper) - 1
        for elasticity in state.path.elasticity:
            for n in range(len(state.outlier)):
                change = elasticity - work.hyper[2, last]
                work.reports.misfit[n] += change * target.reports.testing[n, 0]
            work.hyper[2, last] = elasticity


@inlined
def _log_marginal(target: Target, hyper: Floats, whole: Window, work: Workspace) -> float:
    """Of the hyperparameters' logarithms, logit ρ and logit β, given ψ, t, ω and ν."""
    total = bends.log_priors(target.bends, hyper) + log_variance_priors(target, hyper)
    total += hyperparameters_height(target.tables, hyper)
    for elasticity in work.path.elasticity:  # its prior is uniform
        total += math.log(elasticity * (1 - elasticity))
    return total + banded.factorise(work.band, whole)
