"""PyMC's own samplers as checks on ours, at a fraction of their usual cost."""

from unittest.mock import patch

import numpy as np
import pymc as pm
import pytensor
from pymc import sample
from pymc.step_methods.hmc.quadpotential import QuadPotentialFull
from scipy.special import logit

import bayes_rt as rt
from bayes_rt.samplers.chain import support_of
from tests.helpers import ERRORS, errors_between

# PyMC 6's default. For a small model, it is also ready much sooner than PyMC 5's C.
BY_NUMBA = {"compile_kwargs": {"mode": "NUMBA"}}


def sample_by(steps, *arguments, **options):
    """`pm.sample`. Only the steps run often enough to be worth compiling, and they are already."""
    options = {"chains": 2, "cores": 1, "progressbar": False} | options
    with pytensor.config.change_flags(mode="FAST_COMPILE"):
        return sample(*arguments, step=steps, **options | {"compute_convergence_checks": False})


def unconstrained(name, values):
    if support_of(name)[0] < 0:
        return values
    return logit(values) if name in ("damping", "elasticity") else np.log(values)


def assert_same_posterior(ours, theirs):
    assert set(ours.data_vars) == set(theirs.data_vars)
    for name in ours.data_vars:
        # Bounded, as NUTS reaches the far tails too seldom to know its own error there.
        free = [unconstrained(name, draws[name].values) for draws in (ours, theirs)]
        low, middle, high = np.quantile(free[0], [0.25, 0.5, 0.75], axis=(0, 1))
        bounded = (np.arctan((each - middle) / (high - low)) for each in free)
        assert errors_between(*bounded) < ERRORS, name


def fit_by_nuts(counts, like, draws, **options):
    """`rt.fit(sampler="nuts")`, with a dense metric from the posterior `like`.

    NUTS is exact under any metric, so a fault in `like` cannot pass to it. Under its own diagonal
    one, these posteriors take it about four times the gradients.
    """

    def with_metric(*arguments, model, **given):
        columns = []
        for value in model.continuous_value_vars:
            name = model.values_to_rvs[value].name
            rows = like[name].values.reshape(like.sizes["chain"] * like.sizes["draw"], -1)
            columns.append(unconstrained(name, rows))
        metric = QuadPotentialFull(np.cov(np.hstack(columns).T))
        step = pm.NUTS(model=model, potential=metric, max_treedepth=7, early_max_treedepth=7)
        return sample_by(step, *arguments, model=model, **given)

    with patch.object(pm, "sample", with_metric):
        return rt.fit(counts, sampler="nuts", chains=2, draws=draws, tune=60, **options)
