import io

import numpy as np
import pandas as pd
import polars
import pytest

import bayes_rt as rt
from bayes_rt.reading import as_counts
from bayes_rt.reading.covariates import read_covariates
from tests.helpers import WAVE, daily, weekly

BY_DAY = as_counts(daily(WAVE))


def read(source, counts=BY_DAY):
    return read_covariates(io.StringIO(source) if isinstance(source, str) else source).of(counts)


DAYS = pd.date_range("2024-01-13", periods=3)
FRAME = pd.DataFrame({"date": DAYS, "x": [1.5, -2.0, 0.0]})


@pytest.mark.parametrize(
    "source",
    [
        FRAME,
        FRAME[::-1],
        FRAME.set_index("date"),
        FRAME.set_index("date").rename_axis(None)["x"],
        FRAME.set_index("date").tz_localize("Asia/Tokyo"),
        FRAME.set_index("date").to_period("D"),
        FRAME.assign(region="Somewhere").set_index(["region", "date"]),
        polars.DataFrame({"date": list(DAYS.date), "x": [1.5, -2.0, 0.0]}),
        "jour;x\n13/01/2024;1,5\n14/01/2024;-2\n15/01/2024;0\n",
        FRAME.to_csv(),
        '"","date","x"\n"1",2024-01-13,1.5\n"2",2024-01-14,-2\n"3",2024-01-15,0\n',
    ],
)
def test_the_same_values_in_any_form(source):
    found = read(source).daily
    assert (list(found), list(found.index)) == (["x"], list(DAYS))
    assert found["x"].tolist() == [1.5, -2, 0]


def test_missing_is_not_zero_and_true_is_one():
    found = read("date,a,b\n2024-01-01,TRUE,NA\n2024-01-02,false,\n2024-01-04,True,3\n").daily
    expected = [[1, np.nan], [0, np.nan], [np.nan, np.nan], [1, 3]]
    assert np.array_equal(found, expected, equal_nan=True)


@pytest.mark.parametrize(
    ("header", "dates", "counts", "first_day"),
    [
        ("date", ("2024-01-08", "2024-01-15"), BY_DAY, "2024-01-08"),
        ("date", ("2024-01-07", "2024-01-14"), BY_DAY, "2024-01-01"),
        ("week_start", ("2024-01-07", "2024-01-14"), as_counts(weekly(WAVE)), "2024-01-07"),
        ("week_end", ("2024-01-08", "2024-01-15"), BY_DAY, "2024-01-02"),
        ("week", ("2024-W02", "2024-W03"), BY_DAY, "2024-01-08"),
        ("date", ("2024-01-08", "2024-01-15"), as_counts(weekly(WAVE).shift(1, "D")), "2024-01-02"),
        (
            "date",
            ("2024-01-07", "2024-01-14"),
            as_counts(weekly(WAVE).shift(-1, "D")),
            "2024-01-07",
        ),
    ],
)
def test_a_weekly_value_covers_its_week(header, dates, counts, first_day):
    found = read(f"{header},x\n{dates[0]},1\n{dates[1]},2\n", counts)
    assert found.daily["x"].tolist() == [1] * 7 + [2] * 7
    assert found.daily.index[0] == pd.Timestamp(first_day)
    assert any("took each" in note for note in found.notes) == (header == "date")


def test_each_region_gets_its_own_and_a_measurement_is_no_region():
    text = "date,state,county_mobility\n" + "".join(
        f"2024-01-0{day},{name},{day * size}.5\n"
        for day in (1, 2)
        for name, size in (("Côte", 1), ("NA", 2))
    )
    for name, expected in {"cote": [1.5, 2.5], "NA": [2.5, 4.5]}.items():
        counts = as_counts(daily(WAVE).to_frame(name))
        assert read(text, counts).daily["county_mobility"].tolist() == expected
    with pytest.raises(rt.InputError, match="no rows for 'all'"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,x\n2024-01-01,1\n2024-01-02,high\n", "'high' in row 3 of 'x' is not a number"),
        ("date,x\n2024-01-01,1\n2024-01-02,<5\n", "'<5' in row 3"),
        ("date,x\n2024-01-01,1\n2024-01-02,inf\n", "'inf' in row 3"),
        ("date,x\n2024-01-01,1\n2024-01-01,2\n", "several rows for 2024-01-01"),
        ("date,region\n2024-01-01,A\n2024-01-02,A\n", "no column of numbers"),
        ("date,region,x\n2024-01-01,A,1\n2024-01-02,,2\n", "names no region"),
        ("date,state,county,x\n2024-01-01,A,B,1\n2024-01-02,A,B,2\n", "any of 'state', 'county'"),
        ("x,y\n1.5,2.5\n3.5,4.5\n", "Found no dates"),
        ("date,x\n01/02/2024,1\n03/04/2024,2\n", "such as 2024-03-31"),
    ],
)
def test_one_clear_error(text, message):
    with pytest.raises(rt.InputError, match=f"^In the covariates: .*{message}") as caught:
        read(text)
    assert "--" not in str(caught.value)


def test_an_index_has_last_days_and_a_scenario_follows_the_fits_weeks():
    mondays = weekly([1, 2], "x").shift(1, "D")
    assert read(mondays).daily.index[-1] == mondays.index[-1]
    fitted = read(mondays.rename_axis("week_start"))
    scenario = read_covariates(mondays).of(BY_DAY, like=fitted)
    assert scenario.daily.equals(fitted.daily)
    assert fitted.daily.index[0] == mondays.index[0]


def test_no_column_is_left_out_unsaid():
    found = read(FRAME.assign(updated="2024-02-01", weekend=[1, 1, 0], day_length=[8.1, 8.2, 8.3]))
    assert found.names == ("x", "weekend", "day_length")
    assert found.notes == ("In the covariates: Left out 'updated', as further dates.",)
