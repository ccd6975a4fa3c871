import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_rt as rt
from bayes_rt.inference.pools import runs
from bayes_rt.posterior.diagnostics import measure_mixing
from bayes_rt.posterior.result import posterior_of
from bayes_rt.synthetic.regions import courses, regions
from tests.inference.pools import (
    COUNTS,
    ENOUGH,
    QUICK,
    pooled,
    same,
    simulated,
    strata,
)

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


def test_the_tables_and_the_draws():
    fits = pooled()
    assert list(fits.shared()) == [
        "pool",
        "start",
        "end",
        "median",
        "lower",
        "upper",
        "p_growing",
        "converged",
    ]
    posterior = fits.idata.posterior
    assert posterior["R"].dims == ("chain", "draw", "region", "time")
    assert posterior["shared_R"].dims == ("chain", "draw", "shared_time")
    np.testing.assert_array_equal(posterior["R"].sel(region="C"), fits["C"].idata.posterior["R"])
    np.testing.assert_allclose(
        posterior["shared_R"].median(("chain", "draw")), fits.shared()["median"]
    )
    spans = tuple(COUNTS.index[[1, 3]]), tuple(COUNTS.index[[8, 11]])
    assert (
        fits.compare(*spans).set_index("region")["ratio"]["B"] == fits["B"].compare(*spans)["ratio"]
    )
    assert {"shared_R", "A::R", "D::noise"} < {rv.name for rv in fits.model.free_RVs}
    assert repr(fits).startswith("<Fits: 4 regions in 1 pool,")


def test_a_pooled_region_is_an_ordinary_fit(tmp_path):
    fit = pooled()["B"]
    fit.save(tmp_path / "fit.nc")
    loaded = rt.load(tmp_path / "fit.nc")
    for table in (rt.Fit.summary, rt.Fit.diagnostics, rt.Fit.predictive_check, rt.Fit.draws):
        pd.testing.assert_frame_equal(table(loaded), table(fit), check_exact=True)
    pd.testing.assert_frame_equal(loaded.project(2), fit.project(2), check_exact=True)
    assert "regions pooled" in repr(loaded)
    assert fit.predictive_check()["p_value"].between(0.01, 0.99).all()
    assert 0.5 < fit.project(1)["count_median"].item() / COUNTS["B"].iloc[-1] < 2
    assert len(fit.plot(project=1)) == 2
    with pytest.raises(rt.InputError, match="in a pool"):
        fit.plot_convergence()


@pytest.mark.pymc
@pytest.mark.slow
def test_pymc_replicates_a_pooled_regions_counts():
    fit = pooled()["D"]
    drawn = pm.sample_posterior_predictive(fit.idata, fit.model, random_seed=1, progressbar=False)
    middle = drawn.posterior_predictive["cases"].median(("chain", "draw"))
    np.testing.assert_allclose(middle, COUNTS["D"], rtol=0.2)


def test_a_seed_gives_the_same_draws_on_any_cores():
    same(rt.fit_regions(COUNTS, pool=True, **QUICK | {"jobs": 2}), pooled())
    with ThreadPoolExecutor(1) as executor:
        same(rt.fit_regions(COUNTS, pool=True, executor=executor, **QUICK), pooled())


def test_without_a_pool_a_region_ignores_the_others():
    fits = rt.fit_regions(COUNTS, **QUICK)
    options = {name: value for name, value in QUICK.items() if name != "jobs"}
    same(fits["A"], rt.fit(COUNTS["A"], **options))
    assert fits.shared().empty
    assert fits.idata.posterior.sizes["region"] == 4
    with pytest.raises(rt.InputError, match="in no pool"):
        _ = fits.model


def test_a_pool_of_one_is_that_regions_own_fit():
    fits = rt.fit_regions(COUNTS[["C"]], pool=True, **QUICK)
    same(fits, rt.fit_regions(COUNTS[["C"]], **QUICK))
    assert fits.shared()["median"].tolist() == fits.summary()["median"].tolist()
    assert "fitted alone" in fits["C"].notes[0]


def test_bad_regions_fail_alone_and_change_nothing():
    with pytest.warns(UserWarning, match="2 regions could not be fitted"):
        fits = rt.fit_regions(COUNTS.assign(none=0.0, blank=np.nan), pool=True, **QUICK)
    assert "no cases" in fits.failures["none"]
    assert "missing" in fits.failures["blank"]
    same(fits, pooled())


