"""Breakpoints and covariates, from the option to the table, the plot and the saved file."""

import io

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import date2num

import bayes_rt as rt
from bayes_rt.synthetic.effects import RATIOS, experiment
from tests.helpers import ERRORS, daily, epidemic, prepared, quick_fit

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
SHORT = {"chains": 2, "draws": 300}
DAYS = pd.date_range("2024-01-01", periods=112)
STEP = "2024-02-22"  # a Thursday
X = pd.Series(np.random.default_rng(1).normal(10, 2, 16).repeat(7), DAYS, name="x")
R = np.where(DAYS < STEP, 1.25, 0.75) * 0.95 ** (X.to_numpy() - 10)
COUNTS = daily(epidemic(R, np.random.default_rng(0), level=2000))
BOTH = {"breakpoints": [STEP], "covariates": X, **SHORT}
NEXT = pd.date_range("2024-04-22", periods=14)


@pytest.fixture(scope="module")
def fit():
    return quick_fit(COUNTS, **BOTH)


@pytest.mark.parametrize("period", ["week", "day"])
def test_both_kinds_are_found_in_their_own_units(period):
    table = quick_fit(COUNTS, period=period, **BOTH).effects()
    assert list(table) == ["region", "effect", "ratio", "lower", "upper", "p_fall"]
    assert table["effect"].tolist() == [STEP, "x"]
    assert table["ratio"].tolist() == pytest.approx([0.6, 0.95], rel=0.03)
    assert ((table["lower"] < [0.6, 0.95]) & (table["upper"] > [0.6, 0.95])).all()
    assert (table["p_fall"] > 0.99).all()


def test_a_covariates_weekends_are_not_lost_in_the_counts_weekday_factors():
    days = DAYS.append(NEXT)
    x = pd.Series(np.r_[X / 5, [2] * 14] - (days.day_of_week > 4), days)
    counts = daily(epidemic(1.2 ** (x[DAYS] - x.mean()), np.random.default_rng(0), level=1000))
    fit = quick_fit(counts, covariates=x, period="day", **SHORT)
    effect, ahead = fit.effects().iloc[0], fit.project(7)
    assert 1.05 < effect["lower"] < 1.2 < effect["upper"]
    assert np.ptp(ahead["R_median"]) < 0.05
    pd.testing.assert_frame_equal(fit.project(7, covariates=x), ahead)


def test_other_units_change_only_the_unit(fit):
    other = quick_fit(COUNTS, **BOTH | {"covariates": 1e6 + 1000 * X}).effects()
    assert other["ratio"][1] ** 1000 == pytest.approx(fit.effects()["ratio"][1], rel=0.002)


def test_the_week_of_a_breakpoint_gets_its_share():
    flat = daily(np.full(112, 500))
    design = prepared(flat, breakpoints=STEP).middle.effects.design[:, 0]
    assert design == pytest.approx([0] * 7 + [4 / 7] + [1] * 8, abs=0.01)


@pytest.mark.parametrize("model", ["latent", "hebdo"])
def test_a_fit_without_effects_has_an_empty_table(model, fit):
    plain = quick_fit(COUNTS, model=model, breakpoints=[], draws=10)
    assert plain.effects().empty
    assert list(plain.effects()) == list(fit.effects())
    with pytest.raises(rt.InputError, match="no covariates"):
        plain.project(1, covariates=X)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"breakpoints": "2023-06-01"}, "2023-06-01 needs counts both before and after"),
        ({"breakpoints": "2024-01-01"}, "needs counts both before and after"),
        ({"breakpoints": "2024-04-22"}, "run from 2024-01-01 to 2024-04-21"),
        ({"breakpoints": STEP, "start": "2024-03-04"}, "needs counts both before and after"),
        ({"breakpoints": [STEP, pd.Timestamp(STEP)]}, f"{STEP} is given twice"),
        ({"breakpoints": ["2024-02-20", "2024-02-21", STEP]}, "cannot be told apart"),
        ({"breakpoints": "22/02/2024"}, "--breakpoint must be a date"),
        ({"breakpoints": [7]}, "--breakpoint must be a date"),
        ({"breakpoints": [None]}, "--breakpoint must be a date"),
        ({"covariates": 0 * X + 0.1}, "'x' is constant"),
        ({"covariates": X * 0 + (DAYS.day_of_week > 4)}, "the same in every week"),
        ({"covariates": X * 0 + (DAYS.day_of_week > 4), "period": "day"}, "the same in every week"),
        ({"covariates": X.to_frame().assign(y=X)}, "'y' follow exactly from those of 'x'"),
        ({"covariates": X.to_frame().assign(y=3 - X / 7)}, "cannot be told apart"),
        ({"covariates": X * 0 + (DAYS >= STEP), "breakpoints": STEP}, "cannot be told apart"),
        ({"covariates": X.drop(DAYS[40:43])}, "no value on 3 days, from 2024-02-10"),
        ({"covariates": X.mask(DAYS == STEP)}, f"no value on 1 day, from {STEP}"),
        ({"covariates": X[:-2]}, "ends on 2024-04-19, and the fit runs"),
        ({"covariates": X.to_numpy()}, "have no dates"),
        ({"covariates": X[9:]}, "starts on 2024-01-10"),
        ({"covariates": X.to_frame().assign(y=np.nan)}, "'y' has no values"),
        ({"covariates": X.rename(STEP), "breakpoints": STEP}, "given twice"),
        ({"covariates": X, "model": "robust"}, "covariates serves model='latent' only"),
        ({"breakpoints": STEP, "scale": 2}, "breakpoints serves model='latent' only"),
    ],
)
def test_one_clear_error(options, message):
    with pytest.raises(rt.InputError, match=message):
        rt.fit(COUNTS, **options)


