"""Where each region stands on the journal's day: a row of its table, and the headline."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.pages.incidence import Incidence
from bayes_rt.pages.page_data import PageData, Region
from bayes_rt.pages.series import Latest
from bayes_rt.pages.whole import SUM
from bayes_rt.pages.wording import sentence_case
from bayes_rt.posterior.summary import TRENDS
from bayes_rt.reading.words import is_total
from bayes_rt.renewal import growth_rate

CURRENT_DAYS = 14
FEW_CASES = 20
_SPARK_DAYS = 56


@dataclass(frozen=True, eq=False)
class Standing:
    """One region's latest figures; NaN or None where it has none from the last two weeks.

    `week_total` is the cases that were reported in seven days, and `adjusted` what the charts have
    for them, if that differs. `rates` has reported cases and deaths a day or a week (per head,
    where the page has populations), and `as_of` the last of the seven days of each. `recent` is R
    over the last eight weeks.
    """

    region: Region
    latest: Latest | None
    week_total: float
    adjusted: float | None
    rates: dict[str, float]
    as_of: dict[str, pd.Timestamp]
    recent: Floats

    @property
    def counted(self) -> bool:
        """Whether the headline may rest on it."""
        return self.latest is not None and not self.region.warnings

    @property
    def few_cases(self) -> bool:
        return self.latest is not None and self.week_total < FEW_CASES

    @property
    def doubtful(self) -> bool:
        """Whether the latest estimate's own count was marked as an outlier or a sharp turn."""
        series = self.region.series
        return bool(series and self.latest and self.latest.day in series.outliers.index)

    @property
    def shaky(self) -> bool:
        """Whether a few reports could explain a striking R."""
        return self.few_cases or self.doubtful

    @property
    def direction(self) -> int:
        """From -2 for declining to 2 for growing."""
        return TRENDS.index(self.latest.trend) - 2 if self.latest else 0

    @property
    def pace(self) -> str:
        """The doubling or halving time in words; empty unless the trend is clear."""
        if not self.latest or abs(self.direction) < 2 or math.isnan(self.latest.doubling_days):
            return ""
        days = abs(self.latest.doubling_days)
        time = "over a year" if days > 365 else f"{days:.{1 if days < 9.95 else 0}f}\xa0days"
        return f"{'doubles' if self.latest.doubling_days > 0 else 'halves'} in {time}"

    @property
    def pace_interval(self) -> str:
        """In days, from R's interval, if there is one."""
        series, latest = self.region.series, self.latest
        if not (self.pace and series and latest and series.basis.level):
            return ""
        rates = growth_rate(np.array([latest.lower, latest.upper]), series.basis.interval.daily)
        slowest, quickest = np.sort(rates * np.sign(latest.doubling_days)) / math.log(2)
        most = f"to {1 / slowest:.0f}" if slowest > 1 / 365 else "or more"
        return f"{1 / quickest:.{1 if quickest > 1 / 9.95 else 0}f} {most}".replace(" ", "\xa0")

    @property
    def holiday(self) -> bool:
        return bool(self.latest and self.region.series and self.region.series.near_holiday)

    @property
    def sparkline(self) -> str:
        """An SVG path in a box of 56 by 20: R from 0.5 to 2 on a log scale, so 1 is the middle."""
        heights = 10 - 10 * np.log2(np.clip(self.recent, 0.5, 2))
        known = ~np.isnan(heights)
        joins = np.r_[False, known[:-1]]
        return "".join(
            f"{'L' if joins[day] else 'M'}{day} {heights[day]:.1f}" for day in np.flatnonzero(known)
        )


def standings(page: PageData) -> list[Standing]:
    """Every region, those with most cases in their last week first."""
    per_head = page.per_head
    rows = [standing(region, page, per_head) for region in page.regions]
    return sorted(rows, key=lambda row: -np.nan_to_num(row.week_total, nan=-1))


