"""What pooling does to R: it sharpens, and hides no real change."""

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.posterior.result import posterior_of
from bayes_rt.synthetic.regions import regions
from tests.inference.pools import COUNTS, ENOUGH, over_christmas, simulated

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SIZES = np.geomspace(5, 200, 16)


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


def test_days_with_each_regions_own_weekdays():
    counts, true_R = simulated((700, 1400, 2800), weeks=8, days=1)
    week = np.array([1.3, 1.2, 1.1, 1.0, 1.0, 0.8, 0.6])
    counts = (counts * np.array([np.resize(np.roll(week, n), 56) for n in (0, 2, 4)]).T).round()
    fits = rt.fit_regions(counts, period="day", pool=True, **ENOUGH)
    assert rt.synthetic.coverage(*last_weeks(fits, true_R, 42)) > 0.85
