"""What a pool's chain holds beside its regions' own arrays.

Names agree with those of `latent.state` where that kernel's moves serve here too.
"""

from typing import NamedTuple, Protocol

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.samplers import latent
from bayes_rt.samplers.banded import Band, Rows
from bayes_rt.samplers.latent import state as own
from bayes_rt.samplers.metropolis import Tally

SHIFT_IN_COUNTS, SHARED_TREND, SHOCK = range(3)  # the band's tracks
STEPS = SMOOTHING_STEP, DAMPING_STEP, NOISE_STEP, DEVIATION_STEP = range(4)


class Shared(NamedTuple):
    """The priors of what is shared, over the pool's periods.

    A shock has the law of a report's error, with a row of `reports` for each period. Its mean is
    that row's design times the holidays' effects.
    """

    bends: latent.Bends
    reports: latent.Reports
    holiday_mean: Floats
    holiday_sd: Floats
    deviation_prior: tuple[float, float]  # of the regions' usual λ: LogNormal
    smoothest: float  # and its upper bound


class State(NamedTuple):
    trend: Floats
    shock: Floats
    holiday: Floats
    turn: Floats
    outlier: Floats
    hyper: Floats  # λ and ρ of the trend, and κ of the shocks
    deviation: Floats  # the regions' usual λ, which is the `rate` of their bends


class Tuning(NamedTuple):
    walk_step: Floats  # by hyperparameter
    step: Floats  # by each of `STEPS`
    gain: Floats
    shock_centre: Floats  # about which a report of several periods is linearised


class Path(NamedTuple):
    """The band's unknowns: `values` has them all, and the rest are views of it."""

    values: Floats
    shift: Floats  # of every region's ln X
    trend: Floats
    shock: Floats
    holiday: Floats
    effect: Floats  # the shift of every region's coefficient


class Workspace(NamedTuple):
    tally: Tally
    path: Path
    move: Floats  # of the path
    band: Band
    bends: Rows
    reports: Rows  # the shocks'
    priors: Rows  # of the holidays' effects
    conditional: own.Conditional
    first_report: Ints
    kept: Floats
    hyper: Floats
    slopes: Floats  # four rows by slot
    # By period.
    mixing: Floats
    seen: Floats
    shock_centre: Floats  # the tuning's
    weight: Floats  # the regions' together
    common: Floats  # the weighted mean of their ln X, less its centre
    growth: Floats  # e^common − 1
    lags: Floats  # the weighted mean share of each lag in Φ
    gain: Floats  # and the weighted mean of the renewals' gains
    curvature: Floats  # what a linear Φ misses of `common`, with those shares
    trend: Floats  # the exact model's, beside the linearised one in `path`


class Link(NamedTuple):
    """Ties a region to its pool. Arrays are by the region's own periods, but for `covers`."""

    step: Ints  # the pool's period
    covers: Ints  # how many periods' shocks each report has: none for a further signal's
    weight: Floats  # in the pool's means; 0 where X does not follow a shift
    absorbed: Floats  # the share of a change in the renewal's misfit that the deviation undoes
    misfit: Floats  # the renewal's
    reference: Floats  # X without the common part


class Region(Protocol):
    target: latent.Target
    state: own.State
    tuning: own.Tuning
    work: own.Workspace
    link: Link


class Pool(Protocol):
    target: Shared
    state: State
    tuning: Tuning
    work: Workspace
    regions: list[Region]
    repeats: Ints  # by region: its own sweeps in one of the pool's
