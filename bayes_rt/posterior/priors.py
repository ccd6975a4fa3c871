"""A fit's priors in numbers, and how far R depends on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.errors import InputError
from bayes_rt.models.latent import LatentInputs
from bayes_rt.posterior.record import Posterior
from bayes_rt.samplers.laws import Law

# pandas cuts a cell at 50 letters.
_MEANINGS = {
    "smoothing": "How steady R is: higher is smoother",
    "damping": "The share of R's slope that lasts",
    "turn_scale": "A period's factor on it: low lets R turn",
    "clustering": "True counts' variance over their mean",
    "counting": "Chance in which cases are found",
    "noise": "The variance of a report's log",
    "outlier_scale": "A report's own noise: high is a bad report",
    "earlier_scale": "A factor on the cases before the window",
    "coefficient": "Effect on ln R: of a step, or of one sd",
    "confounding": "A trend in R that mimics a covariate",
    "holiday_effect": "The log factor on a holiday's report",
    "share_drift": "The size of a week's step in a log share",
    "signal_noise": "The variance of a further report's log",
    "elasticity": "Reports rise as tests to this power",
    "deviation_smoothing": "How closely regions follow the shared trend",
}
_BY_PERIOD = ("turn_scale", "outlier_scale", "shared_turn_scale")
_POWERS = (0.8, 1.25)
_NOTABLE_SHIFT, _NOTABLE_STRETCH, _CONFLICT = 0.25, 0.15, 3.0
_LEAST_LEARNED = 0.1  # of a prior's variance: below it, the score is no longer normal


class _Element(NamedTuple):
    variable: str
    label: str
    law: Law
    draws: Floats


def priors_table(posterior: Posterior) -> pd.DataFrame:
    rows = {}
    for name, label, law, _ in _elements(posterior):
        ends = law.quantiles([0.5, 0.025, 0.975]) if law.is_proper else [np.nan] * 3
        meaning = _MEANINGS[name.removeprefix("shared_")] + " (pool)" * name.startswith("shared_")
        rows[label] = str(law), *ends, meaning
    if (
        isinstance(inputs := posterior.ensemble.middle, LatentInputs)
        and not posterior.settings.pool
    ):
        first = Law("LogNormal", (0.0, inputs.trend.first_sd))
        rows["R"] = str(first), *first.quantiles([0.5, 0.025, 0.975]), "R in the first period"
    columns = ["prior", "median", "lower", "upper", "meaning"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("variable")


def log_priors(posterior: Posterior) -> dict[str, Floats]:
    """By chain and draw, of each variable that is not one for each period."""
    found: dict[str, Floats] = {}
    for name, _, law, draws in _scalable(posterior):
        found[name] = found.get(name, 0) + law.log_density(draws)
    return found


def sensitivity(posterior: Posterior) -> pd.DataFrame:
    """By power-scaling, with the draws reweighted."""
    if posterior.settings.prior_only:
        raise InputError("These draws are the prior's. Fit the counts, to see how far it matters.")
    R, rows = posterior.pooled()["R"][:, posterior.ensemble.estimated], {}
    mean, sd = R.mean(axis=0), R.std(axis=0)
    squares = (R - mean) ** 2
    for _, label, law, draws in _scalable(posterior):
        weights = special.softmax(
            np.outer(np.subtract(_POWERS, 1), law.log_density(draws.ravel())), axis=1
        )
        shift = weights @ R - mean
        stretch = abs(np.sqrt(weights @ squares - shift**2) / sd - 1).mean(axis=1).max()
        conflict = _conflict(law, draws.ravel())
        verdict = "R hardly depends on it"
        if (abs(shift) / sd).max() > _NOTABLE_SHIFT or stretch > _NOTABLE_STRETCH:
            verdict = "R depends on it: say why you chose it"
        if abs(conflict) > _CONFLICT:
            verdict = (
                f"conflicts with the counts, which want it {'higher' if conflict > 0 else 'lower'}"
            )
        rows[label] = (
            str(law),
            abs(shift).max(),
            (abs(shift) / sd).max(),
            stretch,
            conflict,
            verdict,
        )
    columns = ["prior", "R_shift", "R_shift_sd", "width_change", "conflict", "verdict"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("variable")


def _conflict(law: Law, draws: Floats) -> float:
    """A standard normal score, for counts that come from the prior.

    On the scale where the prior is standard normal, the posterior's mean then varies by as much as
    its variance falls short of 1.
    """
    scores = special.ndtri(law.share_below(draws).clip(1e-15, 1 - 1e-15))
    learned = max(1 - scores.var(), _LEAST_LEARNED)
    return float(scores.mean() / np.sqrt(learned))


def _scalable(posterior: Posterior) -> Iterator[_Element]:
    for each in _elements(posterior):
        if each.variable not in _BY_PERIOD and each.law.is_proper and not each.law.is_fixed:
            yield each


def _elements(posterior: Posterior) -> Iterator[_Element]:
    inputs = posterior.ensemble.middle
    for name, laws in posterior.model.laws(inputs).items():
        if (draws := posterior.draws.get(name)) is None:
            continue
        if draws.ndim == 2 or name in _BY_PERIOD:
            yield _Element(name, name, laws[0], draws)
            continue
        places = pd.Index(inputs.coords[posterior.model.dims_of(name)[0]]).astype(str)
        for index, (place, law) in enumerate(zip(places, laws, strict=True)):
            yield _Element(name, f"{name}[{place}]", law, draws[..., index])
