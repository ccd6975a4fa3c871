import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pymc as pm
import pytest

import bayes_rt as rt
from bayes_rt.inference.parallel import batch
from bayes_rt.inference.parallel.folder import saved_path
from bayes_rt.inference.pools import runs
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.posterior.diagnostics import measure_mixing
from bayes_rt.posterior.result import posterior_of
from bayes_rt.reading import as_counts
from bayes_rt.synthetic.regions import courses, regions
from tests.inference.pools import COUNTS, QUICK, long_table, over_christmas, pooled, simulated

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
ENOUGH = QUICK | {"draws": 250, "tune": 100}
SIZES = np.geomspace(5, 200, 16)


def same(one, other):
    pd.testing.assert_frame_equal(one.summary(), other.summary(), check_exact=True)


def last_weeks(fits, true_R, weeks=4):
    rows = fits.summary().set_index(["end", "region"]).dropna(subset="median")
    rows = rows[rows.index.isin(true_R.index[-weeks:], level=0)]
    return true_R.stack()[rows.index], rows["lower"], rows["upper"]


@pytest.mark.slow
@pytest.mark.parametrize(("shared", "most"), [(True, 0.7), (False, 1.1)])
def test_pooling_sharpens_as_far_as_the_regions_agree(shared, most):
    scores, covered = {False: 0, True: 0}, []
    for seed in range(3):
        counts, true_R = simulated(SIZES, 20, seed, shared=shared)
        for pool in scores:
            rows = last_weeks(rt.fit_regions(counts, pool=pool, **ENOUGH), true_R)
            scores[pool] += rt.synthetic.interval_score(*rows)
        covered.append(rt.synthetic.coverage(*rows))
    assert scores[True] < most * scores[False]
    assert np.mean(covered) > 0.9


def test_a_zero_among_many_cases_gets_no_absurd_true_count():
    counts = pd.DataFrame(100.0, pd.date_range("2024-03-02", periods=12, freq="7D"), list("ABCD"))
    counts["A"] = [90, 80, 88, 0, 3, 29, 26, 16, 35, 58, 70, 90]
    fits = rt.fit_regions(counts, pool=True, disease="influenza", **ENOUGH)
    assert fits.summary()["true_median"].max() < 300
    assert posterior_of(fits["A"]).ensemble.middle.renewal.guess.max() < 300


def test_a_region_that_breaks_away_is_not_shrunk_back():
    rng = np.random.default_rng(0)
    R = np.full((12, 7 * 16), 0.95)
    R[0, -28:] = 1.5
    counts, _ = regions(R, np.full(12, 200), rng, found=0.2)
    latest = rt.fit_regions(counts, pool=True, **ENOUGH).summary().groupby("region").last()
    assert latest.loc["region 1", "lower"] < 1.5 < latest.loc["region 1", "upper"]
    assert (latest["trend"] == "growing").tolist() == [name == "region 1" for name in latest.index]


def test_a_dip_in_every_report_is_no_fall_and_is_marked():
    rng = np.random.default_rng(1)
    counts, _ = regions(np.full((10, 7 * 14), 1.02), np.geomspace(30, 300, 10), rng, found=0.2)
    counts.iloc[-2] = rng.binomial(counts.iloc[-2], 0.6)
    fits = rt.fit_regions(counts, pool=True, **ENOUGH)
    assert fits.shared()["median"].iloc[-3:].between(0.97, 1.08).all()
    that_week = fits.summary().groupby("region").nth(-2)
    assert not that_week["trend"].str.contains("declining").any()
    assert that_week["note"].str.contains("outlier").all()


def test_a_surge_under_a_short_interval_is_not_explained_away():
    """With the week's own cases in Φ, regions that agreed closely would read it as a shock."""
    rng, interval = np.random.default_rng(2), rt.SerialInterval.of_disease("influenza")
    R = np.tile(np.r_[np.ones(70), np.full(21, 1.3)], (24, 1))
    counts, _ = regions(R, np.full(24, 100), rng, interval, found=0.1)
    fits = rt.fit_regions(
        over_christmas(counts).shift(-14, "D"), pool=True, disease="influenza", **ENOUGH
    )
    assert fits.shared()["lower"].iloc[-1] > 1.15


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


def test_days_with_each_regions_own_weekdays():
    counts, true_R = simulated((700, 1400, 2800), weeks=8, days=1)
    week = np.array([1.3, 1.2, 1.1, 1.0, 1.0, 0.8, 0.6])
    counts = (counts * np.array([np.resize(np.roll(week, n), 56) for n in (0, 2, 4)]).T).round()
    fits = rt.fit_regions(counts, period="day", pool=True, **ENOUGH)
    assert rt.synthetic.coverage(*last_weeks(fits, true_R, 42)) > 0.85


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


