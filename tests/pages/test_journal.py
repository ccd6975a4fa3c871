"""The journal, in a real browser."""

import re

import numpy as np
import pandas as pd
import pytest

from bayes_rt.intervals import COVID_19
from bayes_rt.renewal import growth_rate


@pytest.fixture(scope="module")
def journal(land, publish):
    group = f"--group=alba,Korea, South,{land.markup}"
    return publish("journal", land.file, *land.side, "--method=joint", group)


def names(page):
    return page.locator("#regions tbody a:visible").all_inner_texts()


def cells(page, name):
    row = page.locator(f'tr:has(> [data-value="{name}"]) td')
    return [" ".join(text.split()) for text in row.all_inner_texts()]


def test_the_headline_and_the_table_give_the_estimates(visit, journal, land, estimates):
    page, latest = visit(journal), estimates.iloc[-1].round(2)
    assert page.inner_text(".dateline time") == "Friday 30 April 2021"
    assert page.inner_text("h1") == f"Cases are growing in {(latest > 1.05).sum()} of 6 regions"
    assert f"highest in Alba ({latest['Alba']:.2f})" in page.inner_text(".lead")
    for name, trend, verb in (("Alba", "Growing", "Doubles"), ("Borea", "Declining", "Halves")):
        days = abs(np.log(2) / growth_rate(estimates[name].iloc[-1], COVID_19.daily))
        assert days == pytest.approx(np.log(2) / 0.03, rel=0.25)  # as simulated
        people, cases = land.population[name], land.cases[name][-7:]
        assert cells(page, name) == [
            *(
                f"{latest[name]:.2f}",
                "",
                trend,
                f"{verb} in {days:.0f} days",
                f"{cases.sum():,.0f}",
            ),
            f"{cases.mean() / people * 1e4:.{1 if name == 'Alba' else 2}f}",
            f"{land.deaths[name][-7:].mean() / people * 1e6:.{1 if name == 'Alba' else 2}f}",
        ]
    assert cells(page, "Faro")[:6] == ["no data since 20 Mar 2021", "", "", "", *["no data"] * 2]
    assert cells(page, "Offshore")[-2:] == ["no data"] * 2

    odd = {kind: page.inner_text(f"#odd-{kind} ul") for kind in ("negative", "skipped", "outlier")}
    assert " ".join(odd["negative"].split()) == "Borea Cases: −40 on 12 Apr"
    assert "Évora\nCases: 3 days, the last on 20\xa0Apr" in odd["skipped"]
    assert " ".join(odd["outlier"].split()) == "Korea, South Cases: 9,000 on 14 Apr"
    assert "Faro\nCases: none after 20 March 2021" in page.inner_text("#odd-missing")
    assert "mean 6.6 days" in page.inner_text("#method")


def test_a_figure_that_is_not_todays_has_its_date(visit, publish, land):
    page = visit(
        publish("journal", land.file, "--method=joint", "--region=Faro", "--end=2021-03-24")
    )
    R, *_, total = cells(page, "Faro")
    assert R.endswith(" 20 Mar")
    assert total == f"{land.cases['Faro']['2021-03-14':'2021-03-20'].sum():,.0f} 20 Mar"


def test_columns_sort_both_ways_with_no_data_last(visit, journal, land, estimates):
    page = visit(journal)
    by_R = estimates.iloc[-1].dropna().sort_values().index.tolist()
    page.get_by_role("button", name="R latest").press("Enter")
    assert names(page) == [*by_R[::-1], "Faro"]
    page.keyboard.press("Space")
    assert names(page) == [*by_R, "Faro"]
    assert page.get_attribute("th[aria-sort]", "aria-sort") == "ascending"
    page.get_by_role("button", name="Region").click()
    assert names(page)[1:5] == ["Alba", "Borea", "Évora", "Faro"]
    for heading in ("Doubling time", "Trend", "Cases in", "Cases per", "Deaths per"):
        page.get_by_role("button", name=heading).click()
        assert names(page)[0] == "Alba"


def test_groups_are_charted_when_opened(visit, journal, land, estimates):
    page = visit(journal)
    chosen = ["Alba", "Korea, South", land.markup]
    assert page.locator("#group-1 .member").all_inner_texts() == chosen
    assert page.locator("#group-2 .member").count() == 4

    def drawn(chart):
        return np.array(page.locator(chart).first.evaluate("box => box.data[0].y"), float)

    np.testing.assert_allclose(drawn("#group-1 .multiples .chart"), estimates["Alba"], atol=6e-4)
    for measure, counts, per in (("cases", land.cases, 1e4), ("deaths", land.deaths, 1e6)):
        expected = counts["Alba"].rolling(7).mean() / 2e6 * per
        np.testing.assert_allclose(drawn(f"#group-1 [data-measure={measure}]")[6:], expected[6:])
    assert page.is_hidden("#group-2 .measures")
    page.get_by_role("link", name="Borea").press("Enter")
    page.wait_for_selector("#group-2 .multiples .js-line", state="attached")
    page.locator("#group-1 summary").press("Enter")
    assert page.is_hidden("#group-1 .measures")


