"""`Counts`: what was reported, for which region and which days."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import pandas as pd

from bayes_rt.counts.names import counted, find_name, listed, matches
from bayes_rt.text import printable

Period = Literal["day", "week"]


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Reports of new cases.

    Attributes
    ----------
    reports : pandas.DataFrame
        Columns `region`, `start`, `end` and `count`, and `imported` if imported cases were read.
        A report covers the days from `start` to `end`, both included. NaN is a missing count.
        A region's reports are in order of date, and neither overlap nor leave a day out.
    period : {"day", "week"}
        What one report usually covers.
    last_day : pandas.Timestamp
        The last date of the whole file, so that all its regions share their weeks.
    notes : tuple of str
        What was guessed in reading.
    line_list : bool
        Whether they were counted from a row for each case.
    """

    reports: pd.DataFrame
    period: Period
    last_day: pd.Timestamp
    notes: tuple[str, ...] = ()
    line_list: bool = False

    @property
    def regions(self) -> list[str]:
        """The regions' names."""
        return list(self.reports["region"].unique())

    def __getitem__(self, region: str) -> "Counts":
        """One region's counts, whatever the case and accents of its name."""
        name = find_name(str(region), self.regions, "region")
        chosen = self.reports[self.reports["region"] == name]
        return replace(self, reports=chosen.reset_index(drop=True))

    def __contains__(self, region: object) -> bool:
        return bool(matches(str(region), self.regions))

    def __iter__(self) -> Iterator[str]:
        return iter(self.regions)

    def __repr__(self) -> str:
        reports, regions = self.reports, self.regions
        lines = [
            f"Counts by {self.period}, {reports['start'].min().date()} to "
            f"{reports['end'].max().date()}: {counted(len(reports), 'report')}, "
            f"{reports['count'].isna().sum():,} missing",
            f"{counted(len(regions), 'region')}: {listed(regions, most=5)}",
            *self.notes,
        ]
        return "\n  ".join(map(printable, lines))

    def by_region(self) -> "dict[str, Counts]":
        """Each region's own counts, split in one pass."""
        groups = self.reports.groupby("region", sort=False, observed=True)
        return {name: replace(self, reports=rows.reset_index(drop=True)) for name, rows in groups}

    def to_frame(self) -> pd.DataFrame:
        """A column for each region, and a row for each report's last day."""
        return self.reports.pivot(index="end", columns="region", values="count")
