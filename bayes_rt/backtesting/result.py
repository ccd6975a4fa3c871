"""`Backtest`: what `backtest` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import pandas as pd

from bayes_rt.backtesting.comparison import compared
from bayes_rt.backtesting.verdict import verdict
from bayes_rt.counts.names import find_name
from bayes_rt.errors import InputError
from bayes_rt.posterior.settings import Settings
from bayes_rt.writing.markup import as_html
from bayes_rt.writing.text import printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Backtest:
    """What each of the last periods would have said, for one region or many.

    Attributes
    ----------
    notes : tuple of str
        What the earlier fits saw.
    failures : dict
        Each region that has no rows, and why.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> backtest = rt.backtest(rt.datasets.fetch("example"), periods=2, jobs=1, seed=1)
    >>> backtest.regions
    ['all']
    """

    notes: tuple[str, ...]
    failures: dict[str, str]
    _table: pd.DataFrame
    _hindsight: dict[str, pd.DataFrame]
    _settings: Settings

    @property
    def regions(self) -> list[str]:
        """The regions that have rows."""
        return list(self._hindsight)

    def summary(self) -> pd.DataFrame:
        """The table of `bayes-rt backtest`: a row for each region, earlier fit and horizon.

        Returns
        -------
        pandas.DataFrame
            Each estimate as it was then, beside `hindsight_median` and the count that came.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> backtest = rt.backtest(rt.datasets.fetch("example"), periods=2, jobs=1, seed=1)
        >>> backtest.summary()["fitted_to"].astype(str).tolist()
        ['2025-03-16', '2025-03-23']
        """
        return self._table.copy()

    def headline(self) -> str:
        """One plain sentence on how far to trust the latest estimate; a line for each region.

        Returns
        -------
        str

        Examples
        --------
        >>> import bayes_rt as rt
        >>> backtest = rt.backtest(rt.datasets.fetch("example"), periods=2, jobs=1, seed=1)
        >>> advice = backtest.headline()
        """
        settings, several = self._settings, len(self.regions) > 1
        return "\n".join(
            printable(f"{name}: " * several + verdict(rows, settings.level, settings.period))
            for name, rows in self._table.groupby("region", sort=False)
        )

    def compare(self, other: "Backtest") -> pd.DataFrame:
        """Which of two backtests of the same counts forecast better, and how sure that is.

        Parameters
        ----------
        other : Backtest
            Only the forecasts that both have scored are compared.

        Returns
        -------
        pandas.DataFrame
            A row for each `horizon`: the number of `forecasts`; the mean `score` and `other_score`;
            their `difference`, which is below 0 if this one is better; its standard error `se`; and
            a `verdict`. The error allows for regions and neighbouring dates that err together.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> cases, options = rt.datasets.fetch("example"), {"periods": 4, "jobs": 1, "seed": 1}
        >>> robust = rt.backtest(cases, model="robust", **options)
        >>> rt.backtest(cases, **options).compare(robust)["forecasts"].tolist()
        [3]
        """
        if not (isinstance(other, Backtest) and other._settings.period == self._settings.period):
            raise InputError("Give another backtest by the same period, from rt.backtest.")
        return compared(self._table, other._table)

    def plot(self, region: str | None = None, axes: "Sequence[Axes] | None" = None) -> "list[Axes]":
        """Projections against what came, above each estimate against hindsight.

        Parameters
        ----------
        region : str, optional
            Which one, if there are several.
        axes : sequence of matplotlib.axes.Axes, optional
            Two panels to draw on. By default, a new figure.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> backtest = rt.backtest(rt.datasets.fetch("example"), periods=2, jobs=1, seed=1)
        >>> counts, R = backtest.plot()
        """
        from bayes_rt.plots.backtest import plot_backtest
        from bayes_rt.plots.style import Title, shown_name

        if region is None and len(self.regions) > 1:
            raise InputError(f"Name one of the regions to plot, as in plot({self.regions[0]!r}).")
        name = self.regions[0] if region is None else find_name(region, self.regions, "region")
        rows, settings = self._table[self._table["region"] == name], self._settings
        basis = f"{settings.model} model; {settings.level * 100:g}% intervals"
        title = Title(
            f"{shown_name(name, settings.count_name)}: backtest\n{basis}",
            not rows["converged"].eq(False).any(),
        )
        return plot_backtest(rows, self._hindsight[name], title, axes, settings.count_name)

    def __repr__(self) -> str:
        failures = (f"{name} failed: {reason}" for name, reason in self.failures.items())
        return "\n".join([self.headline(), *map(printable, (*self.notes, *failures))])

    def _repr_html_(self) -> str:
        shown = ["region", "end", "median", "lower", "upper", "trend", "hindsight_median"]
        rows = self._table.drop_duplicates(["region", "fitted_to"])
        return as_html(repr(self).splitlines(), rows[shown].tail(20))
