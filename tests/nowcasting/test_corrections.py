"""Revisions that are no lateness, and a last period that is no part of the trend."""

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from tests.helpers import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


def cells(final, shares, step=7):
    ends = pd.date_range("2024-01-06", periods=len(final), freq=f"{step}D")
    period, lag = np.indices((len(final), len(shares))).reshape(2, -1)
    reported = ends[period] + pd.to_timedelta(step // 2 + step * lag, "D")
    count = np.random.default_rng(0).poisson(np.outer(final, shares).ravel())
    table = pd.DataFrame({"date": ends[period], "report_date": reported, "count": count})
    return table[period + lag < len(final)].reset_index(drop=True)


def read(table):
    return rt.read_counts(table, revisions="increments", cumulative=False)


def last(table):
    return rt.nowcast(read(table), seed=1).summary().iloc[-1]


NEARLY_WHOLE = cells(np.full(30, 1000), [0.95, 0.04, 0.01])


def test_one_corrected_report_does_not_widen_every_later_nowcast():
    table = NEARLY_WHOLE.copy()
    table.loc[[60, 61], "count"] += [9000, -9000]
    usual, after = last(NEARLY_WHOLE), last(table)
    assert after["median"] == pytest.approx(usual["median"], rel=0.02)
    assert after["upper"] - after["lower"] < 0.2 * after["median"]


def test_a_release_that_a_holiday_puts_off_is_still_its_weeks():
    table = NEARLY_WHOLE.copy()
    for release in table["report_date"].unique()[[-2, -5, -9]]:
        table.loc[table["report_date"] == release, "report_date"] += pd.Timedelta(days=2)
    figures = ["completeness", "median", "lower", "upper"]
    assert list(last(table)[figures]) == pytest.approx(list(last(NEARLY_WHOLE)[figures]), rel=0.004)


def test_a_surge_on_the_last_day_is_not_pulled_back_to_the_trend():
    row = last(cells(np.r_[np.full(90, 1000), 5000], [0.4, 0.3, 0.2, 0.1], step=1))
    assert row["lower"] < 5000 < row["upper"]
    assert row["median"] == pytest.approx(row["reported"] / row["completeness"], rel=0.1)


@pytest.mark.parametrize("shares", [[0.5, 0.3, 0.2], [0.95, 0.04, 0.01]])
def test_a_fit_and_a_nowcast_agree_on_the_last_week(shares):
    table = cells(600 * np.exp(np.sin(np.arange(30) / 4)), shares)
    row, fitted = last(table), quick_fit(read(table), chains=2, draws=200).summary().iloc[-1]
    assert fitted["completeness"] == pytest.approx(row["completeness"], abs=0.005)
    assert fitted["true_median"] == pytest.approx(row["median"], rel=0.03)
