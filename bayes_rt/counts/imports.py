"""Where imported cases, and not R, decide how fast the counts fall."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Bools
from bayes_rt.counts.reports import Counts

_RECENT = pd.Timedelta(days=28)
_MATTERS = 0.25  # of the fall that R implies


def held_up_by_imports(counts: Counts, ends: ArrayLike, R: ArrayLike) -> Bools:
    """For one region's periods. Counts are steady when a share 1 − R of the cases is imported."""
    reports, fall = counts.reports, 1 - np.asarray(R, float)
    if "imported" not in reports:
        return np.zeros(fall.shape, dtype=bool)
    totals = np.pad(
        reports[["count", "imported"]].clip(lower=0).fillna(0).cumsum(), [(1, 0), (0, 0)]
    )
    last = pd.DatetimeIndex(ends)
    first, stop = (reports["end"].searchsorted(day, "right") for day in (last - _RECENT, last))
    local, imported = (totals[stop] - totals[first]).T
    return (fall > 0) & (imported > _MATTERS * fall * (local + imported))
