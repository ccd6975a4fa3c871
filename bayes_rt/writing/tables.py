"""Tables as CSV and JSON: full precision, ISO dates, and text that stays text."""

import json
import re
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.writing.files import written_atomically
from bayes_rt.writing.text import inert_cell


def to_csv(table: pd.DataFrame, header: bool = True) -> str:
    """A missing value is an empty cell, and a whole number has no decimal point."""
    columns = [_csv_cells(column) for _, column in table.items()]
    lines = [map(_csv_cell, table.columns)] * header
    return "".join(f"{','.join(line)}\n" for line in chain(lines, zip(*columns, strict=True)))


def write_table(table: pd.DataFrame, path: Path) -> None:
    with written_atomically(path) as draft:
        draft.write_bytes(to_csv(table).encode())


def to_records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """One dictionary a row, ready for JSON; missing and infinite values are None."""
    plain = pd.DataFrame({name: _iso_dates(column) for name, column in table.items()})
    known = plain.notna() & ~plain.isin([np.inf, -np.inf])
    return plain.astype(object).where(known, None).to_dict("records")


def to_json(table: pd.DataFrame) -> str:
    """An array with one object a row."""
    return "[" + ",\n ".join(json.dumps(row) for row in to_records(table)) + "]\n"


def _iso_dates(column: pd.Series) -> pd.Series:
    if column.dtype.kind != "M":
        return column
    days = np.datetime_as_string(column.to_numpy(), unit="D")
    return pd.Series(days, index=column.index).where(column.notna())


def _csv_cells(column: pd.Series) -> list[str]:
    """Format each distinct value once: regions, dates and counts repeat a great deal."""
    codes, values = pd.factorize(column)
    cells = [_csv_cell(value) for value in _iso_dates(pd.Series(values)).tolist()]
    return np.array([*cells, ""], dtype=object)[codes].tolist()


def _csv_cell(value: object) -> str:
    if not isinstance(value, str):
        return str(value).removesuffix(".0")
    text = inert_cell(value).replace('"', '""')
    # Some spreadsheets split at semicolons, which puts what follows one at a cell's start.
    text = re.sub(r";(?=[\s\"]*[=+\-@])", ";'", text)
    return f'"{text}"' if re.search('[",;]', text) else text
