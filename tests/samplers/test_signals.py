"""With further signals, the kernel, the step and a pool's kernel agree with PyMC."""

import numpy as np
import pymc as pm
import pytensor
import pytest

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.models.pool import assembly
from bayes_rt.posterior.result import posterior_of
from bayes_rt.synthetic.paths import draw_path
from bayes_rt.synthetic.signals import DELAYS, signals
from tests.helpers import ERRORS, errors_between
from tests.samplers.peers import assert_same_posterior, fit_by_nuts, sample_by

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")]
COUNTS, _ = signals(np.full(49, 1.05), 300, np.random.default_rng(1), 1 + np.arange(49) / 60)
ADMISSIONS = {"admissions": rt.Signal(COUNTS["admissions"], rt.Delay.gamma(3, 2))}


@pytest.mark.parametrize(("period", "start"), [("week", 7), ("day", 35)])
def test_the_kernel_agrees_with_nuts(period, start):
    # Under wider priors, NUTS cannot follow the steps of the shares and the bends into their necks.
    priors = {
        "share_drift": pm.LogNormal.dist(np.log(0.06), 0.4),
        "smoothing": pm.Gamma.dist(10, 10 / 60),
        "turn_scale": pm.Gamma.dist(8, 8),
    }
    options = {"period": period, "start": COUNTS.index[start], "seed": 1, "priors": priors}
    options |= {"signals": ADMISSIONS, "tests": COUNTS["tests"]}
    ours = rt.fit(COUNTS["cases"], **options).idata.posterior
    theirs = fit_by_nuts(COUNTS["cases"], ours, 500, **options).idata.posterior
    assert_same_posterior(ours, theirs)


def test_a_report_that_may_be_an_outlier_passes_often_between_the_two_readings():
    rng = np.random.default_rng(7)
    counts, _ = signals(draw_path("wave", 182, COVID_19.mean, rng), 2000, rng)
    further = {name: rt.Signal(counts[name], delay) for name, delay in DELAYS.items()}
    posterior = posterior_of(rt.fit(counts["cases"], signals=further, draws=1000, seed=1))
    outlying = (posterior.draws["signal_outlier_scale"][:, :, 1, 23] > 7).mean()
    assert 0.3 < outlying < 0.8
    assert posterior.mixing.loc["signal_outlier_scale", "ess_bulk"].min() > 400


@pytest.mark.pymc
def test_the_step_samples_a_model_with_signals():
    options = {"signals": ADMISSIONS, "tests": COUNTS["tests"]}
    fit = rt.fit(COUNTS["cases"], seed=1, **options)
    with rt.build_model(COUNTS["cases"], **options) as model:
        step = rt.BlockGibbs()
        assert len(step.vars) == len(model.free_RVs)
        idata = sample_by(step, 300, tune=100, random_seed=1)
        drawn = pm.draw(model["share"], 3, random_seed=1, mode="FAST_COMPILE")
    assert drawn.shape == (3, 2, 7)
    assert errors_between(idata.posterior["share"], fit.idata.posterior["share"]) < ERRORS
    assert len(fit.with_posterior(idata).summary(signal="admissions")) == 7


def test_a_pool_with_signals_has_pymcs_density_and_its_shifts_keep_it():
    regions = {
        k: signals(np.ones(56), 400, np.random.default_rng(n)).counts for n, k in enumerate("AB")
    }
    cases, admissions, tests = (
        regions["A"][[]].assign(**{k: own[name] for k, own in regions.items()})
        for name in ("cases", "admissions", "tests")
    )
    given = {"admissions": rt.Signal(admissions, rt.Delay.gamma(6, 3))}
    fits = rt.fit_regions(cases, signals=given, tests=tests, pool=True, seed=1, draws=10)
    pool = {name: posterior_of(fit).ensemble.middle for name, fit in fits.items()}
    model, rng = assembly.graph(pool, transformed=False), np.random.default_rng(1)
    logp = model.compile_fn(model.logp(sum=False), mode=pytensor.Mode("py", None))
    starts = assembly.starts(pool, 4, rng)
    gaps = [
        sum(map(np.sum, logp(own))) - assembly.chain(pool, "gibbs", own, rng).log_density()
        for own in starts
    ]
    assert np.ptp(gaps) < 1e-4

    # Where a shift ignored the further reports, they would be fitted worse than they can be.
    shifted = []
    for repeats in (1, 8):
        chains = [assembly.chain(pool, "gibbs", own, rng) for own in starts]
        for chain in chains:
            chain.repeats[:] = repeats
            chain.advance(100, 2, tune=True)
        named = [chain.named(chain.advance(1000, 2).values) for chain in chains]
        logs = np.log([own["A::true_count"] * own["A::share"][:, 1] for own in named])
        shifted.append(np.dstack([logs, np.diff(logs) ** 2]))
    assert errors_between(*shifted) < ERRORS
