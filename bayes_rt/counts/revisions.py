"""`Revisions`: what each period's count was on each day."""

from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from bayes_rt.counts import limits
from bayes_rt.errors import InputError


@dataclass(frozen=True, eq=False)
class Revisions:
    """The changes that add up to the counts.

    Attributes
    ----------
    changes : pandas.DataFrame
        Columns `region`, `end`, `reported` and `count`, and `imported` if imported cases were read:
        on the day `reported`, so much was added to the period that ends on `end`. A change may be
        0 or negative. `reported` is never before its period's first day, and is NaT if not known.
    days : int
        The length of a period.
    as_of : pandas.Timestamp
        The day on which the counts stand. Nothing was reported after it.
    sparse : bool
        Whether a period with no change had no cases. Otherwise its count is missing.
    max_delay : int, optional
        The days after a period's end beyond which its changes were left out.
    """

    changes: pd.DataFrame
    days: int
    as_of: pd.Timestamp
    sparse: bool
    max_delay: int | None = None

    def until(self, day: pd.Timestamp) -> "Revisions":
        """What had been reported by the end of that day."""
        reported = self.changes["reported"]
        known = (reported <= day) | (reported.isna() & (day >= self.as_of))
        if not known.any():
            raise InputError(
                f"Nothing had been reported by {day.date()}: the first report is dated "
                f"{reported.min().date()}. Choose a later --as-of."
            )
        return replace(self, changes=self.changes[known].reset_index(drop=True), as_of=day)

    def within(self, max_delay: int) -> "Revisions":
        """Without the changes that came over so many days after their period's end.

        A region's first release stays whole, since nothing tells when its cases came in. So does a
        period's first figure, where it was missing until then.
        """
        checked_max_delay(max_delay)
        changes = self.changes
        reported = changes["reported"]
        keys = [changes["region"]] if self.sparse else [changes["region"], changes["end"]]
        first = reported.groupby(keys, observed=True).transform("min")
        late = ((reported - changes["end"]).dt.days > max_delay) & (reported > first)
        shortest = min(int(max_delay), max_delay if self.max_delay is None else self.max_delay)
        return replace(self, changes=changes[~late].reset_index(drop=True), max_delay=shortest)

    def by_region(self) -> "dict[str, Revisions]":
        groups = self.changes.groupby("region", sort=False, observed=True)
        return {name: replace(self, changes=rows.reset_index(drop=True)) for name, rows in groups}

    def reports(self, regions: list[str]) -> pd.DataFrame:
        """The latest counts of these regions, from each one's first period to the last of all."""
        last, step = self.changes["end"].max(), pd.Timedelta(days=self.days)
        columns = [name for name in ("count", "imported") if name in self.changes]
        sums = self.changes.groupby(["region", "end"], observed=True)[columns].sum(min_count=1)
        firsts = self.changes.groupby("region", observed=True)["end"].min()
        firsts = firsts.loc[[name for name in regions if name in firsts.index]]
        sizes = ((last - firsts) // step + 1).to_numpy()
        limits.check(int(sizes.sum()), limits.REPORTS, "reports")
        back = np.repeat(np.cumsum(sizes), sizes) - np.arange(sizes.sum()) - 1
        ends = pd.DatetimeIndex(last - back * step).as_unit("ns")
        names = np.repeat(firsts.index.to_numpy(object), sizes)
        absent = 0.0 if self.sparse else np.nan
        sums = sums.reindex(pd.MultiIndex.from_arrays([names, ends]), fill_value=absent)
        starts = ends - pd.Timedelta(days=self.days - 1)
        values = {name: sums[name].to_numpy(float).round(8) for name in columns}
        return pd.DataFrame({"region": names, "start": starts, "end": ends, **values})


def checked_max_delay(max_delay: int | None) -> int | None:
    if max_delay is not None and not (isinstance(max_delay, Integral) and max_delay >= 0):
        raise InputError(f"max_delay must be a whole number of days, 0 or more, not {max_delay!r}.")
    return max_delay
