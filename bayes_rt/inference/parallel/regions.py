"""`fit_regions`, and the `Fits` that it returns."""

import os
import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from bayes_rt.counts.names import listed
from bayes_rt.errors import ConvergenceWarning
from bayes_rt.inference.api import reading_options, settings_from
from bayes_rt.inference.parallel.batch import Batch, SavedFit
from bayes_rt.nowcasting.cut_short import CUT_SHORT
from bayes_rt.posterior import Fit
from bayes_rt.posterior.settings import Settings
from bayes_rt.reading.inputs import CountsSource, counts_from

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

    def __init__(
        self,
        fits: Mapping[str, Fit | SavedFit],
        summary: pd.DataFrame,
        effects: pd.DataFrame,
        failures: dict[str, str],
        settings: Settings,
    ) -> None:
        self._fits, self._summary, self.failures = fits, summary, failures
        self._effects, self._settings = effects, settings

    def summary(self) -> pd.DataFrame:
        """Every region's rows, with the columns of `Fit.summary`.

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
        return self._summary.copy()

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

    def plot(self, axes: "Axes | None" = None) -> "list[Axes]":
        """Each region's R: up to four on one panel, or all on `axes`; else a panel for each.

        Parameters
        ----------
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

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
        from bayes_rt.posterior.figures import regions_figure

        return regions_figure(self._summary, self._settings, axes)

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
        return (
            f"<Fits: {len(self)} regions, {unconverged} not converged, {len(self.failures)} failed>"
        )


def fit_regions(
    counts: CountsSource,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Fits:
    """Fit every region, in parallel. One that cannot be fitted does not stop the others.

    With a seed, each region gets the draws that `fit` would give it.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        As for `fit`. A DataFrame with dates as its index has a column for each region.
    jobs : int, optional
        Processes to use; all cores by default. With `executor`, the number of its workers.
    executor : concurrent.futures.Executor, optional
        Runs the fits instead. Its workers need bayes-rt, but no shared disk.
    scheduler : str, optional
        The address of a Dask scheduler that runs the fits instead.
    out : path, optional
        A folder for `summary.csv`, any `effects.csv`, and a file for each region. Fits that are
        there already, of the same counts and settings, are kept. The result then reads each fit
        from its file, and holds none in memory.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal.
    **options
        As for `fit`, but for `initvals`.

    Returns
    -------
    Fits

    Warns
    -----
    ConvergenceWarning
        If any region has not converged.
    UserWarning
        If any region could not be fitted, or its last counts look cut short.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pandas as pd
    >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
    >>> fits = rt.fit_regions(pd.DataFrame(regions), jobs=1, seed=1)
    >>> list(fits), fits.failures
    (['A', 'B'], {})
    """
    folder = None if out is None else Path(out)
    read = counts_from(counts, reading_options(options), options.get("start"))
    settings = settings_from(**options)
    batch = Batch(read, settings, folder)
    kept: dict[str, Fit | SavedFit] = {}
    cut_short: list[str] = []
    for fit, _ in batch.run(jobs, executor, scheduler, progress):
        cut_short += [fit.region] * (CUT_SHORT in fit.notes)
        kept[fit.region] = fit if folder is None else SavedFit.of(fit, folder)
    summary, failures = batch.summary(), batch.failures()
    if failures:
        warnings.warn(f"{len(failures)} regions could not be fitted: see .failures.", stacklevel=2)
    if cut_short:
        warnings.warn(f"{listed(sorted(cut_short))}: {CUT_SHORT}", stacklevel=2)
    if unconverged := list(summary["region"][summary["converged"].eq(False)].unique()):
        warnings.warn(f"These have NOT converged: {unconverged}", ConvergenceWarning, stacklevel=2)
    in_order = {name: kept[name] for name in batch.regions if name in kept}
    return Fits(in_order, summary, batch.effects(), failures, settings)
