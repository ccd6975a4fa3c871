"""Several signals, and the number of tests, as users meet them."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.synthetic.signals import DELAYS, signals
from tests.helpers import assert_drawn_from_its_model

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")
DAYS = np.arange(112)
SHORT = {"seed": 1, "chains": 2, "draws": 150, "tune": 60, "jobs": 1}
WAVE = 1 + 0.25 * np.sin(DAYS / 16)
COUNTS, TRUE_R = signals(WAVE, 2000, np.random.default_rng(1))
WEEKS = COUNTS.resample("W-SUN").sum()
DOUBLING = 2 ** np.clip((DAYS - 56) / 14, 0, 1)


def further(counts, *names):
    return {name: rt.Signal(counts[name], DELAYS[name]) for name in names or DELAYS}


def fitted(counts=COUNTS, given=None, **options):
    given = further(counts) if given is None else given
    return rt.fit(counts["cases"], signals=given, **SHORT | options)


def deaths(series, **options):
    return {"deaths": rt.Signal(series, DELAYS["deaths"], **options)}


def covered(table, truth=TRUE_R):
    rows = table.set_index("end").reindex(truth.index).dropna(subset="median")
    return truth[rows.index].between(rows["lower"], rows["upper"]).mean()


@pytest.fixture(scope="module")
def fit():
    return fitted(tests=COUNTS["tests"])


def test_each_signal_has_its_counts_its_share_and_the_one_R(fit):
    main = fit.summary()
    assert covered(main) > 0.85
    assert fit.notes == tuple(note for note in fit.notes if "NOT converged" in note)
    for name, share in {"admissions": 0.1, "deaths": 0.03}.items():
        own = fit.summary(signal=name)
        assert own["count"].tolist() == WEEKS[name].tolist()
        assert own["median"].equals(main["median"])
        assert own["share_median"].median() == pytest.approx(share, rel=0.15)
        assert (own["true_median"] / own["count"]).median() == pytest.approx(1, abs=0.06)
    assert fit.summary(signal="cases").equals(main)
    assert_drawn_from_its_model(fit)


def test_every_table_takes_a_signal(fit):
    ahead = fit.project(2, signal="deaths")
    assert ahead["count_median"].iloc[0] == pytest.approx(WEEKS["deaths"].iloc[-1], rel=0.35)
    medians = fit.quantiles([0.5], 2, signal="deaths").query("quantity == 'count'")["value"]
    assert medians.tolist() == ahead["count_median"].tolist()
    drawn = fit.draws(2, signal="deaths").groupby("end")["count"].median().dropna()
    assert drawn.tolist() == ahead["count_median"].tolist()
    assert set(fit.hubverse(1, signal="deaths")["target"]) == {"R", "wk inc deaths"}
    with pytest.raises(rt.InputError, match=r"no signal 'death'. The nearest: 'deaths'"):
        fit.summary(signal="death")


def test_it_is_shown_and_saved_whole(fit, tmp_path):
    assert [own.get_ylabel() for own in fit.plot_signals(project=1)][:3] == ["cases", *DELAYS]
    assert fit.plot(signal="deaths", project=1)[0].get_ylabel() == "deaths a week"
    assert {"share_drift[deaths]", "signal_noise[deaths]", "elasticity"} < set(fit.priors.index)
    assert "share[admissions, 2024-02-04]" in fit.diagnostics().index
    assert "mean 18 days" in fit.methods() and "number of tests" in fit.methods()
    assert fit.idata.posterior["share"].dims == ("chain", "draw", "signal", "time")
    assert "elasticity" in fit.sensitivity().index
    fit.save(tmp_path / "fit.nc")
    loaded = rt.load(tmp_path / "fit.nc")
    assert loaded.settings == fit.settings
    assert loaded.summary(signal="deaths").equals(fit.summary(signal="deaths"))
    assert loaded.project(2, signal="deaths").equals(fit.project(2, signal="deaths"))


@pytest.mark.parametrize("names", [("admissions",), tuple(DELAYS)], ids=["tests", "no tests"])
def test_more_testing_is_no_rise(names):
    counts, _ = signals(np.ones(len(DAYS)), 4000, np.random.default_rng(2), DOUBLING)
    tests = counts["tests"] if len(names) == 1 else None
    fit = fitted(counts, further(counts, *names), tests=tests)
    table = fit.summary()
    assert table["lower"][8:11].max() < 1.02 and table["upper"][8:11].max() < 1.25
    assert table["share_median"].iloc[-1] == pytest.approx(2, rel=0.2)
    assert any("'cases' rose by" in note for note in fit.notes) == (tests is None)
    assert table["note"].str.contains("disagrees").any() == (tests is None)
    assert fitted(counts, {}).summary()["lower"][8:11].max() > 1.05
    # A forecast goes on from the reports as they now are.
    latest = counts["cases"][-7:].sum()
    assert fit.project(1)["count_median"].item() == pytest.approx(latest, rel=0.15)


def test_of_two_signals_that_part_either_may_be_right():
    counts, _ = signals(np.ones(len(DAYS)), 4000, np.random.default_rng(2), DOUBLING)
    fit = fitted(counts[:84], further(counts[:84], "admissions"), draws=600)
    assert any("Either may be right" in note for note in fit.notes)
    assert "the signals disagree" in fit.headline()


def test_tests_that_only_follow_the_epidemic_leave_its_R_in_the_interval():
    counts, truth = signals(WAVE, 2000, np.random.default_rng(3))
    tests = 400 * np.sqrt(counts["cases"].rolling(15, center=True, min_periods=1).mean())
    assert covered(fitted(counts, {}, tests=tests.round()).summary(), truth) > 0.8


@pytest.mark.parametrize("weekday", ["SUN", "THU", "MON"])
def test_a_weekly_signal_keeps_its_own_weeks(weekday):
    weeks = COUNTS["deaths"].resample(f"W-{weekday}").sum(min_count=7).dropna()
    fit = fitted(given=deaths(weeks))
    own = fit.summary(signal="deaths").set_index("end").dropna(subset="count")
    assert own["count"].to_dict() == weeks[own.index].to_dict()
    assert len(own) >= len(weeks) - 1
    assert abs(np.log(own["true_median"] / own["count"])).mean() < 0.12
    assert fit.project(1, signal="deaths")["end"].dt.day_name().item()[:3].upper() == weekday


def test_days_take_a_weekly_signal_and_its_own_weekdays():
    weekends = np.where(COUNTS.index.day_of_week < 5, 1, 0.4)
    given = {"weekly": rt.Signal(WEEKS["admissions"], rt.Delay.gamma(6, 3))}
    given["daily"] = rt.Signal((COUNTS["cases"] / 2 * weekends).round())
    fit = fitted(given=given, period="day", start=COUNTS.index[56], draws=40, tune=40)
    weekly, daily = (fit.summary(signal=name) for name in given)
    assert weekly["count"].sum() == pytest.approx(WEEKS["admissions"][-8:].sum())
    assert weekly["true_median"].sum() == pytest.approx(weekly["count"].sum(), rel=0.08)
    assert daily["note"][daily["end"].dt.day_of_week == 6].str.contains("×0.[45]").mean() > 0.7


def test_a_signal_may_start_late_or_be_fresher():
    given = {"admissions": rt.Signal(COUNTS["admissions"][49:], DELAYS["admissions"])}
    fit = rt.fit(COUNTS["cases"][:-21], signals=given, **SHORT)
    table = fit.summary()
    assert table["end"].iloc[-1] == COUNTS.index[-1] and table["count"][-3:].isna().all()
    assert covered(table[-3:]) == 1 and (table["upper"] - table["lower"]).iloc[-3] < 0.45
    assert fit.summary(signal="admissions")["count"][:7].isna().all()
    ended = rt.fit(COUNTS["cases"][:-21], signals=given, end=COUNTS.index[-22], **SHORT)
    assert ended.summary()["end"].iloc[-1] == COUNTS.index[-22]


def test_a_signal_has_its_own_late_reports():
    late = COUNTS["deaths"].astype(float)
    late[-7:] = (late[-7:] / 3).round()
    fit = fitted(given=deaths(late, incomplete=7))
    last = fit.summary(signal="deaths").iloc[-1]
    assert last["note"] == "not yet complete; left out"
    assert last["true_median"] == pytest.approx(WEEKS["deaths"].iloc[-1], rel=0.3)
    assert fit.summary()["note"].iloc[-1] == ""


def test_a_signal_of_zeros_changes_little_and_is_forecast_as_none():
    fit, alone = fitted(given=deaths(0 * COUNTS["deaths"])), fitted(given={})
    assert any("Every report of 'deaths' is 0" in note for note in fit.notes)
    assert abs(fit.summary()["median"] - alone.summary()["median"])[2:].max() < 0.06
    assert fit.project(2, signal="deaths")["count_median"].tolist() == [0, 0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"given": deaths(COUNTS["deaths"].shift(400, freq="D"))}, "does not overlap"),
        ({"given": deaths(COUNTS["cases"])}, "same counts as the main counts"),
        (
            {"given": deaths(COUNTS["deaths"]) | {"again": rt.Signal(COUNTS["deaths"][30:])}},
            "same counts as the signal 'deaths'",
        ),
        ({"given": {"late": rt.Signal(COUNTS["deaths"], rt.Delay.gamma(120, 9))}}, "too long"),
        ({"given": {"deaths": COUNTS["deaths"]}}, "as in .*rt.Signal"),
        ({"given": {"": rt.Signal(COUNTS["deaths"])}}, "cannot be named"),
        ({"given": deaths(pd.DataFrame({"N": WEEKS["deaths"], "S": 3}))}, "the same regions"),
        ({"tests": COUNTS["admissions"] + 1}, "fewer tests than cases in 16 weeks"),
        ({"model": "robust"}, "signals serves"),
        ({"given": {}, "priors": {"share_drift": 0.1}}, "no signals or tests"),
    ],
)
def test_what_cannot_be_used_is_refused(options, words):
    with pytest.raises(rt.InputError, match=words), warnings.catch_warnings(action="ignore"):
        fitted(**options)


def test_a_few_weeks_with_too_few_tests_are_named_and_not_believed():
    tests = COUNTS["tests"].astype(float)
    tests[35:42] = 3
    fit = fitted(given={}, tests=tests)
    assert any("below the count in 1 week" in note for note in fit.notes)
    assert covered(fit.summary()) > 0.85


def test_it_works_with_effects_holidays_a_delay_and_the_prior():
    given = {"deaths": rt.Signal(COUNTS["deaths"], rt.Delay.gamma(22, 8))}
    options = {"breakpoints": "2024-03-20", "holidays": "DE", "delay": rt.Delay.gamma(4, 2)}
    fit = fitted(given=given, tests=COUNTS["tests"], **options)
    assert fit.effects()["ratio"].item() == pytest.approx(1, abs=0.25)
    assert_drawn_from_its_model(fit)
    prior = fitted(given=given, tests=COUNTS["tests"], prior_only=True, draws=20, **options)
    assert len(prior.summary(signal="deaths")) == len(fit.summary())


REGIONS = {
    name: signals(WAVE, 800, np.random.default_rng(n)).counts for n, name in enumerate("ABC")
}
CASES = pd.DataFrame({name: own["cases"] for name, own in REGIONS.items()})
DEATHS = pd.DataFrame({name.lower(): REGIONS[name]["deaths"] for name in "BA"})


@pytest.mark.parametrize("pool", [False, True])
def test_regions_take_their_own_signals(pool, tmp_path):
    options = SHORT | {"pool": pool, "out": tmp_path, "draws": 60}
    fits = rt.fit_regions(CASES, signals=deaths(DEATHS), **options)
    table = fits.summary(signal="deaths")
    assert (
        table.groupby("region")["count"].sum().to_dict() == DEATHS.sum().rename(str.upper).to_dict()
    )
    assert any("'deaths' has no report" in note for note in fits["C"].notes)
    assert covered(fits["A"].summary()) > 0.8
    with pytest.warns(UserWarning, match="'C' has no forecast"):
        assert fits.project(1, signal="deaths")["region"].tolist() == ["A", "B"]
    assert set(pd.read_csv(tmp_path / "signals.csv")["signal"]) == {"cases", "deaths"}
    assert fits.idata.posterior["share"].sizes["region"] == 3

    def saved():
        return {path.name[0]: path.stat().st_mtime_ns for path in tmp_path.glob("*.nc")}

    before = saved()
    rt.fit_regions(CASES, signals=deaths(DEATHS.assign(a=DEATHS["a"] + 1)), **options)
    assert {name for name, time in saved().items() if time != before[name]} == set(
        "abc"[: 1 + 2 * pool]
    )


def test_a_backtest_scores_a_signal_and_sees_nothing_later():
    def backtest(series):
        options = SHORT | {"project": 2, "signal": "deaths", "draws": 40}
        return rt.backtest(COUNTS["cases"], 3, signals=deaths(series), **options).summary()

    table, changed = backtest(COUNTS["deaths"]), COUNTS["deaths"].copy()
    assert table["next_count"][:2].tolist() == WEEKS["deaths"][-2:].tolist()
    changed[-14:] *= 3
    assert backtest(changed)["count_median"][:2].equals(table["count_median"][:2])


def test_the_command_reads_columns_running_totals_and_other_files(run, tmp_path):
    table = COUNTS.assign(deaths=COUNTS["deaths"].cumsum(), tests=COUNTS["tests"].cumsum())
    table.drop(columns="admissions").rename_axis("date").to_csv(file := tmp_path / "all.csv")
    WEEKS[["admissions"]].rename_axis("week_end").to_csv(tmp_path / "beds.csv")
    main = file, "--count-column", "cases", "--draws", 40, "--tune", 40, "--seed", 1
    given = "--signal", "deaths=gamma:18,8", "--tests-column", "tests", "--signal", "beds=gamma:6,3"
    given += "--signal-option", f"beds.file={tmp_path / 'beds.csv'}"
    shown = "--forecast-signal", "deaths", "--project", 1, "--plot", tmp_path / "deaths.png"
    status, out, err = run("fit", *main, *given, *shown, "--format", "csv")
    assert status == 0 and "--signal-option deaths.cumulative=false" in err
    rows = pd.read_csv(io.StringIO(out))
    assert rows["count"][1:-1].tolist() == WEEKS["deaths"][1:].tolist()
    assert rows["count_median"].iloc[-1] == pytest.approx(WEEKS["deaths"].iloc[-1], rel=0.4)
    assert run("backtest", *main, *given, "--periods", 2, "--jobs", 1).status == 0
    for wrong, words in (
        (("--signal", "deaths=gamma:9,3"), "given twice"),
        (("--signal", "dead"), "dead: There is no column"),
        (("--signal-option", "deaths.colour=red"), "Cannot read --signal-option"),
        (("--forecast-signal", "icu"), "no signal 'icu'"),
    ):
        status, _, err = run("fit", *main, *given, *wrong)
        assert status == 2 and words in err


@pytest.mark.slow
def test_italy_has_one_R(shared):
    def column(name):
        return rt.read_counts(shared / "data" / "italy_national.csv", count_column=name)

    given = {
        "intensive care": rt.Signal(column("ingressi_terapia_intensiva"), rt.Delay.gamma(7, 5)),
        "deaths": rt.Signal(column("deceduti"), rt.Delay.gamma(14, 8)),
    }
    window = {"start": "2020-09-01", "end": "2021-01-31", "seed": 1}
    fit = rt.fit(column("nuovi_positivi"), signals=given, tests=column("tamponi"), **window)
    assert fit.converged
    assert 0.85 < fit.summary()["median"].iloc[-1] < 1
