"""A new model is one file, `toy.py`, and one line."""

import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.models import MODELS
from tests.helpers import ERRORS, WAVE, errors_from, weekly
from tests.models import toy

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


@pytest.fixture(autouse=True)
def _the_one_line(monkeypatch):
    monkeypatch.setitem(MODELS, "toy", toy.MODEL)


def test_it_fits_summarises_plots_saves_and_loads(tmp_path):
    fit = rt.fit(weekly(WAVE), model="toy", sampler="nuts", chains=2, draws=300, tune=200, seed=1)
    infectiousness = fit.idata.constant_data["infectiousness"].values
    conjugate = (2 + fit.summary()["count"].to_numpy()) / (2 + infectiousness)
    assert errors_from(fit.idata.posterior["R"].values, conjugate) < ERRORS
    assert "toy model" in fit.plot(project=2)[0].get_title("left")
    assert "R was" in fit.headline()

    fit.save(tmp_path / "toy.nc")
    loaded = rt.load(tmp_path / "toy.nc")
    for table in (rt.Fit.summary, rt.Fit.diagnostics, rt.Fit.predictive_check):
        pd.testing.assert_frame_equal(table(loaded), table(fit))
    pd.testing.assert_frame_equal(loaded.project(2), fit.project(2))
    assert list(loaded.model.named_vars) == ["R", "cases"]


@pytest.mark.parametrize("options", [{}, {"sampler": "nuts", "scale": 2}], ids=str)
def test_it_refuses_what_it_does_not_serve(options):
    with pytest.raises(rt.InputError, match="The toy model has no such"):
        rt.fit(weekly(WAVE), model="toy", **options)
