"""The reports' terms. A period may have any number of them.

    ln Z ~ Normal(ln Σ_j shares_j X_{w−j} + ln factor, s counting + κ ω noise + fixed)
    ln factor = design · coefficients + β testing + the log share of its signal

Each signal has its own κ.
A report of its `least` or less is censored: it says only that Z was so small.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.compiling import compiled, inlined
from bayes_rt.samplers.banded import Pattern
from bayes_rt.samplers.latent.state import COUNTING, Path, State, Workspace
from bayes_rt.samplers.latent.sums import (
    exponentiate,
    linear_change,
    log_normal,
    predictor,
    set_slopes,
    weighted_sum,
)
from bayes_rt.samplers.trend import NOISE

_LEAST_SHOWN = 0.25  # of the true counts' variance, in that of their reports


class Reports(NamedTuple):
    """Arrays have a row for each report, in the order of their periods."""

    period: Ints  # w, the last that it looks at
    signal: Ints  # 0 is the main one
    reach: Ints  # how many true counts it looks at; 0 if it is absent, and has only its ω
    shares: Floats
    design: Floats
    testing: Floats  # it has a column if there are tests
    offset: Floats  # added to design · coefficients; a pool's shocks change it
    cases: Floats
    counting: Floats
    noise: Floats
    fixed_variance: Floats
    least: Floats
    noise_prior: tuple[float, float]  # LogNormal: mean and sd of the logarithm
    counting_prior: tuple[float, float]  # LogNormal
    outlier_prior: tuple[float, float]  # InverseGamma: shape, scale
    dump_prior: tuple[float, float]  # InverseGamma, the other part of ω's prior
    dump_share: float
    typical_count: float  # at which κ and s would add alike to a report's variance
    # A chain works these out.
    dump_weight: float = math.nan
    hides_chance: bool = False


def pattern(reports: Reports, signals: int) -> Pattern:
    present = (reports.reach > 0)[:, None]
    shares = present & (reports.signal[:, None] == np.arange(signals))
    lags = np.c_[reports.reach, np.zeros_like(reports.reach), shares]
    return Pattern(reports.period, lags, reports.design * present)


def hides_chance(reports: Reports) -> bool:
    """Whether most reports sum so many true counts that their chance averages away."""
    shares = reports.shares[reports.reach > 0]
    hidden = (shares**2).sum(axis=1) < _LEAST_SHOWN * shares.sum(axis=1) ** 2
    return bool(2 * hidden.sum() > len(hidden))


def dump_weight(reports: Reports) -> float:
    """The constant before the second part of ω's density, over that before the first."""
    usual, dump = (
        scale**shape / math.gamma(shape)
        for shape, scale in (reports.outlier_prior, reports.dump_prior)
    )
    return reports.dump_share * dump / ((1 - reports.dump_share) * usual)


@inlined
def is_censored(reports: Reports, n: int) -> bool:
    return reports.cases[n] <= reports.least[n]


@inlined
def log_factor(reports: Reports, path: Path, n: int) -> float:
    total = reports.offset[n] + predictor(reports.design, path.coefficients, n)
    if len(path.log_share):
        total += path.log_share[reports.signal[n], reports.period[n]]
        total += predictor(reports.testing, path.elasticity, n)
    return total


@inlined
def noise_place(signal: int) -> int:
    """Of its κ, among the hyperparameters."""
    return COUNTING + signal if signal else NOISE


@inlined
def noise_of(reports: Reports, hyper: Floats, n: int) -> float:
    """What ω multiplies."""
    return hyper[noise_place(reports.signal[n])] * reports.noise[n]


@inlined
def _sum(reports: Reports, counts: Floats, n: int) -> float:
    return weighted_sum(reports.shares[n], reports.reach[n], counts, reports.period[n])


@inlined
def log_expected(reports: Reports, path: Path, counts: Floats, n: int) -> float:
    return math.log(_sum(reports, counts, n)) + log_factor(reports, path, n)


@inlined
def variance_of(reports: Reports, hyper: Floats, outlier: float, n: int) -> float:
    learned = hyper[COUNTING] * reports.counting[n] + outlier * noise_of(reports, hyper, n)
    return learned + reports.fixed_variance[n]


