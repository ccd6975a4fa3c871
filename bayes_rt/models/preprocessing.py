"""Mended counts, their infectiousness, and which periods say anything of R."""

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.flags import Flag, notes_of
from bayes_rt.counts.mending import LIMITS, Mended, runs
from bayes_rt.errors import InputError
from bayes_rt.renewal import daily_curve, infectiousness
from bayes_rt.renewal.weekdays import weekday_factors, without_weekday_effect

_LEAST_DAILY_INFECTIOUSNESS = 1 / 7
_LONGEST_TIE = {1: 28, 7: 8}  # periods without information across which R's prior still reaches
_NOTED_WEEKDAY_EFFECT = 0.1


def daily_infectors(mended: Mended, imported: Floats, days: int) -> tuple[Floats, Floats]:
    """Each period's weekday factor, and each day's cases, local and imported, without it."""
    known = np.flatnonzero(mended.weight > 0)
    # What is made up beyond the known counts must not bend the curve at their ends.
    span = slice(known[0], known[-1] + 1)
    count, factor = mended.count[span], np.ones(len(imported))
    infectors = np.zeros((len(imported), days))
    if days == 7:
        infectors[span] = daily_curve(count + imported[span]).reshape(-1, 7)
    else:
        reported = mended.weight[span] > 0
        factor[span] = np.where(reported, weekday_factors(count, reported, mended.shared[span]), 1)
        infectors[span, 0] = without_weekday_effect(count, factor[span]) + imported[span]
    return factor, infectors.ravel()


def period_infectiousness(
    infectors: Floats, first_day: int, lags: Floats, days: int
) -> tuple[Floats, Floats]:
    """Each period's Φ, and the part of it that earlier periods' cases give."""
    counted = infectors[first_day:]
    earlier = extended_backwards(counted, len(lags))
    daily = infectiousness(np.r_[earlier, counted], lags)[len(earlier) :]
    total = np.r_[np.zeros(first_day), daily].reshape(-1, days).sum(axis=1)
    spent_within = np.r_[0, np.cumsum(np.r_[lags, np.zeros(days)])][days - 1 :: -1]
    return total, total - infectors.reshape(-1, days) @ spent_within


def extended_backwards(counts: Floats, days: int) -> Floats:
    """The days before the first, along the first two weeks' trend, held within ×2 a week."""
    first = counts[:7].mean()
    second = counts[7:14].mean() if len(counts) >= 14 else first
    weekly_growth = np.clip((second + 0.5) / (first + 0.5), 0.5, 2)
    return first * weekly_growth ** ((np.arange(-days, 0) - 3) / 7)


def without_history(known: Bools, history: int, days: int) -> tuple[Bools, Bools]:
    """Long gaps in the reports, and the periods too soon after one, or after the first report."""
    unseen, too_early = np.zeros((2, len(known)), dtype=bool)
    too_early[: np.argmax(known) + history] = True
    for gap in runs(~known):
        if gap.stop - gap.start > LIMITS[days].longest_skip:
            unseen[gap] = too_early[gap.stop : gap.stop + history] = True
    return unseen, too_early


def stretches(informative: Bools, days: int) -> tuple[Bools, Bools]:
    """The periods to model, and where R starts afresh after a long time without information."""
    modelled, restarts = np.ones(len(informative), dtype=bool), np.zeros(len(informative) + 1, bool)
    for gap in runs(~informative):
        at_an_end = gap.start == 0 or gap.stop == len(informative)
        if at_an_end or gap.stop - gap.start > _LONGEST_TIE[days]:
            modelled[gap], restarts[gap.stop] = False, True
    return modelled, restarts[:-1]


def quiet_periods(from_earlier: Floats, imported: Floats, days: int) -> Bools:
    """Where earlier cases are too few to have caused any, so that cases are introductions."""
    return from_earlier + imported * (days > 1) < _LEAST_DAILY_INFECTIOUSNESS * days


def flag_quiet(flags: Ints, quiet: Bools, mended: Mended) -> None:
    seen = quiet & (mended.weight > 0)
    flags[seen] |= np.where(mended.count > 0, Flag.INTRODUCTIONS, Flag.NO_CASES)[seen]


def flag_weekdays(flags: Ints, figures: Floats, factor: Floats) -> None:
    noted = (abs(factor - 1) >= _NOTED_WEEKDAY_EFFECT) & (flags == 0)
    flags[noted], figures[noted] = Flag.WEEKDAY, factor[noted]


def nothing_to_learn(flags: Ints, figures: Floats, days: int) -> InputError:
    notes = dict.fromkeys(notes_of(flags, figures, days))
    reasons = "; ".join(f'"{note}"' for note in notes if note)
    return InputError(f"No period of the window can give an R. Their notes read {reasons}.")
