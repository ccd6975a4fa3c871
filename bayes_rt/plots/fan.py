"""Fan charts of forecast counts, on a scale that keeps the reports readable."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayes_rt.plots import style

_ROOM = 2.5  # a forecast may stretch the scale to so many times the reports' height
_PERIODS_A_FORECAST, _FEWEST_DAYS = 6, 112  # of reports shown in a small panel


def draw_fan(axes: Axes, fan: pd.DataFrame, level: float, colour: str, top: float) -> float:
    """`top` is the height that the reports need. Return that which the fan needs beside them."""
    bands = {level: ("count_lower", "count_upper"), 0.5: ("inner_lower", "inner_upper")}
    for turn, (share, ends) in enumerate(sorted(bands.items(), reverse=True)):
        look: dict[str, Any] = {
            "color": (colour, 0.2 + 0.2 * turn),
            "label": f"projection, {share * 100:g}%",
        }
        if len(fan) > 1:
            axes.fill_between(fan["end"], fan[ends[0]], fan[ends[1]], linewidth=0, **look)
        else:
            axes.vlines(fan["end"], fan[ends[0]], fan[ends[1]], linewidth=7, **look)
    axes.plot(fan["end"], fan["count_median"], ".-", color=colour, markersize=4, label="projection")
    highest = fan.loc[fan["count_upper"].idxmax()]
    if highest["count_upper"] > _ROOM * top:
        axes.annotate(
            f"up to {highest['count_upper']:,.0f} ↑",
            (highest["end"], 1),
            xycoords=axes.get_xaxis_transform(),
            horizontalalignment="right",
            verticalalignment="top",
            fontsize=8,
        )
    return float(np.clip(1.05 * highest["count_upper"], top, _ROOM * top))


def plot_fans(
    reported: pd.DataFrame, fans: Mapping[str, pd.DataFrame], level: float, title: str, days: int
) -> list[Axes]:
    """A panel for each region. `reported` has a column for those whose counts are known."""
    panels, early = style.grid(len(fans), title, height=1.8), style.to_middle(days)
    for panel, (region, fan) in zip(panels, fans.items(), strict=True):
        top = max(fan["count_median"].iloc[0], 1)
        if region in reported:
            shown = max(_PERIODS_A_FORECAST * len(fan), _FEWEST_DAYS // days)
            counts = reported[region].tail(shown).clip(lower=0)
            panel.plot(counts.index - early, counts, ".-", color="black", lw=0.7, markersize=3)
            top = np.fmax(counts.max(), 1)
        shifted = fan.assign(end=fan["end"] - early)
        panel.set_ylim(0, draw_fan(panel, shifted, level, style.GREEN, 1.1 * top))
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        style.tidy(panel, "")
        style.set_small_title(panel, region + " (NOT CONVERGED)" * (not fan["converged"].all()))
    style.thin_grid(panels)
    return panels
