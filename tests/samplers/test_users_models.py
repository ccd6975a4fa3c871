"""In a user's model, the step has PyMC's density, or says which part it cannot handle."""

import itertools

import numpy as np
import pymc as pm
import pytensor.tensor as pt
import pytest
from pymc.distributions import transforms

import bayes_rt as rt
from bayes_rt.samplers import direct_form
from bayes_rt.samplers.direct_form import DirectForm
from tests.helpers import weekly

COUNT = np.array([90.0, 60.0, 160.0, 0.0, 130.0])
E = np.array([80.0, 75.0, 110.0, 4.0, 120.0])
X = np.arange(1.0, 11.0).reshape(5, 2) / 10
ALL = slice(None)


def interval(lower, upper):
    return {"default_transform": transforms.Interval(lower, upper)}


def noisy(rows, noise=None, outlier=None):
    noise = pm.LogNormal("noise", -3, 1) if noise is None else noise
    outlier = pm.InverseGamma("outlier", 3, 2, shape=5) if outlier is None else outlier
    return 1 + noise * outlier[rows] * pt.as_tensor(E)[rows]


def turns(shape=2):
    return pm.Gamma("lam", 4, 0.1) * pm.Gamma("psi", shape, 2, shape=5)


# Each choice has a way to build it, and the variables that the step must take from it.
RATES = {
    "fixed": (lambda: 40, ""),
    "Gamma": (lambda: pm.Gamma("lam", 4, 3) * 30, "lam"),
    "untransformed": (lambda: pm.Gamma("lam", 4, 0.1, default_transform=None), "lam"),
    "softplus": (lambda: pm.Gamma("lam", 4, 1, default_transform=transforms.log_exp_m1), "lam"),
    "cut short": (lambda: pm.Gamma("lam", 4, 0.1, **interval(1, 90)), ""),
    "data": (lambda: pm.Gamma("lam", 4, pm.Data("b", 0.1)), "lam"),
    "HalfCauchy": (lambda: pm.Gamma("lam", 4, pm.HalfCauchy("b", 1)), ""),
    "HalfStudentT": (lambda: pm.Gamma("lam", 4, pm.HalfStudentT("b", nu=3, sigma=1)), ""),
    "Weibull": (lambda: pm.Gamma("lam", pm.Weibull("b", 2, 4), 0.1), ""),
    "turns": (turns, "lam psi"),
    "HalfCauchy turns": (lambda: turns(pm.HalfCauchy("b", 2)), "lam"),
    "HalfStudentT turns": (lambda: turns(pm.HalfStudentT("b", nu=3, sigma=2)), "lam"),
    "Weibull turns": (lambda: turns(pm.Weibull("b", 2, 2)), "lam"),
    "uneven turns": (lambda: turns(np.arange(1, 6)), "lam"),
    "product": (lambda: pm.Gamma("psi", 4, 2, shape=5).prod(), ""),
    "discrete": (lambda: pm.Gamma("lam", 4, 0.1) * (1 + pm.Bernoulli("b", 0.3)), "lam"),
}
DAMPINGS = {
    "fixed": (lambda: 0.7, ""),
    "Uniform": (lambda: pm.Uniform("rho", 0, 1), "rho"),
    "untransformed": (lambda: pm.Uniform("rho", 0, 1, default_transform=None), "rho"),
    "log odds": (lambda: pm.Uniform("rho", 0, 1, default_transform=transforms.logodds), "rho"),
    "wider interval": (lambda: pm.Uniform("rho", 0, 1, **interval(-0.2, 1.3)), "rho"),
    "half line": (lambda: pm.Uniform("rho", 0, 1, **interval(None, 1)), "rho"),
    "narrower interval": (lambda: pm.Uniform("rho", 0, 1, **interval(0.2, 0.9)), ""),
    "narrower prior": (lambda: pm.Uniform("rho", 0.2, 0.9), ""),
    "Beta": (lambda: pm.Beta("rho", 2, 2), ""),
}
SCALES = {
    "fixed": (lambda rows: 2, ""),
    "LogNormal": (lambda rows: pm.LogNormal("s", 1, 1), ""),
    "untransformed": (lambda rows: pm.HalfNormal("s", 3, default_transform=None), ""),
    "sum": (lambda rows: pm.HalfNormal("v", 1, shape=5).sum(), ""),
    "regression": (lambda rows: (X[rows] * pm.HalfNormal("v", 2, shape=2)).sum(axis=1), ""),
    "noise": (noisy, "noise outlier"),
    "HalfCauchy noise": (lambda rows: noisy(rows, pm.LogNormal("k", 0, pm.HalfCauchy("h", 1))), ""),
    "HalfStudentT noise": (
        lambda rows: noisy(rows, pm.LogNormal("k", 0, pm.HalfStudentT("h", nu=3, sigma=1))),
        "",
    ),
    "Weibull noise": (lambda rows: noisy(rows, pm.LogNormal("k", pm.Weibull("h", 2, 1), 1)), ""),
    "shuffled noise": (
        lambda rows: noisy(rows, outlier=pm.InverseGamma("o", 3, 2, shape=5)[[1, 2, 3, 4, 0]]),
        "",
    ),
}
# These have the rows that are counted.
MEANS = {
    "plain": (lambda R: R * E, ALL),
    "Deterministic": (lambda R: pm.Deterministic("mu", R * E), ALL),
    "halved": (lambda R: R * E / 2, ALL),
    "sliced after": (lambda R: (R * E)[1:], slice(1, None)),
    "sliced before": (lambda R: R[:-1] * E[:-1], slice(-1)),
    "picked twice": (lambda R: (R[::-1] * E)[[0, 3, 2]] * 2, [4, 1, 2]),
    "masked": (lambda R: (R * E)[COUNT > 0], COUNT > 0),
    "product": (lambda R: R * E * pm.LogNormal("u", 0, 0.2, shape=5).prod(), ALL),
    "divided": (lambda R: E * R / pm.LogNormal("u", 0, 0.2), ALL),
    "data": (lambda R: pm.Data("E", E) * R, ALL),
}


