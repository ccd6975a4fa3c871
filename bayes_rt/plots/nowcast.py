"""A nowcast: the counts so far, and what they will come to."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayes_rt.plots import style

_FEWEST_SHOWN = {"day": 56, "week": 26}


def plot_nowcast(rows: pd.DataFrame, level: float, axes: Axes | None) -> Axes:
    """One region's rows of `Nowcast.summary`: the unfinished ones, and as many before them."""
    axes = axes or style.stacked_axes(3.8)[0]
    days = (rows["end"].iloc[0] - rows["start"].iloc[0]).days + 1
    unit = "week" if days == 7 else "day"
    unfinished = np.logical_or.accumulate((rows["upper"] > rows["lower"]).to_numpy()).sum()
    rows = style.centred(rows.tail(max(2 * unfinished, _FEWEST_SHOWN[unit])))
    axes.bar(rows["end"], rows["reported"], 0.84 * days, color=style.GREY, label="reported so far")
    ahead = rows.tail(unfinished + 1)
    label = f"{level * 100:g}% interval"
    style.band(axes, ahead["end"], ahead["lower"], ahead["upper"], style.BLUE, label)
    axes.plot(ahead["end"], ahead["median"], color=style.BLUE, label="nowcast")
    top = np.nanmax([1, rows["median"].max(), min(rows["upper"].max(), 3 * rows["median"].max())])
    axes.set_ylim(0, 1.15 * top)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.legend(frameon=False, fontsize=8, ncols=3, loc="upper left")
    style.tidy(axes, f"cases a {unit}")
    style.set_title(axes, style.Title(f"{style.shown_name(rows['region'].iloc[0])}: nowcast"))
    return axes
