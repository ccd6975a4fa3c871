"""Several signals of one epidemic, above their shares and their R."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from bayes_rt.plots import style
from bayes_rt.plots.fan import draw_fan
from bayes_rt.plots.fit import draw_counts
from bayes_rt.plots.reproduction import draw_R, show_all_of

_HEIGHTS = 1.8, 1.9, 2.6  # of each signal, of the shares and of R, in inches
_LABEL_WIDTH = 190  # letters × points that fit beside a panel


class Series(NamedTuple):
    """`table` is its summary with flags, and `share` its share over that at first."""

    name: str
    table: pd.DataFrame
    share: pd.DataFrame
    fan: pd.DataFrame | None


def plot_signals(series: Sequence[Series], level: float, title: style.Title) -> list[Axes]:
    *panels, shares, below = style.stacked_axes(*[_HEIGHTS[0]] * len(series), *_HEIGHTS[1:])
    main = style.centred(series[0].table)
    days = (main["end"].iloc[0] - main["start"].iloc[0]).days + 1
    early = style.to_middle(days)
    for turn, (panel, own) in enumerate(zip(panels, series, strict=True)):
        top = 1.3 * draw_counts(panel, style.centred(own.table), "fitted")
        if own.fan is not None:
            top = draw_fan(
                panel, own.fan.assign(end=own.fan["end"] - early), level, style.GREEN, top
            )
        panel.set_ylim(0, top)
        panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
        style.tidy(panel, style.literal(own.name))
        panel.yaxis.label.set_fontsize(min(max(_LABEL_WIDTH / len(own.name), 6), 10))
        style.legend(panel, loc="upper left", ncols=4)

        (colour, dashes), dates = style.look_of(turn), own.share["end"] - early
        style.band(shares, dates, own.share["lower"], own.share["upper"], colour, None)
        shares.plot(
            dates,
            own.share["median"],
            color=colour,
            linestyle=dashes,
            label=style.literal(own.name),
        )
    shares.set_yscale("log")
    low, high = shares.get_ylim()
    shares.set_ylim(min(low, 0.45), max(high, 2.2))
    shares.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    shares.yaxis.set_major_formatter(StrMethodFormatter("×{x:g}"))
    shares.yaxis.set_minor_formatter(NullFormatter())
    style.tidy(shares, "change in share")
    style.legend(shares, ncols=4)

    draw_R(below, main, 0, "median", f"{level * 100:g}% interval")
    show_all_of(below, [main])
    style.legend(below)
    style.set_title(panels[0], title)
    return [*panels, shares, below]
