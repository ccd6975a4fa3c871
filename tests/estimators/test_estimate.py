import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_rt as rt
from bayes_rt.estimators.series import median_filtered
from bayes_rt.reading import as_counts

START = "2021-02-08"
METHODS = ["ml", "two-step", "penalized", "joint", "cori", "nash"]


def rows(counts, method="joint", **options):
    return rt.estimate(counts, method, **options).summary().set_index("date")


def jittered(counts, seed):
    return (counts * np.random.default_rng(seed).lognormal(0, 0.08, len(counts))).round()


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_steady_growth_gives_its_r(growth, method, raw):
    counts, truth = growth
    table = rows(counts, method, raw=raw, start=START)
    assert table.index[0] == pd.Timestamp(START)
    # The median of the last days' truncated windows lags behind a trend.
    np.testing.assert_allclose(table["R"], truth, atol=0.02 if method == "two-step" else 0.003)


@pytest.mark.parametrize(
    ("method", "extra"),
    [
        ("ml", []),
        ("penalized", ["slope"]),
        ("two-step", ["outlier", "corrected", "slope"]),
        ("joint", ["outlier", "corrected", "slope"]),
        ("cori", ["lower", "upper"]),
        ("nash", ["lower", "upper"]),
    ],
)
def test_columns(growth, method, extra):
    assert list(rt.estimate(growth[0], method).summary()) == [
        "region",
        "date",
        "count",
        "R",
        *extra,
    ]


@settings(max_examples=15)
@given(
    st.integers(0, 99), st.sampled_from([3, 1e3, 1e6]), st.sampled_from(METHODS[:4]), st.booleans()
)
def test_scaling_the_counts_leaves_r_unchanged(growth, seed, factor, method, raw):
    counts = jittered(growth[0], seed)
    scaled, plain = (rows(counts * by, method, raw=raw)["R"] for by in (factor, 1))
    np.testing.assert_allclose(scaled, plain, atol=1e-6 if raw else 1e-3)


@settings(max_examples=5)
@given(st.integers(0, 99), st.booleans())
def test_lambda_space_of_zero_equals_separate_fits(growth, seed, raw):
    frame = pd.DataFrame({"a": jittered(growth[0], seed), "b": jittered(growth[0], seed + 1)})
    graph = {"method": "spatial", "neighbours": [("a", "b")], "raw": raw}
    apart = rt.estimate(frame, raw=raw)
    np.testing.assert_allclose(rows(frame, lambda_space=0, **graph)["R"], apart.summary()["R"])
    nearly = rt.estimate(frame, lambda_space=1e-10, **graph)
    assert nearly.objective == pytest.approx(apart.objective, rel=1e-6)


def test_neighbours_that_start_on_different_days_stay_aligned(growth):
    counts = as_counts(pd.DataFrame({"a": jittered(growth[0], 1), "b": growth[0]}))
    late = counts.reports.query("region == 'a' or end >= '2021-03-01'")
    counts = rt.Counts(late, "day", counts.last_day)
    table = rows(counts, "spatial", neighbours=[("a", "b")], lambda_space=1e3)
    both = table.pivot(columns="region", values="R").dropna()
    assert both.index[0] == pd.Timestamp("2021-03-02")
    np.testing.assert_allclose(both["a"], both["b"], atol=1e-6)


@pytest.mark.parametrize("weekdays", [[1] * 7, [1.3, 1.3, 1.2, 1.2, 1.1, 0.5, 0.4]])
def test_a_lone_spike_is_an_outlier(growth, weekdays):
    counts, truth = growth[0] * np.resize(weekdays, 140), growth[1]
    counts.iloc[80] += 8000
    table = rows(counts, start=START)
    assert table["outlier"].idxmax() == counts.index[80]
    assert table["outlier"].max() == pytest.approx(8000, rel=0.1)
    assert (table["R"] - truth).abs().max() < 0.1
    np.testing.assert_allclose(table["corrected"] + table["outlier"], table["count"])
    np.testing.assert_allclose(table["slope"][1:], np.diff(table["R"]))


