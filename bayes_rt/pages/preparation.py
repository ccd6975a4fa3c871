"""From what was read to a page's data: match the other files to the regions, and estimate R."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.estimators import estimate
from bayes_rt.geography import Shape, match_regions
from bayes_rt.geography.population import read_population
from bayes_rt.intervals import SerialInterval
from bayes_rt.intervals.serial_interval import doubts_about
from bayes_rt.nowcasting import cut_short
from bayes_rt.nowcasting.lateness import Lateness
from bayes_rt.pages import POINT_ESTIMATORS
from bayes_rt.pages.fits import fitted_series, recent_series, saved_series
from bayes_rt.pages.page_data import Captions, PageData, gather, page_days
from bayes_rt.pages.series import CUT_SHORT, AllSeries, series_of

_MOST_NAMED = 40

Tell = Callable[[str], None]


@dataclass(frozen=True)
class Sources:
    """What a page is made from. `map_key` is the map's property that names regions, if given."""

    counts: Counts
    deaths: Mapping[str, Counts]
    population: Path | None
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
    interval_given : bool
        Whether the user named the serial interval, which saved fits must then have.
    """

    method: str | None
    fits: Path | None
    options: Mapping[str, Any]
    of_fit: Mapping[str, Any]
    of_estimate: Mapping[str, Any]
    interval_given: bool


def prepare_page(
    sources: Sources, estimation: Estimation, captions: Captions, tell: Tell
) -> tuple[PageData, dict[str, str]]:
    """The page's data, and the regions that failed. `tell` hears what it lacks or warns of."""
    counts, options = sources.counts, estimation.options
    days, shapes = page_days(counts, options["start"], options["end"]), _matched(sources, tell)
    people = read_population(sources.population, counts.regions) if sources.population else {}
    lateness = Lateness(options["reporting_delay"], options["incomplete"])
    series = _estimated(counts, days, estimation, tell)  # last, since it is the slow step
    page = gather(counts, days, series, sources.deaths, people, shapes, captions, lateness)
    if estimation.fits and estimation.interval_given:
        _check_saved_interval(page, options["serial_interval"])

    for basis in page.bases:
        tell(f"R is from {basis.method}. Serial interval: {basis.interval}.")
        for doubt in doubts_about(basis.interval, counts):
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


def _estimated(
    counts: Counts, days: pd.DatetimeIndex, estimation: Estimation, tell: Tell
) -> AllSeries:
    method, options = estimation.method, estimation.options
    if estimation.fits:
        return saved_series(counts, days, estimation.fits)
    if method not in POINT_ESTIMATORS:
        if method:
            return fitted_series(counts, days, model=method, **options, **estimation.of_fit)
        recent = recent_series(counts, days, **options, **estimation.of_fit)
        if recent.found or estimation.of_fit["delay"]:
            return recent
        if estimation.of_fit["breakpoints"] or estimation.of_fit["covariates"]:
            region, reason = next(iter((recent.failures | recent.absent).items()))
            raise InputError(f"No region could be fitted. {region}: {reason}")
        tell("No region has enough recent cases for an interval.")
    points = estimate(counts, method or "joint", **options, **estimation.of_estimate)
    return series_of(points, counts)


def _matched(sources: Sources, tell: Tell) -> dict[str, Shape]:
    if not sources.shapes:
        return {}
    matching = match_regions(sources.counts.regions, sources.shapes, sources.map_key)
    tell(f"Regions were found on the map by its property {matching.key!r}.")
    if matching.unmatched:
        tell(f"Not on the map: {_some(matching.unmatched)}.")
    return matching.shapes


def _check_saved_interval(page: PageData, interval: SerialInterval) -> None:
    for basis, labels in page.bases.items():
        if basis.interval.weights != interval.weights:
            raise InputError(
                f"The saved fit of {labels[0]} has another serial interval: {basis.interval}. "
                "Fit again, or leave out the serial interval's options."
            )


def _some(names: list[str]) -> str:
    return listed(names, _MOST_NAMED, show=str, mark="; " if "," in "".join(names) else ", ")
