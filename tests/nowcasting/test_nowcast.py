import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bayes_rt as rt
from tests.helpers import ERRORS
from tests.reading.test_revisions import FORMS, SHARES, SUNDAY, in_form, increments


def cells_of(periods=60, step=1, seed=1):
    """40 cases a period, of which 40%, 30%, 15%, 10% and 5% come at each delay."""
    return increments(seed, step, ("North",), periods).drop(columns="delay")


def nowcast(cells, **options):
    return rt.nowcast(rt.read_counts(cells, revisions="increments"), seed=1, **options)


def assert_near_the_truth(rows, scale=1):
    """What is to come is Poisson, and so are the counts from which it is judged."""
    lacking = scale * 40 * (1 - np.cumsum(SHARES)[3::-1])
    to_come = (rows["median"] - rows["reported"]).to_numpy()
    assert (abs(to_come[-4:] - lacking) < ERRORS * np.sqrt(lacking)).all()
    assert rows["completeness"].iloc[-4:].to_numpy() == pytest.approx(
        1 - lacking / 40 / scale, abs=0.09
    )


@pytest.mark.parametrize("step", [1, 7])
def test_a_steady_delay_is_learned(step):
    result = nowcast(cells_of(step=step))
    rows = result.summary()
    assert list(rows) == [
        *("region", "start", "end", "reported", "completeness", "median", "lower", "upper")
    ]
    assert_near_the_truth(rows)
    assert rows.iloc[:-4].eval("lower == reported == upper").all()
    assert result.draws.dims == ("draw", "time")
    assert result.draws.median("draw").to_numpy() == pytest.approx(rows["median"], abs=0.5)


def test_a_week_is_the_sum_of_its_days():
    days, weeks = (nowcast(cells_of(), period=period) for period in ("day", "week"))
    assert np.array_equal(weeks.draws[:, -1], days.draws[:, -7:].sum("time"))
    assert (
        nowcast(cells_of(), period="week", week_ends="sun")
        .summary()["end"]
        .dt.day_of_week.eq(6)
        .all()
    )


@pytest.mark.parametrize("step", [1, 7])
def test_every_form_gives_the_same_nowcast(step, tmp_path):
    cells = increments(step=step, periods=30)
    first, *others = (
        rt.nowcast(rt.read_counts(in_form(form, cells, tmp_path)), seed=1).summary()
        for form in FORMS
    )
    for other in others:
        pd.testing.assert_frame_equal(other, first)


def test_a_region_does_not_depend_on_the_others():
    counts = rt.read_counts(increments(periods=30).drop(columns="delay"))
    both, alone = rt.nowcast(counts, seed=1), rt.nowcast(counts["South"], seed=1)
    pd.testing.assert_frame_equal(both["South"].summary(), alone.summary())
    assert both.draws.dims == ("region", "draw", "time")


@settings(max_examples=10)
@given(st.sampled_from([1, 7]), st.integers(8, 35), st.integers(0, 99), st.booleans())
def test_nothing_reported_after_as_of_changes_a_result(step, periods, seed, delete):
    cells, as_of = cells_of(40, step, seed), SUNDAY + pd.Timedelta(days=step * periods)
    later = cells["report_date"] > as_of
    noise = np.random.default_rng(seed).integers(-5, 500, len(cells))
    changed = cells[~later] if delete else cells.assign(count=cells["count"].mask(later, noise))

    def results(counts):
        period = counts.period
        fits = rt.fit_regions(counts, period=period, draws=10, tune=5, chains=1, seed=1, jobs=1)
        estimate = rt.estimate(counts, "nash" if period == "week" else "ml")
        return [each.summary() for each in (rt.nowcast(counts, seed=1), fits, estimate)]

    with pytest.warns(rt.ConvergenceWarning):
        pairs = (
            results(rt.read_counts(cells).as_of(as_of)),
            results(rt.read_counts(changed, as_of=as_of)),
        )
    for one, other in zip(*pairs, strict=True):
        pd.testing.assert_frame_equal(one, other)


def test_counts_that_are_revised_down_are_predicted_to_fall():
    cells = cells_of()
    delay = (cells["report_date"] - cells["date"]).dt.days
    rows = nowcast(cells.assign(count=np.where(delay == 0, 200, -cells["count"]))).summary()
    last = rows.iloc[-1]
    assert last["lower"] < 200 - 24 < last["upper"] < last["reported"] == 200


def test_a_report_before_its_event_counts_as_prompt():
    cells = cells_of()
    early = cells.assign(report_date=cells["report_date"].mask(cells.index == 100, SUNDAY))
    assert cells["report_date"][100] == cells["date"][100]
    pd.testing.assert_frame_equal(nowcast(early).summary(), nowcast(cells).summary())


