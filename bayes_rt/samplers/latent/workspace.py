"""What a chain holds beside its state: its tuning, and the arrays that the moves share."""

from typing import NamedTuple

import numpy as np

from bayes_rt.arrays import Floats
from bayes_rt.samplers.gaussian import Factor, Terms
from bayes_rt.samplers.latent.vectors import zero_rows
from bayes_rt.samplers.metropolis import MOVES, Tally

R_SLOTS = 3  # the values of r that a bend involves


class Tuning(NamedTuple):
    """What adapts while `gain[0]` is above 0."""

    centre: Floats  # the x about which the model is linearised; it must not follow the current x
    reach: Floats  # the length of a window that starts at each period
    walk_step: Floats  # by hyperparameter
    carry_step: Floats  # by direction
    gain: Floats


class Rows(NamedTuple):
    """One kind of Gaussian row for each period: misfit + slopes · move has this precision."""

    slopes: Floats  # by the front's slots
    level: Floats  # the linearised logarithm at the centre
    misfit: Floats
    precision: Floats


class Front(NamedTuple):
    """The few variables that a period's rows involve, and how each depends on those that remain.

    `matrix` and `vector` are their precision and linear term on the way through the periods, and
    their covariance and mean on the way back. The last four have a row for each r and x.
    """

    matrix: Floats
    vector: Floats
    product: Floats
    nothing: Floats
    masks: Floats  # 0 at the slots of an x and an r, by those slots, and 1 elsewhere
    ties: Floats  # the precision between a variable and those that remain
    offset: Floats
    variance: Floats
    white: Floats


class Conditional(NamedTuple):
    """r given x, whose precision is pentadiagonal."""

    terms: Terms
    factor: Factor
    ones: Floats
    exact: Floats  # r, whitened under the exact model
    linear: Floats  # and under the linearised one


class Workspace(NamedTuple):
    """Between moves, `log_R` and `log_count` equal the state's."""

    tally: Tally
    renewal: Rows
    report: Rows
    front: Front
    conditional: Conditional
    kept: Floats  # ψ, ω, t and ln Z, to go back to
    hyper: Floats  # before the carry move, and before its latest step
    moved: Floats  # by direction of the carry move
    log_R: Floats
    log_count: Floats
    counts: Floats
    mixing: Floats  # t, which makes each bend normal
    seen: Floats  # ln Z, drawn where it is censored
    drift: Floats  # DRIFT σ²
    implied: Floats  # the r at which the renewal line would have no misfit
    outliers: Floats  # the proposed ω


def allocate(size: int, width: int, hyperparameters: int, directions: int) -> Workspace:
    """For `size` periods, whose rows each involve up to `width` true counts."""
    slots = width + R_SLOTS
    renewal, report = (Rows(zero_rows(size, slots), *np.zeros((3, size))) for _ in range(2))
    matrix, ties = zero_rows(slots, slots), zero_rows(2 * size, slots)
    vector, product, nothing = zero_rows(3, slots)
    masks = np.ones((width, R_SLOTS, len(vector)))
    for slot in range(width):
        masks[slot, :, slot] = 0
    for slot in range(width, slots):
        masks[:, slot % R_SLOTS, slot] = 0
    front = Front(matrix, vector, product, nothing, masks, ties, *np.zeros((3, 2 * size)))
    terms, factor = Terms(*np.zeros((4, size))), Factor(*np.zeros((3, size)))
    conditional = Conditional(terms, factor, np.ones(size), np.zeros(size), np.zeros(size))
    return Workspace(
        Tally(*np.zeros((2, len(MOVES)))),
        renewal,
        report,
        front,
        conditional,
        np.zeros((4, size)),
        np.zeros((2, hyperparameters)),
        np.zeros(directions),
        *np.zeros((8, size)),
    )
