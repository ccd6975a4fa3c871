"""The tables behind a fit's figures. Importing this imports Matplotlib."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from bayes_rt.counts.dates import DAYS_IN, Day, as_day
from bayes_rt.errors import InputError
from bayes_rt.plots.convergence import plot_convergence
from bayes_rt.plots.fan import plot_fans
from bayes_rt.plots.fit import Extras, plot_fit
from bayes_rt.plots.several import plot_several
from bayes_rt.plots.signals import Series, plot_signals
from bayes_rt.plots.style import Title, shown_name
from bayes_rt.posterior import signals
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.paths import Paths
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings
from bayes_rt.posterior.summary import fitted_summary, flagged_summary
from bayes_rt.posterior.traces import CHAINS, log_posterior_paths


def title_of(posterior: Posterior) -> Title:
    text = f"{_name(posterior)}\n{_basis(posterior.settings)}"
    return Title(text, has_converged(posterior.mixing))


def _name(posterior: Posterior) -> str:
    return shown_name(posterior.region, posterior.settings.count_name)


def title_of_several(settings: Sequence[Settings], level: float, pooled: bool = False) -> str:
    """With what they rest on, if that is the same."""
    bases = set(map(_basis, settings))
    shown = f"R: medians and {level * 100:g}% intervals" + ", and the shared R in black" * pooled
    return shown + f"\n{min(bases)}" * (len(bases) == 1)


def _basis(settings: Settings) -> str:
    return (
        f"{settings.model} model; {settings.basis}".replace("; own priors", "\nOwn priors")
        .replace("; also from", "\nAlso from")
        .replace("; dated", "\nDated")
        .replace("; with effects", "\nWith effects", 1)
    )


def fit_figure(
    posterior: Posterior,
    level: float,
    ahead: pd.DataFrame | None,
    axes: Sequence[Axes] | None,
    inner: Sequence[float] = (),
    events: Mapping[str, Day] | None = None,
    signal: int = 0,
) -> list[Axes]:
    table, title = flagged_summary(posterior, level, signal), title_of(posterior)
    settings = posterior.settings
    if not isinstance(events, Mapping | None):
        raise InputError('events goes from labels to dates, as in {"lockdown": "2020-10-30"}.')
    extras = Extras(
        settings.breakpoints,
        {str(label): as_day(day, "event") for label, day in (events or {}).items()},
        {own: flagged_summary(posterior, own) for own in inner},
        _curve_label(posterior, signal),
    )
    return plot_fit(table, ahead, level, title, axes, extras, signals.name_of(posterior, signal))


def _curve_label(posterior: Posterior, signal: int) -> str:
    if signal:
        return "fitted"
    label = "infections that are later counted" if posterior.settings.delay else "true count"
    return label + ", at the share that was found at first" * ("share" in posterior.draws)


def signals_figure(posterior: Posterior, level: float, periods: int) -> list[Axes]:
    if "share" not in posterior.draws:
        raise InputError("This fit has no further signals and no tests. Use `plot`.")
    series = []
    for number in range(len(signals.signals_of(posterior).names) + 1):
        rng = np.random.default_rng(posterior.settings.seed)
        fan = Paths.of(posterior, periods, rng, number).fan(level) if periods else None
        table = fitted_summary(posterior, level, number)
        change = signals.share_change(posterior, number, level)
        series.append(Series(signals.name_of(posterior, number), table, change, fan))
    return plot_signals(series, level, title_of(posterior))


def regions_figure(
    summary: pd.DataFrame,
    settings: Settings,
    axes: Axes | None,
    shared: pd.DataFrame,
    pools: Mapping[str, str],
) -> list[Axes]:
    """`pools` has each pooled region's pool."""
    if summary.empty:
        raise InputError("There is no fit to plot.")
    tables = dict(list(summary.groupby("region", sort=False)))
    by_pool = dict(list(shared.groupby("pool")))
    behind = {region: by_pool[pool] for region, pool in pools.items()}
    title = title_of_several([settings], settings.level, bool(behind))
    return plot_several(tables, title, axes, behind)


def forecasts_figure(
    reported: pd.DataFrame, fans: pd.DataFrame, settings: Settings, signal: str | None
) -> list[Axes]:
    """`reported` has a column of counts for each region."""
    if fans.empty:
        raise InputError("There is no forecast to plot.")
    shown = f"with a forecast's median and its 50% and {settings.level * 100:g}% intervals"
    title = (
        f"Reported {signal or settings.count_name} a {settings.period}, {shown}\n{_basis(settings)}"
    )
    by_region = dict(list(fans.groupby("region", sort=False)))
    return plot_fans(reported, by_region, settings.level, title, DAYS_IN[settings.period])


def convergence_figure(
    posterior: Posterior, iterations: int | None, rng: np.random.Generator, axes: Axes | None
) -> Axes:
    paths, tuned = log_posterior_paths(posterior, iterations, rng)
    sampler = posterior.settings.sampler
    title = f"{_name(posterior)}: {sampler}, mean of {CHAINS} chains from each start"
    return plot_convergence(paths, tuned, title, axes)
