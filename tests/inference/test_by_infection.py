"""R and true counts by the date of infection."""

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.synthetic.lateness import counted_later
from tests.helpers import ERRORS, WAVE, daily, epidemic, errors_between, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
DELAY = rt.Delay.gamma(8, 4)
TURN = pd.Timestamp("2024-02-05")


@pytest.fixture(scope="module")
def lockdown():
    """Each day's infections and counted cases, when R falls from 1.3 to 0.7 on the 36th day."""
    rng = np.random.default_rng(1)
    infections = epidemic(np.repeat([1.3, 0.7], 35), rng, level=500).astype(int)
    return daily(infections), daily(counted_later(infections, 500, DELAY.daily, rng))


@pytest.fixture(scope="module")
def fit(lockdown):
    return quick_fit(lockdown[1], period="day", delay=DELAY, chains=2, draws=300)


def test_a_turn_is_dated_by_its_infections(lockdown, fit):
    rows = fit.summary().set_index("end")
    assert abs(rows.index[rows["median"] < 1][0] - TURN).days <= 2
    true = rows["true_median"]["2024-01-15":"2024-02-28"]
    assert np.median(abs(true / lockdown[0][true.index] - 1)) < 0.03


def test_weeks_are_dated_by_infection_too(lockdown):
    rows = quick_fit(lockdown[1], delay=DELAY).summary().set_index("end")
    assert rows.loc["2024-01-28":"2024-02-18", "median"].to_numpy() == pytest.approx(
        [1.3, 1.3, 0.7, 0.7], abs=0.13
    )


def test_the_last_rows_are_marked_and_the_headline_precedes_them(fit):
    rows = fit.summary()
    assert rows["share_counted"][:-20:-1].to_numpy() == pytest.approx(DELAY.daily.cumsum()[:19])
    marked = rows["note"].str.contains("mostly the prior")
    assert marked.equals(rows["share_counted"] < 0.5)
    assert fit.headline().startswith(f"For infections on {rows['end'][~marked].max():%F}")
    assert "mostly the prior" in [text.get_text() for text in fit.plot()[1].get_legend().texts]


def test_no_delay_at_all_changes_nothing():
    plain, same_day = (
        quick_fit(weekly(WAVE), **options).idata.posterior["R"].values
        for options in ({}, {"delay": rt.Delay.from_weights([1])})
    )
    assert errors_between(plain, same_day) < ERRORS


def test_a_projection_is_of_counted_cases(lockdown):
    ahead = quick_fit(lockdown[1][:56], delay=DELAY).project(1).iloc[0]
    assert ahead["count_lower"] < lockdown[1][56:63].sum() < ahead["count_upper"]


def test_an_uncertain_delay_blurs_the_turn(lockdown):
    known, unsure = (
        quick_fit(lockdown[1], delay=delay).summary().set_index("end")["sd"]
        for delay in (DELAY, rt.Delay.gamma(8, 4, mean_se=2.5))
    )
    assert unsure["2024-02-04":"2024-02-11"].mean() > 1.5 * known["2024-02-04":"2024-02-11"].mean()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"delay": rt.Delay.gamma(150, 10)}, "delay is too long"),
        ({"delay": DELAY, "model": "robust"}, "delay"),
        ({"delay": 8}, "must be a Delay"),
    ],
    ids=str,
)
def test_what_cannot_be_done_is_refused(options, message):
    with pytest.raises(rt.InputError, match=message):
        rt.fit(weekly(WAVE), **options)
