"""How much input is taken. Each limit lies far above real use, and is checked before the work."""

from bayes_rt.errors import InputError

BYTES = 1 << 30
PARSED_BYTES = 1 << 28
LINE_BYTES = 1 << 22
ROWS = 50_000_000
COLUMNS = 100_000
CELLS = 400_000_000
WORKBOOK_CELLS = 30_000_000
REGIONS = 100_000
REPORTS = 40_000_000
FIRST_YEAR, LAST_YEAR = 1700, 2200
SPAN_YEARS = 100
LONGEST_LAG = 730  # days, of a serial interval or a delay


def check(amount: int, limit: int, what: str, way_out: str = "Split it, or cut it down.") -> None:
    """Refuse an amount of `what`, such as "rows", that is over its limit."""
    if amount > limit:
        raise InputError(f"The input is over the limit of {limit:,} {what}. {way_out}")


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table that is too long, too wide or too large."""
    check(rows, ROWS, "rows")
    check(columns, COLUMNS, "columns")
    check(rows * columns, CELLS, "cells")
