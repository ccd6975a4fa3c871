"""From one region's periods to the model's inputs, and the rows of its summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.flags import LEAST_COUNTED, Flag
from bayes_rt.counts.mending import mend
from bayes_rt.counts.periods import Periods
from bayes_rt.errors import InputError
from bayes_rt.intervals import Delay, SerialInterval
from bayes_rt.models.inputs import (
    Ensemble,
    Request,
    check_cases,
    check_length,
    history_needed,
    imported_cases,
    window_rows,
)
from bayes_rt.models.latent.assembly import assemble
from bayes_rt.models.latent.epidemic import Epidemic, Guess, Layout, first_guess, layout_of
from bayes_rt.models.latent.further_counts import (
    log_tests_of,
    notes_on_signals,
    signal_rows,
    signals_of,
)
from bayes_rt.models.latent.gathering import epidemic_of, with_signals
from bayes_rt.models.latent.infections import (
    after_blanks,
    periods_late,
    seen_later,
)
from bayes_rt.models.latent.introductions import with_introductions
from bayes_rt.models.latent.partial_reports import (
    with_partial_reports,
)
from bayes_rt.models.latent.pilot import Pilot, improved_guesses
from bayes_rt.models.latent.priors import with_priors
from bayes_rt.models.latent.trend import smoothing_prior
from bayes_rt.models.preprocessing import (
    flag_quiet,
    flag_weekdays,
    nothing_to_learn,
    without_history,
)
from bayes_rt.renewal.infectiousness import delay_by_period
from bayes_rt.samplers.laws import Law

_PILOT_HISTORIES = 2  # the pilot starts this many histories before the window
_FEW_FIRST_CASES, _MOST_FIRST_CASES = 5, 50  # in the first week of an outbreak


@dataclass(frozen=True, eq=False)
class Draft:
    """All of an ensemble that does not wait for the pilot runs, which start before its `layout`."""

    pilot: Pilot
    layout: Layout
    rows: pd.DataFrame
    notes: tuple[str, ...]
    laws: Mapping[str, Law]

    def finished(
        self, guess: Guess, intervals: Sequence[SerialInterval], delays: Sequence[Delay]
    ) -> Ensemble:
        epidemic, smoothing = self.pilot.epidemic, self.pilot.smoothing
        lags = [each.daily for each in delays] or [epidemic.delay] * len(intervals)
        members = tuple(
            assemble(replace(epidemic, delay=own), self.layout, guess, each, smoothing)
            for each, own in zip(intervals, lags, strict=True)
        )
        members = tuple(with_priors(inputs, self.laws) for inputs in members)
        return Ensemble(self.rows, members, self.notes)


def prepare(periods: Periods, request: Request, intervals: Sequence[SerialInterval]) -> Ensemble:
    draft = draft_of(periods, request)
    return draft.finished(improved_guesses([draft.pilot])[0], intervals, request.delays)


def draft_of(periods: Periods, request: Request) -> Draft:
    days, interval = periods.days, request.interval
    delay = request.delay.daily if request.delay else np.ones(1)
    first_cases, notes = _starts_with_the_counts(periods, request.priors.first_cases)
    # The first reports are of infections from before them.
    late = periods_late(delay, days)
    window = np.r_[np.zeros(late, dtype=bool), periods.since(request.start)]
    periods = after_blanks(periods, late)
    mended, reported = with_partial_reports(mend(periods, doubt_spikes=True), periods)
    flags, figures, known = mended.flags.copy(), mended.figures.copy(), mended.weight > 0
    check_cases(periods, window, np.where(known, reported.count, periods.count))
    check_length(periods, window, 0)
    imported = imported_cases(periods, flags)
    if not known[window].any():
        raise nothing_to_learn(flags[window], figures[window], days)

    signals, (log_tests, on_tests) = (
        signals_of(periods, request, window),
        log_tests_of(periods, mended, window),
    )
    seen = np.any([known, *(own.mended.weight > 0 for own in signals)], axis=0)

    # From here on, periods count from the first infections that are counted to the last report.
    span = slice(np.argmax(known) - late, np.flatnonzero(seen)[-1] + 1)
    epidemic, count = epidemic_of(periods, request, mended, reported, imported, span, first_cases)
    reports, ends, predictors = epidemic.mended, epidemic.ends, epidemic.predictors
    unseen = np.pad(without_history(seen[span][late:], 0, days)[0], (0, late))
    guess = first_guess(epidemic, count, unseen)
    epidemic, seeds = with_introductions(epidemic, guess, interval)
    guess = epidemic.shaped(guess, interval)
    mostly_introduced = epidemic.introduced > guess.count / 3
    flag_quiet(flags[span], seeds | (mostly_introduced & (reports.count > 0)), reports)

    usable = ~(seeds | unseen)
    if not (usable & (window & known)[span]).any():
        raise nothing_to_learn(flags[window], figures[window], days)
    signals = [own for own in signals if own.mended.weight[span][usable & window[span]].any()]
    epidemic = with_signals(epidemic, signals, log_tests, span)
    layout = layout_of(epidemic, usable & window[span], seeds)
    predictors.check(ends[layout.modelled], layout.restarts[layout.modelled])
    usual = smoothing_prior(days, interval, float(guess.count[layout.modelled].mean()), delay)
    smoothing = request.priors.smoothing(*usual)
    lead = _PILOT_HISTORIES * -(-history_needed(interval.daily) // days)
    since = np.arange(len(known)) >= np.argmax(window) - lead
    wider = layout_of(epidemic, usable & since[span], seeds, late)

    flags[span] |= epidemic.holidays.share.any(axis=1) * (reports.weight > 0) * int(Flag.HOLIDAY)
    flag_weekdays(flags[span], figures[span], epidemic.weekday_factor)
    estimated, counted = np.zeros(len(known), dtype=bool), np.zeros(len(known))
    estimated[span] = usable & layout.modelled
    rows = window_rows(periods, flags, figures, estimated, window)
    if request.delay or (seen & ~known)[np.flatnonzero(known)[-1] :].any():
        counted[span] = _share_counted(epidemic)
        rows = _with_share_counted(rows, counted[window])
    rows = rows.join(signal_rows(periods, signals, window))
    notes += on_tests + notes_on_signals(periods, request, signals, window)
    pilot = Pilot(epidemic, wider, guess, interval, smoothing)
    return Draft(pilot, layout, rows, notes, request.priors.laws or {})


def _share_counted(epidemic: Epidemic) -> Floats:
    """Of each period's cases, by the signal that has counted most of them so far."""
    shares = []
    for own in epidemic.all_signals:
        seen = (own.mended.weight > 0) * own.reported.completeness
        shares.append(seen_later(seen, delay_by_period(own.delay, epidemic.days)))
    return np.max(shares, axis=0).clip(0, 1)


