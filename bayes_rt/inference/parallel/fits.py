"""`Fits`: what `fit_regions` returns."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import chain, islice
from typing import TYPE_CHECKING, Any

import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Seed
from bayes_rt.counts.dates import DAYS_IN, Day
from bayes_rt.counts.names import counted, listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.inference.parallel.batch import Batch, SavedFit
from bayes_rt.inference.parallel.forecasts import Forecasts
from bayes_rt.posterior import Fit, contrast
from bayes_rt.posterior.hubverse import Submission
from bayes_rt.posterior.paths import HUB_LEVELS, Paths
from bayes_rt.posterior.prediction import check_horizon
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.signals import checked_signal
from bayes_rt.posterior.summary import supported
from bayes_rt.wording import worded
from bayes_rt.writing.markup import as_html

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Fits(Mapping[str, Fit]):
    """The fits of several regions, by name. `fit_regions` makes one.

    Attributes
    ----------
    failures : dict
        The regions that could not be fitted, each with its reason.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pandas as pd
    >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
    >>> fits = rt.fit_regions(pd.DataFrame(regions), jobs=1, seed=1)
    >>> fits["B"].region
    'B'
    """

    def __init__(self, fits: Mapping[str, Fit | SavedFit], batch: Batch) -> None:
        self._fits, self.failures, self._settings = fits, batch.failures(), batch.settings
        self._summary, self._effects = batch.summary(), batch.effects()
        self._shared, self._pools, self._totals = batch.shared(), batch.pools, batch.totals
        self._batch = batch

    @cached_property
    def idata(self) -> Any:
        """All regions' draws for ArviZ, with a dimension `region`; NaN in a period that one lacks.

        What regions share has no such dimension, and one named `pool` if there are several pools.
        """
        from bayes_rt.posterior.joint import joint_idata

        if not self._fits:
            raise InputError("There are no draws: no region could be fitted.")
        return joint_idata(map(posterior_of, self.values()))

    @cached_property
    def model(self) -> Any:
        """The joint `pm.Model` of the one pool. A region's variables are named as in `Ohio::R`."""
        from bayes_rt.posterior.joint import joint_model

        pools = list(dict.fromkeys(self._pools.values()))
        if not pools:
            raise InputError("These regions are in no pool. Each has its own `fits[region].model`.")
        if len(pools) > 1:
            raise InputError(
                f"Each of the pools {listed(pools)} has a model of its own. Fit one pool alone, "
                "by choosing its regions."
            )
        return joint_model([posterior_of(self[name]) for name in self if name in self._pools])

    def summary(self, *, signal: str | None = None) -> pd.DataFrame:
        """Every region's rows, with the columns of `Fit.summary`.

        Parameters
        ----------
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            A row for each region and period.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), jobs=1, seed=1)
        >>> fits.summary().groupby("region").size().tolist()
        [30, 30]
        """
        return self._batch.summary(checked_signal(self._settings, signal))

    def effects(self) -> pd.DataFrame:
        """Every region's breakpoints and covariates, with the columns of `Fit.effects`.

        Returns
        -------
        pandas.DataFrame
            A row for each region and effect.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> counts = pd.DataFrame(regions)
        >>> fits = rt.fit_regions(counts, breakpoints=[counts.index[15]], jobs=1, seed=1)
        >>> fits.effects()["region"].tolist()
        ['A', 'B']
        """
        return self._effects.copy()

    def shared(self) -> pd.DataFrame:
        """The R that each pool's regions share. Each region's own lies about it.

        Returns
        -------
        pandas.DataFrame
            A row for each pool and period: `pool`, `start`, `end`, `median`, `lower`, `upper`,
            `p_growing` and `converged`. Without a pool it has no rows.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), pool=True, seed=1)
        >>> fits.shared()["pool"].unique().tolist()
        ['all']
        """
        return self._shared.copy()

    def compare(
        self, before: contrast.Span, after: contrast.Span, level: float | None = None
    ) -> pd.DataFrame:
        """Each region's mean R in one span of dates against another, as in `Fit.compare`.

        Parameters
        ----------
        before, after : pair of dates
            Each span's first and last day.
        level : float, optional
            Of the intervals. By default, the fits' own.

        Returns
        -------
        pandas.DataFrame
            A row for each region. Where one has no estimate in a span, its `note` says so.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> counts = pd.DataFrame(regions)
        >>> fits = rt.fit_regions(counts, jobs=1, seed=1)
        >>> fits.compare(counts.index[10], counts.index[20])["region"].tolist()
        ['A', 'B']
        """
        rows, errors = [], []
        for region, fit in self.items():
            try:
                rows.append({"region": region, **fit.compare(before, after, level), "note": ""})
            except InputError as error:
                errors.append(error)
                rows.append({"region": region, "note": str(error)})
        if errors and len(errors) == len(rows):
            raise errors[0]
        return pd.DataFrame(rows, columns=["region", *contrast.FIGURES, "note"])

    def project(
        self,
        periods: int,
        level: float | None = None,
        seed: Seed = None,
        *,
        total: str | None = None,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """Every region's forecast. One that has no R, as with no cases, keeps its recent level.

        Parameters
        ----------
        periods : int
            How many.
        level : float, optional
            Of the intervals. By default, the fits' own.
        seed : int or numpy.random.Generator, optional
            By default, each fit's own.
        total : str, optional
            Add the regions' counts, summed draw by draw, under this name.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            `region`, the columns of `Fit.project`, and `converged`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), pool=True, seed=1)
        >>> fits.project(1, total="both")["region"].tolist()
        ['A', 'B', 'both']
        """
        check_horizon(periods, DAYS_IN[self._settings.period])
        chosen = self._settings.level if level is None else level
        return self._table(
            lambda paths: paths.labelled_projection(chosen), periods, total, seed, signal
        )

    def draws(
        self,
        project: int = 0,
        seed: Seed = None,
        *,
        total: str | None = None,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """Every region's draws. In a pool, one chain and draw is one future of all its regions.

        Parameters
        ----------
        project : int
            Add so many periods of forecast.
        seed : int or numpy.random.Generator, optional
            By default, each fit's own.
        total : str, optional
            Add the regions' counts, summed draw by draw, under this name.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Fit.draws`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), pool=True, seed=1)
        >>> fits.draws(project=1).columns.tolist()
        ['region', 'chain', 'draw', 'end', 'R', 'true_count', 'count']
        """
        return self._table(Paths.draws, project, total, seed, signal)

    def quantiles(
        self,
        q: ArrayLike = HUB_LEVELS,
        project: int = 0,
        seed: Seed = None,
        *,
        total: str | None = None,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """Every region's quantiles of R, and of its forecast.

        Parameters
        ----------
        q : array_like
            Probabilities. By default, the forecast hubs' 23.
        project : int
            Periods ahead.
        seed : int or numpy.random.Generator, optional
            By default, each fit's own.
        total : str, optional
            Add the regions' counts, summed draw by draw, under this name.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            With the columns of `Fit.quantiles`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), pool=True, seed=1)
        >>> len(fits.quantiles([0.5], project=2).query("quantity == 'count'"))
        4
        """
        return self._table(lambda paths: paths.quantiles(q), project, total, seed, signal)

    def hubverse(
        self,
        project: int = 0,
        *,
        target: str | None = None,
        reference_date: Day | None = None,
        samples: int = 0,
        total: str | None = None,
        signal: str | None = None,
    ) -> pd.DataFrame:
        """Every region's forecast, as a hubverse model-output table.

        Parameters
        ----------
        project, target, reference_date, samples
            As for `Fit.hubverse`.
        total : str, optional
            Add the regions' counts, summed draw by draw, under this name.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        pandas.DataFrame
            In a pool or with a total, a sample has one id in every location, as it is one future.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), pool=True, seed=1)
        >>> fits.hubverse(4, target="wk inc case", samples=100, total="both").shape
        (1476, 8)
        """
        joint = self._settings.pool or total is not None
        signal = checked_signal(self._settings, signal)
        submission = Submission(project, target, reference_date, samples, joint, signal)
        return self._table(submission.rows, project, total, None, signal)

    def plot(
        self, axes: "Axes | None" = None, *, project: int = 0, signal: str | None = None
    ) -> "list[Axes]":
        """Each region's R: up to four on one panel, or all on `axes`; else a panel for each.

        In a pool, the shared R is drawn behind each region's.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.
        project : int
            Draw each region's counts in place of R, with so many periods of forecast.
        signal : str, optional
            A further signal, whose counts take the place of the main ones.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> fits = rt.fit_regions(pd.DataFrame(regions), jobs=1, seed=1)
        >>> (panel,) = fits.plot()
        """
        from bayes_rt.posterior.figures import forecasts_figure, regions_figure

        if not project:
            return regions_figure(self._summary, self._settings, axes, self._shared, self._pools)
        if axes is not None:
            raise InputError("Forecasts need a panel for each region, so give no axes.")
        signal, level = checked_signal(self._settings, signal), self._settings.level
        fans = self._table(lambda paths: paths.fan(level), project, None, None, signal)
        return forecasts_figure(self._batch.reported(None, signal), fans, self._settings, signal)

    def _table(
        self,
        rows: Callable[[Paths], pd.DataFrame],
        periods: int,
        total: str | None,
        seed: Seed,
        signal: str | None,
    ) -> pd.DataFrame:
        forecasts = Forecasts(self._batch, periods, total, seed, signal)
        if not self._fits:
            raise InputError("There are no draws: no region could be fitted.")
        fitted = (paths for fit in self.values() for paths in forecasts.of(posterior_of(fit)))
        tables = {paths.region: rows(paths) for paths in chain(fitted, forecasts.rest())}
        if total in forecasts.missing:
            raise InputError(f"{quoted(total)} has no forecast. {forecasts.missing[total]}")
        self._batch.warn_unless_converged(stacklevel=4)
        for doubt in forecasts.doubts():
            warnings.warn(worded(doubt), stacklevel=3)
        return forecasts.joined(tables)

    def __getitem__(self, region: str) -> Fit:
        fit = self._fits[region]
        return fit.load() if isinstance(fit, SavedFit) else fit

    def __contains__(self, region: object) -> bool:
        return region in self._fits

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def __repr__(self) -> str:
        unconverged = self._summary["region"][self._summary["converged"].eq(False)].nunique()
        totals, pools = self._totals.intersection(self), set(self._pools.values())
        what = f"{len(self) - len(totals)} regions"
        what += f" in {counted(len(pools), 'pool')}" * bool(pools)
        what += f" and {counted(len(totals), 'total')}" * bool(totals)
        return f"<Fits: {what}, {unconverged} not converged, {len(self.failures)} failed>"

    def _repr_html_(self) -> str:
        shown = ["region", "end", "count", "median", "lower", "upper", "trend", "converged", "note"]
        latest = supported(self._summary).drop_duplicates("region", keep="last")[shown]
        failures = (f"{name} failed: {reason}" for name, reason in self.failures.items())
        head = f"{repr(self)[1:-1]}. The latest R of each; {self._settings.basis}."
        return as_html([head, *islice(failures, 10)], latest)
