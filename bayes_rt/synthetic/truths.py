"""Realistic truths: estimated from real counts, or read from a file."""

import os
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day
from bayes_rt.counts.names import counted
from bayes_rt.counts.periods import to_periods
from bayes_rt.errors import InputError
from bayes_rt.intervals import COVID_19, SerialInterval
from bayes_rt.reading import as_counts, parse_numbers, read_counts, read_table
from bayes_rt.synthetic.epidemic import FIRST_DAY
from bayes_rt.synthetic.generator import Truth

# (λ_time, λ_outlier), and for each configuration the setting that gives its R and its outliers.
MANY, FEW = (3.5, 0.03), (50.0, 0.75)
CONFIGURATIONS = {"I": (MANY, MANY), "II": (FEW, FEW), "III": (MANY, FEW), "IV": (FEW, MANY)}

_PAPER_WINDOW = pd.to_datetime(["2021-11-01", "2022-08-03"])
_FEWEST_DAYS = 4
_LEAST_R = 0.3
_DUMP_ABOVE, _DAYS_AROUND = 20, 43
_OUTLIER_HEADINGS = ("O", "true_O", "outlier", "outliers", "true_outlier")


def truth_from(
    counts: Counts | pd.Series,
    *,
    start: Day | None = None,
    end: Day | None = None,
    lambda_time: float = MANY[0],
    lambda_outlier: float = MANY[1],
    serial_interval: SerialInterval | None = None,
) -> Truth:
    """Take the `joint` estimate on one region's daily counts as the truth.

    The window's first count becomes Z₀. Earlier counts are not used, because the simulation will
    not have them. Greater penalties give fewer kinks in R and fewer outliers.

    Parameters
    ----------
    counts : Counts or pandas.Series
        Daily counts of one region.
    start, end : date, optional
        The window.
    lambda_time, lambda_outlier : float
        The penalties of `joint`.
    serial_interval : SerialInterval, optional
        COVID-19's by default.

    Returns
    -------
    Truth

    Examples
    --------
    >>> import bayes_rt as rt
    >>> truth = rt.synthetic.truth_from(rt.synthetic.example()["count"])
    >>> len(truth.R)
    202
    """
    from bayes_rt.estimators import raw

    if not (0 <= lambda_time <= 1e12 and 0 < lambda_outlier <= 1e12):
        raise InputError(
            "--lambda-time must be 0 or more and --lambda-outlier above 0, both at most 1e12; "
            f"got {lambda_time:g} and {lambda_outlier:g}."
        )
    interval = serial_interval or COVID_19
    daily = _without_dumps(_window(as_counts(counts), start, end))
    estimate = raw.joint(daily.to_numpy(), interval.daily, lambda_time, lambda_outlier, history=1)
    if not estimate.converged:
        raise InputError("The estimate did not converge on these counts. Try other penalties.")
    if (median := np.median(estimate.reproduction)) < _LEAST_R:
        warnings.warn(
            f"The truth's median R is {median:.2g}: these counts are so uneven that most cases "
            "were taken for reporting errors. Choose a window with steady daily reports.",
            stacklevel=2,
        )
    return Truth(estimate.reproduction, estimate.outlier, daily.iloc[0], daily.index[1], interval)


def configuration(
    name: str,
    counts: Counts | pd.Series | None = None,
    *,
    start: Day | None = None,
    end: Day | None = None,
    serial_interval: SerialInterval | None = None,
) -> Truth:
    """One of the four truths of Du, Pascal and Abry, rebuilt from real counts.

    Parameters
    ----------
    name : {"I", "II", "III", "IV"}
        Many kinks and outliers; few of both; many kinks and few outliers; or the reverse.
    counts : Counts or pandas.Series, optional
        Daily counts of one region, or of several that include France, which is then taken.
        By default, `datasets.fetch("jhu-cases")`.
    start, end : date, optional
        With neither, the paper's window of 2021-11-01 to 2022-08-03 if the counts are France's and
        cover it, and otherwise the whole series.
    serial_interval : SerialInterval, optional
        COVID-19's by default.

    Returns
    -------
    Truth

    Examples
    --------
    >>> import bayes_rt as rt
    >>> counts = rt.synthetic.example()["count"]
    >>> len(rt.synthetic.configuration("II", counts).R)
    202
    """
    penalties = CONFIGURATIONS[_numeral(name)]
    if counts is None:
        from bayes_rt.datasets import fetch

        counts = read_counts(fetch("jhu-cases"), region="France")
    counts = as_counts(counts)
    if "France" in counts.regions:
        counts = counts["France"]
        if start is None and end is None and counts.reports["end"].isin(_PAPER_WINDOW).sum() == 2:
            start, end = _PAPER_WINDOW
    for_r, for_outliers = (
        truth_from(
            counts,
            start=start,
            end=end,
            lambda_time=lambda_time,
            lambda_outlier=lambda_outlier,
            serial_interval=serial_interval,
        )
        for lambda_time, lambda_outlier in penalties
    )
    return replace(for_r, outliers=for_outliers.outliers)


