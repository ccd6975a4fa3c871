"""How noisy each period's era is, beside the rest of a long series.

Over years, reporting gets better and worse. With one κ for them all, the noisy eras would set it,
and real waves in the clean ones would be put down to noise.
"""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats

_LONGEST_SINGLE_ERA_DAYS = 210
_ERA_DAYS = 147
_FEWEST_BENDS = 7
_LEAST_VARIANCE = 1e-3
# The median square of a second difference of independent normals, over their variance.
_MEDIAN_SQUARE = 6 * 0.455


def noise_factors(count: Floats, exposure: Floats, weight: Floats, days: int) -> Floats:
    """g, which multiplies κ: the local roughness of Z/Φ, scaled to a geometric mean of 1."""
    if len(count) * days <= _LONGEST_SINGLE_ERA_DAYS:
        return np.ones(len(count))
    # Shares of one report lie on a curve, and would pass for clean.
    ratio = pd.Series(np.log((count + 0.5) / (exposure + 0.5))).where(weight > 0.5)
    squares = ratio.diff().diff().shift(-1) ** 2
    era = {"window": _ERA_DAYS // days, "center": True, "min_periods": _FEWEST_BENDS}
    variance = squares.rolling(**era).median() / _MEDIAN_SQUARE
    if variance.isna().all():
        return np.ones(len(count))
    logs = np.log(variance + _LEAST_VARIANCE).interpolate(limit_direction="both")
    logs = logs.rolling(era["window"] // 3, center=True, min_periods=1).mean().to_numpy()
    return np.exp(logs - np.average(logs, weights=weight))