@pytest.mark.parametrize("back", [5, 9])
def test_a_release_that_never_came_teaches_nothing(back):
    cells = cells_of()
    day = cells["report_date"].max() - pd.Timedelta(days=back)
    held = cells["report_date"].mask(cells["report_date"] == day, day + pd.Timedelta(days=1))
    cells = cells.assign(report_date=held).groupby(["date", "report_date"], as_index=False)
    assert_near_the_truth(nowcast(cells["count"].sum(), max_delay=4).summary())


def test_counts_stand_as_of_the_last_release_that_came():
    cells = cells_of()
    today = cells["report_date"].max()
    result = nowcast(cells.assign(count=cells["count"].mask(cells["report_date"] == today, 0)))
    assert "No release has come since 2024-04-30" in result.notes[1]
    assert_near_the_truth(result.summary().dropna().query("end < @today"))


def test_a_single_release_is_refused_and_a_fit_says_so():
    table = pd.DataFrame({"date": pd.date_range(SUNDAY, periods=40), "count": 50})
    counts = rt.read_counts(
        table.assign(as_of="2024-04-12"), report_column="as_of", revisions="snapshots"
    )
    with pytest.raises(rt.InputError, match="a single release, of 2024-04-12"):
        rt.nowcast(counts)
    assert any("a single release" in note for note in rt.estimate(counts).notes)


def test_few_releases_fall_back_on_a_gamma_delay_that_allows_for_truncation():
    """Twelve days of an outbreak whose reports are 8 days late: most of it is still unseen."""
    covered = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        final = rng.poisson(60 * np.exp(0.1 * np.arange(12)))
        onset = np.repeat(np.arange(12), final)
        report = (onset + rng.random(len(onset)) + rng.gamma(4, 2, len(onset))).astype(int)
        days = pd.DataFrame({"onset": onset, "reported": report})[report < 12]
        cases = days.apply(lambda day: SUNDAY + pd.to_timedelta(day, "D"))
        result = rt.nowcast(rt.read_counts(cases), max_delay=40, seed=1)
        lower, upper = np.quantile(result.draws.sum("time"), [0.025, 0.975])
        covered.append(lower <= final.sum() <= upper)
        assert lower > 1.5 * len(cases)
    assert "Gamma delay" in result.notes[-1]
    assert np.mean(covered) > 0.95 - ERRORS * np.sqrt(0.95 * 0.05 / len(covered))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"period": "day"}, "weekly, so they cannot give a daily"),
        ({"max_delay": -1}, "whole number of days"),
        ({"level": 95}, "level"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rt.InputError, match=message):
        nowcast(cells_of(step=7), **options)


def test_counts_without_revisions_are_refused():
    with pytest.raises(rt.InputError, match="`report_column`"):
        rt.nowcast(rt.read_counts(rt.datasets.fetch("example")))


def test_the_plot_and_the_notebook_view():
    result = nowcast(cells_of().assign(region="<b>$x$"))
    axes = result.plot()
    axes.figure.canvas.draw()
    assert any(line.get_ydata()[-1] == result.summary()["median"].iloc[-1] for line in axes.lines)
    assert "&lt;b&gt;$x$" in result._repr_html_()


def test_a_slice_of_the_german_admissions_beats_the_best_entry(shared):
    folder = shared / "data" / "delays"
    counts = rt.read_counts(folder / "germany_admissions_increments.csv")
    targets = pd.read_csv(folder / "germany_admissions_scores.csv")
    targets = targets[targets["forecast_date"].isin(targets["forecast_date"].unique()[::10])]
    levels, quantiles = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975]), {}
    for day, rows in targets.groupby("forecast_date"):
        draws = rt.nowcast(counts.as_of(day), max_delay=40, seed=1).draws
        for row, end in rows["target_end_date"].items():
            quantiles[row] = np.quantile(draws.sel(time=slice(end))[:, -7:].sum("time"), levels)
    ours, truth = np.array([quantiles[row] for row in targets.index]), targets.pop("truth")
    entries = targets.iloc[:, 2:].drop(columns=["MeanEnsemble", "MedianEnsemble"]).mean()
    assert rt.synthetic.weighted_interval_score(truth, ours, levels) < entries.min()
    assert rt.synthetic.coverage(truth, ours[:, 0], ours[:, -1]) > 0.85


def test_a_max_delay_far_beyond_the_record_changes_nothing():
    cells = cells_of()
    assert nowcast(cells, max_delay=9999).summary().equals(nowcast(cells, max_delay=500).summary())
