"""Plots of a fit: counts above R, and the predictive check."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import date2num
from matplotlib.lines import Line2D
from matplotlib.ticker import StrMethodFormatter

from bayes_rt.counts.flags import SUSPECT, UNFINISHED, Flag, has
from bayes_rt.plots import style
from bayes_rt.plots.fan import draw_fan
from bayes_rt.plots.reproduction import draw_R, show_all_of

HEIGHTS = 2.6, 3.2  # of the counts and of R, in inches
_MISSING = (
    Flag.DAYS_FILLED | Flag.DAYS_MISSING | Flag.DAYS_MISSING_NO_TERM | Flag.IMPORTS_FILLED
) | (Flag.MISSING | Flag.MISSING_NO_TERM | Flag.SILENCE | Flag.BACKLOG)
_SHARED = Flag.SPLIT | Flag.SKIPPED | Flag.CATCH_UP | Flag.SHARED
_TOO_EARLY = Flag.NO_INFECTIOUSNESS | Flag.INTRODUCTIONS | Flag.NO_CASES | Flag.HISTORY
# A period's first match gives its mark: flags, legend, marker, colour.
_MARKS = (
    (SUSPECT, "outlier, or may be one", "X", style.RED),
    (UNFINISHED, "not all reported yet", "s", style.PURPLE),
    (_MISSING | Flag.NEGATIVE | Flag.NEGATIVE_AS_ZERO, "missing or negative", "x", "black"),
    (_SHARED, "skipped or catch-up", "o", style.ORANGE),
    (Flag.SUPPRESSED, "suppressed", "v", "black"),
    (Flag.HOLIDAY, "holiday", "*", style.ORANGE),
    (Flag.DISAGREES, "disagrees with the other signals", "D", style.ORANGE),
    (_TOO_EARLY, "too few earlier cases", "|", style.GREY),
)


class _Drawn(NamedTuple):
    table: pd.DataFrame
    title: style.Title
    line: Line2D


class Extras(NamedTuple):
    breakpoints: Sequence[str]
    events: Mapping[str, pd.Timestamp]
    inner: Mapping[float, pd.DataFrame]  # summaries at narrower levels
    curve_label: str  # of the true counts


def plot_fit(
    table: pd.DataFrame,
    projection: pd.DataFrame | None,
    level: float,
    title: style.Title,
    axes: Sequence[Axes] | None,
    extras: Extras,
    count_name: str,
) -> list[Axes]:
    """`table` is a fit's summary, with each period's `flags` and `figure`.

    On axes that hold a fit already, it takes the next colour, and each is named in the legend.
    """
    above, below = style.stacked_axes(*HEIGHTS) if axes is None else axes
    drawn: list[_Drawn] = vars(below).setdefault("_bayes_rt_fits", [])
    drawn[:] = [each for each in drawn if each.line in below.lines]
    days = (table["end"].iloc[0] - table["start"].iloc[0]).days + 1
    early = style.to_middle(days)
    table = style.centred(table)
    top = (
        _draw_further_counts(above, table, len(drawn))
        if drawn
        else draw_counts(above, table, extras.curve_label)
    )
    # Just above 0, so that the scale can be made logarithmic.
    bottom = np.fmin(table["count"][table["count"] > 0].min() / 2, top / 1000)
    above.set_ylim(bottom, max(1.2 * top, above.get_ylim()[1] * bool(drawn)))
    above.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    unit = style.literal(f"{count_name} a {'week' if days == 7 else 'day'}")
    style.tidy(above, unit if above.get_ylabel() in ("", unit) else "count a period")

    band = None if drawn else f"{level * 100:g}% interval"
    drawn.append(_Drawn(table, title, draw_R(below, table, len(drawn), "median", band)))
    for share, own in extras.inner.items():
        colour, label = style.look_of(len(drawn) - 1)[0], band and f"{share * 100:g}% interval"
        style.band(below, table["end"], own["lower"], own["upper"], colour, label)
    for label, day in extras.events.items():
        _draw_event(above, below, label, day)
    for day in pd.DatetimeIndex(extras.breakpoints):
        above.axvline(day, color="black", linewidth=0.8, linestyle=":")
        below.axvline(day, color="black", linewidth=0.8, linestyle=":", label="breakpoint")
    show_all_of(below, [each.table for each in drawn])
    if projection is not None:
        colour = style.look_of(len(drawn) - 1)[0] if len(drawn) > 1 else style.GREEN
        fan = projection.assign(end=projection["end"] - early)
        height = draw_fan(above, fan, level, colour, 1.2 * top)
        above.set_ylim(top=max(height, above.get_ylim()[1]))
        if fan["R_median"].notna().all():
            _draw_R_ahead(below, table, fan, colour)
    style.set_title(above, title if len(drawn) == 1 else _name_each(drawn))
    style.legend(above, loc="upper left", ncols=5, handlelength=2, columnspacing=1.2)
    style.legend(below)
    return [above, below]


def show_on_log_scale(counts: Axes) -> None:
    """From a little under the least count that is drawn, to over the bands."""
    of_counts = (line for line in counts.lines if line.get_transform() == counts.transData)
    lines = [np.asarray(line.get_ydata(), float) for line in of_counts]
    least = min((own[own > 0].min(initial=np.inf) for own in lines), default=np.inf)
    bottom, top = counts.get_ylim()
    counts.set_yscale("log")
    counts.set_ylim(
        max(bottom, min(least / 2, top / 20)), 2 * max(top, min(counts.dataLim.ymax, 1e4 * top))
    )
    counts.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _draw_event(above: Axes, below: Axes, label: str, day: pd.Timestamp) -> None:
    for axes in (above, below):
        axes.axvline(day, color=style.RED, linewidth=1)
    place = {
        "xycoords": below.get_xaxis_transform(),
        "xytext": (3, 3),
        "textcoords": "offset points",
    }
    below.annotate(style.literal(label), (date2num(day), 0), color=style.RED, fontsize=8, **place)  # type: ignore[arg-type]


def _name_each(drawn: list[_Drawn]) -> style.Title:
    """Label each curve with what sets it apart, and return the title that they share."""
    regions, bases = zip(*(each.title.text.split("\n", 1) for each in drawn), strict=True)
    one_basis, one_region = len(set(bases)) == 1, len(set(regions)) == 1
    for each, region, basis in zip(drawn, regions, bases, strict=True):
        parts = [region] * (one_basis or not one_region) + basis.splitlines() * (not one_basis)
        each.line.set_label(style.literal("; ".join(parts)))
    text = " and ".join(dict.fromkeys(regions)) + f"\n{bases[0]}" * one_basis
    return style.Title(text, all(each.title.converged for each in drawn))


def plot_predictive_check(
    check: pd.DataFrame,
    level: float,
    title: style.Title,
    axes: Axes | None,
    count_name: str,
    days: int,
) -> Axes:
    check = check.assign(end=check["end"] - style.to_middle(days))
    axes = axes or style.stacked_axes(3.6)[0]
    inside = check["count"].between(check["count_lower"], check["count_upper"])
    band = f"{level * 100:g}% of replicas"
    style.band(axes, check["end"], check["count_lower"], check["count_upper"], style.BLUE, band)
    for rows, colour, where in ((check[inside], "black", "in"), (check[~inside], style.RED, "out")):
        axes.plot(rows["end"], rows["count"], ".", color=colour, label=f"{len(rows)} {where}side")
    axes.legend(frameon=False, fontsize=8)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    style.tidy(axes, style.literal(count_name))
    style.set_title(axes, title)
    return axes


def draw_counts(axes: Axes, table: pd.DataFrame, curve_label: str) -> float:
    """Return the height that they need."""
    counts = table["count"].clip(lower=0)
    # One artist for all bars: a thousand rectangles take seconds to draw.
    half = (table["end"] - table["start"] + pd.Timedelta(days=1)) * (
        0.42 if len(table) < 200 else 0.5
    )
    edges = np.column_stack([table["end"] - half, table["end"] + half]).ravel()
    heights = np.column_stack([counts.fillna(0), np.zeros(len(counts))]).ravel()
    axes.fill_between(edges, heights, step="post", color=style.GREY, alpha=0.6, linewidth=0)

    unmarked = pd.Series(True, index=table.index)
    for flags, label, marker, colour in _MARKS:
        marked = unmarked & has(table["flags"], flags)
        unmarked &= ~marked
        if marked.any():
            dates, tops = table["end"][marked], counts[marked].fillna(0)
            size = 5 if len(table) < 200 else 2.5
            axes.plot(
                dates, tops, marker, color=colour, markersize=size, label=label, clip_on=False
            )
    factors = table["figure"].where(has(table["flags"], Flag.WEEKDAY))
    if "true_median" in table:
        style.band(axes, table["end"], table["true_lower"], table["true_upper"], style.BLUE, None)
        axes.plot(table["end"], table["true_median"], color=style.BLUE, label=curve_label)
    if factors.notna().any():
        adjusted = (counts / factors.fillna(1)).where(unmarked)
        axes.plot(table["end"], adjusted, color="black", linewidth=0.7, label="less weekday effect")
    return max(counts.max(), table.get("true_median", counts).max(), 1)


def _draw_further_counts(axes: Axes, table: pd.DataFrame, turn: int) -> float:
    """As a line, since bars would hide the first fit's."""
    (colour, dashes), counts = style.look_of(turn), table["count"].clip(lower=0)
    label = style.literal(f"reported: {table['region'].iloc[0]}")
    axes.plot(table["end"], counts, color=colour, linestyle=dashes, label=label)
    return counts.max()


def _draw_R_ahead(below: Axes, table: pd.DataFrame, ahead: pd.DataFrame, colour: str) -> None:
    latest = table.dropna(subset="median").iloc[-1]
    dates = pd.Series([latest["end"], *ahead["end"]])
    lower, middle, upper = (
        np.r_[latest[end], ahead[f"R_{end}"]] for end in ("lower", "median", "upper")
    )
    style.band(below, dates, lower, upper, colour, None)
    below.plot(dates, middle, color=colour, linestyle="--", label="projection")
    bottom, top = below.get_ylim()
    below.set_ylim(min(bottom, lower.min()), max(top, min(upper.max(), 2 * top)))
