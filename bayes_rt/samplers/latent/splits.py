"""Moves of cases between two periods that one report covers, on the exact model.

The report fixes their sum, which is a curved ridge in x. The linearised model follows only its
tangent, so without this move a chain that strays along the ridge stays there for long.

Reads and writes as a jump does.
"""

import math

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Bools
from bayes_rt.compiling import compiled
from bayes_rt.samplers.latent.jumps import begin_jump, finish_jump
from bayes_rt.samplers.latent.state import State, Workspace
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.trend import SMOOTHING

_STEP = 3.0  # in sds of one x given its neighbours


def summed_with_next(target: Target) -> Bools:
    """By period: whether it and the next are in one of the main reports, and in no other."""
    own, size = target.reports, len(target.bends.order)
    before = own.period[own.signal == 0, None] - np.arange(size + 1)
    covers = (before >= 0) & (before < own.reach[own.signal == 0, None])
    covers &= (covers.sum(axis=0) == 1) & np.r_[target.renewals.reach > 0, False]
    return (covers[:, :-1] & covers[:, 1:]).any(axis=0)


@compiled
def split_sums(target: Target, state: State, work: Workspace, rng: Generator) -> None:
    """One pass. A step in the difference of two x that keeps the sum of their X is symmetric."""
    old, new = state.path.log_count, work.path.log_count
    for w in range(len(work.summed)):
        if work.summed[w]:
            bend = 4 / (state.hyper[SMOOTHING] * target.bends.rate[w])
            sd = math.sqrt(bend * bend + 1 / work.renewals.precision[w])
            before = old[w + 1] - old[w]
            after = before + _STEP * sd * rng.standard_normal()
            new[w] = old[w] + math.log((1 + math.exp(before)) / (1 + math.exp(after)))
            new[w + 1] = new[w] + after
            begin_jump(state, w, w + 2, work)
            finish_jump(target, state, w, w + 2, 0.0, work, rng)