def test_late_reports_are_not_a_shared_fall():
    late = rt.Delay.gamma(5, 3)
    parts = {
        name: rt.synthetic.scenario("flat", cases=2000, weeks=12, reporting_delay=late, seed=n)
        for n, name in enumerate("ABC")
    }
    table = pd.concat(parts, names=["region"]).reset_index()[
        ["region", "date", "report_date", "count"]
    ]
    fits = rt.fit_regions(table, pool=True, date_is="end", **ENOUGH)
    assert (fits.summary().groupby("region")["completeness"].last() < 0.7).all()
    assert fits.shared()["median"].iloc[-1] > 0.93


def test_one_pool_for_each_value_of_a_column():
    fits = rt.fit_regions(long_table(), pool_by="STATE", **QUICK)
    assert fits.shared()["pool"].unique().tolist() == ["N", "S"]
    alone = rt.fit_regions(COUNTS[["C", "D"]], pool=True, **QUICK)
    assert list(fits) == list("ABCD")
    np.testing.assert_array_equal(fits["D"].draws()["R"], alone["D"].draws()["R"])
    assert fits.idata.posterior["shared_R"].dims == ("chain", "draw", "pool", "shared_time")
    with pytest.raises(rt.InputError, match="Each of the pools"):
        _ = fits.model
    with pytest.raises(rt.InputError, match=r"'cases' is not one. These have: .*'state'"):
        rt.fit_regions(long_table(), pool_by="cases")


@pytest.mark.parametrize("options", [{"model": "robust"}, {"sampler": "nuts"}], ids=str)
def test_what_cannot_pool_says_so(options):
    with pytest.raises(rt.InputError, match="pool"):
        rt.fit_regions(COUNTS, pool=True, **options)


def test_a_total_is_fitted_alone_and_is_no_region():
    fits = rt.fit_regions(COUNTS.assign(Nation=COUNTS.sum(axis=1) + 3), pool=True, **QUICK)
    same(fits["A"], pooled()["A"])
    assert "sum of others" in fits["Nation"].notes[0]
    assert not fits["Nation"].settings["pool"]
    assert repr(fits).startswith("<Fits: 4 regions in 1 pool and 1 total,")


def test_what_is_no_total():
    assert not totals_of(as_counts(COUNTS), None)
    assert not totals_of(as_counts(COUNTS[["D"]].assign(twin=COUNTS["D"], tiny=1.0)), None)
    other_wave = COUNTS.sum(axis=1).to_numpy()[::-1]
    assert not totals_of(as_counts(COUNTS.assign(E=other_wave)), None)


def strata():
    parts = {("N", "0-59"): "A", ("N", "60+"): "B", ("S", "0-59"): "C", ("S", "60+"): "D"}
    table = pd.DataFrame({key: COUNTS[name] for key, name in parts.items()})
    for age in ("0-59", "60+"):
        table["Land", age] = table["N", age] + table["S", age]
    for state in ("N", "S", "Land"):
        table[state, "0+"] = table[state, "0-59"] + table[state, "60+"]
    table = table.rename_axis(index="week_end", columns=["state", "age"])
    return table.stack([0, 1], future_stack=True).rename("cases").reset_index()


@pytest.mark.parametrize("pool_by", [None, "age", "state"])
def test_strata_and_their_totals(pool_by):
    counts = rt.read_counts(strata(), region_column=["state", "age"])
    assert counts.to_frame()["S, 0-59"].tolist() == COUNTS["C"].tolist()
    members = set(counts.regions) - totals_of(counts, None, pool_by)
    assert members == {"N, 0-59", "N, 60+", "S, 0-59", "S, 60+"}


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        (["state", "STATE"], "twice"),
        (["state", "week_end"], "dates"),
        (["state", "sex"], "no column"),
    ],
)
def test_region_columns_that_cannot_be(columns, reason):
    with pytest.raises(rt.InputError, match=reason):
        rt.read_counts(strata(), region_column=columns)


