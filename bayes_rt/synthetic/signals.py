"""One epidemic seen in cases, tests, admissions and deaths, for the benchmarks and tests."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.intervals import COVID_19, Delay
from bayes_rt.synthetic.epidemic import draw_cases
from bayes_rt.synthetic.lateness import counted_later
from bayes_rt.synthetic.scenarios import period_means

DELAYS = {"admissions": Delay.gamma(6, 3), "deaths": Delay.gamma(18, 8)}  # from a case's date
SHARES = {"cases": 0.2, "admissions": 0.02, "deaths": 0.006}  # of the infected
_TESTS_A_CASE = 20
_FIRST_DAY = pd.Timestamp("2024-01-29")  # well clear of the turn of the year


class Signals(NamedTuple):
    """`counts` is by day, with a column for each series. `true_R` is by week."""

    counts: pd.DataFrame
    true_R: pd.Series


def signals(
    daily_R: Floats,
    weekly_cases: float,
    rng: np.random.Generator,
    testing: Floats | float = 1.0,
    elasticity: float = 1.0,
    noise: float = 0.05,
    shares: Mapping[str, float] = SHARES,
) -> Signals:
    """It starts steady. `testing` multiplies each day's tests, and `noise` is a week's own sd."""
    days, level = len(daily_R), weekly_cases / 7 / shares["cases"]
    infected, infectiousness = draw_cases(daily_R, COVID_19.daily, np.full(25, level), rng)
    means = {"cases": infected * shares["cases"] * testing**elasticity}
    for name, delay in DELAYS.items():
        means[name] = counted_later(infected, level, delay.daily, rng) * shares[name]
    counts = {
        name: rng.poisson(mean * rng.lognormal(0, noise, days // 7).repeat(7))
        for name, mean in means.items()
    }
    counts["tests"] = rng.poisson(_TESTS_A_CASE * weekly_cases / 7 * testing, days)
    dates = pd.date_range(_FIRST_DAY, periods=days)
    true_R = pd.Series(period_means(daily_R, infectiousness, 7), dates[6::7])
    return Signals(pd.DataFrame(counts, dates), true_R)
