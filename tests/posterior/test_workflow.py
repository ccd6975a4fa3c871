"""What a statistician does with a fit in a notebook."""

import ast
import inspect
import re
from dataclasses import fields
from pathlib import Path

import arviz as az
import matplotlib.dates as mdates
import numpy as np
import pandas as pd
import pymc as pm
import pytest
import xarray as xr

import bayes_rt as rt
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.settings import Settings
from bayes_rt.renewal import growth_rate
from bayes_rt.synthetic.studies import late_outbreak
from bayes_rt.wording import worded
from tests.helpers import WAVE, daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
TINY = {"chains": 2, "draws": 20, "tune": 20}
COUNTS = weekly(WAVE)
MIDDLES = COUNTS.index - pd.Timedelta(days=3)
UNCERTAIN = rt.SerialInterval.gamma(6.6, 3.5, mean_se=1.5, sd_se=0.5)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(COUNTS, holidays="2024-02-14")


@pytest.fixture(scope="module")
def uncertain():
    return quick_fit(COUNTS, serial_interval=UNCERTAIN)


def test_arviz_says_what_we_say_with_plain_labels(fit):
    theirs, ours = az.summary(fit.idata, round_to=6), fit.diagnostics()
    assert "R[2024-01-07]" in theirs.index
    for name in ("r_hat", "ess_bulk"):
        assert theirs[name].astype(float)[ours.index].to_numpy() == pytest.approx(
            ours[name], rel=0.01
        )
    R = fit.idata.posterior["R"]
    assert R.sel(time="2024-01-14").equals(R.sel(time=COUNTS.index[1]))
    assert (R["time"] == COUNTS.index.to_numpy()).all()


def test_arvizs_plots_and_sensitivity_work_as_delivered(fit):
    few = {"var_names": ["R", "noise"], "coords": {"time": COUNTS.index[:2]}}
    az.plot_trace(fit.idata, **few)
    az.plot_rank(fit.idata, **few)
    if az.__version__.startswith("0."):
        az.plot_ppc(fit.idata, num_pp_samples=5)
        return
    az.plot_ppc_dist(fit.idata, num_samples=5)
    assert az.psense(fit.idata, var_names=["R"])["R"].max() < 0.2


def test_our_log_likelihood_is_pymcs_and_pymc_may_replace_it():
    counts = COUNTS.copy()
    counts.iloc[[5, 6]] = 0, counts.iloc[5:7].sum()
    for own in (counts, (COUNTS / 250).round() - 1):
        fit = quick_fit(own, holidays="2024-03-14", **TINY)
        ours = fit.idata.log_likelihood["cases"].to_numpy().copy()
        pm.compute_log_likelihood(
            fit.idata, model=fit.model, progressbar=False, compile_kwargs={"mode": "FAST_COMPILE"}
        )
        assert fit.idata.log_likelihood["cases"].to_numpy() == pytest.approx(ours, abs=1e-5)


def test_an_uncertain_interval_is_a_variable_and_its_chains_are_alike(uncertain, tmp_path):
    drawn = uncertain.idata.posterior
    assert drawn.sizes["chain"] == 4
    assert drawn["serial_interval_mean"].std() == pytest.approx(1.5, rel=0.15)
    assert xr.corr(drawn["serial_interval_mean"], drawn["R"][..., 4]) > 0.5
    assert az.rhat(uncertain.idata)["R"].max() < 1.01
    uncertain.save(tmp_path / "fit.nc")
    assert az.rhat(az.from_netcdf(tmp_path / "fit.nc"))["R"].max() < 1.01
    pd.testing.assert_frame_equal(rt.load(tmp_path / "fit.nc").draws(1), uncertain.draws(1))


def test_arviz_sees_a_stuck_chain_under_an_uncertain_interval():
    fit = quick_fit(COUNTS, serial_interval=UNCERTAIN, draws=50)
    posterior_of(fit).draws["R"][::4] *= 1.05
    assert az.rhat(fit.idata)["R"].max() > 1.05


def test_what_is_added_to_idata_is_saved(tmp_path):
    fit = quick_fit(COUNTS, **TINY)
    fit.idata.posterior["peak"] = fit.idata.posterior["R"].max("time")
    fit.idata.posterior_predictive["cases"] *= 2
    mine = xr.Dataset({"note": ("who", [1.5, 2.5])}, {"who": ["a", "b"]})
    if isinstance(fit.idata, xr.DataTree):
        fit.idata["predictions"] = mine
    else:
        fit.idata.add_groups(predictions=mine)
    fit.save(tmp_path / "fit.nc")
    rt.load(tmp_path / "fit.nc").save(tmp_path / "again.nc")
    again = rt.load(tmp_path / "again.nc").idata
    for group, name in [
        ("posterior", "peak"),
        ("posterior_predictive", "cases"),
        ("predictions", "note"),
    ]:
        assert np.array_equal(again[group][name], fit.idata[group][name])


