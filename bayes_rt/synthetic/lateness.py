"""Cases that are counted days after their infection, and reported later still."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.renewal.infectiousness import delay_by_period


def counted_later(
    infections: Ints, earlier: float, delay: Floats, rng: np.random.Generator
) -> Ints:
    """Each day's counted cases, after a time with about `earlier` infections a day."""
    by_lag = rng.multinomial(np.r_[rng.poisson(earlier, len(delay)), infections], delay)
    day = np.add.outer(np.arange(len(by_lag)), np.arange(len(delay)))
    counted = np.bincount(day.ravel(), by_lag.ravel())
    return counted[len(delay) : len(by_lag)].astype(np.int64)


def as_increments(
    series: pd.DataFrame, days: int, delay: Floats, rng: np.random.Generator
) -> pd.DataFrame:
    """A row for each period and release, up to the last period's end, with what it added."""
    by_lag = rng.multinomial(series["count"], delay_by_period(delay, days))
    period, lag = np.indices(by_lag.shape).reshape(2, -1)
    rows = series.iloc[period].rename(columns={"count": "true_final"})
    rows.insert(0, "count", by_lag.ravel())
    rows.insert(0, "report_date", rows.index + pd.to_timedelta(lag * days, "D"))
    return rows[period + lag < len(series)]
