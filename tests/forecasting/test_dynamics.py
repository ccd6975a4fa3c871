"""What a forecast of one region learns from its counts, and how far it can run."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import bayes_rt as rt
from bayes_rt.forecasting.growth import Constants, Past, filtered
from bayes_rt.forecasting.history import History
from tests.helpers import ERRORS, WAVE, daily, epidemic, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 200}
FLU = {"region_column": "location_name", "count_column": "value"}


def winters(weeks):
    """Each peaks in the 26th week of its year."""
    level = 50 + 3000 * np.exp(-(((np.arange(weeks) % 52.18 - 26) / 5) ** 2))
    return weekly(np.random.default_rng(0).poisson(level))


def test_the_filter_is_the_gaussian_posterior():
    retention, pull, change, noise, size = 0.7, 0.03, 0.01, 0.02, 6
    seen = np.array([0.0, 0.2, 0.45, 0.6, 0.7, 0.72])
    # Each level and growth, as a sum of independent standard normals about the first count.
    unit = np.eye(size + 1)
    level, growth, levels = np.sqrt(noise) * unit[0], 0.5 * unit[1], []
    for own in unit[2:]:
        growth = retention * growth - pull * level + np.sqrt(change) * own
        levels.append(level := level + growth)
    levels = np.array(levels)
    weights = np.linalg.solve(levels @ levels.T + noise * np.eye(size - 1), levels).T
    covariance = unit - weights @ levels
    constants = Constants(*np.array([[retention, pull, change, noise, 0, 0]]).T)
    state = filtered(Past(seen[None], np.zeros(size), np.zeros(size)), constants)
    mean = weights @ seen[1:]
    expected = (
        level @ mean,
        growth @ mean,
        *np.diag([level, growth] @ covariance @ np.c_[level, growth]),
    )
    assert np.ravel(state[:4]) == pytest.approx(expected)


def test_earlier_years_foretell_a_turn_unless_refused():
    counts = winters(3 * 52 + 31)
    options = {"start": counts.index[-25], "end": counts.index[-6], **SHORT}
    taught, untaught = (
        quick_fit(counts, seasons=seasons, **options).project(5).iloc[-1]
        for seasons in (True, False)
    )
    errors = [abs(np.log(own["count_median"] / counts.iloc[-1])) for own in (taught, untaught)]
    assert errors[0] < 0.6 * errors[1]
    assert taught["count_lower"] < counts.iloc[-1] < taught["count_upper"]


def test_years_that_disagree_teach_less():
    weeks, day = np.arange(208), 7.0 * np.arange(190, 215)

    def amplitude(period):
        history = History.of(
            np.exp(6 + 2 * np.sin(2 * np.pi * weeks / period)), 7 * 207 + 3, 7, True
        )
        return np.ptp(history.season(day, 0 * day))

    assert amplitude(35) < 0.35 * amplitude(52.18)


def test_a_peak_at_each_christmas_is_expected_again():
    counts = pd.Series(500.0, pd.date_range("2021-01-02", "2024-12-07", freq="7D"))
    days = counts.index.day_of_year
    counts[(days >= 360) | (days <= 8)] = 900
    ahead = quick_fit(counts, start="2024-06-01", holidays="none", **SHORT).project(4)
    assert ahead["count_median"].iloc[0] < 560
    assert ahead["count_median"].iloc[-1] > 650


@pytest.mark.parametrize("R", [1.15, 1.6])
@pytest.mark.slow
def test_new_outbreaks_in_steady_growth_grow_on_and_are_covered(R):
    rng, held, grown = np.random.default_rng(0), [], []
    for weeks in [6, 9, 14] * 7:
        counts = epidemic(np.full(7 * weeks + 14, R), rng, level=5).reshape(-1, 7).sum(axis=1)
        ahead = quick_fit(weekly(counts[:-2]), **SHORT).project(2).iloc[-1]
        held.append(ahead["count_lower"] <= counts[-1] <= ahead["count_upper"])
        grown.append(ahead["count_median"] > counts[-3])
    assert stats.binom.cdf(sum(held), len(held), 0.95) > stats.norm.cdf(-ERRORS / 2)
    assert np.mean(grown) > 0.8


def test_after_an_outbreak_few_cases_are_expected():
    fit = quick_fit(weekly([1, 4, 12, 30, 41, 22, 9, 3, 1, *[0] * 14]), first_cases=True, **SHORT)
    with pytest.warns(UserWarning, match="no R to go on"):
        ahead = fit.project(4)
        fit.plot(project=4)
    assert ahead["R_median"].isna().all()
    assert (ahead["count_median"] == 0).all()
    assert ahead["count_upper"].max() <= 5


def test_days_and_weeks_forecast_alike():
    counts = daily(epidemic(np.full(70, 1.2), np.random.default_rng(0)))
    by_day = quick_fit(counts, period="day", **SHORT).draws(14).dropna(subset="count")
    second = by_day[by_day["end"] > by_day["end"].max() - pd.Timedelta(days=7)]
    ends = second.groupby(["chain", "draw"])["count"].sum().quantile([0.25, 0.5, 0.75])
    by_week = quick_fit(counts, **SHORT).project(2, level=0.5).iloc[-1]
    expected = by_week[["count_lower", "count_median", "count_upper"]].to_numpy(float)
    assert ends.to_numpy() == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize(("region", "people"), [("Vermont", 650e3), ("US", 340e6)])
def test_the_peak_of_2025_gives_no_impossible_forecast(shared, region, people):
    file, window = shared / "data/flusight_hospital_admissions.csv", ("2025-09-01", "2025-12-27")
    counts = rt.read_counts(file, region=region, **FLU)
    fit = quick_fit(counts, start=window[0], end=window[1], disease="influenza", **SHORT)
    ahead = fit.quantiles([0.5, 0.99], project=4).query("quantity == 'count'")
    assert ahead["value"].max() < people / 100
    assert ahead["value"].iloc[-2] < 2 * fit.summary()["count"].iloc[-1]
    above, _ = fit.plot(project=4)
    assert above.get_ylim()[1] < 4 * fit.summary()[["count", "true_median"]].max().max()


@given(later=st.lists(st.integers(0, 10**6), min_size=1, max_size=60), pool=st.booleans())
@settings(max_examples=6)
def test_no_later_count_changes_a_forecast(later, pool):
    known = pd.DataFrame({"a": winters(70), "b": winters(70) // 3, "c": winters(70) // 4})
    longer = known.apply(lambda own: weekly([*own, *later]))
    options = {"start": known.index[-12], "end": known.index[-1], "pool": pool}
    then, now = (
        rt.fit_regions(own, chains=1, draws=20, tune=20, seed=1, jobs=1, **options).draws(4)
        for own in (known, longer)
    )
    pd.testing.assert_frame_equal(then, now)


@given(seed=st.integers(0, 100))
@settings(max_examples=3)
def test_no_later_release_changes_a_forecast(seed):
    ends, rng = weekly(WAVE * 2).index, np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product([ends, range(3)], names=["date", "lag"]).to_frame(False)
    cells["report_date"] = cells["date"] + pd.to_timedelta(4 + 7 * cells.pop("lag"), "D")
    cells["count"] = rng.poisson(np.outer(WAVE * 2, [0.7, 0.2, 0.1]).ravel())
    day = ends[24] + pd.Timedelta(days=4)
    later = cells["report_date"] > day
    changed = cells.assign(count=cells["count"].mask(later, rng.integers(0, 5000, len(cells))))
    reading = {"revisions": "increments", "date_is": "end"}
    then, now = (
        quick_fit(counts, chains=1, draws=20, tune=20).draws(4)
        for counts in (
            rt.read_counts(cells[~later], **reading),
            rt.read_counts(changed, as_of=day, **reading),
        )
    )
    pd.testing.assert_frame_equal(then, now)


def test_a_population_bounds_the_counts_and_leaves_small_ones(tmp_path):
    counts = weekly(np.round(20 * 2.0 ** np.arange(9)))
    fit = quick_fit(counts, population=20_000, **SHORT)
    with pytest.warns(UserWarning, match="whole population"):
        drawn = fit.draws(4)["count"].dropna()
    assert 19_000 < drawn.max() < 20_000
    fit.save(tmp_path / "fit.nc")
    assert rt.load(tmp_path / "fit.nc").settings["population"] == 20_000
    free, bound = (quick_fit(weekly(WAVE), population=n, **SHORT).project(2) for n in (None, 1e6))
    pd.testing.assert_frame_equal(free, bound)


def test_a_saved_fit_forecasts_as_it_did(tmp_path):
    fit = quick_fit(winters(80), start="2025-03-01", **SHORT)
    fit.save(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(rt.load(tmp_path / "fit.nc").project(4), fit.project(4))


def test_a_diseases_first_takeoff_is_no_season():
    history = History.of(np.exp(np.clip(np.arange(60.0) - 6, 0, 12)), 7 * 59 + 3, 7, True)
    day = 7.0 * np.arange(59, 66)
    assert np.ptp(history.season(day, 0 * day)) < 0.7