def test_highest_density_and_growth_intervals(fit):
    usual, narrowest = fit.summary(), fit.summary(interval="hdi")
    draws = posterior_of(fit).pooled()["R"]
    assert (
        (narrowest["upper"] - narrowest["lower"]) <= (usual["upper"] - usual["lower"]) + 1e-3
    ).all()
    inside = (draws >= narrowest["lower"].to_numpy()) & (draws <= narrowest["upper"].to_numpy())
    assert inside.mean(axis=0) == pytest.approx(0.95, abs=1e-3)
    for end in ("lower", "upper"):
        exact = growth_rate(usual[end], fit.serial_interval.daily)
        assert usual[f"growth_{end}"].to_numpy() == pytest.approx(exact, abs=1e-4)
    with pytest.raises(rt.InputError, match="'eti' or 'hdi'"):
        fit.summary(interval="hpd")


def test_compare_shows_the_days_that_it_used(fit):
    with pytest.warns(UserWarning, match="whole weeks from 2024-01-15 to 2024-02-04"):
        found = fit.compare(("2024-01-18", "2024-02-06"), ("2024-03-04", "2024-03-17"))
    assert list(found.filter(regex="start|end").astype(str).str[5:10]) == [
        "01-15",
        "02-04",
        "03-04",
        "03-17",
    ]


CHANGES = {
    "model": "robust",
    "period": "day",
    "serial_interval": UNCERTAIN,
    "start": "2024-01-20",
    "end": "2024-02-25",
    "week_ends": "wed",
    "chains": 3,
    "draws": 30,
    "seed": 2,
    "level": 0.9,
    "priors": {"damping": 0.0},
    "smoothing_shape": 2.0,
    "smoothing_rate": 0.1,
    "scale": 3.0,
    "anchors": (1, 1),
    "first_cases": True,
    "delay": rt.Delay.gamma(5, 2),
    "reporting_delay": rt.Delay.gamma(2, 1),
    "incomplete": 2,
    "breakpoints": "2024-02-05",
    "covariates": daily(np.sin(np.arange(70.0)), "rain").to_frame(),
    "dispersion": 0.5,
    "holidays": "DE",
    "count_name": "admissions",
    "population": 1e6,
    "seasons": False,
    "prior_only": True,
    "signals": {"deaths": rt.Signal(daily(np.arange(70) % 5 + 3.0, "deaths"))},
    "tests": daily(np.arange(70) % 9 + 900.0, "tests"),
}


def test_the_methods_change_with_every_option():
    counts = daily(np.random.default_rng(0).poisson(50, 70))
    texts = [
        quick_fit(counts, **TINY | own).methods()
        for own in ({}, *({k: v} for k, v in CHANGES.items()))
    ]
    late = rt.read_counts(late_outbreak(0.03, seed=2)[0][["date", "report_date", "count"]])
    texts += [quick_fit(late, max_delay=days, **TINY).methods() for days in (None, 14)]
    both = pd.DataFrame({"a": counts, "b": counts + 1})
    texts.append(rt.fit_regions(both, pool=True, seed=1, jobs=1, **TINY)["a"].methods())
    without_diagnostics = {
        re.sub(r"The largest rank.*?intervals", lambda m: m[0][-20:], own) for own in texts
    }
    assert len(without_diagnostics) == len(texts)
    untried = {field.name for field in fields(Settings)} - {
        *CHANGES,
        "max_delay",
        "pool",
        "pool_by",
    }
    assert untried == {"sampler", "tune", "target_accept"}


def test_nested_bands_events_and_a_log_scale(fit):
    counts, R = fit.plot(level=[0.5, 0.95], events={"$lockdown$": "2024-02-20"}, log=True)
    R.figure.canvas.draw()
    assert {"50% interval", "95% interval"} <= set(R.get_legend_handles_labels()[1])
    assert any(list(line.get_xdata()) == [pd.Timestamp("2024-02-20")] * 2 for line in R.lines)
    assert counts.get_yscale() == "log"
    assert 10 < counts.get_ylim()[0] < min(WAVE)
    counts, _ = fit.plot()
    counts.set_yscale("log")
    assert 0 < counts.get_ylim()[0] < min(WAVE)
    assert "all" not in counts.get_title("left")


def test_the_axis_names_the_year_in_which_it_starts():
    _, R = quick_fit(
        COUNTS.set_axis(pd.date_range(end="2020-12-31", periods=16, freq="7D")), **TINY
    ).plot()
    R.set_xlim(right=pd.Timestamp("2021-01-03"))
    R.figure.canvas.draw()
    shown = " ".join(
        label.get_text() for label in (*R.get_xticklabels(), R.xaxis.get_offset_text())
    )
    assert "2020" in shown
    assert "2021-Jan" not in shown


def weeks_marked(panels):
    """The dates of every line's points and every bar's middle."""
    days = []
    for axes in np.atleast_1d(panels):
        dated = (line for line in axes.lines if line.get_transform() == axes.transData)
        days += [x for line in dated for x in line.get_xdata(orig=False)]
        days += [bar.get_x() + bar.get_width() / 2 for bar in axes.patches]
    assert days
    return pd.DatetimeIndex(mdates.num2date(np.round(days, 3)))


