import numpy as np
import pymc as pm
import pytest
from scipy import stats

import bayes_rt as rt
from tests.helpers import ERRORS, WAVE, weekly

PATH = np.array([1.2, 1.0, 1.1, 0.7])


def logp(distribution, value):
    return pm.logp(distribution, value).eval(mode="FAST_COMPILE")


def test_an_anchored_path_has_laplace_steps():
    steps = np.diff([0.9, 1.0, *PATH], 2)
    expected = stats.laplace(scale=4 / 30).logpdf(steps).sum()
    assert logp(rt.LaplaceAR2.dist(30, anchors=(0.9, 1), shape=4), PATH) == pytest.approx(expected)


def test_a_free_path_is_flat_at_first_and_its_first_slope_is_stationary():
    slopes = np.diff(PATH)
    expected = stats.laplace(scale=4 / (30 * 0.8)).logpdf(slopes[0])
    expected += stats.laplace(scale=4 / 30).logpdf(slopes[1:] - 0.6 * slopes[:-1]).sum()
    assert logp(rt.LaplaceAR2.dist(30, 0.6, shape=4), PATH) == pytest.approx(expected)


def test_a_restart_makes_two_separate_paths():
    joined = rt.LaplaceAR2.dist(30, 0.6, restarts=np.arange(8) == 4, shape=8)
    single = logp(rt.LaplaceAR2.dist(30, 0.6, shape=4), PATH)
    assert logp(joined, np.r_[PATH, PATH + 5]) == pytest.approx(2 * single)


def test_a_path_must_be_positive():
    assert logp(rt.LaplaceAR2.dist(30, shape=4), PATH - 0.8) == -np.inf


def test_drawn_paths_have_laplace_steps():
    paths = pm.draw(rt.LaplaceAR2.dist(400, 0.5, (5, 5.2), shape=(2000, 3)), random_seed=1)
    slopes = np.diff(np.c_[np.tile([5, 5.2], (2000, 1)), paths])
    steps = (slopes[:, 1:] - 0.5 * slopes[:, :-1]).ravel()
    assert stats.kstest(steps, stats.laplace(scale=4 / 400).cdf).pvalue > 1e-3


DAMPINGS, ANCHORS = np.array([0.0, 0.5, 1.0]), np.array([[1.0, 1.1], [2.0, 2.0], [3.0, 2.8]])
BATCHES = {
    "damping": (DAMPINGS, ANCHORS[0]),
    "anchors": (0.5, ANCHORS),
    "both": (DAMPINGS, ANCHORS),
    "a pair of vectors": (0.5, tuple(ANCHORS.T)),
}


@pytest.mark.parametrize("shape", [None, (3, 4)], ids=str)
@pytest.mark.parametrize(("damping", "anchors"), BATCHES.values(), ids=BATCHES)
def test_a_batch_of_paths_is_so_many_single_ones(damping, anchors, shape):
    with pm.Model() as model:
        paths = rt.LaplaceAR2("R", np.full(4, 4e4), damping, anchors, shape=shape)
    assert model.initial_point()["R_log__"].shape == (3, 4)

    pairs = np.transpose(anchors) if isinstance(anchors, tuple) else anchors
    rows = list(zip(np.broadcast_to(damping, 3), np.broadcast_to(pairs, (3, 2)), strict=True))
    singles = np.array([logp(rt.LaplaceAR2.dist(4e4, *row, shape=4), PATH) for row in rows])
    assert logp(paths, np.tile(PATH, (3, 1))) == pytest.approx(singles)
    assert logp(paths, PATH) == pytest.approx(singles)
    total = model.compile_logp(jacobian=False, mode="FAST_COMPILE")
    assert total({"R_log__": np.log(np.tile(PATH, (3, 1)))}) == pytest.approx(sum(singles))

    trends = [b + (b - a) * np.cumsum(rho ** np.arange(1, 5)) for rho, (a, b) in rows]
    drawn = pm.draw(paths, random_seed=1, mode="FAST_COMPILE")
    assert drawn == pytest.approx(np.array(trends), abs=0.01)


def test_anchors_must_be_pairs():
    with pytest.raises(rt.InputError, match="two anchors"):
        rt.LaplaceAR2.dist(30, anchors=(1, 1, 1), shape=4)


def test_scaled_poisson_density_is_close_to_poissons_and_finite_at_zero():
    smooth = logp(rt.ScaledPoisson.dist(500, 5), np.array([450.0, 0.0]))
    assert smooth[0] == pytest.approx(stats.poisson(100).logpmf(90) - np.log(5), abs=2e-3)
    assert smooth[1] == pytest.approx(-np.log(5 * np.pi) / 2 - 100)
    assert logp(rt.ScaledPoisson.dist(500, 5, weight=0.5), 450.0) == pytest.approx(smooth[0] / 2)


def test_scaled_poisson_draws():
    draws = pm.draw(rt.ScaledPoisson.dist(500, 5, shape=4000), random_seed=1)
    assert (draws % 5 == 0).all()
    assert abs(draws.mean() - 500) < ERRORS * np.sqrt(2500 / 4000)
    assert abs(draws.var() / 2500 - 1) < ERRORS * np.sqrt(2 / 4000)


@pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
@pytest.mark.filterwarnings("error:.*(object mode|implicitly frozen)")
@pytest.mark.parametrize("model", ["hebdo", "robust"])
def test_pymcs_usual_calls_work_on_a_fit(model):
    counts = weekly([*WAVE[:9], np.nan, *WAVE[10:]])
    fit = rt.fit(counts, model=model, chains=2, draws=100, seed=1)
    with fit.model:
        replicas = pm.sample_posterior_predictive(fit.idata, random_seed=1, progressbar=False)
        pm.compute_log_likelihood(fit.idata, progressbar=False)
    observed = fit.idata.observed_data["cases"]
    assert counts.index[9] not in observed["report"]
    median = replicas.posterior_predictive["cases"].median(["chain", "draw"])
    assert (abs(median / observed - 1) < 0.15).all()
    assert fit.idata.log_likelihood["cases"].shape == (2, 100, observed.size)
    assert np.isfinite(fit.idata.log_likelihood["cases"]).all()


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"model": "hebdo"}, {"smoothing_shape": 10, "smoothing_rate": 0.1}),
        ({"model": "robust"}, {"anchors": (1, 1)}),
    ],
)
def test_prior_draws_need_proper_priors(options, remedy):
    with rt.build_model(weekly(WAVE), **options), pytest.raises(rt.InputError, match=min(remedy)):
        pm.sample_prior_predictive(50, random_seed=1)
    with rt.build_model(weekly(WAVE), **options, **remedy), pytest.warns(match="drawn again"):
        prior = pm.sample_prior_predictive(50, random_seed=1)
    assert (prior.prior["R"] > 0).all()
    assert (prior.prior_predictive["cases"] >= 0).all()
