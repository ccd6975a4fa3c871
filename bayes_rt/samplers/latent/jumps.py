"""Jumps between "a real turn" and "a bad report", on the exact model.

The true counts of a few periods are each proposed about their own report, or about the bridge
between their neighbours. ψ is integrated out, and each of those reports' ω is rescaled to its new
misfit. The trend keeps its whitened place in a Gaussian guess at its law, which is loose where the
new x turns sharply.

Every signal's reports that look at those counts are scored. Reads the hyperparameters, the shares
and the coefficients, and needs the renewals' precisions. Writes x, the trend and ω, and spoils the
bends' rates and t.
"""

import math

from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import gaussian
from bayes_rt.samplers.latent import renewals
from bayes_rt.samplers.latent.bends import first_precision, log_level_density
from bayes_rt.samplers.latent.linear import reach_of, set_counts
from bayes_rt.samplers.latent.reports import (
    Reports,
    log_expected,
    log_factor,
    log_likelihood,
    log_outlier_prior,
    noise_of,
    variance_of,
)
from bayes_rt.samplers.latent.state import COUNTING, State, Workspace, settle
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.metropolis import JUMP, accept
from bayes_rt.samplers.trend import (
    DAMPING,
    PAD,
    SMOOTHING,
    copy_window,
    roughness,
    row_damping,
    row_rate,
)

LONGEST_JUMP = 2
_LEAST_GAP = 2.0  # sds between a report and its bridge, under which there is nothing to jump


@compiled
def jump_windows(
    target: Target, state: State, length: int, work: Workspace, rng: Generator
) -> None:
    """One pass."""
    for first in range(PAD, len(state.turn) - PAD - length + 1):
        if _is_ambiguous(target, state, first, first + length, work):
            _jump(target, state, first, first + length, work, rng)


@inlined
def _is_ambiguous(target: Target, state: State, first: int, stop: int, work: Workspace) -> bool:
    """Nothing here may depend on the window's own x."""
    for w in range(first, stop):
        if work.own_report[w] < 0 or not target.renewals.reach[w]:
            return False
        reported, own_variance = _about_report(target.reports, state, work.own_report[w])
        bridge, bridge_variance = _about_bridge(target, state, first, stop, w, work)
        if (reported - bridge) ** 2 < _LEAST_GAP**2 * (own_variance + bridge_variance):
            return False
    return True


@inlined
def _about_report(reports: Reports, state: State, n: int) -> tuple[float, float]:
    mean = math.log(reports.cases[n] / reports.shares[n, 0]) - log_factor(reports, state.path, n)
    return mean, variance_of(reports, state.hyper, 1.0, n)


@inlined
def _about_bridge(
    target: Target, state: State, first: int, stop: int, w: int, work: Workspace
) -> tuple[float, float]:
    """Along the line between the neighbours; at a stretch's end, through the two on one side."""
    order, log_count = target.bends.order, state.path.log_count
    left, right, stiffness = first - 1, stop, 0.25
    if order[first] == 0:
        left, right, stiffness = stop, stop + (order[stop + 1] > 0), 2.0
    elif order[stop] == 0:
        left, right, stiffness = first - order[first], first - 1, 2.0
    slope = (log_count[right] - log_count[left]) / max(right - left, 1)
    variance = (
        4 / (state.hyper[SMOOTHING] * target.bends.rate[w])
    ) ** 2 + 1 / work.renewals.precision[w]
    return log_count[left] + slope * (w - left), stiffness * variance * (stop - first) ** 2


@compiled
def _jump(
    target: Target, state: State, first: int, stop: int, work: Workspace, rng: Generator
) -> None:
    reports, log_ratio = target.reports, 0.0
    begin_jump(state, first, stop, work)
    for w in range(first, stop):
        n = work.own_report[w]
        own = _about_report(reports, state, n)
        bridge = _about_bridge(target, state, first, stop, w, work)
        # Mostly to the side that it is not on.
        before = state.path.log_count[w]
        mean, variance = own if rng.random() < _chance_of_report(own, bridge, before) else bridge
        spread = math.sqrt(variance / rng.standard_exponential())
        after = work.path.log_count[w] = mean + spread * rng.standard_normal()
        log_ratio += math.log(
            _proposal(own, bridge, after, before) / _proposal(own, bridge, before, after)
        )
        work.outliers[n] *= _outlier_size(reports, state, own[0] - after, n)
        work.outliers[n] /= _outlier_size(reports, state, own[0] - before, n)
        log_ratio += log_outlier_prior(reports, work.outliers[n])
        log_ratio -= log_outlier_prior(reports, state.outlier[n])
    finish_jump(target, state, first, stop, log_ratio, work, rng)


@inlined
def begin_jump(state: State, first: int, stop: int, work: Workspace) -> None:
    """The proposed ω start as the state's."""
    last_report = work.first_report[reach_of(work, stop)]
    copy_window(state.outlier, work.outliers, work.first_report[first], last_report)


