"""A fit's interval beside EpiEstim's on the same counts, as in Pascal and Abry's weekly paper."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from bayes_rt.estimators import estimate
from bayes_rt.plots.comparison import plot_beside_nash
from bayes_rt.plots.style import Title, shown_name
from bayes_rt.posterior.result import Fit


def plot_comparison(
    fit: Fit, axes: Sequence[Axes] | None = None, *, level: float | None = None
) -> Sequence[Axes]:
    """Two panels: the daily counts that `nash` interpolates, and its R beside the fit's.

    Both estimates stand at the middle of the days that they cover.

    Parameters
    ----------
    fit : Fit
    axes : sequence of matplotlib.axes.Axes, optional
        Two panels to draw on. By default, a new figure.
    level : float, optional
        Of the intervals. By default, the fit's own.

    Returns
    -------
    list of matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_rt as rt
    >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
    >>> counts, R = rt.plot_comparison(fit)
    """
    level = fit.settings["level"] if level is None else level
    ours = fit.summary(level).set_index("end").rename(columns={"mean": "R"})
    window = {"start": ours["start"].iloc[0], "end": ours.index[-1]}
    nash = estimate(fit.counts, "nash", serial_interval=fit.serial_interval, level=level, **window)
    daily = fit.counts.reports.set_index("end")["count"] if fit.counts.period == "day" else None
    title = Title(
        f"{shown_name(fit.region)}\nSerial interval: {fit.serial_interval}", fit.converged
    )
    return plot_beside_nash(ours, nash.summary().set_index("date"), daily, level, title, axes)
