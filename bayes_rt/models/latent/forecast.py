"""Each draw's true counts run on after the last period, and their reports."""

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.forecasting.course import Course, Future
from bayes_rt.forecasting.growth import FASTEST, Dynamics
from bayes_rt.forecasting.history import ADDED, RECENT_WEEKS, day_numbers
from bayes_rt.models.latent.inputs import LatentInputs
from bayes_rt.models.model import Draws
from bayes_rt.renewal.growth import reproduction_number
from bayes_rt.renewal.laws import MOST_CASES

ALONE = Dynamics(retention=0.7, change_sd=0.1, noise=0.003)
_R_RANGE = (1e-3, 20.0)  # over which an effect's response is followed


def project(
    inputs: LatentInputs, draws: Draws, periods: int, rng: Generator, signal: int = 0
) -> tuple[Floats, Floats]:
    """R and one signal's reports, by draw and period to come."""
    draws = inputs.signals.in_present_units(draws)
    holidays = inputs.holidays.for_forecast(draws, inputs.ends, inputs.days)
    future = course_of(inputs, draws).ahead(periods, ALONE, inputs.history, holidays, rng)
    return reported(inputs, draws, future, inputs.holidays.ahead(draws, periods, rng), signal, rng)


def course_of(inputs: LatentInputs, draws: Draws) -> Course:
    """Of the last stretch, as if the effects had always been as they are now."""
    days = inputs.days
    first = max(np.flatnonzero(inputs.restarts)[-1], len(inputs.ends) - RECENT_WEEKS * 7 // days)
    level, R = np.log(draws["true_count"][:, first:] * 7 / days + ADDED), draws["R"][:, first:]
    chance = np.exp(-level.mean(axis=0))
    if inputs.effects.names:
        offset = inputs.effects.ahead(draws, 0)[0][:, first:]
        shift = _response(inputs, R, offset[:, -1:] - offset)
        level = level + shift - shift[:, -1:]
    growth = weekly_growth(R[:, -1] / _local_share(inputs, draws), inputs)
    return Course(level, growth, chance, float(day_numbers(inputs.ends[-1])) - (days - 1) / 2, days)


def weekly_growth(R: Floats, inputs: LatentInputs) -> Floats:
    """Of the log count, were R to stay."""
    growth = np.linspace(-FASTEST, FASTEST, 601)
    return np.interp(np.log(R), np.log(reproduction_number(growth / 7, inputs.lags)), growth)


def reported(
    inputs: LatentInputs, draws: Draws, future: Future, factors: Floats, signal: int, rng: Generator
) -> tuple[Floats, Floats]:
    """R and one signal's reports, by draw and period to come, given factors on the main ones."""
    days, (size, periods) = inputs.days, future.level.shape
    growth = future.growth.clip(-FASTEST, FASTEST)
    R = reproduction_number(growth / 7, inputs.lags) * _local_share(inputs, draws)[:, None]
    # With few cases the present R is far less sure than the counts' course, and so is the next.
    doubt = np.log(draws["R"][:, -1:]) - np.log(draws["R"][:, -1]).mean()
    R *= np.exp(doubt * ALONE.retention ** (np.arange(1, periods + 1) * days / 7))
    count = (np.exp(future.level.clip(max=np.log(MOST_CASES))) - ADDED).clip(min=0) * days / 7
    if inputs.effects.names:
        change = inputs.effects.ahead(draws, periods)[1]
        response = _response(inputs, R, change).clip(max=np.log(MOST_CASES))
        R, count = R * np.exp(change), count * np.exp(response)
    count = future.strayed(count, days, rng)
    if signal:
        count = inputs.history.slowed(count, inputs.count.max(), days)

    shape = np.exp(growth[..., None] * np.arange(days) / 7)
    cases = (count[..., None] * shape / shape.sum(axis=-1, keepdims=True)).reshape(size, -1)
    cases = np.c_[_recent_days(inputs, draws), cases.clip(max=MOST_CASES)]
    if signal:
        holidays = np.resize(inputs.holidays.future.sum(axis=1), periods)
        return R, inputs.signals.ahead(draws, signal, cases, holidays, days, rng)
    factors = inputs.factors_ahead(periods) * factors
    factors *= inputs.signals.shares_ahead(draws, 0, periods, days, rng)
    reports = inputs.observation.ahead(draws, cases, factors, days, rng)
    return R, inputs.history.slowed(reports, inputs.count.max(), days).round()


def _local_share(inputs: LatentInputs, draws: Draws) -> Floats:
    """Of the last fortnight's cases. Imports are taken to go on in that proportion."""
    span = slice(-14 // inputs.days, None)
    local = draws["true_count"][:, span].sum(axis=1)
    return local / (local + inputs.renewal.imported[span].sum())


def _response(inputs: LatentInputs, R: Floats, change: Floats) -> Floats:
    """What a change in ln R does to the log counts, by draw and period."""
    lags, days = inputs.lags[::-1], inputs.days
    both = np.clip([R, R * np.exp(change)], *_R_RANGE).repeat(days, axis=-1)
    cases = np.concatenate([np.ones((*both.shape[:2], len(lags))), both], axis=-1)
    for day in range(both.shape[-1]):
        cases[..., len(lags) + day] *= cases[..., day : len(lags) + day] @ lags
        cases[..., len(lags) + day] = cases[..., len(lags) + day].clip(1e-250, 1e250)
    totals = cases[..., len(lags) :].reshape(2, *R.shape, days).sum(axis=-1)
    return np.log(totals[1]) - np.log(totals[0])


def _recent_days(inputs: LatentInputs, draws: Draws) -> Floats:
    """Each draw's local cases on the days that may yet be counted: the guess's curve, scaled."""
    longest = max(len(own.delay) for own in (inputs.observation, *inputs.signals.further))
    reach = -(-max(len(inputs.lags), longest - 1) // inputs.days)
    renewal, first = inputs.renewal, np.flatnonzero(inputs.restarts)[-1]
    scales = (draws["true_count"] / (renewal.guess + renewal.imported))[:, first:]
    scales = np.c_[np.tile(draws["earlier_scale"][:, -1:], reach), scales][:, -reach:]
    return scales.repeat(inputs.days, axis=1) * inputs.infectors[-reach * inputs.days :]
