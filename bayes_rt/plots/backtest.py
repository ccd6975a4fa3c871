"""A backtest: what was said at the time, against what is known now."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import StrMethodFormatter

from bayes_rt.counts.names import counted
from bayes_rt.plots import style
from bayes_rt.plots.reproduction import draw_R, show_all_of

_WEEK = pd.Timedelta(days=7)


def plot_backtest(
    rows: pd.DataFrame,
    hindsight: pd.DataFrame,
    title: style.Title,
    axes: Sequence[Axes] | None,
    count_name: str,
) -> list[Axes]:
    """One region's rows of `Backtest.summary`, and the summary of its latest fit."""
    above, below = style.stacked_axes(2.6, 3.2) if axes is None else axes
    now = hindsight[hindsight["end"] >= rows[["end", "fitted_to"]].min().min() - 3 * _WEEK]
    days = (now["end"].iloc[0] - now["start"].iloc[0]).days + 1
    now, early = style.centred(now), style.to_middle(days)
    rows = rows.assign(end=rows["end"] - early, fitted_to=rows["fitted_to"] - early)
    counts = now["count"].clip(lower=0)
    above.bar(now["end"], counts, 0.84 * days, color=style.GREY, alpha=0.6, label="reported")
    rows = rows.assign(due=rows["fitted_to"] + pd.to_timedelta(rows["horizon"] * days, "D"))
    if rows["horizon"].nunique() > 1:
        for _, own in rows.groupby("fitted_to"):
            above.plot(own["due"], own["count_median"], color=style.RED, lw=0.6, label="medians")
    horizon = min(7 // days, rows["horizon"].max())
    rows = rows[rows["horizon"] == horizon]
    due, ends = rows["due"], ["count_lower", "count_median", "count_upper"]
    before = "a week" if horizon * days == 7 else counted(horizon, "day")
    _points(above, due, rows[ends], f"forecast {before} before")
    above.plot(due, rows["baseline"], "x", color="black", markersize=4, label="same as last week")
    above.set_ylim(0, 1.45 * pd.concat([now["count"], rows["count_median"], pd.Series(1)]).max())
    above.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    style.tidy(above, style.literal(f"{count_name} a {'week' if days == 7 else 'day'}"))
    style.legend(above, loc="upper left")

    draw_R(below, now, 0, "in hindsight")
    _points(below, rows["end"], rows[["lower", "median", "upper"]], "as said at the time")
    show_all_of(below, [now, rows])
    style.legend(below)
    style.set_title(above, title)
    return [above, below]


def _points(axes: Axes, dates: pd.Series, ends: pd.DataFrame, label: str) -> None:
    lower, median, upper = ends.to_numpy(float).T
    axes.vlines(dates, lower, upper, color=style.RED, linewidth=1.2)
    axes.plot(dates, median, "o", color=style.RED, markersize=4, label=label)