def _with_share_counted(rows: pd.DataFrame, share: Floats) -> pd.DataFrame:
    """Mark the estimates that rest mostly on the prior."""
    marked = rows["estimated"] & (share < LEAST_COUNTED)
    if marked.equals(rows["estimated"]):
        raise InputError(
            "The delay is too long for these counts: under half of any period's infections can "
            "have been counted. Give more counts, or widen the window."
        )
    return rows.assign(flags=rows["flags"] | marked * int(Flag.UNCOUNTED), share_counted=share)


def _starts_with_the_counts(
    periods: Periods, given: bool | None
) -> tuple[bool | None, tuple[str, ...]]:
    """Whether the outbreak does, or None if it may; and a note, if that had to be decided."""
    if given is not None or not periods.line_list:
        return bool(given), ()
    first_week = np.nansum(np.r_[periods.lead, periods.daily.ravel()][:7])
    if first_week <= _FEW_FIRST_CASES:
        return True, ("The line list is taken to start with the outbreak (--no-first-cases).",)
    if first_week > _MOST_FIRST_CASES:
        return False, (
            "The line list starts with many cases, so earlier ones are assumed. "
            "If there were none, give --first-cases.",
        )
    return None, (
        "The line list may start with the outbreak, or amid it, and the first estimates allow for "
        "both. Say which with --first-cases or --no-first-cases.",
    )
