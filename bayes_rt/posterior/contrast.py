"""Mean R in one span of dates against another."""

import warnings
from typing import TypeAlias

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools
from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.counts.flags import Flag, has
from bayes_rt.errors import InputError
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.record import Posterior

Span: TypeAlias = tuple[Day, Day] | Day
FIGURES = (
    *("ratio", "lower", "upper", "p_fall"),
    *("R_before", "R_after", "periods_before", "periods_after", "converged"),
    *("before_start", "before_end", "after_start", "after_end"),
)


def compare(posterior: Posterior, before: Span, after: Span, level: float) -> pd.Series:
    first, second = _periods_in(posterior, before, "before"), _periods_in(posterior, after, "after")
    if (first & second).any() or first.argmax() > second.argmax():
        raise InputError("The span `after` must begin when `before` has ended.")
    R = posterior.pooled()["R"]
    earlier, later = R[:, first].mean(axis=1), R[:, second].mean(axis=1)
    lower, ratio, upper = np.quantile(later / earlier, interval_ends(level)).tolist()
    figures = (
        *(ratio, lower, upper, float(np.mean(later < earlier))),
        *(float(np.median(earlier)), float(np.median(later)), int(first.sum()), int(second.sum())),
        has_converged(posterior.mixing),
        *_days_of(posterior, first),
        *_days_of(posterior, second),
    )
    return pd.Series(figures, list(FIGURES), name=posterior.region, dtype=object)


def _periods_in(posterior: Posterior, span: Span, name: str) -> Bools:
    """The modelled periods that end in the span, and whose R the counts support."""
    dates = list(span) if isinstance(span, tuple | list) else [span, span]
    if len(dates) != 2:
        raise InputError(
            f"`{name}` is a first and a last date, as in ('2020-10-01', '2020-10-29')."
        )
    first, last = (as_day(date, name) for date in dates)
    rows = posterior.ensemble.rows.iloc[posterior.ensemble.modelled]
    sound = rows["estimated"] & ~has(rows["flags"], Flag.UNCOUNTED)
    within = sound & rows["end"].between(first, last)
    if not within.any():
        ends = rows["end"][sound]
        raise InputError(
            f"No period with an estimate ends from {first.date()} to {last.date()} (`{name}`). "
            f"Their last days run from {ends.min().date()} to {ends.max().date()}."
        )
    used = _days_of(posterior, within.to_numpy())
    starts_inside = first > used[0] and first != last
    if starts_inside or ((rows["start"] <= last) & (rows["end"] > last) & sound).any():
        warnings.warn(
            f"`{name}` cuts through a week, so the whole weeks from {used[0].date()} to "
            f"{used[1].date()} were used. Fit by day, or choose week_ends, to meet your dates.",
            stacklevel=4,
        )
    return within.to_numpy()


def _days_of(posterior: Posterior, periods: Bools) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and the last that they cover."""
    rows = posterior.ensemble.rows.iloc[posterior.ensemble.modelled[periods]]
    return rows["start"].iloc[0], rows["end"].iloc[-1]
