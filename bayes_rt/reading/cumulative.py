"""Telling running totals from new counts."""

from dataclasses import dataclass

import numpy as np

from bayes_rt.arrays import Bools, Floats
from bayes_rt.counts.names import quoted
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.entries import WHOLE_TABLE, Entries
from bayes_rt.reading.places import has_provinces

# New counts can rise this many times in a row by chance; in a weekly file, for a whole season.
_EASILY = 10
_HARDLY = {"day": 20, "week": 26}


@dataclass(frozen=True)
class _Moves:
    """How a file's series change from each date to the next."""

    changes: Floats
    weekly: bool
    falls_when_high: bool

    @classmethod
    def of(cls, entries: Entries) -> "_Moves":
        known = entries.take(~np.isnan(entries.values[:, 0]) & _in_single_series(entries))
        count, gaps = known.values[:, 0], np.diff(known.day)
        follows = (np.diff(known.parts()) == 0) & (gaps > 0) & (count[1:] + count[:-1] != 0)
        changes, level = np.diff(count)[follows], count[:-1][follows]
        high = level > 0.3 * level.max(initial=0)
        return cls(changes, bool(np.all(gaps[follows] > 4)), bool(np.any(changes[high] < 0)))

    @property
    def rises(self) -> int:
        return int(np.sum(self.changes > 0))

    @property
    def share_falling(self) -> float:
        return float(np.sum(self.changes < 0) / max(int(np.count_nonzero(self.changes)), 1))

    @property
    def share_lost(self) -> float:
        """The falls' size beside the rises'."""
        return float(-self.changes.clip(max=0).sum() / max(self.changes.clip(min=0).sum(), 1))

    @property
    def often_falls(self) -> bool:
        return self.share_falling > 0.3 and np.sum(self.changes < 0).item() > 2

    @property
    def hardly_falls(self) -> bool:
        """Corrections to a total are few and small. Growing counts fall only while they are low."""
        corrected = self.share_falling <= 0.13 and self.share_lost <= 0.05 and self.falls_when_high
        return self.rises >= 3 and (self.share_falling <= 0.05 or corrected)


def is_cumulative(entries: Entries, given: bool | None, notes: list[str]) -> bool:
    """Decide from the column's name and from all the series in it, which are in order."""
    if entries.line_list or given is False:
        return False
    name, moves = entries.measure, _Moves.of(entries)
    subject = "The table" if name == WHOLE_TABLE else quoted(name)
    if given:
        if moves.often_falls:
            notes.append(f"Warning: {subject} often falls, unlike a running total.")
        return True

    named_new = words.NEW(name) or _written_here(entries)
    if words.CUMULATIVE(name):
        cumulative = None if moves.often_falls else True
    elif named_new:
        cumulative = False
    elif words.TOTAL(name) or (not entries.date_name and has_provinces(entries.table)):
        cumulative = moves.share_falling <= 0.15 and moves.rises > 0
    else:
        cumulative = _by_content(moves, by_date=not entries.date_name)

    if cumulative is None:
        raise InputError(
            f"{subject} {'often' if moves.often_falls else 'hardly ever'} falls, and could hold "
            "running totals or new counts. Say which, with --cumulative or --new."
        )
    if cumulative:
        notes.append(f"{subject} holds running totals: took their differences (--new).")
    elif moves.share_falling < 0.2 and moves.rises >= 3 and not _written_here(entries):
        notes.append(f"{subject} seldom falls, but was read as new counts (--cumulative).")
    elif not named_new and len(entries.table.names) > 2:
        notes.append(f"{subject} holds new counts (--cumulative).")
    return cumulative


def _by_content(moves: _Moves, by_date: bool) -> bool | None:
    """None if the numbers cannot tell. A column for each date mostly holds running totals."""
    steps = len(moves.changes)
    if not moves.hardly_falls or steps < _EASILY or not np.ptp(moves.changes):
        return False
    long_enough = by_date or steps >= _HARDLY["week" if moves.weekly else "day"]
    return True if long_enough and moves.share_lost <= 0.5 else None


def _in_single_series(entries: Entries) -> Bools:
    """Where several rows share their dates, series are interleaved and tell nothing."""
    parts = entries.parts()
    again = np.diff(entries.dated(parts), prepend=-1) == 0
    single = (np.bincount(parts, again) < 0.3 * np.bincount(parts))[parts]
    return single if single.any() else ~single


def _written_here(entries: Entries) -> bool:
    """`bayes-rt read` and `bayes-rt simulate` write new counts, however steadily they grow."""
    names = set(entries.table.names)
    return entries.measure == "count" and (
        {"start", "end"} <= names or bool({"R", "true_R"} & names)
    )