def build(rate="Gamma", damping="fixed", scale="fixed", mean="plain", anchors=(1.0, 1.1)):
    """The model, and the names of the variables that the step must take."""
    rate, damping, scale = RATES[rate], DAMPINGS[damping], SCALES[scale]
    mean, rows = MEANS[mean]
    with pm.Model() as model:
        R = rt.LaplaceAR2("R", rate[0](), damping[0](), anchors, shape=5)
        rt.ScaledPoisson("z", mean(R), scale[0](rows), observed=COUNT[rows])
    return model, {"R", *f"{rate[1]} {damping[1]} {scale[1]}".split()}


def assert_pymcs_density(model, step):
    """The `lp` of the step's own draws is PyMC's, but for a function of the other variables."""
    logp = model.compile_fn(model.logp(jacobian=False), mode="FAST_COMPILE")
    rng, point = np.random.default_rng(7), model.initial_point()
    others = [value.name for value in model.continuous_value_vars if value not in step.vars]
    for _ in range(2):
        point |= {name: point[name] + rng.uniform(0.1, 0.5, point[name].shape) for name in others}
        heights = []
        for _ in range(4):
            point, (statistics,) = step.step(point)
            heights.append((logp(point), statistics["lp"]))
        pymcs, ours = np.transpose(heights)
        assert np.ptp(pymcs) > 0.01
        assert np.ptp(pymcs - ours) < 1e-5


def mixtures():
    """Each choice twice or more, in seeded company."""
    rng = np.random.default_rng(0)
    columns = [
        rng.permutation(list(itertools.islice(itertools.cycle(choices), 2 * len(RATES)))).tolist()
        for choices in (RATES, DAMPINGS, SCALES, MEANS)
    ]
    return [
        (*row, (1.0, 1.1) if rng.random() < 0.5 else None) for row in zip(*columns, strict=True)
    ]


