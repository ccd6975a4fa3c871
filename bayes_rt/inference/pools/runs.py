"""Running a pool's chains, side by side, until they converge."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bayes_rt.inference.progress import Bar
from bayes_rt.inference.runs import (
    LEAST_EXTENSION,
    TUNE,
    Sample,
    batches,
    extension,
    kept_draws,
    shortfall,
    thinned,
)
from bayes_rt.inference.threads import Threads, open_threads
from bayes_rt.models import Draws
from bayes_rt.models.pool import assembly
from bayes_rt.posterior.diagnostics import LEAST_ESS, has_converged, least_ess, measure_mixing
from bayes_rt.posterior.settings import Settings
from bayes_rt.samplers.chain import Point, Snapshot

_SWEEPS, _LONGEST = 2, 16.0  # between two draws at first; and how many times as long a run may grow
_FEW_SLOW, _LONGEST_FOR_FEW = 0.05, 4.0  # so few of the regions hold up the rest only so long
_MOST_EXTENSION = 1.5  # slow regions get more of each sweep too
_TRIAL = 4  # the first run is so many times as long as its beginning, the trial
_MOST_REPEATS = 24
_ENOUGH_ESS = 900  # a slow region is given the sweeps to reach about so many
_LAG = 1.5  # but not over so many times the shared variables' ESS


@dataclass(eq=False)
class _Chain:
    """Between runs it is only a snapshot: an uncertain interval has too many to keep whole."""

    pool: assembly.Pool
    start: Point
    rng: np.random.Generator
    snapshot: Snapshot | None = None


class PoolRun:
    """`pools` has one for each member of the regions' ensembles."""

    def __init__(
        self, pools: Sequence[assembly.Pool], settings: Settings, rng: np.random.Generator, bar: Bar
    ) -> None:
        self._chains = [
            _Chain(pool, start, own)
            for pool, stream in zip(pools, rng.spawn(len(pools)), strict=True)
            for start, own in zip(
                assembly.starts(pool, settings.chains, stream),
                stream.spawn(settings.chains),
                strict=True,
            )
        ]
        self._settings, self._members, self._bar = settings, len(pools), bar
        self._kept = kept_draws(settings, len(pools))
        self._repeats = dict.fromkeys(pools[0], 1)
        self._draws: Draws = {}
        self._statistics: Draws = {}
        self._sweeps, self._length, self._done = _SWEEPS, 1.0, 0.0

    def until_converged(self, cores: int) -> dict[str, Sample]:
        """By label. The first draws show which regions need more of each sweep.

        An extension lengthens the run by what it falls short, and thins it to keep its size.
        """
        tune = TUNE["gibbs"] if self._settings.tune is None else self._settings.tune
        with open_threads(cores) as threads:
            first = 0
            if self._settings.draws is None:
                first = self._kept // _TRIAL
                self._advance(threads, tune, range(first), "the first quarter")
                self._share_out(*self._mixing(threads, first), _TRIAL)
            self._advance(threads, 0 if first else tune, range(first, self._kept), "")
            own, common = self._mixing(threads)
            while (factor := self._extension(own, common)) > 1:
                first = self._make_room(factor)
                longer = f"running {self._length:.3g} times as long"
                self._advance(threads, 0, range(first, self._kept), f"not converged yet: {longer}")
                own, common = self._mixing(threads)
        regions, shared = assembly.by_region(self._draws)
        return {
            label: Sample(
                draws | shared, self._statistics, pd.concat([own[label], common]), self._sweeps
            )
            for label, draws in regions.items()
        }

    def _advance(self, threads: Threads, tune: int, draws: range, remark: str) -> None:
        total, self._done = len(self._chains) * (tune + len(draws)), 0

        def report(made: int) -> None:
            self._done += made / total
            self._bar.show(self._done, remark)

        rows = range(len(self._chains))
        threads.map(lambda row: self._sample(row, tune, draws, report, threads), rows)

    def _sample(
        self, row: int, tune: int, draws: range, report: Callable[[int], None], threads: Threads
    ) -> None:
        """Fill these of one chain's draws."""
        own = self._chains[row]
        chain = assembly.chain(own.pool, "gibbs", own.start, own.rng)
        if own.snapshot:
            chain.restore(own.snapshot)
        chain.repeats[:] = list(self._repeats.values())
        work = self._sweeps * chain.cost * len(chain.variables["shared_R"])
        for batch in batches(chain, tune, draws, self._sweeps, work, threads):
            with threads.lock:
                report(batch.size)
                self._keep(self._draws, batch.variables, row, batch.draws)
                self._keep(self._statistics, batch.statistics, row, batch.draws)
        own.snapshot = chain.snapshot()

    def _keep(self, kept: Draws, new: Draws, row: int, draws: slice) -> None:
        for name, values in new.items():
            if name not in kept:
                kept[name] = np.empty((len(self._chains), self._kept, *values.shape[1:]))
            kept[name][row, draws] = values

    def _make_room(self, factor: float) -> int:
        """Thin the draws in place for a run so many times as long, and say how many are left."""
        self._sweeps, more = extension(self._kept, _SWEEPS * self._length, factor)
        self._length, size = self._length * factor, self._kept - more
        for values in (*self._draws.values(), *self._statistics.values()):
            values[:, :size] = thinned(values, size)
        return size

    def _mixing(
        self, threads: Threads, stop: int | None = None
    ) -> tuple[dict[str, pd.DataFrame], pd.DataFrame]:
        """Of each region's own variables, and of the shared ones."""
        regions, shared = assembly.by_region({k: v[:, :stop] for k, v in self._draws.items()})
        *own, common = threads.map(
            lambda draws: measure_mixing(draws, self._members), [*regions.values(), shared]
        )
        return dict(zip(regions, own, strict=True)), common

    def _extension(self, regions: Mapping[str, pd.DataFrame], shared: pd.DataFrame) -> float:
        """How many times as long the run should be, if that is over 1."""
        slow = [label for label, mixing in regions.items() if not has_converged(mixing)]
        few = has_converged(shared) and len(slow) <= max(_FEW_SLOW * len(regions), 1)
        if self._settings.draws is not None or (few and not slow):
            return 1.0
        self._share_out({label: regions[label] for label in slow}, shared, 1)
        mixing = pd.concat([*regions.values(), shared])
        # Among so many variables, some R-hat is often just over its limit by chance.
        most = LEAST_EXTENSION if few and least_ess(mixing) >= LEAST_ESS else _MOST_EXTENSION
        room = (_LONGEST_FOR_FEW if few else _LONGEST) / self._length
        factor = min(shortfall(mixing), most, room)
        return factor if factor >= LEAST_EXTENSION else 1.0

    def _share_out(
        self, regions: Mapping[str, pd.DataFrame], shared: pd.DataFrame, longer: int
    ) -> None:
        """Give slow regions more sweeps, for a run that is so many times longer."""
        enough = min(_ENOUGH_ESS / longer, _LAG * least_ess(shared))
        for label, mixing in regions.items():
            lag = np.fmax(enough / least_ess(mixing), 1)
            self._repeats[label] = min(round(self._repeats[label] * lag), _MOST_REPEATS)
