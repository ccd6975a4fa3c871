"""What is still to come for each period: between its own reports and the trend before it."""

from typing import NamedTuple

import numpy as np

from bayes_rt.common.arrays import Floats

HISTORY = {1: 28, 7: 2}  # the periods on which a trend rests, by their days
_FASTEST = 2.0  # weekly growth that is carried on; an outbreak's first weeks show far more
_FEW = {1: 5.0, 7: 10.0}  # cases added to both sides of a ratio


class Pull(NamedTuple):
    """1 over the trend's squared relative error, and that error of a count that is all in."""

    precision: Floats | float
    noise: Floats | float


USUAL_PULL = Pull(10, 0.03)  # where there is no record to choose one by


def levels(reported: Floats, completeness: Floats, days: int, pull: Pull) -> Floats:
    """The expected count of each period. The last axis is the period, and the others broadcast.

    The first `HISTORY` periods are complete. NaN is a missing count, which the trend stands in for.
    """
    shape = np.broadcast_shapes(reported.shape, completeness.shape, (*np.shape(pull.noise), 1))
    level = np.broadcast_to(reported, shape).copy()
    final = level.copy()
    for period in range(HISTORY[days], shape[-1]):
        so_far, share = reported[..., period], completeness[..., period]
        trend = _next(final[..., period - HISTORY[days] : period], days)
        weight = np.where(np.isnan(trend), 0, pull.precision * (pull.noise + 1 / (trend + 0.5)))
        pulled = (so_far.clip(min=0) + weight * np.nan_to_num(trend)) / (share + weight + 1e-9)
        level[..., period] = np.where(np.isnan(so_far), trend, pulled)
        final[..., period] = np.where(np.isnan(so_far), trend, so_far + (1 - share) * pulled)
    return level


def _next(counts: Floats, days: int) -> Floats:
    """From the latest counts; NaN if too many of them are."""
    counts, few = counts.clip(min=0), _FEW[days]
    if days == 7:
        growth = np.nan_to_num((counts[..., 1] + few) / (counts[..., 0] + few), nan=1)
        return counts[..., 1] * np.sqrt(growth)
    # The day stands to the week before it as the same weekday did in earlier weeks.
    weeks = counts.reshape(*counts.shape[:-1], -1, 7)
    sums, firsts = weeks.sum(axis=-1), weeks[..., 1:, 0]
    known = ~np.isnan(firsts + sums[..., :-1])
    before = sums[..., :-1].sum(axis=-1, where=known) + 7 * few
    after = np.nansum(sums[..., 1:], axis=-1, where=known) + 7 * few
    ratio = (firsts.sum(axis=-1, where=known) + few) / before
    ratio = ratio * np.minimum(_FASTEST * before / after, 1) ** (4 / 7)
    last = weeks[..., -1, :]
    seen = (~np.isnan(last)).sum(axis=-1)
    return np.nansum(last, axis=-1) * 7 / np.where(seen, seen, np.nan) * np.minimum(ratio, 1)
