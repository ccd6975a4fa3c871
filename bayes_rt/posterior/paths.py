"""`Paths`: one region's draws over time, fitted and forecast, and the tables made from them."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bayes_rt.common.arrays import Floats
from bayes_rt.common.levels import interval_ends
from bayes_rt.counts.flags import Flag, has
from bayes_rt.errors import InputError
from bayes_rt.models import Draws
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.prediction import forecast
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.signals import days_early, expected_counts

HUB_LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
_INNER_LEVEL = 0.5  # of a fan chart


@dataclass(frozen=True, eq=False)
class Paths:
    """Each array is by chain, draw and period. `ahead` may have a `count` and no `R`."""

    region: str
    last: pd.Timestamp  # the window's last day
    days: int
    converged: bool
    ends: pd.DatetimeIndex  # of the periods that have an estimate
    fitted: Draws
    ahead: Draws
    doubts: tuple[str, ...] = ()
    mostly_prior: pd.DatetimeIndex | None = None  # with a delay, the ends of such periods

    @classmethod
    def of(
        cls, posterior: Posterior, periods: int, rng: np.random.Generator, signal: int = 0
    ) -> Self:
        """With so many periods of one signal's forecast, which may be none."""
        ensemble, draws = posterior.ensemble, posterior.draws
        ahead, doubts = Draws(), tuple[str, ...]()
        if periods:
            found, shape = forecast(posterior, periods, rng, signal), (*draws["R"].shape[:2], -1)
            ahead = {} if found.R is None else {"R": found.R.reshape(shape)}
            ahead["count"] = found.count.reshape(shape)
            doubts = found.doubts
        kept, names = ensemble.estimated, [name for name in ("R", "true_count") if name in draws]
        fitted, early = {name: draws[name] for name in names}, days_early(posterior, signal)
        if signal:
            fitted["true_count"] = expected_counts(posterior, signal).reshape(draws["R"].shape)
        uncounted = ensemble.rows["end"][has(ensemble.rows["flags"], Flag.UNCOUNTED)] - early
        return cls(
            region=posterior.region,
            last=ensemble.rows["end"].iloc[-1] - early,
            days=ensemble.days,
            converged=has_converged(posterior.mixing),
            ends=pd.DatetimeIndex(ensemble.ends[kept]) - early,
            fitted={name: values[..., kept] for name, values in fitted.items()},
            ahead=ahead,
            doubts=doubts,
            mostly_prior=pd.DatetimeIndex(uncounted) if "share_counted" in ensemble.rows else None,
        )

    @property
    def ends_ahead(self) -> pd.DatetimeIndex:
        return self.last + pd.to_timedelta(np.arange(1, self._count.shape[-1] + 1) * self.days, "D")

    @property
    def _count(self) -> Floats:
        return self.ahead.get("count", np.zeros((1, 1, 0)))

    def projection(self, level: float) -> pd.DataFrame:
        """The table of `Fit.project`."""
        count = self._count
        R = self.ahead.get("R", count * np.nan)
        lower, middle, upper = _quantiles(R, interval_ends(level))
        fewest, median, most = _quantiles(count, interval_ends(level))
        columns = {
            "end": self.ends_ahead,
            "R_mean": R.mean(axis=(0, 1)),
            "R_lower": lower,
            "R_upper": upper,
            "count_median": median,
            "count_lower": fewest,
            "count_upper": most,
            "R_median": middle,
        }
        return pd.DataFrame(columns)

    def labelled_projection(self, level: float) -> pd.DataFrame:
        """The table of `Fits.project`."""
        table = self.projection(level).assign(converged=self.converged)
        table.insert(0, "region", self.region)
        return table

    def fan(self, level: float) -> pd.DataFrame:
        """The `labelled_projection`, with the ends of the counts' 50% interval."""
        lower, _, upper = _quantiles(self._count, interval_ends(_INNER_LEVEL))
        return self.labelled_projection(level).assign(inner_lower=lower, inner_upper=upper)

    def draws(self) -> pd.DataFrame:
        """The table of `Fit.draws`."""
        chains, draws = next(iter((self.fitted | self.ahead).values())).shape[:2]
        ends = self.ends.append(self.ends_ahead)
        index = pd.MultiIndex.from_product(
            [[self.region], range(chains), range(draws), ends],
            names=["region", "chain", "draw", "end"],
        )
        blank = np.full((chains, draws, len(ends)), np.nan)
        before, after = blank[..., : len(self.ends)], blank[..., len(self.ends) :]
        columns = {
            name: np.dstack([self.fitted.get(name, before), self.ahead.get(name, after)]).ravel()
            for name in self.fitted | self.ahead
        }
        return self._marked(pd.DataFrame(columns, index).reset_index())

    def quantiles(self, q: ArrayLike) -> pd.DataFrame:
        """The table of `Fit.quantiles`."""
        levels = checked_probabilities(q)

        def rows(quantity: str, ends: pd.DatetimeIndex, values: Floats) -> pd.DataFrame:
            index = pd.MultiIndex.from_product([ends, levels], names=["end", "quantile"])
            found = _quantiles(values, levels).T.ravel()
            return pd.DataFrame({"quantity": quantity, "value": found}, index).reset_index()

        parts = [rows("R", self.ends, self.fitted["R"])] if self.fitted else []
        parts += [rows(name, self.ends_ahead, values) for name, values in self.ahead.items()]
        table = pd.concat(parts, ignore_index=True)
        table = table.assign(
            region=self.region,
            horizon=(table["end"] - self.last).dt.days // self.days,
            converged=self.converged,
        )
        shown = ["region", "end", "horizon", "quantity", "quantile", "value", "converged"]
        return self._marked(table[shown])

    def _marked(self, table: pd.DataFrame) -> pd.DataFrame:
        if self.mostly_prior is None:
            return table
        return table.assign(mostly_prior=table["end"].isin(self.mostly_prior))


def checked_probabilities(q: ArrayLike) -> Floats:
    levels = np.atleast_1d(q)
    numbers = levels.dtype.kind in "iuf" and levels.ndim == 1 and levels.size
    if not (numbers and ((levels >= 0) & (levels <= 1)).all()):
        raise InputError(f"Quantiles are numbers from 0 to 1, as in [0.05, 0.5, 0.95], not {q!r}.")
    return levels.astype(float)


def _quantiles(values: Floats, levels: ArrayLike) -> Floats:
    return np.quantile(np.concatenate(values), np.asarray(levels, float), axis=0)
