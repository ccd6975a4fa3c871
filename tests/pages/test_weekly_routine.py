"""One file of settings gives the week's tables, workbook and journal, and they all agree."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest

from bayes_rt.cli import main
from bayes_rt.synthetic.regions import courses, regions

FORMULA = "=1+1"
SETTINGS = """
file = '{folder}/counts.csv'
count_name = "admissions"
disease = "rsv"
population = '{folder}/people.csv'
pool = {pool}
seed = 3
project = 2

[fit]
out = '{folder}/week'
workbook = '{folder}/week.xlsx'
draws = 30
tune = 30
chains = 2
jobs = 1

[journal]
fits = '{folder}/week'
out = '{folder}/journal.html'
per = 100000
"""


def status_of(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, arguments)))
    return stop.value.code or 0


@pytest.fixture(scope="module", params=["true", "false"], ids=["pooled", "apart"])
def week(request, tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("week"), np.random.default_rng(1)
    counts = regions(courses(3, 98, True, rng), np.array([900, 300, 100]), rng).counts
    counts = counts.set_axis(["North", "South", FORMULA], axis=1).assign(Quiet=0)
    counts = counts.assign(Total=counts.sum(axis=1)).rename_axis(index="week_end", columns="region")
    counts.stack().rename("admissions").to_csv(folder / "counts.csv")
    people = pd.Series(2e6, counts.columns[:-1], name="population")
    people.to_csv(folder / "people.csv")
    (file := folder / "week.toml").write_text(SETTINGS.format(folder=folder, pool=request.param))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("bayes_rt.posterior.diagnostics.LEAST_ESS", 1)
        patch.setattr("bayes_rt.posterior.diagnostics.MOST_R_HAT", 9)
        assert status_of("fit", "--settings", file) == 1  # Quiet has no R
        assert status_of("journal", "--settings", file) == 0
    return folder


def table_of(folder, name):
    table = pd.read_csv(folder / "week" / f"{name}.csv", parse_dates=["end"])
    return table.assign(region=table["region"].str.removeprefix("'"))


def numbers(text):
    return [float(each.replace(",", "")) for each in re.findall(r"\d[\d,]*\.?\d*", text)]


def test_every_number_in_the_journal_is_that_of_the_tables(week, visit):
    page, summary = visit(week / "journal.html"), table_of(week, "summary")
    latest, ahead = summary.groupby("region").last(), table_of(week, "projection")
    for name, row in latest.iterrows():
        shown = page.locator(f'tr:has(> [data-value="{name}"]) td').all_inner_texts()
        assert (
            numbers(shown[0] + " " + shown[1])
            == row[["median", "lower", "upper"]].astype(float).round(2).tolist()
        )
        assert shown[3].lower() == row["trend"]
        assert numbers(shown[4])[:1] == pytest.approx(
            [abs(row["doubling_days"])][: bool(shown[4])], abs=0.5
        )
        people = 8e6 if name == "Total" else 2e6
        assert numbers(" ".join(shown[5:])) == pytest.approx(
            [row["count"], row["count"] / people * 1e5], abs=0.051
        )
    rows = page.locator("#forecasts tbody tr").all()
    assert len(rows) == ahead["region"].nunique() == 5
    for row in rows:
        name = row.locator("th").evaluate("cell => cell.firstChild.textContent.trim()")
        expected = ahead[ahead["region"] == name][["count_median", "count_lower", "count_upper"]]
        assert (
            numbers(" ".join(row.locator("td").all_inner_texts()))
            == expected.round().values.ravel().tolist()
        )

    total, forecast = latest.loc["Total"], ahead[ahead["region"] == "Total"]
    assert page.inner_text("h1").startswith(f"Overall, admissions are {total['trend']}")
    facts = [numbers(text) for text in page.locator(".facts strong").all_inner_texts()]
    assert facts == [
        [round(total["median"], 2)],
        [],
        [total["count"]],
        [round(forecast["count_median"].iloc[0])],
    ]
    drawn = page.locator("#whole-counts").evaluate("box => box.data.map((trace) => trace.y)")
    assert drawn[0] == summary["count"][summary["region"] == "Total"].tolist()
    assert drawn[-1] == forecast["count_median"].tolist()


def test_the_journal_counts_only_regions_and_says_what_it_rests_on(week, visit):
    page = visit(week / "journal.html", width=390)
    assert sum(numbers(page.inner_text(".tally-key"))) == 4
    assert page.inner_text(".dateline").startswith("RSV. ")
    assert "mean 7.5 days" in page.inner_text(".standfirst")
    assert "per 100,000 a week" in " ".join(page.inner_text("#regions thead").split())
    assert page.inner_text('tr:has(> [data-value="Quiet"]) .R') == "no admissions"
    for cell in page.locator("#regions td.trend").all():
        box = cell.bounding_box()
        assert box["x"] + box["width"] <= 390
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_the_workbook_has_real_dates_and_numbers_and_text_stays_text(week):
    book, summary = openpyxl.load_workbook(week / "week.xlsx"), table_of(week, "summary")
    assert book.sheetnames[:5] == ["Latest R", "All periods", "Forecast", "Failures", "Notes"]
    sheets = pd.read_excel(week / "week.xlsx", sheet_name=None)
    shown = ["region", "end", "count", "median", "upper", "converged"]
    pd.testing.assert_frame_equal(sheets["All periods"][shown], summary[shown], check_dtype=False)
    assert sheets["Latest R"]["median"].tolist() == pytest.approx(
        summary.groupby("region", sort=False)["median"].last().tolist()
    )
    assert (
        sheets["Forecast"]["count_median"].tolist()
        == table_of(week, "projection")["count_median"].tolist()
    )
    assert sheets["Failures"]["region"].tolist() == ["Quiet"]
    assert sheets["Notes"]["note"].str.contains("mean 7.5 days").any()
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    assert book["Latest R"]["C2"].is_date


def test_saved_fits_of_other_settings_are_refused(week, run):
    status, _, err = run("journal", "--settings", week / "week.toml", "--holidays", "DE")
    assert status == 2 and "another choice of holidays" in err


def test_a_file_with_no_total_opens_with_the_sum_of_its_regions(week, visit, publish):
    file, options = week / "counts.csv", ("--region=North", "--region=South", "--jobs=1")
    page, counts = visit(publish("journal", file, *options, "--project=1")), pd.read_csv(file)
    last = counts[counts["region"].isin(["North", "South"])].groupby("week_end")["admissions"].sum()
    assert numbers(page.locator(".facts strong").all_inner_texts()[2]) == [last.iloc[-1]]
    assert "sum of its regions" in page.inner_text("#whole")
    assert page.locator("#regions tbody tr").count() == 2
