"""`Estimate`: what `estimate` returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import pandas as pd

from bayes_rt.errors import InputError
from bayes_rt.intervals import SerialInterval

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Estimate:
    """Daily estimates of R for one region or many.

    Attributes
    ----------
    method : str
    serial_interval : SerialInterval
    notes : tuple of str
        What was done to the counts, and what to beware of.
    failures : dict
        Each region that has no rows, and why.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> estimate = rt.estimate(rt.datasets.fetch("example"))
    >>> estimate.method, estimate.converged
    ('joint', True)
    """

    method: str
    serial_interval: SerialInterval
    notes: tuple[str, ...]
    failures: dict[str, str]
    _table: pd.DataFrame
    _problems: pd.DataFrame

    @property
    def regions(self) -> list[str]:
        """The regions that have rows."""
        return list(self._table["region"].unique())

    @property
    def objective(self) -> float | None:
        """The objective, summed over the regions; None for `ml`, `cori` and `nash`."""
        if self._problems.empty:
            return None
        return float(self._problems.drop_duplicates("group")["objective"].sum())

    @property
    def iterations(self) -> int:
        """The most iterations that any region took; 0 if the method has no solver."""
        return int(max(self._problems.get("iterations", []), default=0))

    @property
    def converged(self) -> bool:
        """Whether the solver met its stopping rule in every region that has rows."""
        return all(self._problems.get("converged", []))

    def summary(self) -> pd.DataFrame:
        """The table of `bayes-rt estimate`: a row for each region and day.

        Returns
        -------
        pandas.DataFrame
            `region`, `date`, `count` and `R`, and the method's own columns.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> estimate = rt.estimate(rt.datasets.fetch("example"))
        >>> len(estimate.summary())
        203
        """
        return self._table.copy()

    def diagnostics(self) -> pd.DataFrame:
        """Each region's objective, iterations, convergence and penalties.

        Regions that `spatial` solved together have one `group`, and share its figures. The table
        is empty if the method has no solver.

        Returns
        -------
        pandas.DataFrame
            A row for each region.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> estimate = rt.estimate(rt.datasets.fetch("example"))
        >>> estimate.diagnostics()["lambda_time"].tolist()
        [3.5]
        """
        return self._problems.copy()

    def plot(
        self, region: str | None = None, axes: "Sequence[Axes] | None" = None
    ) -> "Sequence[Axes]":
        """Panels of one region's counts, its R, and its outliers if the method has them.

        Parameters
        ----------
        region : str, optional
            Which one, if there are several.
        axes : sequence of matplotlib.axes.Axes, optional
            The panels to draw on. By default, a new figure.

        Returns
        -------
        list of matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> estimate = rt.estimate(rt.datasets.fetch("example"))
        >>> counts, R, outliers = estimate.plot()
        """
        from bayes_rt.plots.estimate import plot_estimate

        regions = self.regions
        if region is None and len(regions) == 1:
            region = regions[0]
        if region not in regions:
            raise InputError(f"Name one of the regions to plot, as in plot({regions[0]!r}).")
        rows = self._table[self._table["region"] == region]
        return plot_estimate(rows, self.method, str(self.serial_interval), axes)

    def __repr__(self) -> str:
        return f"<Estimate: {self._headline()}>"

    def _repr_html_(self) -> str:
        estimated = self._table.dropna(subset="R")
        several = len(self.regions) > 1
        latest = estimated.groupby("region", sort=False).tail(1 if several else 7)
        failures = [f"{region}: {reason}" for region, reason in self.failures.items()]
        notes = "".join(f"<li>{escape(note)}</li>" for note in (*self.notes, *failures))
        table = latest.to_html(index=False, max_rows=20, na_rep="", float_format="{:,.3f}".format)
        return f"<p><b>{escape(self._headline())}</b>. Latest estimates:</p>{table}<ul>{notes}</ul>"

    def _headline(self) -> str:
        regions, dates = self.regions, self._table["date"]
        where = regions[0] if len(regions) == 1 else f"{len(regions)} regions"
        warning = "" if self.converged else ", NOT CONVERGED"
        return f"{self.method}, {where}, {dates.min().date()} to {dates.max().date()}{warning}"