@pytest.mark.parametrize("choices", mixtures(), ids=str)
def test_the_step_has_pymcs_density(choices):
    model, ours = build(*choices)
    step = rt.BlockGibbs(model=model, sweeps=2)
    assert {model.values_to_rvs[value].name for value in step.vars} == ours
    assert_pymcs_density(model, step)


def test_a_path_may_take_its_length_from_the_turns():
    with pm.Model() as model:
        counted(E * rt.LaplaceAR2("R", turns()))
    assert_pymcs_density(model, rt.BlockGibbs([model["psi"]], model=model))


def counted(mean, scale=2, count=COUNT):
    return rt.ScaledPoisson("z", mean, scale, observed=count)


FOREIGN = {
    "a square": (lambda R: counted(R**2), "mean of z"),
    "R twice": (lambda R: counted(R * R), "mean of z"),
    "an offset": (lambda R: counted(R * E + 1), "mean of z"),
    "a reciprocal": (lambda R: counted(E / R), "mean of z"),
    "a product of R": (lambda R: counted(R.prod() * E), "mean of z"),
    "a running sum": (lambda R: counted(pt.cumsum(R * E)), "mean of z"),
    "a period twice": (lambda R: counted(R[[0, 0, 1, 2, 3]] * E), "z has more than one"),
    "one period for all": (lambda R: counted(R[0] * E), "z has more than one"),
    "a matrix": (lambda R: counted(R * E, count=[COUNT, COUNT]), "feeds z"),
    "R in the scale": (lambda R: counted(R * E, R), "R enters"),
    "another likelihood": (lambda R: pm.Poisson("y", R * E, observed=COUNT), "feeds y"),
    "no likelihood": (lambda R: None, "feeds nothing"),
    "a potential": (lambda R: (counted(R * E), pm.Potential("extra", -R.sum())), "extra"),
}


@pytest.mark.parametrize(("rest", "part"), FOREIGN.values(), ids=FOREIGN)
def test_a_model_of_another_form_is_refused_by_name(rest, part):
    with pm.Model():
        rest(rt.LaplaceAR2("R", pm.Gamma("lam", 4, 0.1), anchors=(1, 1), shape=5))
        with pytest.raises(rt.InputError, match=f"cannot sample this model.*{part}.*NUTS can"):
            rt.BlockGibbs()


FAULTY = {
    "a stray distribution": (lambda R: counted(R * E, pm.HalfNormal.dist()), "log density"),
    "data too short": (lambda R: counted(R * pm.Data("E", E[1:])), "the likelihood of z"),
    "lengths that clash": (lambda R: counted(R[1:] * pm.Data("E", E), noisy(ALL)), "about R"),
}


@pytest.mark.parametrize(("rest", "part"), FAULTY.values(), ids=FAULTY)
def test_a_model_that_pymc_cannot_evaluate_raises_no_raw_error(rest, part):
    with pm.Model():
        rest(rt.LaplaceAR2("R", 40, shape=5))
        with pytest.raises(rt.InputError, match=f"cannot evaluate .*{part}"):
            rt.BlockGibbs()


@pytest.mark.parametrize("transform", [transforms.Interval(0.5, 3), transforms.ordered])
def test_a_transform_that_cuts_the_path_short_is_refused(transform):
    with pm.Model():
        counted(E * rt.LaplaceAR2("R", 40, shape=5, default_transform=transform))
        with pytest.raises(rt.InputError, match="the transform of R"):
            rt.BlockGibbs()


def test_a_reader_that_drops_a_reduction_is_caught(monkeypatch):
    def careless(expression, operation, read=direct_form.operands):
        reduced = isinstance(getattr(expression.owner, "op", None), pt.elemwise.DimShuffle)
        inner = expression.owner.inputs[0] if reduced else expression
        return inner.owner.inputs if "Sum" in str(inner) else read(expression, operation)

    monkeypatch.setattr(direct_form, "operands", careless)
    with pytest.raises(rt.InputError, match=r"handle the likelihood of z: .* R\. NUTS can"):
        rt.BlockGibbs(model=build(scale="sum")[0])


