"""`Epidemic` from one region's periods: all that is known of it before any guess."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.mending import Mended
from bayes_rt.counts.periods import Periods
from bayes_rt.models.inputs import Request
from bayes_rt.models.latent.epidemic import Epidemic, SignalReports
from bayes_rt.models.latent.holidays import Holidays
from bayes_rt.models.latent.infections import periods_late, traced_back
from bayes_rt.models.latent.partial_reports import (
    Reported,
    with_first_backlog,
    with_unknown_weekends,
)
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.models.preprocessing import daily_infectors
from bayes_rt.renewal import daily_curve
from bayes_rt.renewal.infectiousness import delay_by_period
from bayes_rt.renewal.weekdays import weekday_factors, without_weekday_effect

Record = TypeVar("Record", Mended, Reported)


def epidemic_of(
    periods: Periods,
    request: Request,
    mended: Mended,
    reported: Reported,
    imported: Floats,
    span: slice,
    first_cases: bool | None,
) -> tuple[Epidemic, Floats]:
    """For those periods; and their counts, less the effects of weekdays, holidays and backlog."""
    days, ends = periods.days, periods.ends[span]
    delay = request.delay.daily if request.delay else np.ones(1)
    late = periods_late(delay, days)
    factor, infectors = daily_infectors(mended, np.zeros(len(periods.ends)), days)
    factor, mended, reported = factor[span], _part(mended, span), _part(reported, span)

    earlier = int(np.argmax(periods.since(request.start)[span]))
    holidays = Holidays.of(request.holidays, ends, days).taught_by(mended, factor, earlier, days)
    count = infectors.reshape(-1, days).sum(axis=1)[span] / holidays.usual_factor
    later = np.flatnonzero(mended.weight)[-1] + 1  # only a fresher signal has these periods
    count[later:] = count[:later][-7 // days :].mean()
    if days == 1:
        reported = with_unknown_weekends(reported, ends, late)
    if first_cases is False:
        reported, count = with_first_backlog(reported, count, late, days)

    # Days of report show how a week's cases lie, unless it is their infections that are wanted.
    shown = periods.by_day and days > 1 and not request.delay
    plain = (mended.flags == 0) & (reported.completeness == 1) & ~holidays.share.any(axis=1)
    since_first = (np.arange(len(ends)) >= late).astype(float)
    imported = traced_back(imported[span], since_first, delay_by_period(delay, days), sharpen=False)
    imported, import_variance = _imports_by_day(imported, periods.daily_imported[span], shown)
    epidemic = Epidemic(
        days=days,
        ends=ends,
        mended=mended,
        reported=reported,
        weekday_factor=factor,
        daily=_without_weekdays(periods.daily[span], plain & shown),
        imported=imported,
        import_variance=import_variance,
        introduced=np.zeros(len(ends)),
        before=periods.lead if first_cases else None,
        may_start=first_cases is not False,
        delay=delay,
        predictors=Predictors.of(request.breakpoints, request.covariates, days),
        holidays=holidays,
        dispersion=request.dispersion,
        seasons=request.seasons,
        first=max(earlier, late),
    )
    return epidemic, count


def with_signals(
    epidemic: Epidemic, signals: Sequence[SignalReports], log_tests: Floats | None, span: slice
) -> Epidemic:
    """From those over all the periods."""
    within = tuple(
        replace(
            own,
            mended=_part(own.mended, span),
            reported=_part(own.reported, span),
            weekday_factor=own.weekday_factor[span],
        )
        for own in signals
    )
    return replace(
        epidemic, signals=within, log_tests=None if log_tests is None else log_tests[span]
    )


def _imports_by_day(imported: Floats, by_day: Floats, shown: bool) -> tuple[Floats, Floats]:
    """By period and day; and the variance of each day's, where the reports do not show them."""
    if by_day.shape[1] == 1 or not imported.any():
        return imported[:, None] * np.ones(by_day.shape), np.zeros(len(imported))
    seen = shown & (by_day >= 0).all(axis=1) & (by_day.sum(axis=1) > 0)
    curve = np.where(seen[:, None], by_day, daily_curve(imported + 1e-9).reshape(-1, 7))
    # Those beyond the week before's may all have come on one day.
    burst = np.diff(imported, prepend=imported[0]).clip(min=0)
    return curve * (imported / curve.sum(axis=1))[:, None], ~seen * (imported + burst**2) / 7


def _without_weekdays(daily: Floats, usable: Bools) -> Floats:
    usable = usable & (daily >= 0).all(axis=1)
    if not usable.any():
        return np.full(daily.shape, np.nan)
    count, known = np.nan_to_num(daily).clip(min=0).ravel(), usable.repeat(7)
    factor = weekday_factors(count, known, np.zeros(len(count), dtype=bool))
    return np.where(known, without_weekday_effect(count, factor), np.nan).reshape(-1, 7)


def _part(record: Record, span: slice) -> Record:
    return replace(record, **{name: values[span] for name, values in vars(record).items()})
