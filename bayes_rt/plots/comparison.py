"""A fit's interval beside that of `nash`."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter

from bayes_rt.plots.estimate import plot_reproduction
from bayes_rt.plots.style import (
    BLUE,
    GREY,
    ORANGE,
    Title,
    centred,
    set_title,
    stacked_axes,
    tidy,
    to_middle,
)


def plot_beside_nash(
    ours: pd.DataFrame,
    theirs: pd.DataFrame,
    daily: pd.Series | None,
    level: float,
    title: Title,
    axes: Sequence[Axes] | None,
) -> Sequence[Axes]:
    """Both summaries are indexed by date. `daily` has the reports, if they are daily."""
    above, below = axes = stacked_axes(2.6, 3.2) if axes is None else axes
    if daily is not None:
        shown = daily[theirs.index[0] : theirs.index[-1]]
        above.plot(shown, color=GREY, linewidth=0.7, label="reported")
    weeks = theirs["count"].to_numpy()[len(theirs) % 7 :].reshape(-1, 7).mean(axis=1)
    edges = pd.date_range(end=theirs.index[-1], periods=len(weeks) + 1, freq="7D")
    edges += pd.Timedelta(hours=12)
    above.stairs(weeks, edges, baseline=None, color="black", label="the week's mean")
    above.plot(theirs["count"], color=ORANGE, label="interpolated by nash")
    above.yaxis.set_major_formatter(EngFormatter(sep=""))
    above.legend(frameon=False)
    tidy(above, "Cases a day")

    plot_reproduction(
        below, theirs.set_axis(theirs.index - to_middle(7)), ORANGE, "nash (EpiEstim)"
    )
    plot_reproduction(
        below, centred(ours.reset_index()).set_index("end"), BLUE, ours["model"].iloc[0]
    )
    below.legend(frameon=False, title=f"Means and {level * 100:g}% intervals")
    set_title(above, title)
    return axes
