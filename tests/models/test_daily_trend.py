"""A fit by day: as smooth as a calm series allows, and quick to turn."""

import numpy as np
import pytest

import bayes_rt as rt
from bayes_rt.synthetic import coverage, interval_score
from tests.helpers import assert_drawn_from_its_model, daily, epidemic, quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
DELAY = rt.Delay.gamma(6, 3)
SHORT = {"period": "day", "chains": 2, "draws": 200}


def reported(R, rng, level=200):
    """The last 70 days, counted after the delay, with 20% noise."""
    cases = np.asarray(epidemic(R, rng, level), float)
    counted = np.convolve(cases, DELAY.daily)[len(cases) - 70 : len(cases)]
    return daily(rng.poisson(counted * rng.gamma(25, 1 / 25, 70)))


def prior_median(count, delay=DELAY):
    fit = quick_fit(daily([count] * 42), delay=delay, period="day", draws=10, tune=0)
    return fit.priors.loc["smoothing", "median"]


def test_few_cases_get_a_looser_prior():
    assert prior_median(3000) == prior_median(300)
    assert prior_median(4) / prior_median(300) == pytest.approx(0.2, rel=0.15)


def test_the_prior_is_the_steadier_the_more_a_delay_blurs():
    undelayed = prior_median(300, None)
    assert undelayed == pytest.approx(200 * np.log(2)) == prior_median(4, None)
    assert prior_median(300, rt.Delay.from_weights([0, 0, 1])) == pytest.approx(undelayed)
    assert undelayed < prior_median(300, rt.Delay.gamma(2, 1)) < prior_median(300)


@pytest.mark.pymc
def test_the_delayed_prior_is_the_same_in_pymc_and_keeps_its_names():
    fit = quick_fit(daily([300] * 28), delay=DELAY, period="day", draws=10, tune=0)
    assert fit.priors.loc["damping", "median"] == pytest.approx(0.5**0.5)
    assert_drawn_from_its_model(fit)
    assert "damping_interval__" in [each.name for each in fit.model.value_vars]
    assert len(rt.BlockGibbs(model=fit.model).vars) == len(fit.model.free_RVs)


def test_whole_paths_are_accepted_though_a_delay_hides_their_chance():
    """Without the sums' curvature, the carried path is rejected about twice as often."""
    counts = reported(np.ones(95), np.random.default_rng(0))
    fit = quick_fit(counts, delay=DELAY, priors={"clustering": 25.0}, **SHORT)
    assert fit.idata.sample_stats["accept_carry"].mean() > 0.92


def test_no_chain_runs_off_to_a_clustering_that_it_cannot_leave():
    counts = reported(np.exp(0.3 * np.sin(np.arange(95) / 12)), np.random.default_rng(0))
    fit = quick_fit(counts, delay=DELAY, period="day", chains=60, tune=60, draws=10)
    # One draw in 140 from the prior is over 100, and one in 3,000 over 300. Lost chains go further.
    assert fit.idata.posterior["clustering"].median("draw").max() < 300


@pytest.mark.slow
@pytest.mark.parametrize(("before", "after", "most"), [(1.0, 1.0, 0.2), (1.35, 0.8, 0.55)])
def test_calm_series_are_sharp_and_steps_are_covered(before, after, most):
    rng, R, ends = np.random.default_rng(1), np.where(np.arange(95) < 55, before, after), []
    for _ in range(24):  # a calm series scores about 0.17, with an sd of 0.04
        counts = reported(R, rng, 200 / before**4)
        table = quick_fit(counts, delay=DELAY, **SHORT).summary().set_index("end")
        ends.append(np.c_[R[-56:], table.loc[counts.index[-56:], ["lower", "upper"]]])
    ends = np.concatenate(ends).astype(float).T
    assert coverage(*ends) > 0.9
    assert interval_score(*ends) < most
