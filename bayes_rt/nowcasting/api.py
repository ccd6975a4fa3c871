"""`nowcast`: revised counts in, the counts as they will stand out."""

from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Seed
from bayes_rt.common.levels import checked_level, interval_ends
from bayes_rt.counts.dates import DAYS_IN, Period
from bayes_rt.counts.periods import last_period_end
from bayes_rt.counts.revisions import checked_max_delay
from bayes_rt.errors import InputError
from bayes_rt.nowcasting.notes import said_once
from bayes_rt.nowcasting.nowcast import RegionNowcast, nowcast_of
from bayes_rt.nowcasting.result import Nowcast
from bayes_rt.reading.inputs import CountsSource, counts_from


def nowcast(
    counts: CountsSource,
    *,
    period: Period | None = None,
    max_delay: int | None = None,
    level: float = 0.95,
    seed: Seed = None,
    week_ends: str | None = None,
    **reading: Any,
) -> Nowcast:
    """Predict each period's count as it will stand when its late reports are in.

    Parameters
    ----------
    counts : Counts, path or data frame
        With revisions, for any number of regions.
    period : {"day", "week"}, optional
        That of the counts by default. A week of daily counts is the sum of its days' nowcasts.
    max_delay : int, optional
        Predict each count as it will stand so many days after its end. By default, when nearly all
        of it is in.
    level : float
        Of the intervals.
    seed : int or numpy.random.Generator, optional
    week_ends : str, optional
        The weekday that ends a week of daily counts. By default it is that of the last count.
    **reading
        Options of `read_counts`, such as `report_column` or `as_of`.

    Returns
    -------
    Nowcast
        A region that has none is in its `failures`. If no region has one, `InputError` is raised.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> late = rt.Delay.gamma(5, 3)
    >>> table = rt.synthetic.scenario(period="day", weeks=8, reporting_delay=late, seed=1)
    >>> counts = rt.read_counts(table.reset_index()[["date", "report_date", "count"]])
    >>> nowcast = rt.nowcast(counts, seed=1)
    >>> last = nowcast.summary().iloc[-1]
    >>> print(last["median"] > last["reported"])
    True
    """
    counts = counts_from(counts, reading)
    if counts.revisions is None:
        raise InputError(
            "A nowcast needs counts that say when each was reported. Name that column "
            "(--report-column), or give a folder of dated releases."
        )
    level, period = checked_level(level), period or counts.period
    checked_max_delay(max_delay)
    if period == "day" and counts.period == "week":
        raise InputError("These counts are weekly, so they cannot give a daily nowcast.")
    if period == "day" and week_ends is not None:
        raise InputError("--week-ends goes with --period week.")
    week_end = last_period_end(counts, period, None, week_ends)
    # A region's draws do not depend on which other regions were read.
    entropy = np.random.default_rng(seed).integers(2**63)
    tables, to_come, failures, max_delays, remarks = [], {}, {}, {}, {}
    for name, own in counts.by_region().items():
        try:
            predicted = nowcast_of(own, max_delay, np.random.default_rng([entropy, *name.encode()]))
            table, to_come[name] = _rows(predicted, DAYS_IN[period], week_end, level)
        except InputError as error:
            failures[name] = str(error)
            continue
        tables.append(table.assign(region=name)[["region", *table]])
        max_delays[name], remarks[name] = predicted.max_delay, predicted.notes
    if not tables:
        name, reason = next(iter(failures.items()))
        raise InputError(reason if len(set(failures.values())) == 1 else f"{name}: {reason}")
    notes = (_target(max_delays, counts.period), *said_once(remarks))
    return Nowcast(level, notes, failures, pd.concat(tables, ignore_index=True), to_come)


def _rows(
    predicted: RegionNowcast, days: int, week_end: pd.Timestamp, level: float
) -> tuple[pd.DataFrame, Floats]:
    """The table of whole periods, and draws of what is to come in the last of them."""
    size, each = len(predicted.ends), days // DAYS_IN[predicted.counts.period]
    stop = size - (predicted.ends[-1] - week_end).days % days * (each > 1)
    first = stop % each
    if stop < each:
        raise InputError("These counts hold no whole week. Try --period day.")
    unfinished = min(first + max(predicted.settled - first, 0) // each * each, stop)
    padded = np.pad(predicted.to_come, [(0, 0), (max(predicted.settled - unfinished, 0), 0)])
    to_come = padded[:, padded.shape[1] - size + unfinished :][:, : stop - unfinished]

    def summed(values: Floats) -> Floats:
        return values.reshape(*values.shape[:-1], -1, each).sum(axis=-1)

    final = predicted.reported + np.r_[np.zeros(predicted.settled), predicted.to_come.mean(axis=0)]
    weight = np.fmax(final, 0.1)[first:stop]
    reported = summed(predicted.reported[first:stop])
    to_come = to_come.reshape(len(to_come), -1, each).sum(axis=-1)
    added = np.quantile(to_come, interval_ends(level), axis=0, method="inverted_cdf")
    lower, median, upper = reported + np.pad(added, [(0, 0), (len(reported) - added.shape[1], 0)])
    ends = predicted.ends[first + each - 1 : stop : each]
    columns = {
        "start": ends - pd.Timedelta(days=days - 1),
        "end": ends,
        "reported": reported,
        "completeness": summed(predicted.completeness[first:stop] * weight) / summed(weight),
    }
    return pd.DataFrame({**columns, "median": median, "lower": lower, "upper": upper}), to_come


def _target(max_delays: dict[str, int], period: Period) -> str:
    least, most = min(max_delays.values()), max(max_delays.values())
    days = f"{least} days" if least == most else f"{least} to {most} days, by region,"
    return (
        f"Each {period}'s count is predicted as it will stand {days} after its end (--max-delay)."
    )