def test_markup_stays_text_and_a_phone_has_room(visit, journal, land):
    page = visit(journal, width=340)
    assert land.markup in names(page) and page.locator("b").count() == 0
    chart = page.locator("#group-1 [data-measure=cases]")
    chart.evaluate("box => Plotly.Fx.hover(box, {xval: Date.UTC(2021, 1, 1)})")
    assert land.markup in chart.locator(".hoverlayer").text_content()
    assert page.evaluate("document.documentElement.scrollWidth") == 340


def test_a_long_weekly_table_is_folded_and_can_be_searched(visit, publish, tmp_path):
    weeks = pd.date_range("2024-01-06", periods=20, freq="7D")
    rows = [(week, f"Île {n}", 70 * n) for n in range(1, 25) for week in weeks]
    pd.DataFrame(rows, columns=["week_end", "region", "cases"]).to_csv(
        tmp_path / "w.csv", index=False
    )
    path = publish("journal", tmp_path / "w.csv", "--method=joint")
    page = visit(path)
    assert page.inner_text("h1") == "Overall, cases are not changing"
    assert page.inner_text(".lead") == "Cases are not changing in all 24 regions."
    assert cells(page, "Île 24") == ["1.00", "", "Not changing", "", "1,680"]
    assert len(names(page)) == 15
    page.get_by_role("button", name="Show all 24 regions").press("Enter")
    assert len(names(page)) == 24
    page.click("#more")
    page.fill("#search", "ile 3")
    assert names(page) == ["Île 3"]
    page.get_by_role("link", name="Île 3").click()
    assert page.is_visible("#group-5 .measures")
    page.fill("#search", "nowhere")
    assert names(page) == [] and page.inner_text("#no-match")

    assert len(names(visit(path, java_script_enabled=False))) == 24


def test_a_doubling_time_is_given_only_for_a_clear_trend_and_with_its_interval(run, tmp_path):
    weeks = pd.date_range("2024-03-03", periods=8, freq="7D", name="week_ending")
    counts = {"Clear": 500 * 2.0 ** np.arange(8), "Vague": [30, 28, 33, 35, 41, 39, 47, 48]}
    pd.DataFrame(counts, weeks).to_csv(tmp_path / "cases.csv")
    run("journal", tmp_path / "cases.csv", "--new", "--out", tmp_path / "page.html")
    html = (tmp_path / "page.html").read_text("utf-8").replace("\xa0", " ")
    clear, vague = re.findall(r'<td class="doubling"[^>]*>(.*?)</td>', html)
    days, least, most = map(float, re.findall(r"[\d.]+", clear))
    assert least < 7 < most
    assert days == pytest.approx(7, abs=0.3)
    assert "Likely growing" in html
    assert not vague


def test_a_link_to_a_group_opens_it(visit, journal):
    page = visit(journal)
    page.evaluate("location.hash = '#group-2'")
    page.reload()
    page.wait_for_selector("#group-2 .multiples .js-line", state="attached")
    assert page.is_visible("#group-2 .measures")
    # Nothing is drawn over the line at 1.
    assert page.locator("#group-2 .multiples .layer-above .shapelayer path").count() == 4


def test_a_week_with_empty_days_is_as_reported_and_its_dump_is_listed(visit, publish, tmp_path):
    days = pd.date_range("2022-04-01", "2022-06-16", name="date")
    cases = pd.Series(25_000 + 100 * (np.arange(len(days)) % 3), days, name="new_cases")
    cases[-7:] = [94, -94, 0, 44, 176_779, 52_108, 53_081]
    cases.to_csv(tmp_path / "france.csv")
    page = visit(publish("journal", tmp_path / "france.csv", "--jobs=1", "--project=0"))
    assert cells(page, "Overall")[-1] == "282,012 adjusted: 329,124"
    assert "176,779 on 14\xa0Jun" in page.inner_text("#odd-outlier")
    texts = page.locator("[data-measure=cases]").evaluate("box => box.data[0].text")
    assert texts[-1].endswith("(adjusted)") and not texts[-10].endswith("(adjusted)")


def test_countries_are_found_by_their_usual_names(visit, publish, tmp_path):
    files = {"US": "United States", "Korea, South": "south korea", "Burma": "Myanmar"}
    regions = [*files, "United Arab Emirates", *(f"Land {n}" for n in range(18))]
    weeks = pd.date_range("2024-01-06", periods=12, freq="7D", name="week_end")
    table = pd.DataFrame({name: 100 + 9 * n for n, name in enumerate(regions)}, weeks)
    table.unstack().rename_axis(["country", "week_end"]).rename("cases").to_csv(tmp_path / "c.csv")
    page = visit(publish("journal", tmp_path / "c.csv", "--method=joint", "--group=Myanmar"))
    for name, typed in files.items():
        page.fill("#search", typed)
        assert names(page) == [name]
    assert page.locator("#group-1 .member").all_inner_texts() == ["Burma"]
