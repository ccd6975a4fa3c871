"""Pages from the Bayesian models: fitted on the spot, or saved."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.inference.parallel.folder import saved_path
from bayes_rt.pages.fits import staleness
from bayes_rt.reading import as_counts
from tests.helpers import quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.errors.ConvergenceWarning")
START = "2021-02-01"
REGIONS = [f"--region={name}" for name in ("Alba", "Borea", "Évora", "Offshore")]


@pytest.fixture(scope="module")
def saved(land, tmp_path_factory):
    """Alba's fit is sound, Borea's is a week old, Évora's did not converge; Offshore has none."""
    folder, counts = tmp_path_factory.mktemp("fits"), rt.read_counts(land.file)
    interval = rt.SerialInterval.gamma(4.8, 2.3)
    options = {"Alba": {}, "Borea": {"end": "2021-04-23"}, "Évora": {"draws": 10}}
    for name, own in options.items():
        shared = {"start": START, "seed": 1, "level": 0.9, "serial_interval": interval}
        rt.fit_regions(counts[name], jobs=1, out=folder, **shared, **own)
    return folder


def latest(folder, name):
    return rt.load(saved_path(folder, name)).summary().iloc[-1]


def test_the_journal_shows_saved_fits_and_says_which_not_to_trust(visit, publish, land, saved):
    page = visit(publish("journal", land.file, *REGIONS, "--fits", saved))
    alba = latest(saved, "Alba")
    row = page.locator('tr:has(> [data-value="Alba"])')
    assert row.locator(".R").inner_text() == f"{alba['median']:.2f}"
    assert row.locator(".interval").inner_text() == f"{alba['lower']:.2f}–{alba['upper']:.2f}"
    doubling = row.locator(".doubling").inner_text()
    assert doubling.startswith(f"Doubles in {alba['doubling_days']:.0f}\xa0days")
    flags = {
        name: page.locator(f'[data-value="{name}"] .warning').all_inner_texts()
        for name in ("Alba", "Borea", "Évora")
    }
    assert flags == {"Alba": [], "Borea": ["Out of date"], "Évora": ["Did not converge"]}
    assert page.inner_text(".lead strong") == "Cases are growing in Alba."
    assert "no report after 23 April 2021" in page.inner_text(".alert")
    method = page.inner_text("#method")
    for fact in ("latent", "mean 4.8 days", "90%", "No fit was saved. Offshore"):
        assert fact in method


def test_the_atlas_gives_each_day_its_week(visit, publish, land, saved):
    page = visit(publish("atlas", land.file, *REGIONS, "--fits", saved, "--geojson", land.map))
    alba = latest(saved, "Alba")
    page.hover('[data-label="Alba"]')
    expected = f"{alba['median']:.2f} ({alba['lower']:.2f}–{alba['upper']:.2f})"
    for day in range(180, 172, -1):
        page.fill("#slider", str(day))
        assert (page.inner_text("#readout dd") == expected) == (day > 173)
    page.click('[data-label="Borea"]')
    assert page.inner_text("#readout .warning") == "Out of date"
    assert "Borea: out of date" in page.inner_text("#compare-warnings")


@pytest.mark.parametrize("model", ["latent", "robust"])
def test_a_model_gives_what_fit_gives(publish, land, model):
    options = (f"--method={model}", "--region=Alba", f"--start={START}", "--seed=3", "--jobs=1")
    html = publish("journal", land.file, *options).read_text("utf-8")
    fits = rt.fit_regions(
        rt.read_counts(land.file)["Alba"], model=model, start=START, seed=3, jobs=1
    )
    assert f'data-value="{fits.summary()["median"].iloc[-1]}"' in html


def test_the_journals_headline_rests_on_the_default_models_interval(visit, publish, land):
    page = visit(publish("journal", land.file, "--region=Borea", "--jobs=1"))
    last = quick_fit(rt.read_counts(land.file)["Borea"], seed=0).summary().iloc[-1]
    assert page.inner_text("h1") == f"Cases are {last['trend']} in Borea"
    interval = f"(95% interval {last['lower']:.2f} to {last['upper']:.2f})"
    assert f"{last['median']:.2f} {interval} in the week to 30 April" in page.inner_text(
        ".standfirst"
    )


@pytest.mark.parametrize("days", [12, 400])
def test_a_journal_takes_a_short_file_and_a_region_long_without_cases(run, tmp_path, days):
    dates = pd.date_range("2024-01-01", periods=days)
    cases = pd.DataFrame({"Busy": 50, "Over": (np.arange(days) < days - 300) * 3}, dates)
    cases.unstack().rename_axis(["region", "date"]).rename("new_cases").to_csv(tmp_path / "c.csv")
    status, _, err = run("journal", tmp_path / "c.csv", "--jobs=1", "--out", tmp_path / "j.html")
    assert status == 0
    assert "There are no cases from" in err
    assert "Cases are not changing in Busy" in (tmp_path / "j.html").read_text("utf-8")


def test_a_journal_of_an_outbreak_long_over_falls_back_on_joint(run, tmp_path):
    cases = pd.Series([3] * 60 + [0] * 300, pd.date_range("2024-01-01", periods=360))
    cases.rename_axis("date").rename("new_cases").to_csv(tmp_path / "c.csv")
    status, _, err = run("journal", tmp_path / "c.csv", "--out", tmp_path / "j.html")
    assert status == 0
    assert "R is from joint" in err


def test_a_damaged_fit_fails_its_region_alone(run, land, saved, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "private")
    saved_path(folder, "Borea").write_bytes(b"not a fit")
    status, _, err = run("journal", land.file, "--fits", folder, "--out", tmp_path / "j.html")
    html = (tmp_path / "j.html").read_text("utf-8")
    assert status == 1 and "Borea failed" in err and "did not converge: Évora" in err
    assert "The saved fit is unreadable." in html and str(tmp_path) not in html


def test_another_serial_interval_than_the_saved_one_is_refused(run, land, saved, tmp_path):
    command = ("journal", land.file, "--fits", saved, "--out", tmp_path / "j.html")
    assert run(*command, "--si-mean=4.8", "--si-sd=2.3").status == 0
    status, _, err = run(*command, "--disease=measles")
    assert status == 2 and "another serial interval" in err


@pytest.mark.parametrize(
    ("fitted_days", "revised", "today", "reason"),
    [
        (30, None, "2021-01-30", None),
        (20, None, "2021-01-20", None),
        (20, None, "2021-01-30", "no report after 20 January 2021"),
        (30, None, "2021-01-20", "uses later reports"),
        (30, 11.0, "2021-01-30", "counts have changed"),
        (30, np.nan, "2021-01-30", "counts have changed"),
    ],
)
def test_staleness(fitted_days, revised, today, reason):
    series = pd.Series([np.nan] + [10.0] * 29, pd.date_range("2021-01-01", periods=30))
    current = as_counts(series)
    reports = current.reports[:fitted_days].copy()
    if revised is not None:
        reports.loc[5, "count"] = revised
    found = staleness(replace(current, reports=reports), current, pd.Timestamp(today))
    assert reason in found if reason else found is None
