"""Each move of the latent kernel, on four or five weeks, against quadrature.

The model has some twenty dimensions, so the rule is Sobol's, over the prior. Reports are noisy and
far apart, so that the linearised model is poor, and a missing correction shows.
"""

from functools import cache

import numpy as np
import pytest
from scipy import special, stats

from bayes_rt.samplers.chain import Schedule
from bayes_rt.samplers.latent import LatentChain
from bayes_rt.samplers.latent.hyperparameters import DIRECTIONS
from tests.helpers import ERRORS, errors_from
from tests.samplers.latent_cases import (
    changed,
    dimensions,
    report_laws,
    run_forwards,
    target_of,
    with_two_signals,
)

TARGETS = {
    "a stiff renewal and a spike": target_of([50, 190, 45, 20], [1] * 4, [2000] * 4, 50),
    "a loose renewal and a surprise": changed(
        target_of([8, 8, 8, 60], [1] * 4, [8] * 4, 8),
        bends={"smoothing_prior": (6.0, 0.15), "turn_prior": (1.0, 1.0)},
    ),
    "a surprising zero": changed(
        target_of([9, 8, 0, 9], [1] * 4, [8] * 4, 8), reports={"counting": np.full(4, 0.05)}
    ),
    "suppressed reports": changed(
        target_of([30, 5, 12, 5], [1] * 4, [15] * 4, 20),
        reports={"least": np.array([0.5, 9.5, 0.5, 19.5])},
    ),
    "zeros, a seed and a long report": target_of(
        [3, 0, 0, 0, 14], [1, 1, 0, 0, 2], [3, 2, 0, 4, 6], 3
    ),
    "a sum that may lie in any of three weeks": changed(
        target_of([20, 0, 0, 150], [1, 0, 0, 3], [8] * 4, 20), bends={"smoothing_prior": (6.0, 0.6)}
    ),
    "a step in R, and a factor on a report": changed(
        target_of(
            *([50, 150, 25, 14], [1] * 4, [500] * 4, 50),
            on_R=[[0, 0], [0, 0], [0.6, 0], [1, 0]],
            on_reports=[[0, 0], [0, 1], [0, 0], [0, -0.3]],
        ),
        bends={"damping_prior": (2.0, 1.0), "first_sd": 0.5},
    ),
    "a strong covariate between two loose reports": changed(
        target_of(
            *([30, 0, 0, 90], [1, 0, 0, 1], [500] * 4, 30),
            on_R=[[0], [1.5], [-1], [2]],
            on_reports=[[0]] * 4,
        ),
        bends={"smoothing_prior": (6.0, 0.1)},
        reports={"counting": np.full(4, 0.5)},
    ),
    "two signals with drifting shares, and tests": with_two_signals(
        target_of([20, 16, 60, 17, 24, 35], [1, 1, 1, 1, 1, 2], [100] * 3, 20, [1, 1, 2, 2, 3, 3]),
        signal=[0, 1] * 3,
        testing=[0, 0, 0.5, 0, -0.3, 0],
    ),
    "two signals that disagree": target_of(
        *([20, 70, 22, 25, 45], [1, 1, 1, 1, 2], [100] * 3, 20),
        periods=[1, 2, 2, 3, 3],
        on_R=[[0]] * 3,
        on_reports=[[0], [0], [1], [0], [1]],
    ),
}
# Beside the move under test, the others are made seldom, so that the chain goes everywhere.
SELDOM = dict.fromkeys(("window", *DIRECTIONS, "carry_signals"), 5)
SCHEDULES = {
    "windows": SELDOM | {"window": 1},
    "carry": SELDOM | dict.fromkeys((*DIRECTIONS, "carry_coefficients", "carry_signals"), 1),
    "coefficients": SELDOM | {"carry_coefficients": 1},
    "jump": SELDOM | {"jump": 1},
    "walk": SELDOM | {"walk": 1, "conjugate": 1},
}
_SCRAMBLES, _POINTS = 12, 2**18
_BATCH = 2**12  # points that stay in the processor's cache


def features(values):
    """Bounded, since the logarithms have heavy tails."""
    size = len(values["R"])
    logs = [np.log(values[k]).reshape(size, -1) for k in sorted(values) if k != "coefficient"]
    logs += [values["coefficient"], values["coefficient"] ** 2]
    paths = np.log(np.c_[values["R"], values["true_count"]])
    return np.arctan(np.column_stack([*logs, np.diff(paths) ** 2]) / 2)


def weighted_sums(target, uniforms):
    """Of 1, and of each feature, with the likelihood as the weight."""
    values, weight = run_forwards(target, uniforms), 1.0
    for w, mean, sd in report_laws(target, values):
        count, least = target.reports.cases[w], target.reports.least[w]
        score = (np.log(max(count, least)) - mean) / sd
        weight = weight * (np.exp(-(score**2) / 2) / sd if count > least else special.ndtr(score))
    kept = (weight > 0) & np.isfinite(values["true_count"] * values["R"]).all(axis=1)
    values = {name: value[kept] for name, value in values.items()}
    return np.r_[weight[kept].sum(), weight[kept] @ features(values)]


