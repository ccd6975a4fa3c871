"""One region, from its counts to its posterior."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from bayes_rt import __version__
from bayes_rt.counts import Counts
from bayes_rt.counts.periods import Periods, to_periods, window_days
from bayes_rt.errors import InputError
from bayes_rt.inference.progress import progress_bar
from bayes_rt.inference.runs import KernelRun, Run, Sample, sample_until_converged
from bayes_rt.inference.starts import with_initvals
from bayes_rt.models import MODELS, Draws
from bayes_rt.models.loading import load
from bayes_rt.posterior.diagnostics import worst_of
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings
from bayes_rt.renewal.serial_interval import draw_intervals
from bayes_rt.samplers.chain import Point

_POOLED_THINNING = 5  # many fits are pooled, so each can spare draws once it is diagnosed


def sample_posterior(
    counts: Counts,
    settings: Settings,
    *,
    in_pymc: bool,
    initvals: Point | None = None,
    progress: bool | None = False,
) -> Posterior:
    """Without `in_pymc` the kernel runs by itself, which gives the same draws with less set-up."""
    model, periods = MODELS[settings.model], periods_of(counts, settings)
    identity = fingerprint(periods, settings)
    if settings.seed is None:
        settings = replace(settings, seed=int(np.random.default_rng().integers(2**63)))
    rng = np.random.default_rng(settings.seed)
    load(model)
    intervals = draw_intervals(settings.serial_interval, rng)
    ensemble = model.prepare(periods, settings.request, intervals)
    members, run_type = ensemble.members, _run_type(settings.sampler, in_pymc)
    thinning = _POOLED_THINNING if len(members) > 1 and settings.draws is None else 1

    samples: list[Sample] = []
    with progress_bar("Sampling", progress) as bar:
        for inputs, stream in zip(members, rng.spawn(len(members)), strict=True):
            starts = with_initvals(model.starts(inputs, settings.chains, stream), initvals)
            run = run_type(model, inputs, settings.sampler, starts, stream)
            sample = sample_until_converged(run, settings, bar.part(len(samples), len(members)))
            samples.append(sample.thinned(thinning))
    return Posterior(
        counts=_until(counts, settings.end),
        settings=settings,
        ensemble=ensemble,
        draws=_pooled([sample.draws for sample in samples]),
        statistics=_pooled([sample.statistics for sample in samples]),
        mixing=worst_of([sample.mixing for sample in samples]),
        sweeps=min(sample.sweeps for sample in samples),
        fingerprint=identity,
    )


def check_window(counts: Counts, settings: Settings) -> None:
    """Refuse what would fail for every region alike."""
    if settings.period == "day" and counts.period == "week":
        raise InputError("These counts are weekly, so they cannot give a daily R: use weeks.")
    window_days(counts, settings.period, settings.start, settings.end, settings.week_ends)


def periods_of(counts: Counts, settings: Settings) -> Periods:
    check_window(counts, settings)
    return to_periods(counts, settings.period, settings.end, settings.week_ends)


def fingerprint(periods: Periods, settings: Settings) -> str:
    """A digest of all that decides the draws, to tell whether a saved fit is still current."""
    asked = [__version__, periods.region, periods.ends[-1], periods.line_list]
    asked.append(settings.to_dict() | {"level": None})
    digest = hashlib.sha256(json.dumps(asked, default=str).encode())
    for values in (
        periods.daily,
        periods.covers,
        periods.resolution,
        periods.imported,
        periods.lead,
    ):
        digest.update(np.nan_to_num(values, nan=-np.inf).tobytes())
    return digest.hexdigest()


def _run_type(sampler: str, in_pymc: bool) -> Callable[..., Run]:
    if sampler != "nuts" and not in_pymc:
        return KernelRun
    from bayes_rt.inference.pymc_runs import NutsRun, StepRun

    return NutsRun if sampler == "nuts" else StepRun


def _until(counts: Counts, end: str | None) -> Counts:
    if end is None:
        return counts
    reports = counts.reports[counts.reports["end"] <= pd.Timestamp(end)]
    later = (counts.last_day - pd.Timestamp(end)).days
    step = 7 if counts.period == "week" else 1
    last_day = counts.last_day - pd.Timedelta(days=max(-(-later // step) * step, 0))
    return replace(counts, reports=reports, last_day=last_day)


def _pooled(parts: list[Draws]) -> Draws:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
