"""`DelayFit`: what `fit_delay` found."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import interval_ends
from bayes_rt.errors import InputError
from bayes_rt.intervals.delay import Delay, Stage, delay_of
from bayes_rt.intervals.families import FAMILIES
from bayes_rt.intervals.lags import Provenance, check_reach
from bayes_rt.intervals.pairs.grid import Grid
from bayes_rt.intervals.serial_interval import SerialInterval, interval_of
from bayes_rt.reading.pairs.events import Pairs

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False)
class DelayFit:
    """A delay's posterior in each family that was tried, the best by evidence first.

    Attributes
    ----------
    notes : tuple of str
        How the table was read, and what to beware of.
    provenance : Provenance
        The file, the number of pairs, the best family, the truncation and the growth rate.
    level : float
        Of the intervals.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> found = rt.fit_delay([3, 5, 4, 7, 2, 6, 4, 9, 5, 3], family="gamma")
    >>> found.family
    'gamma'
    """

    provenance: Provenance
    notes: tuple[str, ...]
    level: float
    _pairs: Pairs = field(repr=False)
    _grids: tuple[Grid, ...] = field(repr=False)

    @property
    def family(self) -> str:
        """The best family, which `serial_interval` and `delay` follow."""
        return self.provenance.family

    def summary(self) -> pd.DataFrame:
        """The delay's mean, sd and median, in days.

        Returns
        -------
        pandas.DataFrame
            `family`, its `weight` of the evidence, the `quantity`, and its posterior `median`,
            `lower` and `upper`.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> found = rt.fit_delay([3, 5, 4, 7, 2, 6, 4, 9, 5, 3], family="gamma")
        >>> found.summary()["quantity"].tolist()
        ['mean', 'sd', 'median']
        """
        rows = []
        for grid, weight in zip(self._grids, self._weights, strict=True):
            mean, sd = grid.draws
            median = FAMILIES[grid.family].quantile(0.5, mean, sd)
            for quantity, draws in {"mean": mean, "sd": sd, "median": median}.items():
                lower, middle, upper = np.quantile(draws, interval_ends(self.level))
                rows.append((grid.family, weight, quantity, middle, lower, upper))
        columns = ["family", "weight", "quantity", "median", "lower", "upper"]
        return pd.DataFrame(rows, columns=columns)

    @cached_property
    def serial_interval(self) -> SerialInterval:
        """The fit as a serial interval, which carries its uncertainty into `fit`."""
        mean, sd = _centre(self._grids[0])
        if mean <= 1:
            raise InputError(
                f"A serial interval needs a mean above 1 day, and these pairs give {mean:.2g}. "
                "Check that they run from the infector to the case."
            )
        central = interval_of(self.family, mean, sd)
        return replace(central, name=str(self.provenance), **self._uncertainty())

    @cached_property
    def delay(self) -> Delay:
        """The fit as a delay, which carries its uncertainty into `fit`."""
        family = self.family if FAMILIES[self.family].positive else "gamma"
        stage = Stage(family, *_centre(self._grids[0]), **self._uncertainty())
        check_reach(stage.mean + stage.sd, "delay")
        return delay_of([stage], str(self.provenance))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The pairs by their length in days, against what each family expects of them.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import bayes_rt as rt
        >>> found = rt.fit_delay([3, 5, 4, 7, 2, 6, 4, 9, 5, 3], family="gamma")
        >>> axes = found.plot()
        """
        from bayes_rt.plots.pairs import plot_pairs

        pairs, lags = self._pairs, self._pairs.lags
        margin = 2 + np.ptp(lags) // 4
        days = np.arange(min(np.floor(lags.min()), 0) - 1, np.ceil(lags.max()) + margin + 1)
        horizons = pairs.cutoff - pairs.first.mean(axis=1)
        # A lag between two whole days is shared between them, as the families' weights are.
        below, part = np.divmod(lags - days[0], 1)
        seen = np.bincount(
            np.r_[below, below + 1].astype(int),
            np.r_[1 - part, part] * np.tile(pairs.count, 2),
            len(days),
        )
        shares = [FAMILIES[grid.family].masses(days, *_centre(grid)) for grid in self._grids]
        expected = {
            f"{grid.family} (weight {weight:.2f})": _expected(days, share, horizons, pairs.count)
            for grid, weight, share in zip(self._grids, self._weights, shares, strict=True)
        }
        curves = pd.DataFrame(expected | {"seen": seen, "whole": len(pairs) * shares[0]}, days)
        curves = curves.iloc[1:-1]  # The end days hold all that lies beyond them.
        mean = self.summary().iloc[0]
        title = (
            f"{self.provenance}\nmean {mean['median']:.2f} days, {self.level * 100:g}% interval "
            f"{mean['lower']:.2f} to {mean['upper']:.2f}"
        )
        whole = curves["whole"] if np.isfinite(pairs.cutoff) else None
        return plot_pairs(curves["seen"], curves[list(expected)], whole, title, ax)

    @property
    def _weights(self) -> Floats:
        return special.softmax([grid.log_evidence for grid in self._grids])

    def _uncertainty(self) -> dict[str, Any]:
        means, sds = self._grids[0].members()
        return {
            "mean_se": float(means.std()),
            "sd_se": float(sds.std()),
            "draws": tuple(zip(means.tolist(), sds.tolist(), strict=True)),
            "provenance": self.provenance,
        }


def _centre(grid: Grid) -> tuple[float, float]:
    mean, sd = np.median(grid.draws, axis=1).tolist()
    return mean, sd


def _expected(days: Floats, shares: Floats, horizons: Floats, counts: Floats) -> Floats:
    """The pairs to expect on each day, when each could be no longer than its horizon."""
    last = np.clip(np.searchsorted(days, horizons) - 1, 0, None)
    ending = np.bincount(last, counts, len(days)) / np.maximum(shares.cumsum(), 1e-300)
    return shares * ending[::-1].cumsum()[::-1]
