"""What a chain holds beside its state: step sizes, and the arrays that the moves share."""

from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.samplers.gaussian import Factor, Terms
from bayes_rt.samplers.metropolis import MOVES, Tally


class Tuning(NamedTuple):
    """What adapts while `gain[0]` is above 0."""

    centre: Floats  # where the likelihood is expanded; it must not follow the current R
    window_step: Floats  # PGdual's h, by a window's length and first period
    whole_step: Floats  # PGdual's h for the whole series
    reach: Floats  # the length of a Hamiltonian window that starts at each period
    walk_step: Floats  # by hyperparameter
    carry_step: Floats  # by direction
    gain: Floats


class Workspace(NamedTuple):
    """Between moves, `terms` agrees with the state and `moved` equals R. The rest is scratch."""

    tally: Tally
    terms: Terms
    proposed_terms: Terms
    factor: Factor
    moved: Floats
    mixing: Floats
    origin: Floats  # R, whitened
    white: Floats  # the proposal, whitened
    momentum: Floats
    gradient: Floats
    jump_centre: Floats
    misfits: Floats
    outliers: Floats  # the proposed ω


def allocate(size: int) -> Workspace:
    terms, proposed_terms = (Terms(*np.zeros((4, size))) for _ in range(2))
    tally, factor = Tally(*np.zeros((2, len(MOVES)))), Factor(*np.zeros((3, size)))
    return Workspace(tally, terms, proposed_terms, factor, *np.zeros((9, size)))
