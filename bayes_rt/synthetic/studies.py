"""Sets of simulated epidemics that both the benchmarks and the tests fit."""

import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.intervals import COVID_19, Delay, SerialInterval
from bayes_rt.synthetic.epidemic import FIRST_DAY, draw_cases
from bayes_rt.synthetic.lateness import as_increments
from bayes_rt.synthetic.rough import FAULTS, rough_scenario
from bayes_rt.synthetic.scenarios import scenario

LATE = Delay.gamma(5, 3)
CHANGES = {"none": (1.05, 1.05), "a fall": (1.15, 0.8), "a rise": (0.95, 1.15), "scenarios": None}
_WEEKS, WEEKS_BEFORE_CHANGE = 20, 12


def rough_series(step: int) -> Iterator[pd.DataFrame]:
    grid = itertools.product(range(6), ("wave", "steps", "kinks", "surge"), (300, 10_000), FAULTS)
    for seed, (_, path, cases, fault) in list(enumerate(grid))[::step]:
        yield rough_scenario(path, cases, fault, np.random.default_rng(seed))


def small_outbreaks(number: int, period: str) -> Iterator[pd.DataFrame]:
    """Six weeks from 1 to 8 seeds, at a steady R of 1.2 to 2.5, that come to 20 to 200 cases."""
    rng, diseases = np.random.default_rng(0), itertools.cycle(("ebola", "covid-19", "measles"))
    for disease in itertools.islice(diseases, number):
        weights, cases = SerialInterval.of_disease(disease).daily, np.zeros(1)
        while not 20 <= cases.sum() <= 200:
            R, seeds = rng.uniform(1.2, 2.5), rng.integers(1, 9)
            history = np.r_[np.zeros(len(weights)), seeds]
            cases = np.r_[seeds, draw_cases(np.full(41, R), weights, history, rng)[0]]
        counts = pd.Series(cases, pd.date_range("2024-01-01", periods=42), float)
        counts = counts if period == "day" else counts.resample("W-SUN").sum()
        yield counts.to_frame("count").assign(true_R=R, disease=disease)


def late_outbreak(growth: float, seed: int) -> tuple[pd.DataFrame, float]:
    """Ten weeks that end on 10, 60 or 400 cases a day, as increments; and their steady R."""
    rng, weights = np.random.default_rng(seed), COVID_19.daily
    R = 1 / (weights @ np.exp(-growth * np.arange(1, len(weights) + 1)))
    history = (10, 60, 400)[seed % 3] * np.exp(growth * np.arange(-70 - len(weights), -70))
    cases, _ = draw_cases(np.full(70, R), weights, history, rng)
    series = pd.DataFrame({"count": cases}, pd.date_range(FIRST_DAY, periods=70, name="date"))
    return as_increments(series, 1, LATE.daily, rng).reset_index(), float(R)


def changing_epidemic(change: str, seed: int) -> tuple[pd.Series, Floats]:
    """Weekly counts and R, from 40, 400 or 10,000 cases, with no or 15% reporting noise."""
    rng, level = np.random.default_rng(seed), (40, 400, 10_000)[seed % 3]
    if steps := CHANGES[change]:
        R = np.where(np.arange(7 * _WEEKS) < 7 * WEEKS_BEFORE_CHANGE, *steps)
        cases, _ = draw_cases(R, COVID_19.daily, np.full(len(COVID_19.daily), level / 7), rng)
        cases, R = cases.reshape(-1, 7).sum(axis=1), R[::7]
    else:
        course = ("wave", "steps", "kinks", "walk")[seed // 6 % 4]
        series = scenario(course, cases=level, weeks=_WEEKS, seed=rng)
        cases, R = series["count"].to_numpy(), series["true_R"].to_numpy()
    noise = rng.lognormal(0, (0, 0.15)[seed % 2], _WEEKS)
    return pd.Series(
        np.round(cases * noise), pd.date_range("2024-01-07", periods=_WEEKS, freq="7D")
    ), R
