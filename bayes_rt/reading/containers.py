"""Opening a source: a path, a stream or a DataFrame; packed or not; text or a workbook."""

import bz2
import gzip
import io
import lzma
import os
import sys
import tempfile
import zipfile
import zlib
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeAlias

import pandas as pd

from bayes_rt.counts import limits
from bayes_rt.counts.names import listed
from bayes_rt.errors import InputError
from bayes_rt.reading import delimited, workbooks
from bayes_rt.reading.header import under_header
from bayes_rt.reading.table import Table, from_frame, from_rows

TableSource: TypeAlias = str | os.PathLike[str] | IO[Any] | pd.DataFrame

_PACKINGS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_ZIP, _OLD_WORKBOOK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_BLOCK = 1 << 20


def open_table(source: TableSource, sheet: str | int | None, notes: list[str]) -> Table:
    """The table in a source, without what stands above and below it."""
    if isinstance(source, pd.DataFrame | pd.Series):
        _refuse_sheet(sheet)
        table = from_frame(pd.DataFrame(source))
    else:
        try:
            with ExitStack() as stack:
                table = _read(_unpacked(_opened(source, stack), stack), sheet, notes)
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
            name = source if isinstance(source, str | os.PathLike) else "the input"
            cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
            raise InputError(f"Cannot read {name}: {cause}.") from error
    if not table.cells.size:
        raise InputError("The table has no rows. Check that the file is the right one, and whole.")
    return table


def read_table(source: TableSource) -> pd.DataFrame:
    """A small table as stripped text, under its header.

    Columns without a name are called "column 1" and so on.
    """
    table = open_table(source, None, [])
    return pd.DataFrame([table.row(index) for index in range(len(table))], columns=table.names)


def _read(stream: IO[bytes], sheet: str | int | None, notes: list[str]) -> Table:
    if _magic(stream).startswith((_ZIP, _OLD_WORKBOOK)):
        return under_header(*from_rows(workbooks.read_rows(stream, sheet, notes)), notes)
    _refuse_sheet(sheet)
    separator, rows = delimited.read_rows(stream, notes)
    table, lengths = from_rows(rows)
    return under_header(replace(table, separator=separator), lengths, notes)


def _refuse_sheet(sheet: str | int | None) -> None:
    if sheet is not None:
        raise InputError("--sheet is for workbooks, and this is not one. Leave it out.")


def _opened(source: object, stack: ExitStack) -> IO[bytes]:
    """A binary stream that can be read more than once."""
    if source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    elif isinstance(source, str | os.PathLike):
        if "://" in str(source) or "\0" in str(source):
            raise InputError(f"{source!r} is not a path. Download the file, and give its path.")
        path = Path(os.path.expanduser(source))  # noqa: PTH111 (Path's raises on an unknown user)
        source = stack.enter_context(path.open("rb"))
        if path.is_file():
            limits.check(path.stat().st_size, limits.BYTES, "bytes")
            return source
    if not hasattr(source, "read"):
        raise InputError(
            f"Counts are read from a path, a stream or a DataFrame, not {type(source).__name__}."
        )
    copy = stack.enter_context(tempfile.SpooledTemporaryFile(32 * _BLOCK))  # noqa: SIM115
    try:
        while block := source.read(_BLOCK):
            copy.write(block.encode(errors="replace") if isinstance(block, str) else block)
            limits.check(copy.tell(), limits.BYTES, "bytes")
    except UnicodeError as error:
        raise InputError(f"Cannot decode the stream ({error}). Open it in binary mode.") from error
    return copy


def _unpacked(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    magic = _magic(stream)
    if magic.startswith(_ZIP):
        return _zip_member(stream, stack)
    for start, unpack in _PACKINGS.items():
        if magic.startswith(start):
            unpacked = stack.enter_context(unpack(stream))
            while unpacked.read(_BLOCK):
                limits.check(unpacked.tell(), limits.BYTES, "bytes, once unpacked")
            return unpacked
    return stream


def _zip_member(stream: IO[bytes], stack: ExitStack) -> IO[bytes]:
    """The one file in an archive; a workbook, which is an archive too, stays whole."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(stream))
        size = sum(member.file_size for member in archive.infolist())
        limits.check(size, limits.BYTES, "bytes, once unpacked")
        names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
        if {"[Content_Types].xml", "content.xml"} & set(names):
            return stream
        if len(names) != 1:
            raise InputError(f"The archive holds {listed(names)}. Unpack it, and give one file.")
        return stack.enter_context(archive.open(names[0]))
    except InputError:
        raise
    except (RuntimeError, ValueError) as error:  # A password, an unknown method, a broken index.
        raise zipfile.BadZipFile(error) from error


def _magic(stream: IO[bytes]) -> bytes:
    stream.seek(0, io.SEEK_SET)
    start = stream.read(8)
    stream.seek(0, io.SEEK_SET)
    return start
