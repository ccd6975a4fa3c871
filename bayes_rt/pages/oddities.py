"""What was odd in the latest reports, in words."""

from typing import NamedTuple

import pandas as pd

from bayes_rt.counts.names import counted
from bayes_rt.pages.incidence import Incidence
from bayes_rt.pages.page_data import PageData, Region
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
    if not (region.series and region.cases):
        return ""
    outliers, basis = region.series.outliers.loc[since:], region.series.basis
    if basis.level is None:
        # The penalised methods' outlier term also holds what mending moved, which is listed apart.
        mended = region.cases.reports[["shared", "left_out"]].any(axis=1)
        outliers = outliers[~mended.reindex(outliers.index, fill_value=True)]
        return _counts_on_dates(outliers, region.cases.period)
    return _counts_on_dates(outliers, basis.period)


def _when(end: pd.Timestamp, period: str) -> str:
    return f"{'in the week to' if period == 'week' else 'on'} {short_date(end)}"


def _how_many(ends: pd.DatetimeIndex, period: str) -> str:
    if ends.empty:
        return ""
    last = "the last " * (len(ends) > 1)
    return f"{counted(len(ends), period)}, {last}{_when(ends[-1], period)}"


def _counts_on_dates(counts: pd.Series, period: str) -> str:
    return "; ".join(f"{whole(count)} {_when(end, period)}" for end, count in counts.items())
