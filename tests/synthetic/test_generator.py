from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import growth_rate
from bayes_rt.synthetic import Truth, simulate

TWO_DAYS = rt.SerialInterval.from_weights([0.25, 0.75])


def test_moments_of_the_first_days_follow_theory():
    truth = Truth([2, 1.5, 1], [0, 10, -5], first_count=20, serial_interval=TWO_DAYS)
    rng, draws = np.random.default_rng(1), 1000
    counts = np.array([simulate(truth, rng)["count"] for _ in range(draws)])
    # Day 1 has only Z₀ in reach, with its weight renormalised to 1.
    means = np.array([2 * 20, 1.5 * (10 + 15) + 10, 47.5 / 4 + 30 - 5])
    # Z₂ = 0.375 Z₁ + e₂ and Z₃ = (0.75 + 0.375/4) Z₁ + e₂/4 + e₃, apart from constants.
    variances = means + np.array([0, 0.375**2 * 40, 0.84375**2 * 40 + 47.5 / 16])
    # Four Monte Carlo errors.
    assert (abs(counts.mean(axis=0) - means) < 4 * np.sqrt(variances / draws)).all()
    assert (abs(counts.var(axis=0) / variances - 1) < 4 * np.sqrt(2 / draws)).all()


def test_a_constant_r_grows_at_the_euler_lotka_rate():
    counts = simulate(Truth(np.full(100, 1.3), first_count=1e7), seed=2)["count"]
    rate = np.log(counts.iloc[-1] / counts.iloc[-31]) / 30
    assert rate == pytest.approx(growth_rate(1.3, COVID_19.daily), rel=1e-3)


def test_an_outlier_cannot_make_a_count_negative_and_the_truth_stands_beside_it():
    series = simulate(Truth([1, 1.1, 1.2], [0, -1e6, 0], start="2021-02-28"), seed=3)
    assert list(series["count"] > 0) == [True, False, True]
    assert list(series["true_R"]) == [1, 1.1, 1.2]
    assert list(series["true_outlier"]) == [0, -1e6, 0]
    assert series.index[-1] == pd.Timestamp("2021-03-02")


def test_an_interval_with_no_short_lags_starts_from_the_first_count():
    late = rt.SerialInterval.from_weights([0, 0, 1])
    counts = simulate(Truth(np.ones(6), first_count=1e6, serial_interval=late), seed=4)["count"]
    assert (abs(counts - 1e6) < 4 * np.sqrt(2e6)).all()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"R": np.full(400, 5.0)}, r"runs away: day \d+"),
        ({"R": [1e308, 1]}, "runs away: day 1 "),
        ({"R": [1, -0.1]}, "Day 2 has R = -0.1"),
        ({"R": [np.nan, 1]}, "Day 1"),
        ({"R": 1.2}, "one number for each day"),
        ({"outliers": [1, 2, 3]}, "one of each a day"),
        ({"outliers": [0, np.inf]}, "Day 2"),
        ({"first_count": -1}, "first count"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_truths(change, cause):
    with pytest.raises(rt.InputError, match=cause):
        simulate(replace(Truth([1, 1]), **change), seed=5)
