"""What a chain holds: its state, its tuning, and the arrays that its moves work in."""

from typing import NamedTuple

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.compiling import inlined
from bayes_rt.samplers.banded import Band, Rows
from bayes_rt.samplers.gaussian import Factor, Terms
from bayes_rt.samplers.metropolis import Tally
from bayes_rt.samplers.trend import NOISE, copy_window

CLUSTERING, COUNTING = NOISE + 1, NOISE + 2  # further places among the hyperparameters
LOG_COUNT, TREND = range(2)  # the band's first tracks; each signal's share has one more


class Path(NamedTuple):
    """The band's unknowns: `values` has them all, and the rest are views of it."""

    values: Floats
    log_count: Floats
    trend: Floats
    log_share: Floats  # by signal and period
    coefficients: Floats
    elasticity: Floats  # β, if there are tests: a view of the hyperparameters, and not of `values`


class State(NamedTuple):
    path: Path
    turn: Floats  # ψ, by period
    outlier: Floats  # ω, by report
    hyper: Floats  # λ, ρ, κ, k, s; then any further signals' κ, each share's τ, and β


class Tuning(NamedTuple):
    """What adapts while `gain[0]` is above 0."""

    centre: Floats  # the x about which the model is linearised; it must not follow the current x
    reach: Floats  # the length of a window that starts at each period
    walk_step: Floats  # by hyperparameter
    carry_step: Floats  # by direction
    gain: Floats


class Conditional(NamedTuple):
    """The trend given x and the coefficients, whose precision is pentadiagonal."""

    terms: Terms
    factor: Factor
    ones: Floats
    exact: Floats  # the trend, whitened under the exact model
    linear: Floats  # and under the linearised one


class Workspace(NamedTuple):
    """Each move says which of these it needs up to date. Between moves, `path` is the state's."""

    tally: Tally
    path: Path  # the proposal
    band: Band
    bends: Rows
    renewals: Rows
    reports: Rows
    steps: Rows  # of the shares, by period and signal
    priors: Rows  # of the coefficients
    conditional: Conditional
    first_report: Ints  # by period: where its reports begin
    own_report: Ints  # by period: one that looks at its true count alone, or −1
    summed: Bools  # by period: whether one report alone covers it and the next
    by_signal: Ints  # the reports, in the order of the model's variables
    kept: Floats  # ψ, t, ω and ln Z, to go back to
    hyper: Floats  # before the carry move, before its latest step, and as the misfits have them
    step_scale: Floats  # ν, by period and signal
    kept_scale: Floats
    moved: Floats  # by direction of the carry move
    # By period.
    counts: Floats  # X
    mixing: Floats  # t, which makes each bend normal
    log_infectiousness: Floats  # at the centre
    chance: Floats  # σ²
    drift: Floats  # how far below ln RΦ the mean of x lies
    renewal_curvature: Floats  # what the linearised ln Φ adds for the scatter of x
    implied: Floats  # the trend at which the renewal would have no misfit
    # By report.
    log_expected: Floats  # at the centre, with no factor
    report_curvature: Floats  # and what is added to it for the scatter of x
    seen: Floats  # ln Z, drawn where it is censored
    outliers: Floats  # the proposed ω


@inlined
def settle(state: State, accepted: bool, first: int, stop: int, work: Workspace) -> None:
    """Make the state's path and the proposed one agree again."""
    source, destination = (work.path, state.path) if accepted else (state.path, work.path)
    copy_window(source.log_count, destination.log_count, first, stop)
    copy_window(source.trend, destination.trend, first, stop)
    for signal in range(len(source.log_share)):
        copy_window(source.log_share[signal], destination.log_share[signal], first, stop)
    copy_window(source.coefficients, destination.coefficients, 0, len(source.coefficients))