@pytest.mark.parametrize(
    ("weekdays", "said"),
    [([0, 0, 0, 0, 0, 0, 7], "catch-up"), ([1, 0.3, 0.3, 4, 0.4, 0.5, 0.5], "lumps")],
)
def test_reports_in_lumps_give_the_right_r_and_say_so(growth, weekdays, said):
    counts = (growth[0] * np.resize(weekdays, 140)).round()
    result = rt.estimate(counts, start=START)
    # The days after the last lump may pass for reports that are not in yet.
    np.testing.assert_allclose(result.summary()["R"][:-3], growth[1], atol=0.03)
    assert any(said in note for note in result.notes)
    assert rows(counts, start=START, raw=True)["R"].median() < 0.7


@pytest.mark.parametrize("method", ["joint", "nash"])
def test_weekly_counts(growth, method):
    table = rows(growth[0].resample("W").sum(), method, start=START)
    np.testing.assert_allclose(table["R"], growth[1], atol=0.01)


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("method", ["penalized", "two-step", "joint", "cori"])
def test_missing_days_are_not_zeros(growth, method, raw):
    counts = growth[0].copy()
    counts.iloc[70:75] = np.nan
    table = rows(counts, method, raw=raw, start=START)
    assert table["count"].isna().sum() == 5
    np.testing.assert_allclose(table["R"], growth[1], atol=0.02)


@pytest.mark.parametrize("raw", [False, True])
@pytest.mark.parametrize("method", METHODS[:4])
def test_no_estimate_without_earlier_cases(method, raw):
    counts = pd.Series(
        np.r_[[0] * 10, [4] * 20, [0] * 60, [3] * 20], pd.date_range("2021", periods=110)
    )
    result = rt.estimate(counts, method, raw=raw)
    estimates = result.summary()["R"]
    assert result.converged
    assert estimates[:11].isna().all() and estimates[60:91].isna().all()
    assert np.isfinite(estimates[17:30]).all() and np.isfinite(estimates[97:]).all()


def test_a_spread_introduction_does_not_cause_itself():
    counts = pd.Series(
        np.r_[[0] * 41, 9, [0, 0, 0, 2, 0, 0, 5] * 4], pd.date_range("2021", periods=70)
    )
    estimates = rows(counts)["R"]
    assert estimates[:42].isna().all() and estimates[42:].between(0.3, 2).all()


@pytest.mark.parametrize("method", ["penalized", "joint"])
def test_weekly_totals_keep_their_waves(method):
    truth = 1 + 0.3 * np.sin(np.arange(280) / 16)
    daily = rt.synthetic.simulate(rt.synthetic.Truth(truth), seed=0)["count"]
    estimates = rows(daily.resample("W").sum(), method)["R"].to_numpy()
    assert np.abs(estimates - truth)[28:].mean() < 0.06


