"""What one worker is given: a region, or a whole pool."""

from dataclasses import dataclass, replace
from pathlib import Path

from bayes_rt.counts import Counts
from bayes_rt.errors import InputError
from bayes_rt.geography.population import populations_of
from bayes_rt.inference.parallel.folder import saved_path
from bayes_rt.inference.pipeline import fingerprint, periods_of, sample_posterior
from bayes_rt.inference.pools.grouping import pools_of
from bayes_rt.inference.pools.pipeline import Outcome, pool_fingerprint, sample_pool
from bayes_rt.inference.progress import SILENT, Bar
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings

_TOTAL = "A region that is the sum of others is in no pool, and is fitted alone."


@dataclass(frozen=True, eq=False)
class Task:
    """`pool` is its name, or None for one region alone."""

    pool: str | None
    regions: dict[str, Counts]
    settings: Settings
    notes: tuple[str, ...] = ()

    def sample(self, cores: int = 1, bar: Bar = SILENT) -> Outcome:
        if self.pool is not None:
            return sample_pool(self.pool, self.regions, self.settings, cores, bar)
        (counts,) = self.regions.values()
        posterior = sample_posterior(counts, self.settings, bar=bar, cores=cores)
        ensemble = replace(posterior.ensemble, notes=posterior.ensemble.notes + self.notes)
        return Outcome([replace(posterior, ensemble=ensemble)], {})

    def saved(self, folder: Path) -> Outcome | None:
        """From the folder, if every file is whole, still current, and of one run."""
        from bayes_rt.posterior import storage

        found: list[Posterior] = []
        try:
            for region in self.regions:
                if (path := saved_path(folder, region)).exists():
                    found.append(storage.read(path))
            identity = self._fingerprint() if found else None
        except storage.NewerFormatError:
            raise  # not ours to overwrite
        except InputError:
            return None
        current = [each for each in found if each.fingerprint == identity]
        if len({each.settings.seed for each in current}) != 1:
            return None
        pool = current[0].pool
        if pool and (pool.name, pool.regions) != (self.pool, [each.region for each in current]):
            return None
        return Outcome(
            current, {k: InputError(why) for k, why in pool.refused.items()} if pool else {}
        )

    def _fingerprint(self) -> str:
        if self.pool is not None:
            return pool_fingerprint(self.regions, self.settings)
        (counts,) = self.regions.values()
        return fingerprint(periods_of(counts, self.settings), self.settings.of(counts))


def tasks_of(counts: Counts, settings: Settings, totals: set[str]) -> list[Task]:
    """The largest pools come first, so that no core waits for one at the end."""
    by_region, people = counts.by_region(), populations_of(settings.population, counts, totals)

    def task(pool: str | None, names: list[str], notes: tuple[str, ...] = ()) -> Task:
        regions = {name: by_region[name] for name in names}
        own = replace(
            settings,
            covariates=settings.covariates and settings.covariates.within(regions),
            population={name: people[name] for name in names if name in people} or None,
        )
        return Task(pool, regions, own.alone() if pool is None else own, notes)

    if not settings.pool:
        return [task(None, [name]) for name in by_region]
    pools = [
        task(name, members)
        for name, within in pools_of(counts, settings.pool_by).items()
        if (members := [region for region in within if region not in totals])
    ]
    pools.sort(key=lambda pool: -len(pool.regions))
    return pools + [task(None, [name], (_TOTAL,)) for name in by_region if name in totals]
