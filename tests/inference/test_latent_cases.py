"""Series whose reading nobody would dispute, and which need true counts behind the reports."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import reproduction_number
from tests import helpers
from tests.helpers import daily, epidemic, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
WEEKDAYS = np.array([1.3, 1.2, 1.1, 1.1, 1.2, 0.7, 0.4])
estimates = partial(helpers.estimates, chains=2, draws=500)


def noisy(means, sd=0.0, seed=0):
    rng = np.random.default_rng(seed)
    return rng.poisson(np.asarray(means, float) * rng.lognormal(0, sd, len(means))).astype(float)


def changed(counts, changes):
    counts = np.array(counts, float)
    counts[list(changes)] = list(changes.values())
    return counts


def by_day(counts, **options):
    return estimates(daily(counts), period="day", **options)


def R_of(weekly_factor):
    return reproduction_number(np.log(weekly_factor) / 7, COVID_19.daily)


@pytest.mark.parametrize("seed", range(3))
def test_a_tenfold_rise_that_lasts_is_real(seed):
    rows = estimates(weekly(noisy([1000] * 13 + [10_000] * 13, 0.2, seed)))
    assert rows["lower"].max() > 1.3
    assert rows["true_median"].iloc[-10:].to_numpy() == pytest.approx(10_000, rel=0.4)


@pytest.mark.parametrize("sd", [None, 0.0, 0.1])
def test_a_dump_in_the_week_before_last_is_no_boom_and_crash(sd):
    steady = [1000] * 26 if sd is None else noisy([1000] * 26, sd)
    table = quick_fit(weekly(changed(steady, {24: 7000}))).summary()
    assert table["median"].iloc[-2:].to_numpy() == pytest.approx(1, abs=0.15)
    assert table["true_median"][24] == pytest.approx(1000, rel=0.2)
    assert "outlier" in table["note"][24]


STEADY_WEEKS = {
    "a dump": changed(noisy([1000] * 24), {12: 9000}),
    "two dumps": changed(noisy([1000] * 24), {7: 4000, 16: 6000}),
    "a dump in the first week": changed(noisy([1000] * 24), {0: 8000}),
    "a dump in the second week": changed(noisy([1000] * 24), {1: 8000}),
    "a mistyped count": changed(noisy([1000] * 24), {12: 1_000_000}),
    "a holiday and its catch-up": changed(noisy([1000] * 24, 0.03), {12: 550, 13: 1450}),
    "a week that lost most reports": changed(noisy([1000] * 24), {12: 200}),
    "a dump after a missing week": changed(noisy([1000] * 24), {11: np.nan, 12: 5000}),
    "every other week missing": changed(noisy([1000] * 25), dict.fromkeys(range(1, 25, 2), np.nan)),
    "a zigzag": np.tile([800, 1250], 12),
    "fortnightly reports": [1000] * 6 + [0, 2000] * 9,
    "millions": noisy([2e7] * 24, 0.02),
    "a handful": [4, 6, 5, 3, 5, 7, 4, 5, 6, 4, 5, 5, 3, 6, 5, 4],
    "three weeks": [500, 510, 495],
}


@pytest.mark.parametrize("name", STEADY_WEEKS)
def test_a_steady_epidemic_reads_as_steady_by_week(name):
    fit = quick_fit(weekly(STEADY_WEEKS[name]))
    rows = fit.summary()
    assert fit.converged
    assert rows["median"].to_numpy() == pytest.approx(1, abs=0.12)
    assert ((rows["lower"] < 1) & (rows["upper"] > 1)).all()


STEADY_DAYS = {
    "a dump": changed(noisy([200] * 70), {40: 5000}),
    "a dump two days ago": changed(noisy([200] * 70), {67: 5000}),
    "a dump yesterday": changed(noisy([200] * 70), {68: 5000}),
    "a dump among weekday effects": changed(noisy(np.tile(200 * WEEKDAYS, 10)), {45: 5000}),
    "a holiday": changed(noisy([200] * 70), {40: 60, 41: 70, 42: 460}),
    "a week missing": changed(noisy([200] * 70), dict.fromkeys(range(30, 37), np.nan)),
    "a switch to weekly reports": np.r_[noisy([200] * 35), ([0] * 6 + [1400]) * 5],
    "one case a day": np.tile([1, 0, 2, 1, 1, 0, 1, 2, 1, 1], 7),
}


@pytest.mark.parametrize("name", STEADY_DAYS)
def test_a_steady_epidemic_reads_as_steady_by_day(name):
    rows = by_day(STEADY_DAYS[name])
    assert len(rows) == 70
    assert rows["median"].to_numpy() == pytest.approx(1, abs=0.15)
    assert ((rows["lower"] < 1) & (rows["upper"] > 1)).mean() > 0.95


@pytest.mark.parametrize("factor", [0.5, 1.3, 2.0, 4.0])
def test_steady_change_is_read_from_the_first_week(factor):
    rows = estimates(weekly(noisy(5000 * factor ** np.arange(-3, 4.0))))
    assert rows["median"].to_numpy() == pytest.approx([R_of(factor)] * 7, rel=0.08)


def test_a_dump_does_not_stop_growth():
    counts = noisy(300 * 1.3 ** np.arange(16))
    rows = estimates(weekly(changed(counts, {13: 5 * counts[13]})))
    assert rows["median"].to_numpy() == pytest.approx(R_of(1.3), abs=0.1)


def test_a_short_sharp_wave_in_a_noisy_series_is_real():
    wave = [500] * 10 + [1500, 6000, 14_000, 11_000, 5000, 2000, 900] + [500] * 7
    rows = estimates(weekly(noisy(wave, 0.3)))
    assert rows["lower"][10:13].max() > 1.3
    assert rows["upper"][14:17].min() < 0.8


def test_a_tenfold_fall_that_lasts_is_real():
    rows = estimates(weekly(noisy([10_000] * 12 + [1000] * 12, 0.1)))
    assert rows["upper"][12] < 0.5
    assert rows["median"].iloc[-6:].to_numpy() == pytest.approx(1, abs=0.15)


def test_a_dump_just_before_the_window_does_not_reach_into_it():
    counts = weekly(changed(noisy([1000] * 24), {11: 9000}))
    rows = estimates(counts, start=counts.index[12])
    assert rows["median"].to_numpy() == pytest.approx([1] * 12, abs=0.06)


def test_a_lockdown_is_dated_to_within_days():
    rows = by_day(epidemic([1.5] * 35 + [0.7] * 28, np.random.default_rng(0), 100))
    assert (rows["lower"][10:32] > 1).all()
    assert (rows["upper"][38:] < 1).all()


def test_daily_growth_shows_through_weekday_effects_and_noise():
    rows = by_day(noisy(100 * 1.4 ** (np.arange(70) / 7) * np.tile(WEEKDAYS, 10), 0.15))
    assert rows["trend"][7:-1].isin(["growing", "likely growing"]).all()
    assert rows["median"].iloc[-1] > 1  # though that day's count is three sds low
    assert rows["median"].mean() == pytest.approx(R_of(1.4), abs=0.05)


def test_a_short_serial_interval_gives_the_euler_lotka_R_by_week():
    flu = rt.SerialInterval.of_disease("influenza")
    rows = estimates(weekly(noisy(200 * 2.5 ** np.arange(8))), serial_interval=flu)
    expected = reproduction_number(np.log(2.5) / 7, flu.daily)
    assert rows["median"].to_numpy() == pytest.approx(expected, rel=0.05)


def line_list(cases):
    days = pd.date_range("2024-01-01", periods=len(cases)).repeat(np.asarray(cases, int))
    return rt.read_counts(pd.DataFrame({"onset": days}), count_column="none")


def test_first_cases_are_seeds_with_nothing_before_them():
    counts = weekly([10, 12, 20, 33, 55])
    seeded, ongoing = (quick_fit(counts, first_cases=first).summary() for first in (True, False))
    assert np.isnan(seeded["median"][0])
    assert "introductions" in seeded["note"][0]
    assert seeded["median"][1:].notna().all()
    assert ongoing["median"].notna().all()
    infectiousness = [
        quick_fit(counts, first_cases=first).idata.constant_data["infectiousness"][-4]
        for first in (True, False)
    ]
    assert infectiousness[0] < infectiousness[1]


def test_a_line_list_starts_with_its_outbreak_unless_it_starts_busy():
    busy = line_list(np.round(50 * 1.05 ** np.arange(42)))
    small = line_list([1, 0, 0, 1, 0, 0, 0] + [1] * 35)
    fit = quick_fit(small)
    assert "taken to start with the outbreak" in fit.notes[0]
    assert fit.summary().equals(quick_fit(small, first_cases=True).summary())
    assert not quick_fit(small, first_cases=False).notes
    fit = quick_fit(busy)
    assert "earlier ones are assumed" in fit.notes[0]
    assert fit.summary()["median"].to_numpy() == pytest.approx(R_of(1.05**7), abs=0.1)


@pytest.mark.parametrize(("cases", "R"), [([4] * 42, 1), ([8] + [0] * 5 + [1] * 22 + [2] * 14, 2)])
def test_a_line_list_that_may_start_either_way_allows_for_both(cases, R):
    fit = quick_fit(line_list(cases), disease="ebola")
    assert "allow for both" in fit.notes[0]
    rows = fit.summary().dropna(subset="median")
    assert rows["lower"].max() < R < rows["upper"].min()


def test_seeds_in_a_partial_first_week_still_infect():
    fit = quick_fit(line_list([12, 0, 0, 0, 0, *[2] * 35]), first_cases=True)
    assert fit.summary()["start"][0] == pd.Timestamp("2024-01-06")
    from_seeds = 12 * COVID_19.daily[4:11].sum()
    assert from_seeds < fit.idata.constant_data["infectiousness"][0] < from_seeds + 14 * 0.4


def test_the_ebola_line_list_has_an_R_from_its_first_weeks(shared):
    counts = rt.read_counts(shared / "data" / "ebola_sierraleone_linelist.csv", sum_over="District")
    rows = estimates(counts, serial_interval=rt.SerialInterval.of_disease("ebola"))
    assert rows["end"].iloc[0] <= pd.Timestamp("2014-06-22")
    assert 1 < rows["median"].iloc[:10].median() < 2.5


@pytest.mark.parametrize(
    ("options", "model"),
    [({}, "latent"), ({"scale": 2}, "robust"), ({"anchors": (1, 1)}, "robust")],
    ids=str,
)
def test_options_that_only_robust_has_select_it(options, model):
    assert quick_fit(weekly([500] * 8), draws=10, **options).settings["model"] == model


@pytest.mark.parametrize(
    "options",
    [
        {"model": "latent", "scale": 2},
        {"model": "robust", "first_cases": True},
        {"scale": 2, "first_cases": False},
    ],
    ids=str,
)
def test_an_option_that_the_model_lacks_is_refused(options):
    with pytest.raises(rt.InputError, match="has no such option"):
        rt.fit(weekly([500] * 8), **options)
