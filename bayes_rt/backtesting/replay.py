"""One earlier fit, and its row beside the latest fit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.backtesting.baseline import PROBABILITIES, same_as_before, score
from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.periods import NEARLY_ALL
from bayes_rt.errors import InputError, as_written
from bayes_rt.inference.parallel.tasks import Task
from bayes_rt.inference.pools.pipeline import Outcome
from bayes_rt.models.latent.predictors import UnidentifiedEffectError
from bayes_rt.posterior.prediction import forecast
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.signals import number_of
from bayes_rt.posterior.summary import flagged_summary, supported

_AS_SAID = ["start", "end", "count", "median", "lower", "upper", "p_growing", "trend", "converged"]
_ENDS = ["lower", "median", "upper"]
COLUMNS = (
    *("region", "fitted_to", "as_of", *_AS_SAID),
    *("hindsight_median", "hindsight_lower", "hindsight_upper"),
    *("next_count", "count_median", "count_lower", "count_upper", "baseline"),
    *("score", "baseline_score", "note", "horizon"),
)
_BASELINE_WEEKS = 40
# A count with one of these is not what came in its period.
_UNSOUND = Flag.DAYS_FILLED | Flag.DAYS_MISSING | Flag.DAYS_MISSING_NO_TERM | Flag.PROVISIONAL
_UNSOUND |= Flag.LATE | Flag.STOPPED | Flag.SUPPRESSED | Flag.SPREAD


@dataclass(frozen=True, eq=False)
class Said:
    """A fit's summary; and by horizon, draws of the count, if it could forecast."""

    summary: pd.DataFrame
    ahead: dict[int, Floats]


def what_was_said(
    task: Task, as_of: pd.Timestamp | None, latest: bool, horizons: range, signal: str | None
) -> dict[str, Said | str]:
    """A worker's task: by region, what it said or why it could not.

    It sees no later covariate, and no effect that has yet to show itself.
    """
    settings, regions = task.settings, task.regions
    if settings.covariates:
        until = settings.covariates.until(pd.Timestamp(settings.end))
        settings = replace(settings, covariates=until)
    known, refused = {}, dict[str, Exception]()
    for name, counts in regions.items():
        try:
            known[name] = counts if as_of is None else counts.as_of(as_of)
        except InputError as error:
            refused[name] = error
    try:
        outcome = (
            replace(task, regions=known, settings=settings).sample() if known else Outcome([], {})
        )
    except InputError as error:
        outcome = Outcome([], dict.fromkeys(known, error))
    early = [why for why in outcome.refused.values() if isinstance(why, UnidentifiedEffectError)]
    if early and not (latest or outcome.posteriors):
        without = replace(task, settings=settings.without_effect(early[0].effect))
        return what_was_said(without, as_of, latest, horizons, signal)
    said: dict[str, Said | str] = {
        name: as_written(why) for name, why in (refused | outcome.refused).items()
    }
    return said | {
        posterior.region: _said(posterior, horizons, signal) for posterior in outcome.posteriors
    }


def _said(posterior: Posterior, horizons: range, signal: str | None) -> Said | str:
    try:
        settings, number = posterior.settings, number_of(posterior, signal)
    except InputError as error:
        return as_written(error)
    summary, rng = (
        flagged_summary(posterior, settings.level, number),
        np.random.default_rng(settings.seed),
    )
    try:
        count = forecast(posterior, horizons[-1], rng, number).count
    except InputError:
        return Said(summary, {})
    return Said(summary, {horizon: count[:, horizon - 1] for horizon in horizons})


def beside_hindsight(then: Said, now: Said, level: float, horizons: range) -> list[dict[str, Any]]:
    """For each horizon: the row that the headline quoted then, its forecast, and what came."""
    said, later = supported(then.summary).iloc[-1], now.summary.set_index("end")
    row = said[[*_AS_SAID, "note"]].to_dict()
    if then is not now and said["end"] in later.index:
        row |= later.loc[said["end"], _ENDS].add_prefix("hindsight_").to_dict()
    if not then.ahead:
        return [row] * len(horizons)
    days = (said["end"] - said["start"]).days + 1
    past = then.summary.tail(_BASELINE_WEEKS * 7 // days)
    # Late reports would make the baseline too easy to beat.
    whole = past["count"].where(past["count"] >= 0) / _completeness(past).replace(0, np.nan)
    sound = ~has(later["flags"], _UNSOUND) & (_completeness(later) >= NEARLY_ALL)
    counts = later["count"].where(sound & (later["count"] >= 0))
    rows = []
    for horizon, draws in then.ahead.items():
        came = counts.get(past["end"].iloc[-1] + pd.Timedelta(days=horizon * days), np.nan)
        # By days, the baseline is the last count of the same weekday.
        back = -horizon % (7 // days)
        known = whole.to_numpy()[: max(len(whole) - back, 0)]
        ends = zip(_ENDS, np.quantile(draws, interval_ends(level)), strict=True)
        scored = {
            **{f"count_{end}": value for end, value in ends},
            "next_count": came,
            "baseline": known[-1] if known.size else np.nan,
            "score": score(came, np.quantile(draws, PROBABILITIES)),
            "baseline_score": score(came, same_as_before(known, horizon + back)),
        }
        rows.append(row | scored)
    return rows


def _completeness(rows: pd.DataFrame) -> pd.Series:
    return rows.get("completeness", pd.Series(1.0, rows.index))
