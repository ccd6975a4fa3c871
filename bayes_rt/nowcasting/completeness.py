"""One region's reports with their completeness, by day or week."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import DAYS_IN, Day, Period
from bayes_rt.counts.flags import Flag
from bayes_rt.counts.periods import LEAST_USABLE, NEARLY_ALL, Pending, Periods, to_periods
from bayes_rt.nowcasting.trend import HISTORY, USUAL_PULL, levels


@dataclass(frozen=True, eq=False)
class Reporting:
    """One region's reporting. Each array has an entry for each report.

    Attributes
    ----------
    shown, counts : Counts
        As reported; and without the stragglers that `completeness` does not allow for.
    completeness : array
        NaN for a report that is only known to be incomplete.
    drawn : array, by draw
        The completeness of the last reports, with its uncertainty.
    cut_short : int
        How many of the last reports look incomplete, where nothing says that any is.
    complete : bool
        Whether the user says that none is.
    """

    shown: Counts
    counts: Counts
    completeness: Floats
    drawn: Floats
    notes: tuple[str, ...] = ()
    cut_short: int = 0
    complete: bool = False

    @property
    def as_reported(self) -> bool:
        """Whether the counts can be taken as they are."""
        return self.counts is self.shown and bool((self.completeness == 1).all())

    def settled(self) -> Counts:
        """The nearly complete reports made up to the whole, and the others missing."""
        if self.as_reported:
            return self.counts
        reports = self.counts.reports
        divisor = np.where(_held_back(self.completeness), np.nan, self.completeness)
        scaled = {name: reports[name] / divisor for name in reports.filter(["count", "imported"])}
        return replace(self.counts, reports=reports.assign(**scaled), revisions=None)

    def periods(self, period: Period, end: Day | None, week_ends: str | None) -> Periods:
        """The same by day or week, with what is known of those that are held back."""
        so_far = replace(to_periods(self.counts, period, end, week_ends), complete=self.complete)
        if self.as_reported and not self.notes:
            return so_far
        means = self._means_by(so_far)
        share, count = means(self.completeness), so_far.count
        held_back = _held_back(share)
        flags = np.where(np.isnan(share), Flag.PROVISIONAL, Flag.INCOMPLETE) * held_back
        if self.cut_short:
            flags[so_far.ends >= self.counts.reports["end"].iloc[-self.cut_short]] = Flag.CUT_SHORT
        pending = Pending(
            reported=to_periods(self.shown, period, end, week_ends).count,
            count=count,
            whole=so_far.days_missing == 0,
            completeness=share,
            variance=_variances(means(self.drawn), share),
            expected=_expected(count, share, so_far.days),
            flags=flags,
            notes=self.notes,
        )
        divisor = np.where(held_back, np.nan, share)
        return replace(
            so_far,
            count=count / divisor,
            daily=so_far.daily / divisor[:, None],
            imported=so_far.imported / np.where(share >= LEAST_USABLE, share, np.nan),
            bounds=so_far.bounds / divisor[:, None],
            pending=pending,
        )

    def _means_by(self, periods: Periods) -> "_Means":
        reports = self.counts.reports
        count, days = reports["count"].to_numpy(float), DAYS_IN[self.counts.period]
        weight = np.nan_to_num(_expected(count, self.completeness, days)).clip(min=0) + 0.1
        index = periods.ends.searchsorted(reports["end"])
        index[reports["end"] < periods.starts[0]] = len(periods.ends)
        return _Means(index, weight, len(periods.ends))


@dataclass(frozen=True, eq=False)
class _Means:
    """Means of the reports' completeness over each period, weighted by their final counts."""

    index: Ints
    weight: Floats
    size: int

    def __call__(self, last: Floats) -> Floats:
        """The last axis holds the last reports, and then every period."""
        first = len(self.index) - last.shape[-1]
        lacking = np.zeros((self.size + 1, *last.shape[:-1]))
        np.add.at(lacking, self.index[first:], ((1 - last) * self.weight[first:]).T)
        total = np.bincount(self.index, self.weight, self.size + 1)
        return (1 - lacking.T / total.clip(min=1e-9))[..., :-1]


def _held_back(completeness: Floats) -> Bools:
    """From the first that is far from complete, and any that is flagged."""
    far = abs(1 - completeness) > 1 - NEARLY_ALL + 1e-9
    return np.logical_or.accumulate(far) | np.isnan(completeness)


def _expected(count: Floats, completeness: Floats, days: int) -> Floats:
    """Each final count: its own reports, pulled towards the trend as far as they are few."""
    share = np.nan_to_num(completeness)
    first = int(np.argmax(np.r_[share != 1, True]))
    recent = slice(first, None)
    earlier = np.r_[np.full(HISTORY[days], np.nan), count[:first]][-HISTORY[days] :]
    so_far = np.where(share > 0, count, np.nan)[recent]
    shares = np.r_[np.ones(HISTORY[days]), share[recent]]
    level = levels(np.r_[earlier, so_far], shares, days, USUAL_PULL)[HISTORY[days] :]
    return np.r_[count[:first], np.nan_to_num(so_far) + (1 - share[recent]) * level]


def _variances(drawn: Floats, completeness: Floats) -> Floats:
    """Independent variances that are no smaller than the errors', in any direction (Gershgorin).

    Nearly complete periods keep their own: their many small errors would add up to a large one.
    """
    usable = (completeness >= LEAST_USABLE) & (np.ptp(drawn, axis=0) > 0)
    errors = np.log(np.maximum(drawn[:, usable] / completeness[usable], 0.05))
    variance = np.zeros(len(completeness))
    held_back = _held_back(completeness)[usable]
    together = np.outer(held_back, held_back) | np.eye(len(held_back), dtype=bool)
    variance[usable] = (abs(errors.T @ errors / len(errors)) * together).sum(axis=1)
    return variance
