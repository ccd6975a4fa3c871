"""One region's reports on a regular grid of days or weeks."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.dates import DAYS_IN, Day, Period, as_day
from bayes_rt.counts.reports import Counts
from bayes_rt.errors import InputError

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
NEARLY_ALL, LEAST_USABLE = 0.95, 0.1  # of a period's final count
_NO_REPORT = dict.fromkeys(("count", "daily", "bounds"), np.nan)
_NO_REPORT |= {"covers": 1, "resolution": 1, "imported": 0, "daily_imported": 0}
_NONE_PENDING = dict.fromkeys(("reported", "count", "expected"), np.nan)
_NONE_PENDING |= {"completeness": 1, "variance": 0, "flags": 0, "whole": 0}


@dataclass(frozen=True, eq=False)
class Pending:
    """How far each period's reporting has come.

    Attributes
    ----------
    reported : array
        The count to show.
    count : array
        The count so far, without what came later than the longest delay that is allowed for.
    whole : array of bool
        Whether that count has all its days.
    completeness, variance : array
        The share of the final count that is expected in it, NaN if nothing tells; and the variance
        of its logarithm, widened because neighbours' errors move together.
    expected : array
        The final count.
    flags : array of int
    notes : tuple of str
    """

    reported: Floats
    count: Floats
    whole: Bools
    completeness: Floats
    variance: Floats
    expected: Floats
    flags: Ints
    notes: tuple[str, ...]


class SignalPeriods(NamedTuple):
    """Further counts of the same epidemic. Their weeks end so many days before the main ones."""

    name: str
    periods: "Periods"
    days_early: int


@dataclass(frozen=True, eq=False)
class Periods:
    """Consecutive days or weeks, from a region's first report to the window's end.

    Attributes
    ----------
    days : int
        The length of a period: 1 or 7.
    ends : pandas.DatetimeIndex
        Each period's last day.
    count : array
        The sum of what was reported for the period; NaN if nothing was. A report that covers
        several whole periods stands in the last of them.
    covers : array of int
        How many periods that count covers, ending with this one.
    daily : array, shape (periods, days)
        The reports spread evenly over their days; NaN for a missing day.
    resolution : array
        1, or less where a report reaches across the period's edge and had to be split.
    imported : array
        Imported cases; 0 if none were read, NaN where their count is missing.
    daily_imported : array, shape (periods, days)
        The same, spread evenly over each report's days.
    bounds : array, shape (periods, 2)
        The least and the most that a count can be, where part of it was suppressed; else NaN.
    lead : array
        The cases, local and imported, of each day before the first whole period.
    line_list : bool
    by_day : bool
        Whether the reports are daily.
    complete : bool
        Whether the user says that no report is still to come.
    pending : Pending, optional
        If reports are still to come. Counts that are nearly complete have then been made up to the
        whole, and the others are missing.
    signals : tuple of SignalPeriods
    tests : Periods, optional
        Both have the same `ends`.
    """

    region: str
    days: int
    ends: pd.DatetimeIndex
    count: Floats
    covers: Ints
    daily: Floats
    resolution: Floats
    imported: Floats
    daily_imported: Floats
    bounds: Floats
    lead: Floats
    line_list: bool
    by_day: bool
    complete: bool = False
    pending: Pending | None = None
    signals: tuple[SignalPeriods, ...] = ()
    tests: "Periods | None" = None

    @property
    def starts(self) -> pd.DatetimeIndex:
        return self.ends - pd.Timedelta(days=self.days - 1)

    @property
    def days_missing(self) -> Ints:
        return np.isnan(self.daily).sum(axis=1)

    def over(self, ends: pd.DatetimeIndex) -> "Periods":
        """Cut or extended to these periods. Those that are added have no report."""
        rows = self.ends.get_indexer(ends)
        cut_into = np.where(rows < 0, 1, self.covers[rows]) > np.arange(1, len(rows) + 1)
        rows[cut_into] = -1
        return replace(
            self,
            ends=ends,
            pending=self.pending
            and replace(self.pending, **_taken(self.pending, _NONE_PENDING, rows)),
            signals=tuple(own._replace(periods=own.periods.over(ends)) for own in self.signals),
            tests=self.tests and self.tests.over(ends),
            **_taken(self, _NO_REPORT, rows),
        )

    def since(self, start: Day | None) -> Bools:
        """Which periods belong to a window that opens on `start`."""
        if start is None:
            return np.ones(len(self.ends), dtype=bool)
        first_day = as_day(start, "start")
        if first_day > self.ends[-1]:
            raise InputError(
                f"The window starts on {first_day.date()}, after the last period, which ends on "
                f"{self.ends[-1].date()}. Choose an earlier --start or a later --end."
            )
        return np.asarray(self.ends >= first_day)


def _taken(record: object, blanks: dict[str, float], rows: Ints) -> dict[str, Any]:
    """A row of −1 is blank."""
    arrays = {name: getattr(record, name) for name in blanks}
    return {k: np.insert(own, len(own), blanks[k], axis=0)[rows] for k, own in arrays.items()}


def last_period_end(
    counts: Counts, period: Period, end: Day | None = None, week_ends: str | None = None
) -> pd.Timestamp:
    """The last day of the last whole period. It is the same for every region of a file."""
    if period not in DAYS_IN:
        raise InputError(f"The period must be 'week' or 'day', not {period!r}.")
    asked = counts.last_day if end is None else as_day(end, "end")
    last = min(asked, counts.last_day)
    if period == "day":
        return last
    weekday = counts.last_day.weekday() if counts.period == "week" else asked.weekday()
    if week_ends is not None:
        pinned = _weekday_number(week_ends)
        if counts.period == "week" and pinned != weekday:
            raise InputError(
                f"These counts are weekly, and their weeks end on {counts.last_day.day_name()}s. "
                "Leave out --week-ends."
            )
        weekday = pinned
    return last - pd.Timedelta(days=(last.weekday() - weekday) % 7)


def window_days(
    counts: Counts, period: Period, start: Day | None, end: Day | None, week_ends: str | None = None
) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last day of the window that the counts cover."""
    opens, last = counts.reports["start"].min(), last_period_end(counts, period, end, week_ends)
    first = opens if start is None else max(opens, as_day(start, "start"))
    if first > last:
        raise empty_window(counts, period)
    return first, last


