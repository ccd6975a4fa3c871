import json
import os
import shutil
from functools import cache, partial
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.cli import main

MARKUP = "</script><b>x"
# Each region's cases on the first day, and their growth a day at the end.
REGIONS = {
    "Alba": (900, 0.03),
    "Borea": (700, -0.03),
    "Korea, South": (500, 0.0),
    MARKUP: (300, 0.015),
    "Évora": (200, -0.015),
    "Faro": (100, 0.01),
    "Offshore": (80, 0.0),
}
DAYS = pd.date_range("2020-11-01", "2021-04-30")


def square(name, x, y):
    ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]]
    geometry = {"type": "Polygon", "coordinates": [ring]}
    return {"type": "Feature", "properties": {"name": name}, "geometry": geometry}


@pytest.fixture(scope="session")
def land(tmp_path_factory):
    """Files for seven regions. The map has two rows of three, lacks Offshore, and adds Terra."""
    folder, rng = tmp_path_factory.mktemp("land"), np.random.default_rng(7)
    time = np.arange(len(DAYS))
    curves = {
        name: first * np.exp(0.6 * np.sin(np.minimum(time, 120) / 19) + rate * (time - 120).clip(0))
        for name, (first, rate) in REGIONS.items()
    }
    cases = pd.DataFrame({name: rng.poisson(mean) for name, mean in curves.items()}, DAYS) * 1.0
    deaths = pd.DataFrame({name: rng.poisson(mean / 100) for name, mean in curves.items()}, DAYS)
    cases.loc["2021-04-12", "Borea"] = -40
    cases.loc["2021-04-20", "Évora"] += cases.loc["2021-04-18":"2021-04-19", "Évora"].sum()
    cases.loc["2021-04-18":"2021-04-19", "Évora"] = 0
    cases.loc["2021-04-14", "Korea, South"] = 9000
    cases.loc["2021-03-21":, "Faro"] = np.nan
    table = pd.DataFrame({"cases": cases.unstack(), "deaths": deaths.unstack()})
    table.rename_axis(["region", "date"]).to_csv(folder / "counts.csv", float_format="%.0f")
    population = {name: 1_000_000 * (place + 2) for place, name in enumerate(list(REGIONS)[:-1])}
    pd.Series(population, name="population").rename_axis("region").to_csv(folder / "people.csv")
    squares = [square(name, place % 3, 46 - place // 3) for place, name in enumerate(population)]
    features = [*squares, square("Terra", 3, 46)]
    (folder / "map.json").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), "utf-8"
    )
    return SimpleNamespace(
        markup=MARKUP,
        cases=cases,
        deaths=deaths,
        population=population,
        file=folder / "counts.csv",
        map=folder / "map.json",
        side=["--deaths-column", "deaths", "--population", folder / "people.csv"],
    )


@pytest.fixture(scope="session")
def estimates(land):
    """What the pages of `land` should show: R by date and region."""
    table = rt.estimate(rt.read_counts(land.file)).summary()
    return table.pivot(index="date", columns="region", values="R")


@pytest.fixture(scope="session")
def publish(tmp_path_factory):
    """Run a command that must succeed, and give its page's path."""

    def publish(*arguments):
        out = tmp_path_factory.mktemp("page") / "page.html"
        with pytest.raises(SystemExit) as stop:
            main([*map(str, arguments), "--out", str(out)])
        assert not stop.value.code
        return out

    return publish


# Not for the session: Playwright holds an event loop, which other tests may need.
@pytest.fixture(scope="module")
def browser():
    absent = pytest.fail if os.environ.get("BAYES_RT_REQUIRE_BROWSER") else pytest.skip
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        absent("needs Playwright, which comes with the 'test' extra")
    if not (chromium := shutil.which("chromium")):
        absent("needs Chromium on the PATH: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture(scope="module")
def context(browser):
    """One for each set of options: they are slow to start, and the pages store nothing in them."""
    # West of Greenwich, a date that is taken for local time slips by a day.
    return cache(partial(browser.new_context, offline=True, timezone_id="America/Los_Angeles"))


@pytest.fixture
def visit(context):
    """Open a page with the network off. The test fails if it logs an error or asks for anything."""
    faults, pages = [], []

    def visit(path, width=1280, **options):
        pages.append(page := context(**options).new_page())
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda m: m.type in ("error", "warning") and faults.append(m.text))
        page.on("pageerror", lambda error: faults.append(error.stack))
        page.on("request", lambda r: r.url != path.as_uri() and faults.append(r.url))
        page.goto(path.as_uri())
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []
