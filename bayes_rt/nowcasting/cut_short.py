"""Whether the last counts look as they would if reports were still to come."""

import numpy as np

from bayes_rt.common.arrays import Floats

CUT_SHORT = (
    "The last counts look cut short, which reads as a false decline. If reports come late, give "
    "--report-column, --reporting-delay or --incomplete N; if they are complete, --incomplete 0."
)
_SPANS = {1: (2, 4, 7), 7: (1,)}  # in periods, by their days
_MOST_LEFT, _SURPRISE = 0.7, 3.0
_WEEKS_COMPARED = 10


def periods_cut_short(count: Floats, days: int) -> int:
    """How many of the last periods fall far below the week before and its trend; 0 if none do.

    Far is measured by chance, and by how the same comparison has strayed in recent weeks.
    """
    week = 7 // days
    count = np.where(count >= 0, count, np.nan)[-(_WEEKS_COMPARED + 4) * week :]
    count = np.r_[np.full(3 * week, np.nan), count]

    def sums(span: int, back: int) -> Floats:
        return np.roll(np.convolve(count, np.ones(span))[: len(count)], back)[3 * week :] + 0.5

    growth = np.nan_to_num(np.log(sums(week, week) / sums(week, 2 * week)))
    # Growth often ends of itself, so only half of it is expected to go on.
    trend = np.minimum(growth, growth / 2)
    for span in _SPANS[days][::-1]:
        due = sums(span, week) * np.exp(trend)
        miss = np.log(sums(span, 0) / due)
        earlier = miss[:-week][~np.isnan(miss[:-week])]
        usual = _robust_sd(earlier) if len(earlier) > 2 else 0.0
        if miss[-1] < min(np.log(_MOST_LEFT), -_SURPRISE * max(usual, np.sqrt(2 / due[-1]))):
            return span
    return 0


def _robust_sd(values: Floats) -> float:
    return 1.4826 * float(np.median(abs(values - np.median(values))))