def test_every_plot_marks_a_week_at_its_middle_day(fit):
    pooled = rt.fit_regions(pd.DataFrame({"a": COUNTS, "b": COUNTS + 9}), pool=True, jobs=1, **TINY)
    late = rt.read_counts(late_outbreak(0.03, seed=2)[0][["date", "report_date", "count"]])
    figures = [
        fit.plot(project=2),
        fit.plot_predictive_check(),
        rt.plot_fits({"a": fit}),
        pooled.plot(),
        pooled.plot(project=2),
        rt.backtest(COUNTS, 3, project=2, jobs=1, **TINY).plot(),
        rt.nowcast(late, period="week", week_ends="sun", seed=1).plot(),
    ]
    for panels in figures:
        assert set(weeks_marked(panels).day_name()) == {"Thursday"}
    nash, ours = (line for line in rt.plot_comparison(fit)[1].lines if line.get_label()[0] != "_")
    assert list(ours.get_xdata()) == list(MIDDLES)
    assert nash.get_xdata()[-1] == MIDDLES[-1]


def test_a_page_gives_a_weeks_R_to_its_seven_days(fit):
    from bayes_rt.pages.series import AllSeries

    days, series = pd.date_range("2023-12-25", COUNTS.index[-1]), AllSeries()
    series.add_fit(fit, days, {})
    shown = series.found["all"].on(days)
    assert np.isnan(shown[:7]).all()
    assert np.array_equal(shown[7:], fit.summary()["median"].repeat(7))


def test_a_period_that_rests_on_the_prior_is_marked_everywhere():
    fit = quick_fit(COUNTS, delay=rt.Delay.gamma(12, 4), **TINY)
    marked = set(fit.summary().query("share_counted < 0.5")["end"])
    assert marked
    for table in (fit.draws(), fit.quantiles()):
        assert set(table.query("mostly_prior")["end"]) == marked
    for panel in (fit.plot()[1], *rt.plot_fits({"a": fit})):
        assert "mostly the prior" in panel.get_legend_handles_labels()[1]


def test_doubt_about_running_totals_is_among_the_notes():
    totals = COUNTS.cumsum()
    totals.iloc[8] = totals.iloc[7] - 20
    with pytest.warns(UserWarning, match="running totals|seldom fall") as heard:
        fit = rt.fit(totals, **TINY)
    assert str(heard[0].message) in fit.notes


def test_results_show_in_a_notebook_and_names_stay_text():
    counts = rt.read_counts(
        pd.DataFrame({"<b>a": COUNTS, "b": COUNTS})
        .rename_axis("date")
        .melt(ignore_index=False, var_name="region", value_name="cases")
        .reset_index()
    )
    fits = rt.fit_regions(counts, jobs=1, **TINY)
    for shown in (counts, fits, fits["<b>a"], rt.backtest(counts, 2, jobs=1, **TINY)):
        assert "<table" in shown._repr_html_()
        assert "&lt;b&gt;a" in shown._repr_html_()
        assert "<b>a" not in shown._repr_html_()
    for lags in (UNCERTAIN, rt.Delay.gamma(5, 2)):
        assert "<table" in lags._repr_html_()


def test_every_option_completes():
    for function in (rt.fit, rt.fit_regions, rt.backtest, rt.build_model):
        assert {"count_column", "disease", "priors"} <= set(inspect.signature(function).parameters)


@pytest.mark.parametrize(
    ("written", "read"),
    [
        ("try --period day.", "try period='day'."),
        ("--level must lie", "`level` must lie"),
        (
            "with: --count-column 'new cases' | --new",
            "with: count_column='new cases' | cumulative=False",
        ),
        ("(--date-column).", "(`date_column`)."),
        ("no region '--pool', or a--end", "no region '--pool', or a--end"),
    ],
)
def test_flags_are_read_as_arguments(written, read):
    assert str(rt.InputError(written)) == read


def test_no_message_of_the_library_names_a_flag_in_python():
    for path in Path(rt.__file__).parent.rglob("*.py"):
        if not {"cli", "pages", "wording.py"} & set(path.parts[-3:]):
            tree = ast.parse(path.read_text("utf-8"))
            docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
            for node in ast.walk(tree):
                if isinstance(node, ast.Constant) and id(node) not in docstrings:
                    assert not re.search("--[a-z]{3}", worded(str(node.value))), path


def test_backtests_compare_with_a_standard_error():
    counts = weekly(np.round(500 * 1.15 ** np.arange(20)))
    one, other = (
        rt.backtest(counts, 8, jobs=1, seed=1, **TINY, **own)
        for own in ({}, {"priors": {"noise": 0.5}})
    )
    (row,) = one.compare(other).to_dict("records")
    gaps = (one.summary()["score"] - other.summary()["score"]).dropna()
    assert (row["difference"], row["se"]) == pytest.approx((gaps.mean(), gaps.sem()))
    assert row["verdict"] == "this one is better"
    assert other.compare(one)["verdict"].item() == "the other is better"
    with pytest.raises(rt.InputError, match="different counts"):
        one.compare(rt.backtest(counts * 2, 3, jobs=1, **TINY))
