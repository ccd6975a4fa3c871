"""The logistic fit and its backtest."""

from collections.abc import Mapping, Sequence

import matplotlib.dates as mdates
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import EngFormatter, PercentFormatter

from bayes_rt.plots.style import BLUE, GREEN, GREY, RED, Title, set_title, stacked_axes, tidy


def plot_sigmoid(
    cumulative: pd.Series,
    curves: pd.DataFrame,
    ceilings: Mapping[str, float],
    backtest: pd.DataFrame,
    title: str,
    axes: Sequence[Axes] | None = None,
) -> Sequence[Axes]:
    """Four panels: the curves, the backtest's errors, and how c and the inflection moved."""
    axes = stacked_axes(3.2, 1.6, 2, 2) if axes is None else axes
    totals, errors, ceiling, inflection = axes
    _plot_curves(totals, cumulative, curves, ceilings)
    set_title(totals, Title(title))

    errors.axhline(0, color=GREY, linewidth=1)
    errors.plot(backtest["error"], ".", color=BLUE)
    errors.yaxis.set_major_formatter(PercentFormatter(1))
    tidy(errors, "Error in predicting\nthe next total")

    bounds = backtest["c_optimistic"], backtest["c_pessimistic"]
    ceiling.fill_between(backtest.index, *bounds, color=BLUE, alpha=0.2, linewidth=0)
    ceiling.plot(backtest["c"], color=BLUE)
    ceiling.set_yscale("log")
    tidy(ceiling, "Final size c,\nas fitted on each day")

    inflection.plot(backtest["inflection_date"], color=BLUE)
    inflection.plot(backtest.index, backtest.index, ":", color=GREY, label="the day of the fit")
    locator = mdates.AutoDateLocator(minticks=3, maxticks=6)
    inflection.yaxis.set_major_locator(locator)
    inflection.yaxis.set_major_formatter(mdates.DateFormatter("%Y-%m-%d"))
    inflection.legend(frameon=False)
    tidy(inflection, "Inflection,\nas fitted on each day")
    return axes


def _plot_curves(
    axes: Axes, cumulative: pd.Series, curves: pd.DataFrame, ceilings: Mapping[str, float]
) -> None:
    for name, colour, line in (
        ("pessimistic", RED, "--"),
        ("best", BLUE, "-"),
        ("optimistic", GREEN, "--"),
    ):
        axes.plot(curves[name], line, color=colour, label=f"{name}: c = {ceilings[name]:,.0f}")
    axes.plot(cumulative, ".", color="black", label="reported")
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.legend(frameon=False)
    tidy(axes, "Cumulative cases")
