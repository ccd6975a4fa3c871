"""Small simulated files, under the names and in the layouts that the manual's examples use."""

import json
import shutil

import numpy as np
import pandas as pd

import bayes_rt as rt

COUNTRIES = ["France", "Germany", "Italy", "Spain", "Japan", "Korea, South", "Taiwan", "Vietnam"]
DEPARTMENTS = ["01", "02", "03"]


def write_all(folder):
    rng = np.random.default_rng(0)
    (folder / "bayes_rt").mkdir()
    for copy in ("cases.csv", "bayes_rt/example.csv"):
        shutil.copy(rt.datasets.fetch("example"), folder / copy)
    (folder / "people.csv").write_text("region,population\nall,5000000\n")
    days = pd.date_range("2024-08-01", "2025-03-23", name="date")
    pd.Series(10 * np.sin(np.arange(len(days)) / 3), days, name="mobility").to_csv(
        folder / "mobility.csv"
    )
    _world(folder, rng)
    _france(folder, rng)
    _italy(folder, rng)
    _by_age(folder, rng)
    _by_case(folder, rng)
    write_hub(folder, rng)


def write_hub(folder, rng):
    weeks = pd.date_range("2025-06-07", "2026-01-31", freq="7D")
    counts = _waves(["01", "02", "50"], weeks, rng) // [1, 10, 20]
    counts = counts.assign(US=counts.sum(axis=1)).unstack().rename_axis(["location", "date"])
    names = {"US": "US", "01": "Alabama", "02": "Alaska", "50": "Vermont"}
    table = counts.rename("value").reset_index()
    table.insert(1, "location_name", table["location"].map(names))
    table.to_csv(folder / "target-hospital-admissions.csv", index=False)
    people = {
        "location": list(names),
        "location_name": list(names.values()),
        "population": [6_400_000, 5_000_000, 750_000, 650_000],
    }
    pd.DataFrame(people).to_csv(folder / "locations.csv", index=False)


def _waves(names, days, rng):
    level = 500 * np.exp(np.sin(np.arange(len(days)) / 25))
    return pd.DataFrame({name: rng.poisson(level) for name in names}, days)


def _map(key, names):
    def feature(x, name):
        ring = [[x, 45], [x + 1, 45], [x + 1, 46], [x, 46], [x, 45]]
        polygon = {"type": "Polygon", "coordinates": [ring]}
        return {"type": "Feature", "properties": {key: name}, "geometry": polygon}

    features = [feature(*each) for each in enumerate(names)]
    return json.dumps({"type": "FeatureCollection", "features": features})


def _world(folder, rng):
    days = pd.date_range("2021-08-01", "2022-08-31")
    totals = _waves(COUNTRIES, days.strftime("%m/%d/%y"), rng).cumsum().T
    for kind, table in {"confirmed": totals, "deaths": totals // 50}.items():
        table.to_csv(
            folder / f"time_series_covid19_{kind}_global.csv", index_label="Country/Region"
        )
    people = {"Admin2": "", "Province_State": "", "Country_Region": COUNTRIES, "Population": 10**7}
    pd.DataFrame(people).to_csv(folder / "UID_ISO_FIPS_LookUp_Table.csv", index=False)
    (folder / "ne_110m_admin_0_countries.geojson").write_text(_map("NAME", COUNTRIES))


def _france(folder, rng):
    counts = _waves(DEPARTMENTS, pd.date_range("2020-09-01", "2020-12-31"), rng).unstack()
    table = counts.rename_axis(["dep", "jour"]).to_frame("incid_hosp")
    table.to_csv(folder / "hospital.csv")
    table["incid_dc"] = table["incid_hosp"] // 9
    table.to_csv(folder / "donnees-hospitalieres-nouveaux-covid19.csv", sep=";")
    for name in ("departements.geojson", "departements-version-simplifiee.geojson"):
        (folder / name).write_text(_map("code", DEPARTMENTS))
    (folder / "borders.csv").write_text("a,b\n01,02\n02,03\n")
    people = pd.DataFrame({"region": DEPARTMENTS, "population": 600_000})
    people.to_csv(folder / "departements-population.csv", index=False)


def _italy(folder, rng):
    counts = _waves(["nuovi_positivi"], pd.date_range("2020-08-01", "2021-02-28", name="data"), rng)
    counts["tamponi"] = rng.poisson(9000, len(counts)).cumsum()
    counts["deceduti"] = rng.poisson(counts["nuovi_positivi"].shift(14).bfill() / 40).cumsum()
    counts.to_csv(folder / "italy_national.csv")


def _by_age(folder, rng):
    def write(name, count, **columns):
        rows = pd.MultiIndex.from_product(columns.values(), names=columns)
        counts = pd.Series(rng.poisson(40, len(rows)), rows, name=count)
        counts.to_csv(folder / name, sep="\t" if name.endswith("tsv") else ",")

    weeks, days = [f"2024-W{n:02}" for n in range(1, 20)], pd.date_range("2024-01-01", periods=30)
    regions, ages = ["Bayern", "Hessen"], ["00-14", "15+", "00+"]
    write("influenza.tsv", "Fallzahl", Meldewoche=weeks, Region=regions, Altersgruppe=ages)
    write("cases_by_age.csv", "CASES", DATE=days, AGEGROUP=ages[:2], SEX=["F", "M"])


def _by_case(folder, rng):
    def write(name, columns, days, last):
        first = pd.Timestamp(last) - pd.to_timedelta(days.astype(int), "D")
        second = first + pd.to_timedelta(rng.gamma(4, 1.2, len(days)).astype(int), "D")
        table = pd.DataFrame(dict(zip(columns, (first, second), strict=True)))
        table[second <= last].to_csv(folder / name, index=False)

    write("linelist.csv", ("onset", "reported"), rng.triangular(0, 0, 70, 400), "2024-06-30")
    write("pairs.csv", ("infector_onset", "infectee_onset"), rng.uniform(0, 30, 60), "2020-02-12")
