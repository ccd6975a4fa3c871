"""Draws, quantiles, the hubs' table, and contrasts."""

import itertools

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.synthetic.studies import changing_epidemic
from tests.helpers import ERRORS, quick_fit

# From the README of the US CDC's FluSight hub.
HUB_COLUMNS = (
    "reference_date,target,horizon,target_end_date,location,output_type,output_type_id,value"
)
HUB_LEVELS = [0.01, 0.025, *np.arange(5, 100, 5) / 100, 0.975, 0.99]


def test_draws_are_those_of_the_summary(fit):
    draws, rows = fit.draws(), fit.summary().dropna(subset="median").set_index("end")
    assert list(draws) == ["region", "chain", "draw", "end", "R", "true_count"]
    assert not draws.duplicated(["chain", "draw", "end"]).any()
    medians = draws.groupby("end")[["R", "true_count"]].median()
    assert list(medians.index) == list(rows.index)
    np.testing.assert_allclose(medians, rows[["median", "true_median"]])


def test_quantiles_are_those_of_the_summary_and_the_projection(fit):
    table = fit.quantiles([0.025, 0.5], project=2).set_index(["quantity", "quantile"]).sort_index()
    rows, ahead = fit.summary().dropna(subset="median"), fit.project(2)
    np.testing.assert_allclose(table["value"]["R", 0.025], [*rows["lower"], *ahead["R_lower"]])
    np.testing.assert_allclose(table["value"]["count", 0.5], ahead["count_median"])
    assert list(table["horizon"]["R", 0.5][-3:]) == [0, 1, 2]


@pytest.mark.parametrize("q", [[5, 95], [], "median", [np.nan]])
def test_quantiles_are_probabilities(fit, q):
    with pytest.raises(rt.InputError, match="from 0 to 1"):
        fit.quantiles(q)


def test_the_hubs_table(fit):
    last = fit.summary()["end"].iloc[-1]
    table = fit.hubverse(3, target="wk inc flu hosp", reference_date=last + pd.Timedelta(days=7))
    assert ",".join(table) == HUB_COLUMNS
    assert "".join(dtype.kind for dtype in table.dtypes) == "MOiMOOfi"
    assert list(table["output_type_id"]) == HUB_LEVELS * 3
    assert list(table["horizon"].unique()) == [0, 1, 2]
    assert set(zip(table["target"], table["output_type"], strict=True)) == {
        ("wk inc flu hosp", "quantile")
    }
    assert (
        (table["target_end_date"] - table["reference_date"]).dt.days == 7 * table["horizon"]
    ).all()
    assert table.groupby("horizon")["value"].is_monotonic_increasing.all()
    assert (table["value"] % 1 == 0).all()
    assert set(fit.hubverse(1)["target"]) == {"R", "wk inc case"}
    with pytest.raises(rt.InputError, match="end on Sundays"):
        fit.hubverse(1, reference_date=last + pd.Timedelta(days=6))


def test_a_contrast_is_the_ratio_of_each_draws_means(fit):
    R = fit.draws().pivot(index=["chain", "draw"], columns="end", values="R")
    ratios = R.loc[:, "2024-03-17":"2024-03-31"].mean(axis=1) / R.loc[
        :, "2024-02-04":"2024-02-18"
    ].mean(axis=1)
    found = fit.compare(("2024-02-01", "2024-02-20"), ("2024-03-15", "2024-03-31"), level=0.9)
    assert list(found[["lower", "ratio", "upper"]]) == pytest.approx(
        list(ratios.quantile([0.05, 0.5, 0.95]))
    )
    assert found["p_fall"] == (ratios < 1).mean() > 0.99
    assert (found["periods_before"], found["periods_after"]) == (3, 3)


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        (("2024-02-01", "2024-03-17"), ("2024-03-15", "2024-03-31"), "must begin when"),
        (("2024-03-15", "2024-03-31"), ("2024-02-01", "2024-02-20"), "must begin when"),
        (("2023-02-01", "2023-02-20"), "2024-03-31", "No period with an estimate"),
    ],
)
def test_spans_must_follow_each_other_in_the_window(fit, before, after, message):
    with pytest.raises(rt.InputError, match=message):
        fit.compare(before, after)


@pytest.mark.slow
def test_contrasts_cover():
    covered = []
    for change, seed in itertools.product(("none", "a fall"), range(12)):
        counts, R = changing_epidemic(change, seed)
        fit = quick_fit(counts, chains=2, draws=400, cumulative=False)
        if fit.summary()["median"][8:17].notna().all():
            found = fit.compare(tuple(counts.index[[8, 11]]), tuple(counts.index[[13, 16]]))
            covered.append(found["lower"] <= R[13:17].mean() / R[8:12].mean() <= found["upper"])
    assert np.mean(covered) > 0.95 - ERRORS * np.sqrt(0.95 * 0.05 / len(covered))
