"""`Nowcast`: what `nowcast` returns."""

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts.names import find_name
from bayes_rt.errors import InputError
from bayes_rt.writing.text import printable

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Nowcast:
    """The counts of one region or many, as they will stand. ``nowcast[region]`` is one's own.

    Attributes
    ----------
    level : float
        Of the intervals.
    notes : tuple of str
        What is predicted, and what to beware of.
    failures : dict
        Each region that has no rows, and why.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> late = rt.Delay.gamma(5, 3)
    >>> table = rt.synthetic.scenario(period="day", weeks=8, reporting_delay=late, seed=1)
    >>> counts = rt.read_counts(table.reset_index()[["date", "report_date", "count"]])
    >>> nowcast = rt.nowcast(counts, seed=1)
    >>> last_week = nowcast.draws[:, -7:].sum("time")
    >>> last_week.dims
    ('draw',)
    """

    level: float
    notes: tuple[str, ...]
    failures: dict[str, str]
    _table: pd.DataFrame
    _to_come: dict[str, Floats]  # by draw, for each region's last periods

    @property
    def regions(self) -> list[str]:
        """The regions that have rows."""
        return list(self._to_come)

    def summary(self) -> pd.DataFrame:
        """The table of `bayes-rt nowcast`: a row for each region and period.

        Returns
        -------
        pandas.DataFrame
            `region`, `start`, `end`, `reported` and `completeness`; and the final count's `median`,
            `lower` and `upper`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> late = rt.Delay.gamma(5, 3)
        >>> table = rt.synthetic.scenario(period="day", weeks=8, reporting_delay=late, seed=1)
        >>> counts = rt.read_counts(table.reset_index()[["date", "report_date", "count"]])
        >>> nowcast = rt.nowcast(counts, seed=1)
        >>> len(nowcast.summary())
        56
        """
        return self._table.copy()

    @cached_property
    def draws(self) -> "xr.DataArray":
        """Final counts by `draw` and `time`, and first by `region` if there are several.

        A draw's errors move together as real ones have, so sums over time are right. Regions are
        drawn independently, so sums over them are too narrow: nowcast their total instead.
        """
        import xarray as xr

        parts = []
        for name, rows in self._table.groupby("region", sort=False):
            to_come = self._to_come[name]
            padded = np.pad(to_come, [(0, 0), (len(rows) - to_come.shape[1], 0)])
            coords = {"draw": np.arange(len(to_come)), "time": rows["end"].to_numpy()}
            final = xr.DataArray(padded + rows["reported"].to_numpy(), coords, name="count")
            parts.append(final.assign_coords(region=name))
        return parts[0] if len(parts) == 1 else xr.concat(parts, "region", join="outer")

    def plot(self, region: str | None = None, axes: "Axes | None" = None) -> "Axes":
        """One region's recent counts so far, and the interval of what they will come to.

        Parameters
        ----------
        region : str, optional
            Which one, if there are several.
        axes : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> late = rt.Delay.gamma(5, 3)
        >>> table = rt.synthetic.scenario(period="day", weeks=8, reporting_delay=late, seed=1)
        >>> counts = rt.read_counts(table.reset_index()[["date", "report_date", "count"]])
        >>> nowcast = rt.nowcast(counts, seed=1)
        >>> axes = nowcast.plot()
        """
        from bayes_rt.plots.nowcast import plot_nowcast

        if region is None and len(self.regions) > 1:
            raise InputError(f"Name one of the regions to plot, as in plot({self.regions[0]!r}).")
        own = self if region is None else self[region]
        return plot_nowcast(own._table, self.level, axes)

    def __getitem__(self, region: str) -> "Nowcast":
        name = find_name(str(region), self.regions, "region")
        rows = self._table[self._table["region"] == name].reset_index(drop=True)
        return Nowcast(self.level, self.notes, {}, rows, {name: self._to_come[name]})

    def __repr__(self) -> str:
        return f"<Nowcast: {printable(self._headline())}>"

    def _repr_html_(self) -> str:
        latest = self._table.groupby("region", sort=False).tail(1 if len(self.regions) > 1 else 7)
        failures = [f"{region}: {reason}" for region, reason in self.failures.items()]
        notes = "".join(f"<li>{escape(note)}</li>" for note in (*self.notes, *failures))
        table = latest.to_html(
            index=False,
            max_rows=20,
            na_rep="",
            float_format="{:,.0f}".format,
            formatters={"completeness": "{:.0%}".format},
        )
        return f"<p><b>Nowcast: {escape(self._headline())}</b></p>{table}<ul>{notes}</ul>"

    def _headline(self) -> str:
        regions = self.regions
        where = regions[0] if len(regions) == 1 else f"{len(regions)} regions"
        return f"{where}, to {self._table['end'].max().date()}, with {self.level:.0%} intervals"
