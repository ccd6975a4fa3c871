"""What a fit says of its breakpoints and covariates, and the same fit under a scenario."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.names import find_name
from bayes_rt.errors import InputError
from bayes_rt.models.latent import LatentInputs
from bayes_rt.models.latent.predictors import Predictors
from bayes_rt.posterior.record import Posterior
from bayes_rt.reading.covariates import read_covariates
from bayes_rt.reading.formats.containers import TableSource

EFFECT_COLUMNS = ("region", "effect", "ratio", "lower", "upper", "p_fall")


def effects_table(posterior: Posterior, level: float) -> pd.DataFrame:
    ends, inputs = interval_ends(level), posterior.ensemble.middle
    if not isinstance(inputs, LatentInputs):
        return pd.DataFrame(columns=EFFECT_COLUMNS)
    logs = inputs.effects.log_ratios(posterior.pooled())
    with np.errstate(over="ignore"):
        lower, ratio, upper = np.exp(np.quantile(logs, ends, axis=0))
    names = pd.Series(inputs.effects.names, dtype=str)
    values = posterior.region, names, ratio, lower, upper, (logs < 0).mean(axis=0)
    return pd.DataFrame(dict(zip(EFFECT_COLUMNS, values, strict=True)))


def under_scenario(posterior: Posterior, source: TableSource) -> Posterior:
    """After the window, the source's covariates replace those of the same names."""
    ensemble, fitted = posterior.ensemble, posterior.settings.covariates
    if fitted is None:
        raise InputError("This fit has no covariates, so a scenario has nothing to change.")
    last = ensemble.rows["end"].iloc[-1]
    given = read_covariates(source, fitted.days).of(posterior.counts, like=fitted).daily
    given = given.rename(columns=lambda name: find_name(name, fitted.names, "covariate"))
    future = given[given.index > last]
    if future.dropna(how="all").empty:
        raise InputError(f"The scenario has no values after {last.date()}, where the fit ends.")
    values = {
        name: pd.concat([own[:last], future[name]]) if name in future else own
        for name, own in fitted.daily.items()
    }
    scenario = Predictors(
        posterior.settings.breakpoints, pd.DataFrame(values).asfreq("D"), ensemble.days
    )
    members = tuple(
        replace(inputs, effects=inputs.effects.under(scenario, pd.Timestamp(ensemble.ends[-1])))
        for inputs in cast(tuple[LatentInputs, ...], ensemble.members)
    )
    return replace(posterior, ensemble=replace(ensemble, members=members))
