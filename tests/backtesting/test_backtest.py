import io

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.backtesting.baseline import same_as_before
from bayes_rt.backtesting.verdict import verdict
from bayes_rt.synthetic.studies import late_outbreak
from tests.helpers import WAVE, daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 60, "tune": 60, "seed": 3}
SAID = ["end", "count", "median", "lower", "upper", "p_growing", "trend"]
PROJECTED = ["count_median", "count_lower", "count_upper"]


@pytest.fixture(scope="module")
def result():
    return rt.backtest(weekly(WAVE), 5, jobs=1, **SHORT)


def test_a_row_is_the_fit_with_that_end(result):
    rows = result.summary()
    assert list(rows["fitted_to"]) == list(weekly(WAVE).index[-5:])
    row, now = rows.iloc[1], quick_fit(weekly(WAVE), **SHORT).summary().set_index("end")
    then = rt.fit(weekly(WAVE), end=row["fitted_to"], **SHORT)
    assert list(row[SAID]) == list(then.summary().iloc[-1][SAID])
    assert list(row[PROJECTED]) == list(then.project(1).iloc[0][PROJECTED])
    assert row["hindsight_median"] == now["median"][row["end"]]
    assert (row["baseline"], row["next_count"]) == (WAVE[-4], WAVE[-3])
    assert rows.iloc[-1][["hindsight_median", "next_count", "score"]].isna().all()


def test_a_row_sees_nothing_later(result):
    changed = rt.backtest(weekly([*WAVE[:-2], 900, 2000]), 5, jobs=1, **SHORT).summary()
    columns = SAID + PROJECTED
    pd.testing.assert_frame_equal(changed[columns][:3], result.summary()[columns][:3])
    assert changed["hindsight_median"][2] != result.summary()["hindsight_median"][2]


def test_with_revisions_a_row_sees_what_had_been_reported():
    cells = late_outbreak(0.03, seed=2)[0][["date", "report_date", "count"]]
    row = rt.backtest(cells, 3, jobs=1, **SHORT).summary().iloc[0]
    then = quick_fit(cells[cells["report_date"] <= row["as_of"]], **SHORT).summary().iloc[-1]
    assert row["as_of"] == row["fitted_to"]
    assert list(row[SAID]) == list(then[SAID])
    assert row["count"] < cells["count"][cells["date"].between(row["start"], row["end"])].sum()


def test_regions_run_in_parallel_and_fail_alone(result):
    table = pd.DataFrame({"all": weekly(WAVE), "Empty": weekly([0] * len(WAVE))})
    both = rt.backtest(table, 5, jobs=2, **SHORT)
    assert list(both.failures) == ["Empty"]
    pd.testing.assert_frame_equal(both.summary(), result.summary())


@pytest.mark.parametrize("periods", [0, 99, 2.5])
def test_periods_must_lie_in_the_window(periods):
    with pytest.raises(rt.InputError, match="from 1 to the window's 16"):
        rt.backtest(weekly(WAVE), periods)


def test_the_baseline_spreads_as_earlier_changes_did():
    quantiles = same_as_before(np.array([99.0, 199, 399, np.nan, 99]), 1)
    np.testing.assert_allclose(quantiles[[0, 3, 6]], [49, 99, 199])


@pytest.mark.parametrize(
    ("said", "later", "words"),
    [
        ((0.9, 1.0, 1.1), 1.02, "has held up here: in 8 of 8 earlier weeks"),
        ((0.9, 1.0, 1.1), 1.3, "Do not rely on the latest estimate here: in 0 of 8"),
        ((0.5, 1.0, 2.0), 1.6, "but not its median"),
    ],
)
def test_the_verdict(said, later, words):
    rows = pd.DataFrame([said] * 9, columns=["lower", "median", "upper"]).assign(
        **dict.fromkeys(("hindsight_lower", "hindsight_median", "hindsight_upper"), later),
        end=weekly([0] * 9).index,
        fitted_to=weekly([0] * 9).index,
        horizon=1,
        trend="not changing",
        converged=True,
        score=0.3,
        baseline_score=0.4,
    )
    assert words in verdict(rows, 0.95, "week")
    assert "25% better" in verdict(rows, 0.95, "week")
    assert "too few to tell" in verdict(rows[:2], 0.95, "week")


def test_one_week_is_not_judged_again_and_again_while_a_region_is_silent():
    result = rt.backtest(weekly([*WAVE, *[np.nan] * 7]), 6, jobs=1, **SHORT)
    assert result.summary()["end"].nunique() == 1
    assert result.headline().startswith("Only 0 earlier weeks could be judged")


def test_the_command_gives_the_same_rows(run, result, tmp_path):
    weekly(WAVE, "cases").rename_axis("date").to_csv(tmp_path / "cases.csv")
    options = [f"--{name}={value}" for name, value in SHORT.items()]
    command = ("backtest", tmp_path / "cases.csv", "--periods", 5, "--jobs", 1, *options)
    status, out, err = run(*command, "--format", "csv", "--out", tmp_path / "out")
    assert status == 0
    np.testing.assert_allclose(pd.read_csv(io.StringIO(out))["median"], result.summary()["median"])
    assert result.headline() in err
    assert {path.suffix for path in (tmp_path / "out").iterdir()} == {".csv", ".png"}
    assert run(*command).out.endswith(result.headline() + "\n")


def test_every_horizon_is_scored(result):
    backtest = rt.backtest(weekly(WAVE), 6, project=3, jobs=1, **SHORT)
    rows = backtest.summary().set_index(["fitted_to", "horizon"])
    end = weekly(WAVE).index[-5]
    ahead = rt.fit(weekly(WAVE), end=end, **SHORT).project(3)
    assert rows.loc[end][PROJECTED].to_numpy() == pytest.approx(ahead[PROJECTED].to_numpy())
    assert rows.loc[end]["next_count"].tolist() == WAVE[-4:-1]
    assert rows["score"].groupby("horizon").count().tolist() == [5, 4, 3]
    assert all(
        f"{ahead} ahead" in backtest.headline() for ahead in ("1 week", "2 weeks", "3 weeks")
    )
    assert set(result.summary()["horizon"]) == {1}
    backtest.plot()[0].figure.canvas.draw()


def test_by_days_the_baseline_is_the_same_weekday():
    counts = daily(np.tile([260, 240, 220, 221, 241, 140, 80], 6))
    rows = rt.backtest(counts, 5, project=3, period="day", jobs=1, **SHORT).summary()
    scored = rows.dropna(subset="next_count")
    assert len(scored) == 9
    assert scored["baseline"].equals(scored["next_count"])
