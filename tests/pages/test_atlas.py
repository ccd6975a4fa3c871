"""The atlas, in a real browser."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt

NO_DATA = "url(#no-data)"


@pytest.fixture(scope="module")
def atlas(land, publish):
    return publish("atlas", land.file, "--geojson", land.map, *land.side, "--credit", "<i>Us")


def shape(page, label):
    return page.locator(f'#shapes [data-label="{label}"]')


def date(page):
    return page.get_attribute("#date", "datetime")


def go_to(page, day, first="2020-11-01"):
    page.fill("#slider", str((pd.Timestamp(day) - pd.Timestamp(first)).days))


def readout(page):
    names, values = (page.locator(f"#readout {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return dict(zip(names, values, strict=True))


def legend(page):
    """The edges between the colours, and the colours."""
    edges = [float(text) for text in page.locator("#legend .class span").all_inner_texts()]
    return edges, page.eval_on_selector_all(".class", "all => all.map(c => c.style.borderColor)")


def trace(page, chart, index, axis="y"):
    return np.array(
        page.evaluate(f"document.getElementById('{chart}').data[{index}].{axis}"), float
    )


def test_hover_shows_the_estimate_and_the_reports_behind_it(visit, atlas, land, estimates):
    page = visit(atlas)
    assert date(page) == "2021-04-30"
    shape(page, "Borea").hover()
    go_to(page, "2021-02-10")
    week, people = slice("2021-02-04", "2021-02-10"), land.population["Borea"]
    assert readout(page) == {
        "R": f"{estimates.loc['2021-02-10', 'Borea']:.2f}",
        "Cases per 10,000": f"{land.cases['Borea'][week].mean() / people * 1e4:.2f}",
        "Deaths per million": f"{land.deaths['Borea'][week].mean() / people * 1e6:.2f}",
        "New cases that day": f"{land.cases['Borea']['2021-02-10']:.0f}",
        "Population": "3,000,000",
    }
    assert page.inner_text("#readout p") == "10 February 2021"
    above = (estimates.loc["2021-02-10"].drop("Offshore") > 1).sum()
    assert f"above 1 in {above or 'none'} of 6 mapped regions" in page.inner_text("#summary")

    go_to(page, "2021-04-30")
    shape(page, "Faro").hover()
    shown = readout(page)
    assert shown["R"] == shown["Cases per 10,000"] == shown["New cases that day"] == "no data"
    assert shape(page, "Faro").get_attribute("fill") == NO_DATA
    assert shape(page, "Terra").get_attribute("fill") == NO_DATA
    page.hover("h1")
    assert page.is_hidden("#readout")


def test_colours_follow_the_legend_and_its_maximum(visit, atlas, land, estimates):
    page, people = visit(atlas), pd.Series(land.population).drop("Faro")
    variables = {
        "R": (2, estimates.iloc[-1]),
        "cases": (6, land.cases[-7:].mean() / people * 1e4),
        "deaths": (10, land.deaths[-7:].mean() / people * 1e6),
    }
    for variable, (first_maximum, values) in variables.items():
        page.check(f"[name=variable][value={variable}]")
        assert page.input_value("#maximum") == str(first_maximum)
        for maximum in (first_maximum, 1.2):
            page.fill("#maximum", str(maximum))
            edges, colours = legend(page)
            assert edges[-1] == maximum and edges == sorted(set(edges))
            assert variable != "R" or edges[3] == 1
            for name in people.index:
                fill = shape(page, name).evaluate("path => getComputedStyle(path).fill")
                assert fill == colours[np.searchsorted(edges, values[name], "right")]

    page.check("[name=variable][value=R]")
    page.fill("#maximum", "0.5")
    assert "above 1" in page.inner_text("#maximum-error")
    page.keyboard.press("Tab")
    assert page.input_value("#maximum") == "1.2" and legend(page)[0][-1] == 1.2


def test_steps_and_playing(visit, atlas):
    page = visit(atlas)
    go_to(page, "2020-12-31")
    for step, button, dates in [
        ("month", "#forward", ["2021-01-31", "2021-02-28", "2021-03-31"]),
        ("week", "#back", ["2021-03-24", "2021-03-17"]),
        ("day", "#forward", ["2021-03-18"]),
        ("month", "#forward", ["2021-04-18", "2021-04-30", "2021-04-30"]),
    ]:
        page.select_option("#step", step)
        for expected in dates:
            page.click(button)
            assert date(page) == expected

    page.select_option("#step", "day")
    page.clock.install(time=0)
    page.clock.pause_at(3600)
    for speed, days in (("Slow", 4), ("Fast", 31)):
        go_to(page, "2021-04-30")
        page.select_option("#speed", label=speed)
        page.get_by_role("button", name="Play").click()
        page.clock.run_for(2100)
        page.get_by_role("button", name="Pause").click()
        page.clock.run_for(1000)
        assert page.input_value("#slider") == str(days)
    page.select_option("#step", "month")
    page.click("#play")
    page.clock.run_for(1000)
    assert (date(page), page.get_attribute("#play", "aria-label")) == ("2021-04-30", "Play")


def test_two_regions_are_compared(visit, atlas, land, estimates):
    page = visit(atlas)
    page.select_option("#first", label="Évora")
    page.select_option("#second", label="Offshore")
    for index, name in enumerate(["Évora", "Offshore"]):
        np.testing.assert_allclose(trace(page, "chart-R", index), estimates[name], atol=6e-4)
    assert np.isnan(trace(page, "chart-measure", 1)).all()  # it has no population

    page.check("[name=measure][value=deaths]")
    deaths = (land.deaths["Évora"].rolling(7).mean() / 6).to_numpy()
    np.testing.assert_allclose(trace(page, "chart-measure", 0)[6:], deaths[6:])
    np.testing.assert_allclose(trace(page, "chart-path", 0, "x")[6:], deaths[6:])
    np.testing.assert_allclose(trace(page, "chart-path", 0)[6:], estimates["Évora"][6:], atol=6e-4)

    go_to(page, "2021-04-25")
    page.locator("#chart-path").scroll_into_view_if_needed()
    dot = page.locator("#trails .dot").first.bounding_box()
    page.mouse.move(dot["x"] + dot["width"] / 2, dot["y"] + dot["height"] / 2)
    assert "Évora, 25 April 2021" in page.text_content("#chart-path .hovertext")
    page.select_option("#period", label="2020")
    span = page.evaluate("document.getElementById('chart-R').layout.xaxis.range")
    assert span == ["2020-11-01", "2020-12-31"]

    shape(page, "Borea").click()
    shape(page, "Faro").click()
    assert page.locator(".picker :checked").all_inner_texts() == ["Borea", "Faro"]
    page.check("[name=variable][value=cases]")
    assert page.inner_text(".measure-name") == "Cases per 10,000"


def test_every_control_works_from_the_keyboard(visit, atlas):
    page = visit(atlas)

    def press(*keys):
        for key in keys:
            page.keyboard.press(key)

    press("Tab", "Enter")
    assert "joint" in page.inner_text("#about") and "mean 6.6 days" in page.inner_text("#about")
    press("Escape")
    assert page.is_hidden("#about")
    press("Tab", "Space")
    assert page.get_attribute("#play", "aria-label") == "Pause"
    press("Space", "Tab", "Tab", "Tab", "End", "ArrowLeft")
    assert page.get_attribute("#slider", "aria-valuetext") == "29 April 2021"
    press("Tab", *"04282021")
    assert date(page) == "2021-04-28"
    page.focus("#step")
    press("ArrowDown")
    page.press("#back", "Enter")
    assert date(page) == "2021-04-21"
    page.focus("#step")
    press("Tab", "ArrowDown", "Tab", "ArrowRight", "Tab", "Tab", "3")
    assert page.input_value("#speed") == "15" and legend(page)[0][-1] == 3
    press("Tab")
    assert page.inner_text("#readout h3") == "Alba"
    press("ArrowRight", "ArrowDown", "Enter")
    assert page.inner_text("#readout h3") == page.inner_text("#first :checked") == "Évora"
    whole = page.get_attribute("#map", "viewBox")
    press("Tab", "Enter")
    assert page.get_attribute("#map", "viewBox") != whole
    press("Tab", "Enter", "Tab", "Enter")
    assert page.get_attribute("#map", "viewBox") == whole
    assert page.inner_text("#unmatched p") == "Offshore."
    press("Tab", "ArrowDown", "Tab", "Tab", "Tab", "ArrowRight")
    assert page.get_attribute("#chart-measure", "aria-label").startswith(
        "Deaths per million over time in Faro and"
    )


def test_dragging_a_zoomed_map_moves_it_and_chooses_nothing(visit, atlas):
    page = visit(atlas)
    page.click("#zoom-in")
    left, chosen = page.evaluate("map.viewBox.baseVal.x"), page.input_value("#first")
    page.mouse.move(900, 650)
    page.mouse.down()
    page.mouse.move(700, 650, steps=3)
    page.mouse.up()
    assert page.evaluate("map.viewBox.baseVal.x") > left
    assert page.input_value("#first") == chosen


def test_markup_stays_text_and_a_phone_has_room(visit, atlas, land):
    page = visit(atlas, width=340, has_touch=True)
    shape(page, land.markup).tap()
    assert page.inner_text("#readout h3") == page.inner_text("#first :checked") == land.markup
    assert page.locator("#readout").evaluate("box => box.getBoundingClientRect().bottom") <= 901
    page.evaluate("Plotly.Fx.hover('chart-R', {xval: Date.UTC(2021, 1, 1)})")
    page.evaluate("Plotly.Fx.hover('chart-path', [{curveNumber: 0, pointNumber: 50}])")
    for chart in ("#chart-R", "#chart-path"):
        assert land.markup in page.text_content(f"{chart} .hoverlayer")
    assert page.locator("b").count() == 0 and "<i>Us" in page.inner_text("footer")
    assert page.evaluate("document.documentElement.scrollWidth") == 340
    page.click("#open-about")
    page.get_by_role("button", name="Close").click()
    assert page.is_hidden("#about")


def test_the_address_holds_the_view(visit, atlas, land):
    page = visit(atlas)
    go_to(page, "2021-02-10")
    page.check("[name=variable][value=deaths]")
    page.fill("#maximum", "7")
    page.select_option("#first", label=land.markup)
    page.select_option("#second", label="Offshore")
    page.select_option("#period", label="2021")

    def view():
        chosen = page.locator("#compare option:checked").all_inner_texts()
        return date(page), chosen, legend(page)[0][-1], page.inner_text(".measure-name")

    expected = "2021-02-10", [land.markup, "Offshore", "2021"], 7, "Deaths per million"
    assert view() == expected
    page.reload()
    assert view() == expected
    page.evaluate("location.hash = 'date=1999-01-01&first=Nowhere&variable=x&maximum=-1'")
    page.reload()
    assert (date(page), legend(page)[0][-1]) == ("2021-04-30", 2)


def test_a_name_finds_its_region_and_its_figures_follow_the_date(visit, atlas, estimates):
    page = visit(atlas)

    def find(text):
        page.fill("#find", text)
        page.press("#find", "Enter")
        return page.inner_text("#found")

    assert find("south korea") == "" and page.inner_text("#readout h3") == "Korea, South"
    assert page.inner_text("#first :checked") == "South Korea (Korea, South)"
    assert "No region" in find("Atlantis") and "That could be" in find("or")
    assert "not on the map" in find("offs")
    page.fill("#go-to", "2021-01-15")
    assert page.locator("#figures h3").all_inner_texts() == ["Korea, South", "Offshore"]
    shown = page.locator("#figures .mapped:is(dd)").all_inner_texts()
    assert shown == [
        f"{estimates[name]['2021-01-15']:.2f}" for name in ("Korea, South", "Offshore")
    ]
    page.click("#chart-R", position={"x": 40, "y": 50})
    assert date(page) == "2020-11-01"


def test_holding_the_slider_stops_the_play(visit, atlas):
    page = visit(atlas)
    page.click("#play")
    page.hover("#slider")
    page.mouse.down()
    assert page.get_attribute("#play", "aria-label") == "Play"


def test_the_arrows_reach_a_region_that_is_nobodys_nearest(visit, atlas):
    static = Path(rt.__file__).parent / "pages" / "static" / "arrows.js"
    centres = np.random.default_rng(1).standard_t(2, (300, 2)).tolist()
    script = f"""centres => {{ {static.read_text("utf-8")}
        const shapes = centres.map((centre) => ({{ centre }}));
        const [links, seen] = [linksAmong(shapes, shapes[0]), new Set([shapes[0]])];
        for (const shape of seen) Object.values(links.get(shape)).forEach((to) => seen.add(to));
        return seen.size }}"""
    assert visit(atlas).evaluate(script, centres) == len(centres)


def test_a_series_that_looks_cut_short_is_doubted_only_at_its_end(visit, publish, land, tmp_path):
    cases = land.cases[["Alba", "Borea"]].abs()
    cases.iloc[-5:, 0] *= [0.6, 0.45, 0.3, 0.15, 0.05]
    cases.round().unstack().rename_axis(["region", "date"]).rename("cases").to_csv(
        tmp_path / "c.csv"
    )
    page = visit(publish("atlas", tmp_path / "c.csv", "--geojson", land.map))
    assert "in the last 28 days" in page.inner_text("main > .alert")
    assert "of 1 mapped region" in page.inner_text("#summary")
    assert page.is_visible("#compare-warnings")
    go_to(page, "2021-02-10")
    assert "of 2 mapped regions" in page.inner_text("#summary")
    assert page.is_hidden("#compare-warnings") and page.locator(".unreliable").count() == 0


@pytest.mark.slow
def test_the_world(visit, publish, shared, jhu_file):
    data, window = shared / "data", {"start": "2020-09-15", "end": "2020-10-31"}
    regions = ["US", "Korea, South", "Taiwan*", "France", "Georgia", "Singapore"]
    path = publish(
        *("atlas", jhu_file, "--geojson", data / "ne_110m_admin_0_countries.geojson"),
        *("--deaths", data / "time_series_covid19_deaths_global.csv"),
        *("--population", data / "UID_ISO_FIPS_LookUp_Table.csv"),
        *(f"--{name}={day}" for name, day in window.items()),
        *(f"--region={name}" for name in regions),
    )
    page = visit(path)
    assert page.text_content("#unmatched p") == "Singapore."
    assert all(shape(page, name).get_attribute("fill") != NO_DATA for name in regions[:-1])
    shape(page, "Georgia").hover()
    expected = rt.estimate(rt.read_counts(jhu_file, region="Georgia"), **window).summary()
    shown = readout(page)
    assert shown["R"] == f"{expected.set_index('date')['R'][date(page)]:.2f}"
    assert shown["Population"] == "3,989,175"  # the country, not the state


def test_french_departments_with_spatial(visit, publish, shared):
    data, window = shared / "data", {"start": "2020-10-01", "end": "2020-11-15"}
    file = data / "donnees-hospitalieres-nouveaux-covid19.csv"
    geojson, regions = data / "departements-version-simplifiee.geojson", ["01", "39", "69", "71"]
    path = publish(
        *("atlas", file, "--count-column=incid_hosp", "--deaths-column=incid_dc"),
        *("--geojson", geojson, "--method=spatial", "--count-name=admissions"),
        *("--population", data / "departements-population.csv"),
        *(f"--{name}={day}" for name, day in window.items()),
        *(f"--region={name}" for name in regions),
    )
    page = visit(path)
    page.select_option("#first", label="Ain (01)")
    counts = rt.read_counts(file, count_column="incid_hosp", region=regions)
    expected = rt.estimate(counts, "spatial", geojson=geojson, **window).summary()
    np.testing.assert_allclose(trace(page, "chart-R", 0), expected["R"][:46], atol=6e-4)
    shape(page, "Ain (01)").hover()
    assert readout(page)["Population"] == "656,955" and "Admissions per 10,000" in readout(page)
