"""The further signals and the tests, mended as the main counts are, and checked against them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.flags import Flag
from bayes_rt.counts.mending import LIMITS, Mended, interpolate, mend
from bayes_rt.counts.names import counted, quoted
from bayes_rt.counts.periods import Periods, SignalPeriods
from bayes_rt.errors import InputError
from bayes_rt.models.inputs import Request, window_rows
from bayes_rt.models.latent.epidemic import SignalReports, shortened
from bayes_rt.models.latent.infections import periods_late
from bayes_rt.models.latent.partial_reports import with_partial_reports, with_unknown_weekends
from bayes_rt.models.preprocessing import daily_infectors, flag_weekdays

_ROW_COLUMNS = ("count", "flags", "figure", "completeness")
_REACH = 0.98  # of a delay. The drifting share takes up what the far tail would add


def signals_of(periods: Periods, request: Request, window: Bools) -> list[SignalReports]:
    """Those that have a report in the window, over all the periods."""
    found = (_signal(own, request, window) for own in periods.signals)
    return [own for own in found if own]


def _signal(signal: SignalPeriods, request: Request, window: Bools) -> SignalReports | None:
    name, periods, days_early = signal
    mended, reported = with_partial_reports(mend(periods, doubt_spikes=True), periods)
    if not mended.weight[window].any():
        return None
    given = request.signal_delays[name] or request.delay
    # A week that ends earlier counts the same cases as ours would after a longer delay.
    delay = np.r_[np.zeros(days_early), shortened(given.daily, _REACH) if given else 1.0]
    if periods_late(delay, periods.days) >= window.sum():
        raise InputError(
            f"The delay of {quoted(name)} is too long for these counts: most of its reports are of "
            "cases from before the window. Check that it is in days, or widen the window."
        )
    if periods.days == 1 and periods.by_day:
        reported = with_unknown_weekends(reported, periods.ends, int(np.argmax(mended.weight > 0)))
    return SignalReports(name, days_early, mended, reported, _weekdays(mended, periods), delay)


def _weekdays(mended: Mended, periods: Periods) -> Floats:
    """Each period's factor."""
    if not periods.by_day:
        return np.ones(len(periods.ends))
    return daily_infectors(mended, np.zeros(len(periods.ends)), periods.days)[0]


def log_tests_of(
    periods: Periods, main: Mended, window: Bools
) -> tuple[Floats | None, tuple[str, ...]]:
    """Without their weekday effect, which the counts' own has taken up; and any note."""
    if (tests := periods.tests) is None:
        return None, ()
    mended = with_partial_reports(mend(tests, doubt_spikes=True), tests)[0]
    known, counts = (mended.weight > 0) & (mended.count > 0), window & (main.weight > 0)
    too_few = known & (mended.count < main.count * (main.weight > 0))
    unit = LIMITS[periods.days].unit
    if too_few[counts].sum() > known[counts].sum() / 2:
        raise InputError(
            f"There are fewer tests than cases in {counted(too_few[counts].sum(), unit)}. Give the "
            "number of tests that were done, and not a rate or the share that was positive."
        )
    known &= ~too_few
    if not known[counts].any():
        return None, ("The number of tests is unknown in this window, and was left out.",)
    lacking = (counts & ~known).sum()
    note = (
        f"The number of tests is missing, 0 or below the count in {counted(lacking, unit)}. "
        "The nearest numbers stand in."
    )
    count = interpolate(np.where(known, mended.count / _weekdays(mended, tests), np.nan))
    return np.log(count), (note,) * bool(lacking)


def notes_on_signals(
    periods: Periods, request: Request, used: Sequence[SignalReports], window: Bools
) -> tuple[str, ...]:
    notes, counts = [], {own.name: own.mended for own in used}
    for name, delay in request.signal_delays.items():
        if name not in counts:
            notes.append(f"{quoted(name)} has no report that can be used, and was left out.")
        elif not (counts[name].count * counts[name].weight)[window].any():
            notes.append(f"Every report of {quoted(name)} is 0, so it says next to nothing of R.")
        if delay and delay.uncertain:
            notes.append(f"The standard errors of the delay of {quoted(name)} are not used.")
    for name, own, _ in periods.signals:
        notes += [f"{quoted(name)}: {note}" for note in (own.pending.notes if own.pending else ())]
    return tuple(notes)


def signal_rows(periods: Periods, used: Sequence[SignalReports], window: Bools) -> pd.DataFrame:
    """Their columns among an ensemble's rows."""
    by_name, columns = {own.name: own.periods for own in periods.signals}, dict[str, pd.Series]()
    for number, signal in enumerate(used, 1):
        own, flags, figures = by_name[signal.name], signal.mended.flags, signal.mended.figures
        flags, figures = flags.copy(), figures.copy()
        flag_weekdays(flags, figures, signal.weekday_factor)
        if own.days == 1 and not own.by_day:
            flags[signal.mended.shared] = Flag.SPREAD
            own = replace(own, count=own.daily.ravel(), pending=None)
        rows = window_rows(own, flags, figures, window, window).filter(_ROW_COLUMNS)
        columns |= rows.add_prefix(f"signal_{number}_").to_dict("series")
    return pd.DataFrame(columns)
