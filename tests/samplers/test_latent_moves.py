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
from tests.samplers.latent_cases import dimensions, report_laws, run_forwards, target_of

TARGETS = {
    "a stiff renewal and a spike": target_of([50, 190, 45, 20], [1] * 4, [2000] * 4, 50),
    "a loose renewal and a surprise": target_of(
        [8, 8, 8, 60], [1] * 4, [8] * 4, 8, smoothing_prior=(6.0, 0.15), turn_prior=(1.0, 1.0)
    ),
    "a surprising zero": target_of([9, 8, 0, 9], [1] * 4, [8] * 4, 8, counting=np.full(5, 0.05)),
    "zeros, a seed and a long report": target_of(
        [3, 0, 0, 0, 14], [1, 1, 0, 0, 2], [3, 2, 0, 4, 6], 3
    ),
}
# Beside the move under test, the others are made seldom, so that the chain goes everywhere.
SELDOM = dict.fromkeys(("hamiltonian", *DIRECTIONS), 5)
SCHEDULES = {
    "windows": SELDOM | {"hamiltonian": 1},
    "carry": SELDOM | dict.fromkeys(DIRECTIONS, 1),
    "jump": SELDOM | {"jump": 1},
    "walk": SELDOM | {"walk": 1, "conjugate": 1},
}
_SCRAMBLES, _POINTS = 12, 2**18
_BATCH = 2**12  # points that stay in the processor's cache


def features(values):
    """Bounded, since the logarithms have heavy tails."""
    logs = [np.log(values[name]).reshape(len(values["R"]), -1) for name in sorted(values)]
    paths = np.log(np.c_[values["R"], values["true_count"]])
    return np.arctan(np.column_stack([*logs, np.diff(paths) ** 2]) / 2)


def weighted_sums(target, uniforms):
    """Of 1, and of each feature, with the likelihood as the weight."""
    values, weight = run_forwards(target, uniforms), 1.0
    for w, mean, sd in report_laws(target, values):
        count = target.cases[w]
        score = (np.log(count or 0.5) - mean) / sd
        weight = weight * (np.exp(-(score**2) / 2) / sd if count else special.ndtr(score))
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


def chains_of(target, every):
    start = {"true_count": target.typical_count / 2, "smoothing": 15, "damping": 0.5, "noise": 0.03}
    streams = np.random.default_rng(7).spawn(4)
    return [LatentChain(target, start, Schedule(every, 1), rng) for rng in streams]


# Only the windows treat a surprising zero in a way of their own.
CASES = [(n, m) for n in TARGETS for m in SCHEDULES if n != "a surprising zero" or m == "windows"]


@pytest.mark.parametrize(("name", "move"), CASES)
def test_each_move_keeps_the_posterior(name, move):
    # With seldom windows, the zeros' tail is reached too seldom to trust a short run's error.
    sweeps = 60 if move == "jump" and 0 in TARGETS[name].cases[1:] else 10
    draws = []
    for chain in chains_of(TARGETS[name], SCHEDULES[move]):
        chain.advance(200, 10, tune=True)
        draws.append(features(chain.named(chain.advance(6000, sweeps).values)))
    assert errors_from(np.array(draws), *moments(name)) < ERRORS + 0.5  # its error is a t's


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
def test_ranks_are_uniform(level):
    """Simulation-based calibration, of the paths and of every hyperparameter."""
    rng, size, draws = np.random.default_rng(level), 7, 19
    covers = [1, 1, 1, 0, 2, 1, 1]
    target = target_of([0] * size, covers, [level] * size, level, smoothing_prior=(4.0, 0.1))
    truths = run_forwards(target, rng.random((900, dimensions(target))))
    solved = np.isfinite(truths["true_count"]).all(axis=1)  # the prior is cut off at the others
    truths = {name: value[solved] for name, value in truths.items()}
    cases = np.zeros((solved.sum(), size + 1))
    for w, mean, sd in report_laws(target, truths):
        cases[:, w] = np.exp(np.clip(rng.normal(mean, sd), -100, 100))

    ranks = []
    for index, reports in enumerate(cases * (cases > 0.5)):
        start = {"true_count": level, "smoothing": 40, "damping": 0.5, "noise": 0.03}
        schedule = Schedule(dict.fromkeys(LatentChain.parts, 1), 1)
        chain = LatentChain(target._replace(cases=reports), start, schedule, rng)
        chain.advance(1, 150, tune=True)
        values = chain.named(chain.advance(draws, 10).values)
        ranks.append(np.column_stack([values[k] < v[index] for k, v in truths.items()]).sum(axis=0))

    histograms = [np.bincount(column // 2, minlength=10) for column in np.array(ranks).T]
    least_p = min(stats.chisquare(histogram).pvalue for histogram in histograms)
    assert least_p * len(histograms) > 1e-3
