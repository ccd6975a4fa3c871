import numpy as np
import pytest

from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import daily_curve, growth_rate, infectiousness, reproduction_number


def test_infectiousness_weighs_earlier_counts_only():
    assert infectiousness(np.array([8.0, 4, 0, 2]), np.array([0.75, 0.25])).tolist() == [0, 6, 5, 1]


def test_daily_curve_matches_the_worked_example():
    days = daily_curve(np.array([70.0, 140, 210, 140]))
    expected = [7.196, 13.325, 14.819, 25.240, 27.233, 15.652]
    assert days[[0, 6, 7, 13, 14, 27]] == pytest.approx(expected, abs=1e-3)


def test_daily_curve_keeps_wild_weekly_totals():
    weeks = np.array([0, 1e7, 0, 0, 3, 1e6, 1, 0])
    assert daily_curve(weeks).reshape(-1, 7).sum(axis=1) == pytest.approx(weeks)


def test_growth_rate_with_a_single_lag_is_known_exactly():
    assert growth_rate(2.0, np.array([0, 0, 1.0])) == pytest.approx(np.log(2) / 3)


def test_growth_rate_and_reproduction_number_are_inverses():
    values = np.array([1e-6, 0.5, 1, 3, 1e4, np.nan])
    rates = growth_rate(values, COVID_19.daily)
    assert reproduction_number(rates, COVID_19.daily) == pytest.approx(values, nan_ok=True)
