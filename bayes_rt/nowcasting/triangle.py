"""One region's revisions as a table of periods by age, and which of its cells can be learned from.

Releases are one period apart, and the last is today's. A period is of age 0 at the release that
shares its index, so the cell (period, age) was reported at the release period + age.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from bayes_rt.common.arrays import Bools, Floats, Ints
from bayes_rt.counts import Counts, limits
from bayes_rt.counts.revisions import Revisions

_SURELY_SOME = 8  # where so many reports are expected, none is not chance
_MOST_CELLS = 20_000_000
_ODD = 5.0  # usual errors, beyond which a revision is a correction and not lateness
_LEAST_STRAY = 0.01  # of a count: the least usual error
_USUAL_OF = 3  # earlier releases on the same weekday


@dataclass(frozen=True, eq=False)
class Triangle:
    """
    Attributes
    ----------
    days : int
        The length of a period.
    ends : pandas.DatetimeIndex
        Each period's last day, up to today's period.
    today : pandas.Timestamp
    added : array, by period and age
    undated : array
        The cases of each period that have no date of report.
    given : array of bool
        Which periods have a count.
    published : array of int
        The age at which each period first had one. Before that it was missing, and not 0.
    skipped : array of bool
        Which releases never came.
    first : int
        The first release. Nothing tells when its cases came in.
    """

    days: int
    ends: pd.DatetimeIndex
    today: pd.Timestamp
    added: Floats
    undated: Floats
    given: Bools
    published: Ints
    skipped: Bools
    first: int

    @property
    def ages(self) -> int:
        return self.added.shape[1]

    @property
    def week(self) -> int:
        """The periods in one."""
        return 7 // self.days

    @property
    def delays(self) -> Ints:
        """For each age, the days since the period's end."""
        return (self.today - self.ends[-1]).days + self.days * np.arange(self.ages)

    @property
    def reported(self) -> Floats:
        """Each period's count so far, without its undated cases."""
        return np.where(self.given, self.added.sum(axis=1), np.nan)

    @property
    def releases(self) -> Ints:
        """Each cell's."""
        return np.add.outer(np.arange(len(self.ends)), np.arange(self.ages))

    @cached_property
    def telling(self) -> Bools:
        """The cells that hold one ordinary release's reports, and so tell of the delay."""
        ordinary = ~(self.skipped | np.r_[False, self.skipped[:-1]])
        ordinary[: self.first + 1] = False
        ages, published = np.arange(self.ages), self.published[:, None]
        known_before = self.given[:, None] & ((ages > published) | (published == 0))
        return np.r_[ordinary, np.zeros(self.ages, bool)][self.releases] & known_before

    def by_release(self, earliest: int) -> tuple[Ints, Floats]:
        """The releases from one on; and what their telling cells added and left, by age."""
        releases, ages = np.arange(max(earliest, 0), len(self.ends)), np.arange(self.ages)
        period = releases[:, None] - ages
        cells = np.stack([self.added, self.added.cumsum(axis=1)]) * self.telling
        return releases, cells[:, period.clip(min=0), ages] * (period >= 0)

    def without_corrections(self) -> "Triangle":
        """With each revision held to what is usual at its age, as a share of the count before it.

        One release that restates every period, or mends a bad report, tells nothing of the next.
        """
        before, added = self.added.cumsum(axis=1).clip(min=0) + 1, self.added.copy()
        for age in range(1, self.ages):
            for weekday in range(self.week):
                cells = (
                    np.flatnonzero(self.telling[weekday :: self.week, age]) * self.week + weekday
                )
                if len(cells) > 2:
                    base, came = before[cells, age - 1], added[cells, age]
                    due = base * np.median(came / base)
                    stray = base * max(np.median(abs(came - due) / base), _LEAST_STRAY)
                    stray += np.sqrt(abs(due) + 1) / 2
                    added[cells, age] = came.clip(due - _ODD * stray, due + _ODD * stray)
        # Each period keeps its count, as if the correction had been there from the first.
        whole, held = self.added.sum(axis=1).clip(min=0), added.sum(axis=1)
        added *= np.divide(whole, held, out=np.ones(len(held)), where=held > whole)[:, None]
        added[np.arange(len(added)), self.published] += self.added.sum(axis=1) - added.sum(axis=1)
        return replace(self, added=added)

    def tallies(self) -> tuple[Floats, Floats]:
        """By age, over the telling cells: what they added, and the counts that they left."""
        telling = self.telling
        return (self.added * telling).sum(axis=0), (self.added.cumsum(axis=1) * telling).sum(axis=0)


