"""One region's cases or deaths on a page's days."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.mending import mend
from bayes_rt.counts.periods import to_periods
from bayes_rt.nowcasting.completeness import Reporting

_FEWEST_DAYS = 5


@dataclass(frozen=True, eq=False)
class Incidence:
    """What was reported. NaN is "no data", as is a count that is far from complete.

    Attributes
    ----------
    reported : array
        For each day of the page, its count; in weekly files, that of its week.
    week : array
        For each day of the page, the total of the seven days that end with it, with the few
        reports that are still expected, and with missing days taken to be like the others. In
        weekly files, that of its week.
    week_reported : array
        The same total, as it was reported.
    period : {"day", "week"}
        What one report covers.
    reports : pandas.DataFrame
        Each period's `count`, and what mending made of it: `shared` and `left_out`. The index is
        the period's last day, and reaches back before the page's first.
    """

    reported: Floats
    week: Floats
    week_reported: Floats
    period: str
    reports: pd.DataFrame

    @property
    def adjusted(self) -> Bools:
        """Where `week` is not what was reported."""
        return ~np.isnan(self.week) & ~(abs(self.week - self.week_reported) < 0.5)


def incidence_of(reporting: Reporting, days: pd.DatetimeIndex) -> Incidence | None:
    """None if the region has no report by the last of `days`."""
    counts = reporting.settled()
    if counts.reports["end"].iloc[0] > days[-1]:
        return None
    daily = to_periods(counts, "day", days[-1])
    own = daily if counts.period == "day" else to_periods(counts, "week", days[-1])
    mended, count = mend(own), own.count
    if not reporting.as_reported:
        shown = to_periods(reporting.shown, counts.period, days[-1]).count
        count = np.where(np.isnan(count), np.nan, shown)
    reports = pd.DataFrame(
        {"count": count, "shared": mended.shared, "left_out": mended.weight == 0}, own.ends
    )

    def by_day(values: np.ndarray) -> pd.Series:
        each = np.repeat(values, own.days)
        return pd.Series(each, pd.date_range(end=own.ends[-1], periods=len(each)), dtype=float)

    late = by_day(mended.unreported).reindex(daily.ends) != 0
    known = pd.Series(daily.daily[:, 0], daily.ends).where(lambda count: (count >= 0) & ~late)
    week, as_reported = (7 * known).round(9), by_day(count)
    if counts.period == "day":
        week = 7 * known.rolling(7, min_periods=_FEWEST_DAYS).mean().round(9)
        as_reported = as_reported.rolling(7, min_periods=1).sum()
    unsound = (mended.weight == 0) | mended.shared
    silent = by_day(unsound).reindex(week.index) != 0
    # Zeros that stand for reports not made are not days without cases.
    week = week.mask(silent & (week == 0))
    reported = by_day(np.where(unsound & (count == 0), np.nan, count)).reindex(days)
    week, as_reported = week.reindex(days).to_numpy(), as_reported.reindex(days).to_numpy()
    return Incidence(reported.to_numpy(), week, as_reported, counts.period, reports)
