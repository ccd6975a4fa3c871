"""Fits, point estimates and pages of counts whose last reports are still to come."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.nowcasting.cut_short import periods_cut_short
from bayes_rt.synthetic.studies import LATE, late_outbreak
from tests.helpers import daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
TABLE, R = late_outbreak(0.03, seed=2)  # to 400 cases a day
CELLS = TABLE[["date", "report_date", "count"]]
SO_FAR = CELLS.groupby("date")["count"].sum()
SHORT = {"chains": 2, "draws": 300}


@pytest.fixture(scope="module")
def revised():
    return rt.read_counts(CELLS)


def last_estimate(fit):
    return fit.summary(0.99).dropna(subset="median").iloc[-1]


@pytest.mark.parametrize("period", ["week", "day"])
@pytest.mark.parametrize("told", ["revisions", "the delay"])
def test_latent_takes_unfinished_counts_for_what_they_are(revised, told, period):
    counts, options = (revised, {}) if told == "revisions" else (SO_FAR, {"reporting_delay": LATE})
    fit = quick_fit(counts, period=period, **SHORT, **options)
    last = last_estimate(fit)
    assert last["lower"] < R < last["upper"]
    assert last["trend"] == "growing"
    assert 0.1 <= last["completeness"] < 0.5
    assert last["note"].endswith(f"about {last['completeness']:.0%} reported so far")
    days = TABLE[TABLE["date"].between(last["start"], last["end"])].groupby("date")
    assert last["count"] == days["count"].sum().sum()
    assert last["true_lower"] < days["true_final"].first().sum() < last["true_upper"]


def test_doubt_about_the_reporting_delay_widens_the_last_interval():
    unsure = rt.Delay.gamma(5, 3, mean_se=1.5)
    known, doubted = (
        last_estimate(quick_fit(SO_FAR, reporting_delay=delay, **SHORT)) for delay in (LATE, unsure)
    )
    assert doubted["sd"] > 1.3 * known["sd"]


@pytest.mark.parametrize("model", ["robust", "hebdo"])
def test_other_models_leave_out_what_is_unfinished(revised, model):
    rows = quick_fit(revised, model=model, start="2024-01-28", **SHORT).summary()
    assert "reported so far" in rows["note"].iloc[-1]
    assert rows["median"].dropna().iloc[-1] > 1.1


def test_incomplete_leaves_out_the_weeks_of_the_files_last_days():
    fit = quick_fit(SO_FAR, incomplete=10, **SHORT)
    assert list(fit.summary()["median"].isna()[-3:]) == [False, True, True]
    assert fit.summary()["count"].sum() == SO_FAR.sum()
    assert "growing" in fit.headline()


def test_counts_that_look_cut_short_are_warned_of_unless_said_to_be_complete():
    with pytest.warns(UserWarning, match="`report_column`, `reporting_delay` or incomplete=N"):
        assert "look cut short" in quick_fit(SO_FAR, **SHORT).headline()
    for options in ({"incomplete": 0}, {"end": "2024-02-25"}):
        assert "cut short" not in quick_fit(SO_FAR, **SHORT, **options).headline()


@pytest.mark.parametrize(
    ("counts", "days"),
    [
        (1000 * 0.6 ** np.arange(8), 7),
        (np.array([900, 1400, 700, 1500, 600, 1300, 1200, 1400, 1300, 800.0]), 7),
        (np.array([6, 4, 7, 5, 2.0]), 7),
        (np.tile([120, 110, 100, 100, 90, 20, 0.0], 8), 1),
    ],
    ids=["a steady fall", "noise", "few cases", "weekends"],
)
def test_ordinary_lows_do_not_look_cut_short(counts, days):
    assert periods_cut_short(counts, days) == 0


@pytest.mark.parametrize("method", ["joint", "two-step", "cori", "nash"])
def test_point_estimators_read_no_false_decline(revised, method):
    assert rt.estimate(revised, method).summary()["R"].dropna().iloc[-1] > 1.05
    assert any("cut short" in note for note in rt.estimate(SO_FAR, method).notes)


@pytest.mark.parametrize("method", [[], ["--method", "joint"]], ids=str)
def test_the_journal_reads_no_false_decline(run, tmp_path, method):
    pytest.importorskip("jinja2")
    CELLS.to_csv(tmp_path / "revised.csv", index=False)
    SO_FAR.to_csv(tmp_path / "so-far.csv")
    page = tmp_path / "page.html"
    assert run("journal", tmp_path / "revised.csv", "--out", page, *method).status == 0
    assert "Cases are growing" in page.read_text("utf-8")
    assert "cut short" in run("journal", tmp_path / "so-far.csv", "--out", page, *method).err
    assert "Looks cut short" in page.read_text("utf-8")


def test_a_saved_fit_keeps_its_revisions_and_delays(revised, tmp_path):
    delay = rt.Delay.gamma(4, 2, mean_se=0.5) + rt.Delay.from_weights([1, 1])
    fit = quick_fit(revised, delay=delay, max_delay=20, draws=10, tune=10)
    fit.save(tmp_path / "fit.nc")
    loaded = rt.load(tmp_path / "fit.nc")
    pd.testing.assert_frame_equal(loaded.summary(), fit.summary())
    pd.testing.assert_frame_equal(loaded.project(2), fit.project(2))
    assert (loaded.settings, loaded.notes) == (fit.settings, fit.notes)
    pd.testing.assert_frame_equal(
        *(rt.nowcast(counts, seed=1).summary() for counts in (loaded.counts, revised))
    )


def test_a_batch_is_fitted_again_when_only_the_revisions_differ(tmp_path):
    """The totals are the same, but came in sooner."""
    sooner = CELLS.assign(report_date=CELLS["date"] + (CELLS["report_date"] - CELLS["date"]) // 2)
    sooner = sooner.groupby(["date", sooner["report_date"].dt.floor("D")]).sum(numeric_only=True)
    shares = [
        quick_fit(rt.read_counts(cells), out=tmp_path, draws=10).summary()["completeness"].iloc[-1]
        for cells in (CELLS, sooner.reset_index())
    ]
    assert shares[1] > shares[0] + 0.15


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"incomplete": -1}, "0 or more"),
        ({"incomplete": 99}, "complete"),
        ({"incomplete": 0, "reporting_delay": LATE}, "drop `reporting_delay`"),
        ({"reporting_delay": 5}, "must be a Delay"),
        ({"reporting_delay": rt.Delay.gamma(150, 10)}, "reported"),
        ({"max_delay": 7}, "when each was reported"),
    ],
    ids=str,
)
def test_what_cannot_be_done_is_refused(options, message):
    for counts in (weekly([100] * 8), daily([100] * 56)):
        with pytest.raises(rt.InputError, match=message), warnings.catch_warnings(action="ignore"):
            rt.fit(counts, **options)


def test_the_known_faults(run, shared):
    files = shared / "faults/files"
    assert rt.read_counts(files / "revisions_by_report_date.csv").reports["count"].sum() == 772
    out = run("fit", files / "flagged_incomplete_days.csv", "--format=csv", "--seed=1").out
    assert pd.read_csv(io.StringIO(out))["median"].dropna().iloc[-1] == pytest.approx(
        1.15, abs=0.07
    )


@pytest.mark.parametrize(
    ("counts", "end", "incomplete"),
    [(SO_FAR, "2024-02-25", 3), (SO_FAR.resample("W").sum(), "2024-02-28", 1)],
    ids=["days", "weeks"],
)
def test_incomplete_counts_back_from_the_end_that_is_asked_for(counts, end, incomplete):
    options = {"incomplete": incomplete, "cumulative": False, "draws": 10}
    ended, cut = quick_fit(counts, end=end, **options), quick_fit(counts[:end], **options)
    pd.testing.assert_frame_equal(ended.summary(), cut.summary())
    assert ended.summary()["median"].isna().iloc[-1]
    assert ended.notes == cut.notes