def whole_headline(row: Standing, noun: str) -> str | None:
    """For the whole country, if it has a recent estimate and no warning."""
    if not (row.counted and row.latest):
        return None
    region, unsure = row.region, row.direction == 0 and not math.isnan(row.latest.lower)
    verdict, caveat = f"{noun} are {row.latest.trend}", ", as far as can be told" * unsure
    if region.name == SUM or (region.is_total and is_total(region.name)):
        return f"Overall, {verdict}{caveat}"
    if region.is_total:
        return f"{region.label}: {verdict}{caveat}"
    return sentence_case(verdict) + f" in {region.label}" * (region.name != "all") + caveat


def headline(rows: list[Standing], noun: str) -> str:
    """One sentence, which counts only the regions with a recent estimate and no warning."""
    rows = [row for row in rows if not row.region.is_total]
    counted = [row for row in rows if row.counted]
    if not counted:
        return "There is no current, reliable estimate of R"
    subject = sentence_case(noun)
    if len(rows) == 1 and (latest := counted[0].latest):
        region = rows[0].region
        return f"{subject} are {latest.trend}" + f" in {region.label}" * (region.name != "all")
    tally = tallies(rows)
    for trend in ("growing", "declining"):
        tally[trend] += tally[f"likely {trend}"]
    trend = "growing" if tally["growing"] else "declining" if tally["declining"] else "not changing"
    hedged = any(row.latest and row.latest.trend == f"likely {trend}" for row in counted)
    verb = f"{trend}, or likely to be," if hedged else trend
    if len(counted) == 1:
        return f"{subject} are {verb} in {counted[0].region.label}"
    if tally[trend] == len(counted):
        everywhere = len(counted) == len(rows)
        share = "both" if len(counted) == 2 else f"all {len(counted)}"
        return f"{subject} are {verb} in {share} regions" + " with a current estimate" * (
            not everywhere
        )
    return f"{subject} are {verb} in {tally[trend]} of {len(counted)} regions"


def tallies(rows: list[Standing]) -> dict[str, int]:
    """How many regions have each trend."""
    rows = [row for row in rows if not row.region.is_total]
    trends = [row.latest.trend for row in rows if row.counted and row.latest]
    tally = {trend: trends.count(trend) for trend in TRENDS[::-1]}
    return tally | {"no current estimate": len(rows) - len(trends)}


def highest(rows: list[Standing], most: int = 3) -> tuple[list[Standing], bool]:
    """The regions of highest R above 1; and whether a higher one, less sound, was passed over."""
    above = {row: row.latest.R for row in rows if row.latest and round(row.latest.R, 2) > 1}
    ranked = sorted((row for row in above if not row.region.is_total), key=lambda row: -above[row])
    named = [row for row in ranked if row.counted and not row.shaky][:most]
    return named, named != ranked[: len(named)]


def standing(region: Region, page: PageData, per_head: bool) -> Standing:
    series, today = region.series, page.days[-1]
    delay = series.basis.delay.mean if series and series.basis.delay else 0
    current = series is not None and (today - series.latest.day).days <= CURRENT_DAYS + delay
    weeks = {"cases": _last_week(region.cases, today), "deaths": _last_week(region.deaths, today)}
    rates = {
        key: week.total
        / 7
        * page.rate_days
        * (page.per(key) / region.population if per_head else 1)
        for key, week in weeks.items()
    }
    as_of = {key: week.end for key, week in weeks.items()}
    recent = series.on(pd.date_range(end=today, periods=_SPARK_DAYS)) if series else np.empty(0)
    latest, cases = series.latest if series and current else None, weeks["cases"]
    return Standing(region, latest, cases.total, cases.adjusted, rates, as_of, recent)


class _Week(NamedTuple):
    end: pd.Timestamp
    total: float = np.nan
    adjusted: float | None = None


def _last_week(incidence: Incidence | None, today: pd.Timestamp) -> _Week:
    """The last seven days whose total is known and recent."""
    if incidence is None:
        return _Week(today)
    sound = incidence.reports.index[~incidence.reports["left_out"]]
    for age, total in enumerate(incidence.week[::-1][: CURRENT_DAYS + 1]):
        if not np.isnan(total) and (end := today - pd.Timedelta(days=age)) <= sound.max():
            adjusted = float(total) if incidence.adjusted[-1 - age] else None
            return _Week(end, float(incidence.week_reported[-1 - age]), adjusted)
    return _Week(today)
