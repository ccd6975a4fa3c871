"""`read_covariates`: a table of numbers by date, and perhaps by region."""

import re

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.counts import limits
from bayes_rt.counts.covariates import EVERY_REGION, Covariates
from bayes_rt.counts.names import listed, quoted
from bayes_rt.errors import InputError, as_written
from bayes_rt.reading import words
from bayes_rt.reading.columns.places import place_columns
from bayes_rt.reading.dates.parsing import Dates
from bayes_rt.reading.dates.timeline import dates_in_rows
from bayes_rt.reading.formats.containers import TableSource, open_table
from bayes_rt.reading.inputs import is_undated
from bayes_rt.reading.options import Options
from bayes_rt.reading.table import Column, Table
from bayes_rt.reading.values.days import to_date, weekday
from bayes_rt.reading.values.numbers import to_numbers


def read_covariates(source: TableSource, usual_days: int = 1) -> Covariates:
    """Every column but the dates and the regions is one. A lone date stands for `usual_days`."""
    if is_undated(source):
        raise InputError(
            "The covariates have no dates. Give a table with an index or column of them."
        )
    notes: list[str] = []
    if isinstance(source, pd.Series) and source.name is None:
        source = source.rename("covariate")
    indexed = isinstance(getattr(source, "index", None), pd.DatetimeIndex)
    try:
        table, dates = _dated(open_table(source, None, notes), notes)
        free = [name for name in table.names if name not in dates.used]
        free = [name for name in free if not _numbers_the_rows(table[name])]
        places = _region_columns(table, free)
        values = {name: _values(table, name, notes) for name in free if name not in places}
        if not values:
            raise InputError(f"There is no column of numbers among {listed(table.names)}.")
        first, last, likely_day = _spans(dates, usual_days, indexed)
        regions = table[places[0]] if places else Column.of("", [EVERY_REGION] * len(table), 0)
        daily = _by_day(pd.DataFrame(values), regions, first, last)
    except InputError as error:
        raise InputError(f"In the covariates: {error}") from error
    said = tuple(f"In the covariates: {note}" for note in notes)
    return Covariates(tuple(values), daily, int(np.median(last - first)) + 1, likely_day, said)


def _dated(table: Table, notes: list[str]) -> tuple[Table, Dates]:
    """The reader's own advice would name options that apply to the counts alone."""
    heard: list[str] = []
    try:
        dated = dates_in_rows(table, Options(far_dates="keep"), heard)
    except InputError as error:
        if "--" not in as_written(error):
            raise
        cause = as_written(error).replace("?", ".").partition(". ")[0].rstrip(".")
        raise InputError(f"{cause}. Give one column of dates, such as 2024-03-31.") from error
    table, dates = dated
    notes += [re.sub(r" \(--.*?\)", "", note) for note in heard if "--date-column" not in note]
    if others := [name for name in dict.fromkeys(dates.used) if name not in dates.column.name]:
        notes.append(f"Left out {listed(others)}, as further dates.")
    return table, dates


def _numbers_the_rows(column: Column) -> bool:
    """As pandas and R do, in a first column with no name; or as an id does."""
    unnamed = column.name in ("column 1", "Unnamed: 0") or words.IDENTIFIER.is_all_of(column.name)
    distinct = len(column.texts) == len(column.codes)
    return unnamed and distinct and all(map(str.isdecimal, column.texts))


def _region_columns(table: Table, free: list[str]) -> list[str]:
    """A column of measurements may have a place in its name, as `county_mobility` has."""
    places = [
        name
        for name in place_columns(table, free)
        if (words.PLACE | words.CODE).is_all_of(name) or to_numbers(table[name]).unreadable.all()
    ]
    if len(places) > 1:
        raise InputError(f"The regions could be in any of {listed(places)}. Keep one of them.")
    if places and (blank := table[places[0]].map(lambda text: not text)).any():
        raise InputError(f"{table[places[0]].cite(blank)} names no region. Fill it in.")
    return places


def _values(table: Table, name: str, notes: list[str]) -> Floats:
    column = table[name].rewritten(lambda text: {"true": "1", "false": "0"}.get(text.lower(), text))
    numbers = to_numbers(column, table.separator)
    if (text := numbers.unreadable | numbers.suppressed).any():
        way_out = "Correct it"
        if np.isnan(numbers.values).all():
            way_out = "Drop the column, code it as 0 and 1, or call it 'region' if it holds regions"
        raise InputError(f"{column.cite(text)} is not a number. {way_out}.")
    notes += [f"In {quoted(name)}: {numbers.guess}"] if numbers.guess else []
    return numbers.values


def _spans(dates: Dates, usual_days: int, indexed: bool) -> tuple[Ints, Ints, str | None]:
    """Each row's first and last day; and which a weekly date likely is, if it does not say."""
    day, name = dates.day.astype(np.int64), dates.column.name
    if dates.start is not None:
        return dates.start.astype(np.int64), day, None
    steps = np.diff(np.unique(day))
    if not (np.gcd.reduce(steps) == 7 if len(steps) else usual_days == 7):
        return day, day, None
    if words.START(name):
        return day, day + 6, None
    # As for counts, a Monday starts its week, but an index has weeks' last days.
    likely = "first" if weekday(day[0]) == 0 and not indexed else "last"
    return day - 6, day, None if words.END(name) else likely


def _by_day(
    values: pd.DataFrame, regions: Column, first: Ints, last: Ints
) -> dict[str, pd.DataFrame]:
    limits.check(len(regions.texts) * int(last.max() - first.min()), limits.REPORTS, "days in all")
    lengths = last - first + 1
    limits.check(int(lengths.sum()), limits.REPORTS, "days in all")
    rows = np.repeat(np.arange(len(values)), lengths)
    days = first[rows] + np.arange(len(rows)) - (np.cumsum(lengths) - lengths)[rows]
    tables = {}
    for code, own in values.iloc[rows].set_axis(days).groupby(regions.codes[rows]):
        region = regions.texts[code]
        if own.index.has_duplicates:
            day = to_date(own.index[own.index.duplicated()][0])
            where = f" in {quoted(region)}" * bool(region)
            raise InputError(f"There are several rows for {day}{where}. Keep one.")
        own = own.reindex(range(own.index.min(), own.index.max() + 1))
        tables[region] = own.set_axis(pd.to_datetime(own.index, unit="D").as_unit("ns"))
    return tables
