import numpy as np
import pandas as pd
import pytest
from scipy import special

import bayes_rt as rt


def new_cases(totals):
    return pd.Series(np.diff(totals, prepend=0), pd.date_range("2020-03-01", periods=len(totals)))


WAVE = new_cases((50_000 * special.expit(0.2 * np.arange(40) - 5)).round())


def test_a_logistic_curve_is_recovered():
    fit = rt.sigmoid(WAVE, 1e6)
    best = fit.best
    assert (best.a, best.b, best.c) == pytest.approx((0.2, -5, 50_000), rel=0.01)
    assert fit.optimistic.c <= best.c <= fit.pessimistic.c
    assert str(best.inflection_date) == "2020-03-26"
    assert best.initial_growth == pytest.approx(np.exp(best.a) - 1)
    assert best.current_growth == pytest.approx(best.a * (1 - WAVE.sum() / best.c))
    assert fit.slowdown and not fit.notes


def test_cases_before_the_window_stay_in_the_totals():
    best = rt.sigmoid(WAVE, 1e6, start="2020-03-11").best
    assert (best.b, best.c) == pytest.approx((-3, 50_000), rel=0.01)


def test_exponential_growth_shows_no_slowdown():
    fit = rt.sigmoid(new_cases((100 * np.exp(0.2 * np.arange(20))).round()), 1e7)
    assert not fit.slowdown
    assert "do not yet show a slowdown" in fit.notes[0]


def test_the_backtest_sees_only_the_past():
    backtest = rt.sigmoid(WAVE, 1e6).backtest().set_index("date")
    earlier = rt.sigmoid(WAVE, 1e6, end="2020-03-20").best
    assert backtest.loc["2020-03-20", "c"] == earlier.c
    assert backtest.loc["2020-03-21", "predicted"] == pytest.approx(earlier(20))


def test_two_waves_and_missing_reports_are_pointed_out():
    twice = new_cases(np.cumsum(np.r_[WAVE, [0] * 60, WAVE]))
    twice.iloc[50] = np.nan
    notes = " ".join(rt.sigmoid(twice, 1e6).notes)
    assert "one wave" in notes and "Missing reports: 1" in notes


@pytest.mark.parametrize(
    ("counts", "population", "message"),
    [
        (WAVE, 1000, "`population`"),
        (WAVE, np.nan, "`population`"),
        (WAVE * 0, 1e6, "rises"),
        (WAVE[:2], 1e6, "rises"),
        (pd.DataFrame({"a": WAVE, "b": WAVE}), 1e6, "region_column="),
    ],
)
def test_bad_input(counts, population, message):
    with pytest.raises(rt.InputError, match=message):
        rt.sigmoid(counts, population)


@pytest.mark.parametrize("days", [70, 100, 200, 400])
def test_a_wave_that_is_long_over_is_still_recovered(days):
    fit = rt.sigmoid(new_cases(50_000 * special.expit(0.2 * (np.arange(days) - 40))), 1e7)
    assert fit.slowdown
    assert (fit.best.inflection_day, fit.best.c) == pytest.approx((40, 50_000), rel=0.01)
