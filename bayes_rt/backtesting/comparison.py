"""The difference between two backtests' scores."""

import numpy as np
import pandas as pd
from scipy import stats

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError

_KEYS = ["region", "fitted_to", "horizon"]
_FEWEST_DATES = 3


def compared(one: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    both = one.merge(other, on=_KEYS, suffixes=("", "_other")).dropna(
        subset=["score", "score_other"]
    )
    if both.empty:
        raise InputError("These backtests have scored no forecast of the same region and date.")
    if not np.allclose(both["next_count"], both["next_count_other"]):
        raise InputError("These backtests are of different counts, so their scores cannot compare.")
    rows = []
    for horizon, own in both.groupby("horizon"):
        by_date = own.groupby("fitted_to")[["score", "score_other"]].mean()
        gaps = (by_date["score"] - by_date["score_other"]).to_numpy()
        error, verdict = _standard_error(gaps, horizon), "too few dates to tell"
        if not np.isnan(error):
            clear = abs(gaps.mean()) > stats.t.ppf(0.975, len(gaps) - 1) * error
            better = "this one is better" if gaps.mean() < 0 else "the other is better"
            verdict = better if clear else "no clear difference"
        rows.append((horizon, len(own), *by_date.mean(), gaps.mean(), error, verdict))
    columns = ["horizon", "forecasts", "score", "other_score", "difference", "se", "verdict"]
    return pd.DataFrame(rows, columns=columns)


def _standard_error(gaps: Floats, horizon: int) -> float:
    """Of their mean. Forecasts within a horizon of each other share their future."""
    if (size := len(gaps)) < max(_FEWEST_DATES, 2 * horizon):
        return np.nan
    strays = gaps - gaps.mean()
    shared = sum(strays[lag:] @ strays[:-lag] for lag in range(1, horizon))
    return float(np.sqrt((strays @ strays + 2 * max(shared, 0)) / (size - 1) / size))
