"""A point estimate: counts, R and outliers."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from bayes_rt.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    Title,
    set_title,
    shown_name,
    stacked_axes,
    tidy,
)

_HIGHEST_SHOWN = 5


def plot_estimate(
    rows: pd.DataFrame, method: str, interval: str, axes: Sequence[Axes] | None = None
) -> Sequence[Axes]:
    """One region's rows of `Estimate.summary`, in three panels; two if it has no outliers."""
    has_outliers = "outlier" in rows
    axes = stacked_axes(*(2.4, 2.4, 1.6)[: 2 + has_outliers]) if axes is None else axes
    rows = rows.set_index("date")

    label = "rebuilt from weeks" if method == "nash" else "reported"
    axes[0].plot(rows["count"], color=GREY, linewidth=0.8, label=label)
    if has_outliers:
        axes[0].plot(rows["corrected"], color=BLUE, label="corrected")
    axes[0].yaxis.set_major_formatter(EngFormatter(sep=""))
    axes[0].legend(frameon=False)
    tidy(axes[0], "Cases a day")
    title = f"{shown_name(rows['region'].iloc[0])}: {method}\nSerial interval: {interval}"
    set_title(axes[0], Title(title, "converged" not in rows or rows["converged"].all()))

    plot_reproduction(axes[1], rows, BLUE)
    if has_outliers:
        axes[2].vlines(rows.index, 0, rows["outlier"].fillna(0), color=ORANGE, linewidth=1.2)
        axes[2].yaxis.set_major_formatter(EngFormatter(sep=""))
        tidy(axes[2], "Outliers, in cases")
    return axes


def plot_reproduction(axes: Axes, rows: pd.DataFrame, colour: str, label: str = "") -> None:
    """The column `R` by date, with its interval if there is one."""
    axes.axhline(1, color="black", linewidth=0.8, linestyle=":")
    axes.plot(rows["R"], color=colour, label=label)
    if "lower" in rows:
        axes.fill_between(rows.index, rows["lower"], rows["upper"], color=colour, alpha=0.25, lw=0)
    # An introduction gives a huge R for a few days, which would flatten all the rest.
    if rows["R"].max() > _HIGHEST_SHOWN:
        axes.set_ylim(0, max(_HIGHEST_SHOWN, 1.2 * np.nanquantile(rows["R"], 0.9)))
    tidy(axes, "R")
