"""The values in ../shared/reference, and sense on whole public files."""

import json

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.estimators import raw
from bayes_rt.intervals import COVID_19

WINDOW = {"start": "2021-11-01", "end": "2022-08-03"}


@pytest.fixture(scope="module")
def hospital(shared):
    file = shared / "data" / "donnees-hospitalieres-nouveaux-covid19.csv"
    return rt.read_counts(file, count_column="incid_hosp")


@pytest.mark.parametrize(
    ("case", "solver", "within"),
    [(case, "interior-point", 1e-5) for case in range(6)]
    + [(case, "chambolle-pock", 1e-3) for case in (0, 1, 2, 3, 5)],
)
def test_objectives(shared, jhu, hospital, case, solver, within):
    optimum = json.loads((shared / "reference" / "optima.json").read_text("utf-8"))[case]
    names = ("start", "end", "lambda_time", "lambda_outlier", "lambda_space")
    options = {name: optimum.get(name) for name in names}
    counts, method = jhu["France"], "joint" if optimum["lambda_outlier"] else "penalized"
    if "edges" in optimum:
        chosen = hospital.reports[hospital.reports["region"].isin(optimum["regions"])]
        counts, method = rt.Counts(chosen, "day", hospital.last_day), "spatial"
        options["neighbours"] = shared / "data" / "departements-borders.csv"
    result = rt.estimate(counts, method, raw=True, solver=solver, **options)
    assert result.converged
    assert result.objective == pytest.approx(optimum["objective"], rel=within)


def test_intensity(shared, jhu):
    expected = pd.read_csv(shared / "reference" / "joint_france.csv")
    daily = jhu["France"].to_frame()["France"][: WINDOW["end"]].clip(lower=0).fillna(0)
    rows = rt.estimate(jhu["France"], raw=True, **WINDOW).summary()
    infectiousness = np.convolve(daily, np.r_[0, COVID_19.daily])[len(daily) - 276 : len(daily)]
    outlier = rows["count"].clip(lower=0) - rows["corrected"]
    intensity = rows["R"] * infectiousness + outlier
    np.testing.assert_allclose(intensity, expected["intensity"], atol=1e-3 * 105_874)
    on_arrays = raw.joint(daily.to_numpy(), COVID_19.daily, 3.5, 0.05, history=len(daily) - 276)
    np.testing.assert_allclose(on_arrays.reproduction, rows["R"], atol=1e-6)


@pytest.mark.parametrize(
    ("method", "country", "first", "last"),
    [
        ("cori", "Italy", "2020-09-01", "2020-11-30"),
        ("nash", "Germany", "2022-07-15", "2023-01-12"),
    ],
)
def test_epiestim(shared, jhu, method, country, first, last):
    file = shared / "reference" / f"{method}_{country.lower()}.csv"
    expected = pd.read_csv(file, index_col="date", parse_dates=True)
    expected = expected.rename(columns={"mean": "R", "daily_count": "count"})
    daily = jhu[country].to_frame()[country][first:last]
    rows = rt.estimate(daily, method).summary().dropna().set_index("date")
    assert list(rows.index) == list(expected.index)
    np.testing.assert_allclose(rows[expected.columns], expected, rtol=1e-5)


def test_italys_sigmoid(jhu):
    fit = rt.sigmoid(jhu["Italy"], 6e7, start="2020-02-24", end="2020-03-31")
    assert (fit.best.a, fit.best.b) == pytest.approx((0.187520, -5.273853), abs=1e-6)
    assert list(fit.summary()["c"].round()) == [129_644, 124_795, 136_403]
    assert str(fit.best.inflection_date) == "2020-03-23"


@pytest.mark.slow
def test_every_country_converges_and_makes_sense(jhu):
    result = rt.estimate(jhu)
    assert result.converged and not result.failures and len(result.regions) == 201
    table = result.summary().pivot(index="date", columns="region", values="R")
    assert table.loc["2020-03-15", "France"] > 2
    late = table.loc["2022-09":"2022-12", ["Spain", "Australia", "United Kingdom"]]
    assert ((late > 0.55) & (late < 1.5)).all(axis=None)


def test_every_department_converges(shared, hospital):
    geojson = shared / "data" / "departements-version-simplifiee.geojson"
    result = rt.estimate(hospital, "spatial", geojson=geojson, start="2020-10-01", end="2020-11-15")
    assert result.converged and not result.failures
    assert result.diagnostics()["group"].value_counts().tolist() == [94, 2, 1, 1, 1, 1, 1, 1]
    estimated = result.summary().dropna(subset="R")
    assert set(hospital.regions) - set(estimated["region"]) == {"978"}  # it never has a case