def test_a_covariate_need_not_cover_the_history():
    window = {"start": "2024-02-05", "end": "2024-04-07"}
    effects = quick_fit(COUNTS, **BOTH | window | {"covariates": X[35:98]}).effects()
    assert effects["ratio"].tolist() == pytest.approx([0.6, 0.95], rel=0.04)


def test_a_scenario_multiplies_the_projected_R(fit):
    held, last = fit.project(3), X.iloc[-1]
    pd.testing.assert_frame_equal(fit.project(3, covariates=pd.Series(last, NEXT, name="x")), held)
    scenario = pd.Series(last + np.repeat([0, 4], 7), NEXT, name="x")
    ahead, ratio = fit.project(3, covariates=scenario), fit.effects()["ratio"][1] ** 4
    assert (ahead["R_median"] / held["R_median"]).tolist() == pytest.approx([1, ratio, ratio], 0.01)
    assert ahead["count_median"][2] < 0.8 * held["count_median"][2]

    in_the_file = quick_fit(COUNTS, **BOTH | {"covariates": pd.concat([X, scenario])})
    pd.testing.assert_frame_equal(in_the_file.summary(), fit.summary())
    pd.testing.assert_frame_equal(in_the_file.project(3), ahead)
    pd.testing.assert_frame_equal(fit.project(3, covariates=pd.concat([0 * X, scenario])), ahead)


def test_a_lone_row_is_a_week_if_the_fits_covariates_were_weekly():
    fit = quick_fit(COUNTS, **BOTH | {"covariates": X[6::7]})
    lone, whole = (pd.Series(20.0, days, name="x") for days in (NEXT[6:7], NEXT[:7]))
    pd.testing.assert_frame_equal(*(fit.project(1, covariates=each) for each in (lone, whole)))


def test_a_step_does_not_carry_on_as_a_slope():
    fit = quick_fit(COUNTS[:"2024-02-25"], **BOTH | {"covariates": X[:"2024-02-25"]})
    after = 0.75 * 0.95 ** (X[STEP] - 10)
    assert fit.summary()["median"].iloc[-1] > 1.15 * after
    assert fit.project(2)["R_median"].tolist() == pytest.approx([after] * 2, rel=0.1)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [(X, "no values after 2024-04-21"), (pd.Series(1, NEXT, name="y"), "no covariate 'y'")],
)
def test_a_scenario_that_would_do_nothing_is_refused(fit, scenario, message):
    with pytest.raises(rt.InputError, match=message):
        fit.project(1, covariates=scenario)


def test_a_saved_fit_keeps_its_effects_and_its_scenario(tmp_path):
    later = pd.Series([np.nan] * 7 + [14.0] * 7, NEXT, name="x")
    names = {"x": "=Größe/$x$"}
    covariates = pd.concat([X, later]).to_frame().rename(columns=names)
    interval = rt.SerialInterval.gamma(6.6, 3.5, mean_se=0.3)
    fit = quick_fit(
        COUNTS, breakpoints=STEP, covariates=covariates, serial_interval=interval, draws=20
    )
    fit.save(tmp_path / "fit.nc")
    loaded = rt.load(tmp_path / "fit.nc")
    assert (loaded.settings, loaded.settings["breakpoints"]) == (fit.settings, [STEP])
    for table in (
        rt.Fit.effects,
        rt.Fit.diagnostics,
        lambda each: each.project(2),
        lambda each: each.project(2, covariates=2 * covariates),
    ):
        pd.testing.assert_frame_equal(table(loaded), table(fit), check_exact=True)
    assert f"coefficient[{STEP}]" in loaded.diagnostics().index
    loaded.plot(project=1)[0].figure.canvas.draw()


