"""Series of R from the Bayesian models: fitted now, or saved by `bayes-rt fit --out`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.counts.reports import TESTS
from bayes_rt.errors import InputError
from bayes_rt.inference.parallel.batch import Batch
from bayes_rt.inference.parallel.folder import saved_path, saved_table
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.pages.outlook import Outlook, Wanted
from bayes_rt.pages.series import CHART_DAYS, OUT_OF_DATE, AllSeries
from bayes_rt.pages.wording import first_sentence, long_date
from bayes_rt.posterior import Fit, load
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.settings import Settings
from bayes_rt.writing.text import inert_cell

_FEWEST_DAYS_BY_WEEK = 28


def fitted_series(
    counts: Counts, days: pd.DatetimeIndex, settings: Settings, jobs: int | None, wanted: Wanted
) -> AllSeries:
    """Fit each region."""
    all_series, batch = AllSeries(settings=settings), Batch(counts, settings, None)
    outlook = Outlook(batch, wanted)
    for fit, _ in batch.run(jobs):
        all_series.add_fit(fit, days, {})
        outlook.add(posterior_of(fit))
    all_series.failures.update(batch.failures())
    all_series.refused.update(batch.refused)
    all_series.forecasts = outlook.finished()
    return all_series


def recent_series(
    counts: Counts, days: pd.DatetimeIndex, settings: Settings, jobs: int | None, wanted: Wanted
) -> AllSeries:
    """The default model over the days that a journal charts: by week, if there are enough."""
    if settings.start is None and len(days) > CHART_DAYS:
        settings = replace(settings, start=days[-CHART_DAYS].date().isoformat())
    period = counts.period if len(days) < _FEWEST_DAYS_BY_WEEK else "week"
    all_series = fitted_series(counts, days, replace(settings, period=period), jobs, wanted)
    # A region that has had no cases of late is no failure of the run.
    for name in all_series.refused:
        all_series.absent[name] = first_sentence(all_series.failures.pop(name))
    return all_series


def saved_series(counts: Counts, days: pd.DatetimeIndex, folder: Path, wanted: Wanted) -> AllSeries:
    """Each region's saved fit, with a warning if it was not made from these very counts."""
    regions, totals = counts.by_region(), totals_of(counts, days[-1].date().isoformat())
    if not any(saved_path(folder, name).is_file() for name in regions):
        raise InputError(
            f"{folder} holds no saved fit of these regions. Make them with bayes-rt fit FILE "
            "--out DIR, or leave out --fits."
        )
    if wanted.periods is None and len(ends := saved_table(folder, "projection.csv").get("end", ())):
        wanted = replace(wanted, periods=len(set(ends)))
    all_series, outlook, current = AllSeries(), None, set()
    for name in sorted(regions, key=totals.__contains__):  # a total's settings name no pool
        if not (fit := _loaded(folder, name, all_series)):
            continue
        reason = staleness(fit.counts, regions[name], days[-1], fit.settings["end"])
        all_series.add_fit(fit, days, {OUT_OF_DATE: reason} if reason else {})
        posterior = posterior_of(fit)
        all_series.settings = all_series.settings or posterior.settings
        if not reason and posterior.settings.period == all_series.settings.period:
            outlook = outlook or Outlook(
                Batch(counts, _for_any_region(posterior.settings), None), wanted
            )
            outlook.batch.keep(posterior)
            outlook.add(posterior)
            current.add(name)
    if outlook:
        refused = set(saved_table(folder, "failures.csv").get("region", ()))
        for name in regions.keys() - current:
            kind = InputError if inert_cell(name) in refused else LookupError
            outlook.batch.fail({name: kind("It has no current fit.")})
        all_series.forecasts = outlook.finished()
    return all_series


def _loaded(folder: Path, name: str, all_series: AllSeries) -> Fit | None:
    """If there is none, `all_series` is told why."""
    if not (path := saved_path(folder, name)).is_file():
        all_series.absent[name] = "No fit was saved."
        return None
    try:
        fit = load(path)
        if fit.region != name:
            raise InputError(f"{path} is the fit of another region, {fit.region}.")
    except InputError as error:
        # The page says less than the terminal, which is told the path.
        all_series.absent[name] = "The saved fit is unreadable."
        all_series.failures[name] = str(error)
        return None
    return fit


def _for_any_region(saved: Settings) -> Settings:
    """Without what a saved fit holds for its own region alone."""
    return replace(saved, covariates=None, population=None, signals={}, tests=False, pool_by=None)


def series_of_sum(
    total: Counts, days: pd.DatetimeIndex, settings: Settings, wanted: Wanted
) -> AllSeries:
    """With the settings that its regions had, as far as they can hold for their sum."""
    kept = {name: own for name, own in settings.signals.items() if name in total._signals}
    settings = replace(
        _for_any_region(settings).alone(), signals=kept, tests=TESTS in total._signals
    )
    return fitted_series(total, days, settings, 1, replace(wanted, total=None))


def staleness(
    fitted: Counts, current: Counts, last_day: pd.Timestamp, end: str | None = None
) -> str | None:
    """Why a fit of `fitted` up to `end` does not stand for `current` up to `last_day`, if so."""
    then, now = fitted.reports, current.reports[current.reports["end"] <= last_day]
    then = then[then["end"] <= end] if end else then
    ended = then["end"].iloc[-1]
    if ended > last_day:
        return f"The saved fit uses later reports, up to {long_date(ended)}."
    if not _same_reports(then, now[now["end"] <= ended]):
        return "The counts have changed since the fit was saved."
    if len(now) > len(then):
        return f"The saved fit has no report after {long_date(ended)}."
    return None


def _same_reports(one: pd.DataFrame, other: pd.DataFrame) -> bool:
    return set(one.columns) == set(other.columns) and all(
        np.array_equal(one[name].to_numpy(), other[name].to_numpy(), equal_nan=True)
        for name in one.columns.drop("region")
    )
