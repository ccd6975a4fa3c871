"""Finding each case's infector in a line list."""

import re

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Floats, Ints
from bayes_rt.counts.names import counted, listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading.table import Column, Table
from bayes_rt.reading.values.numbers import is_missing

_WHOLE_NUMBER = re.compile(r"0*(\d+)(?:[.,]0+)?")


def infector_rows(
    table: Table, infector: str, id_columns: list[str], days: Floats, notes: list[str]
) -> Ints:
    """The place in the table of each case's infector, or -1. `days` has a row for each case."""
    links = table[infector].rewritten(_key)
    ids = _ids(table, links, id_columns)
    _, first_places = np.unique(ids.codes, return_index=True)
    named = links.map(lambda text: not is_missing(text))
    codes = np.where(named, pd.Index(ids.texts).get_indexer(links.texts)[links.codes], -1)

    first_days = days[first_places[ids.codes]]
    differs = ~np.isclose(days, first_days, rtol=0, equal_nan=True).all(axis=1)
    if (twice := differs & np.isin(ids.codes, codes)).any():
        raise InputError(
            f"The id {table[ids.name].cite(twice)} is also that of an earlier row with another "
            "date, and is named as an infector. Give each case its own id."
        )
    if (own := codes == ids.codes).any():
        raise InputError(
            f"A case is its own infector: {table[infector].cite(own)}. Correct it, or empty it."
        )
    if (unlisted := named & (codes < 0)).any():
        notes.append(
            f"Left out {counted(unlisted.sum(), 'case')} whose infector is not in "
            f"{quoted(ids.name)}, the first being {table[infector].cite(unlisted)}."
        )
    return np.where(codes < 0, -1, first_places[codes])


def _ids(table: Table, links: Column, candidates: list[str]) -> Column:
    """The one candidate in which infectors are found."""
    wanted = {text for text in links.texts if not is_missing(text)}
    columns = [table[name].rewritten(_key) for name in candidates]
    holding = [column for column in columns if not wanted.isdisjoint(column.texts)]
    if len(holding) == 1:
        return holding[0]
    if holding:
        found = f"The infectors could be ids in {listed(column.name for column in holding)}"
    elif wanted:
        example = table[links.name].cite(links.map(wanted.__contains__))
        found = f"No infector, such as {example}, is found among the cases' ids"
    else:
        raise InputError(f"No case has an infector: {quoted(links.name)} is empty.")
    raise InputError(
        f"{found}. Say which column holds each case's own id, with --id-column; or for a delay "
        "within each case, give --from-column and --to-column."
    )


def _key(text: str) -> str:
    """A column with blanks is often saved as decimals, which turns 007 into 7.0."""
    number = _WHOLE_NUMBER.fullmatch(text)
    return number[1] if number else text.casefold()
