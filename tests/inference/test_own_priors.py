"""Priors of the user's own: read, sampled, drawn from and judged."""

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from scipy import special, stats

import bayes_rt as rt
from bayes_rt.models.own_priors import read_priors
from bayes_rt.posterior.result import posterior_of
from tests.helpers import (
    ERRORS,
    WAVE,
    assert_drawn_from_its_model,
    errors_between,
    mean_error,
    quick_fit,
    weekly,
)

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 200}
COUNTS = weekly(np.random.default_rng(0).poisson(np.array(WAVE) / 3))
STEP = {"breakpoints": COUNTS.index[8]}


@pytest.mark.parametrize(
    ("name", "dist", "text"),
    [
        ("noise", lambda: pm.LogNormal.dist(-4.6, 0.3), "LogNormal(-4.6, 0.3)"),
        ("smoothing", lambda: pm.Exponential.dist(0.01), "Gamma(1, 0.01)"),
        ("smoothing", lambda: pm.Gamma.dist(mu=100, sigma=10), "Gamma(100, 1)"),
        ("damping", lambda: pm.Uniform.dist(0, 1), "Beta(1, 1)"),
        ("coefficient", lambda: pm.Normal.dist(-0.3, 0.1), "Normal(-0.3, 0.1)"),
        ("outlier_scale", lambda: pm.InverseGamma.dist(3, 2), "InverseGamma(3, 2)"),
    ],
)
def test_a_member_of_the_built_in_family_is_known_by_its_density(name, dist, text):
    law = read_priors({name: dist()})[name]
    assert law.is_usual
    assert str(law) == text


@pytest.mark.parametrize(
    ("name", "dist", "same"),
    [
        ("noise", lambda: pm.HalfNormal.dist(0.01), stats.halfnorm(scale=0.01)),
        ("smoothing", lambda: pm.Uniform.dist(70, 70.1), stats.uniform(70, 0.1)),
        ("counting", lambda: pm.HalfCauchy.dist(1), stats.halfcauchy()),
        ("damping", lambda: pm.Uniform.dist(0.2, 0.5), stats.uniform(0.2, 0.3)),
        ("coefficient", lambda: pm.StudentT.dist(3, sigma=0.2), stats.t(3, scale=0.2)),
        ("coefficient", lambda: pm.TruncatedNormal.dist(0, 1, upper=0), stats.truncnorm(-40, 0)),
    ],
)
def test_any_other_is_tabled_closely(name, dist, same):
    law, shares = read_priors({name: dist()})[name], np.linspace(0.001, 0.999, 50)
    assert not law.is_usual
    assert law.log_density(same.ppf(shares)) == pytest.approx(
        same.logpdf(same.ppf(shares)), abs=1e-4
    )
    assert same.cdf(law.quantiles(shares)) == pytest.approx(shares, abs=1e-3)


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        (lambda: {"nosie": 0.1}, "No prior can be given for 'nosie'. Choose from 'smoothing'"),
        (lambda: {"noise": pm.Normal.dist(5, 0.1)}, "noise allows values below 0"),
        (lambda: {"damping": pm.HalfNormal.dist(0.1)}, "damping allows values outside 0 to 1"),
        (lambda: {"smoothing": pm.Poisson.dist(70)}, "whole numbers"),
        (lambda: {"smoothing": pm.HalfFlat.dist()}, "cannot be drawn from"),
        (lambda: {"noise": "small"}, "neither a number nor a distribution"),
        (lambda: {"noise": pm.HalfNormal.dist([1, 2])}, "that of one number"),
        (lambda: {"noise": 0}, "cannot be fixed at 0"),
        (lambda: {"damping": 1}, "from 0 to under 1"),
        (lambda: {"coefficient": 0.1}, "no breakpoints or covariates"),
        (lambda: [0.1], "from names to priors"),
    ],
)
def test_a_wrong_prior_gets_one_error(priors, words):
    with pytest.raises(rt.InputError, match=words):
        rt.fit(COUNTS, priors=priors())


@pytest.fixture(scope="module")
def usual():
    return quick_fit(COUNTS, draws=3000, **STEP)