@compiled
def log_likelihood(reports: Reports, log_mean: float, variance: float, n: int) -> float:
    if not is_censored(reports, n):
        return log_normal(math.log(reports.cases[n]) - log_mean, variance)
    score = (math.log(reports.least[n]) - log_mean) / math.sqrt(variance)
    if score > -30:
        return math.log(math.erfc(-score / math.sqrt(2)) / 2)
    return -score * score / 2 - math.log(-score * math.sqrt(2 * math.pi)) - 1 / score**2


@inlined
def log_outlier_prior(reports: Reports, outlier: float) -> float:
    """Up to a constant, as a density in ln ω."""
    logarithm = math.log(outlier)
    usual = reports.outlier_prior[0] * logarithm + reports.outlier_prior[1] / outlier
    dump = reports.dump_prior[0] * logarithm + reports.dump_prior[1] / outlier
    return math.log(math.exp(-usual) + reports.dump_weight * math.exp(-dump))


@inlined
def log_outlier_constant(reports: Reports) -> float:
    """What `log_outlier_prior` leaves out."""
    shape, scale = reports.outlier_prior
    return math.log1p(-reports.dump_share) + shape * math.log(scale) - math.lgamma(shape)


@inlined
def draw_outlier(reports: Reports, rng: Generator) -> float:
    """ω from its prior."""
    dump = rng.random() < reports.dump_share
    shape, scale = reports.dump_prior if dump else reports.outlier_prior
    return scale / rng.standard_gamma(shape)


@inlined
def log_density(reports: Reports, state: State, counts: Floats) -> float:
    """Of the reports and of ω."""
    total = 0.0
    for n, outlier in enumerate(state.outlier):
        total += log_outlier_prior(reports, outlier) - math.log(outlier)
        if reports.reach[n]:
            mean = log_expected(reports, state.path, counts, n)
            total += log_likelihood(reports, mean, variance_of(reports, state.hyper, outlier, n), n)
    return total


@inlined
def linearise(reports: Reports, counts: Floats, work: Workspace) -> None:
    for n, w in enumerate(reports.period):
        if reports.reach[n]:
            total = _sum(reports, counts, n)
            set_slopes(work.reports, n, reports.shares[n], reports.reach[n], counts, w, 1 / total)
            work.log_expected[n] = math.log(total)


@compiled
def set_precisions(reports: Reports, state: State, first: int, stop: int, work: Workspace) -> None:
    """For the reports of these periods; as in the functions below."""
    for n in range(work.first_report[first], work.first_report[stop]):
        work.reports.precision[n] = 1 / variance_of(reports, state.hyper, state.outlier[n], n)


@inlined
def compare(
    reports: Reports, centre: Floats, first: int, stop: int, set_misfits: bool, work: Workspace
) -> float:
    """The log of the exact terms over the linearised, at the proposed path and `work.counts`."""
    path, rows, log_ratio = work.path, work.reports, 0.0
    for n in range(work.first_report[first], work.first_report[stop]):
        reach = reports.reach[n]
        misfit = work.log_expected[n] + work.report_curvature[n] - work.seen[n]
        misfit += log_factor(reports, path, n)
        misfit += linear_change(rows, n, reach, path.log_count, centre, reports.period[n])
        if set_misfits:
            rows.misfit[n] = misfit
        if reach > 1:
            exact = log_expected(reports, path, work.counts, n) - work.seen[n]
            log_ratio += rows.precision[n] * (misfit**2 - exact**2) / 2
    return log_ratio


@compiled
def draw_unseen(reports: Reports, state: State, work: Workspace, rng: Generator) -> None:
    """Give each censored report a value, which makes its row Gaussian too."""
    for n, w in enumerate(reports.period):
        if reports.reach[n] and is_censored(reports, n):
            exponentiate(state.path.log_count, w + 1 - reports.reach[n], w + 1, work.counts)
            mean = log_expected(reports, state.path, work.counts, n)
            work.seen[n] = draw_censored(reports, mean, 1 / work.reports.precision[n], n, rng)


@inlined
def draw_censored(reports: Reports, mean: float, variance: float, n: int, rng: Generator) -> float:
    """A normal value, given that it is below the least report. Far out, by Robert's method."""
    sd = math.sqrt(variance)
    edge = (mean - math.log(reports.least[n])) / sd
    if not math.isfinite(edge):
        return math.nan
    rate = (edge + math.sqrt(edge * edge + 4)) / 2
    while True:
        if edge < 0:
            score = rng.standard_normal()
            fits = score > edge
        else:
            score = edge + rng.standard_exponential() / rate
            fits = (score - rate) ** 2 <= 2 * rng.standard_exponential()
        if fits:
            return mean - sd * score
