"""Counts that the posterior predicts: for the periods to come, and for those that were fitted."""

import zlib
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import cast

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.mending import LIMITS
from bayes_rt.errors import InputError
from bayes_rt.forecasting.steady import STEADY, steady_counts
from bayes_rt.geography.population import Population
from bayes_rt.posterior.record import Posterior

_MOST_DAYS_AHEAD, _TRUSTED_DAYS, _LONGEST_GAP_DAYS = 366, 28, 56
_EVERYONE = 8e9  # the population, if none is given
_NOTICED = 0.01  # of the draws: the outermost quantile that a hub asks for
_QUIET = Flag.NO_CASES | Flag.INTRODUCTIONS | Flag.NO_INFECTIOUSNESS  # believed, but with no R
_TOO_FAR = "A forecast knows nothing of measures or new variants: beyond 4 weeks it is a guess."


@dataclass(frozen=True, eq=False)
class Forecast:
    """By draw and period after the window."""

    R: Floats | None
    count: Floats
    doubts: tuple[str, ...]


def forecast(
    posterior: Posterior, periods: int, rng: np.random.Generator, signal: int = 0
) -> Forecast:
    ensemble = posterior.ensemble
    check_horizon(periods, ensemble.days)
    rows, days, rng = ensemble.rows, ensemble.days, _stream(posterior, rng)
    gap, last = len(rows) - 1 - ensemble.modelled[-1], pd.Timestamp(ensemble.ends[-1]).date()
    doubts = [_TOO_FAR] * (periods * days > _TRUSTED_DAYS)
    if gap > LIMITS[days].longest_delay:
        own = rows[f"signal_{signal}_count" if signal else "count"]
        quiet = own.where(has(rows["flags"], _QUIET)).to_numpy()[-gap:]
        shape = posterior.draws["R"][..., 0].size, periods
        if (count := steady_counts(quiet, days, shape, rng)) is not None:
            return Forecast(None, count, (*doubts, STEADY))
        doubts.append(f"The forecast starts from {last}, as no later report can be used.")
    if gap * days > _LONGEST_GAP_DAYS:
        raise InputError(
            f"There is nothing recent to project from: the last {LIMITS[days].unit} with a report "
            f"that can be used ends on {last}."
        )
    project = partial(posterior.model.project, signal=signal) if signal else posterior.model.project
    parts = [project(*own, gap + periods, rng) for own in posterior.by_member()]
    R, count = np.concatenate(parts, axis=1)[:, :, -periods:]
    count = within_population(count, posterior.settings.population)
    if (count > _people(posterior.settings.population) / 2).mean(axis=0).max() > _NOTICED:
        doubts.append("The forecast's widest intervals reach the whole population, and stop there.")
    return Forecast(R, count, tuple(doubts))


def within_population(count: Floats, population: Population) -> Floats:
    """Whole counts that near it smoothly. Up to a tenth of it, they change by under 0.4%."""
    people = _people(population)
    return np.minimum(people * np.tanh(count / people), np.ceil(people) - 1).round()


def _people(population: Population) -> float:
    """A fit's own settings hold a number, or none."""
    return cast(float, population or _EVERYONE)


def _stream(posterior: Posterior, rng: np.random.Generator) -> np.random.Generator:
    """Under one seed, the regions of a pool share a stream of chance, and no others do."""
    counts = np.nan_to_num(posterior.ensemble.rows["count"].to_numpy("<f8")).tobytes()
    key = posterior.pool.name.encode(errors="replace") if posterior.pool else counts
    return np.random.default_rng([int(rng.integers(2**63)), zlib.crc32(key)])


def check_horizon(periods: int, days: int) -> None:
    most = _MOST_DAYS_AHEAD // days
    if not (isinstance(periods, Integral) and 1 <= periods <= most):
        raise InputError(f"A projection runs for 1 to {most} {LIMITS[days].unit}s, not {periods}.")


def predictive_check(posterior: Posterior, level: float, rng: np.random.Generator) -> pd.DataFrame:
    ensemble, redraw = posterior.ensemble, posterior.model.replicas
    observed = ensemble.observed
    replicas = np.concatenate([redraw(*fitted, rng) for fitted in posterior.by_member()])
    replicas, count = replicas[:, observed], ensemble.mean("count")[observed]
    lower, median, upper = np.quantile(replicas, interval_ends(level), axis=0)
    return pd.DataFrame(
        {
            "end": ensemble.ends[observed],
            "count": count,
            "count_median": median,
            "count_lower": lower,
            "count_upper": upper,
            "p_value": ((replicas > count) + (replicas == count) / 2).mean(axis=0),
        }
    )