@cache
def moments(name):
    """The features' posterior means, and their errors, from the scatter between scrambles."""
    target, estimates = TARGETS[name], []
    for seed in range(_SCRAMBLES):
        sobol = stats.qmc.Sobol(dimensions(target), seed=seed)
        batches = (sobol.random(_BATCH) + 2.0**-31 for _ in range(_POINTS // _BATCH))
        sums = sum(weighted_sums(target, uniforms) for uniforms in batches)
        estimates.append(sums[1:] / sums[0])
    return np.mean(estimates, axis=0), stats.sem(estimates)


def chain_of(target, start, every, rng):
    sizes = {"coefficient": len(target.coefficient_sd)}
    return LatentChain(target, start, Schedule(every, 1), rng, sizes)


def chains_of(target, every):
    start = {
        "true_count": target.reports.typical_count / 2,
        "smoothing": 15,
        "damping": 0.5,
        "noise": 0.03,
    }
    streams = np.random.default_rng(7).spawn(4)
    return [chain_of(target, start, every, rng) for rng in streams]


# The other moves treat these like any target.
ONLY = {
    "a surprising zero": ["windows"],
    "a sum that may lie in any of three weeks": ["jump"],
    "a strong covariate between two loose reports": ["windows", "coefficients"],
}
CASES = [
    (name, move)
    for name, target in TARGETS.items()
    for move in ONLY.get(name, SCHEDULES)
    if move != "coefficients" or len(target.coefficient_sd)
]


@pytest.mark.parametrize(("name", "move"), CASES)
@pytest.mark.slow
def test_each_move_keeps_the_posterior(name, move):
    # With seldom windows, the zeros' tail is reached too seldom to trust a short run's error.
    sweeps = 60 if move == "jump" and 0 in TARGETS[name].reports.cases else 10
    draws = []
    for chain in chains_of(TARGETS[name], SCHEDULES[move]):
        chain.advance(200, 10, tune=True)
        values = chain.named(chain.advance(6000, sweeps).values)
        if further := [values.pop(k)[:, 0] for k in values.keys() & {"signal_outlier_scale"}]:
            values["outlier_scale"] = np.dstack([values["outlier_scale"], *further]).reshape(
                6000, -1
            )
        draws.append(features(values))
    assert errors_from(np.array(draws), *moments(name)) < ERRORS + 0.5  # its error is a t's


@pytest.mark.parametrize("move", ["windows", "carry"])
@pytest.mark.slow
def test_so_do_the_moves_for_a_delay_that_hides_chance(move, monkeypatch):
    monkeypatch.setattr("bayes_rt.samplers.latent.reports.hides_chance", lambda reports: True)
    monkeypatch.setitem(SCHEDULES, move, SCHEDULES[move] | {"carry_again": 2})
    test_each_move_keeps_the_posterior("zeros, a seed and a long report", move)


def test_nothing_adapts_once_tuning_has_ended():
    chain = chains_of(next(iter(TARGETS.values())), dict.fromkeys(LatentChain.parts, 1))[0]

    def settings():
        return {k: v.tolist() for k, v in chain.tuning._asdict().items() if k != "gain"}

    first = settings()
    chain.advance(50, 1, tune=True)
    tuned = settings()
    chain.advance(50, 1)
    assert all(tuned[name] != first[name] for name in tuned)
    assert settings() == tuned


@pytest.mark.parametrize("level", [3, 3000])
@pytest.mark.slow
def test_ranks_are_uniform(level):
    """Simulation-based calibration, of the paths, an effect and every hyperparameter."""
    rng, size, draws = np.random.default_rng(level), 7, 19
    covers = [1, 1, 1, 0, 2, 1, 1]
    effects = {"on_R": np.c_[np.arange(size) > 3], "on_reports": np.zeros((size, 1))}
    target = target_of([0] * size, covers, [level] * size, level, **effects)
    target = changed(target, bends={"smoothing_prior": (4.0, 0.1)})
    truths = run_forwards(target, rng.random((900, dimensions(target))))
    solved = np.isfinite(truths["true_count"]).all(axis=1)  # the prior is cut off at the others
    truths = {name: value[solved] for name, value in truths.items()}
    cases = np.zeros((solved.sum(), size))
    for w, mean, sd in report_laws(target, truths):
        cases[:, w] = np.exp(np.clip(rng.normal(mean, sd), -100, 100))

    ranks = []
    for index, reports in enumerate(cases * (cases > 0.5)):
        start = {"true_count": level, "smoothing": 40, "damping": 0.5, "noise": 0.03}
        every = dict.fromkeys(LatentChain.parts, 1)
        chain = chain_of(changed(target, reports={"cases": reports}), start, every, rng)
        chain.advance(1, 150, tune=True)
        values = chain.named(chain.advance(draws, 10).values)
        ranks.append(np.column_stack([values[k] < v[index] for k, v in truths.items()]).sum(axis=0))

    histograms = [np.bincount(column // 2, minlength=10) for column in np.array(ranks).T]
    least_p = min(stats.chisquare(histogram).pvalue for histogram in histograms)
    assert least_p * len(histograms) > 1e-3


def test_cases_move_within_a_sum_and_keep_it():
    chain = chains_of(TARGETS["a sum that may lie in any of three weeks"], {"jump": 1})[0]
    summed = chain.named(chain.advance(200, 1).values)["true_count"][:, 1:]
    assert summed.sum(axis=1) == pytest.approx(summed[0].sum())
    assert np.log(summed).std(axis=0).min() > 0.1
