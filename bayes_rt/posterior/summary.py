"""The table of a fit."""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.common.levels import equal_tailed, interval_ends, narrowest
from bayes_rt.counts.flags import LEAST_COUNTED, Flag, has, notes_of
from bayes_rt.counts.imports import held_up_by_imports
from bayes_rt.errors import InputError
from bayes_rt.models.verdicts import outliers
from bayes_rt.posterior import signals
from bayes_rt.posterior.diagnostics import has_converged
from bayes_rt.posterior.record import Posterior
from bayes_rt.renewal import growth_rate

COLUMNS = (
    *("region", "start", "end", "count", "mean", "sd", "median", "lower", "upper", "p_growing"),
    *("trend", "growth_rate", "doubling_days", "ess", "r_hat", "converged", "model", "si_mean"),
    *("si_sd", "note"),
)
SIGNAL_COLUMNS = (
    *("region", "signal", "start", "end", "count", "fitted_median", "fitted_lower", "fitted_upper"),
    *("share_median", "share_lower", "share_upper", "converged", "note"),
)
TRENDS = ("declining", "likely declining", "not changing", "likely growing", "growing")
_TREND_EDGES = (0.10, 0.25, 0.75, 0.90)
_INTERVALS = {"eti": equal_tailed, "hdi": narrowest}
Ends = Callable[[Floats], Floats]
_REBOUND = pd.Timedelta(days=7)


def summarise(
    posterior: Posterior, level: float, interval: str = "eti", signal: int = 0
) -> pd.DataFrame:
    if interval not in _INTERVALS:
        raise InputError(f"interval must be 'eti' or 'hdi', not {interval!r}.")
    return flagged_summary(posterior, level, signal, interval).drop(columns=["flags", "figure"])


def flagged_summary(
    posterior: Posterior, level: float, signal: int = 0, interval: str = "eti"
) -> pd.DataFrame:
    """The summary with one signal's counts, and the `flags` and the `figure` behind each note."""
    interval_ends(level)  # it checks the level, before that is used as a key
    if (key := (level, signal, interval)) not in posterior.summaries:
        make = partial(_of_signal, signal=signal) if signal else _summary
        posterior.summaries[key] = make(posterior, level, interval)
    return posterior.summaries[key].copy()


def fitted_summary(posterior: Posterior, level: float, signal: int) -> pd.DataFrame:
    """The `flagged_summary`, in which even the main signal has its fitted counts for true ones."""
    table = flagged_summary(posterior, level, signal)
    if signal or "share" not in posterior.draws:
        return table
    counts = signals.expected_counts(posterior, 0)
    return table.assign(**_columns(posterior, "true", counts, partial(equal_tailed, level=level)))


def signals_table(posterior: Posterior, level: float) -> pd.DataFrame:
    """Each signal's `fitted_summary`. `further` names it, unless it is the main one."""
    tables = [
        fitted_summary(posterior, level, number).assign(further=name)
        for number, name in enumerate((None, *signals.signals_of(posterior).names))
    ]
    return pd.concat(tables, ignore_index=True).drop(columns=["flags", "figure"])


def _of_signal(posterior: Posterior, level: float, interval: str, signal: int) -> pd.DataFrame:
    """R as for the main counts, beside a further signal's own."""
    ensemble, table = posterior.ensemble, flagged_summary(posterior, level, 0, interval)
    prefix = f"signal_{signal}_"
    own = ensemble.rows.filter(like=prefix).rename(columns=lambda name: name.removeprefix(prefix))
    flags = own["flags"].to_numpy() | table["flags"].to_numpy() & int(Flag.UNCOUNTED)
    flags[ensemble.modelled] |= signals.disagreement(posterior).holds[signal] * int(Flag.DISAGREES)
    scales = posterior.pooled()["signal_outlier_scale"][:, signal - 1]
    reported = signals.signals_of(posterior).further[signal - 1].weight > 0
    flags[ensemble.modelled] |= outliers(scales, reported)
    ends_of, early = (
        partial(_INTERVALS[interval], level=level),
        signals.days_early(posterior, signal),
    )
    fitted = _columns(posterior, "true", signals.expected_counts(posterior, signal), ends_of)
    fitted = fitted.join(_columns(posterior, "share", signals.shares(posterior, signal), ends_of))
    return table.drop(columns="completeness", errors="ignore").assign(
        **own.assign(flags=flags),
        **fitted,
        start=table["start"] - early,
        end=table["end"] - early,
        note=notes_of(flags, own["figure"].to_numpy(), ensemble.days),
    )


