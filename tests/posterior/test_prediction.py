import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bayes_rt as rt
from bayes_rt.models.direct import next_R
from tests.helpers import daily, quick_fit, weekly


@pytest.mark.parametrize("model", ["latent", "robust", "hebdo"])
def test_steady_growth_goes_on(model):
    counts = np.round(2000 * 1.2 ** np.arange(18))
    ahead = quick_fit(weekly(counts[:16]), model=model).project(2)
    assert (
        " ".join(ahead)
        == "end R_mean R_lower R_upper count_median count_lower count_upper R_median"
    )
    assert ahead["end"].tolist() == weekly(counts).index[16:].tolist()
    # The default model expects growth to fade a little, however steady it has been.
    slack = 0.12 if model == "latent" else 0.03
    assert ahead["count_median"].to_numpy() == pytest.approx(counts[16:], rel=slack)
    assert (np.diff(np.r_[counts[15], ahead["count_median"]]) > 0.1 * counts[15]).all()
    assert (ahead["count_lower"] < counts[16:]).all()
    assert (ahead["count_upper"] > counts[16:]).all()
    assert (ahead["R_upper"] - ahead["R_lower"]).is_monotonic_increasing


def test_a_daily_projection_keeps_the_weekday_pattern():
    pattern = np.array([260, 240, 220, 220, 240, 140, 80])
    ahead = quick_fit(daily(np.tile(pattern, 8)[:-3]), period="day").project(7)
    assert ahead["count_median"].to_numpy() == pytest.approx(np.roll(pattern, 3), rel=0.05)


def test_a_projection_steps_over_a_gap_and_says_so_unless_it_is_too_long():
    counts = np.round(2000 * 1.2 ** np.arange(14))
    ahead = quick_fit(weekly([*counts[:12], 0])).project(1)
    assert counts[12] < ahead["count_median"].item() < ahead["count_upper"].item() > counts[13]
    with pytest.warns(UserWarning, match="starts from 2024-04-07"):
        later = quick_fit(weekly([*counts, 0, 0, 0])).project(1)
    assert later["count_median"].item() > counts[-1]
    with pytest.raises(rt.InputError, match="nothing recent"):
        quick_fit(weekly([*counts, *[np.nan] * 9]), end="2024-06-09").project(1)


@pytest.mark.parametrize("trend", [1.0, 0.1, -0.3])
def test_the_next_R_is_laplace_cut_off_at_zero(trend):
    R = next_R(np.full(3000, trend), np.full(3000, 20.0), np.random.default_rng(0))
    whole = stats.laplace(trend, 4 / 20)
    assert stats.kstest(R, lambda x: 1 - whole.sf(x) / whole.sf(0)).pvalue > 1e-3


def test_projections_are_seeded(fit):
    pd.testing.assert_frame_equal(fit.project(2), fit.project(2))
    assert not fit.project(2).equals(fit.project(2, seed=np.random.default_rng(9)))


@pytest.mark.parametrize("periods", [0, -1, 1.5, 53])
def test_an_impossible_horizon(fit, periods):
    with pytest.raises(rt.InputError, match="1 to 52 weeks"):
        fit.project(periods)


def test_the_predictive_check_singles_out_a_bad_report():
    counts = np.random.default_rng(0).poisson(1000, 30).astype(float)
    counts[20] = 1700
    check = quick_fit(weekly(counts)).predictive_check().set_index("end")
    assert check["p_value"].idxmin() == weekly(counts).index[20]
    assert check["p_value"].min() < 0.025
    assert check["p_value"].iloc[:18].between(0.01, 0.99).all()
