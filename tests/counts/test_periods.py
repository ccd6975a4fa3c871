import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.counts.periods import to_periods
from bayes_rt.reading import as_counts
from tests.helpers import daily, weekly

DAYS = as_counts(daily(np.arange(1, 25)))  # Monday 1 to Wednesday 24 January


@pytest.mark.parametrize(
    ("options", "last", "counts"),
    [
        ({}, "2024-01-24", [49, 98, 147]),
        ({"end": "2024-01-21"}, "2024-01-21", [28, 77, 126]),
        ({"week_ends": "thu"}, "2024-01-18", [56, 105]),
        ({"end": "2024-01-20", "week_ends": "Thursday"}, "2024-01-18", [56, 105]),
        ({"end": "2024-02-04"}, "2024-01-21", [28, 77, 126]),
    ],
)
def test_weeks_finish_on_the_end_and_partial_ones_are_dropped(options, last, counts):
    weeks = to_periods(DAYS, "week", **options)
    assert weeks.ends[-1] == pd.Timestamp(last)
    assert weeks.count.tolist() == counts


def test_weekly_counts_keep_their_own_weeks():
    counts = as_counts(weekly([1, 2, 3]))
    assert to_periods(counts, "week", end="2024-01-17").count.tolist() == [1, 2]
    with pytest.raises(rt.InputError, match="Sundays"):
        to_periods(counts, "week", week_ends="thu")


def test_a_week_belongs_to_the_window_when_its_last_day_does():
    assert to_periods(DAYS, "week").since("2024-01-17").tolist() == [False, True, True]


@pytest.mark.parametrize("end", ["01/02/2024", "soon", "2024-13-01", pd.NaT])
def test_a_date_must_be_iso(end):
    with pytest.raises(rt.InputError, match="`end` must be a date"):
        to_periods(DAYS, "week", end=end)
