"""A pandas Series or DataFrame of new cases, as `Counts`. Nothing is guessed but the period."""

import datetime as dt

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts import limits
from bayes_rt.counts.names import quoted
from bayes_rt.counts.reports import Counts
from bayes_rt.errors import InputError


def as_counts(counts: Counts | pd.Series | pd.DataFrame) -> Counts:
    """Accept `Counts`, a Series of new cases, or a DataFrame with a column for each region.

    The index holds days, or the last days of weeks. NaN, or a date left out, is missing.
    """
    if isinstance(counts, Counts):
        return counts
    if isinstance(counts, pd.Series):
        counts = counts.to_frame("all" if counts.name in (None, "") else str(counts.name))
    if not isinstance(counts, pd.DataFrame):
        raise InputError(
            "Counts come from read_counts, or as a pandas Series with a DatetimeIndex, "
            f"not as {type(counts).__name__}."
        )
    if counts.empty:
        raise InputError("There are no counts: the Series or DataFrame is empty.")
    regions = pd.Index([str(name) for name in counts.columns])
    if regions.has_duplicates:
        twice = regions[regions.duplicated()][0]
        raise InputError(f"Two columns are named {quoted(twice)}. Give each region its own name.")
    days = _days(counts.index)
    step = _step(days)
    ends = pd.date_range(days.min(), days.max(), freq=f"{step}D", unit="ns")
    limits.check(len(regions), limits.REGIONS, "regions")
    limits.check(len(regions) * len(ends), limits.REPORTS, "reports")
    values = np.full((len(regions), len(ends)), np.nan)
    values[:, ends.get_indexer(days)] = [_values(column) for _, column in counts.items()]
    if np.isnan(values).all():
        raise InputError("Every count is missing. Check how the Series or DataFrame was made.")
    reports = {
        "region": regions.repeat(len(ends)),
        "start": np.tile(ends - pd.Timedelta(days=step - 1), len(regions)),
        "end": np.tile(ends, len(regions)),
        "count": values.ravel(),
    }
    return Counts(pd.DataFrame(reports), "week" if step == 7 else "day", ends[-1])


def _days(index: pd.Index) -> pd.DatetimeIndex:
    """Calendar days as written, whatever the time zone."""
    if isinstance(index, pd.PeriodIndex):
        index = index.asfreq("D", how="end").to_timestamp()
    elif index.dtype == object and all(isinstance(day, dt.date) for day in index):
        index = pd.DatetimeIndex([pd.Timestamp(day).tz_localize(None) for day in index])
    if not isinstance(index, pd.DatetimeIndex):
        raise InputError(
            "The counts need a DatetimeIndex. Set one with pandas.to_datetime, or pass the table "
            "to read_counts, which finds its dates."
        )
    if index.hasnans:
        raise InputError("The index has a missing date (NaT). Drop that row, or give it its date.")
    days = index.tz_localize(None).normalize()
    first, last = days.min(), days.max()
    outside = first.year < limits.FIRST_YEAR or last.year > limits.LAST_YEAR
    if outside or last.year - first.year > limits.SPAN_YEARS:
        raise InputError(
            f"The dates run from the year {first.year} to {last.year}. The limit is "
            f"{limits.SPAN_YEARS} years, between {limits.FIRST_YEAR} and {limits.LAST_YEAR}: "
            "look for a mistyped year."
        )
    if days.has_duplicates:
        raise InputError(
            f"There are several counts for {days[days.duplicated()][0].date()}. Keep one a day, "
            "or pass the table to read_counts, which takes regions and sums."
        )
    return days.as_unit("ns")


def _step(days: pd.DatetimeIndex) -> int:
    steps = np.diff(np.sort(days.to_numpy("M8[D]"))).astype(np.int64)
    if not len(steps):
        return 1
    if steps.min() >= 28:
        raise InputError(
            "The dates are a month or more apart, which is too coarse to show R. "
            "Give daily or weekly counts."
        )
    if not (steps % 7).any():
        return 7
    if np.median(steps) >= 5 and steps.min() > 1:
        raise InputError(
            "The dates are neither daily nor all on one weekday. Label each week by its last day, "
            "or pass the table to read_counts, which takes irregular dates."
        )
    return 1


def _values(column: pd.Series) -> Floats:
    name = quoted(str(column.name))
    numbers = (
        column if column.dtype.kind in "iuf" else column.dropna().astype(object).infer_objects()
    )
    if len(numbers) and numbers.dtype.kind not in "iuf":
        raise InputError(
            f"The counts of {name} are not all numbers. Convert them with pandas.to_numeric, or "
            "pass the table to read_counts, which reads text."
        )
    values = numbers.reindex(column.index).to_numpy(float, na_value=np.nan)
    if np.isinf(values).any():
        day = column.index[np.argmax(np.isinf(values))]
        raise InputError(f"The count of {name} on {day} is infinite. Make it NaN if it is missing.")
    return values