@compiled
def finish_jump(
    target: Target,
    state: State,
    first: int,
    stop: int,
    log_ratio: float,
    work: Workspace,
    rng: Generator,
) -> None:
    """Take the trend along to the proposed x and ω, and decide. `log_ratio` is their proposal's."""
    factor, white, origin = work.conditional.factor, work.conditional.exact, work.conditional.linear
    reach = reach_of(work, stop)
    log_ratio -= _guess_trend(target, state, state.path.log_count, first, reach, white, work)
    log_ratio -= _log_density(target, state, state.outlier, first, stop, work)
    log_ratio += _guess_trend(target, state, work.path.log_count, first, reach, origin, work)
    gaussian.shift(factor, state.path.trend, origin, white, first, reach, work.path.trend)
    log_ratio += _log_density(target, state, work.outliers, first, stop, work)
    accepted = accept(log_ratio, JUMP, work.tally, rng)
    settle(state, accepted, first, reach, work)
    if accepted:
        copy_window(
            work.outliers, state.outlier, work.first_report[first], work.first_report[reach]
        )


@inlined
def _chance_of_report(own: tuple[float, float], bridge: tuple[float, float], x: float) -> float:
    return 0.1 if abs(x - own[0]) < abs(x - bridge[0]) else 0.9


@inlined
def _proposal(own: tuple[float, float], bridge: tuple[float, float], x: float, to: float) -> float:
    """A mixture of Student's t with two degrees of freedom, up to a constant."""
    chance, density = _chance_of_report(own, bridge, x), 0.0
    for weight, (mean, variance) in ((chance, own), (1 - chance, bridge)):
        spread = variance + (to - mean) ** 2 / 2
        density += weight * variance / (spread * math.sqrt(spread))
    return density


@inlined
def _outlier_size(reports: Reports, state: State, misfit: float, n: int) -> float:
    """Roughly the scale of ω, given the misfit."""
    counting = state.hyper[COUNTING] * reports.counting[n] + reports.fixed_variance[n]
    unexplained = misfit**4 / (misfit**2 + 4 * counting)
    return reports.outlier_prior[1] + unexplained / (2 * noise_of(reports, state.hyper, n))


@compiled
def _guess_trend(
    target: Target,
    state: State,
    log_count: Floats,
    first: int,
    stop: int,
    white: Floats,
    work: Workspace,
) -> float:
    """Factorise the guess at the trend given this x, and whiten the state's trend in it.

    Return the logs of the renewals' Jacobian and of the guess's scale. Nothing in the guess may
    depend on the window's trend.
    """
    terms, factor, ones = work.conditional.terms, work.conditional.factor, work.conditional.ones
    implied, precision, hyper, jacobian = work.implied, work.renewals.precision, state.hyper, 1.0
    set_counts(log_count, first, stop, work)
    copy_window(state.path.trend, implied, first - PAD, stop + PAD)
    for w in range(first, stop):
        terms.precision[w], terms.information[w] = first_precision(target.bends, w), 0.0
        implied[w] = implied[w - 1]
        if target.renewals.reach[w]:
            total = renewals.infectiousness(target.renewals, work.counts, w)
            jacobian *= renewals.jacobian(target.renewals, work.counts, total, w)
            implied[w] = renewals.log_ratio(target.renewals, log_count[w], math.log(total), w)
            implied[w] += work.drift[w] - renewals.offset(target.renewals, state.path, w)
            terms.precision[w] += precision[w]
            terms.information[w] = precision[w] * implied[w]
    for w in range(first, stop + PAD):
        terms.rate[w] = row_rate(target.bends, hyper[SMOOTHING], hyper[DAMPING], w)
        terms.damping[w] = row_damping(target.bends, hyper[DAMPING], w)
        square, chance = gaussian.bend_of(terms, implied, w) ** 2, 1 / precision[min(w, stop - 1)]
        work.mixing[w] = 1 / (2 + terms.rate[w] ** 2 * square**2 / (square + chance))
    gaussian.factorise(terms, work.mixing, ones, first, stop, factor)
    gaussian.whiten(terms, work.mixing, ones, factor, state.path.trend, first, stop, white)
    return math.log(jacobian) - gaussian.log_determinant(factor, first, stop)


@compiled
def _log_density(
    target: Target, state: State, outliers: Floats, first: int, stop: int, work: Workspace
) -> float:
    """Every term that a jump changes, at the proposed trend and the x of the last guess."""
    trend, hyper, reports, reach = (
        work.path.trend,
        state.hyper,
        target.reports,
        reach_of(work, stop),
    )
    total = log_level_density(target.bends, trend, first, reach)
    total -= roughness(target.bends, trend, hyper[SMOOTHING], hyper[DAMPING], first, reach + PAD)
    for w in range(first, reach):
        if target.renewals.reach[w]:
            total -= work.renewals.precision[w] * (work.implied[w] - trend[w]) ** 2 / 2
    for n in range(work.first_report[first], work.first_report[reach]):
        if reports.reach[n] and reports.period[n] - reports.reach[n] + 1 < stop:
            mean = log_expected(reports, state.path, work.counts, n)
            total += log_likelihood(reports, mean, variance_of(reports, hyper, outliers[n], n), n)
    return total
