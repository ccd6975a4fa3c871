"""The model linearised about a centre, and the weight that takes a move on it to the exact model.

Given t, ω and a value for each censored report, only ln Φ and the sums in long reports are not
linear. At large counts the renewal is so stiff that even their small error would reject every
proposal. But given x and the coefficients, both models are Gaussian in the trend, with one
precision. So the trend passes between them by the difference of their means, and the weight is
that of the rest, with the trend integrated out.
"""

import math

from bayes_rt.common.arrays import Floats
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers import gaussian
from bayes_rt.samplers.banded import free_until, slope
from bayes_rt.samplers.latent import bends, renewals, reports, shares
from bayes_rt.samplers.latent.state import LOG_COUNT, TREND, State, Workspace
from bayes_rt.samplers.latent.sums import exponentiate
from bayes_rt.samplers.latent.tables import coefficients_height
from bayes_rt.samplers.latent.target import Target
from bayes_rt.samplers.trend import PAD


@inlined
def reach_of(work: Workspace, stop: int) -> int:
    """Where the rows end that involve an x before `stop`. The trend is free so far."""
    return free_until(work.band, stop, TREND)


@inlined
def set_counts(log_count: Floats, first: int, stop: int, work: Workspace) -> None:
    """X, wherever the rows of these periods look."""
    exponentiate(log_count, first + 1 - work.band.depth[LOG_COUNT], stop, work.counts)


@compiled
def linearise(target: Target, centre: Floats, work: Workspace) -> None:
    set_counts(centre, PAD, len(centre) - PAD, work)
    renewals.linearise(target.renewals, work.counts, work)
    reports.linearise(target.reports, work.counts, work)


@inlined
def set_scales(target: Target, state: State, first: int, stop: int, work: Workspace) -> None:
    """The bends' rates and the precisions of the reports and the shares, from the state."""
    shares.set_precisions(target.shares, state, first, stop, work)
    bends.set_rates(target.bends, state, first, stop, work)
    reports.set_precisions(target.reports, state, first, stop, work)


@compiled
def set_chance(target: Target, state: State, work: Workspace) -> None:
    """All that follows k: the renewals' precisions, the sums' curvature, and the misfits.

    Where a delay hides the chance in the true counts, they scatter about the centre as widely as
    their prior lets them. The logarithm of every sum then lies above its straight line, and left
    out, so many errors of one sign would reject each proposal.
    """
    own, rows = target.renewals, work.renewals
    renewals.set_precisions(own, state, work)
    if not target.reports.hides_chance:
        return
    for w in target.periods:
        curvature = 0.0
        for lag in range(own.reach[w]):
            share = (lag == 0) - slope(rows, w, lag) / own.gain[w]
            curvature += _curvature(share, w - lag, work)
        rows.misfit[w] -= own.gain[w] * (curvature - work.renewal_curvature[w])
        work.renewal_curvature[w] = curvature
    for n, w in enumerate(target.reports.period):
        curvature = 0.0
        for lag in range(target.reports.reach[n]):
            curvature += _curvature(slope(work.reports, n, lag), w - lag, work)
        work.reports.misfit[n] += curvature - work.report_curvature[n]
        work.report_curvature[n] = curvature


@inlined
def _curvature(share: float, w: int, work: Workspace) -> float:
    """What the chance in one true count adds to the mean logarithm of a sum, given its share.

    The larger σ² is, the less of it the reports leave free.
    """
    return share * (1 - share) * work.chance[w] / (2 + 2 * work.chance[w])


@compiled
def convert(
    target: Target, centre: Floats, first: int, stop: int, to_linear: bool, work: Workspace
) -> float:
    """Move the proposed trend from one model to the other, and return the log weight of the rest.

    On the way to the linearised model, this leaves the band's rows ready for the window.
    """
    trend, given, stop = work.path.trend, work.conditional, reach_of(work, stop)
    terms, factor, exact, linear = given.terms, given.factor, given.exact, given.linear
    set_counts(work.path.log_count, first, stop, work)
    for w in range(first, stop):
        terms.precision[w], terms.information[w] = bends.first_precision(target.bends, w), 0.0
    log_weight = renewals.compare(target.renewals, centre, first, stop, work)
    log_weight += reports.compare(target.reports, centre, first, stop, to_linear, work)
    log_weight += coefficients_height(target.tables, work.path.coefficients)

    gaussian.factorise(terms, work.mixing, given.ones, first, stop, factor)
    gaussian.whiten(terms, work.mixing, given.ones, factor, trend, first, stop, exact)
    gaussian.solve_lower(factor, linear, first, stop)
    for w in range(first, stop):
        log_weight -= linear[w] * (exact[w] + linear[w] / 2)
        linear[w] += exact[w]
    origin, white = (linear, exact) if to_linear else (exact, linear)
    gaussian.shift(factor, trend, origin, white, first, stop, trend)

    if to_linear:
        bends.set_rows(target.bends, first, min(stop + 2, len(trend) - PAD), work)
        renewals.set_misfits(target.renewals, first, stop, work)
        shares.set_misfits(target.shares, first, stop, work)
        for index, coefficient in enumerate(work.path.coefficients):
            work.priors.misfit[index] = coefficient - target.coefficient_mean[index]
    elif bends.log_level_density(target.bends, trend, first, stop) == -math.inf:
        return -math.inf
    return log_weight
