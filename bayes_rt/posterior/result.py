"""`Fit`: what users hold."""

import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Seed
from bayes_rt.common.levels import checked_levels
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day
from bayes_rt.errors import InputError
from bayes_rt.intervals import SerialInterval
from bayes_rt.posterior import (
    contrast,
    diagnostics,
    effects,
    headline,
    methods,
    outbreak_end,
    own_draws,
    prediction,
    priors,
    signals,
    summary,
)
from bayes_rt.posterior.hubverse import Submission
from bayes_rt.posterior.paths import HUB_LEVELS, Paths
from bayes_rt.posterior.record import Posterior
from bayes_rt.reading.columns.places import WHOLE
from bayes_rt.reading.formats.containers import TableSource
from bayes_rt.reading.inputs import DOUBTS_OF_TOTALS
from bayes_rt.wording import worded
from bayes_rt.writing.files import written_atomically
from bayes_rt.writing.markup import as_html
from bayes_rt.writing.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fit:
    """The posterior of R for one region. `fit` and `load` make one.

    Methods that take a `level` default to the fit's own, and those that take a `seed` give the
    same result each time without one.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
    >>> fit.region, fit.settings["model"]
    ('all', 'latent')
    """

    def __init__(self, posterior: Posterior) -> None:
        self._posterior = posterior

    @property
    def region(self) -> str:
        """The region's name."""
        return self._posterior.region

    @property
    def counts(self) -> Counts:
        """The reports that were fitted, with their history."""
        return self._posterior.counts

    @property
    def serial_interval(self) -> SerialInterval:
        """The serial interval that the estimates rest on."""
        return self._posterior.settings.serial_interval

    @property
    def settings(self) -> dict[str, Any]:
        """The fit's arguments as plain values, with the seed that was used."""
        return self._posterior.settings.to_dict()

    @property
    def converged(self) -> bool:
        """Whether every R-hat is under 1.01, and every bulk and tail ESS at least 400."""
        return diagnostics.has_converged(self._posterior.mixing)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done about late reports, any departure from the model's rules, and warnings."""
        warning = diagnostics.convergence_warning(self._posterior)
        doubts = [note for note in self.counts.notes if note in DOUBTS_OF_TOTALS]
        notes = *self._posterior.ensemble.notes, *signals.disagreement_notes(self._posterior)
        return tuple(map(worded, (*doubts, *notes, *filter(None, [warning]))))

    @property
    def priors(self) -> pd.DataFrame:
        """Each `prior`, its `median`, its 95% interval's `lower` and `upper`, and its `meaning`."""
        return priors.priors_table(self._posterior)

    @cached_property
    def idata(self) -> Any:
        """The draws and data for ArviZ, with replicas of the counts and the log densities."""
        from bayes_rt.posterior.groups import to_idata

        return to_idata(self._posterior)

    @cached_property
    def model(self) -> Any:
        """The `pm.Model`, for `pm.sample_posterior_predictive` and the like on `idata`.

        In a pool it has the shared variables and this region's. `Fits.model` has every region.
        """
        inputs, *others = self._posterior.ensemble.members
        if others:
            raise InputError(
                "An uncertain serial interval or delay pools several models, so this fit has no "
                "single one. Fit with no standard errors."
            )
        return self._posterior.model.graph(inputs, True)

    def summary(
        self,
        level: float | None = None,
        *,
        interval: Literal["eti", "hdi"] = "eti",
        signal: str | None = None,
    ) -> pd.DataFrame:
        """One row for each period, with the columns of `bayes-rt fit --format csv`.

        Parameters
        ----------
        level : float, optional
            Of the intervals. By default, the fit's own.
        interval : {"eti", "hdi"}
            Equal-tailed intervals, or those of highest density, which are the narrowest.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            R is in `median`, `lower` and `upper`. They are NaN where there is no estimate, and
            `note` then says why.

        References
        ----------
        `growth_rate` solves the Euler–Lotka equation, as in Wallinga and Lipsitch (2007),
        doi:10.1098/rspb.2006.3754.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> latest = fit.summary().iloc[-1]
        >>> print(f"{latest['median']:.1f}", latest["trend"])
        0.8 declining
        """
        return summary.summarise(
            self._posterior, self._level(level), interval, self._number(signal)
        )

    def headline(self, level: float | None = None) -> str:
        """One plain sentence about the latest period.

        Parameters
        ----------
        level : float, optional
            Of the intervals. By default, the fit's own.

        Returns
        -------
        str
            With the latest counts, and any reason for doubt, such as a fit that has not converged.
            After a serial interval without a case, it says whether the outbreak is probably over.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> print(fit.headline())
        In the week to 2025-03-23, R was 0.8... (95% interval ...): cases are declining, ...
        """
        return headline.headline(self._posterior, self._level(level))

    def diagnostics(self) -> pd.DataFrame:
        """R-hat, bulk and tail ESS, the mean's Monte Carlo error, and the moves' acceptance rates.

        With an uncertain serial interval or delay, R-hat and ESS are those of all its draws' chains
        end to end, each ranked within its own model.

        Returns
        -------
        pandas.DataFrame
            A row for each variable and period: `r_hat`, `ess_bulk`, `ess_tail`, `mcse_mean`, and an
            `accept_` column for each move.

        References
        ----------
        The rank-normalised R-hat and the ESS of Vehtari and others (2021), doi:10.1214/20-BA1221.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> print(fit.diagnostics()["r_hat"].max() < 1.01)
        True
        """
        return diagnostics.diagnostics_table(self._posterior)

    def sensitivity(self) -> pd.DataFrame:
        """How far R moves when each prior is made weaker or stronger, and whether the counts agree.

        Each prior is raised to the powers 0.8 and 1.25, by reweighting the draws.

        Returns
        -------
        pandas.DataFrame
            A row for each `prior`. `R_shift` is the largest move of any period's mean R, and
            `R_shift_sd` that in posterior sds. `width_change` is the relative change in R's sd.
            `conflict` is a normal score of how far the counts pull the variable from its prior.
            The `verdict` says all this in words.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> fit.sensitivity()["verdict"].unique().tolist()
        ['R hardly depends on it']
        """
        self._warn_unless_converged()
        return priors.sensitivity(self._posterior)

    def methods(self) -> str:
        """A paragraph for a paper, which says what this fit assumed and how it was sampled.

        Returns
        -------
        str

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> print(fit.methods())
        We estimated the reproduction number R for each week from 2024-09-02 to 2025-03-23, ...
        """
        return methods.methods(self._posterior)

    def with_posterior(self, idata: Any) -> "Fit":
        """The same fit with your own draws, to summarise, plot and project.

        Parameters
        ----------
        idata : arviz.InferenceData or xarray.DataTree
            From `pm.sample`, on this fit's model or on an extension of it.

        Returns
        -------
        Fit

        Raises
        ------
        InputError
            If the draws are of other counts, other periods or another model.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> fit.with_posterior(fit.idata).summary().equals(fit.summary())
        True
        """
        return Fit(own_draws.with_draws(self._posterior, idata))

    def effects(self, level: float | None = None) -> pd.DataFrame:
        """What each breakpoint and covariate did to R, beside its trend.

        A ratio says that R changed with something, and not that this was the cause.

        Parameters
        ----------
        level : float, optional
            Of the intervals. By default, the fit's own.

        Returns
        -------
        pandas.DataFrame
            `region`; the `effect`, which is a breakpoint's date or a covariate's name; the median
            `ratio` by which the step, or one more unit, multiplies R; its `lower` and `upper`; and
            `p_fall`, the probability that it is below 1. A fit with no effects has no rows.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), breakpoints="2025-02-17", seed=1)
        >>> fit.effects()["effect"].tolist()
        ['2025-02-17']
        """
        self._warn_unless_converged()
        return effects.effects_table(self._posterior, self._level(level))

    def end_of_outbreak(
        self, days: int = 60, R: ArrayLike | None = None, dispersion: float | None = None
    ) -> pd.DataFrame:
        """The chance that the outbreak is over on each date, if no case comes before that date.

        It assumes that every case is found, and that none is imported.

        Parameters
        ----------
        days : int
            How far past the counts to go. The dates begin on the day after the last case.
        R : float or array of draws, optional
            By default, the fit's mean R over the two serial intervals up to the last case.
        dispersion : float, optional
            The k of each case's offspring. By default the fit's, if it was given one; else the
            disease's published k; else `inf`, which is Poisson and the most cautious.

        Returns
        -------
        pandas.DataFrame
            `date` and `p_over`. Its ``attrs["assumptions"]`` says which R and k were used.

        References
        ----------
        Nishiura, Miyamatsu and Mizumoto (2016), "Objective determination of end of MERS outbreak,
        South Korea, 2015", doi:10.3201/eid2201.151383.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> cases = [1, 0, 0, 2, 1, 0, 3, 1, 0, 2, 0, 0, 1] + [0] * 15
        >>> cases = pd.Series(cases, pd.date_range("2024-03-01", periods=28))
        >>> fit = rt.fit(cases, first_cases=True, seed=1)
        >>> table = fit.end_of_outbreak(R=1.5)
        >>> print(table["date"][table["p_over"] >= 0.95].min().date())
        2024-03-30
        """
        if R is None:
            self._warn_unless_converged()
        return outbreak_end.end_of_outbreak(self._posterior, days, R, dispersion)

    def project(
        self,
        periods: int,
        level: float | None = None,
        seed: Seed = None,
        *,
        covariates: TableSource | None = None,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """A forecast of R and the counts, for the periods after the window.

        Parameters
        ----------
        periods : int
            How many. Forecasts have been tested up to four weeks ahead.
        level : float, optional
            Of the intervals. By default, the fit's own.
        seed : int or numpy.random.Generator, optional
            By default, the fit's own.
        covariates : data frame or path, optional
            A scenario: values of the fit's covariates after the window. By default, the later rows
            of those that it was given. A covariate with no further value keeps its last.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            `end`; `R_median`, `R_mean`, `R_lower` and `R_upper`; `count_median`, `count_lower` and
            `count_upper`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> fit.project(2)["end"].astype(str).tolist()
        ['2025-03-30', '2025-04-06']
        """
        prediction.check_horizon(periods, self._posterior.ensemble.days)
        return self._paths(periods, seed, signal, covariates).projection(self._level(level))

    def draws(
        self, project: int = 0, seed: Seed = None, *, signal: str | None = None
    ) -> pd.DataFrame:
        """A row for each chain, draw and period that has an estimate: `R`, and any `true_count`.

        Parameters
        ----------
        project : int
            Add so many periods of forecast, which have `R` and a `count`.
        seed : int or numpy.random.Generator, optional
            By default, the fit's own.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            `region`, `chain`, `draw` and `end`, and then the values.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> peaks = fit.draws().groupby(["chain", "draw"])["R"].max()  # the highest R of each draw
        >>> len(peaks)
        4000
        """
        return self._paths(project, seed, signal).draws()

    def quantiles(
        self,
        q: ArrayLike = HUB_LEVELS,
        project: int = 0,
        seed: Seed = None,
        *,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """Quantiles of R, and of R and the counts for `project` periods ahead, a row for each.

        By default they are the forecast hubs' 23. `horizon` counts periods from the window's last.

        Parameters
        ----------
        q : array_like
            Probabilities.
        project : int
            Periods ahead.
        seed : int or numpy.random.Generator, optional
            By default, the fit's own.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            `region`, `end`, `horizon`, `quantity`, `quantile`, `value` and `converged`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> table = fit.quantiles([0.05, 0.95], project=1)
        >>> table.query("horizon == 1")["quantity"].tolist()
        ['R', 'R', 'count', 'count']
        """
        return self._paths(project, seed, signal).quantiles(q)

    def hubverse(
        self,
        project: int = 0,
        *,
        target: str | None = None,
        reference_date: Day | None = None,
        samples: int = 0,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """The forecast hubs' quantiles, as a hubverse model-output table.

        Parameters
        ----------
        project : int
            Periods ahead.
        target : str, optional
            Keep only the projected counts, under this name.
        reference_date : date or str, optional
            That of horizon 0. By default, the window's last day.
        samples : int
            Add so many whole trajectories of the counts, of the output type `sample`.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            A row for each of 23 quantiles of each target and horizon.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> fit.hubverse(2, target="wk inc case").shape
        (46, 8)
        """
        name = signals.checked_signal(self._posterior.settings, signal)
        submission = Submission(project, target, reference_date, samples, signal=name)
        return submission.rows(self._paths(project, None, signal))

    def compare(
        self, before: contrast.Span, after: contrast.Span, level: float | None = None
    ) -> pd.Series:
        """The `ratio` of mean R in two spans of dates, its `lower` and `upper`, and `p_fall`.

        A span is a first and a last date, and holds the periods that end in it. The ratio says that
        R changed, and not why.

        Parameters
        ----------
        before, after : pair of dates
            Each span's first and last day.
        level : float, optional
            Of the intervals. By default, the fit's own.

        Returns
        -------
        pandas.Series
            Also `R_before`, `R_after`, `periods_before`, `periods_after` and `converged`; and the
            days that were used, in `before_start`, `before_end`, `after_start` and `after_end`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> change = fit.compare(("2025-01-20", "2025-02-09"), ("2025-03-03", "2025-03-23"))
        >>> print(change["upper"] < 1)
        True
        """
        self._warn_unless_converged()
        return contrast.compare(self._posterior, before, after, self._level(level))

    def predictive_check(self, level: float | None = None, seed: Seed = None) -> pd.DataFrame:
        """Each fitted count beside its replicas; `p_value` is the share of them that are higher.

        Parameters
        ----------
        level : float, optional
            Of the intervals. By default, the fit's own.
        seed : int or numpy.random.Generator, optional
            By default, the fit's own.

        Returns
        -------
        pandas.DataFrame
            `end`, `count`, `count_median`, `count_lower`, `count_upper` and `p_value`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> check = fit.predictive_check()
        >>> surprising = check[~check["p_value"].between(0.005, 0.995)]
        >>> len(surprising)
        0
        """
        self._warn_unless_converged()
        return prediction.predictive_check(self._posterior, self._level(level), self._rng(seed))

    def plot(
        self,
        axes: "Sequence[Axes] | None" = None,
        *,
        project: int = 0,
        level: float | Sequence[float] | None = None,
        events: Mapping[str, Day] | None = None,
        log: bool = False,
        signal: str | None = None,
    ) -> "list[Axes]":
        """Counts above R and its interval, on two axes, with `project` periods of forecast.

        Parameters
        ----------
        axes : sequence of matplotlib.axes.Axes, optional
            Two panels to draw on. By default, a new figure.
        project : int
            Periods ahead.
        level : float or list of float, optional
            Of the intervals. By default, the fit's own. Several give nested bands.
        events : dict, optional
            From labels to dates, which are drawn as lines.
        log : bool
            Draw the counts on a log scale.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> counts, R = fit.plot(project=2)
        >>> R.figure.savefig("R.png")
        """
        from bayes_rt.plots.fit import show_on_log_scale
        from bayes_rt.posterior.figures import fit_figure

        *inner, outer = checked_levels(self._posterior.settings.level if level is None else level)
        ahead = self._paths(project, None, signal).fan(outer) if project else None
        panels = fit_figure(
            self._posterior, outer, ahead, axes, inner, events, self._number(signal)
        )
        if log:
            show_on_log_scale(panels[0])
        return panels

    def plot_signals(self, *, project: int = 0, level: float | None = None) -> "list[Axes]":
        """Each signal's reports and fitted counts, then how their shares changed, and then R.

        Parameters
        ----------
        project : int
            Periods of forecast, for every signal.
        level : float, optional
            Of the intervals. By default, the fit's own.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> cases = rt.synthetic.scenario(seed=1)["count"]
        >>> deaths = rt.Signal((cases.shift(2) / 20).round(), delay=rt.Delay.gamma(14, 5))
        >>> fit = rt.fit(cases, signals={"deaths": deaths}, seed=1)
        >>> cases, deaths, shares, R = fit.plot_signals(project=2)
        """
        from bayes_rt.posterior.figures import signals_figure

        return signals_figure(self._posterior, self._level(level), project)

    def plot_predictive_check(
        self, axes: "Axes | None" = None, *, level: float | None = None
    ) -> "Axes":
        """The counts against the interval of their replicas.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        level : float, optional
            Of the intervals. By default, the fit's own.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> axes = fit.plot_predictive_check()
        """
        from bayes_rt.plots.fit import plot_predictive_check
        from bayes_rt.posterior.figures import title_of

        check = self.predictive_check(level)
        title, name = title_of(self._posterior), self._posterior.settings.count_name
        return plot_predictive_check(
            check, self._level(level), title, axes, name, self._posterior.ensemble.days
        )

    def plot_convergence(
        self, axes: "Axes | None" = None, *, iterations: int | None = None, seed: Seed = None
    ) -> "Axes":
        """Pascal and Abry's figure: the log posterior of new chains, from three starts.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        iterations : int, optional
            Of each chain. The default suits the sampler.
        seed : int or numpy.random.Generator, optional
            By default, the fit's own.

        Returns
        -------
        matplotlib.axes.Axes

        References
        ----------
        Figure 2 of Pascal and Abry, "Modèle bayésien hiérarchique pour l'estimation du coefficient
        de reproduction de la COVID-19 à partir de comptes hebdomadaires".

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> axes = fit.plot_convergence(iterations=50)
        """
        from bayes_rt.posterior.figures import convergence_figure

        return convergence_figure(self._posterior, iterations, self._rng(seed), axes)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write one netCDF file, which `load` and `arviz.from_netcdf` open.

        It keeps any groups and variables that you have added to `idata`.

        Parameters
        ----------
        path : str or path
            It is replaced whole or not at all.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> fit = rt.fit(rt.datasets.fetch("example"), seed=1)
        >>> fit.save("fit.nc")
        """
        from bayes_rt.posterior import groups, storage

        posterior = self._posterior
        if "idata" in vars(self):
            posterior = replace(posterior, added=groups.added_to(self.idata, posterior))
        with written_atomically(path) as draft:
            draft.write_bytes(storage.to_bytes(posterior))

    def _level(self, level: float | None) -> float:
        return self._posterior.settings.level if level is None else level

    def _number(self, signal: str | None) -> int:
        return signals.number_of(self._posterior, signal)

    def _rng(self, seed: Seed) -> np.random.Generator:
        return np.random.default_rng(self._posterior.settings.seed if seed is None else seed)

    def _paths(
        self, periods: int, seed: Seed, signal: str | None, scenario: TableSource | None = None
    ) -> Paths:
        posterior = self._posterior
        diagnostics.warn_unless_converged(posterior, stacklevel=4)
        if scenario is not None:
            posterior = effects.under_scenario(posterior, scenario)
        paths = Paths.of(posterior, periods, self._rng(seed), self._number(signal))
        for doubt in paths.doubts:
            warnings.warn(doubt, stacklevel=3)
        return paths

    def _warn_unless_converged(self) -> None:
        diagnostics.warn_unless_converged(self._posterior, stacklevel=4)

    def _description(self) -> list[str]:
        settings = self._posterior.settings
        basis = f"{settings.model} model, {settings.basis}."
        basis = f"The {basis}" if self.region == WHOLE else f"{self.region}: {basis}"
        lines = basis, self.headline(), *self.notes, *map(worded, self.counts.notes)
        return [printable(line) for line in dict.fromkeys(lines)]

    def __repr__(self) -> str:
        return "\n".join(self._description())

    def _repr_html_(self) -> str:
        shown = ["end", "count", "median", "lower", "upper", "p_growing", "trend", "note"]
        return as_html(self._description(), self.summary()[shown].tail(6))


def posterior_of(fit: Fit) -> Posterior:
    """For the package's own use: it is no part of `Fit`'s public surface."""
    return fit._posterior


def load(path: str | os.PathLike[str]) -> Fit:
    """Open a fit that `Fit.save` or `bayes-rt fit --out` wrote.

    Parameters
    ----------
    path : str or path
        A file of this release or of any earlier one.

    Returns
    -------
    Fit

    Raises
    ------
    InputError
        If the file is missing, damaged, foreign or of a newer format.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> rt.fit(rt.datasets.fetch("example"), seed=1).save("fit.nc")
    >>> rt.load("fit.nc").converged
    True
    """
    from bayes_rt.posterior import storage

    return Fit(storage.read(Path(path)))