@pytest.mark.parametrize(
    ("name", "dist", "same"),
    [
        ("smoothing", lambda: pm.Uniform.dist(30, 120), stats.uniform(30, 90)),
        ("damping", lambda: pm.Triangular.dist(0, 1, 0.2), stats.triang(0.2)),
        ("noise", lambda: pm.HalfNormal.dist(0.004), stats.halfnorm(scale=0.004)),
        ("clustering", lambda: pm.Gamma.dist(6, 3), stats.gamma(6, scale=1 / 3)),
        (
            "coefficient",
            lambda: pm.TruncatedNormal.dist(0, 0.1, upper=0),
            stats.truncnorm(-40, 0, scale=0.1),
        ),
    ],
)
def test_the_posterior_is_the_usual_one_reweighted(usual, name, dist, same):
    """The reweighting shares no code with the kernel's tables."""
    before = posterior_of(usual)
    law = before.model.laws(before.ensemble.middle)[name][0]
    values = before.draws[name].reshape(4, -1)
    weights = special.softmax(same.logpdf(values) - law.log_density(values))
    fit = quick_fit(COUNTS, priors={name: dist()}, **STEP)
    for key in (name, "R"):
        theirs, ours = (np.atleast_3d(own.draws[key]) for own in (before, posterior_of(fit)))
        mean = (weights[..., None] * theirs).sum(axis=(0, 1))
        error = mean_error(weights.size * weights[..., None] * (theirs - mean))
        assert (
            abs(ours.mean(axis=(0, 1)) - mean) < ERRORS * np.hypot(error, mean_error(ours))
        ).all()
    assert fit.converged


@pytest.mark.parametrize(
    "fixed",
    [
        {"damping": 0.0},
        {"smoothing": 50, "clustering": 1.0},
        {"noise": 0.01, "coefficient": -0.2, "turn_scale": 1},
    ],
)
def test_a_fixed_variable_stays_and_the_rest_converge(fixed, tmp_path):
    fit = quick_fit(COUNTS, priors=fixed, **STEP)
    fit.save(tmp_path / "fit.nc")
    fit = rt.load(tmp_path / "fit.nc")
    assert fit.converged
    for name, value in fixed.items():
        assert (fit.idata.posterior[name] == value).all()
        assert not fit.diagnostics().index.str.startswith(name).any()
        assert fit.priors.filter(like=name, axis=0)["prior"].iloc[-1] == f"fixed at {value:g}"
        assert name not in [variable.name for variable in fit.model.free_RVs]


@pytest.mark.slow
def test_fixing_is_the_limit_of_a_narrow_prior():
    narrow = {"damping": pm.Beta.dist(3000, 7000), "clustering": pm.LogNormal.dist(0, 0.01)}
    one, other = (
        posterior_of(quick_fit(COUNTS, priors=own, draws=4000)).draws
        for own in ({"damping": 0.3, "clustering": 1}, narrow)
    )
    assert errors_between(one["R"], other["R"]) < ERRORS
    for name in ("smoothing", "noise", "counting"):
        assert errors_between(np.log(one[name]), np.log(other[name])) < ERRORS


def test_a_saved_fit_keeps_a_tabled_prior(tmp_path):
    priors = {"noise": pm.HalfNormal.dist(0.01), "coefficient": pm.StudentT.dist(3, sigma=0.2)}
    fit = quick_fit(COUNTS, priors=priors, **STEP, **SHORT)
    fit.save(tmp_path / "fit.nc")
    again = rt.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(again.priors, fit.priors)
    assert "HalfNormal" in again.priors.loc["noise", "prior"]
    assert again.settings == fit.settings
    assert_drawn_from_its_model(again)


def test_a_batch_fits_again_when_a_prior_changes(tmp_path):
    medians = [
        rt.fit_regions(
            COUNTS, priors={"noise": pm.HalfNormal.dist(sd)}, out=tmp_path, seed=1, **SHORT
        )["all"].priors.loc["noise", "median"]
        for sd in (0.01, 0.010001)
    ]
    assert medians[0] < medians[1]


