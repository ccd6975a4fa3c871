"""Counts that the posterior predicts: for the periods to come, and for those that were fitted."""

import warnings
from numbers import Integral

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.mending import LIMITS
from bayes_rt.errors import InputError
from bayes_rt.models.latent.trend import WIDEST_TURN
from bayes_rt.posterior.record import Posterior
from bayes_rt.renewal.laws import MOST_CASES

_MOST_DAYS_AHEAD, _TRUSTED_DAYS = 366, 28
_NOTICED = 0.01  # of the draws at a cap: the outermost quantile that a hub asks for


def project(
    posterior: Posterior, periods: int, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    R, counts = projected_draws(posterior, periods, rng)
    lower, middle, upper = np.quantile(R, interval_ends(level), axis=0)
    fewest, median, most = np.quantile(counts, interval_ends(level), axis=0)
    ensemble = posterior.ensemble
    ahead = pd.to_timedelta(np.arange(1, periods + 1) * ensemble.days, "D")
    return pd.DataFrame(
        {
            "end": ensemble.rows["end"].iloc[-1] + ahead,
            "R_mean": R.mean(axis=0),
            "R_lower": lower,
            "R_upper": upper,
            "count_median": median,
            "count_lower": fewest,
            "count_upper": most,
            "R_median": middle,
        }
    )


def projected_draws(
    posterior: Posterior, periods: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """R and the counts in the periods after the window, by draw and period."""
    ensemble = posterior.ensemble
    check_horizon(periods, ensemble.days)
    last_estimate = ensemble.rows["end"][ensemble.rows["estimated"]].iloc[-1]
    limits = LIMITS[ensemble.days]
    if (ensemble.rows["end"].iloc[-1] - last_estimate).days > limits.longest_delay * ensemble.days:
        raise InputError(
            f"There is nothing recent to project from: the last {limits.unit} with an estimate "
            f"ends on {last_estimate.date()}."
        )
    steps = len(ensemble.rows) - 1 - ensemble.modelled[-1] + periods
    parts = [posterior.model.project(*fitted, steps, rng) for fitted in posterior.by_member()]
    R, counts = np.concatenate(parts, axis=1)[:, :, -periods:]
    for doubt in _doubts(posterior, R, counts):
        warnings.warn(doubt, stacklevel=4)
    return R, counts


def _doubts(posterior: Posterior, R: Floats, counts: Floats) -> list[str]:
    turns = np.log(R / posterior.pooled()["R"][:, -1:] + 1e-300)
    at_cap = {
        f"counts at {MOST_CASES:.0e}": counts >= MOST_CASES / 2,
        f"R within {np.exp(WIDEST_TURN):.0f}-fold of its last value": np.isclose(
            abs(turns), WIDEST_TURN
        ),
    }
    doubts = [
        f"The projection holds {cap}, so its widest intervals are cut short."
        for cap, held in at_cap.items()
        if held.mean(axis=0).max() > _NOTICED
    ]
    if R.shape[1] * posterior.ensemble.days > _TRUSTED_DAYS:
        long = (
            "A projection knows nothing of immunity or measures: beyond 4 weeks it is no forecast."
        )
        return [long, *doubts]
    return doubts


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
