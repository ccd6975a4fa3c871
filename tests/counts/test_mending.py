import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bayes_rt.counts import Counts
from bayes_rt.counts.flags import notes_of
from bayes_rt.counts.mending import mend
from bayes_rt.counts.periods import to_periods
from bayes_rt.reading import as_counts

NAN = np.nan


def notes(result):
    return notes_of(result.flags, result.figures, 7)


def mended(values, every=7, period=None):
    dates = pd.date_range("2024-01-07", periods=len(values), freq=f"{every}D")
    counts = as_counts(pd.Series(values, dates, dtype=float))
    return mend(to_periods(counts, period or ("week" if every == 7 else "day")))


def from_spans(*reports):
    """Daily counts from (days covered, count) pairs."""
    days, count = np.array(reports).T
    end = pd.Timestamp("2023-12-31") + pd.to_timedelta(days.cumsum(), "D")
    start = end - pd.to_timedelta(days - 1, "D")
    table = pd.DataFrame({"region": "a", "start": start, "end": end, "count": count * 1.0})
    return Counts(table, "day", end[-1])


def test_ordinary_reports_are_left_alone():
    result = mended([100, 130, 18, 6, 2, 1, 0, 0])
    assert result.count.tolist() == [100, 130, 18, 6, 2, 1, 0, 0]
    assert (result.weight == 1).all()
    assert not result.flags.any()


@pytest.mark.parametrize(("odd", "note"), [(NAN, "missing"), (-40, "negative")])
def test_missing_and_negative_counts_are_interpolated_on_the_log_scale(odd, note):
    result = mended([100, 100, odd, 400, 400])
    assert result.count[2] == pytest.approx(200, abs=0.2)
    assert result.weight.tolist() == [1, 1, 0, 1, 1]
    assert note in notes(result)[2]


@pytest.mark.parametrize(("missing", "weight"), [(1, 6 / 7), (2, 5 / 7), (3, 0)])
def test_a_week_with_missing_days(missing, weight):
    days = np.full(21, 10.0)
    days[8 : 8 + missing] = NAN
    result = mended(days, every=1, period="week")
    assert result.count == pytest.approx([70, 70, 70])
    assert result.weight == pytest.approx([1, weight, 1])
    assert f"{missing} day" in notes(result)[1]


def test_a_report_that_the_file_says_covers_several_periods_is_shared():
    result = mend(to_periods(from_spans((1, 1), (3, 14), (1, 16)), "day"))
    assert result.count == pytest.approx([1, 2, 4, 8, 16])
    assert result.weight == pytest.approx([1, 1 / 3, 1 / 3, 1 / 3, 1])


def test_a_report_across_two_whole_weeks_is_shared_between_them():
    result = mend(to_periods(from_spans((7, 100), (14, 600), (7, 800)), "week"))
    assert result.count == pytest.approx([100, 200, 400, 800])
    assert result.weight.tolist() == [1, 0.5, 0.5, 1]


def test_a_report_across_a_weeks_edge_is_split_and_noted():
    result = mend(to_periods(from_spans((6, 60), (2, 40), (6, 60)), "week"))
    assert result.count == pytest.approx([80, 80])
    assert result.weight == pytest.approx([6.5 / 7] * 2)
    assert all("split" in note for note in notes(result))


def test_the_united_kingdoms_skipped_christmas():
    result = mended([36319, 47436, 902, 76105, 33737])
    assert result.count[2:4] == pytest.approx([40688.06, 36318.94])
    assert result.weight.tolist() == [1, 1, 0.5, 0.5, 1]
    assert "skipped" in notes(result)[2]
    assert "catch-up" in notes(result)[3]


@pytest.mark.parametrize("pattern", [[0, 0, 300, 100, 100, 100, 100], [0] * 6 + [700]])
def test_weekends_and_a_switch_to_weekly_reports(pattern):
    assert mended([100] * 7 + pattern * 3, every=1).count == pytest.approx(np.full(28, 100))


def test_a_weekly_report_in_a_trough_is_still_shared():
    reports = [100] + [0] * 6 + [700] + [0] * 6 + [350] + [0] * 6 + [700]
    assert mended(reports, every=1).count[8:15] == pytest.approx(np.full(7, 50))


def test_a_zero_with_no_catch_up_is_missing():
    result = mended([500, 500, 0, 500, 500])
    assert result.count == pytest.approx(np.full(5, 500))
    assert result.weight.tolist() == [1, 1, 0, 1, 1]


def test_a_long_silence_and_its_dump_are_missing():
    result = mended([500, 0, 0, 0, 0, 0, 3000, 500])
    assert result.count == pytest.approx(np.full(8, 500))
    assert result.weight.tolist() == [1, 0, 0, 0, 0, 0, 0, 1]


@pytest.mark.parametrize(
    ("values", "unreported", "note"),
    [
        ([500, 500, 500, 30], 1, "not reported yet"),
        ([500, 500, 30, 0], 2, "not reported yet"),
        ([500, 500, 0, 0, 0, 0], 4, "stopped"),
        ([500, 500, 500, NAN], 1, "missing"),
        ([500, 500, 30, 20, 10], 0, ""),
        ([15, 15, 15, 0], 0, ""),
    ],
)
def test_the_latest_periods(values, unreported, note):
    result = mended(values)
    assert result.unreported.tolist() == [False] * (len(values) - unreported) + [True] * unreported
    assert note in notes(result)[-1]
    assert result.weight.sum() == len(values) - unreported


@given(
    st.lists(st.sampled_from([0, 0, 0, NAN, -5, 1, 8, 30, 400, 9000]), min_size=2, max_size=40),
    st.sampled_from([1, 7]),
)
def test_any_series_mends_to_usable_counts_and_explains_each_change(values, every):
    values = [3, *values]
    result = mended(values, every)
    assert (result.count >= 0).all()
    changed = (result.count != values) | (result.weight != 1)
    assert (changed == (result.flags != 0)).all()
