"""Format 1's groups, as format 2's. Its names and wording are frozen: change nothing here."""

import re
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.counts.flags import Flag

_SHARED = ("count", "weekday_factor", "noise_factor", "weight", "restarts")
_BY_INTERVAL = ("infectiousness", "anchors", "infectors", "lags")
# It kept notes in place of flags. Where one wording begins another, the longer is first.
_NOTES = {
    r"part of a report was split with a neighbouring week": Flag.SPLIT,
    r"(\d+) days? missing; filled in": Flag.DAYS_FILLED,
    r"(\d+) days? missing; the week is treated as missing": Flag.DAYS_MISSING,
    r"negative count \(a correction\); treated as missing": Flag.NEGATIVE,
    r"missing, so no likelihood term": Flag.MISSING_NO_TERM,
    r"missing": Flag.MISSING,
    r"skipped report; shares a catch-up over (\d+) \w+": Flag.SKIPPED,
    r"catch-up report; shared over (\d+) \w+": Flag.CATCH_UP,
    r"zero after a busy period; treated as missing": Flag.SILENCE,
    r"backlog after a silence; treated as missing": Flag.BACKLOG,
    r"reporting seems to have stopped": Flag.STOPPED,
    r"perhaps not reported yet": Flag.LATE,
    r"shares a report with another week": Flag.SHARED,
    r"negative count; set to 0": Flag.NEGATIVE_AS_ZERO,
    r"days missing, so no likelihood term": Flag.DAYS_MISSING_NO_TERM,
    r"imported cases missing; filled in": Flag.IMPORTS_FILLED,
    r"no earlier cases, so no likelihood term": Flag.NO_INFECTIOUSNESS,
    r"too few earlier cases: introductions": Flag.INTRODUCTIONS,
    r"no cases, and too few earlier ones": Flag.NO_CASES,
    r"history only: too few earlier counts": Flag.HISTORY,
    r"weekday effect ×([\d.]+)": Flag.WEEKDAY,
}


def members_of(
    rows: pd.DataFrame, saved: dict[str, np.ndarray], details: dict[str, Any]
) -> list[dict[str, Any]]:
    shared = {
        "days": (rows["end"].iloc[0] - rows["start"].iloc[0]).days + 1,
        "ends": rows["end"].to_numpy()[saved["modelled"]],
        **{name: details[name] for name in ("scale", "smoothing_prior")},
        **{name: saved[name] for name in _SHARED},
    }
    return [
        shared | {name: _unpadded(saved[name][index]) for name in _BY_INTERVAL}
        for index in range(len(saved[_BY_INTERVAL[0]]))
    ]


def with_flags(rows: pd.DataFrame) -> pd.DataFrame:
    flags, figures = zip(*map(flags_of, rows["note"]), strict=True)
    return rows.assign(flags=np.array(flags, np.int64), figure=figures)


def _unpadded(values: np.ndarray) -> np.ndarray:
    return values[~np.isnan(values)]


def flags_of(note: str) -> tuple[int, float]:
    """A note's flags, and the figure that it quotes."""
    flags, figure = 0, 0.0
    for wording, flag in _NOTES.items():
        if found := re.match(f"{wording}(?:; |$)", note):
            flags, note = flags | flag, note[found.end() :]
            figure = float(found[1]) if found.lastindex else figure
    if note:
        raise ValueError(f"it has an unknown note, {note!r}")
    return flags, figure
