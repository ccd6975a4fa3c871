import numpy as np
import pytest

from bayes_rt.intervals import COVID_19
from bayes_rt.models.noise_level import noise_factors
from bayes_rt.renewal import reproduction_number
from tests.helpers import quick_fit, weekly


def test_half_a_year_is_one_era():
    count = np.random.default_rng(0).lognormal(8, 1, 30)
    assert (noise_factors(count, np.full(30, 3000.0), np.ones(30), 7) == 1).all()


def test_factors_follow_the_variance():
    sd = np.repeat([0.1, 0.4], 200)
    count = 1e5 * np.random.default_rng(0).lognormal(0, sd)
    logs = np.log(noise_factors(count, np.full(400, 1e5), np.ones(400), 7))
    # Each half has about nine eras, whose logarithms have an sd near 0.6: three errors of 0.3.
    assert logs[220:].mean() - logs[:180].mean() == pytest.approx(np.log(16), abs=0.9)
    assert logs.mean() == pytest.approx(0, abs=1e-9)


@pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
@pytest.mark.parametrize("model", ["latent", "robust"])
def test_a_noisy_era_does_not_flatten_the_waves_of_a_clean_one(model):
    noisy = 2000 * np.random.default_rng(0).lognormal(0, 0.6, 100)
    waves = 2000 * np.exp(np.sin(2 * np.pi * np.arange(48) / 16))
    R = quick_fit(weekly(np.r_[noisy, waves].round()), model=model, draws=300).summary()["median"]
    steepest = reproduction_number(2 * np.pi / 16 / 7, COVID_19.daily)
    assert R.iloc[116:140].max() == pytest.approx(steepest, abs=0.08)
