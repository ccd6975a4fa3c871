"""Whatever a user hands to `fit` and its kin, as `Counts`."""

import inspect
import warnings
from contextlib import suppress
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.counts.dates import Day, as_day
from bayes_rt.errors import InputError
from bayes_rt.reading.formats.containers import TableSource
from bayes_rt.reading.frames import as_counts
from bayes_rt.reading.options import as_texts
from bayes_rt.reading.reader import read_counts

CountsSource: TypeAlias = Counts | TableSource | np.ndarray
READING_OPTIONS = frozenset(inspect.signature(read_counts).parameters) - {"source"}
_USERS_CALL = 4  # frames up from a warning here
_DIFFERENCED = "The counts are running totals: took their differences (cumulative=False)."
_SELDOM_FALL = "The counts seldom fall. They were taken as new cases: say which with cumulative=."
DOUBTS_OF_TOTALS = _DIFFERENCED, _SELDOM_FALL
_FEWEST_RISES, _MOST_FALLS = 10, 0.15


def counts_from(
    source: CountsSource, options: dict[str, Any], start: Day | None = None, one: bool = False
) -> Counts:
    """`options` are those of `read_counts`, and `start` dates a list. `one` region is wanted."""
    if unknown := sorted(options.keys() - READING_OPTIONS):
        raise TypeError(f"Got an unexpected keyword argument {unknown[0]!r}.")
    options = {name: value for name, value in options.items() if value is not None}
    if isinstance(source, Counts):
        return _narrowed(source, options)
    if is_undated(source):
        source = _dated(source, options.pop("first_date", start), options.pop("date_is", None))
    if options.keys() <= {"region", "cumulative"}:
        counts = _by_its_index(source)
        if counts is not None and not (one and len(counts.regions) > 1 and "region" not in options):
            cumulative = options.pop("cumulative", None)
            return _as_new_cases(_narrowed(counts, options), cumulative)
    return read_counts(source, **options)  # type: ignore[arg-type]


def _narrowed(counts: Counts, options: dict[str, Any]) -> Counts:
    if late := sorted(options.keys() - {"region", "as_of"}):
        raise InputError(f"These counts have been read already. Give {late[0]} to read_counts.")
    if "region" in options:
        counts = counts.of(as_texts(options["region"]))
    return counts.as_of(options["as_of"]) if "as_of" in options else counts


def is_undated(source: Any) -> bool:
    """Whether it is a plain run of numbers."""
    if isinstance(source, pd.Series):
        return source.index.dtype.kind in "iu" and source.dtype.kind in "iuf"
    if isinstance(source, list | tuple):
        return all(value is None or isinstance(value, int | float | np.number) for value in source)
    return len(getattr(source, "shape", ())) == 1 and np.asarray(source).dtype.kind in "iuf"


def _dated(values: Any, first: Day | None, date_is: str | None) -> pd.Series:
    if first is None:
        raise InputError('These counts have no dates. Give the first, as in start="2024-03-04".')
    if date_is not in (None, "start", "end"):
        raise InputError(f"date_is must be 'start' or 'end', not {date_is!r}.")
    if date_is is None:
        warnings.warn(
            "The counts have no dates, and were taken to be daily. If they are weekly, say which "
            "day of its week the first date is: date_is='start' or 'end'.",
            stacklevel=_USERS_CALL,
        )
    series = pd.Series(values if isinstance(values, pd.Series) else list(values), dtype=float)
    days = (series.index - series.index.min()) * (7 if date_is else 1) + 6 * (date_is == "start")
    return series.set_axis(as_day(first, "start") + pd.to_timedelta(days, "D"))


def _by_its_index(source: Any) -> Counts | None:
    """A Series or DataFrame whose index has days, or the last days of weeks; else None."""
    if not isinstance(source, pd.Series | pd.DataFrame):
        return None
    if source.index.inferred_type == "string":
        with suppress(ValueError):
            source = source.set_axis(pd.to_datetime(source.index, format="%Y-%m-%d"))
    if source.index.inferred_type not in ("datetime64", "datetime", "date", "period"):
        return None
    try:
        return as_counts(source)
    except InputError:
        if isinstance(source, pd.Series):
            raise
        return None  # a table with its regions in a column, say


def _as_new_cases(counts: Counts, cumulative: bool | None) -> Counts:
    """The reader says whether they are running totals. In doubt they stand, with a warning."""
    if not (_may_be_totals(counts) if cumulative is None else cumulative):
        return counts
    table = counts.reports.rename(columns={"start": "first day", "end": "date", "count": "value"})
    columns: dict[str, Any] = {"count_column": "value", "region_column": "region"}
    columns |= {"date_is": "end"} if counts.period == "week" else {}
    with suppress(*[InputError] * (cumulative is None)):
        read = read_counts(table[["region", "date", "value"]], cumulative=cumulative, **columns)
        if read.reports["count"].sum() != counts.reports["count"].sum():
            note = _DIFFERENCED
            if cumulative is None:
                warnings.warn(note, stacklevel=_USERS_CALL)
            return replace(read, notes=(note,))
    note = _SELDOM_FALL
    warnings.warn(note, stacklevel=_USERS_CALL)
    return replace(counts, notes=(note,))


def _may_be_totals(counts: Counts) -> bool:
    """Steady exponential growth gives the same R either way."""
    reports = counts.reports.dropna(subset="count")
    changes = reports.groupby("region")["count"].diff()
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    if rises < _FEWEST_RISES or falls > _MOST_FALLS * (rises + falls):
        return False
    logs = np.log(reports["count"].clip(lower=0.5))
    growth = logs.groupby(reports["region"]).diff()
    strays = (growth - growth.groupby(reports["region"]).transform("mean")).fillna(0)
    return bool(strays.groupby(reports["region"]).cumsum().abs().max() > 0.2)
