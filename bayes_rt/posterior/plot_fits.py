"""Several fits on one figure."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from bayes_rt.errors import InputError
from bayes_rt.posterior.result import Fit, posterior_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_fits(
    fits: Mapping[str, Fit], axes: "Axes | None" = None, *, level: float | None = None
) -> "list[Axes]":
    """R of several fits, each with its interval.

    Parameters
    ----------
    fits : mapping
        From a label to a `Fit`. Up to four share one panel; more get a panel each.
    axes : matplotlib.axes.Axes, optional
        Draw them all here.
    level : float, optional
        Of the intervals. By default, the first fit's.

    Returns
    -------
    list of matplotlib.axes.Axes

    Examples
    --------
    >>> import bayes_rt as rt
    >>> cases = rt.datasets.fetch("example")
    >>> fits = {name: rt.fit(cases, disease=name, seed=1) for name in ("covid-19", "influenza")}
    >>> (panel,) = rt.plot_fits(fits)
    """
    from bayes_rt.plots.several import plot_several
    from bayes_rt.posterior.figures import title_of_several

    if not isinstance(fits, Mapping) or not all(isinstance(fit, Fit) for fit in fits.values()):
        raise InputError(
            'Give each fit a label, as in plot_fits({"Italy": italy, "Spain": spain}).'
        )
    if not fits:
        raise InputError("There is no fit to plot.")
    settings = [posterior_of(fit).settings for fit in fits.values()]
    level = settings[0].level if level is None else level
    tables = {str(label): fit.summary(level) for label, fit in fits.items()}
    return plot_several(tables, title_of_several(settings, level), axes)
