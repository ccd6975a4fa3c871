"""Small targets for the latent kernel, and the model run forwards, apart from the kernel.

Running it forwards solves each week's renewal equation, so no Jacobian is written here.
"""

from functools import cache

import numpy as np
from scipy import special, stats

from bayes_rt.samplers.latent import Bends, Renewals, Reports, Shares, Target


def target_of(cases, covers, expected, earlier, periods=None, on_R=None, on_reports=None):
    """One stretch of weeks after its seed. A week with no `expected` is a seed too.

    There is a report for each week, or for each of `periods`. Coefficients have a column in `on_R`
    and in `on_reports`.
    """
    size, covers = len(expected) + 1, np.array(covers)
    on_R = np.zeros((size - 1, 0)) if on_R is None else np.array(on_R, float)
    on_reports = np.zeros((len(cases), 0)) if on_reports is None else np.array(on_reports, float)
    lags = np.tile([0.3, 0.5, 0.2], (size, 1))
    lags[0], lags[1, 1:], lags[2, 2] = 0, (0.7 * earlier, 0), 0.2 * earlier
    expected, order = np.r_[0.0, expected], np.r_[0, np.minimum(np.arange(size - 1), 2)]
    renewals = Renewals(
        reach=(expected > 0) * np.minimum(np.arange(size) + 1, 3),
        lags=lags,
        outside=np.full(size, 0.05 * earlier),
        offset=np.zeros(size),
        gain=np.ones(size),
        level=np.zeros(size),
        design=np.pad(on_R, [(1, 0), (0, 0)]),
        expected=expected,
        seed_mean=np.r_[0, np.full(size - 1, np.log(earlier))],
        fixed_variance=np.where(expected > 0, 0.02, 0.3),
        drift=0.35,
        clustering_prior=(0.2, 0.6),
    )
    reports = Reports(
        period=np.array(periods or range(1, size)),
        signal=np.zeros(len(cases), int),
        testing=np.zeros((len(cases), 0)),
        reach=covers,
        shares=np.array([1.1, 0.7, 1.0]) * (np.arange(3) < covers[:, None]),
        design=on_reports,
        offset=np.zeros(len(cases)),
        cases=np.array(cases, float),
        counting=np.full(len(cases), 1 / earlier),
        noise=np.linspace(0.9, 1.3, len(cases)),
        fixed_variance=np.linspace(0.01, 0.04, len(cases)),
        least=np.full(len(cases), 0.5),
        noise_prior=(np.log(0.03), 0.6),
        counting_prior=(-0.7, 0.7),
        outlier_prior=(1.5, 1.5),
        dump_prior=(1.0, 30.0),
        dump_share=0.1,
        typical_count=2.0 * earlier,
    )
    bends = Bends(order, np.ones(size), 1.0, 30.0, (3.0, 0.2), (2.0, 2.0), (1.0, 1.0))
    sd = np.linspace(0.4, 0.6, on_R.shape[1])
    return Target(np.arange(1, size), np.array([0]), bends, renewals, reports, (sd - 0.3) / 2, sd)


def changed(target, **parts):
    return target._replace(**{k: getattr(target, k)._replace(**v) for k, v in parts.items()})


def with_two_signals(target, signal, testing):
    """Each report is of that `signal`, and each share drifts."""
    size, reports = len(target.periods) + 1, target.reports
    is_step = np.arange(size) > 1
    shares = Shares(
        is_step=is_step,
        level=np.outer(np.arange(size) > 0, [0, -0.3]),
        steps=np.outer(is_step, [1.0, 1.0]),
        fixed_variance=np.where(is_step[:, None], [0.002, 0], [0.01, 0.1]),
        degrees=3.0,
        drift_prior=(np.log(0.08), 0.6),
        noise_prior=(np.log(0.02), 0.6),
    )
    reports = reports._replace(signal=np.array(signal), testing=np.c_[testing].astype(float))
    return target._replace(reports=reports, shares=shares)


def dimensions(target):
    of_signals = 4 + 2 * len(target.periods) if target.shares.level.size else 0
    size = 6 + 3 * len(target.periods) + len(target.reports.period) + len(target.coefficient_sd)
    return size + of_signals


def signals_forwards(shares, uniforms):
    drift, (noise, elasticity) = uniforms[:2], uniforms[2:4]
    drift = np.exp(stats.norm.ppf(drift, *shares.drift_prior))
    logs = []
    for w, own in enumerate(uniforms[4:].reshape(-1, 2, len(noise)), 1):
        scale = np.sqrt(drift**2 * shares.steps[w, :, None] + shares.fixed_variance[w, :, None])
        if shares.is_step[w]:
            # Student's t with three degrees, by interpolation, since the inverse is slow.
            scores = np.linspace(-6, 6, 2401)
            steps = np.interp(special.ndtri(own), scores, student_quantiles(shares.degrees))
            logs.append(logs[-1] + scale * steps)
        else:
            logs.append(shares.level[w, :, None] + scale * special.ndtri(own))
    return {
        "share_drift": drift,
        "signal_noise": np.exp(stats.norm.ppf(noise, *shares.noise_prior))[None],
        "elasticity": elasticity,
        "share": np.exp(np.clip(logs, -50, 50)),
    }


