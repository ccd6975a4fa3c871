"""How complete one region's reports are, from whatever the file and the user say of it."""

import math
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import DAYS_IN, Day, as_day
from bayes_rt.counts.names import counted
from bayes_rt.counts.revisions import checked_max_delay
from bayes_rt.errors import InputError, as_written
from bayes_rt.intervals.delay import Delay
from bayes_rt.nowcasting import stated
from bayes_rt.nowcasting.completeness import Reporting
from bayes_rt.nowcasting.cut_short import CUT_SHORT, periods_cut_short
from bayes_rt.nowcasting.nowcast import NothingToLearnError, nowcast_of

_SEED = 0  # a model's inputs depend on the counts alone


@dataclass(frozen=True)
class Lateness:
    """What the user says of late reports. `incomplete` counts the file's own days or weeks."""

    reporting_delay: Delay | None = None
    incomplete: int | None = None
    max_delay: int | None = None

    def __post_init__(self) -> None:
        checked_max_delay(self.max_delay)
        if not isinstance(self.reporting_delay, Delay | None):
            raise InputError("reporting_delay must be a Delay, as in Delay.gamma(5, 3).")
        incomplete = self.incomplete
        if incomplete is not None and not (isinstance(incomplete, Integral) and incomplete >= 0):
            raise InputError(f"incomplete must be a whole number, 0 or more, not {incomplete!r}.")
        if incomplete == 0 and self.reporting_delay:
            raise InputError("--incomplete 0 says that no report is late: drop --reporting-delay.")


def reporting_of(counts: Counts, lateness: Lateness, end: Day | None = None) -> Reporting:
    """Of one region. A stated delay overrides the revisions, and `incomplete` the file's flags."""
    if lateness.max_delay is not None:
        if counts.revisions is None:
            raise InputError("--max-delay needs counts that say when each was reported.")
        counts = _with_counts_of(
            counts.revised(counts.revisions.within(lateness.max_delay)), counts
        )
    reporting = _as_complete(counts)
    if lateness.incomplete == 0:
        return replace(reporting, complete=True)
    if lateness.reporting_delay:
        reporting = _from_delay(counts, lateness.reporting_delay)
    elif counts.revisions:
        try:
            reporting = _from_revisions(counts)
        except NothingToLearnError as error:
            reporting = replace(reporting, notes=(as_written(error),))

    left_out = _left_out(counts, lateness.incomplete, end)
    if left_out.any():
        note = f"Left out as not yet complete: {counted(left_out.sum(), counts.period)}."
        completeness = np.where(left_out, np.nan, reporting.completeness)
        return replace(reporting, completeness=completeness, notes=(*reporting.notes, note))
    closed_earlier = end is not None and as_day(end, "end") < counts.last_day
    if reporting.drawn.size or closed_earlier:
        return reporting
    cut_short = periods_cut_short(counts.reports["count"].to_numpy(float), DAYS_IN[counts.period])
    return replace(
        reporting, notes=reporting.notes + (CUT_SHORT,) * bool(cut_short), cut_short=cut_short
    )


def _as_complete(counts: Counts) -> Reporting:
    return Reporting(counts, counts, np.ones(len(counts.reports)), np.ones((1, 0)))


def _left_out(counts: Counts, incomplete: int | None, end: Day | None) -> Bools:
    """`incomplete` counts back from the last whole day or week that is used."""
    reports = counts.reports
    if incomplete is None:
        return reports.get("provisional", pd.Series(False, reports.index)).to_numpy(bool)
    days = DAYS_IN[counts.period]
    unused = 0 if end is None else max((counts.last_day - as_day(end, "end")).days, 0)
    age = (counts.last_day - reports["end"]).dt.days.to_numpy() - math.ceil(unused / days) * days
    return (age >= 0) & (age < incomplete * days)


def _from_revisions(counts: Counts) -> Reporting:
    predicted = nowcast_of(counts, None, np.random.default_rng(_SEED))
    position = predicted.ends.get_indexer(counts.reports["end"])
    unfinished = position[position >= predicted.settled] - predicted.settled
    later = int((counts.reports["end"] > predicted.ends[-1]).sum())
    completeness = np.where(position >= 0, predicted.completeness[position], 1.0)
    completeness[len(position) - later :] = 0
    drawn = np.pad(predicted.shares_in[:, unfinished], [(0, 0), (0, later)])
    note = f"Late reports are allowed for, from revisions up to {predicted.max_delay} days late."
    cut = _with_counts_of(predicted.counts, counts)
    return Reporting(counts, cut, completeness, _some(drawn), (note, *predicted.notes))


def _from_delay(counts: Counts, delay: Delay) -> Reporting:
    shares = stated.completeness(counts, [delay, *stated.plausible_delays(delay, _SEED)])
    share, drawn = shares[0], shares[1:]
    note = f"Late reports are allowed for, by a reporting delay of {delay}."
    return Reporting(counts, counts, share, _some(drawn[:, np.argmax(share < 1) :]), (note,))


def _some(drawn: Floats) -> Floats:
    """With no report unfinished, the last still stands for them: something was said."""
    return drawn if drawn.size else np.ones((1, 1))


def _with_counts_of(cut: Counts, counts: Counts) -> Counts:
    """The rows of `counts`, with the figures and revisions of `cut`."""
    figures = cut.reports.set_index("end").filter(["count", "imported"])
    figures = figures.reindex(counts.reports["end"]).set_axis(counts.reports.index)
    empty = counts.reports[figures.columns] * 0
    return replace(
        counts, reports=counts.reports.assign(**figures.fillna(empty)), revisions=cut.revisions
    )
