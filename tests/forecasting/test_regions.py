"""Forecasts of many regions, their sum, and the file for a hub."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.posterior.paths import HUB_LEVELS
from tests.helpers import ERRORS, WAVE, weekly
from tests.stand_ins import write_hub

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 200, "seed": 1, "jobs": 1}
QUICK = ("--chains", 2, "--draws", 100, "--jobs", 1)
RNG = np.random.default_rng(0)
COUNTS = pd.DataFrame({name: weekly(RNG.poisson(WAVE)) for name in "abcd"})


@pytest.fixture(scope="module")
def pooled():
    counts, people = COUNTS.assign(all=COUNTS.sum(axis=1)), dict.fromkeys(COUNTS, 1e6)
    return rt.fit_regions(counts, pool=True, population=people, **SHORT)


@pytest.fixture(scope="module")
def apart():
    return rt.fit_regions(COUNTS, **SHORT)


def futures(fits, **options):
    """A column of counts for each region."""
    drawn = fits.draws(4, **options).dropna(subset="count")
    return drawn.pivot(index=["end", "chain", "draw"], columns="region", values="count")


@pytest.mark.parametrize("seed", [None, 4, np.random.default_rng(4)])
def test_a_pool_has_one_future_and_regions_apart_have_their_own(pooled, apart, seed):
    together, alone = (
        futures(own, seed=seed).tail(400).corr("spearman") for own in (pooled, apart)
    )
    assert 0.4 < together.loc["a", "b"] < 0.98
    assert abs(alone.loc["a", "b"]) < ERRORS / np.sqrt(400)


@pytest.mark.parametrize("name", ["all", "sum"])
def test_a_total_is_summed_draw_by_draw_without_the_files_own(pooled, name):
    drawn = futures(pooled, total=name)
    assert drawn[name].equals(drawn[list("abcd")].sum(axis=1))
    table = pooled.project(4, total=name).query("region == @name")
    assert table["count_median"].tolist() == drawn[name].groupby("end").median().tolist()
    assert table["R_median"].notna().all() == (name == "all")


def test_a_pools_own_total_is_summed_unasked_if_its_parts_are_all_there(pooled):
    assert futures(pooled).equals(futures(pooled, total="all"))
    some = COUNTS[["a", "b"]].assign(Total=COUNTS.sum(axis=1))
    fits = rt.fit_regions(some, pool=True, **SHORT)
    assert futures(fits)["Total"].tolist() == futures(fits["Total"])["Total"].tolist()


def test_a_total_of_regions_apart_warns_and_one_named_as_a_part_is_refused(apart):
    with pytest.warns(UserWarning, match="'sum': Regions that were fitted apart"):
        apart.project(1, total="sum")
    with pytest.raises(rt.InputError, match="not the sum"):
        apart.project(1, total="a")
    with pytest.raises(rt.InputError, match="needs `project`"):
        apart.quantiles(total="sum")


@pytest.mark.parametrize("table", ["project", "draws", "quantiles", "hubverse"])
def test_the_tables_are_those_of_each_fit(pooled, table):
    options = {"project": 2} if table == "quantiles" else {}
    whole, own = (
        getattr(each, table)(*[2] * (not options), **options) for each in (pooled, pooled["b"])
    )
    rows = whole[whole.get("region", whole.get("location")) == "b"].reset_index(drop=True)
    pd.testing.assert_frame_equal(rows[own.columns], own)


@pytest.mark.parametrize("pool", [False, True])
def test_every_region_gets_a_forecast(pool):
    counts = COUNTS.assign(b=0.0, c=COUNTS["c"][:-3], d=COUNTS["d"][-2:], e=COUNTS["b"])
    with pytest.warns(UserWarning, match="could not be fitted"):
        fits = rt.fit_regions(counts, pool=pool, **SHORT)
    with pytest.warns(UserWarning, match="'b'.*With no R"):
        table = fits.project(2, total="sum").set_index("region")
    assert table.groupby("region")["end"].max().nunique() == 1
    assert table.index.unique().tolist() == [*"abcde", "sum"]
    assert table.loc["b", "count_median"].max() == 0 < table.loc["b", "count_upper"].min() < 4
    assert table.loc[list("acde"), "count_median"].between(250, 700).all()


def test_a_region_without_a_forecast_is_named_and_never_summed_as_zero(run, tmp_path):
    counts = COUNTS.assign(d=COUNTS["d"][:6]).rename_axis("date")
    fits = rt.fit_regions(counts, **SHORT)
    with pytest.warns(UserWarning, match="'d' has no forecast"):
        assert set(fits.project(1)["region"]) == set("abc")
    with pytest.raises(rt.InputError, match="would lack 'd'"):
        fits.project(1, total="sum")
    counts.melt(ignore_index=False, var_name="region", value_name="cases").to_csv(
        tmp_path / "c.csv"
    )
    status, _, err = run("fit", tmp_path / "c.csv", *QUICK, "--project", 5, "--format", "hubverse")
    assert (status, err.count("beyond 4 weeks"), err.count("'d' has no forecast")) == (1, 1, 1)


@pytest.mark.parametrize(
    ("population", "words"),
    [
        ({"a": 1e6, "b": 1e6, "c": 1e6}, "No population is given for 'd'"),
        (dict.fromkeys("abcd", 0), "of 'a' is 0"),
        (dict.fromkeys("abcd", np.nan), "of 'a' is nan"),
        (dict.fromkeys("abcd", "many"), "of 'a' is 'many'"),
        (dict.fromkeys("abcd", 1e6) | {"c": 650}, "of 'c' is 650, below its largest count"),
        (1e6, "One population cannot serve 4 regions"),
        ("absent.csv", "In the populations"),
    ],
)
def test_a_wrong_population_gets_one_error(population, words):
    with pytest.raises(rt.InputError, match=words):
        rt.fit_regions(COUNTS, population=population, **SHORT)


def test_each_region_has_a_fan(pooled):
    panels = pooled.plot(project=3)
    assert [panel.get_title("left").split()[0] for panel in panels] == list(pooled)
    medians = pooled["a"].project(3)["count_median"]
    assert list(panels[0].lines[-1].get_ydata()) == list(medians)


def test_samples_of_regions_apart_have_their_own_ids(apart):
    table = apart.hubverse(2, target="t", samples=5).query("output_type == 'sample'")
    assert table.groupby("output_type_id")["location"].nunique().tolist() == [1] * 20
    with pytest.raises(rt.InputError, match="400 draws, too few"):
        apart.hubverse(2, samples=401)


def test_the_manuals_command_meets_the_rules_of_the_us_hubs(run, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[2] / "docs/forecasts.md").read_text("utf-8")
    line = re.search(r"bayes-rt ([^`]*--format hubverse[^`]*)", manual)[1].replace("\\\n", " ")
    command, name = map(str.strip, line.split(" > "))
    monkeypatch.chdir(tmp_path)
    write_hub(tmp_path, np.random.default_rng(0))
    status, out, _ = run(*shlex.split(command), *QUICK, "--plot", "fans.png")
    table = pd.read_csv(io.StringIO(out), dtype={"location": str, "output_type_id": str})
    people = pd.read_csv("locations.csv", dtype={"location": str}).set_index("location")

    assert status == 0
    assert " ".join(table) == (
        "reference_date target horizon target_end_date location output_type output_type_id value"
    )
    (reference,) = pd.to_datetime(table["reference_date"].unique())
    assert re.fullmatch(rf"{reference.date()}-\w+-\w+\.csv", name)
    assert reference.day_name() == "Saturday"
    assert (
        (pd.to_datetime(table["target_end_date"]) - reference)
        .dt.days.eq(7 * table["horizon"])
        .all()
    )
    assert set(table["horizon"]) == {0, 1, 2, 3}
    assert set(table["location"]) == {"US", "01", "02", "50"}
    assert table["value"].dtype.kind == "i"
    assert table["value"].between(0, table["location"].map(people["population"]) - 1).all()
    assert not table.duplicated(list(table)[:-1]).any()
    for _, rows in table.query("output_type == 'quantile'").groupby(["location", "horizon"]):
        assert rows["output_type_id"].tolist() == list(map(str, HUB_LEVELS))
        assert rows["value"].is_monotonic_increasing
    samples = table.query("output_type == 'sample'")
    samples = samples.pivot(index=["output_type_id", "horizon"], columns="location", values="value")
    assert len(samples) == 100 * 4
    assert samples.pop("US").equals(samples.sum(axis=1))
