"""From what was read to a page's data: match the other files to the regions, and estimate R."""

from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.estimators import estimate
from bayes_rt.geography import Shape, match_regions
from bayes_rt.geography.population import populations_of, read_population
from bayes_rt.inference.api import settings_from
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.inference.signals import with_signals
from bayes_rt.intervals.serial_interval import doubts_about
from bayes_rt.nowcasting import cut_short
from bayes_rt.nowcasting.lateness import Lateness
from bayes_rt.pages import POINT_ESTIMATORS
from bayes_rt.pages.fits import fitted_series, recent_series, saved_series, series_of_sum
from bayes_rt.pages.outlook import Wanted
from bayes_rt.pages.page_data import Captions, PageData, gather, page_days
from bayes_rt.pages.series import CUT_SHORT, AllSeries, series_of
from bayes_rt.pages.whole import whole_of
from bayes_rt.posterior.settings import Settings

_MOST_NAMED = 40

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Sources:
    """What a page is made from. `map_key` is the map's property that names regions, if given."""

    counts: Counts
    deaths: Mapping[str, Counts]
    population: Path | float | None
    shapes: Sequence[Shape]
    map_key: str | None


@dataclass(frozen=True)
class Estimation:
    """Where R comes from: the folder of saved `fits`, or else a `method`, by default `latent`.

    Attributes
    ----------
    options : mapping
        Those that `fit` and `estimate` share: the window, the serial interval and late reports.
    of_fit, of_estimate : mapping
        Those that only one of them takes.
    given : collection of str
        The settings that the user named, which saved fits must then have.
    wanted : Wanted, optional
        The forecasts of a page that opens with the whole country, as a journal does.
    """

    method: str | None
    fits: Path | None
    options: Mapping[str, Any]
    of_fit: Mapping[str, Any]
    of_estimate: Mapping[str, Any]
    given: Collection[str]
    jobs: int | None
    wanted: Wanted | None


def prepare_page(
    sources: Sources, estimation: Estimation, captions: Captions, tell: Tell
) -> tuple[PageData, dict[str, str]]:
    """The page's data, and the regions that failed. `tell` hears what it lacks or warns of."""
    counts, options, wanted = sources.counts, estimation.options, estimation.wanted
    days, shapes = page_days(counts, options["start"], options["end"]), _matched(sources, tell)
    people, totals = (
        _people(sources.population, counts),
        totals_of(counts, days[-1].date().isoformat()),
    )
    lateness = Lateness(options["reporting_delay"], options["incomplete"])
    whole, total = whole_of(counts, totals, wanted.total) if wanted else ("", None)
    everyone = sum(people.get(name, np.nan) for name in counts.regions if name not in totals)
    bounds = people if everyone > 0 else None  # of forecasts, if every region has one
    people = {whole: everyone} | people
    if wanted and total is not None and estimation.of_fit["pool"]:
        estimation = replace(estimation, wanted=replace(wanted, total=whole))
    series = _estimated(counts, days, estimation, bounds, tell)  # last, since it is the slow step
    if estimation.fits and series.settings:
        _check_saved(series.settings, estimation)
    page = gather(counts, days, series, sources.deaths, people, shapes, captions, lateness, totals)
    among = page.regions
    if total is not None and (of_sum := _estimated_sum(total, days, series, estimation)).found:
        among = gather(total, days, of_sum, {}, people, {}, captions, lateness, {whole}).regions
    page = replace(page, whole=next((own for own in among if own.name == whole), None))

    for method, interval in dict.fromkeys((own.method, own.interval) for own in page.bases):
        tell(f"R is from {method}. Serial interval: {interval}.")
        for doubt in doubts_about(interval, counts):
            tell(doubt)
    if any(CUT_SHORT.keys() & region.warnings for region in page.regions):
        tell(cut_short.CUT_SHORT)
    if not sources.population:
        tell("Without --population, the page has no rates per head.")
    for gap, labels in page.gaps.items():
        tell(f"{gap} This concerns {_some(labels)}.")
    for (warning, reason), labels in page.warnings.items():
        tell(f"Warning: {warning.lower()}: {_some(labels)}. {reason}")
    return page, series.failures


def _people(population: Path | float | None, counts: Counts) -> dict[str, float]:
    """A file may lack some regions, which then have no rates."""
    if isinstance(population, Path):
        return read_population(population, counts.regions)
    return populations_of(population, counts)


def _settings(estimation: Estimation, **more: Any) -> Settings:
    model = None if estimation.method in POINT_ESTIMATORS else estimation.method
    return settings_from(model=model, **estimation.options, **estimation.of_fit, **more)


def _estimated(
    counts: Counts,
    days: pd.DatetimeIndex,
    estimation: Estimation,
    people: Mapping[str, float] | None,
    tell: Tell,
) -> AllSeries:
    method, wanted = estimation.method, estimation.wanted or Wanted()
    if estimation.fits:
        return saved_series(counts, days, estimation.fits, wanted)
    if method not in POINT_ESTIMATORS:
        settings = _settings(estimation, population=people)
        counts = with_signals(counts, estimation.of_fit, settings)
        if method:
            return fitted_series(counts, days, settings, estimation.jobs, wanted)
        recent = recent_series(counts, days, settings, estimation.jobs, wanted)
        if recent.found or settings.delay:
            return recent
        if settings.effects or settings.signals or settings.tests:
            region, reason = next(iter((recent.failures | recent.absent).items()))
            raise InputError(f"No region could be fitted. {region}: {reason}")
        tell("No region has enough recent cases for an interval.")
    points = estimate(counts, method or "joint", **estimation.options, **estimation.of_estimate)
    return series_of(points, counts)


def _estimated_sum(
    total: Counts, days: pd.DatetimeIndex, regions: AllSeries, estimation: Estimation
) -> AllSeries:
    """As its regions were. If their forecasts were summed under its name, that sum is its own."""
    if regions.settings is None:
        with suppress(InputError):
            return series_of(estimate(total, "joint", **estimation.options), total)
        return AllSeries()
    periods = max(map(len, regions.forecasts.values()), default=0)
    with suppress(InputError):  # a saved fit may be of other dates
        found = series_of_sum(total, days, regions.settings, Wanted(periods))
        found.forecasts |= regions.forecasts
        return found
    return AllSeries()


def _matched(sources: Sources, tell: Tell) -> dict[str, Shape]:
    if not sources.shapes:
        return {}
    matching = match_regions(sources.counts.regions, sources.shapes, sources.map_key)
    tell(f"Regions were found on the map by its property {matching.key!r}.")
    if matching.unmatched:
        tell(f"Not on the map: {_some(matching.unmatched)}.")
    return matching.shapes


def _check_saved(saved: Settings, estimation: Estimation) -> None:
    """So that one file of settings can serve both commands."""
    asked = _settings(estimation)
    if (
        "serial_interval" in estimation.given
        and saved.serial_interval.weights != asked.serial_interval.weights
    ):
        raise InputError(
            f"The saved fits have another serial interval: {saved.serial_interval}. "
            "Fit again, or leave out the serial interval's options."
        )
    for name in sorted(set(estimation.given) - {"serial_interval"}):
        one, other = (
            own.effects if name == "covariates" else getattr(own, name) for own in (saved, asked)
        )
        if one != other:
            raise InputError(
                f"The saved fits were made with another choice of {name.replace('_', ' ')}. "
                "Fit again, or leave that option out: a saved fit has its own."
            )


def _some(names: list[str]) -> str:
    return listed(names, _MOST_NAMED, show=str, mark="; " if "," in "".join(names) else ", ")