def test_days_not_reported_yet_have_no_estimate(growth):
    counts = growth[0].copy()
    counts.iloc[-2:] = 0
    estimates = rows(counts, start=START)["R"]
    assert estimates[-2:].isna().all() and estimates.iloc[-3] == pytest.approx(growth[1], abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_counts_after_the_end_are_never_used(growth, method):
    counts = jittered(growth[0], 2)
    cut = rows(counts[:"2021-04-01"], method)
    pd.testing.assert_frame_equal(rows(counts, method, end="2021-04-01"), cut)


def test_imported_cases_infect_but_are_not_infected(growth):
    counts = as_counts(growth[0])
    reports = counts.reports.assign(imported=counts.reports["count"])
    for method in ("joint", "cori", "nash"):
        table = rows(rt.Counts(reports, "day", counts.last_day), method, start=START)
        np.testing.assert_allclose(table["R"], growth[1] / 2, atol=0.03)


def test_median_filter_by_hand():
    count = np.array([10, 12, 11, 50, 9, np.nan, 13.0])  # median 11.5, median deviation 1.5
    np.testing.assert_equal(median_filtered(count, 2.5), [10, 12, 11, 11.5, 9, np.nan, 13])


def test_a_hopeless_region_does_not_stop_the_others(growth):
    result = rt.estimate(pd.DataFrame({"a": growth[0], "none": growth[0] * 0}))
    assert result.regions == ["a"]
    assert "follows a case" in result.failures["none"]


def test_a_solver_that_stops_early_says_so(growth, monkeypatch):
    module = sys.modules["bayes_rt.estimators.solvers.interior_point"]
    monkeypatch.setattr(module, "MOST_ITERATIONS", 2)
    with pytest.warns(rt.ConvergenceWarning):
        result = rt.estimate(growth[0])
    assert not result.converged and result.iterations == 2
    assert not result.summary()["converged"].any()
    assert "NOT CONVERGED" in repr(result) and "NOT CONVERGED" in result.plot()[0].get_title("left")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "best"}, "must be one of"),
        ({"lambda_time": -1}, "`lambda_time`"),
        ({"lambda_time": np.nan}, "`lambda_time`"),
        ({"lambda_outlier": 0}, "`lambda_outlier`"),
        ({"lambda_outlier": "automatic"}, "or auto"),
        ({"method": "cori", "level": 95}, "`level`"),
        ({"solver": "newton"}, "`solver`"),
        ({"method": "spatial"}, "neighbours="),
        ({"method": "spatial", "neighbours": [("x", "y")]}, "No name"),
        ({"method": "spatial", "lambda_time": "auto"}, "no auto"),
        ({"method": "nash", "end": "2021-01-12"}, "2 whole weeks"),
        ({"start": "2030-01-01"}, "earlier `start`"),
        ({"end": "2021-01-05"}, "Too few days"),
    ],
)
def test_bad_input(growth, options, message):
    with pytest.raises(rt.InputError, match=message):
        rt.estimate(growth[0], **options)


def test_cori_on_weekly_counts_points_to_nash(growth):
    with pytest.raises(rt.InputError, match="nash"):
        rt.estimate(growth[0].resample("W").sum(), "cori")


def test_an_option_of_another_method_is_pointed_out(growth):
    assert "--alpha has no effect on --method joint." in rt.estimate(growth[0], alpha=2).notes


def test_names_stay_text_in_a_notebook(growth):
    counts = growth[0].rename("<b>x")
    for result in (rt.estimate(counts), rt.sigmoid(counts, 1e8)):
        assert "&lt;b&gt;x" in result._repr_html_() and "<b>x" not in result._repr_html_()


def test_a_weekly_report_that_seems_late_gives_no_daily_R():
    weeks = pd.Series([22.0, 25, 24, 28, 26, 0], pd.date_range("2024-01-07", periods=6, freq="7D"))
    R = rt.estimate(weeks).summary()["R"]
    assert R.iloc[-7:].isna().all()
    assert R.iloc[-14:-7].notna().all()


def test_missing_imported_cases_are_not_read_as_none():
    table = pd.DataFrame({"date": pd.date_range("2024-01-01", periods=80), "count": 100})
    table["abroad"] = [100] * 50 + [None] * 10 + [100] * 20
    result = rt.estimate(rt.read_counts(table, imported_column="abroad"), "ml")
    assert result.summary()["R"].iloc[40:].tolist() == pytest.approx([0.5] * 40)
    assert any("imported" in note for note in result.notes)


@pytest.mark.parametrize("before", [40, 0], ids=["alone", "after a skipped day"])
@pytest.mark.parametrize("days_after", [0, 3, 10])
def test_a_backlog_does_not_rewrite_the_weeks_before_it(before, days_after):
    lumps = np.resize([70, 20, 15, 90, 30, 45, 10], 90 + days_after).astype(float)
    counts = pd.Series(lumps, pd.date_range("2021-01-01", periods=len(lumps)))
    counts.iloc[88:90] = before, 4000
    found = rows(counts, cumulative=False)["R"]
    assert found.iloc[60:77].to_numpy() == pytest.approx(1, abs=0.2)
    assert found.notna().iloc[-1]
