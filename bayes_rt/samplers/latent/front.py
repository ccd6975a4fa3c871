"""Solving the linearised model's rows, by elimination along the periods.

Each period's rows involve only its last few x and r: the front. A pass adds each period's rows to
the front's precision, and retires the x and the r that no later row involves. It may run either
way. The unknowns are moves from `work.log_R` and `work.log_count`; those outside the window stay
at 0. A pass costs the periods times the square of the front.
"""

import math
from typing import NamedTuple

from bayes_rt.arrays import Floats
from bayes_rt.samplers.compiling import compiled, inlined
from bayes_rt.samplers.gaussian import row_precision
from bayes_rt.samplers.latent.linear import R_slot, count_slot, reach_of
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.latent.vectors import add_multiple, add_outer, clear, dot
from bayes_rt.samplers.latent.workspace import R_SLOTS, Front, Workspace
from bayes_rt.samplers.trend import PAD, bend


class Window(NamedTuple):
    """x is free from `first` to `stop`, and r as far as that x reaches."""

    first: int
    stop: int
    forwards: bool


class Variable(NamedTuple):
    """An x or an r that a step retires: its slot, and its row of the factor, or −1 if it is held."""

    slot: int
    row: int


@inlined
def steps_of(target: Target, window: Window) -> int:
    return window.stop - window.first + target.lags.shape[1] + 1


@inlined
def period_at(target: Target, window: Window, step: int) -> int:
    """It may lie beyond the last period."""
    return window.first + (step if window.forwards else steps_of(target, window) - 1 - step)


@inlined
def retired_at(target: Target, window: Window, w: int) -> tuple[Variable, Variable]:
    """The x and the r that are done with after this period's rows."""
    of_count = w - window.forwards * (target.lags.shape[1] - 1)
    of_R = w - window.forwards * (R_SLOTS - 1)
    count_row = 2 * of_count if window.first <= of_count < window.stop else -1
    R_row = 2 * of_R + 1 if window.first <= of_R < reach_of(target, window.stop) else -1
    return Variable(count_slot(target, of_count), count_row), Variable(R_slot(target, of_R), R_row)


@inlined
def bend_slopes(target: Target, work: Workspace, w: int) -> tuple[tuple[int, float], ...]:
    """The slots of r_w and the two before, each with its slope in u_w."""
    damping = work.conditional.terms.damping[w]
    return (
        (R_slot(target, w), 0.25),
        (R_slot(target, w - 1), -(1 + damping) / 4),
        (R_slot(target, w - 2), damping / 4),
    )


@compiled
def factorise(target: Target, window: Window, work: Workspace) -> float:
    """Return the log of the rows' integral over the window, less the bends' normalisers."""
    front, renewal, report, terms = work.front, work.renewal, work.report, work.conditional.terms
    matrix, vector = front.matrix, front.vector
    clear_front(front)
    squares, logarithm, product = 0.0, 0.0, 1.0
    for step in range(steps_of(target, window)):
        w = period_at(target, window, step)
        if w < reach_of(target, window.stop):
            misfit = renewal.misfit[w] + work.drift[w]
            squares += _add_row(front, renewal.slopes[w], renewal.precision[w], misfit)
            product *= renewal.precision[w]
            if target.covers[w] == 1:
                slot = count_slot(target, w)
                squares += _add_single(front, slot, report.precision[w], report.misfit[w])
            elif target.covers[w]:
                squares += _add_row(front, report.slopes[w], report.precision[w], report.misfit[w])
            product *= report.precision[w] if target.covers[w] else 1.0
        if w < len(target.order) - PAD and target.order[w] == 0:
            squares += _add_single(front, R_slot(target, w), 1.0, work.log_R[w])
        elif w < len(target.order) - PAD:
            precision, misfit = (
                row_precision(terms, work.mixing, w),
                bend(work.log_R, terms.damping[w], w),
            )
            slopes = bend_slopes(target, work, w)
            for slot, slope in slopes:
                vector[slot] -= precision * slope * misfit
                for other, other_slope in slopes:
                    matrix[slot, other] += precision * slope * other_slope
            squares += precision * misfit * misfit
        for variable in retired_at(target, window, w):
            if variable.row >= 0:
                squares -= _eliminate(front, variable)
                product *= front.variance[variable.row]
            clear_slot(front, variable.slot)
        if not 1e-100 < product < 1e100:
            logarithm, product = logarithm + math.log(product), 1.0
    return (logarithm + math.log(product) - squares) / 2


@compiled
def move_to_white(target: Target, window: Window, work: Workspace) -> None:
    """Move `work.log_R` and `work.log_count` to the point whose whitened form is `front.white`."""
    front = work.front
    clear(front.vector)
    for step in range(steps_of(target, window) - 1, -1, -1):
        count, R = retired_at(target, window, period_at(target, window, step))
        for variable, path in ((R, work.log_R), (count, work.log_count)):
            move, row = 0.0, variable.row
            if row >= 0:
                move = front.offset[row] - dot(front.gains[row], front.vector)
                move += front.white[row] * math.sqrt(front.variance[row])
                path[row // 2] += move
            front.vector[variable.slot] = move


@inlined
def clear_front(front: Front) -> None:
    clear(front.vector)
    for slot in range(len(front.matrix)):
        clear(front.matrix[slot])


@inlined
def clear_slot(front: Front, slot: int) -> None:
    clear(front.matrix[slot])
    front.vector[slot] = 0
    for other in range(len(front.matrix)):
        front.matrix[other, slot] = 0


@inlined
def _add_row(front: Front, slopes: Floats, precision: float, misfit: float) -> float:
    add_outer(front.matrix, precision, slopes)
    add_multiple(front.vector, -precision * misfit, slopes)
    return precision * misfit * misfit


@inlined
def _add_single(front: Front, slot: int, precision: float, misfit: float) -> float:
    front.matrix[slot, slot] += precision
    front.vector[slot] -= precision * misfit
    return precision * misfit * misfit


@inlined
def _eliminate(front: Front, variable: Variable) -> float:
    """Record its law given the rest of the front, and return the squares that it explains."""
    slot, row = variable
    pivot, pull, gains = front.matrix[slot, slot], front.vector[slot], front.gains[row]
    variance = 1 / pivot
    front.variance[row], front.offset[row] = variance, pull * variance
    clear(gains)
    add_multiple(gains, variance, front.matrix[slot])
    add_outer(front.matrix, -pivot, gains)
    add_multiple(front.vector, -pull, gains)
    gains[slot] = 0
    return pull * pull * variance