def test_a_pool_takes_the_built_in_families_alone():
    counts = pd.DataFrame({"a": COUNTS, "b": COUNTS[::-1].to_numpy()})
    priors = {"noise": pm.LogNormal.dist(-3, 0.01), "smoothing": pm.Gamma.dist(400, 10)}
    fit = rt.fit_regions(counts, pool=True, priors=priors, seed=1, jobs=1, **SHORT)["a"]
    assert fit.idata.posterior["noise"].median() == pytest.approx(np.exp(-3), rel=0.02)
    assert fit.idata.posterior["shared_smoothing"].median() == pytest.approx(40, rel=0.1)
    assert {"shared_smoothing", "deviation_smoothing"} <= set(fit.sensitivity().index)
    with pytest.raises(rt.InputError, match="Fit one region alone"):
        rt.fit_regions(counts, pool=True, priors={"damping": 0.0})


@pytest.mark.slow
@pytest.mark.pymc
def test_a_prior_that_the_kernel_cannot_take_goes_to_nuts():
    priors = {"outlier_scale": 1.0, "turn_scale": pm.HalfNormal.dist(1)}
    with pytest.warns(UserWarning, match="needs NUTS"):
        fit = rt.fit(
            COUNTS[:6], priors=priors, target_accept=0.6, chains=1, draws=10, tune=10, seed=1
        )
    assert fit.settings["sampler"] == "nuts"
    assert (fit.idata.posterior["outlier_scale"] == 1).all()


@pytest.mark.parametrize("period", ["week", "day"])
def test_the_priors_draws_are_possible_epidemics(period):
    counts = rt.read_counts(rt.datasets.fetch("example"))
    start = counts.last_day - pd.Timedelta(days=181)
    fit = rt.fit(
        counts, period=period, start=start, prior_only=True, population=1e6, draws=250, seed=1
    )
    drawn = fit.idata.prior
    assert (drawn["R"] > 10).any("time").mean() < 0.05
    assert drawn["true_count"].max() < 1e6
    assert fit.summary()["lower"].max() < 0.8 < 1.2 < fit.summary()["upper"].min()
    assert "prior alone" in fit.headline()
    assert "PRIOR ONLY" in fit.plot()[0].get_title("left")


def test_the_priors_draws_follow_the_priors(tmp_path):
    priors = {"noise": pm.Uniform.dist(0.1, 0.2), "damping": 0.0, "smoothing": 1e6}
    rt.fit(COUNTS, priors=priors, prior_only=True, seed=1).save(tmp_path / "prior.nc")
    drawn = rt.load(tmp_path / "prior.nc").idata.prior
    assert stats.kstest(drawn["noise"].values.ravel(), stats.uniform(0.1, 0.1).cdf).pvalue > 1e-4
    assert np.log(drawn["R"]).std("time").max() < 0.01


def test_sensitivity_flags_a_conflict_and_is_quiet_on_the_example():
    example = rt.datasets.fetch("example")
    assert set(rt.fit(example, seed=1).sensitivity()["verdict"]) == {"R hardly depends on it"}
    for name, prior, way in [
        ("smoothing", pm.Gamma.dist(50, 50), "higher"),
        ("noise", pm.LogNormal.dist(0, 0.2), "lower"),
        ("noise", pm.LogNormal.dist(-2, 0.3), "lower"),
    ]:
        verdict = rt.fit(example, priors={name: prior}, seed=1).sensitivity()["verdict"][name]
        assert verdict == f"conflicts with the counts, which want it {way}"


def test_sensitivity_foresees_a_refit():
    def fit(power):
        prior = pm.Gamma.dist(power * 3 + 1, power * 1.0)
        return quick_fit(COUNTS, priors={"smoothing": prior}, draws=3000)

    usual, weaker, stronger = map(fit, (1, 0.8, 1.25))
    moved = max(
        abs(own.summary()["mean"] - usual.summary()["mean"]).max() for own in (weaker, stronger)
    )
    foreseen = usual.sensitivity()["R_shift"]["smoothing"]
    assert foreseen == pytest.approx(
        moved, abs=ERRORS * usual.diagnostics().filter(like="R[", axis=0)["mcse_mean"].max()
    )
    assert foreseen > 0.004
