"""Tables as the sheets of a workbook, with real dates and numbers, and text that stays text."""

import io
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.errors import InputError
from bayes_rt.writing.files import written_atomically
from bayes_rt.writing.text import printable

_MOST_ROWS = 1_048_575  # of a sheet, under its headings
_WIDEST = 110  # letters
_LINE_POINTS = 15
_TEXT = "@"  # the format that keeps 01 from becoming 1 when a cell is edited


def write_workbook(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """A missing or infinite value is an empty cell. Numbers keep their precision."""
    import xlsxwriter

    for name, table in sheets.items():
        if len(table) > _MOST_ROWS:
            raise InputError(
                f"The sheet {name!r} would have {len(table):,} rows, more than a workbook holds. "
                "Shorten the window, or write the table as CSV."
            )
    file = io.BytesIO()
    as_text = {"strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(file, {"in_memory": True, **as_text}) as book:
        for name, table in sheets.items():
            _fill(book, book.add_worksheet(name), table)
    with written_atomically(path) as draft:
        draft.write_bytes(file.getvalue())


def _fill(book: Any, sheet: Any, table: pd.DataFrame) -> None:
    lines = np.ones(len(table) + 1)  # not every program fits a row to its text
    for place, (name, column) in enumerate(table.items()):
        column = column.infer_objects()
        shown, width = _look_of(column)
        side = {"align": "left" if shown == _TEXT else "right", "indent": 1, "valign": "top"}
        look = book.add_format({"num_format": shown, "text_wrap": width > _WIDEST, **side})
        heading = book.add_format(
            {"bold": True, "bottom": 1, **side, "indent": 1 + (shown != _TEXT)}
        )
        sheet.set_column(place, place, min(max(width, len(str(name)) + 3), _WIDEST) + 2)
        sheet.write_string(0, place, str(name), heading)
        for row, value in enumerate(column.tolist(), 1):
            if isinstance(value, str):
                if value:  # `write` would take {=...} for a formula, whatever the options
                    sheet.write_string(row, place, printable(value), look)
                    lines[row] = max(lines[row], math.ceil(len(value) / _WIDEST))
            elif not (pd.isna(value) or (isinstance(value, float) and math.isinf(value))):
                sheet.write(row, place, value, look)
    for row in np.flatnonzero(lines > 1).tolist():
        sheet.set_row(row, _LINE_POINTS * lines[row])
    sheet.freeze_panes(1, 1 if table.shape[1] > 2 else 0)
    sheet.autofilter(0, 0, len(table), table.shape[1] - 1)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)


def _look_of(column: pd.Series) -> tuple[str, int]:
    """Its format, and the width that this needs."""
    if column.dtype.kind == "M":
        return "yyyy-mm-dd", 11
    if column.dtype.kind == "b":
        return '"TRUE";"TRUE";"FALSE"', 6
    if column.dtype.kind not in "iuf":
        return _TEXT, max((len(value) for value in column if isinstance(value, str)), default=0)
    known = column[column.abs() < math.inf].abs()
    whole = (known % 1 == 0).all() or str(column.name).startswith(
        ("true_", "count", "fitted_", "ess")
    )
    return "#,##0" if whole else "0.000", len(f"{known.max():,.{0 if whole else 3}f}") + 1
