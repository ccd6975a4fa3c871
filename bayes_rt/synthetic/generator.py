"""The generator of Du, Pascal and Abry: daily counts from a true R and true reporting errors."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats, Seed
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.errors import InputError
from bayes_rt.intervals import COVID_19, SerialInterval
from bayes_rt.synthetic.epidemic import FIRST_DAY, MOST_CASES, draw_cases


@dataclass(frozen=True, eq=False)
class Truth:
    """What a simulation takes as true. `simulate` draws counts from it.

    Attributes
    ----------
    R : array
        One value a day.
    outliers : array or float
        O, the cases that reporting adds to each day or takes from it.
    first_count : float
        Z₀, the count of the day before `start`.
    start : date
        The day of the first R.
    serial_interval : SerialInterval
        COVID-19's by default.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> truth = rt.synthetic.Truth(R=[1.2] * 30, first_count=100)
    >>> truth.serial_interval.mean
    6.6
    """

    R: ArrayLike
    outliers: ArrayLike = 0.0
    first_count: float = 2000
    start: Day = FIRST_DAY
    serial_interval: SerialInterval = COVID_19


def simulate(truth: Truth, seed: Seed = None) -> pd.DataFrame:
    """Draw Z_t ~ Poisson(max(R_t Φ_t + O_t, 0)), day after day.

    Parameters
    ----------
    truth : Truth
    seed : int or numpy.random.Generator, optional

    Returns
    -------
    pandas.DataFrame
        `count`, `true_R` and `true_outlier`, indexed by day. Z₀ is not among the rows.

    References
    ----------
    Algorithm 1 of Du, Pascal and Abry, "Performances comparées d'estimateurs du coefficient de
    reproduction de la Covid19 à l'aide de données synthétiques réalistes".

    Examples
    --------
    >>> import bayes_rt as rt
    >>> truth = rt.synthetic.Truth(R=[1.2] * 30, first_count=100)
    >>> rt.synthetic.simulate(truth, seed=1).shape
    (30, 3)
    """
    reproduction, outliers = _checked_arrays(truth)
    counts, _ = draw_cases(
        reproduction,
        truth.serial_interval.daily,
        np.array([truth.first_count], dtype=float),
        np.random.default_rng(seed),
        outliers,
    )
    return pd.DataFrame(
        {"count": counts, "true_R": reproduction, "true_outlier": outliers},
        index=pd.date_range(as_day(truth.start, "start"), periods=len(counts), name="date"),
    )


def _checked_arrays(truth: Truth) -> tuple[Floats, Floats]:
    try:
        reproduction = np.asarray(truth.R, dtype=float)
        outliers = np.broadcast_to(np.asarray(truth.outliers, dtype=float), reproduction.shape)
    except (TypeError, ValueError) as error:
        raise InputError("The true R and outliers must be numbers, one of each a day.") from error
    if reproduction.ndim != 1 or not reproduction.size:
        raise InputError("The true R must be a list with one number for each day.")
    if (bad := ~(np.isfinite(reproduction) & np.isfinite(outliers) & (reproduction >= 0))).any():
        day = bad.argmax()
        raise InputError(
            f"Day {day + 1} has R = {reproduction[day]:g} and an outlier of {outliers[day]:g}. "
            "Both must be numbers, and R must be 0 or more."
        )
    if not 0 <= truth.first_count <= MOST_CASES:
        raise InputError(
            f"The first count must be from 0 to {MOST_CASES:.0e}; got {truth.first_count:g}."
        )
    return reproduction, outliers
