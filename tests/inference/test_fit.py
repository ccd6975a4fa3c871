import signal
import threading
import time
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest

import bayes_rt as rt
from bayes_rt.samplers.direct import schedules
from bayes_rt.synthetic import coverage, interval_score, scenario
from tests.helpers import WAVE, daily, quick_fit, weekly

pytestmark = pytest.mark.filterwarnings("ignore::bayes_rt.ConvergenceWarning")


def draws_of(fit):
    return fit.idata.posterior["R"].values


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"model": "robust"},
        {"model": "hebdo"},
        {"model": "hebdo", "sampler": "pgdual", "draws": 20, "tune": 20},
    ],
    ids=str,
)
def test_one_fit_and_a_batch_give_the_same_draws(options):
    counts = weekly([*WAVE[:9], np.nan, *WAVE[10:]])
    alone, batched = rt.fit(counts, seed=1, **options), quick_fit(counts, **options)
    assert np.array_equal(draws_of(alone), draws_of(batched))
    assert np.array_equal(alone.idata.sample_stats["lp"], batched.idata.sample_stats["lp"])
    assert not np.array_equal(draws_of(batched), draws_of(quick_fit(counts, **options, seed=2)))


def test_sampling_goes_on_until_it_has_converged_unless_draws_is_given(monkeypatch):
    monkeypatch.setattr(schedules, "_SIMPLE", schedules.Schedule({"pgdual": 1, "conjugate": 1}, 1))
    options = {"model": "hebdo", "smoothing_shape": 4, "smoothing_rate": 0.2, "seed": 1}
    fixed = rt.fit(weekly(WAVE), draws=1000, **options)
    assert not fixed.converged
    assert fixed.idata.posterior.attrs["sweeps_per_draw"] == 1

    extended = rt.fit(weekly(WAVE), **options)
    stride = extended.idata.posterior.attrs["sweeps_per_draw"]
    assert extended.converged
    assert draws_of(extended).shape == (4, 1000, 10)
    earlier = draws_of(fixed)[:, stride - 1 :: stride]
    assert np.array_equal(draws_of(extended)[:, : earlier.shape[1]], earlier)
    assert np.array_equal(draws_of(extended), draws_of(quick_fit(weekly(WAVE), **options)))


def test_sampling_stops_at_its_limit(monkeypatch):
    monkeypatch.setattr("bayes_rt.inference.runs._STUCK_ESS", 0)
    monkeypatch.setattr(schedules, "_SIMPLE", schedules.Schedule({"conjugate": 1}, 1))
    fit = quick_fit(weekly(WAVE), model="hebdo")
    assert not fit.converged
    assert fit.idata.posterior.attrs["sweeps_per_draw"] == 64


def test_a_fit_without_a_seed_records_one_that_repeats_it():
    first = quick_fit(weekly(WAVE), draws=10, seed=None)
    again = quick_fit(weekly(WAVE), draws=10, seed=first.settings["seed"])
    assert np.array_equal(draws_of(first), draws_of(again))


@pytest.mark.parametrize("period", ["week", "day"])
def test_counts_after_the_end_are_never_used(period):
    counts = daily(np.random.default_rng(0).poisson(np.tile([90, 80, 70, 70, 80, 40, 20], 10)))
    options = {"period": period, "draws": 10, "tune": 0}
    whole = quick_fit(counts, end="2024-02-21", **options)
    assert whole.summary().equals(quick_fit(counts[:"2024-02-21"], **options).summary())
    assert whole.counts.last_day == pd.Timestamp("2024-02-21")


def test_given_starts_are_used():
    options = {"model": "hebdo", "draws": 10, "tune": 0, "sampler": "pgdual", "seed": 1}
    first = [
        draws_of(rt.fit(weekly(WAVE), initvals=start, **options))[:, 0].mean()
        for start in (None, {"R": 500.0})
    ]
    assert first[0] < 2 < first[1]


