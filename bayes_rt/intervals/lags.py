"""What serial intervals and delays share: daily weights, their uncertainty, and their wording."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.limits import LONGEST_LAG
from bayes_rt.errors import InputError
from bayes_rt.writing.markup import as_html

INTERVAL_DRAWS = 20
TAIL_CUT = 0.9995

Moments = tuple[tuple[float, float], ...]  # draws of a mean and an sd


@dataclass(frozen=True)
class Provenance:
    """What a fit to pairs rested on. `as_of` is the day at which they were truncated, if any."""

    file: str | None
    pairs: int
    family: str
    as_of: str | None
    growth_rate: float

    def __str__(self) -> str:
        file = f" in {self.file}" if self.file not in (None, "-") else ""
        cut = f", as of {self.as_of}" if self.as_of else ""
        growth = f", growing {self.growth_rate:g} a day" if self.growth_rate else ""
        return f"{self.family} fit to {self.pairs:,} pairs{file}{cut}{growth}"


def normal_scores() -> Floats:
    """Rising draws of a standard normal, one from each stratum, stretched to a variance of 1."""
    scores = special.ndtri((np.arange(INTERVAL_DRAWS) + 0.5) / INTERVAL_DRAWS)
    return scores / scores.std()


def stratified(centre: float, error: float) -> Floats:
    """Rising log-normal draws, one from each stratum, of this mean and standard deviation."""
    ratios = np.exp(normal_scores() * math.sqrt(math.log1p((error / centre) ** 2)))
    return centre * ratios / ratios.mean()


def moments(weights: Floats, first_lag: int) -> tuple[float, float]:
    """The mean and sd of daily weights."""
    lags = first_lag + np.arange(len(weights))
    mean = float(lags @ weights)
    return mean, math.sqrt((lags - mean) ** 2 @ weights)


def in_words(mean: float, sd: float, mean_se: float, sd_se: float, name: str) -> str:
    mean_error = f" ± {mean_se:.3g}" if mean_se else ""
    sd_error = f" ± {sd_se:.3g}" if sd_se else ""
    figures = f"mean {mean:.3g}{mean_error} days, sd {sd:.3g}{sd_error}"
    return f"{figures} ({name})" if name else figures


def checked_weights(weights: ArrayLike, subject: str, first_lag: int) -> Floats:
    """A user's daily weights, scaled to sum to 1, without the zeros at their end."""
    try:
        given = np.asarray(weights, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{subject} weights must be numbers.") from error
    if given.ndim != 1 or not (np.isfinite(given).all() and (given >= 0).all() and given.any()):
        raise InputError(
            f"{subject} weights must be one number for each day from lag {first_lag}, "
            "none negative or missing, and not all 0."
        )
    return np.trim_zeros(given / given.sum(), "b")


def check_reach(days: float, subject: str = "serial interval") -> None:
    if not days <= LONGEST_LAG:
        raise InputError(
            f"This {subject} reaches beyond {LONGEST_LAG} days, the most that is supported. "
            "Give it in days, and check its standard deviation."
        )


def restored(plain: dict[str, Any]) -> dict[str, Any]:
    """Undo JSON's turning of tuples into lists, and of a provenance into a dictionary."""

    def frozen(value: Any) -> Any:
        return tuple(map(frozen, value)) if isinstance(value, list) else value

    fields = {name: frozen(value) for name, value in plain.items()}
    if fields.get("provenance"):
        fields["provenance"] = Provenance(**fields["provenance"])
    return fields


def lags_as_html(title: str, weights: Floats, first_lag: int) -> str:
    """The share of each lag, as far as the last that has 1%."""
    shown = weights[: np.flatnonzero(weights >= min(0.01, weights.max()))[-1] + 1]
    shares = {str(lag): [f"{share:.0%}"] for lag, share in enumerate(shown, first_lag)}
    return as_html([title], pd.DataFrame({"day": ["share"], **shares}))
