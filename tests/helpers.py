"""What several test modules share."""

import os

import numpy as np
import pandas as pd
import pytest
from arviz_stats.base import array_stats

import bayes_rt as rt
from bayes_rt.inference.api import counts_and_settings
from bayes_rt.inference.pipeline import periods_of
from bayes_rt.intervals import COVID_19
from bayes_rt.models import MODELS
from bayes_rt.posterior.result import posterior_of
from bayes_rt.reading import as_counts

# A statistical check fails beyond this many Monte Carlo errors.
ERRORS = 4.5

posix_only = pytest.mark.skipif(os.name == "nt", reason="Windows has no such signals or modes")

WAVE = [310, 330, 365, 420, 500, 610, 700, 745, 720, 650, 560, 470, 410, 385, 390, 420]


def weekly(values, name=None):
    dates = pd.date_range("2024-01-07", periods=len(values), freq="7D")
    return pd.Series(values, dates, dtype=float, name=name)


def daily(values, name=None):
    """From a Monday."""
    return pd.Series(values, pd.date_range("2024-01-01", periods=len(values)), float, name)


def quick_fit(counts, **options):
    """The draws of `rt.fit` with seed 1, by way of a batch."""
    fits = rt.fit_regions(counts, jobs=1, **{"seed": 1} | options)
    assert not fits.failures
    return next(iter(fits.values()))


def estimates(counts, **options):
    return quick_fit(counts, **options).summary().dropna(subset="median")


def epidemic(daily_R, rng, level=1000 / 7):
    cases = np.r_[np.full(25, level), np.zeros(len(daily_R))]
    for day, R in enumerate(daily_R):
        cases[25 + day] = rng.poisson(R * cases[day : 25 + day] @ COVID_19.daily[::-1])
    return cases[25:]


def prepared(counts, **options):
    """The ensemble that a fit would sample."""
    counts, settings = counts_and_settings(as_counts(counts), options)
    periods = periods_of(counts, settings)
    return MODELS[settings.model].prepare(periods, settings.request, [settings.serial_interval])


def mean_error(draws):
    """The Monte Carlo error of the mean over chain and draw, the first two axes."""
    return array_stats.mcse(np.asarray(draws, float), chain_axis=0, draw_axis=1, method="mean")


def errors_from(draws, expected, expected_error=0.0):
    """How many Monte Carlo errors the mean lies from what is expected, at worst."""
    error = np.hypot(mean_error(draws), expected_error)
    return np.max(np.abs(np.mean(draws, axis=(0, 1)) - expected) / error)


def errors_between(draws, others):
    return errors_from(draws, np.mean(others, axis=(0, 1)), mean_error(others))


def assert_drawn_from_its_model(fit):
    """The log posterior that was saved with each draw is today's graph's, but for a constant."""
    import pytensor

    posterior = posterior_of(fit)
    inputs, draws = posterior.by_member()[0]
    model = posterior.model.graph(inputs, False)
    logp = model.compile_fn(model.logp(), mode=pytensor.Mode("py", None))
    heights = [logp({name: values[n] for name, values in draws.items()}) for n in range(10)]
    assert np.ptp(heights - posterior.statistics["lp"].ravel()[:10]) < 1e-5