def test_regions_whose_weeks_end_on_other_days_share_the_files_weeks():
    rng = np.random.default_rng(3)
    daily, true_R = regions(courses(3, 98, True, rng)[[0, 0, 0]], [3000] * 3, rng, days=1)
    reports = [
        daily[name].iloc[n : n + 91].resample("7D").sum().shift(6, "D")
        for n, name in enumerate(daily)
    ]
    table = pd.concat(reports, keys=daily.columns, names=["region", "week_end"]).rename("cases")
    fits = rt.fit_regions(table.reset_index(), region_column="region", pool=True, **ENOUGH)
    ends = fits.summary()["end"]
    assert (len(fits), ends.dt.day_name().nunique()) == (3, 1)
    truth = true_R["region 1"].rolling(7).mean()[fits.shared()["end"]]
    np.testing.assert_allclose(fits.shared()["median"][2:], truth[2:], rtol=0.06)


def test_an_uncertain_interval_a_delay_and_effects():
    interval = rt.SerialInterval.gamma(6, 3, mean_se=0.5)
    weather = pd.DataFrame({"date": pd.date_range("2023-12-01", "2024-06-01")})
    weather["cold"] = np.random.default_rng(0).normal(size=len(weather))
    options = {"delay": rt.Delay.gamma(5, 2), "breakpoints": "2024-03-14", "covariates": weather}
    short = QUICK | {"chains": 1, "draws": 10, "tune": 10}
    fits = rt.fit_regions(
        COUNTS[["C", "D"]], pool=True, serial_interval=interval, **options, **short
    )
    assert fits.effects()[["region", "effect"]].values.tolist() == [
        [region, effect] for region in "CD" for effect in ("2024-03-14", "cold")
    ]
    assert fits["C"].draws()["chain"].nunique() > 1
    assert fits["D"].project(1)["count_median"].item() > 0
    with pytest.raises(rt.InputError, match="no single one"):
        _ = fits.model


@pytest.mark.parametrize("options", [{"model": "robust"}, {"sampler": "nuts"}], ids=str)
def test_what_cannot_pool_says_so(options):
    with pytest.raises(rt.InputError, match="pool"):
        rt.fit_regions(COUNTS, pool=True, **options)


def test_one_slow_region_holds_up_the_rest_only_so_long(monkeypatch):
    first = []

    def with_one_stuck(draws, members):
        mixing = measure_mixing(draws, members).assign(r_hat=1.0, ess_bulk=2000.0, ess_tail=2000.0)
        first.append(own := next(iter(draws.values())))
        return mixing.assign(ess_bulk=10.0) if np.shares_memory(own, first[0]) else mixing

    monkeypatch.setattr(runs, "measure_mixing", with_one_stuck)
    monkeypatch.setattr("bayes_rt.inference.runs._DRAWS", 20)
    fits = rt.fit_regions(COUNTS, pool=True, **QUICK | {"draws": None})
    assert [fit.converged for fit in fits.values()] == [False, True, True, True]
    assert 3 < posterior_of(fits["A"]).sweeps / posterior_of(pooled()["A"]).sweeps <= 4


def test_a_backtest_pools_each_earlier_fit():
    rows = rt.backtest(COUNTS, 2, pool=True, **QUICK).summary().set_index("region")
    then = rt.fit_regions(COUNTS, end=COUNTS.index[-2], pool=True, **QUICK)
    assert rows.loc["A", "median"].tolist() == [
        fits["A"].summary()["median"].iloc[-1] for fits in (then, pooled())
    ]


def test_the_figure_has_the_shared_trend_behind_each_region():
    fits = rt.fit_regions(simulated([50] * 5).counts, pool=True, **QUICK)
    for panel in fits.plot():
        (line,) = (line for line in panel.lines if line.get_label() == "shared")
        assert line.get_ydata().tolist() == fits.shared()["median"].tolist()


def test_the_commands(run, tmp_path):
    strata().to_csv(file := tmp_path / "cases.csv", index=False)
    common = [
        file,
        "--region-column",
        "state",
        "--region-column",
        "age",
        "--seed",
        "1",
        "--jobs",
        "1",
    ]
    short = ["--draws", "20", "--tune", "20", "--chains", "2"]
    status, out, err = run("fit", *common, *short, "--pool-by", "age", "--plot", tmp_path / "R.png")
    assert (status, "regions pooled by age" in out, "sum of others" in err) == (0, True, True)
    assert out.split("The R that the regions share:")[1].split()[-1] == "CONVERGED"
    status, out, _ = run("backtest", *common, *short, "--pool", "--periods", "1", "--format", "csv")
    assert (status, len(pd.read_csv(io.StringIO(out)))) == (0, 9)
    assert run("journal", *common, "--pool", "--out", tmp_path / "page.html")[0] == 0
    page = (tmp_path / "page.html").read_text("utf-8")
    assert "lets the regions share a trend" in page
    assert "4 regions" in page
    assert (
        run("journal", *common, "--pool", "--method", "joint", "--out", tmp_path / "p.html")[0] == 2
    )