def test_a_reader_that_misreads_a_prior_is_caught(monkeypatch):
    monkeypatch.setitem(direct_form._PRIORS, "turn_scale", ("turn_prior", lambda *both: both))
    with pytest.raises(rt.InputError, match="handle the prior of psi: "):
        rt.BlockGibbs(model=build(rate="turns")[0])


@pytest.mark.parametrize("choice", [{"scale": "LogNormal"}, {"rate": "discrete"}], ids=str)
def test_a_form_that_does_not_follow_other_steps_is_caught(monkeypatch, choice):
    monkeypatch.setattr(DirectForm, "follow", lambda *_: None)
    with pytest.raises(rt.InputError, match="its density differs"):
        rt.BlockGibbs(model=build(**choice)[0])


@pytest.mark.parametrize(
    "term", [lambda R: -R.sum() / 100, lambda R: pt.switch(R.max() > 1.2, -np.inf, 0)]
)
def test_a_reader_that_overlooks_a_potential_is_caught(monkeypatch, term):
    model, _ = build()
    with model:
        pm.Potential("extra", term(model["R"]))
    monkeypatch.setattr(direct_form, "_counts_of", lambda model, R: model["z"])
    with pytest.raises(rt.InputError, match=r"(: |handle )the potential extra"):
        rt.BlockGibbs(model=model)


@pytest.mark.parametrize("name", ["hebdo", "robust"])
def test_rounding_neither_refuses_large_counts_nor_hides_a_fault(monkeypatch, name):
    counts = weekly(np.round(1e7 * np.exp(np.sin(np.arange(1000) / 9))))
    model = rt.build_model(counts, model=name)
    rt.BlockGibbs(model=model)
    wrong = ("smoothing_prior", lambda shape, scale: (shape + 1, 1 / scale))
    monkeypatch.setitem(direct_form._PRIORS, "smoothing", wrong)
    with pytest.raises(rt.InputError, match="the prior of smoothing"):
        rt.BlockGibbs(model=model)


def test_data_that_are_set_after_the_step_is_made_are_used():
    with pm.Model() as model:
        R = rt.LaplaceAR2("R", pm.Gamma("lam", 4, pm.Data("b", 0.1)), shape=5)
        counted(R * pm.Data("E", np.zeros(5)), count=pm.Data("count", COUNT))
        step = rt.BlockGibbs()
        with pytest.raises(rt.InputError, match="the likelihood of z has no finite"):
            step.step(model.initial_point())
        for data in ({"E": E}, {"b": 0.5, "E": E[::-1], "count": COUNT + 9}):
            pm.set_data(data)
            step.set_rng(np.random.default_rng(1))
            assert_pymcs_density(model, step)


def test_outliers_that_come_to_be_indexed_otherwise_than_the_path_are_refused():
    with pm.Model() as model:
        scale = noisy(pm.Data("rows", np.arange(5)))
        counted(E * rt.LaplaceAR2("R", 40, shape=5), scale)
        step = rt.BlockGibbs([model["outlier"]])
        pm.set_data({"rows": np.arange(5)[::-1]})
    with pytest.raises(rt.InputError, match="the scale of z"):
        step.step(model.initial_point())


def test_data_that_change_the_form_are_refused_as_the_chain_begins():
    with pm.Model() as model:
        counted(E * rt.LaplaceAR2("R", turns(pm.Data("shape", np.full(5, 2.0))), shape=5))
        step = rt.BlockGibbs()
        pm.set_data({"shape": np.arange(1.0, 6.0)})
    with pytest.raises(rt.InputError, match="the prior of psi"):
        step.step(model.initial_point())