@cache
def student_quantiles(degrees):
    return stats.t.ppf(special.ndtr(np.linspace(-6, 6, 2401)), degrees)


@cache
def log_gamma_quantiles(shape):
    """At normal scores from −8 to 8, 250 to the unit."""
    return np.log(special.gammaincinv(shape, special.ndtr(np.linspace(-8, 8, 4001))))


def run_forwards(target, uniforms):
    """The prior's variables at these uniforms, a row each; X is NaN where it has no solution."""
    size, uniforms = len(target.periods), np.ascontiguousarray(uniforms.T)
    of_signals = {}
    if target.shares.level.size:
        own, uniforms = np.split(uniforms, [4 + 2 * size])
        of_signals = signals_forwards(target.shares, own)
    smoothing, damping, noise, clustering, counting, earlier = uniforms[:6]
    turn, bend, chance = uniforms[6 : 6 + 3 * size].reshape(3, size, -1)
    outlier, coefficient = np.split(uniforms[6 + 3 * size :], [len(target.reports.period)])
    bends, renewals, reports = target.bends, target.renewals, target.reports
    damping = damping ** (1 / bends.damping_prior[0])  # Beta(a, 1)

    def lognormal(uniform, prior):
        return np.exp(prior[0] + prior[1] * special.ndtri(uniform))

    def gamma(uniform, prior):
        # Interpolated, since the inverse is slow.
        logs, place = log_gamma_quantiles(prior[0]), (special.ndtri(uniform) + 8) * 250
        below = place.astype(int)
        return np.exp(logs[below] + (place - below) * np.diff(logs)[below]) / prior[1]

    share = reports.dump_share
    dump = outlier < share
    precision = np.empty(outlier.shape)
    precision[dump] = gamma(outlier[dump] / share, reports.dump_prior)
    precision[~dump] = gamma((outlier[~dump] - share) / (1 - share), reports.outlier_prior)
    values = {
        "smoothing": gamma(smoothing, bends.smoothing_prior),
        "damping": damping,
        "noise": lognormal(noise, reports.noise_prior),
        "clustering": lognormal(clustering, renewals.clustering_prior),
        "counting": lognormal(counting, reports.counting_prior),
        "earlier_scale": lognormal(earlier, (0, renewals.fixed_variance[0] ** 0.5))[None],
        "turn_scale": gamma(turn, bends.turn_prior),
        "outlier_scale": 1 / precision,
        "coefficient": stats.norm.ppf(
            coefficient.T, target.coefficient_mean, target.coefficient_sd
        ).T,
    }
    steps = 4 * stats.laplace.ppf(bend) / (values["smoothing"] * values["turn_scale"])
    r = [bends.first_sd * special.ndtri(bend[0])]
    r.append(r[0] + steps[1] / np.sqrt(1 - damping**2))
    for step in steps[2:]:
        r.append(r[-1] + damping * (r[-1] - r[-2]) + step)
    r = np.where(np.abs(r) <= bends.bound, r, np.nan) + renewals.design[1:] @ values["coefficient"]
    R, X = np.exp(r), [0, values["earlier_scale"][0]]
    for w, score in enumerate(special.ndtri(chance), 1):
        if not renewals.expected[w]:
            X.append(np.exp(renewals.seed_mean[w] + renewals.fixed_variance[w] ** 0.5 * score))
            continue
        variance = np.log1p(values["clustering"] / renewals.expected[w])
        sd = np.sqrt(variance + renewals.fixed_variance[w])
        ratio = R[w - 1] * np.exp(sd * score - renewals.drift * variance)
        own, last, before = renewals.lags[w]
        others = last * X[-1] + before * X[-2] + renewals.outside[w]
        X.append(np.where(ratio * own < 1, ratio * others / (1 - ratio * own), np.nan))
    return {
        name: value.T
        for name, value in (values | of_signals | {"R": R, "true_count": np.array(X[2:])}).items()
    }


def report_laws(target, values):
    """For each report: its row, and the mean and sd of its logarithm."""
    reports = target.reports
    for n in np.flatnonzero(reports.reach):
        lags = np.arange(reports.reach[n])
        mean = np.log(
            values["true_count"][:, reports.period[n] - 1 - lags] @ reports.shares[n, lags]
        )
        signal = reports.signal[n]
        if "share" in values:
            mean += np.log(values["share"][:, signal, reports.period[n] - 1])
            mean += values["elasticity"] * reports.testing[n, 0]
        noise = values["signal_noise"][:, 0] if signal else values["noise"]
        variance = noise * values["outlier_scale"][:, n] * reports.noise[n]
        variance += values["counting"] * reports.counting[n] + reports.fixed_variance[n]
        yield n, mean + values["coefficient"] @ reports.design[n], np.sqrt(variance)
