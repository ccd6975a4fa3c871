"""Whether a file's dates belong together: within the limits, and none far from the others."""

import numpy as np

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts import limits
from bayes_rt.counts.names import counted
from bayes_rt.errors import InputError
from bayes_rt.reading.evidence import ask
from bayes_rt.reading.table import Column
from bayes_rt.reading.values import days

_MOST_STRAYS = 5


def within_span(
    column: Column, day: Floats, start: Floats | None, far_dates: str | None, notes: list[str]
) -> Bools:
    """The cells to keep. A mistyped year would put years of nothing before the latest count."""
    earliest = day if start is None else start
    far = _far(day, earliest)
    if far.any() and far_dates == "drop":
        notes.append(
            f"Left out {counted(far.sum(), 'date')} far from the others, the first being "
            f"{column.cite(far)}."
        )
        _check_limits(column.take(~far), day[~far], earliest[~far])
        return ~far
    try:
        _check_limits(column, day, earliest)
    except InputError as error:
        if not far.any():
            raise
        _check_limits(column.take(~far), day[~far], earliest[~far])
        raise ask(f"{error} Or leave it out.", ["--far-dates drop"]) from None
    if far.any() and far_dates is None:
        gap = np.abs(days.distinct(day[~far]) - day[far][0]).min()
        raise ask(
            f"{column.cite(far)} is {gap:,.0f} days from the other dates. Is its year right? If "
            "not, correct it or leave it out.",
            ["--far-dates drop", "--far-dates keep"],
        )
    return np.ones(len(day), bool)


def _far(day: Floats, earliest: Floats) -> Bools:
    """A few dates beyond a wide gap. At the end, where R is read, a narrower gap is enough."""
    dates = days.distinct(day)
    steps, few = np.diff(dates), min(max(len(dates) // 8, 1), _MOST_STRAYS)
    if len(steps) < 3:
        return np.zeros(len(day), bool)
    wide = max(300, 10 * np.median(steps))
    late = min(wide, max(45, 15 * steps[:-few][-10:].mean()))
    before, after = dates[1:][:few][steps[:few] > wide], dates[:-1][-few:][steps[-few:] > late]
    far = (day < before.max(initial=-np.inf)) | (earliest > after.min(initial=np.inf))
    # A year's total has a long report of its own, and a date that all regions share is no slip.
    far &= day - earliest < 28
    return far & (far.sum() <= max(_MOST_STRAYS, 0.1 * len(day) / len(dates)))


def _check_limits(column: Column, day: Floats, earliest: Floats) -> None:
    outside = ~(earliest >= days.day_number(limits.FIRST_YEAR, 1, 1))
    outside |= day > days.day_number(limits.LAST_YEAR, 12, 31)
    if outside.any():
        raise InputError(
            f"{column.cite(outside)} is outside the years {limits.FIRST_YEAR} to "
            f"{limits.LAST_YEAR}. Correct it."
        )
    if day.max() - earliest.min() > limits.SPAN_YEARS * 365.25:
        middle = np.median(day)
        distance = np.maximum(day - middle, middle - earliest)
        raise InputError(
            f"With {column.cite(distance == distance.max())}, the dates span more than the "
            f"limit of {limits.SPAN_YEARS} years. Correct it."
        )
