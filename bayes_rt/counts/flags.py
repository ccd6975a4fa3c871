"""What was odd about a period, as flags; and the one place that words them.

Code reads the flags. The notes are for people, and their wording may change.
"""

from enum import IntFlag

import numpy as np

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts.names import counted


class Flag(IntFlag):
    """Saved fits hold these numbers: never change one, and add new ones last."""

    SPLIT = 1 << 0
    DAYS_FILLED = 1 << 1
    DAYS_MISSING = 1 << 2
    NEGATIVE = 1 << 3
    MISSING = 1 << 4
    SKIPPED = 1 << 5
    CATCH_UP = 1 << 6
    SILENCE = 1 << 7
    BACKLOG = 1 << 8
    STOPPED = 1 << 9
    LATE = 1 << 10
    SHARED = 1 << 11
    NEGATIVE_AS_ZERO = 1 << 12
    DAYS_MISSING_NO_TERM = 1 << 13
    MISSING_NO_TERM = 1 << 14
    IMPORTS_FILLED = 1 << 15
    NO_INFECTIOUSNESS = 1 << 16
    INTRODUCTIONS = 1 << 17
    NO_CASES = 1 << 18
    HISTORY = 1 << 19
    WEEKDAY = 1 << 20
    OUTLIER = 1 << 21
    DOUBTFUL = 1 << 22
    INCOMPLETE = 1 << 23
    PROVISIONAL = 1 << 24
    CUT_SHORT = 1 << 25
    UNCOUNTED = 1 << 26
    HOLIDAY = 1 << 27
    SUPPRESSED = 1 << 28
    SPREAD = 1 << 29
    DISAGREES = 1 << 30


# `days` and `periods` count a period's figure, and `factor` is the figure itself.
_WORDING = {
    Flag.SPLIT: "part of a report was split with a neighbouring week",
    Flag.DAYS_FILLED: "{days} missing; filled in",
    Flag.DAYS_MISSING: "{days} missing; the week is treated as missing",
    Flag.NEGATIVE: "negative count (a correction); treated as missing",
    Flag.MISSING: "missing",
    Flag.SKIPPED: "skipped report; shares a catch-up over {periods}",
    Flag.CATCH_UP: "catch-up report; shared over {periods}",
    Flag.SILENCE: "zero after a busy period; treated as missing",
    Flag.BACKLOG: "backlog after a silence; treated as missing",
    Flag.STOPPED: "reporting seems to have stopped",
    Flag.LATE: "perhaps not reported yet",
    Flag.SHARED: "shares a report with another week",
    Flag.NEGATIVE_AS_ZERO: "negative count; set to 0",
    Flag.DAYS_MISSING_NO_TERM: "days missing, so no likelihood term",
    Flag.MISSING_NO_TERM: "missing, so no likelihood term",
    Flag.IMPORTS_FILLED: "imported cases missing; filled in",
    Flag.NO_INFECTIOUSNESS: "no earlier cases, so no likelihood term",
    Flag.INTRODUCTIONS: "too few earlier cases: introductions",
    Flag.NO_CASES: "no cases, and too few earlier ones",
    Flag.HISTORY: "history only: too few earlier counts",
    Flag.WEEKDAY: "weekday effect ×{factor:.2f}",
    Flag.OUTLIER: "outlier: given less weight",
    Flag.DOUBTFUL: "a sharp change, which may be a bad report",
    Flag.INCOMPLETE: "about {factor:.0%} reported so far",
    Flag.PROVISIONAL: "not yet complete; left out",
    Flag.CUT_SHORT: "looks cut short: reports may still be to come",
    Flag.UNCOUNTED: "mostly the prior: under half counted yet",
    Flag.HOLIDAY: "holiday: reporting may differ",
    Flag.SUPPRESSED: "suppressed: at most {factor:.0f}",
    Flag.SPREAD: "a week's report, spread over its days",
    Flag.DISAGREES: "disagrees with the other signals",
}
LEAST_COUNTED = 0.5  # of a period's infections, under which its R rests mostly on the prior
SUSPECT = Flag.OUTLIER | Flag.DOUBTFUL
UNFINISHED = Flag.LATE | Flag.STOPPED | Flag.INCOMPLETE | Flag.PROVISIONAL | Flag.CUT_SHORT


def has(flags: Ints, wanted: Flag) -> Bools:
    """Which periods have any of the wanted flags."""
    return np.asarray(flags) & int(wanted) != 0


def notes_of(flags: Ints, figures: Floats, days: int) -> list[str]:
    """Each period's flags in words. `figures` has the number that a period's note quotes."""
    unit = "week" if days == 7 else "day"

    def note(own: Flag, figure: float) -> str:
        quoted = {"days": counted(figure, "day"), "periods": counted(figure, unit)}
        return "; ".join(_WORDING[flag].format(factor=figure, **quoted) for flag in own)

    pairs = zip(np.asarray(flags).tolist(), figures, strict=True)
    return [note(Flag(own), figure) if own else "" for own, figure in pairs]