def triangle_of(counts: Counts, max_delay: int) -> Triangle:
    """Of one region's counts, which have been cut at `max_delay`."""
    assert counts.revisions
    revisions = counts.revisions
    days, changes = revisions.days, revisions.changes
    today, step = _last_release(revisions), pd.Timedelta(days=revisions.days)
    first_end, last_end = changes["end"].min(), changes["end"].max()
    size = max((last_end - first_end) // step, (today - first_end) // step) + 1
    ends = pd.date_range(first_end, periods=size, freq=step, unit="ns")
    ages = max(math.ceil((max_delay - (today - ends[-1]).days) / days), 0) + 1
    limits.check(size * ages, _MOST_CELLS, "periods × delays", "Give a shorter --max-delay.")

    period = ((changes["end"] - first_end) // step).to_numpy()
    dated, count = (
        changes["reported"].notna().to_numpy(),
        changes["count"].fillna(0).to_numpy(float),
    )
    before_today = _releases_back(changes["reported"][dated], today, days)
    release = np.maximum(size - 1 - before_today, period[dated])
    age = np.minimum(release - period[dated], ages - 1)
    added = np.bincount(period[dated] * ages + age, count[dated], size * ages).reshape(size, ages)
    published = np.full(size, 0 if revisions.sparse else ages - 1)
    stated = changes["count"][dated].notna().to_numpy()
    np.minimum.at(published, period[dated][stated], age[stated])
    volume = np.bincount(release, abs(count[dated]), size)

    given = np.zeros(size, dtype=bool)
    given[period[changes["count"].notna()]] = True
    if revisions.sparse:
        given[: period.max() + 1] = True
        given[period.max() + 1 :] = _could_be_empty(added, period.max() + 1, 7 // days)
    undated = np.bincount(period[~dated], count[~dated], size)
    skipped = _never_came(volume, 7 // days)
    first = int(np.argmax(volume > 0))
    return Triangle(days, ends, today, added, undated, given, published, skipped, first)


def _releases_back(reported: pd.Series, today: pd.Timestamp, days: int) -> Ints:
    """A weekly release that a holiday has put off by a day or two is still that week's."""
    back = (today - reported).dt.days.to_numpy()
    gaps = np.diff(np.unique(back))
    slack = days // 2 if gaps.size and np.median(gaps) >= days - 1 else 0
    return ((back + slack) // days).clip(min=0)


def _last_release(revisions: Revisions) -> pd.Timestamp:
    """The day on which the counts stand; or of the last report, if a release has failed since."""
    changes = revisions.changes
    volume = changes["count"].abs().groupby(changes["reported"]).sum()
    if not volume.any():
        return revisions.as_of
    last = volume.index[volume > 0][-1]
    days = pd.date_range(volume.index[0], min(revisions.as_of, last + pd.Timedelta(days=7)))
    failed = _never_came(volume.reindex(days, fill_value=0).to_numpy(), 7)[days > last]
    return last if failed.any() else revisions.as_of


def _never_came(volume: Floats, week: int) -> Bools:
    """Releases with no report, where those of the weeks before had many."""
    earlier = np.r_[np.zeros(_USUAL_OF * week), volume]
    usual = np.median([earlier[back * week :][: len(volume)] for back in range(_USUAL_OF)], axis=0)
    return (volume == 0) & (usual >= _SURELY_SOME)


def _could_be_empty(added: Floats, stop: int, week: int) -> bool:
    """Whether the periods after the last case are zeros so far, or the list was closed before them.

    Periods like the last ones would have had reports by now, at the ages that these have.
    """
    so_far = added[max(stop - 2 * week, 0) : stop].mean(axis=0).cumsum()
    ages = np.minimum(np.arange(len(added) - stop), len(so_far) - 1)
    return bool(so_far[ages][-2 * week :].sum() < _SURELY_SOME)
