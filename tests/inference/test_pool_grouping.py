"""Which regions pool together, and which are totals."""

import numpy as np
import pytest

import bayes_rt as rt
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.reading import as_counts
from tests.inference.pools import COUNTS, QUICK, long_table, over_christmas, pooled, same, strata

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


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


def test_a_totals_own_holiday_effect_stands_beside_the_shared_one():
    counts = over_christmas(COUNTS.assign(Total=COUNTS.sum(axis=1)))
    posterior = rt.fit_regions(counts, pool=True, **QUICK).idata.posterior
    assert posterior["holiday_effect"].dims == ("chain", "draw", "holiday")
    assert posterior["own_holiday_effect"].sel(region="Total").notnull().all()
