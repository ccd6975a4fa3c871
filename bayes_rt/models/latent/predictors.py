"""The values of breakpoints and covariates in a fit's periods, and whether they can be used."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats
from bayes_rt.counts.covariates import Covariates
from bayes_rt.counts.names import counted, listed, quoted
from bayes_rt.errors import InputError

_DAY = pd.Timedelta(days=1)
_NEGLIGIBLE = 1e-6  # of a predictor's changes: what is left of one that others explain


class UnidentifiedEffectError(InputError):
    """These periods can say nothing of one effect."""

    def __init__(self, message: str, effect: str = "") -> None:
        super().__init__(message)
        self.effect = effect


@dataclass(frozen=True, eq=False)
class Predictors:
    """A breakpoint is 0 before its date and 1 from then on."""

    breakpoints: tuple[str, ...]
    covariates: pd.DataFrame  # by day
    days: int  # in a period

    @classmethod
    def of(cls, breakpoints: tuple[str, ...], given: Covariates | None, days: int) -> "Predictors":
        none = pd.DataFrame(index=pd.DatetimeIndex([]), dtype=float)
        return cls(breakpoints, given.daily if given else none, days)

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.breakpoints, *self.covariates)

    @property
    def is_step(self) -> Bools:
        return np.arange(len(self.names)) < len(self.breakpoints)

    def weekday_pattern(self, ends: pd.DatetimeIndex) -> Floats:
        """By weekday and covariate: its usual departure from its week's mean, for a fit by day.

        The counts' weekday factors have taken up whatever that does, so it would seem to do
        nothing. As they are, it is shrunk to 0 as far as it lies within noise.
        """
        if self.days > 1:
            return np.zeros((7, self.covariates.shape[1]))
        values = self.covariates.reindex(ends).asfreq("D")
        by_weekday = (values - values.rolling(7, center=True).mean()).groupby(
            values.index.day_of_week
        )
        means, error = by_weekday.mean(), (by_weekday.sem() ** 2).mean()
        signal = ((means**2).mean() - 2 * error).clip(lower=0)
        return (means * signal / (signal + error)).reindex(range(7)).fillna(0).to_numpy(float)

    def less(self, pattern: Floats) -> "Predictors":
        return replace(
            self, covariates=self.covariates - pattern[self.covariates.index.day_of_week]
        )

    def by_day(self, ends: pd.DatetimeIndex) -> Floats:
        """By period, day and predictor. Where `check` needs no value, a neighbour's stands in."""
        dates = self._dates(ends)
        values = self._with_steps(self.covariates.reindex(dates).ffill().bfill())
        return values.reshape(len(ends), self.days, len(self.names))

    def after(self, end: pd.Timestamp, last: Floats) -> Floats:
        """By period after that one, until nothing changes any more. It had the values `last`."""
        periods = len(self.covariates.loc[end:]) // self.days + 2
        ends = pd.date_range(end, periods=periods + 1, freq=f"{self.days}D")[1:]
        held = dict(zip(self.covariates, last[~self.is_step], strict=True))
        values = self._with_steps(self.covariates.reindex(self._dates(ends)).ffill().fillna(held))
        return values.reshape(periods, self.days, len(self.names)).mean(axis=1)

    def check(self, ends: pd.DatetimeIndex, restarts: Bools) -> None:
        """Each must be known in these periods, and change in a way of its own."""
        if not self.names:
            return
        dates = self._dates(ends)
        span = f"from {dates[0].date()} to {dates[-1].date()}"
        for name, values in self.covariates.reindex(dates).items():
            self._check_whole(str(name), values, span)
        means = self.less(self.weekday_pattern(ends)).by_day(ends).mean(axis=1)
        changes = np.diff(means, axis=0)[~restarts[1:]]
        sizes = np.linalg.norm(changes, axis=0)
        largest = np.abs(self.by_day(ends)).max(axis=(0, 1))
        for index, name in enumerate(self.names):
            if sizes[index] <= 1e-12 * largest[index]:
                raise UnidentifiedEffectError(self._never_changes(index, span), name)
            others, own = changes[:, :index] / sizes[:index], changes[:, index] / sizes[index]
            shares = np.linalg.lstsq(others, own)[0]
            if np.linalg.norm(own - others @ shares) < _NEGLIGIBLE:
                alike = listed(self.names[n] for n in np.flatnonzero(abs(shares) > _NEGLIGIBLE))
                message = f"The changes of {quoted(name)} follow exactly from those of {alike}"
                raise UnidentifiedEffectError(
                    f"{message}, so their effects cannot be told apart. Leave one out.", name
                )

    def _never_changes(self, index: int, span: str) -> str:
        if self.is_step[index]:
            return (
                f"The breakpoint {self.names[index]} needs counts both before and after it, and "
                f"those that give an R run {span}. Correct its date, or leave it out."
            )
        return (
            f"The covariate {quoted(self.names[index])} is constant, or the same in every week, "
            f"{span}. So the counts cannot show its effect: leave it out."
        )

    def _check_whole(self, name: str, values: pd.Series, span: str) -> None:
        missing, known = values.index[values.isna()], self.covariates[name].dropna().index
        if missing.empty:
            return
        if known.empty:
            fault, way_out = "has no values", "Give them"
        elif missing[0] > known[-1]:
            fault, way_out = f"ends on {known[-1].date()}", "Extend it, or give an earlier --end"
        elif missing[-1] < known[0]:
            fault, way_out = f"starts on {known[0].date()}", "Extend it, or give a later --start"
        else:
            fault = f"has no value on {counted(len(missing), 'day')}, from {missing[0].date()}"
            way_out = "Fill them in, or choose a window without them"
        raise InputError(
            f"The covariate {quoted(name)} {fault}, and the fit runs {span}. {way_out}."
        )

    def _dates(self, ends: pd.DatetimeIndex) -> pd.DatetimeIndex:
        return ends.repeat(self.days) + np.tile(np.arange(1 - self.days, 1), len(ends)) * _DAY

    def _with_steps(self, covariates: pd.DataFrame) -> Floats:
        steps = covariates.index.to_numpy()[:, None] >= np.array(self.breakpoints, "datetime64[D]")
        return np.c_[steps, covariates.to_numpy(float)]
