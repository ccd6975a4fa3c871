"""Estimates of R in the one form that pages show, whichever method made them."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts import Counts
from bayes_rt.counts.flags import SUSPECT, Flag, has
from bayes_rt.counts.imports import held_up_by_imports
from bayes_rt.intervals import Delay, SerialInterval
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.summary import flagged_summary, near_holiday
from bayes_rt.renewal import growth_rate

if TYPE_CHECKING:
    from bayes_rt.estimators import Estimate
    from bayes_rt.posterior import Fit
    from bayes_rt.posterior.settings import Settings

NOT_CONVERGED, OUT_OF_DATE = "Did not converge", "Out of date"
CUT_SHORT = {"Looks cut short": "Reports may still be to come, and the decline may be false."}
CHART_DAYS = 182
CUT_SHORT_DAYS = 28  # at the end, over which such reports may bend R
STEADY_WITHIN = 0.05
_DAYS_STANDING = 2
OUTLIER_RATIO, OUTLIER_GAP = 2.5, 20


class Basis(NamedTuple):
    """What an estimate rests on. A Bayesian model has a `level`, and its `manner` in words."""

    method: str
    period: str
    interval: SerialInterval
    level: float | None = None
    manner: str = ""
    delay: Delay | None = None  # from infection, if R is dated by that
    breakpoints: tuple[str, ...] = ()
    covariates: tuple[str, ...] = ()
    signals: tuple[str, ...] = ()


class Latest(NamedTuple):
    """A region's last estimate. A negative doubling time is a halving time."""

    day: pd.Timestamp
    R: float
    lower: float
    upper: float
    trend: str
    doubling_days: float


@dataclass(frozen=True, eq=False)
class RSeries:
    """One region's R over time.

    Attributes
    ----------
    rows : pandas.DataFrame
        `R`, `lower` and `upper` of the periods that have an estimate, by their last day.
    outliers : pandas.Series
        The counts that the method set aside, by their period's last day.
    warnings : dict
        From a short label to the reason why the estimate should not be relied on.
    near_holiday : bool
        Whether the latest estimate rests on a holiday's reports.
    """

    basis: Basis
    rows: pd.DataFrame
    latest: Latest
    outliers: pd.Series
    warnings: dict[str, str]
    near_holiday: bool = False

    def on(self, days: pd.DatetimeIndex, column: str = "R") -> Floats:
        """Each day's value, which is that of its period; NaN where there is none.

        The last daily value stands a little longer, for a region whose reports are a day late.
        """
        values, weekly = self.rows[column], self.basis.period == "week"
        own = values.reindex(days, method="bfill", tolerance=pd.Timedelta(days=6 * weekly))
        since = (days - values.index[-1]).days
        stands = (since > 0) & (since <= _DAYS_STANDING) & (not weekly)
        return own.mask(stands, values.iloc[-1]).to_numpy()


@dataclass
class AllSeries:
    """The regions that have an estimate, and why others have none."""

    found: dict[str, RSeries] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)
    absent: dict[str, str] = field(default_factory=dict)
    refused: set[str] = field(default_factory=set)  # failures for want of counts
    forecasts: dict[str, pd.DataFrame] = field(default_factory=dict)
    settings: "Settings | None" = None  # of the fits, if there are any

    def add_fit(self, fit: "Fit", days: pd.DatetimeIndex, warnings: dict[str, str]) -> None:
        """Take from a fit what a page shows, so that its draws need not be kept."""
        posterior = posterior_of(fit)
        settings, model = posterior.settings, posterior.model
        table = flagged_summary(posterior, settings.level).rename(columns={"median": "R"})
        table = table.set_index("end").loc[days[0] : days[-1]]
        rows = table[~has(table["flags"], Flag.UNCOUNTED)].dropna(subset="R")
        if rows.empty:
            self.absent[fit.region] = "The fit covers other dates."
            return
        if not fit.converged:
            warnings = {NOT_CONVERGED: "The sampler stopped before its chains agreed.", **warnings}
        if has(table["flags"], Flag.CUT_SHORT).any():
            warnings = warnings | CUT_SHORT
        basis = model.name, settings.period, fit.serial_interval, settings.level, model.manner
        covariates = settings.covariates.names if settings.covariates else ()
        signals = *settings.signals, *["the number of tests"] * settings.tests
        self.found[fit.region] = RSeries(
            Basis(*basis, settings.delay, settings.breakpoints, covariates, signals),
            rows[["R", "lower", "upper"]],
            Latest(rows.index[-1], *rows.iloc[-1][list(Latest._fields[1:])]),
            table["count"][has(table["flags"], SUSPECT)],
            warnings,
            near_holiday(table.reset_index(), rows.index[-1]),
        )


def series_of(estimate: "Estimate", counts: Counts) -> AllSeries:
    """The series of `joint` or `spatial`, which have no intervals."""
    all_series, regions = AllSeries(failures=dict(estimate.failures)), counts.by_region()
    basis = Basis(estimate.method, "day", estimate.serial_interval)
    converged = estimate.diagnostics().set_index("region")["converged"]
    for name, table in estimate.summary().set_index("date").groupby("region", sort=False):
        rows = table[["R"]].dropna().assign(lower=np.nan, upper=np.nan)
        if rows.empty:
            all_series.absent[name] = "Too few cases."
            continue
        warnings = (
            {} if converged[name] else {NOT_CONVERGED: "The solver stopped short of the solution."}
        )
        latest = _latest(rows["R"], basis.interval)
        if held_up_by_imports(regions[name], [latest.day], [latest.R]).all():
            latest = latest._replace(doubling_days=np.nan)
        all_series.found[name] = RSeries(basis, rows, latest, _outliers(table), warnings)
    return all_series


def _latest(values: pd.Series, interval: SerialInterval) -> Latest:
    R = float(values.iloc[-1])
    # Judged as printed, so that two rows which show one R show one trend.
    excess = round(round(R, 2) - 1, 2)
    trend = "growing" if excess > 0 else "declining"
    trend = trend if abs(excess) > STEADY_WITHIN else "not changing"
    rate = float(growth_rate(R, interval.daily)) if round(R, 2) > 0 else np.nan
    return Latest(values.index[-1], R, np.nan, np.nan, trend, np.log(2) / rate if rate else np.inf)


def _outliers(table: pd.DataFrame) -> pd.Series:
    """The outlier term also takes up the weekly rhythm, which is no news: keep what breaks it."""
    count = table["count"]
    usual = pd.concat([table["corrected"], count.shift(7), count.shift(-7)], axis=1)
    most, least = usual.max(axis=1), usual.min(axis=1)
    high = (count > OUTLIER_RATIO * most) & (count - most >= OUTLIER_GAP)
    low = (count < least / OUTLIER_RATIO) & (least - count >= OUTLIER_GAP)
    return count[(high | low) & table["corrected"].notna()]
