"""NUTS as the check on our step, at a tenth of its usual cost."""

from unittest.mock import patch

import numpy as np
import pymc as pm
from pymc.step_methods.hmc.quadpotential import QuadPotentialFull
from scipy.special import logit

import bayes_rt as rt


def fit_by_nuts(counts, like, draws, **options):
    """`rt.fit(sampler="nuts")`, with a dense metric from the posterior `like`.

    NUTS is exact under any metric, so a fault in `like` cannot pass to it. Under its own diagonal
    one, these posteriors take it up to 1,023 gradients a draw.
    """
    sample = pm.sample

    def with_metric(*arguments, model, **given):
        columns = []
        for value in model.continuous_value_vars:
            name = model.values_to_rvs[value].name
            rows = like[name].values.reshape(like.sizes["chain"] * like.sizes["draw"], -1)
            columns.append(logit(rows) if name == "damping" else np.log(rows))
        step = pm.NUTS(model=model, potential=QuadPotentialFull(np.cov(np.hstack(columns).T)))
        return sample(*arguments, model=model, step=step, **given)

    with patch.object(pm, "sample", with_metric):
        return rt.fit(counts, sampler="nuts", chains=2, draws=draws, tune=60, **options)
