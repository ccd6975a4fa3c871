"""From one region's reports to its daily series, and from a solution to its rows."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day
from bayes_rt.counts.mending import filled_imports, mend
from bayes_rt.counts.periods import Periods, to_periods
from bayes_rt.errors import InputError
from bayes_rt.estimators.lumps import lone_spikes, spread_lumpy_weeks
from bayes_rt.estimators.series import (
    DailySeries,
    globally_scaled,
    locally_scaled,
    median_filtered,
)
from bayes_rt.estimators.settings import Estimator
from bayes_rt.nowcasting.completeness import Reporting
from bayes_rt.renewal import infectiousness

_FEWEST_DAYS = 2
_DIVIDED = "Reports of several days were divided among them"
_IMPORTS_FILLED = "Missing counts of imported cases were filled in"
_LATE = "No estimate for the latest days, whose reports seem not to be in"


@dataclass(frozen=True, eq=False)
class Region:
    """A region's days in the window. `remarks` flags the days that each remark is about."""

    name: str
    dates: pd.DatetimeIndex
    reported: Floats
    series: DailySeries
    remarks: dict[str, Bools]

    def rows(self, **columns: Floats) -> pd.DataFrame:
        return pd.DataFrame(
            {"region": self.name, "date": self.dates, "count": self.reported, **columns}
        )

    def fitted_rows(self, reproduction: Floats, outlier: Floats | None) -> pd.DataFrame:
        """With `outlier`, also the corrected count, and all that separates the report from it."""
        series = self.series
        reproduction = np.where(series.estimable, reproduction, np.nan)
        slope = np.diff(reproduction, prepend=np.nan)
        if outlier is None:
            return self.rows(R=reproduction, slope=slope)
        expected = reproduction * series.infectiousness
        corrected = np.where(series.weight > 0, series.count - outlier, expected)
        corrected[~series.estimable] = np.nan
        # Rounding must not turn every ordinary day into an outlier of 1e-13.
        outlier = (self.reported - corrected).round(9) + 0.0
        return self.rows(R=reproduction, outlier=outlier, corrected=corrected, slope=slope)


def prepare(
    counts: Counts, start: Day | None, end: Day | None, weights: Floats, estimator: Estimator
) -> Region:
    """The series that a method fits. Raises if the region's counts can say nothing of R."""
    periods = to_periods(counts, "day", end)
    history = int(periods.since(start).argmax())
    reported = periods.daily[history:, 0]
    require_counts(reported)
    if estimator.raw:
        series, remarks = _as_reported(periods, history, weights, estimator.alpha)
    else:
        series, remarks = _mended(counts, periods, history, weights, estimator.alpha)
    # In a graph, a region with no case is still a node, which joins its neighbours.
    if not (series.infectiousness > 0).any() and estimator.method != "spatial":
        raise InputError("No day of the window follows a case, so R cannot be estimated.")
    if series.problem(0).informative.sum() < _FEWEST_DAYS and estimator.method != "ml":
        series = replace(series, estimable=np.zeros_like(series.estimable))
    remarks = {remark: days[history:] for remark, days in remarks.items()}
    too_few = ~series.estimable & ~remarks[_LATE]
    too_few[0] &= history > 0  # a series' first day never has an estimate
    remarks["Too few cases for an estimate"] = too_few
    return Region(periods.region, periods.ends[history:], reported, series, remarks)


def with_reported(rows: pd.DataFrame, reporting: Reporting) -> pd.DataFrame:
    """Show the counts as they were reported, not as they were made up for late reports."""
    if reporting.as_reported:
        return rows
    days = to_periods(reporting.shown, "day")
    count = days.daily[days.ends.get_indexer(rows["date"]), 0]
    if "outlier" in rows:
        rows = rows.assign(outlier=rows["outlier"] + count - rows["count"])
    return rows.assign(count=count)


def require_counts(count: Floats) -> None:
    if np.isnan(count).all():
        raise InputError(
            "Every count in the window is missing or incomplete. Choose another --start or --end."
        )


def remarks_as_given(periods: Periods) -> dict[str, Bools]:
    """What even a method that takes counts as given has to do with them, day by day."""
    daily = periods.daily.ravel()
    return {
        "Negative counts were set to 0": daily < 0,
        "Missing counts were left out": np.isnan(daily),
        _DIVIDED: _divided(periods),
        _IMPORTS_FILLED: np.repeat(~(periods.imported >= 0), periods.days),
    }


def _divided(periods: Periods) -> Bools:
    inside = np.isnan(periods.count) & ~np.isnan(periods.daily).all(axis=1)
    return np.repeat(inside | (periods.covers > 1), periods.days)


def _as_reported(
    periods: Periods, history: int, weights: Floats, alpha: float | None
) -> tuple[DailySeries, dict[str, Bools]]:
    count = np.maximum(periods.daily[:, 0], 0)
    if alpha is not None:
        count = median_filtered(count, alpha)
    series = globally_scaled(count, weights, history, filled_imports(periods))
    late = np.logical_and.accumulate(np.isnan(count[::-1]))[::-1]
    series = replace(series, estimable=series.estimable & ~late[history:])
    return series, {**remarks_as_given(periods), _LATE: late}


def _mended(
    counts: Counts, periods: Periods, history: int, weights: Floats, alpha: float | None
) -> tuple[DailySeries, dict[str, Bools]]:
    spikes = lone_spikes(periods, mend(periods))
    mended, lumpy = spread_lumpy_weeks(counts, periods, spikes)
    count, reported = mended.count, ~mended.unreported
    imported = filled_imports(periods)
    if alpha is not None:
        count = np.where(reported, median_filtered(np.where(reported, count, np.nan), alpha), count)
    # Spread over its week, an introduction would seem to have caused itself.
    week_old = np.where(np.arange(max(len(weights), 14)) >= 6, 1.0, 0.0)
    introduced = lumpy & (infectiousness(count + imported, week_old) == 0)
    series = locally_scaled(count, mended.weight * ~introduced, weights, history, imported)
    series = replace(series, estimable=series.estimable & (reported & ~introduced)[history:])
    divided = _divided(periods)
    return series, {
        _DIVIDED: divided,
        _IMPORTS_FILLED: ~(periods.imported >= 0),
        "Skipped reports were given a share of their catch-up": mended.shared & ~divided & ~lumpy,
        "Missing, negative or implausible counts were left out": (mended.weight == 0) & reported,
        "Lone spikes were cut down towards the counts around them": spikes > 0,
        "Cases came in lumps, so each week's total was spread over its days": lumpy & ~divided,
        _LATE: mended.unreported,
    }
