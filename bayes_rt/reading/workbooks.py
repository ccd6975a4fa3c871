"""The rows of one sheet of a workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import IO, Any

from bayes_rt.counts import limits
from bayes_rt.counts.names import find_name, listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.reading.cells import kind_of
from bayes_rt.reading.table import as_text

_ADDRESS = re.compile(rb"""c [^<>]*?\br=["']([A-Z]+)(\d+)["']""")


def read_rows(
    stream: IO[bytes], sheet: str | int | None, notes: list[str]
) -> Iterator[tuple[int, list[str]]]:
    """Each row's number and cells. A cell merged down a column stands in each of its rows."""
    try:
        cells, merged = _sheet_cells(stream.read(), sheet, notes)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust library is not an Exception.
        raise InputError(
            f"Cannot read the workbook ({error}). If a spreadsheet opens it, save it again as "
            "xlsx or CSV, with no password."
        ) from error
    for (top, left), (bottom, _) in merged:
        for row in cells[top + 1 : bottom + 1]:
            row[left : left + 1] = cells[top][left : left + 1]
    return ((number, list(map(as_text, row))) for number, row in enumerate(cells, 1))


def _sheet_cells(
    raw: bytes, sheet: str | int | None, notes: list[str]
) -> tuple[list[list[Any]], list[Any]]:
    from python_calamine import CalamineWorkbook

    if raw.startswith(b"PK"):
        _check_extent(zipfile.ZipFile(io.BytesIO(raw)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    names = book.sheet_names
    if sheet is None:
        shown = [s.name for s in book.sheets_metadata if str(s.visible).endswith(".Visible")]
        name = _likeliest(book, shown or names)
        if len(names) > 1:
            others = listed(other for other in names if other != name)
            notes.append(f"Read the sheet {quoted(name)}, not {others} (--sheet).")
    elif str(sheet) not in names and str(sheet) in map(str, range(1, len(names) + 1)):
        name = names[int(sheet) - 1]
    else:
        name = find_name(str(sheet), names, "sheet")
    chosen = book.get_sheet_by_name(name)
    merged = getattr(chosen, "merged_cell_ranges", None) or []
    return chosen.to_python(skip_empty_area=False), merged


def _likeliest(book: Any, names: list[str]) -> str:
    """The first sheet that is rich in dates and numbers, unlike a cover or a list of contents."""
    if len(names) == 1:
        return names[0]
    richness = {}
    for name in names:
        head = book.get_sheet_by_name(name).to_python(nrows=60)
        kinds = [kind_of(as_text(cell).strip()) for row in head for cell in row[:60]]
        if min(kinds.count("date"), kinds.count("number")) >= 20:
            return name
        richness[name] = kinds.count("date") * 2 + kinds.count("number")
    return max(richness, key=richness.__getitem__)


def _check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could take all the memory."""
    for name in archive.namelist():
        if "worksheets/" not in name or not name.endswith(".xml"):
            continue
        height = width = 0
        with archive.open(name) as sheet:
            block = b""
            while more := sheet.read(1 << 20):
                block = block[-200:] + more
                # Cells that are only formatted close at once, and are not held.
                found = _ADDRESS.findall(re.sub(rb"<c [^<>]*/>", b"", block))
                height = max([height, *(int(row) for _, row in found)])
                width = max([width, *map(_column_number, {letters for letters, _ in found})])
                limits.check(
                    height * width,
                    limits.WORKBOOK_CELLS,
                    "cells in a sheet",
                    "Delete any stray cell far from the table, or save the sheet as CSV.",
                )


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
