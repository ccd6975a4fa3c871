"""Reports that are still coming in, each of which is compared with its share of the true count."""

from dataclasses import dataclass, replace

import numpy as np

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.flags import Flag, has
from bayes_rt.counts.mending import Mended
from bayes_rt.counts.periods import LEAST_USABLE, Periods


@dataclass(frozen=True, eq=False)
class Reported:
    """By period: the count to fit, the share of the whole in it, and the variance of its log."""

    count: Floats
    completeness: Floats
    variance: Floats


def with_unfinished(mended: Mended, periods: Periods) -> tuple[Mended, Reported]:
    """Give the unfinished periods their nowcast for a count, and their weight.

    They are not mended: the rules would take a low count for a late one, and keep only the high.
    """
    size, pending = len(periods.ends), periods.pending
    if pending is None:
        return mended, Reported(mended.count, np.ones(size), np.zeros(size))
    usable = has(pending.flags, Flag.INCOMPLETE) & (pending.completeness >= LEAST_USABLE)
    usable &= (pending.count >= 0) & (periods.covers == 1) & pending.whole
    reported = Reported(
        np.where(usable, pending.count, mended.count),
        np.where(usable, pending.completeness, 1.0),
        pending.variance,
    )
    return replace(
        mended,
        count=np.where(usable, pending.expected.clip(min=0), mended.count),
        weight=np.where(usable, periods.resolution, mended.weight),
        flags=np.where(usable, 0, mended.flags),
    ), reported
