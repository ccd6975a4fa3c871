"""R with its interval, on a scale that a few wild periods do not flatten."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from bayes_rt.common.levels import too_wide_to_tell
from bayes_rt.counts.flags import LEAST_COUNTED
from bayes_rt.plots import style

_HIGHEST_UNCHECKED = 5  # for an estimate that has no interval to vouch for it


def draw_R(
    axes: Axes, rows: pd.DataFrame, turn: int, label: str, band: str | None = None
) -> Line2D:
    """`turn` picks the colour and the dashes. `band` is the interval's label."""
    colour, dashes = style.look_of(turn)
    known = rows["median"].notna()
    alone = rows[known & ~known.shift(1, fill_value=False) & ~known.shift(-1, fill_value=False)]
    if "lower" in rows:
        style.band(axes, rows["end"], rows["lower"], rows["upper"], colour, band)
        axes.vlines(alone["end"], alone["lower"], alone["upper"], color=colour, alpha=0.4)
    (line,) = axes.plot(rows["end"], rows["median"], color=colour, linestyle=dashes)
    line.set_label(style.literal(label))
    axes.plot(alone["end"], alone["median"], ".", color=colour)
    if (
        "share_counted" in rows
        and (uncounted := (rows["share_counted"] < LEAST_COUNTED) & known).any()
    ):
        # The line that leads to a marked period is as unsure as the period.
        where = uncounted | uncounted.shift(-1, fill_value=False)
        look: dict[str, Any] = {"color": (style.GREY, 0.2), "lw": 0, "label": "mostly the prior"}
        axes.fill_between(rows["end"], 0, 1, where, transform=axes.get_xaxis_transform(), **look)
    return line


def show_all_of(
    axes: Axes, tables: Sequence[pd.DataFrame], scale: Sequence[pd.DataFrame] = ()
) -> None:
    """Set the limits for these curves, or for those of `scale`. A median beyond gets an arrow."""
    bottoms, tops = zip(*map(_limits, scale or tables), strict=True)
    top = max(tops) if not scale else float(np.quantile(tops, 0.9))
    axes.set_ylim(min(bottoms), top)
    axes.axhline(1, color="black", linewidth=0.8, linestyle="--")
    for turn, rows in enumerate(tables):
        if len(beyond := rows["end"][rows["median"] > top]):
            mark: dict[str, Any] = {
                "color": style.look_of(turn)[0],
                "markersize": 4,
                "clip_on": False,
            }
            axes.plot(beyond, [top] * len(beyond), "^", label="off the scale", **mark)
    style.tidy(axes, "R")


def _limits(rows: pd.DataFrame) -> tuple[float, float]:
    rows = rows.dropna(subset="median")
    if "lower" not in rows:
        lowest, top = rows["median"].min(), min(rows["median"].max(), _HIGHEST_UNCHECKED)
    else:
        vague = too_wide_to_tell(rows["lower"], rows["upper"])
        lowest, rows = rows["lower"].min(), rows if vague.all() else rows[~vague]
        top = min(rows["upper"].max(), max(3 * rows["upper"].median(), 1.2 * rows["median"].max()))
    return max(np.fmin(lowest, 1) - 0.1, 0), np.fmax(top, 1) + 0.15
