"""`fit` and its kin take whatever the reader takes."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import bayes_rt as rt
from bayes_rt.wording import worded
from tests.helpers import WAVE, daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 1, "draws": 20, "tune": 20}
SERIES = weekly(WAVE)
COLUMNS = {"date": list(SERIES.index.strftime("%F")), "cases": WAVE}


def summary(counts, **options):
    return quick_fit(counts, **SHORT, **options).summary()


@pytest.mark.parametrize(
    "form",
    [
        pd.DataFrame(COLUMNS),
        pl.DataFrame(COLUMNS),
        pa.table(COLUMNS),
        pd.Series(WAVE, COLUMNS["date"]),
        pd.DataFrame(COLUMNS).to_dict("records"),
    ],
    ids=["pandas", "polars", "arrow", "dates as text", "records"],
)
def test_every_form_gives_the_same_summary(form):
    pd.testing.assert_frame_equal(summary(form), summary(SERIES))


@pytest.mark.parametrize("kind", [str, lambda path: path])
def test_fit_takes_a_path_and_the_readers_options(tmp_path, kind):
    table = pd.DataFrame(COLUMNS).assign(flu=WAVE[::-1]).rename(columns={"cases": "rsv"})
    table.to_csv(tmp_path / "two.csv", index=False)
    fit = rt.fit(kind(tmp_path / "two.csv"), count_column="rsv", seed=1, **SHORT)
    pd.testing.assert_frame_equal(fit.summary(), summary(SERIES.rename("rsv")))
    assert set(map(worded, fit.counts.notes)) <= set(repr(fit).splitlines())


@pytest.mark.parametrize("kind", [list, np.array, pd.Series, pl.Series])
def test_plain_numbers_begin_on_start(kind):
    found = summary(kind(WAVE), start="2024-01-01", date_is="start")
    pd.testing.assert_frame_equal(found, summary(SERIES))


def test_plain_numbers_need_a_date_and_say_that_they_are_daily():
    with pytest.raises(rt.InputError, match="start="):
        rt.estimate(WAVE)
    with pytest.warns(UserWarning, match="taken to be daily"):
        found = rt.estimate(WAVE * 2, "ml", start="2024-01-01")
    pd.testing.assert_frame_equal(found.summary(), rt.estimate(daily(WAVE * 2), "ml").summary())


def test_running_totals_are_differenced():
    new = daily(np.random.default_rng(0).poisson(100, 120))
    with pytest.warns(UserWarning, match="running totals"):
        found = summary(new.cumsum())
    assert found["count"].iloc[-1] == new.iloc[-7:].sum()
    assert found["median"].iloc[-1] == pytest.approx(1, abs=0.15)
    assert summary(new.cumsum(), cumulative=False)["count"].iloc[-1] == new.cumsum()[-7:].sum()


def test_a_series_that_may_be_totals_stands_with_a_warning():
    with pytest.warns(UserWarning, match="cumulative="):
        found = summary(SERIES.cumsum())
    assert found["count"].iloc[-1] == sum(WAVE)
    assert summary(SERIES.cumsum(), cumulative=True)["count"].iloc[-1] == WAVE[-1]


def test_a_disease_is_named_as_on_the_command_line():
    measles = rt.SerialInterval.of_disease("measles")
    assert quick_fit(SERIES, disease="Measles", **SHORT).serial_interval == measles
    assert rt.estimate(SERIES, disease="measles").serial_interval == measles
    with pytest.raises(rt.InputError, match="not both"):
        rt.fit(SERIES, disease="measles", serial_interval=measles)


def test_one_of_several_regions_is_picked():
    table = pd.DataFrame({"North": SERIES, "South": 2 * SERIES})
    with pytest.raises(rt.InputError, match="region='North'"):
        rt.fit(table)
    assert summary(table, region="south")["count"].iloc[-1] == 2 * WAVE[-1]


def test_an_option_that_cannot_apply_is_refused():
    with pytest.raises(TypeError, match="colour"):
        rt.fit(SERIES, colour="red")
    with pytest.raises(rt.InputError, match="read already"):
        rt.fit(rt.read_counts(SERIES), count_column="cases")
