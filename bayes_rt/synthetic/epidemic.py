"""Cases drawn day by day under the renewal equation, and the days on which they are reported."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.errors import InputError
from bayes_rt.renewal import weight_in_reach

FIRST_DAY = pd.Timestamp("2024-01-01")  # A Monday.
MOST_CASES = 1e10
# From Monday to Sunday, the share of the cases still unreported that the day's report takes in.
WEEKDAY_SHARES = np.array([0.75, 0.95, 1.0, 1.0, 1.0, 0.75, 0.55])


def draw_cases(
    reproduction: Floats,
    weights: Floats,
    history: Floats,
    rng: np.random.Generator,
    outliers: Floats | None = None,
    dispersion: float = 1.0,
) -> tuple[Ints, Floats]:
    """Each day's cases, of mean max(RΦ + O, 0), and its infectiousness Φ.

    While the past is shorter than the serial interval, the weights in reach are renormalised.
    The variance is `dispersion` times the mean: Poisson at 1, and negative binomial above.
    """
    cases = np.r_[history, np.zeros(len(reproduction))]
    infectiousness = np.zeros(len(reproduction))
    reach = weight_in_reach(len(cases), weights)
    for day, today in enumerate(range(len(history), len(cases))):
        past = cases[today - 1 :: -1][: len(weights)]
        total = past @ weights[: len(past)]
        infectiousness[day] = total / reach[today] if reach[today] > 0 else cases[0]
        mean = float(reproduction[day]) * float(infectiousness[day])
        mean = max(mean + (0 if outliers is None else outliers[day]), 0)
        if mean > MOST_CASES:
            raise InputError(
                f"The epidemic runs away: day {day + 1} would have over {MOST_CASES:.0e} cases. "
                "Lower R or the first count, or simulate fewer days."
            )
        if dispersion > 1:
            mean = rng.gamma(mean / (dispersion - 1), dispersion - 1)
        cases[today] = rng.poisson(mean)
    return cases[len(history) :].astype(np.int64), infectiousness


def report_late(cases: Ints, shares: Floats, rng: np.random.Generator) -> Ints:
    """Each period reports its share of the cases that are waiting; the rest wait on."""
    reported = np.zeros_like(cases)
    waiting = 0
    for period, (new, share) in enumerate(zip(cases, shares, strict=True)):
        reported[period] = rng.binomial(waiting + new, share)
        waiting += new - reported[period]
    return reported
