"""The step on the default model, within a user's."""

import numpy as np
import pymc as pm
import pytest

import bayes_rt as rt
from bayes_rt.posterior.result import posterior_of
from tests.helpers import ERRORS, WAVE, errors_between, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
COUNTS = weekly(np.random.default_rng(0).poisson(WAVE[:10]))
X = np.r_[np.zeros(6), np.ones(4)]
QUIET = {"cores": 1, "progressbar": False, "random_seed": 1, "compute_convergence_checks": False}


def taken(step):
    return {
        variable.name.removesuffix("_log__").removesuffix("_interval__") for variable in step.vars
    }


@pytest.mark.parametrize(
    ("offset", "left"),
    [
        (lambda: pm.Normal("b") * X, set()),
        (lambda: -pm.HalfNormal("b") * pm.Data("x", X) / 2, set()),
        (lambda: np.c_[X, X[::-1]] @ pm.StudentT("b", 4, shape=2), set()),
        (lambda: pm.Normal("b", [0, 1], [1, 2])[X.astype(int)] + 0.1, set()),
        (lambda: abs(pm.Normal("b")) * X, {"b"}),
        (lambda: pm.Normal("b") * pm.Normal("c") * X, {"b", "c"}),
        (lambda: pm.Normal("b", 0, pm.HalfNormal("c")) * X, {"b", "c"}),
        (lambda: (pm.Normal("b") + pm.math.exp(pm.Normal("c"))) * X, {"c"}),
    ],
)
def test_the_step_takes_the_variables_in_which_the_offset_is_linear(offset, left):
    with pm.Model() as model:
        assert rt.build_model(COUNTS, offset=offset()) is model
        step = rt.BlockGibbs()  # it checks its density against the model's
    assert {rv.name for rv in model.free_RVs} - taken(step) == left


def test_priors_of_any_family_and_interventions_keep_the_step():
    priors = {
        "noise": pm.HalfNormal.dist(0.01),
        "damping": pm.Uniform.dist(0.1, 0.6),
        "counting": 0.5,
    }
    model = rt.build_model(COUNTS, priors=priors, holidays="2024-02-01")
    assert taken(rt.BlockGibbs(model=model)) == {rv.name for rv in model.free_RVs}
    with pm.do(rt.build_model(COUNTS), {"damping": 0.0}) as fixed:
        assert taken(rt.BlockGibbs()) == {rv.name for rv in fixed.free_RVs}


def test_two_regions_may_share_a_prior_of_the_users():
    with pm.Model() as model:
        noise = pm.HalfNormal("noise", 0.01)
        for name in "ab":
            with pm.Model(name):
                rt.build_model(COUNTS, priors={"noise": noise})
        left = {rv.name for rv in model.free_RVs}
        for name in "ab":
            left -= taken(rt.BlockGibbs([model[f"{name}::R"]]))
    assert left == {"noise"}


def test_a_model_that_says_more_of_R_is_refused():
    with rt.build_model(COUNTS) as model:
        pm.Normal("survey", model["R"][-1], 0.1, observed=1.2)
        with pytest.raises(rt.InputError, match="the likelihood of survey"):
            rt.BlockGibbs()


def test_an_offset_of_the_wrong_length_or_model_is_refused():
    with pytest.raises(rt.InputError, match="each of the 10 periods"):
        rt.build_model(COUNTS, offset=X[:4])
    with pytest.raises(rt.InputError, match="Only the default model"):
        rt.build_model(COUNTS, offset=X, model="robust")


def test_own_draws_make_a_fit():
    fit = quick_fit(COUNTS)
    with pm.do(fit.model, {"damping": 0.0}):
        idata = pm.sample(200, tune=100, chains=2, step=rt.BlockGibbs(), **QUIET)
    own, same = fit.with_posterior(idata), quick_fit(COUNTS, priors={"damping": 0.0})
    assert errors_between(posterior_of(own).draws["R"], posterior_of(same).draws["R"]) < ERRORS
    assert own.summary()["mean"].to_numpy() == pytest.approx(
        idata.posterior["R"].mean(("chain", "draw"))
    )
    assert len(own.plot(project=2)) == 2
    assert "your sampler" in own.methods()
    other = quick_fit(COUNTS, serial_interval=rt.SerialInterval.gamma(6, 3.5), draws=20)
    with pytest.raises(rt.InputError, match="another serial interval"):
        other.with_posterior(idata)


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"counts": COUNTS + 1}, "other counts"),
        ({"counts": COUNTS.shift(7, "D")}, "other periods"),
        ({"model": "robust"}, "other periods|lack true_count|another serial interval"),
        ({"serial_interval": rt.SerialInterval.gamma(6, 3.5)}, "another serial interval"),
    ],
)
def test_draws_of_another_model_are_refused(other, words):
    fit, other = (quick_fit(**{"counts": COUNTS, "draws": 20} | own) for own in ({}, other))
    with pytest.raises(rt.InputError, match=f"belong to another model: they .*({words})"):
        fit.with_posterior(other.idata)
    with pytest.raises(rt.InputError, match="belong to another model"):
        other.with_posterior(fit.idata)


@pytest.mark.slow
@pytest.mark.pymc
def test_a_variable_left_to_another_step_has_the_same_posterior():
    def sampled(hide):
        with pm.Model():
            b, noise = pm.StudentT("b", 4, sigma=0.2), pm.HalfNormal("own_noise", 0.005)
            prior = noise if hide else pm.HalfNormal.dist(0.005)
            rt.build_model(
                COUNTS, offset=(b.clip(-99, 99) if hide else b) * X, priors={"noise": prior}
            )
            steps = [rt.BlockGibbs(), pm.Slice([b, noise] if hide else [noise])]
            return pm.sample(1000, tune=200, chains=2, step=steps, **QUIET).posterior

    ours, theirs = sampled(False), sampled(True)
    for name in ("R", "b", "noise"):
        assert errors_between(ours[name], theirs[name]) < ERRORS