def _summary(posterior: Posterior, level: float, interval: str) -> pd.DataFrame:
    ensemble, settings = posterior.ensemble, posterior.settings
    R = posterior.pooled()["R"]
    ends_of = partial(_INTERVALS[interval], level=level)
    lower, median, upper = ends_of(R)
    growing, rate = (R > 1).mean(axis=0), _growth_rate(posterior)
    mixing = posterior.mixing.loc["R"]
    with np.errstate(divide="ignore"):
        doubling = np.log(2) / rate
    doubling[held_up_by_imports(posterior.counts, ensemble.middle.ends, median)] = np.nan
    estimates = pd.DataFrame(
        {
            "mean": R.mean(axis=0),
            "sd": R.std(axis=0, ddof=1),
            "median": median,
            "lower": lower,
            "upper": upper,
            "p_growing": growing,
            "trend": [trend_of(probability) for probability in growing],
            "growth_rate": rate,
            "doubling_days": doubling,
            "ess": np.minimum(mixing["ess_bulk"], mixing["ess_tail"]).to_numpy(),
            "r_hat": mixing["r_hat"].to_numpy(),
        },
        index=ensemble.modelled,
    )
    rows, flags = ensemble.rows, flags_of(posterior)
    share = signals.shares(posterior, 0) if "share" in posterior.draws else None
    table = rows[["start", "end", "count"]].join(
        estimates[rows["estimated"].to_numpy()[ensemble.modelled]]
    )
    table.insert(0, "region", posterior.region)
    return table.assign(
        converged=has_converged(posterior.mixing),
        model=settings.model,
        si_mean=settings.serial_interval.mean,
        si_sd=settings.serial_interval.sd,
        note=notes_of(flags, rows["figure"].to_numpy(), ensemble.days),
        flags=flags,
        figure=rows["figure"],
    ).join(
        [
            _columns(posterior, "true", posterior.pooled().get("true_count"), ends_of),
            rows.filter(["completeness", "share_counted"]),
            _growth_interval(posterior, ends_of),
            _columns(posterior, "share", share, ends_of),
        ]
    )


def _growth_interval(posterior: Posterior, ends_of: Ends) -> pd.DataFrame:
    """Each draw's rate is read off a curve, which is far quicker than solving for it."""
    rates, ensemble = [], posterior.ensemble
    for inputs, draws in posterior.by_member():
        log_R = np.log(draws["R"].clip(min=1e-300))
        low, high = np.arcsinh([10 * log_R.min(), 10 * log_R.max()])
        grid = np.sinh(np.linspace(low, high, 400)) / 10
        rates.append(np.interp(log_R, grid, growth_rate(np.exp(grid), inputs.lags)))
    lower, _, upper = ends_of(np.concatenate(rates)) / posterior.model.lag_days
    table = pd.DataFrame({"growth_lower": lower, "growth_upper": upper}, ensemble.modelled)
    return table[ensemble.estimated]


def _columns(posterior: Posterior, name: str, draws: Floats | None, ends_of: Ends) -> pd.DataFrame:
    """A median and its interval, if there are draws. A period with no R may have only a guess."""
    if draws is None:
        return pd.DataFrame()
    lower, median, upper = ends_of(draws)
    table = pd.DataFrame(
        {"median": median, "lower": lower, "upper": upper}, posterior.ensemble.modelled
    )
    return table[posterior.ensemble.estimated].add_prefix(f"{name}_")


def trend_of(p_growing: float) -> str:
    """P(R > 1) in the words of the US CDC."""
    return TRENDS[np.searchsorted(_TREND_EDGES, p_growing)]


def supported(summary: pd.DataFrame) -> pd.DataFrame:
    """The rows with an estimate that does not rest mostly on the prior."""
    rows = summary.dropna(subset="median")
    return rows[~(rows["share_counted"] < LEAST_COUNTED)] if "share_counted" in rows else rows


def near_holiday(summary: pd.DataFrame, day: pd.Timestamp) -> bool:
    """Whether that day's R rests on a holiday's report: a dip, or the rebound from one."""
    return bool(has(summary["flags"][summary["end"] >= day - _REBOUND], Flag.HOLIDAY).any())


def _growth_rate(posterior: Posterior) -> Floats:
    """Per day, at the median, under the lags that were fitted."""
    rates = [
        growth_rate(np.median(draws["R"], axis=0), inputs.lags) / posterior.model.lag_days
        for inputs, draws in posterior.by_member()
    ]
    return np.median(rates, axis=0)


def flags_of(posterior: Posterior) -> Ints:
    """Each row's flags, with the posterior's verdicts."""
    ensemble = posterior.ensemble
    flags = ensemble.rows["flags"].to_numpy(copy=True)
    if not posterior.settings.prior_only:
        flags[ensemble.modelled] |= posterior.model.verdicts(ensemble.middle, posterior.pooled())
    flags[ensemble.modelled] |= signals.disagreement(posterior).holds[0] * int(Flag.DISAGREES)
    return flags
