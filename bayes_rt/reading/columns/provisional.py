"""A column that flags rows as not yet complete."""

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools
from bayes_rt.counts.names import counted, listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading import words
from bayes_rt.reading.entries import Entries
from bayes_rt.reading.options import Options
from bayes_rt.reading.table import Column, Table
from bayes_rt.reading.values.days import to_stamps


def flag_columns(table: Table, options: Options) -> list[str]:
    """The column that was named, or those whose name or cells speak of being provisional."""
    if table.is_none(options.provisional_column):
        return []
    if options.provisional_column is not None:
        return [table.find(options.provisional_column)]
    few = (name for name in table.names if len(table.sample[name].texts) <= 4)
    return [name for name in few if _speaks_of_it(table, name)]


def with_flags(
    reports: pd.DataFrame, entries: Entries, options: Options, notes: list[str]
) -> pd.DataFrame:
    """The reports, with a column `provisional` if the file has such flags."""
    asked = options.provisional_column is not None
    names = flag_columns(entries.table, options) if asked or not entries.line_list else []
    if not names:
        return reports
    if entries.has_releases:
        entries = entries.latest()
    flagged = np.any([_flags(entries.table[name]) for name in names], axis=0)[entries.row]
    if flagged.all() and not asked:
        notes.append(f"{listed(names)} calls every row provisional, so it singles none out.")
        return reports
    regions = pd.Index(entries.regions).take(entries.region[flagged])
    periods = pd.MultiIndex.from_arrays([regions, to_stamps(entries.day[flagged])])
    provisional = pd.MultiIndex.from_frame(reports[["region", "end"]]).isin(periods)
    notes.append(
        f"{listed(names)} flags {counted(provisional.sum(), 'report')} as provisional "
        "(--provisional-column)."
    )
    return reports.assign(provisional=provisional)


def _speaks_of_it(table: Table, name: str) -> bool:
    sample = table.sample[name]
    if None in (_means_provisional(text, name) for text in sample.texts):
        return False
    if not (words.PROVISIONAL | words.COMPLETE)(name):
        worded = all(
            (words.PROVISIONAL | words.COMPLETE)(text) or not text for text in sample.texts
        )
        return worded and any(map(words.PROVISIONAL, table[name].texts))
    return not words.MEASURE(name) and any(table[name].texts)


def _means_provisional(text: str, name: str) -> bool | None:
    """None if the cell is no flag."""
    if words.PROVISIONAL(text) or words.COMPLETE(text) or not text:
        return words.PROVISIONAL(text)
    yes = words.YES.is_all_of(text) or text.lower() in ("*", "x", "p")
    if not yes and not words.NO.is_all_of(text) and text != "NA":
        return None
    inverted = words.COMPLETE(name) and not words.PROVISIONAL(name)
    return text != "NA" and yes != inverted


def _flags(column: Column) -> Bools:
    odd = column.map(lambda text: _means_provisional(text, column.name) is None)
    if odd.any():
        raise InputError(
            f"Cannot tell from {column.cite(odd)} whether the row is provisional. Write yes or "
            f"no, or leave {quoted(column.name)} unread with --provisional-column none."
        )
    return column.map(lambda text: _means_provisional(text, column.name))