def read_truth(path: str | os.PathLike[str], configuration: str | None = None) -> Truth:
    """Read a table with a row for each day, a column `R`, and optionally the outliers in `O`.

    For a `configuration`, such as "II", the columns are `R_II` and `O_II`. The first count and the
    serial interval are `Truth`'s defaults; change them with `dataclasses.replace`.

    Parameters
    ----------
    path : str or path
    configuration : str, optional
        The suffix of the columns.

    Returns
    -------
    Truth

    Examples
    --------
    >>> import bayes_rt as rt
    >>> import pandas as pd
    >>> pd.DataFrame({"R": [1.2] * 30}).to_csv("truth.csv", index=False)
    >>> len(rt.synthetic.read_truth("truth.csv").R)
    30
    """
    table = read_table(path)
    suffix = "" if configuration is None else f"_{_numeral(configuration)}"
    reproduction = _column(table, f"R{suffix}", f"true_R{suffix}")
    if reproduction is None:
        raise InputError(
            f"{path} has no column R{suffix}; it has {', '.join(map(str, table.columns[:12]))}. "
            "Name the true R so. For columns such as R_II, give --configuration II."
        )
    outliers = _column(table, *(name + suffix for name in _OUTLIER_HEADINGS))
    return Truth(reproduction, 0.0 if outliers is None else outliers, start=_first_day(table))


def _window(counts: Counts, start: Day | None, end: Day | None) -> pd.Series:
    """Daily counts from the window's first case on: a simulation cannot start from none."""
    if counts.period != "day":
        raise InputError("A truth is estimated from daily counts, and these are weekly.")
    if len(counts.regions) > 1:
        raise InputError(
            f"A truth comes from one region, and these counts hold {len(counts.regions)}. "
            f"Pick one, as in --region {counts.regions[0]!r}."
        )
    periods = to_periods(counts, "day", end)
    daily = pd.Series(periods.daily[:, 0], periods.ends)[periods.since(start)]
    daily = daily[(daily > 0).cummax()]
    if daily.count() < _FEWEST_DAYS:
        raise InputError(
            f"A truth needs at least {_FEWEST_DAYS} days of counts from the first case on. "
            "Widen the window with --start and --end."
        )
    return daily


def _without_dumps(daily: pd.Series) -> pd.Series:
    """The estimate's scale is the counts' sd, and one huge count would make all others noise."""
    usual = daily.rolling(_DAYS_AROUND, center=True, min_periods=1).quantile(0.9, "lower")
    dumps = daily > _DUMP_ABOVE * (usual + 1)
    cut = daily.mask(dumps, usual)
    if not daily.std() > 2 * cut.std():
        return daily
    warnings.warn(
        f"Cut {counted(dumps.sum(), 'count')} down to the size of their neighbours, such as "
        f"{daily[dumps].max():,.0f} on {daily[dumps].idxmax().date()}.",
        stacklevel=3,
    )
    return cut


def _numeral(name: str) -> str:
    numeral = str(name).upper()
    if numeral not in CONFIGURATIONS:
        raise InputError(f"The configuration must be I, II, III or IV; got {name!r}.")
    return numeral


def _first_day(table: pd.DataFrame) -> pd.Timestamp:
    """The first row's date, once any column of days shows that the rows follow day by day."""
    heading = _heading(table, "date", "day", "end")
    if heading is None:
        return FIRST_DAY
    numbers = parse_numbers(table[heading])
    if np.isfinite(numbers).all() and (np.diff(numbers) == 1).all():
        return FIRST_DAY
    dates = pd.to_datetime(table[heading], format="%Y-%m-%d", errors="coerce")
    if dates.notna().all() and (dates.diff().iloc[1:].dt.days == 1).all():
        return dates.iloc[0]
    raise InputError(
        f"The column {heading} must go up by one day from each row to the next, "
        "as 1, 2, 3 or as dates such as 2024-01-31."
    )


def _heading(table: pd.DataFrame, *names: str) -> str | None:
    """The first of these headings that the table has, in any case."""
    headings = {str(heading).casefold(): heading for heading in table.columns}
    return next((headings[name] for name in map(str.casefold, names) if name in headings), None)


def _column(table: pd.DataFrame, *names: str) -> Floats | None:
    heading = _heading(table, *names)
    if heading is None:
        return None
    values = parse_numbers(table[heading])
    if (bad := ~np.isfinite(values)).any():
        cell = table[heading].iloc[bad.argmax()]
        raise InputError(f"{heading} is {cell!r} on day {bad.argmax() + 1}. It must be a number.")
    return values
