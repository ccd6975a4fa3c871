"""Entries become reports, which neither overlap nor leave a day out."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.names import counted, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading.entries import Entries
from bayes_rt.reading.reports.gaps import Rhythm, busy_gaps, spread
from bayes_rt.reading.values.days import to_date, to_stamps, weekday

_FEW = 5


def to_reports(entries: Entries, rhythm: Rhythm, notes: list[str]) -> pd.DataFrame:
    """The reports of entries that are one for each region and date, in that order."""
    if rhythm.cumulative:
        entries, start, values = differences(entries, rhythm, notes)
    else:
        start, values = _starts(entries, rhythm, notes), entries.values
        _check_overlap(entries, start)
    if negative := int(np.sum(values[:, 0] < 0)):
        notes.append(f"Kept {counted(negative, 'negative count')}; a model takes each as missing.")

    region, end, step = entries.region, entries.day, rhythm.step
    first, last = _firsts(entries), np.diff(region, append=-1) != 0
    after = (np.where(last, rhythm.last_end + 1, np.roll(start, -1)) - end - 1) // step
    before = np.zeros_like(after)
    zero_after = np.zeros(len(end), dtype=bool)
    if rhythm.absent_is_zero:
        zero_after = np.ones(len(end), dtype=bool)
        if not rhythm.cumulative:
            before[first] = np.maximum((start[first] - rhythm.first_end + step - 1) // step, 0)
        if not rhythm.absent_is_given:
            zero_after = ~busy_gaps(region.astype(np.int64), end // step, values[:, 0])
    _note_absent(after, before, zero_after, rhythm, notes)

    # Each entry stands among the periods with no row that come before and after it.
    sizes = before + 1 + after
    ends = spread(end - before * step, sizes, step)
    own = np.cumsum(sizes) - after - 1
    leading = spread(own - before, before)
    ends[leading] -= np.repeat(end - start + 1 - step, before)
    starts = ends - step + 1
    starts[own] = start
    filled = np.repeat(np.where(zero_after, 0.0, np.nan), sizes)[:, None].repeat(values.shape[1], 1)
    filled[leading], filled[own] = 0.0, values
    reports = pd.DataFrame(
        {
            "region": pd.Index(entries.regions).take(np.repeat(region, sizes)),
            "start": to_stamps(starts),
            "end": to_stamps(ends),
            **dict(zip(("count", "imported"), filled.T, strict=False)),
        },
        copy=False,
    )
    if len(entries.bounds) and not (rhythm.cumulative or entries.has_releases):
        bounds = np.full((len(reports), 2), np.nan)
        bounds[own] = np.where(np.isnan(values[:, :1]), entries.bounds, np.nan)
        reports[["at_least", "at_most"]] = bounds
    return reports


def _firsts(entries: Entries) -> Bools:
    return np.diff(entries.region, prepend=-1) != 0


def differences(entries: Entries, rhythm: Rhythm, notes: list[str]) -> tuple[Entries, Ints, Floats]:
    """Each rise covers the days since the last known total."""
    entries = entries.take((entries.values[:, 0] >= 0) | _firsts(entries))
    end, totals, first = entries.day, entries.values, _firsts(entries)
    totals = np.where(totals >= 0, totals, np.nan)
    # The first known total may hold any number of earlier days.
    opening = first | np.isnan(np.roll(totals[:, 0], 1))
    values = np.where(opening[:, None], totals, totals - np.roll(totals, 1, axis=0)).round(8)
    own = end - rhythm.step + 1
    if rhythm.step == 1 and np.sum(np.diff(end) == 7) > 0.75 * np.sum(~first):
        own[first] -= 6  # weekly totals, with a few on other days
    start = own if rhythm.absent_is_zero else np.where(opening, own, np.roll(end, 1) + 1)
    rate = values[:, 0] / (end - start + 1) * rhythm.step
    following = np.where(np.roll(opening, -1), 0, np.roll(rate, -1))
    following *= (end - start + 1) / rhythm.step
    backlog = opening & (values[:, 0] > np.maximum(following, _FEW))
    values[backlog] = np.nan
    if backlog.any():
        notes.append(
            f"Left the first count missing in {counted(backlog.sum(), 'region')}: "
            "a first total holds earlier cases too."
        )
    if across := int(np.sum(start < own)):
        notes.append(
            f"Kept {counted(across, 'rise')} of a total across missing dates as longer reports."
        )
    return entries, start, values


def _starts(entries: Entries, rhythm: Rhythm, notes: list[str]) -> Ints:
    """The first day that each new count covers."""
    end = entries.day
    if entries.start is not None:
        return entries.start
    if rhythm.step == 7:
        return end - 6
    lengths = np.ones(len(end), np.int64)
    for back in range(1, len(rhythm.closed) + 1):
        lengths += (lengths == back) & np.isin(weekday(end - back), rhythm.closed)
    if not rhythm.absent_is_zero and not rhythm.absent_is_given:
        lengths = np.maximum(lengths, _weekly_stretches(entries, notes))
    return end - lengths + 1


def _weekly_stretches(entries: Entries, notes: list[str]) -> Ints:
    """Where a daily series turns weekly, a count covers the days since the one before; else 1."""
    first = _firsts(entries)
    steps = np.where(first, 0, np.diff(entries.day, prepend=0))
    about = (steps >= 5) & (steps <= 9)
    near = np.convolve(about, np.ones(5, np.int64))[2:-2]
    sevens = np.convolve(steps == 7, np.ones(5, np.int64))[2:-2]
    weekly = (near >= 3) & (sevens >= 2) & (steps >= 5)
    if not weekly.any():
        return np.ones_like(steps)
    since = int(entries.day[weekly].min())
    notes.append(
        f"Took {counted(weekly.sum(), 'count')} about a week apart, from "
        f"{to_date(since)} on, to cover the days since the last (--absent)."
    )
    opens_weekly = first & np.roll(weekly, -1)
    return np.where(weekly & about, steps, np.where(weekly | opens_weekly, 7, 1))


def _check_overlap(entries: Entries, start: Ints) -> None:
    overlaps = (start <= np.roll(entries.day, 1)) & ~_firsts(entries)
    if overlaps.any():
        at = int(np.argmax(overlaps))
        earlier, later = entries.table.rows[entries.row[[at - 1, at]]]
        raise InputError(
            f"The periods in rows {earlier} and {later} overlap, for "
            f"{quoted(entries.regions[entries.region[at]])} on {to_date(start[at])}. Sums over a "
            "moving window count each case many times: get daily or weekly counts."
        )


def _note_absent(after: Ints, before: Ints, zero: Bools, rhythm: Rhythm, notes: list[str]) -> None:
    period = "day" if rhythm.step == 1 else "week"
    zeros, missing = int(after[zero].sum() + before.sum()), int(after[~zero].sum())
    if zeros:
        why = "" if rhythm.absent_is_given else ", since the file often writes 1 but never 0"
        notes.append(f"Took {counted(zeros, period)} with no row as 0{why} (--absent).")
    if missing:
        where = " amid busy ones" if rhythm.absent_is_zero else ""
        notes.append(f"Took {counted(missing, period)} with no row{where} as missing (--absent).")
