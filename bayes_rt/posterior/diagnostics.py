"""Whether the chains have converged, by ArviZ's diagnostics."""

import warnings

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
_VALUES_AT_ONCE = 100_000  # so many stay in the processor's cache
_MOVED_BY = {
    "accept_pgdual": ("R",),
    "accept_hamiltonian": ("R", "true_count", "earlier_scale"),
    "accept_window": ("R", "true_count", "earlier_scale"),
    "accept_jump": ("R", "true_count", "outlier_scale"),
    "accept_outlier": ("outlier_scale",),
    "accept_carry": (
        *("smoothing", "noise", "damping", "clustering", "counting"),
        *("coefficient", "confounding", "holiday_effect"),
    ),
    "accept_shift": ("R", "true_count", "shared_R", "shock"),
    "accept_walk": ("smoothing", "noise", "damping"),
}


def measure_mixing(draws: Draws, members: int = 1, give_up_early: bool = False) -> pd.DataFrame:
    """R-hat and ESS by variable and position; `give_up_early` stops at a variable that fails."""
    tables = {}
    for name in sorted(draws, key=lambda name: draws[name].ndim):
        chains = _by_position(_end_to_end(draws[name], members))
        batches = np.array_split(chains, min(chains.size // _VALUES_AT_ONCE + 1, len(chains)))
        with np.errstate(invalid="ignore", divide="ignore"):
            measures = np.concatenate([mixing_of(batch) for batch in batches])
        tables[name] = pd.DataFrame(measures, columns=_MEASURES)
        if give_up_early and not has_converged(tables[name]):
            break
    ordered = {name: tables[name] for name in draws if name in tables}
    return pd.concat(ordered, names=["variable", "position"])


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
        places = pd.Index(coords[posterior.model.dim_of(name)]).astype(str)
        labels += [f"{name}[{place}]" for place in places] if values.ndim == 3 else [name]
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
    return np.ascontiguousarray(np.moveaxis(np.atleast_3d(values), -1, 0))