def test_the_plot_has_the_breakpoint_between_the_weeks_before_and_after():
    fit = quick_fit(COUNTS, breakpoints="2024-02-19", draws=10)  # a Monday
    lines = {line.get_label(): line.get_xydata()[:, 0] for line in fit.plot()[1].lines}
    assert lines["breakpoint"][0] == date2num(pd.Timestamp("2024-02-19"))
    assert (lines["median"][6:8] - lines["breakpoint"][0]).tolist() == [-4, 3]


def test_a_backtest_sees_neither_later_covariates_nor_later_breakpoints():
    counts, options = COUNTS[:"2024-03-03"], SHORT | {"seed": 1}
    rows = rt.backtest(counts, 3, jobs=1, breakpoints=STEP, covariates=X, **options).summary()
    for row, breakpoints in zip(rows.itertuples(), ([], [STEP], [STEP]), strict=True):
        end = row.fitted_to
        then = rt.fit(counts, end=end, breakpoints=breakpoints, covariates=X[:end], **options)
        assert row.median == then.summary()["median"].iloc[-1]
        assert row.count_median == then.project(1)["count_median"].item()
    with pytest.raises(rt.InputError, match="needs counts both"):
        rt.backtest(counts, 2, jobs=1, breakpoints="2024-04-01", **options)


@pytest.fixture
def files(tmp_path):
    counts = pd.DataFrame({"A": COUNTS, "B": COUNTS // 2, "C": COUNTS}).rename_axis("date")
    counts.stack().rename_axis(["date", "region"]).rename("cases").to_csv(tmp_path / "cases.csv")
    both = pd.concat({"A": X, "B": -X}, names=["region", "date"])
    both.to_csv(tmp_path / "x.csv")
    return tmp_path / "cases.csv", tmp_path / "x.csv"


def test_a_batch_gives_each_region_its_own_and_refits_only_what_changed(run, files, tmp_path):
    (cases, x), out = files, tmp_path / "out"
    command = "fit", cases, "--out", out, "--seed=1", "--jobs=1", "--draws=200", "--chains=2"
    first = run(*command, "--covariates", x, "--breakpoint", STEP)
    assert first.status == 1
    assert "C failed: The covariates have no rows for 'C'" in first.err
    table = pd.read_csv(out / "effects.csv")
    assert table["region"].tolist() == ["A", "A", "B", "B"]
    assert table["ratio"].tolist() == pytest.approx([0.6, 0.95, 0.6, 1 / 0.95], rel=0.03)
    assert first.out.index("P(R>1)") < first.out.index("P(fall)")

    pd.concat({"A": X, "B": X}, names=["region", "date"]).to_csv(x)
    assert "1 saved fits were still" in run(*command, "--covariates", x, "--breakpoint", STEP).err
    assert "still current" not in run(*command, "--covariates", x).err
    run(*command, "--region=A")
    assert not (out / "effects.csv").exists()
    (out / "effects.csv").write_text("my own notes")
    run(*command, "--region=A")
    assert (out / "effects.csv").exists()


def test_the_other_formats_stay_one_table(run, files):
    done = run("fit", files[0], "--region=A", "--breakpoint", STEP, "--format=csv", "--draws=10")
    assert len(pd.read_csv(io.StringIO(done.out))) == 16
    assert "effects.csv" in done.err


def test_the_journal_takes_them_or_says_why_not(run, files, tmp_path):
    page = tmp_path / "journal.html"
    command = "journal", files[0], "--region=A", "--out", page, "--breakpoint"
    assert run(*command, STEP, "--covariates", files[1]).status == 0
    assert f"free to step on {STEP}" in page.read_text("utf-8")
    assert "needs counts both before and after" in run(*command, "2023-01-01").err
    assert "go with --method latent" in run(*command, STEP, "--method=joint").err


@pytest.mark.slow
@pytest.mark.parametrize("delay", [None, rt.Delay.gamma(8, 4)], ids=["at once", "delayed"])
@pytest.mark.parametrize("kind", RATIOS)
def test_intervals_cover_and_medians_are_centred(kind, delay):
    runs = (experiment(kind, seed, delay) for seed in range(500, 536))
    table = pd.concat([quick_fit(counts, **own, **SHORT).effects() for counts, own in runs])
    covered = (table["lower"] <= RATIOS[kind]) & (table["upper"] >= RATIOS[kind])
    errors = np.log(table["ratio"] / RATIOS[kind])
    assert covered.mean() > 0.95 - 3 * np.sqrt(0.95 * 0.05 / len(table))
    assert abs(errors.mean()) < ERRORS * errors.sem()


def test_a_covariate_that_only_resembles_the_wave_gets_a_wide_interval():
    wave = np.sin(2 * np.pi * np.arange(112) / 90)
    counts = daily(epidemic(np.exp(0.2 * wave), np.random.default_rng(0), level=2000))
    effect = quick_fit(counts, covariates=pd.Series(wave, DAYS), **SHORT).effects().iloc[0]
    assert effect["lower"] < 1 < np.exp(0.2) < effect["upper"]
