import numpy as np
import pandas as pd
import pytest

from bayes_rt import InputError
from bayes_rt.reading import as_counts

DAYS = pd.date_range("2024-03-09", periods=4)
SERIES = pd.Series([5, 8, np.nan, 3], DAYS)


@pytest.mark.parametrize(
    "series",
    [
        SERIES,
        SERIES[::-1],
        SERIES.dropna(),
        SERIES.astype("Int64"),
        SERIES.astype(object).replace({np.nan: None}),
        SERIES.tz_localize("America/New_York"),
        SERIES.set_axis(DAYS + pd.Timedelta(hours=23)).tz_localize("Asia/Tokyo"),
        SERIES.set_axis(DAYS.date),
        SERIES.to_period("D"),
    ],
)
def test_a_series_however_it_is_indexed(series):
    counts = as_counts(series)
    assert (counts.period, counts.regions, counts.last_day) == ("day", ["all"], DAYS[-1])
    np.testing.assert_array_equal(counts.reports["end"], DAYS)
    np.testing.assert_array_equal(counts.reports["count"], SERIES)


def test_weeks_are_labelled_by_their_last_days():
    weekly = SERIES.set_axis(pd.period_range("2024-01-01", periods=4, freq="W")).dropna()
    counts = as_counts(weekly)
    assert (counts.period, counts.reports["start"][0]) == ("week", pd.Timestamp("2024-01-01"))
    np.testing.assert_array_equal(counts.reports["count"], SERIES)


def test_a_column_for_each_region():
    frame = pd.DataFrame({"Bern": SERIES, "Zürich": 2 * SERIES})
    np.testing.assert_array_equal(as_counts(frame).to_frame(), frame)


@pytest.mark.parametrize(
    ("counts", "cause"),
    [
        ([1, 2, 3], "not as list"),
        (SERIES[:0], "empty"),
        (SERIES.reset_index(drop=True), "DatetimeIndex"),
        (SERIES.set_axis(DAYS.strftime("%F")), "DatetimeIndex"),
        (SERIES.set_axis(DAYS[[0, 1, 1, 2]]), "several counts for 2024-03-10"),
        (SERIES.set_axis(DAYS.insert(0, pd.NaT)[:4]), "missing date"),
        (SERIES.set_axis(DAYS.insert(0, pd.Timestamp("1802-01-01"))[:4]), "1802"),
        (SERIES.set_axis(pd.date_range("2024", periods=4, freq="MS")), "month"),
        (SERIES.set_axis(pd.date_range("2024", periods=4, freq="8D")), "weekday"),
        (SERIES.fillna(np.inf), "2024-03-11.* infinite"),
        (SERIES.astype(str), "not all numbers"),
        (SERIES > 4, "not all numbers"),
        (SERIES * np.nan, "missing"),
        (pd.concat([SERIES, SERIES], axis=1, keys=["A", "A"]), "named 'A'"),
    ],
)
def test_bad_input(counts, cause):
    with pytest.raises(InputError, match=cause):
        as_counts(counts)


def test_picking_a_region_by_name():
    counts = as_counts(pd.DataFrame({"Côte d'Ivoire": SERIES, "Zürich": SERIES}))
    assert counts["COTE D’IVOIRE"].regions == ["Côte d'Ivoire"]
    assert ("zurich" in counts, "Bern" in counts, list(counts)) == (True, False, counts.regions)
    with pytest.raises(InputError, match="nearest: 'Zürich'"):
        counts["Zuerich"]


def test_repr():
    assert repr(as_counts(SERIES.rename("Bern"))) == (
        "Counts by day, 2024-03-09 to 2024-03-12: 4 reports, 1 missing\n  1 region: 'Bern'"
    )
