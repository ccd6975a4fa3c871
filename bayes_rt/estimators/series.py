"""One region's daily counts, made ready for the penalised estimators. Arrays only."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.mending import interpolate
from bayes_rt.estimators.solvers import Problem
from bayes_rt.renewal import renormalised_infectiousness

_SCALE_DAYS = 91
_MEDIAN_DAYS = 15
_LEAST_INFECTIOUSNESS = 1 / 7
# A share of 1/7 alone leaves R chasing the noise of weekly totals. With this power they are fitted
# about as `penalized` would by default, and only a gross one is an outlier.
_SHARE_POWER = 1.5


@dataclass(frozen=True, eq=False)
class DailySeries:
    """Z, Φ and the weight of each day of the window: 1/scale, or 0 if Z is missing.

    `share` is as in `Problem`, and `estimable` tells the days whose R means anything.
    """

    count: Floats
    infectiousness: Floats
    weight: Floats
    estimable: Bools
    share: Floats

    def problem(self, lambda_time: float, lambda_outlier: float | None = None) -> Problem:
        data = self.count, self.infectiousness, self.weight
        return Problem(*data, lambda_time, lambda_outlier, share=self.share)

    def ratio(self) -> Floats:
        """Z/Φ, the maximum-likelihood estimate; NaN where there is none."""
        known = self.estimable & (self.weight > 0)
        return self.count / np.where(known, self.infectiousness, np.nan)


def globally_scaled(
    count: Floats, weights: Floats, history: int = 0, imported: Floats | float = 0.0
) -> DailySeries:
    """The papers' data: one scale, the window's standard deviation. NaN is a missing count.

    The first `history` days come before the window, and only add to Φ.
    """
    count = np.maximum(count, 0)
    infectiousness = renormalised_infectiousness(interpolate(count) + imported, weights)[history:]
    count = count[history:]
    known = count[~np.isnan(count)]
    spread = known.std(ddof=1) if len(known) > 1 else 0.0
    level = known.max(initial=0)
    # Constant counts have no spread but what rounding leaves.
    scale = spread if spread > 1e-9 * level else level or 1.0
    return DailySeries(
        count, infectiousness, ~np.isnan(count) / scale, infectiousness > 0, np.ones(len(count))
    )


def locally_scaled(
    count: Floats, share: Floats, weights: Floats, history: int = 0, imported: Floats | float = 0.0
) -> DailySeries:
    """Each day on the scale of its own 91 days, so that small waves count as much as large ones.

    `share` is how much of one report's information each count holds; at 0, it serves for Φ alone.
    """
    infectiousness = renormalised_infectiousness(count + imported, weights)
    spread = pd.Series(count).rolling(_SCALE_DAYS, center=True, min_periods=1).std().to_numpy()
    estimable = infectiousness >= _LEAST_INFECTIOUSNESS
    share = share**_SHARE_POWER
    weight = ((share > 0) & estimable) / np.fmax(spread, 1)
    days = slice(history, None)
    return DailySeries(
        count[days], infectiousness[days], weight[days], estimable[days], share[days]
    )


def median_filtered(count: Floats, alpha: float) -> Floats:
    """Replace a count by the median of its 15 days if it lies `alpha` median deviations from it."""
    known = ~np.isnan(count)
    padded = np.pad(count, _MEDIAN_DAYS // 2, constant_values=np.nan)
    windows = sliding_window_view(padded, _MEDIAN_DAYS)[known]
    median = np.nanmedian(windows, axis=1)
    deviation = np.nanmedian(np.abs(windows - median[:, None]), axis=1)
    filtered = count.copy()
    outlying = np.abs(count[known] - median) >= alpha * deviation
    filtered[known] = np.where(outlying, median, count[known])
    return filtered
