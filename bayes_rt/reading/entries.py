"""`Entries`: a file's numbers in one shape, whatever its layout."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bayes_rt.arrays import Bools, Floats, Ints
from bayes_rt.reading.table import Table

# The measure of a table whose counts have no column of their own.
WHOLE_TABLE = "the table"


@dataclass(frozen=True, eq=False)
class Entries:
    """One entry for each count that the file gives, or for each case of a line list.

    Attributes
    ----------
    row, region : array of int
        Places in `table` and in `regions`.
    day : array of int
        The date as written, counted from 1970; the last day, if `start` is given.
    values : array, shape (entries, 1 or 2)
        The count, and imported cases if they were asked for.
    measure, date_name : str
        The names that the file gives to the count and to the date.
    labels : tuple of str
        The table's columns that are neither the count nor the date.
    summed : tuple of str
        The columns to sum over.
    one_each : bool
        Whether all rows of a region and date are simply added up, as in a line list.
    from_sparse : bool
        Whether the entries were selected from a file that writes rows only for cases.
    """

    table: Table
    row: NDArray[np.int32]
    region: NDArray[np.int32]
    regions: list[str]
    day: Ints
    start: Ints | None
    values: Floats
    measure: str
    date_name: str
    labels: tuple[str, ...]
    summed: tuple[str, ...] = ()
    one_each: bool = False
    line_list: bool = False
    from_sparse: bool = False

    def take(self, which: Bools | Ints) -> "Entries":
        return replace(
            self,
            row=self.row[which],
            region=self.region[which],
            day=self.day[which],
            start=None if self.start is None else self.start[which],
            values=self.values[which],
        )

    def codes(self, name: str) -> NDArray[np.int32]:
        """Each entry's cell in a column of the table."""
        return self.table[name].codes[self.row]

    def parts(self, but: str | None = None) -> Ints:
        """A number for each series that goes into a sum: a region's age class, say."""
        key = self.region.astype(np.int64)
        for name in self.summed:
            if name != but:
                key = pd.factorize(key * len(self.table[name].texts) + self.codes(name))[0]
        return key

    def dated(self, series: Ints | NDArray[np.int32]) -> Ints:
        """A key that sorts by series, then by date."""
        return series.astype(np.int64) * (np.ptp(self.day) + 1) + (self.day - self.day.min())

    def in_order(self) -> "Entries":
        """Sorted by part, then by date."""
        return self.take(np.argsort(self.dated(self.parts()), kind="stable"))
