"""A batch's paths: each fit's, those of regions that have no fit, and the regions' sum."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.random import Generator

from bayes_rt.common.arrays import Floats, Seed
from bayes_rt.counts.dates import DAYS_IN
from bayes_rt.counts.names import listed, quoted
from bayes_rt.errors import InputError
from bayes_rt.forecasting.steady import STEADY, steady_counts
from bayes_rt.inference.parallel.batch import Batch
from bayes_rt.inference.pipeline import periods_of
from bayes_rt.inference.pools.grouping import adds_up
from bayes_rt.posterior.paths import Paths
from bayes_rt.posterior.prediction import check_horizon, within_population
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.signals import checked_signal, number_of
from bayes_rt.reading.words import is_unknown

_APART = (
    "Regions that were fitted apart are summed as if their futures had nothing in common, so the "
    "interval is too narrow. Use --pool."
)


class Forecasts:
    """Takes the fits one at a time, so that their draws need not be kept.

    A `total` that is already a region keeps its R, and gets the sum for its counts. In a pool, the
    file's one total does so unasked.
    """

    def __init__(
        self,
        batch: Batch,
        periods: int,
        total: str | None = None,
        seed: Seed = None,
        signal: str | None = None,
    ) -> None:
        if periods:
            check_horizon(periods, DAYS_IN[batch.settings.period])
        if total is not None:
            _check_total(total, batch, periods)
        self.signal, self._asked = checked_signal(batch.settings, signal), total is not None
        if not self._asked and periods and batch.settings.pool and len(batch.totals) == 1:
            (total,) = batch.totals
        self._batch, self._periods, self.total = batch, periods, total
        self._order = list(dict.fromkeys([*batch.regions, *filter(None, [total])]))
        # The regions of a pool must all be given the same seed.
        self._seed = int(seed.integers(2**63)) if isinstance(seed, Generator) else seed
        self._doubts: dict[str, list[str]] = defaultdict(list)
        self._sum: Paths | None = None
        self._own_total: Paths | None = None
        self._shape: tuple[int, ...] = ()  # the chains and draws of every fit
        self.missing: dict[str, str] = {}  # why a region has no forecast

    def of(self, posterior: Posterior) -> Iterator[Paths]:
        """Its paths, unless they must wait for the sum."""
        rng = np.random.default_rng(posterior.settings.seed if self._seed is None else self._seed)
        self._shape = posterior.draws["R"].shape[:2]
        try:
            paths = Paths.of(posterior, self._periods, rng, number_of(posterior, self.signal))
        except InputError as error:
            self.missing[posterior.region] = str(error)
            paths = Paths.of(posterior, 0, rng)
        if paths.region == self.total:
            self._own_total = paths
        else:
            yield self._noted(paths)

    def rest(self) -> Iterator[Paths]:
        """After the last fit."""
        if not (self._periods and self._shape):
            return
        rng = np.random.default_rng(self._batch.settings.seed if self._seed is None else self._seed)
        for region, reason in self._batch.failures().items():
            if region == self.total:
                continue
            if paths := self._without_fit(region, rng):
                yield self._noted(paths)
            else:
                self.missing[region] = reason
        if self.total is not None:
            yield from self._summed(self.total)

    def joined(self, tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
        """From a table for each region, in the file's order."""
        parts = [tables[name] for name in self._order if name in tables]
        return pd.concat([own for own in parts if len(own)] or parts, ignore_index=True)

    def doubts(self) -> list[str]:
        """Each once, with its regions unless it holds for all."""
        everyone = len(self._order) - len(self.missing)
        said = [
            f"{listed(sorted(regions))}: " * (len(regions) < everyone) + doubt
            for doubt, regions in self._doubts.items()
        ]
        return said + [
            f"{quoted(name)} has no forecast. {why}" for name, why in self.missing.items()
        ]

    def _noted(self, paths: Paths) -> Paths:
        for doubt in paths.doubts:
            self._doubts[doubt].append(paths.region)
        if self.total is not None and paths.ahead and paths.region not in self._batch.totals:
            count, converged = paths.ahead["count"], paths.converged
            if so_far := self._sum:
                count, converged = count + so_far.ahead["count"], converged and so_far.converged
            self._sum = _counts_only(self.total, paths.last, paths.days, count, converged)
        return paths

    def _without_fit(self, region: str, rng: Generator) -> Paths | None:
        """For one whose counts can give no R, as when they are all 0."""
        if region not in self._batch.refused or self.signal:
            return None
        counts, settings = self._batch.asked_of(region)
        try:
            periods = periods_of(counts, settings)
        except InputError:
            return None
        count = steady_counts(periods.count, periods.days, (*self._shape, self._periods), rng)
        if count is None:
            return None
        count = within_population(count, settings.of(counts).population)
        paths = _counts_only(region, periods.ends[-1], periods.days, count, True)
        return replace(paths, doubts=(STEADY,))

    def _summed(self, total: str) -> Iterator[Paths]:
        parts = set(self._batch.regions) - self._batch.totals
        lacking = [name for name in self.missing if name in parts and not is_unknown(name)]
        own, found = self._own_total, self._sum
        if not self._asked and (lacking or not self._adds_up(total)):
            yield from [self._noted(own)] if own else []
            return
        self.missing.pop(total, None)
        if lacking or found is None:
            self.missing[total] = f"It is a sum, and would lack {listed(lacking)}."
            yield from [replace(own, ahead={})] if own else []
            return
        if own:
            converged = own.converged and found.converged
            found = replace(own, ahead=own.ahead | found.ahead, converged=converged)
        apart = len(parts) > 1 and not self._batch.settings.pool
        for doubt in found.doubts + (_APART,) * apart:
            self._doubts[doubt].append(total)
        yield found

    def _adds_up(self, total: str) -> bool:
        """Its name alone may have made it a total, of more regions than were fitted."""
        reported = self._batch.reported(signal=self.signal)
        return total in reported and adds_up(reported.pop(total), reported.sum(axis=1))


def _check_total(total: str, batch: Batch, periods: int) -> None:
    if not (isinstance(total, str) and total.strip()):
        raise InputError(f"--total is a name for the regions' sum, such as US, not {total!r}.")
    if not periods:
        raise InputError("--total sums the regions' forecasts, so it needs --project.")
    if total in batch.regions and total not in batch.totals:
        raise InputError(
            f"{quoted(total)} is a region, and its counts are not the sum of the others'. Give "
            "--total another name."
        )


def _counts_only(
    region: str, last: pd.Timestamp, days: int, count: Floats, converged: bool
) -> Paths:
    none = pd.DatetimeIndex([], dtype=f"datetime64[{last.unit}]")
    return Paths(region, last, days, converged, none, {}, {"count": count})
