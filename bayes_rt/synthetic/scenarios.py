"""Epidemics on which to check that intervals hold the truth as often as they claim."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints, Seed
from bayes_rt.counts.dates import DAYS_IN
from bayes_rt.errors import InputError
from bayes_rt.intervals import COVID_19, Delay, SerialInterval
from bayes_rt.synthetic.epidemic import (
    FIRST_DAY,
    MOST_CASES,
    WEEKDAY_SHARES,
    draw_cases,
    report_late,
)
from bayes_rt.synthetic.lateness import as_increments, counted_later
from bayes_rt.synthetic.paths import PATHS, draw_path

NOISES = ("poisson", "clusters", "reporting", "backlog", "weekday")

_MOST_WEEKS = 5200
_CLUSTER_DISPERSION = 5.0
_REPORTING_SD = 0.08


def scenario(
    path: str = "wave",
    *,
    cases: float = 1000,
    noise: str = "poisson",
    period: str = "week",
    weeks: int = 30,
    serial_interval: SerialInterval | None = None,
    seed: Seed = None,
    delay: Delay | None = None,
    reporting_delay: Delay | None = None,
) -> pd.DataFrame:
    """Draw a course of R, and an epidemic that follows it day by day.

    Parameters
    ----------
    path : {"wave", "flat", "steps", "kinks", "walk"}
        The kind of course that R takes.
    cases : float
        Cases in a period, steady before the series starts.
    noise : {"poisson", "clusters", "reporting", "backlog", "weekday"}
        Poisson alone; a variance 5 times the mean; 8% log-normal noise on each report; one
        period's cases reported with the next; or weekends' cases reported late.
    period : {"week", "day"}
        What one row covers.
    weeks : int
        The length of the series, whichever the period.
    serial_interval : SerialInterval, optional
        COVID-19's by default.
    seed : int or numpy.random.Generator, optional
    delay : Delay, optional
        From infection to the day on which a case is counted. `true_R` is dated by infection, as is
        a further column, `true_infections`.
    reporting_delay : Delay, optional
        From that day to its report. Each period then has a row for each `report_date` up to the
        series' end: `count` is what that release added, and `true_final` what all will come to.

    Returns
    -------
    pandas.DataFrame
        `count` and `true_R`, indexed by each period's last day. A week's true R is the mean of
        its days', weighted by infectiousness.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> series = rt.synthetic.scenario("steps", cases=500, noise="backlog", seed=1)
    >>> list(series), len(series)
    (['count', 'true_R'], 30)
    """
    _check_choice("path", path, PATHS)
    _check_choice("noise", noise, NOISES)
    _check_choice("period", period, DAYS_IN)
    if not 0 < cases <= MOST_CASES:
        raise InputError(f"The cases must be above 0 and at most {MOST_CASES:.0e}; got {cases:g}.")
    if weeks not in range(3, _MOST_WEEKS + 1):
        raise InputError(f"The weeks must be a whole number from 3 to {_MOST_WEEKS}; got {weeks}.")
    if not all(isinstance(given, Delay | None) for given in (delay, reporting_delay)):
        raise InputError("A delay must be a Delay, as in Delay.gamma(8, 4).")
    rng = np.random.default_rng(seed)
    interval, days = serial_interval or COVID_19, DAYS_IN[period]

    reproduction = draw_path(path, 7 * int(weeks), interval.mean, rng)
    history = np.full(len(interval.weights), cases / days)
    dispersion = _CLUSTER_DISPERSION if noise == "clusters" else 1.0
    daily, infectiousness = draw_cases(
        reproduction, interval.daily, history, rng, dispersion=dispersion
    )
    counted = counted_later(daily, cases / days, delay.daily, rng) if delay else daily
    counts = _reported(counted, days, noise, rng)
    first_end = FIRST_DAY + pd.Timedelta(days=days - 1)
    series = pd.DataFrame(
        {"count": counts, "true_R": period_means(reproduction, infectiousness, days)},
        index=pd.date_range(first_end, periods=len(counts), freq=f"{days}D", name="date"),
    )
    if delay:
        series["true_infections"] = daily.reshape(-1, days).sum(axis=1)
    return as_increments(series, days, reporting_delay.daily, rng) if reporting_delay else series


def _reported(daily: Ints, days: int, noise: str, rng: np.random.Generator) -> Ints:
    if noise == "weekday":
        daily = report_late(daily, np.resize(WEEKDAY_SHARES, len(daily)), rng)
    counts = daily.reshape(-1, days).sum(axis=1)
    if noise == "reporting":
        factors = rng.lognormal(-(_REPORTING_SD**2) / 2, _REPORTING_SD, len(counts))
        return np.rint(counts * factors).astype(np.int64)
    if noise == "backlog":
        # Not in the first fifth, which estimators take as history and which is not scored.
        skipped = rng.integers(len(counts) // 5 + 1, len(counts) - 1)
        counts[skipped : skipped + 2] = 0, counts[skipped : skipped + 2].sum()
    return counts


def period_means(reproduction: Floats, infectiousness: Floats, days: int) -> Floats:
    weights = infectiousness.reshape(-1, days)
    # Once the epidemic has died out there is nothing to weight by.
    weights = np.where(weights.any(axis=1, keepdims=True), weights, 1.0)
    shares = weights / weights.sum(axis=1, keepdims=True)
    return (shares * reproduction.reshape(-1, days)).sum(axis=1)


def _check_choice(what: str, given: str, choices: Collection[str]) -> None:
    if given not in choices:
        raise InputError(f"The {what} must be one of {', '.join(choices)}; got {given!r}.")
