"""One region's rows under `cori` or `nash`."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.counts.mending import filled_imports
from bayes_rt.counts.periods import Periods
from bayes_rt.errors import InputError
from bayes_rt.estimators.baselines import cori, nash
from bayes_rt.estimators.regions import remarks_as_given, require_counts
from bayes_rt.intervals import SerialInterval


def baseline_rows(
    periods: Periods, start: Day | None, interval: SerialInterval, level: float
) -> tuple[pd.DataFrame, dict[str, Bools]]:
    """`cori` on days or `nash` on weeks, with the remarks on each day."""
    imported = filled_imports(periods)
    remarks = remarks_as_given(periods)
    if periods.days == 1:
        count = periods.daily[:, 0]
        result = cori(count, interval, level, imported)
    else:
        weekly = periods.daily.sum(axis=1).round(8)  # a week that lacks a day is missing
        result = nash(weekly, interval, level, imported)
        count = result.count
        remarks["Negative counts were set to 0"] = np.repeat(weekly < 0, 7)
        remarks["Missing counts were left out"] = np.isnan(count)
    dates = pd.date_range(end=periods.ends[-1], periods=len(count), unit="ns")
    shown = np.repeat(periods.since(start), periods.days)
    if start is not None:
        shown &= dates >= as_day(start, "start")
    require_counts(count[shown])
    if np.isnan(result.mean[shown]).all():
        needed = "8 days" if periods.days == 1 else "2 whole weeks"
        raise InputError(f"This method needs at least {needed} of counts.")
    if not (count > 0).any() and not imported.any():
        raise InputError("There is no case up to the window's end, so R cannot be estimated.")
    remarks["Under one case's infectiousness in 7 days, so R is largely its prior, of mean 5"] = (
        result.exposure < 1
    )
    rows = {
        "region": periods.region,
        "date": dates,
        "count": count,
        "R": result.mean,
        "lower": result.lower,
        "upper": result.upper,
    }
    return pd.DataFrame(rows)[shown], {remark: days[shown] for remark, days in remarks.items()}
