"""A pooled region run on after its last period, under a future that the whole pool shares."""

from dataclasses import replace

import numpy as np
from numpy.random import Generator

from bayes_rt.common.arrays import Floats
from bayes_rt.forecasting.course import Course
from bayes_rt.forecasting.growth import Dynamics
from bayes_rt.forecasting.history import RECENT_WEEKS, day_numbers
from bayes_rt.models.latent.forecast import course_of, reported, weekly_growth
from bayes_rt.models.model import Draws
from bayes_rt.models.pool.assembly import PooledInputs

SHARED = Dynamics(retention=0.8, change_sd=0.06, noise=0.0005)
DEVIATION = Dynamics(retention=0.5, change_sd=0.04, noise=0.003)
_NO_CHANCE = 1e-12  # the shared trend is no count


def project(
    inputs: PooledInputs, draws: Draws, periods: int, rng: Generator, signal: int = 0
) -> tuple[Floats, Floats]:
    """R and the reports. Under one seed, all of a pool's regions meet the same trend and shocks."""
    draws = inputs.signals.in_present_units(draws)
    shared, now = inputs.shared, inputs.steps[-1] + 1
    of_trend, of_shocks, of_regions = rng.spawn(3)
    own = np.random.default_rng([int(of_regions.integers(2**63)), inputs.number])
    level, growth = _shared_course(inputs, draws, now + periods, of_trend)

    course = course_of(inputs, draws)
    past, ahead = slice(now - course.level.shape[1], now), slice(now, now + periods)
    deviation = replace(
        course, level=course.level - level[:, past], growth=course.growth - growth[:, now - 1]
    )
    future = deviation.ahead(periods, DEVIATION, inputs.history.less(shared.history), None, own)
    future = replace(
        future, level=future.level + level[:, ahead], growth=future.growth + growth[:, ahead]
    )
    shock = shared.shocks_through(draws, now + periods, of_shocks)[:, ahead]
    holiday_sd = np.sqrt(inputs.holidays.own_variance * inputs.holidays.future.sum(axis=1))
    factors = own.lognormal(shock, np.resize(holiday_sd, periods))
    return reported(inputs, draws, future, factors, signal, own)


def _shared_course(
    inputs: PooledInputs, draws: Draws, size: int, rng: Generator
) -> tuple[Floats, Floats]:
    """The level and growth that the shared R gives, by draw, from the pool's first period on."""
    shared, days = inputs.shared, inputs.days
    growth = weekly_growth(draws["shared_R"], inputs)
    level = (growth.cumsum(axis=1) - growth / 2) * days / 7
    day = day_numbers(shared.ends) - (days - 1) / 2

    # Growth gives the level but for a constant, which is chosen to meet the history.
    known = shared.history.at(day)[0][-RECENT_WEEKS * 7 // days :]
    gaps = np.nansum(known - level[:, -len(known) :], axis=1, keepdims=True)
    level += gaps / max(np.isfinite(known).sum(), 1)

    course = Course(level, growth[:, -1], np.full(len(day), _NO_CHANCE), day[-1], days)
    holidays = shared.holidays.for_forecast(draws, shared.ends, days)
    future = course.ahead(max(size - len(day), 1), SHARED, shared.history, holidays, rng)
    return np.c_[level, future.level], np.c_[growth, future.growth]
