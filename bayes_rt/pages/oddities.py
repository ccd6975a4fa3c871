"""What was odd in the latest reports, in words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.counts.names import counted
from bayes_rt.pages.incidence import Incidence
from bayes_rt.pages.page_data import PageData, Region
from bayes_rt.pages.series import OUTLIER_GAP, OUTLIER_RATIO
from bayes_rt.pages.wording import long_date, sentence_case, short_date, whole

RECENT_DAYS = 28
KINDS = ("negative", "skipped", "missing", "outlier")


class Oddity(NamedTuple):
    """`texts` has a line for the cases, the deaths, or each."""

    region: str
    texts: list[str]


def recent_oddities(page: PageData, regions: list[Region]) -> dict[str, list[Oddity]]:
    """By kind, one entry for each region concerned, in the order of `regions`."""
    since, noun = page.days[-RECENT_DAYS:][0], sentence_case(page.captions.noun)
    found: dict[str, list[Oddity]] = {kind: [] for kind in KINDS}
    for region in regions:
        about = [
            (noun, _of_reports(region.cases, since) | {"outlier": _outliers(region, since)}),
            ("Deaths", _of_reports(region.deaths, since)),
        ]
        for kind in KINDS:
            if texts := [f"{name}: {own[kind]}" for name, own in about if own.get(kind)]:
                found[kind].append(Oddity(region.label, texts))
    return found


def _of_reports(incidence: Incidence | None, since: pd.Timestamp) -> dict[str, str]:
    if incidence is None:
        return {}
    reports, period = incidence.reports, incidence.period
    recent = reports.loc[since:]
    return {
        "negative": _counts_on_dates(recent["count"][recent["count"] < 0], period),
        "skipped": _how_many(recent.index[recent["shared"]], period),
        "missing": _gaps(reports, since, period),
    }


def _gaps(reports: pd.DataFrame, since: pd.Timestamp, period: str) -> str:
    """A gap that is still open is the news, however long ago it began."""
    missing = reports["left_out"] & ~(reports["count"] < 0)
    if missing.iloc[-1] and not reports["left_out"].all():
        last = reports.index[~reports["left_out"]][-1]
        return f"none after {short_date(last) if last >= since else long_date(last)}"
    return _how_many(missing.index[missing & (missing.index >= since)], period)


def _outliers(region: Region, since: pd.Timestamp) -> str:
    """Those that the method set aside; and single days that a weekly model never sees."""
    if not region.cases:
        return ""
    reports, period = region.cases.reports, region.cases.period
    by_period = {period: _spikes(reports) if period == "day" else reports["count"][:0]}
    if series := region.series:
        outliers, own = series.outliers, series.basis.period if series.basis.level else period
        if series.basis.level is None:
            # The penalised methods' outlier term also holds what mending moved, listed apart.
            mended = reports[["shared", "left_out"]].any(axis=1)
            outliers = outliers[~mended.reindex(outliers.index, fill_value=True)]
        by_period[own] = outliers.combine_first(by_period.get(own, outliers))
    texts = (
        _counts_on_dates(counts[counts.index >= since], own) for own, counts in by_period.items()
    )
    return "; ".join(filter(None, texts))


def _spikes(reports: pd.DataFrame) -> pd.Series:
    """Far above every day within a week of it, and not a catch-up that was shared out."""
    count = reports["count"]
    before, after = (own.shift().rolling(7, min_periods=1).max() for own in (count, count[::-1]))
    most = np.fmax(before, after[::-1])
    return count[
        (count > OUTLIER_RATIO * most) & (count - most >= OUTLIER_GAP) & ~reports["shared"]
    ]


def _when(end: pd.Timestamp, period: str) -> str:
    return f"{'in the week to' if period == 'week' else 'on'} {short_date(end)}"


def _how_many(ends: pd.DatetimeIndex, period: str) -> str:
    if ends.empty:
        return ""
    last = "the last " * (len(ends) > 1)
    return f"{counted(len(ends), period)}, {last}{_when(ends[-1], period)}"


def _counts_on_dates(counts: pd.Series, period: str) -> str:
    return "; ".join(f"{whole(count)} {_when(end, period)}" for end, count in counts.items())