def empty_window(counts: Counts, period: Period) -> InputError:
    return InputError(
        f"The window holds none of the counts, or no whole {period} of them. They run from "
        f"{counts.reports['start'].min().date()} to {counts.last_day.date()}. "
        "Check --start and --end."
    )


def to_periods(
    counts: Counts, period: Period, end: Day | None = None, week_ends: str | None = None
) -> Periods:
    """Sum one region's reports by day or by week. Reports that end after `end` are not used."""
    regions = counts.regions
    if len(regions) != 1:
        raise InputError(
            f"These counts hold {len(regions)} regions, and this takes one. "
            f"Pick it, as in region={regions[0]!r}, or use fit_regions."
        )
    last = last_period_end(counts, period, end, week_ends)
    days = DAYS_IN[period]
    reports = counts.reports
    first = reports["start"].iloc[0]
    size = ((last - first).days + 1) // days
    if size < 1:
        raise InputError(
            f"No whole {period} of counts ends by {last.date()}: they run from {first.date()} "
            f"to {counts.last_day.date()}."
        )
    if end is not None:
        reports = reports[reports["end"] <= as_day(end, "end")]
    origin = last - pd.Timedelta(days=size * days - 1)
    opens = (reports["start"] - origin).dt.days.to_numpy()
    lengths = (reports["end"] - reports["start"]).dt.days.to_numpy() + 1

    def by_day(values: Floats) -> Floats:
        """Each report's value on each of its days."""
        day = np.repeat(opens - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        inside = (day >= 0) & (day < size * days)
        grid = np.full(size * days, np.nan)
        grid[day[inside]] = np.repeat(values, lengths)[inside]
        return grid.reshape(size, days)

    reported = reports["count"].to_numpy(float)
    daily = by_day(reported / lengths)
    count = np.where(np.isnan(daily).all(axis=1), np.nan, np.nansum(daily, axis=1).round(8))
    covers = np.ones(size, dtype=np.int64)

    period_opens = np.arange(size)[:, None] * days
    overlap = np.minimum(by_day(opens + lengths), period_opens + days) - np.maximum(
        by_day(opens), period_opens
    )
    resolution = np.where(np.isnan(daily), 1.0, overlap / by_day(lengths)).mean(axis=1)

    whole_periods = (opens % days == 0) & (lengths % days == 0) & (lengths > days)
    whole_periods &= (opens >= 0) & (opens + lengths <= size * days) & ~np.isnan(reported)
    for report in np.flatnonzero(whole_periods):
        block = slice(opens[report] // days, (opens[report] + lengths[report]) // days)
        count[block], resolution[block] = np.nan, 1.0
        count[block.stop - 1], covers[block.stop - 1] = reported[report], lengths[report] // days

    imported = np.zeros((size, days))
    if "imported" in reports:
        imported = by_day(reports["imported"].to_numpy(float) / lengths)
    bounds = np.full((size, 2), np.nan)
    if "at_most" in reports:
        limits = (reports[name].fillna(reports["count"]) for name in ("at_least", "at_most"))
        bounds = np.transpose([by_day(own.to_numpy() / lengths).sum(axis=1) for own in limits])
        bounds[~np.isnan(daily).any(axis=1) | (resolution < 1)] = np.nan
    ends = pd.date_range(end=last, periods=size, freq=f"{days}D", unit="ns")
    cases = reports.filter(["count", "imported"]).clip(lower=0).sum(axis=1).to_numpy(float)
    early = opens < 0
    lead = np.repeat((cases / lengths)[early], lengths[early])[: (origin - first).days]
    return Periods(
        region=regions[0],
        days=days,
        ends=ends,
        count=count,
        covers=covers,
        daily=daily,
        resolution=resolution,
        imported=imported.sum(axis=1),
        daily_imported=imported,
        bounds=bounds.round(8),
        lead=lead,
        line_list=counts.line_list,
        by_day=counts.period == "day",
    )


def _weekday_number(name: str) -> int:
    for number, weekday in enumerate(WEEKDAYS):
        if len(name) >= 3 and weekday.lower().startswith(name.lower()):
            return number
    raise InputError(f"--week-ends must be a weekday, such as thu, not {name!r}.")
