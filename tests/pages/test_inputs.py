"""Populations, deaths, groups, projections, and what the commands refuse."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import shapely

import bayes_rt as rt
from bayes_rt.errors import InputError
from bayes_rt.geography.population import read_population
from bayes_rt.nowcasting.lateness import Lateness, reporting_of
from bayes_rt.pages import groups, outlines
from bayes_rt.pages.incidence import incidence_of
from bayes_rt.pages.series import series_of
from bayes_rt.reading import as_counts
from tests.helpers import daily


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("region,population\n01,656955\nCôte,1200\nNA,\n", "utf-8-sig"),
        ("nom;code;Pop. 2020\nAin;1;656 955\nx;COTE;1 200\n", "cp1252"),
        ('Population\tName\n"656,955"\t01\n1200\tCôte\nn/a\tNA\n', "utf-16"),
    ],
)
def test_populations_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "p.csv").write_text(text, encoding)
    assert read_population(tmp_path / "p.csv", ["01", "Côte", "NA"]) == {"01": 656955, "Côte": 1200}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("region,area\nA,1\n", "which column"),
        ("region,population\nB,10\n", "none of the regions"),
        ("region,population\nA,10\nA,20\n", "several populations"),
        ("region,population\nA,\nB,5\n", "no population for 'A'"),
        ("", "In the populations"),
        ("region,population\nA,0\n", "population of '0'"),
        ("region,population\nA,2 million\nB,5\n", "population of '2 million'"),
    ],
)
def test_bad_populations(tmp_path, text, message):
    (tmp_path / "p.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=message):
        read_population(tmp_path / "p.csv", ["A"])


def test_the_look_up_table_tells_countries_from_states(shared):
    table = shared / "data" / "UID_ISO_FIPS_LookUp_Table.csv"
    assert read_population(table, ["Italy", "Georgia", "Antarctica"]) == {
        "Italy": 60461828,
        "Georgia": 3989175,
    }
    assert read_population(table, ["Texas", "Georgia"])["Georgia"] == 10617423
    assert read_population(table, ["NA", "IT"])["NA"] == 2540916


def incidence(values, step="D"):
    index = pd.date_range("2021-01-01", periods=len(values), freq=step)
    days = pd.date_range(index[0], index[-1])
    return incidence_of(reporting_of(as_counts(pd.Series(values, index, float)), Lateness()), days)


def test_missing_is_not_zero_and_zero_is_not_missing():
    stopped = incidence([100] * 20 + [0] * 20)
    assert (stopped.week[19:22] == 700).all()
    assert np.isnan(stopped.week[22:]).all() and np.isnan(stopped.reported[20:]).all()
    ended = incidence([3, 2, 1, 1] * 5 + [0] * 20)
    assert ended.week[-1] == ended.reported[-1] == 0
    assert incidence([100] * 20 + [-500, np.nan] + [100] * 3).week[-1] == 700
    assert np.isnan(incidence([100] * 20 + [np.nan] * 3 + [100] * 3).week[-1])


def test_a_region_that_is_a_day_late_stays_on_the_map():
    counts = [100] * 60 + [0]
    assert incidence(counts).week[-1] == 700
    read = as_counts(daily(counts))
    days = pd.date_range(end=read.last_day, periods=3).union([read.last_day + pd.Timedelta(days=2)])
    R = series_of(rt.estimate(read), read).found["all"].on(days)
    assert R[:3] == pytest.approx(1, abs=0.01)
    assert np.isnan(R[3])


def test_weekly_reports_give_the_same_week_however_they_are_written():
    in_a_daily_file = incidence(([700] + [0] * 6) * 5 + [700])
    in_a_weekly_file = incidence([700] * 6, "7D")
    assert (in_a_daily_file.week[7:] == 700).all() and (in_a_weekly_file.week[7:] == 700).all()
    assert (in_a_weekly_file.reported == 700).all()


def test_default_groups_have_four_to_six_regions():
    rng = np.random.default_rng(1)
    for size in range(8, 210):
        names = [str(number) for number in range(size)]
        for found in (groups.in_order(names), groups.by_place(names, rng.normal(size=(size, 2)))):
            assert sorted(name for group in found for name in group) == sorted(names)
            assert {len(group) for group in found} <= {4, 5, 6}


def test_neighbours_are_grouped():
    places = np.array([[100 * (number % 2), number] for number in range(10)], float)
    assert groups.by_place(list("aAbBcCdDeE"), places) == [list("abcde"), list("ABCDE")]


@pytest.mark.parametrize(
    "project", [outlines.equal_earth, lambda p: outlines.azimuthal(p, (5, 45))]
)
@pytest.mark.parametrize(("east", "north"), [(0, 0), (60, 70), (-40, -20)])
def test_projections_keep_areas(project, east, north):
    cell = shapely.box(east, north, east + 1, north + 1).segmentize(0.05)
    on_the_sphere = np.radians(1) * (np.sin(np.radians(north + 1)) - np.sin(np.radians(north)))
    assert shapely.transform(cell, project).area == pytest.approx(on_the_sphere, rel=1e-5)


@pytest.mark.parametrize(
    "boxes",
    [
        [(178, 0, 180, 2), (-180, -2, -178, 0)],  # across the date line
        [(6e5, 64e5, 7e5, 65e5), (7e5, 63e5, 8e5, 64e5)],  # in metres
    ],
)
def test_north_west_is_drawn_at_the_top_left(boxes):
    drawing = outlines.draw([shapely.box(*box) for box in boxes], [])
    shares = np.array([each.centre for each in drawing.outlines]) / (drawing.width, drawing.height)
    np.testing.assert_allclose(shares, [[0.25, 0.25], [0.75, 0.75]], atol=0.02)


def test_a_far_territory_does_not_stretch_the_frame():
    mainland, far = shapely.box(0, 43, 7, 50), shapely.box(-54, 2, -52, 5)
    alone, both = (
        outlines.draw([s], []) for s in (mainland, shapely.MultiPolygon([mainland, far]))
    )
    assert alone == both


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--group=Alba,Boreas"], "The nearest: 'Borea'"),
        (["--group=,"], "one to 6 names"),
        (["--method=spatial"], "--geojson"),
        (["--method=joint", "--fits=."], "leave out --method"),
        (["--fits=nowhere"], "holds no saved fit"),
        (["--neighbours=pairs.csv"], "goes with --method spatial"),
        (["--geojson-key=name"], "goes with --geojson"),
        (["--geojson={map}", "--geojson-key=code"], "no property 'code'"),
        (["--deaths={file}"], "as many as the cases"),
        (["--deaths-column=dead"], "In the deaths: There is no column 'dead'"),
        (["--population=nowhere.csv"], "nowhere.csv"),
        (["--start=2030-01-01"], "holds none of the counts"),
        (["--out={file}"], "would replace"),
        (["--out=."], "is a folder"),
    ],
)
def test_bad_usage_keeps_the_last_page(run, land, tmp_path, options, message):
    out = tmp_path / "journal.html"
    out.write_text("yesterday")
    filled = [option.format(map=land.map, file=land.file) for option in options]
    usual = [] if filled[0].startswith("--out") else ["--out", out]
    status, _, err = run("journal", land.file, *usual, *filled)
    assert status == 2 and message in err
    assert out.read_text("utf-8") == "yesterday"


def test_deaths_in_rows_of_their_own(publish, land, tmp_path):
    long = pd.read_csv(land.file).melt(["date", "region"], var_name="indicator")
    long.to_csv(tmp_path / "counts.csv", index=False)
    rows = ("--where=indicator=cases", "--deaths-where=indicator=deaths")
    by_row = publish("journal", tmp_path / "counts.csv", "--method=joint", *rows)
    by_column = publish("journal", land.file, "--method=joint", "--deaths-column=deaths")
    assert by_row.read_bytes() == by_column.read_bytes()


def test_a_missing_extra_is_named(run, land, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "plotly", None)
    status, _, err = run("journal", land.file, "--out", tmp_path / "j.html")
    assert status == 2 and "'pages' extra" in err


def test_spatial_pages_do_not_import_pymc(land, tmp_path):
    script = (
        "import sys; from bayes_rt.cli import main\n"
        "try: main(sys.argv[1:])\n"
        "finally: print('pymc' in sys.modules)"
    )
    options = [land.file, "--geojson", land.map, "--method=spatial", "--out", tmp_path / "a.html"]
    done = subprocess.run(
        [sys.executable, "-c", script, "atlas", *options], capture_output=True, text=True
    )
    assert (done.returncode, done.stdout) == (0, "False\n")
    assert "Not on the map: Offshore." in done.stderr


def test_row_names_are_not_taken_for_codes(tmp_path):
    (tmp_path / "p.csv").write_text(
        '"","dep","population"\n"1","03",30\n"2","01",10\n"3","02",20\n'
    )
    assert read_population(tmp_path / "p.csv", ["01", "02", "03"]) == {"01": 10, "02": 20, "03": 30}


@pytest.mark.parametrize("heading", ["Population (thousands)", "population density", "Pop/km2"])
def test_only_the_number_of_people_is_a_population(tmp_path, heading):
    (tmp_path / "p.csv").write_text(f"region,{heading}\nA,650\n")
    with pytest.raises(InputError, match="not the number of people"):
        read_population(tmp_path / "p.csv", ["A"])
    (tmp_path / "p.csv").write_text(f"region,{heading},Population 2020\nA,650,650100\n")
    assert read_population(tmp_path / "p.csv", ["A"]) == {"A": 650100}
