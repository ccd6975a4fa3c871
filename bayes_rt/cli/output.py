"""What commands print: results on standard output, everything else on standard error."""

import codecs
import io
import sys
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bayes_rt.writing.text import printable

if TYPE_CHECKING:
    import pandas as pd


_IN_ASCII = {"×": "x", "±": "+/-", "λ": "lambda", "γ": "gamma", "Φ": "Phi"}


def _spell_out(error: UnicodeError) -> tuple[str | bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    if "\udc80" <= character <= "\udcff":  # a path's byte, which goes out as it came in
        return character.encode("ascii", "surrogateescape"), error.start + 1
    return _IN_ASCII.get(character, ascii(character)[1:-1]), error.start + 1


codecs.register_error("spell_out", _spell_out)


def allow_any_text() -> None:
    """What the terminal's code page lacks is spelled out, and stops nothing."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="spell_out")


def notice_short_writes() -> None:
    """Unbuffered, as under PYTHONUNBUFFERED, Python drops whatever a full disk does not take."""
    out = sys.stdout
    if isinstance(raw := getattr(out, "buffer", None), io.RawIOBase):
        buffered = io.TextIOWrapper(io.BufferedWriter(raw), out.encoding, out.errors, None, True)
        sys.stdout = sys.__stdout__ = buffered  # type: ignore[misc]
        out.detach()  # type: ignore[union-attr]


def tell(message: str) -> None:
    """A note, a warning or an error."""
    print(printable(message), file=sys.stderr)


def print_result(table: "pd.DataFrame", style: str) -> None:
    """Print a result in the style that `--format` names."""
    from bayes_rt.writing import tables

    if style == "table":
        print_table(table)
        return
    text = tables.to_csv(table) if style == "csv" else tables.to_json(table)
    if hasattr(sys.stdout, "buffer"):  # the bytes of a saved file, whatever the code page
        sys.stdout.flush()
        sys.stdout.buffer.write(text.encode())
    else:
        sys.stdout.write(text)


def print_table(table: "pd.DataFrame", formats: Mapping[str, str] | None = None) -> None:
    """Align a table for people. `formats` gives a column's format, such as ".2f"."""
    columns = [
        _aligned(str(name), column, (formats or {}).get(name)) for name, column in table.items()
    ]
    sys.stdout.writelines("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def ranges(lower: "pd.Series", upper: "pd.Series", spec: str) -> list[str]:
    """Intervals in words; empty where there is none."""
    return [
        "" if missing else f"{low:{spec}} to {high:{spec}}"
        for low, high, missing in zip(lower, upper, lower.isna(), strict=True)
    ]


def _aligned(name: str, column: "pd.Series", spec: str | None) -> list[str]:
    numeric = column.dtype.kind in "iuf"
    if column.dtype.kind == "M":
        spec = "%Y-%m-%d"
    elif numeric and spec is None:
        spec = ",.0f" if (column.dropna() % 1 == 0).all() else ",.3f"
    cells = [printable(name)] + [
        "" if missing else printable(format(value, spec or ""))
        for value, missing in zip(column, column.isna(), strict=True)
    ]
    widths = list(map(_width, cells))
    widest = max(widths)
    padding = [" " * (widest - width) for width in widths]
    return [pad + cell if numeric else cell + pad for pad, cell in zip(padding, cells, strict=True)]


def _width(cell: str) -> int:
    if cell.isascii():
        return len(cell)
    from rich.cells import cell_len

    encoding = sys.stdout.encoding or "utf-8"
    return cell_len(cell.encode(encoding, "spell_out").decode(encoding, "replace"))
