"""`PageData`: all that a page shows, region by region, on one run of days."""

from collections import defaultdict
from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.counts import Counts, fold
from bayes_rt.counts.dates import DAYS_IN, Period
from bayes_rt.counts.names import listed
from bayes_rt.counts.periods import window_days
from bayes_rt.errors import InputError
from bayes_rt.geography import Shape
from bayes_rt.geography.countries import names_of_country
from bayes_rt.geography.matching import comparable
from bayes_rt.nowcasting.lateness import Lateness, reporting_of
from bayes_rt.pages.incidence import Incidence, incidence_of
from bayes_rt.pages.series import CUT_SHORT, AllSeries, Basis, RSeries
from bayes_rt.pages.wording import first_sentence

_PER = {"cases": 10_000, "deaths": 1_000_000}
_NAME_KEYS = ("name", "nom", "nombre", "nome", "naam", "nameen", "admin", "gen", "libelle")
_DEATHS_LIKE_CASES = 0.9


@dataclass(frozen=True, eq=False)
class Region:
    """`name` is the file's and `label` the reader's. `why_none` explains a missing `series`."""

    name: str
    label: str
    population: float
    cases: Incidence | None
    deaths: Incidence | None
    series: RSeries | None
    why_none: str
    shape: Shape | None
    is_total: bool = False  # of other regions, and so not counted as one
    forecast: pd.DataFrame | None = None

    @property
    def other_names(self) -> list[str]:
        """Of a country, the usual one first."""
        return list(names_of_country(self.name))

    @property
    def warnings(self) -> dict[str, str]:
        return self.series.warnings if self.series else {}


@dataclass(frozen=True)
class Captions:
    """The publisher's words. `noun` is what was counted, and `files` names each input by role.

    `per` is the number of people in a rate, if the publisher has a custom.
    """

    title: str | None
    noun: str
    credits: tuple[str, ...]
    files: Mapping[str, str]
    per: int | None = None


@dataclass(frozen=True, eq=False)
class PageData:
    """`period` is what one report covers: "day" or "week".

    `whole` is the one region, or the total among them, or else their sum, which is not among them.
    """

    days: pd.DatetimeIndex
    period: Period
    regions: list[Region]
    captions: Captions
    whole: Region | None = None

    @property
    def rate_days(self) -> int:
        """A rate is for a day, or for a week if the reports are weekly."""
        return DAYS_IN[self.period]

    def per(self, measure: str) -> int:
        """The people in a rate of "cases" or "deaths"."""
        return self.captions.per or _PER[measure]

    @property
    def per_head(self) -> bool:
        return any(region.population > 0 for region in self.regions)

    @property
    def has_deaths(self) -> bool:
        return any(region.deaths for region in self.regions)

    @property
    def bases(self) -> dict[Basis, list[str]]:
        """The regions' labels by what their estimates rest on. Saved fits may differ in that."""
        labels = defaultdict(list)
        for region in self.regions:
            if region.series:
                labels[region.series.basis].append(region.label)
        return dict(sorted(labels.items(), key=lambda item: -len(item[1])))

    @property
    def warnings(self) -> dict[tuple[str, str], list[str]]:
        """The regions' labels by each warning and its reason."""
        labels = defaultdict(list)
        for region in self.regions:
            for warning in region.warnings.items():
                labels[warning].append(region.label)
        return dict(labels)

    @property
    def gaps(self) -> dict[str, list[str]]:
        """The regions' labels by what they lack."""
        labels = defaultdict(list)
        per_head, has_deaths = self.per_head, self.has_deaths
        for region in self.regions:
            if not region.series:
                labels[f"No estimate of R. {region.why_none}"].append(region.label)
            if per_head and np.isnan(region.population):
                labels["No population, and so no rates per head."].append(region.label)
            if has_deaths and not region.deaths:
                labels["No reports of deaths."].append(region.label)
        return dict(labels)


def page_days(counts: Counts, start: str | None, end: str | None) -> pd.DatetimeIndex:
    """The days of the window that the file covers."""
    return pd.date_range(*window_days(counts, counts.period, start, end), unit="ns")


def match_deaths(counts: Counts, deaths: Counts) -> dict[str, Counts]:
    """The deaths of each region of `counts` that has any, however the two files spell it."""
    exact, regions = deaths.by_region(), counts.regions
    others = exact.keys() - set(regions)
    loose = {comparable(name): own for name, own in exact.items() if name in others}
    found = {name: exact.get(name) or loose.get(comparable(name)) for name in regions}
    if not any(found.values()):
        raise InputError(
            f"The deaths are for {listed(exact, most=3)}, and the cases for "
            f"{listed(regions, most=3)}. Give --deaths a file of the same regions."
        )
    return {name: own for name, own in found.items() if own}


def look_like_cases(counts: Counts, deaths: Mapping[str, Counts]) -> bool:
    """Whether, over the dates that both have, the deaths are about as many as the cases."""
    reports = pd.concat(own.reports.assign(region=name) for name, own in deaths.items())
    both = counts.reports.merge(reports, on=["region", "start", "end"])
    cases, died = both[["count_x", "count_y"]].dropna().sum()
    return bool(died >= _DEATHS_LIKE_CASES * cases > 0)


def gather(
    counts: Counts,
    days: pd.DatetimeIndex,
    all_series: AllSeries,
    deaths: Mapping[str, Counts],
    populations: Mapping[str, float],
    shapes: Mapping[str, Shape],
    captions: Captions,
    lateness: Lateness,
    totals: Container[str],
) -> PageData:
    """Put each region's reports, estimates, population and shape together."""
    if not all_series.found:
        name, reason = next(iter((all_series.absent | all_series.failures).items()))
        raise InputError(f"No region has an estimate of R. {name}: {reason}")
    labels = _labels(counts.regions, shapes)
    why_none = {name: first_sentence(why) for name, why in all_series.failures.items()}
    why_none |= all_series.absent

    def region(name: str, own: Counts) -> Region:
        cases, series = reporting_of(own, lateness, days[-1]), all_series.found.get(name)
        died = reporting_of(deaths[name], lateness, days[-1]) if name in deaths else None
        if series and series.basis.level is None and cases.cut_short:  # a fit knows this itself
            series = replace(series, warnings=series.warnings | CUT_SHORT)
        return Region(
            name=name,
            label=labels[name],
            population=populations.get(name, np.nan),
            cases=incidence_of(cases, days),
            deaths=incidence_of(died, days) if died else None,
            series=series,
            why_none=why_none.get(name, ""),
            shape=shapes.get(name),
            is_total=name in totals,
            forecast=all_series.forecasts.get(name),
        )

    regions = [region(name, own) for name, own in counts.by_region().items()]
    return PageData(days, counts.period, regions, captions)


def name_of(shape: Shape) -> str | None:
    """What the map calls a shape, if it says."""
    by_key = {fold(key): value for key, value in shape.properties.items()}
    return next((by_key[key] for key in _NAME_KEYS if by_key.get(key)), None)


def _labels(names: list[str], shapes: Mapping[str, Shape]) -> dict[str, str]:
    """Where a file knows its regions by code, the map's names help: "Paris (75)"."""
    if names == ["all"]:  # the reader's name for a file without regions
        return {"all": "Overall"}
    labels = {name: name for name in names}
    codes = [name for name in names if len(name) <= 3 or any(map(str.isdecimal, name))]
    if 2 * len(codes) > len(names):
        for code in shapes.keys() & codes:
            known_as = name_of(shapes[code])
            if known_as and comparable(known_as) != comparable(code):
                labels[code] = f"{known_as} ({code})"
    return labels
