"""The rows of one sheet of a workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import IO, Any

from bayes_rt.counts import limits
from bayes_rt.reading.formats.choice import HEAD_ROWS, choose_table
from bayes_rt.reading.formats.typed import blaming
from bayes_rt.reading.table import Rows, as_text

_ADDRESS = re.compile(rb"""c [^<>]*?\br=["']([A-Z]+)(\d+)["']""")
_SHARED = re.compile(rb"""\bt=["']s["'][^<>]*>\s*<(?:\w+:)?v>(\d{1,18})<""")
_LONG_TEXT = 100
_ODS_TAG = re.compile(rb"<\w+:(table|table-row|(?:covered-)?table-cell)([\s/][^<>]*|)>")
_REPEATED = re.compile(rb"""-repeated=["'](\d{1,18})""")


def read_rows(stream: IO[bytes], sheet: str | int | None, notes: list[str]) -> Iterator[Rows]:
    """Each row's number and cells. A cell merged down a column stands in each of its rows."""
    with blaming("workbook"):
        cells, merged = _sheet_cells(stream.read(), sheet, notes)
    for (top, left), (bottom, _) in merged:
        for row in cells[top + 1 : bottom + 1]:
            row[left : left + 1] = cells[top][left : left + 1]
    return (Rows([at], [len(row)], list(map(as_text, row))) for at, row in enumerate(cells, 1))


def _sheet_cells(
    raw: bytes, sheet: str | int | None, notes: list[str]
) -> tuple[list[list[Any]], list[Any]]:
    from python_calamine import CalamineError, CalamineWorkbook

    if raw.startswith(b"PK"):
        _check_extent(zipfile.ZipFile(io.BytesIO(raw)))
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    hidden = [s.name for s in book.sheets_metadata if not str(s.visible).endswith(".Visible")]

    def head(name: str) -> list[list[str]]:
        rows = book.get_sheet_by_name(name).to_python(nrows=HEAD_ROWS)
        return [list(map(as_text, row)) for row in rows]

    name = choose_table(book.sheet_names, head, sheet, notes, hidden)
    chosen = book.get_sheet_by_name(name)
    _check_size(chosen.height, chosen.width)
    merged: list[Any] = []
    with suppress(CalamineError):  # it cannot tell them in every format
        merged = getattr(chosen, "merged_cell_ranges", None) or []
    return chosen.to_python(skip_empty_area=False), merged


def _check_extent(archive: zipfile.ZipFile) -> None:
    """A sheet is held as a full rectangle, so one far-off cell could take all the memory."""
    lengths = _shared_lengths(archive)
    for name in archive.namelist():
        if name == "content.xml":
            _check_repeats(archive.open(name))
        if "worksheets/" not in name or not name.endswith(".xml"):
            continue
        height = width = text = 0
        with archive.open(name) as sheet:
            block = b""
            while more := sheet.read(1 << 20):
                block = block[-200:] + more
                # Cells that are only formatted close at once, and are not held.
                found = _ADDRESS.findall(re.sub(rb"<c [^<>]*/>", b"", block))
                height = max([height, *(int(row) for _, row in found)])
                width = max([width, *map(_column_number, {letters for letters, _ in found})])
                _check_size(height, width)
                text += sum(lengths.get(int(number), 0) for number in _SHARED.findall(more))
                limits.check(text, limits.PARSED_BYTES, "bytes of long texts in a sheet")


def _shared_lengths(archive: zipfile.ZipFile) -> dict[int, int]:
    """A text is stored once, but is held again for each cell that has it."""
    names = [name for name in archive.namelist() if name.lower().endswith("sharedstrings.xml")]
    texts = re.split(rb"<(?:\w+:)?si[ />]", archive.read(names[0]))[1:] if names else []
    return {number: len(text) for number, text in enumerate(texts) if len(text) > _LONG_TEXT}


def _check_repeats(content: IO[bytes]) -> None:
    """An ods file writes a run of like rows or cells once, with its length."""
    row = column = width = 0
    rest = b""
    while more := content.read(1 << 20):
        block, mark, last = (rest + more).rpartition(b"<")
        rest = (mark + last)[:10_000]
        for tag, attributes in _ODS_TAG.findall(block):
            found = _REPEATED.search(attributes)
            times = int(found[1]) if found else 1
            if tag == b"table":
                row = width = 0
            elif tag == b"table-row":
                row, column = row + times, 0
            else:
                column += times
                if b"value-type" in attributes:
                    width = max(width, column)
                    _check_size(row, width)


def _check_size(height: int, width: int) -> None:
    way_out = "Delete any stray cell far from the table, or save the sheet as CSV."
    limits.check(height * width, limits.WORKBOOK_CELLS, "cells in a sheet", way_out)
    limits.check_shape(height, width)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
