"""`Counts`: what was reported, for which region and which days."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from bayes_rt.counts.dates import Day, Period, as_day
from bayes_rt.counts.names import counted, find_name, listed, matches
from bayes_rt.counts.revisions import Revisions
from bayes_rt.errors import InputError
from bayes_rt.wording import worded
from bayes_rt.writing.markup import as_html
from bayes_rt.writing.text import printable

TESTS = ""  # their name among the signals, which no signal may have


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Reports of new cases.

    Attributes
    ----------
    reports : pandas.DataFrame
        Columns `region`, `start`, `end` and `count`, and `imported` if imported cases were read.
        If the file flags rows as not yet complete, `provisional` is true for their reports.
        If it suppresses counts as in "<10", `at_least` and `at_most` give their limits.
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
    revisions : Revisions, optional
        When each part of the counts was reported, if the file says so. `reports` is their sum.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> counts = rt.read_counts(rt.datasets.fetch("example"))
    >>> counts.period, len(counts.reports)
    ('day', 203)
    """

    reports: pd.DataFrame
    period: Period
    last_day: pd.Timestamp
    notes: tuple[str, ...] = ()
    line_list: bool = False
    revisions: Revisions | None = None
    _subject: str = ""  # the file's name, title and chosen column, which may name a disease
    _labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column and region
    _strata: tuple[str, ...] = ()  # the columns whose combinations are the regions, if several
    _signals: "Mapping[str, Counts]" = field(default_factory=dict)  # under the same regions' names

    @property
    def regions(self) -> list[str]:
        """The regions' names."""
        return list(self.reports["region"].unique())

    def __getitem__(self, region: str) -> "Counts":
        """One region's counts, whatever the case and accents of its name."""
        return self.of([region])

    def of(self, regions: Iterable[str]) -> "Counts":
        """Those of these regions.

        Parameters
        ----------
        regions : list of str
            Their names.

        Returns
        -------
        Counts

        Examples
        --------
        >>> import bayes_rt as rt
        >>> import pandas as pd
        >>> regions = {name: rt.synthetic.scenario(seed=n)["count"] for n, name in enumerate("AB")}
        >>> rt.read_counts(pd.DataFrame(regions)).of(["B"]).regions
        ['B']
        """
        known = self.regions
        names = [find_name(str(region), known, "region") for region in regions]
        chosen = self.reports[self.reports["region"].isin(names)]
        revisions = self.revisions
        if revisions is not None:
            changes = revisions.changes[revisions.changes["region"].isin(names)]
            revisions = replace(revisions, changes=changes.reset_index(drop=True))
        return replace(self, reports=chosen.reset_index(drop=True), revisions=revisions)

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
            *([f"With revisions, as of {self.revisions.as_of.date()}"] if self.revisions else []),
            *self.notes,
        ]
        return worded("\n  ".join(map(printable, lines)))

    def _repr_html_(self) -> str:
        latest = self.reports.groupby("region", sort=False).tail(1 if len(self.regions) > 1 else 5)
        return as_html(repr(self).split("\n  "), latest)

    def by_region(self) -> "dict[str, Counts]":
        """Each region's own counts, split in one pass."""
        groups = self.reports.groupby("region", sort=False, observed=True)
        revisions = self.revisions.by_region() if self.revisions else {}
        signals = {key: (own.by_region(), own._emptied()) for key, own in self._signals.items()}
        return {
            name: replace(
                self,
                reports=rows.reset_index(drop=True),
                revisions=revisions.get(name),
                _labels={},
                _signals={key: own.get(name, none) for key, (own, none) in signals.items()},
            )
            for name, rows in groups
        }

    def _emptied(self) -> "Counts":
        return replace(self, reports=self.reports[:0], revisions=None, _labels={})

    def as_of(self, date: Day) -> "Counts":
        """The counts as they stood at the end of that day. They must have revisions.

        Parameters
        ----------
        date : date or str

        Returns
        -------
        Counts

        Examples
        --------
        >>> import bayes_rt as rt
        >>> late = rt.Delay.gamma(5, 3)
        >>> table = rt.synthetic.scenario(period="day", weeks=8, reporting_delay=late, seed=1)
        >>> counts = rt.read_counts(table.reset_index()[["date", "report_date", "count"]])
        >>> print(counts.as_of("2024-02-01").last_day.date())
        2024-02-01
        """
        if self.revisions is None:
            raise InputError(
                "These counts do not say when each was reported, so they cannot be shown as of a "
                "date. Name the column that does (--report-column), or close the window (--end)."
            )
        return self.revised(self.revisions.until(as_day(date, "as-of")))

    def revised(self, revisions: Revisions) -> "Counts":
        """The counts that these revisions add up to."""
        reports = revisions.reports(self.regions)
        return replace(self, reports=reports, last_day=reports["end"].max(), revisions=revisions)

    def to_frame(self) -> pd.DataFrame:
        """A column for each region, and a row for each report's last day.

        Returns
        -------
        pandas.DataFrame
            NaN is a missing count.

        Examples
        --------
        >>> import bayes_rt as rt
        >>> counts = rt.read_counts(rt.datasets.fetch("example"))
        >>> counts.to_frame().shape
        (203, 1)
        """
        return self.reports.pivot(index="end", columns="region", values="count")
