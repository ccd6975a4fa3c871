"""The paper's five windows, against values computed apart from this project."""

import numpy as np
import pandas as pd
import pytest

from tests.helpers import ERRORS, errors_from, quick_fit

NAMES = {"R": "R", "lam": "smoothing", "kappa": "noise", "rho": "damping"}
# The reference has 160,000 correlated draws; this allows for their own error.
REFERENCE_ESS = 10_000


@pytest.mark.parametrize("region", ["United Kingdom", "Israel", "US", "France", "Germany"])
@pytest.mark.parametrize("model", ["hebdo", "robust"])
def test_inputs_and_posterior_match(shared, jhu, model, region):
    reference = pd.read_csv(shared / "reference" / f"{model}.csv").query("region == @region")
    by_variable = dict(list(reference.groupby("variable")))
    start, end = by_variable["R"]["end"].iloc[[0, -1]]
    fit = quick_fit(jhu[region], model=model, start=start, end=end, draws=2500)
    idata, weeks = fit.idata, by_variable["R"]
    assert fit.converged

    given = idata.constant_data
    assert (given["time"].values == pd.to_datetime(weeks["end"])).all()
    assert idata.observed_data["cases"].values == pytest.approx(weeks["count"], rel=1e-5)
    assert given["infectiousness"].values == pytest.approx(weeks["infectiousness"], rel=1e-5)
    if model == "hebdo":
        expected = [by_variable[name]["mean"].item() for name in ("gamma", "R_minus_1", "R_0")]
        assert [given["scale"].item(), *given["anchors"].values] == pytest.approx(expected, 1e-5)
    else:
        assert given["weight"].values == pytest.approx(weeks["weight"])

    for variable in NAMES.keys() & by_variable.keys():
        rows, draws = by_variable[variable], np.atleast_3d(idata.posterior[NAMES[variable]].values)
        error = rows["sd"].to_numpy() / REFERENCE_ESS**0.5
        assert errors_from(draws, rows["mean"].to_numpy(), error) < ERRORS
        for column, share in {"lower": 0.025, "median": 0.5, "upper": 0.975}.items():
            error = np.sqrt(share * (1 - share) / REFERENCE_ESS)
            assert errors_from(draws < rows[column].to_numpy(), share, error) < ERRORS
