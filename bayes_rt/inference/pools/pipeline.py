"""One pool, from its regions' counts to their posteriors."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from bayes_rt.counts import Counts
from bayes_rt.errors import InputError, as_written
from bayes_rt.inference import limits
from bayes_rt.inference.pipeline import (
    fingerprint,
    members_of,
    notes_on,
    periods_of,
    sample_posterior,
    seeded,
    used_counts,
)
from bayes_rt.inference.pools.runs import PoolRun
from bayes_rt.inference.progress import SILENT, Bar
from bayes_rt.inference.runs import kept_draws
from bayes_rt.models.latent.preparation import Draft, draft_of
from bayes_rt.models.pool.preparation import prepare
from bayes_rt.posterior.record import Membership, Posterior
from bayes_rt.posterior.settings import Settings

ALONE = "No other region of its pool could be fitted, so this one was fitted alone."


@dataclass(frozen=True, eq=False)
class Outcome:
    """The posteriors of the regions that could be fitted, and what was wrong with the others."""

    posteriors: list[Posterior]
    refused: dict[str, Exception]


def sample_pool(
    name: str, regions: Mapping[str, Counts], settings: Settings, cores: int = 1, bar: Bar = SILENT
) -> Outcome:
    """A region whose counts cannot give an R is left out."""
    identity, settings = pool_fingerprint(regions, settings), seeded(settings)
    drafts, refused = {}, dict[str, Exception]()
    for region, counts in regions.items():
        try:
            drafts[region] = _draft(counts, settings.of(counts))
        except Exception as error:  # whatever it is, it must not cost the other regions
            refused[region] = error
    pool = Membership(
        name, list(drafts), {region: as_written(why) for region, why in refused.items()}
    )
    if len(drafts) > 1:
        return Outcome(_together(pool, identity, regions, drafts, settings, cores, bar), refused)
    posteriors = []
    for region in drafts:
        alone = sample_posterior(regions[region], settings.alone(), bar=bar, cores=cores)
        ensemble = replace(alone.ensemble, notes=(*alone.ensemble.notes, ALONE))
        posteriors.append(replace(alone, ensemble=ensemble, fingerprint=identity, pool=pool))
    return Outcome(posteriors, refused)


def pool_fingerprint(regions: Mapping[str, Counts], settings: Settings) -> str:
    """Any region's counts decide every region's draws."""
    digest = hashlib.sha256()
    for region, counts in regions.items():
        try:
            own = fingerprint(periods_of(counts, settings), settings.of(counts))
        except InputError as error:
            own = f"{region}: {as_written(error)}"
        digest.update(own.encode(errors="replace"))
    return digest.hexdigest()


def _draft(counts: Counts, settings: Settings) -> Draft:
    periods = periods_of(counts, settings)
    limits.check_periods(int(periods.since(settings.start).sum()))
    draft = draft_of(periods, settings.request)
    return replace(draft, notes=notes_on(counts, periods, settings) + draft.notes)


def _together(
    pool: Membership,
    identity: str,
    regions: Mapping[str, Counts],
    drafts: Mapping[str, Draft],
    settings: Settings,
    cores: int,
    bar: Bar,
) -> list[Posterior]:
    rng = np.random.default_rng(settings.seed)
    intervals, delays = members_of(settings, rng)
    periods = sum(int(draft.layout.modelled.sum()) for draft in drafts.values())
    limits.check_size(
        settings.chains * len(intervals), kept_draws(settings, len(intervals)), periods
    )
    ensembles = prepare(drafts, intervals, delays, settings.holidays)
    pools = [
        {str(label): inputs for label, inputs in enumerate(member)}
        for member in zip(*(ensemble.members for ensemble in ensembles.values()), strict=True)
    ]
    samples = PoolRun(pools, settings, rng, bar).until_converged(cores)  # type: ignore[arg-type]
    return [
        Posterior(
            counts=used_counts(regions[region], settings),
            settings=settings.of(regions[region]),
            ensemble=ensemble,
            draws=sample.draws,
            statistics=sample.statistics,
            mixing=sample.mixing,
            sweeps=sample.sweeps,
            fingerprint=identity,
            pool=pool,
        )
        for (region, ensemble), sample in zip(ensembles.items(), samples.values(), strict=True)
    ]
