import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import infectiousness
from bayes_rt.synthetic import example, scenario
from bayes_rt.synthetic.paths import PATHS, draw_path
from bayes_rt.synthetic.scenarios import NOISES


def daily_phi(series, cases):
    past = np.full(len(COVID_19.weights), cases)
    return infectiousness(np.r_[past, series["count"]], COVID_19.daily)[len(past) :]


@pytest.mark.parametrize(("noise", "dispersion"), [("poisson", 1), ("clusters", 5)])
def test_each_day_has_the_mean_and_variance_of_the_renewal_equation(noise, dispersion):
    residuals = []
    for seed, path in enumerate(4 * list(PATHS)):
        series = scenario(path, cases=500, noise=noise, period="day", seed=seed)
        mean = series["true_R"] * daily_phi(series, 500)
        residuals += list((series["count"] - mean) / np.sqrt(dispersion * mean))
    # Four Monte Carlo errors.
    assert abs(np.mean(residuals)) < 4 / np.sqrt(len(residuals))
    assert abs(np.var(residuals) - 1) < 4 * np.sqrt(2 / len(residuals))


def test_a_week_sums_its_days_and_weights_their_r_by_infectiousness():
    days = scenario("steps", cases=100, period="day", seed=1)
    weeks = scenario("steps", cases=700, seed=1)
    phi = pd.Series(daily_phi(days, 100), days.index)
    expected = (days["true_R"] * phi).resample("W").sum() / phi.resample("W").sum()
    assert weeks.index.equals(expected.index)
    np.testing.assert_allclose(weeks["true_R"], expected)
    np.testing.assert_array_equal(weeks["count"], days["count"].resample("W").sum())


def test_reporting_noise_is_eight_percent_and_leaves_the_epidemic_alone():
    clean, noisy = (
        scenario(cases=1e5, noise=noise, period="day", weeks=100, seed=2)
        for noise in ("poisson", "reporting")
    )
    assert noisy["true_R"].equals(clean["true_R"])
    ratio = noisy["count"] / clean["count"]
    assert abs(ratio.mean() - 1) < 4 * 0.08 / np.sqrt(700)
    assert abs(np.log(ratio).std() - 0.08) < 4 * 0.08 / np.sqrt(2 * 700)


@pytest.mark.parametrize("weeks", [3, 30])
def test_a_backlog_moves_one_weeks_cases_to_the_next(weeks):
    clean, late = (
        scenario(noise=noise, weeks=weeks, seed=3)["count"].to_numpy()
        for noise in ("poisson", "backlog")
    )
    skipped, caught_up = np.flatnonzero(late != clean)
    assert (late[skipped], caught_up, late.sum()) == (0, skipped + 1, clean.sum())


def test_weekends_are_reported_late_and_not_lost():
    clean, late = (
        scenario("flat", noise=noise, period="day", seed=4)["count"]
        for noise in ("poisson", "weekday")
    )
    assert (late.cumsum() == clean.cumsum())[late.index.day_name() == "Friday"].all()
    by_day = late.groupby(late.index.day_name()).mean() / clean.mean()
    assert by_day["Sunday"] < 0.8 < 1.1 < by_day["Monday"]


def test_paths_have_their_shapes():
    rng = np.random.default_rng(5)
    wave, flat, steps, kinks, walk = (draw_path(path, 210, 6.6, rng) for path in PATHS)
    assert 0.149 < wave.max() - 1 <= 0.35
    assert np.ptp(flat) == 0
    for turns in (np.diff(steps), np.diff(kinks, 2)):
        gaps = np.diff(np.flatnonzero(np.abs(turns) > 1e-9))
        assert 21 <= gaps.min() <= gaps.max() <= 49
    assert abs(np.diff(walk).std() - 0.03) < 4 * 0.03 / np.sqrt(2 * 209)


def test_a_random_walk_stays_near_the_level_asked_for():
    for seed in range(20):
        counts = scenario("walk", cases=1e5, period="day", seed=seed)["count"]
        assert 1e5 / 15 < counts.min() < counts.max() < 1e5 * 15


@pytest.mark.parametrize("noise", NOISES)
def test_a_seed_repeats_and_an_extinct_epidemic_keeps_its_truth(noise):
    assert scenario(noise=noise, seed=6).equals(scenario(noise=noise, seed=6))
    assert not scenario(noise=noise, seed=6).equals(scenario(noise=noise, seed=7))
    extinct = scenario(cases=1e-6, noise=noise, seed=6)
    assert not extinct["count"].any()
    assert extinct["true_R"].between(0.6, 1.4).all()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"path": "sine"}, "wave, flat"),
        ({"noise": "none"}, "poisson, clusters"),
        ({"period": "month"}, "day, week"),
        ({"cases": 0}, "cases"),
        ({"cases": np.nan}, "cases"),
        ({"weeks": 2}, "weeks"),
        ({"weeks": 10.5}, "weeks"),
        ({"cases": 1e10, "period": "day"}, "runs away"),
    ],
)
def test_bad_settings(settings, cause):
    with pytest.raises(rt.InputError, match=cause):
        scenario(**settings, seed=1)


def test_the_bundled_example_is_reproducible():
    bundled = rt.datasets.fetch("example")
    assert bundled.read_text("utf-8").splitlines() == example()["count"].to_csv().splitlines()
    counts = rt.read_counts(bundled).to_frame().iloc[:, 0]
    assert len(counts) == 203
    assert list(counts.index[counts == 0]) == [pd.Timestamp("2024-12-25")]
