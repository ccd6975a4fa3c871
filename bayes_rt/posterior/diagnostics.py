"""Whether the chains have converged, by ArviZ's diagnostics."""

import warnings
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import scipy

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import ConvergenceWarning
from bayes_rt.models import Draws
from bayes_rt.posterior.mixing import mixing_of, normal_scores
from bayes_rt.posterior.record import Posterior

MOST_R_HAT, LEAST_ESS = 1.01, 400
_MEASURES = ["r_hat", "ess_bulk", "ess_tail"]
_VALUES_AT_ONCE = 50_000  # so many stay in the processor's cache
_MOVED_BY = {
    "accept_pgdual": ("R",),
    "accept_hamiltonian": ("R", "true_count", "earlier_scale"),
    "accept_window": ("R", "true_count", "earlier_scale", "share"),
    "accept_jump": ("R", "true_count", "outlier_scale"),
    "accept_outlier": ("outlier_scale", "signal_outlier_scale"),
    "accept_carry": (
        *("smoothing", "noise", "damping", "clustering", "counting"),
        *("coefficient", "confounding", "holiday_effect"),
        *("share_drift", "signal_noise", "elasticity"),
    ),
    "accept_shift": ("R", "true_count", "shared_R", "shock"),
    "accept_walk": ("smoothing", "noise", "damping"),
}


def measure_mixing(
    draws: Draws, members: int = 1, mapped: Callable[..., Any] = map
) -> pd.DataFrame:
    """R-hat and ESS by variable and position. `mapped` may share the work among threads."""

    def measured(values: Floats) -> Floats:
        by_position, found = values.reshape(*values.shape[:2], -1), []
        step = max(_VALUES_AT_ONCE // by_position[..., 0].size, 1)
        with np.errstate(invalid="ignore", divide="ignore"):
            for first in range(0, by_position.shape[-1], step):
                some = _end_to_end(by_position[..., first : first + step], members)
                found.append(mixing_of(_by_position(some)))
        return np.concatenate(found)

    tables = list(mapped(measured, draws.values()))
    index = [(name, n) for name, own in zip(draws, tables, strict=True) for n in range(len(own))]
    names = pd.MultiIndex.from_tuples(index, names=["variable", "position"])
    return pd.DataFrame(np.concatenate(tables), names, _MEASURES)


def times_short(mixing: pd.DataFrame) -> float:
    """By what factor a run falls short. ESS grows with its length, and R-hat − 1 shrinks."""
    excess = (mixing["r_hat"].max() - 1) / (MOST_R_HAT - 1)
    return float(np.fmax(LEAST_ESS / least_ess(mixing), excess))


def has_converged(mixing: pd.DataFrame) -> bool:
    r_hat, bulk, tail = (mixing[name].to_numpy() for name in _MEASURES)
    return bool(((r_hat < MOST_R_HAT) & (bulk >= LEAST_ESS) & (tail >= LEAST_ESS)).all())


def least_ess(mixing: pd.DataFrame) -> float:
    return float(mixing[["ess_bulk", "ess_tail"]].min(axis=None))


def convergence_warning(posterior: Posterior) -> str | None:
    mixing = posterior.mixing
    if has_converged(mixing):
        return None
    return (
        f"The fit has NOT converged: the largest R-hat is {mixing['r_hat'].max():.3f} (it should "
        f"be under {MOST_R_HAT}) and the least ESS {least_ess(mixing):.0f} (at least {LEAST_ESS}). "
        "Do not publish these intervals; ask for more draws, or shorten the window."
    )


def warn_unless_converged(posterior: Posterior, stacklevel: int) -> None:
    if warning := convergence_warning(posterior):
        warnings.warn(warning, ConvergenceWarning, stacklevel=stacklevel)


def diagnostics_table(posterior: Posterior) -> pd.DataFrame:
    from arviz_stats.base import array_stats

    table, coords = posterior.mixing.copy(), posterior.ensemble.middle.coords
    errors, labels = [], []
    for name in table.index.unique("variable"):
        values = posterior.draws[name]
        fits = np.split(values, len(posterior.ensemble.members))
        variances = [array_stats.mcse(_by_position(fit), method="mean") ** 2 for fit in fits]
        errors.append(np.sqrt(np.mean(variances, axis=0) / len(fits)))
        dims = posterior.model.dims_of(name)[: values.ndim - 2]
        places = product(*(pd.Index(coords[dim]).astype(str) for dim in dims))
        labels += [f"{name}[{', '.join(place)}]" if place else name for place in places]
    table["mcse_mean"] = np.concatenate(errors)
    variables = table.index.get_level_values("variable")
    for name, values in posterior.statistics.items():
        if name.startswith("accept"):
            made = values[~np.isnan(values)]
            moved = variables.isin(_MOVED_BY.get(name, posterior.draws))
            table[name] = np.where(moved, made.mean() if len(made) else np.nan, np.nan)
    return table.set_axis(pd.Index(labels, name="variable"))


def _end_to_end(values: Floats, members: int) -> Floats:
    """Each chain through all members, as normal scores within each: their posteriors differ."""
    if members == 1:
        return values
    by_member = values.reshape(members, -1, *values.shape[2:])
    scores = normal_scores(scipy.stats.rankdata(by_member, axis=1), by_member.shape[1])
    chains = scores.reshape(members, -1, *values.shape[1:]).swapaxes(0, 1)
    return chains.reshape(len(chains), -1, *values.shape[2:])


def _by_position(values: Floats) -> Floats:
    """Axes position, chain and draw."""
    return np.ascontiguousarray(np.moveaxis(values.reshape(*values.shape[:2], -1), -1, 0))