class TestSaving:
    @pytest.fixture
    def fitted(self, tmp_path, monkeypatch):
        """Runs into one folder, and says which pools were fitted."""
        pools, fit_task = [], batch.fit_task
        monkeypatch.setattr(
            batch, "fit_task", lambda task, *rest: pools.append(task.pool) or fit_task(task, *rest)
        )

        def run(table, **options):
            pools.clear()
            return rt.fit_regions(table, pool_by="state", out=tmp_path, **QUICK | options), pools

        return run

    @pytest.mark.filterwarnings("ignore:1 regions could not")
    def test_a_pool_is_kept_or_replaced_as_a_whole(self, fitted, tmp_path):
        table = long_table(COUNTS.assign(E=0.0), "NNSSS")
        first, _ = fitted(table)
        again, pools = fitted(table)
        assert (pools, again.failures) == ([], first.failures)
        same(again, first)
        assert pd.read_csv(tmp_path / "shared.csv")["median"].tolist() == pytest.approx(
            first.shared()["median"].tolist()
        )
        table.loc[table["county"].eq("E").idxmax(), "cases"] = np.nan
        assert fitted(table)[1] == ["S"]
        saved_path(tmp_path, "A").unlink()
        assert fitted(table)[1] == ["N"]
        saved_path(tmp_path, "D").write_bytes(b"damaged")
        assert fitted(table)[1] == ["S"]

    def test_files_of_two_runs_are_never_joined(self, fitted, tmp_path):
        fitted(long_table(), seed=None)
        earlier = saved_path(tmp_path, "A").read_bytes()
        saved_path(tmp_path, "A").unlink()
        fitted(long_table(), seed=None)
        saved_path(tmp_path, "A").write_bytes(earlier)
        assert fitted(long_table(), seed=None)[1] == ["N"]

    def test_a_full_disk_leaves_the_earlier_pool_whole(self, fitted, tmp_path, monkeypatch):
        fitted(long_table())
        before, to_bytes = (
            {path: path.read_bytes() for path in tmp_path.glob("*.nc")},
            batch._to_bytes,
        )

        def until_full(posterior):
            if posterior.region == "B":
                raise OSError(28, "No space left on device")
            return to_bytes(posterior)

        monkeypatch.setattr(batch, "_to_bytes", until_full)
        with pytest.raises(rt.InputError, match="No space"):
            fitted(long_table(), seed=2)
        assert {path: path.read_bytes() for path in tmp_path.glob("*.nc")} == before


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


@pytest.mark.parametrize("factor", [0.15, 5])
def test_a_large_shock_is_no_turn(factor):
    """At 0.15 some regions' dips are taken for skipped reports, and summed with the next."""
    rng = np.random.default_rng(0)
    counts, _ = regions(np.full((12, 7 * 14), 1.01), np.geomspace(20, 600, 12), rng, found=0.1)
    counts.iloc[-5] = (counts.iloc[-5] * factor).round()
    shared = rt.fit_regions(counts, pool=True, **ENOUGH).shared()
    assert shared["median"].iloc[-7:].between(0.96, 1.07).all()


def test_odd_regions_spoil_nothing():
    odd = {"huge": 1e12, "one case": np.eye(12)[5], "ended": np.r_[50, 40, 30, np.zeros(9)]}
    options = ENOUGH | {"draws": 1000}  # with 250, the first week's median varies by 3%
    fits, alone = (
        rt.fit_regions(table, pool=True, **options) for table in (COUNTS.assign(**odd), COUNTS)
    )
    assert np.isfinite(fits.shared()["median"]).all()
    np.testing.assert_allclose(
        *(each["D"].summary()["median"] for each in (fits, alone)), rtol=0.08
    )


def test_a_totals_own_holiday_effect_stands_beside_the_shared_one():
    counts = over_christmas(COUNTS.assign(Total=COUNTS.sum(axis=1)))
    posterior = rt.fit_regions(counts, pool=True, **QUICK).idata.posterior
    assert posterior["holiday_effect"].dims == ("chain", "draw", "holiday")
    assert posterior["own_holiday_effect"].sel(region="Total").notnull().all()


@pytest.mark.slow
def test_real_regions_differences_are_not_put_down_to_shocks(shared):
    """Children's and adults' influenza part at Christmas. No shared R of 2 can explain that."""
    strata = {"region_column": ["Region", "Altersgruppe"], "count_column": "Fallzahl"}
    counts = rt.read_counts(shared / "data" / "rki_influenza_weekly.tsv", **strata)
    members = set(counts.regions) - totals_of(counts, None)
    known = sorted(name for name in members if "nbekannt" not in name)
    window = {"start": "2025-09-29", "end": "2026-03-29", "disease": "influenza"}
    fits = rt.fit_regions(counts.of(known), pool=True, **window, **ENOUGH)
    assert len(fits) == 48
    assert fits.shared()["median"].between(0.7, 1.4).all()
    shocks = fits[known[0]].idata.posterior["shock"].median(("chain", "draw"))
    assert shocks.idxmin() == np.datetime64("2025-12-28")
    assert shocks.max() < 0.2