@pytest.mark.parametrize("sampler", ["gibbs", "nuts"])
def test_an_interrupt_is_never_passed_off_as_a_result(sampler):
    options = {"model": "hebdo", "sampler": sampler}
    rt.fit(weekly(WAVE), model="hebdo", draws=10)

    def interrupt_once_sampling():
        while sampler == "nuts" and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            time.sleep(0.01)
        time.sleep(1)
        signal.raise_signal(signal.SIGINT)

    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        threading.Thread(target=interrupt_once_sampling, daemon=True).start()
        with pytest.raises(KeyboardInterrupt):
            rt.fit(weekly(WAVE), draws=1_000_000, **options)
    finally:
        signal.signal(signal.SIGINT, previous)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "best"}, "robust or hebdo"),
        ({"model": "hebdo", "period": "day"}, "weekly"),
        ({"period": "day"}, "cannot give a daily R"),
        ({"sampler": "pgdual"}, "'hebdo' only"),
        ({"chains": 0}, "chains"),
        ({"draws": 2.5}, "draws"),
        ({"draws": 100_000_000}, "draws is 100,000,000, over the limit"),
        ({"tune": 100_000_000}, "tune is 100,000,000, over the limit"),
        ({"chains": 10_000}, "chains is 10,000, over the limit"),
        ({"chains": 100, "draws": 1_000_000}, "× 16 periods is over the limit"),
        ({"level": 95}, "level"),
        ({"scale": -1}, "scale"),
        ({"serial_interval": (6.6, 3.5)}, "serial_interval"),
        ({"start": "2024-03-01", "end": "2024-02-01"}, "after its end"),
        ({"start": "2024-04-10"}, "Too few weeks"),
        ({"initvals": {"Rt": 1}}, "variables are R"),
        ({"initvals": {"R": [1, 2]}}, "one number or 16"),
        ({"initvals": {"damping": 1}}, "below 1"),
    ],
    ids=str,
)
def test_bad_options_name_their_cause(options, cause):
    with pytest.raises(rt.InputError, match=cause):
        rt.fit(weekly(WAVE), **options)


def test_too_many_periods_are_refused():
    with pytest.raises(rt.InputError, match="21,000 periods, over the limit"):
        rt.fit(daily(np.full(21_000, 50)), period="day")


def scored(tables):
    rows = pd.concat(tables).dropna(subset="lower")
    scores = rows["truth"], rows["lower"], rows["upper"]
    return coverage(*scores), interval_score(*scores)


@pytest.mark.parametrize("model", ["latent", "robust"])
@pytest.mark.slow
def test_weekly_intervals_cover_on_a_slice_of_the_scenarios(shared, model):
    series = pd.read_csv(shared / "reference" / "scenarios.csv").query("series % 17 == 0")
    tables = [
        quick_fit(weekly(rows["count"].to_numpy()), model=model, chains=2, draws=300)
        .summary()
        .assign(truth=rows["R"].to_numpy())
        .tail(24)
        for _, rows in series.groupby("series")
    ]
    covered, score = scored(tables)
    # Over 31 series, coverage has a standard error near 0.01, and the score one near 0.025.
    assert 0.93 <= covered <= 0.995
    assert score < 0.30


@pytest.mark.parametrize("model", ["latent", "robust"])
@pytest.mark.slow
def test_daily_intervals_cover(model):
    tables = []
    for seed, path in enumerate(["wave", "steps", "walk"] * 6):
        epidemic = scenario(path, cases=100, period="day", weeks=14, seed=seed)
        fit = quick_fit(epidemic["count"], model=model, period="day", chains=2, draws=300)
        tables.append(fit.summary().assign(truth=epidemic["true_R"].to_numpy()))
    # One series' coverage has an sd of 0.1, so over 18 the standard error is near 0.025.
    assert scored(tables)[0] >= 0.95 - 3 * 0.025


def test_an_error_that_follows_a_lost_interrupt_is_that_interrupt(monkeypatch):
    def lose_it_and_fail(*_, **__):
        with suppress(BaseException):
            signal.raise_signal(signal.SIGINT)
        raise RuntimeError("no compiled object yet")

    monkeypatch.setattr("pymc.sample", lose_it_and_fail)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            rt.fit(weekly(WAVE), model="hebdo", sampler="nuts")
    finally:
        signal.signal(signal.SIGINT, previous)
