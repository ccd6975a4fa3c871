"""One region, from its counts to its posterior."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from bayes_rt import __version__
from bayes_rt.counts import Counts
from bayes_rt.counts.periods import Periods, window_days
from bayes_rt.errors import InputError
from bayes_rt.inference import limits
from bayes_rt.inference.progress import SILENT, Bar
from bayes_rt.inference.runs import KernelRun, Run, kept_draws, sample_prior, sample_until_converged
from bayes_rt.inference.signals import with_signal_periods
from bayes_rt.inference.starts import with_initvals
from bayes_rt.inference.threads import open_threads
from bayes_rt.intervals import Delay, SerialInterval
from bayes_rt.intervals.delay import draw_delays
from bayes_rt.intervals.serial_interval import doubts_about, draw_intervals
from bayes_rt.models import MODELS
from bayes_rt.nowcasting.lateness import reporting_of
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.settings import Settings
from bayes_rt.samplers.chain import Point


def sample_posterior(
    counts: Counts,
    settings: Settings,
    *,
    initvals: Point | None = None,
    bar: Bar = SILENT,
    cores: int = 1,
) -> Posterior:
    settings = settings.of(counts)
    model, periods = MODELS[settings.model], periods_of(counts, settings)
    identity = fingerprint(periods, settings)
    settings = seeded(settings)
    rng = np.random.default_rng(settings.seed)
    limits.check_periods(int(periods.since(settings.start).sum()))
    intervals, delays = members_of(settings, rng)
    ensemble = model.prepare(periods, replace(settings.request, delays=delays), intervals)
    ensemble = replace(ensemble, notes=notes_on(counts, periods, settings) + ensemble.notes)
    members = ensemble.members
    limits.check_size(
        settings.chains * len(members), kept_draws(settings, len(members)), len(ensemble.ends)
    )
    if settings.prior_only:
        sample = sample_prior(model, members, settings, rng)
    else:
        run_type, runs = _run_type(settings), []
        for inputs, stream in zip(members, rng.spawn(len(members)), strict=True):
            starts = with_initvals(model.starts(inputs, settings.chains, stream), initvals)
            runs.append(run_type(model, inputs, settings.sampler, starts, stream))
        with open_threads(min(cores, settings.chains)) as threads:
            sample = sample_until_converged(runs, settings, bar, threads)
    return Posterior(
        counts=used_counts(counts, settings),
        settings=settings,
        ensemble=ensemble,
        draws=sample.draws,
        statistics=sample.statistics,
        mixing=sample.mixing,
        sweeps=sample.sweeps,
        fingerprint=identity,
    )


def seeded(settings: Settings) -> Settings:
    if settings.seed is not None:
        return settings
    return replace(settings, seed=int(np.random.default_rng().integers(2**63)))


def notes_on(counts: Counts, periods: Periods, settings: Settings) -> tuple[str, ...]:
    notes = doubts_about(settings.serial_interval, counts)
    notes += periods.pending.notes if periods.pending else ()
    return notes + (settings.covariates.notes if settings.covariates else ())


def check_window(counts: Counts, settings: Settings) -> None:
    """Refuse what would fail for every region alike."""
    if settings.period == "day" and counts.period == "week":
        raise InputError("These counts are weekly, so they cannot give a daily R: use weeks.")
    window_days(counts, settings.period, settings.start, settings.end, settings.week_ends)


def periods_of(counts: Counts, settings: Settings) -> Periods:
    check_window(counts, settings)
    reporting = reporting_of(counts, settings.lateness, settings.end)
    periods = reporting.periods(settings.period, settings.end, settings.week_ends)
    return with_signal_periods(periods, counts, settings) if counts._signals else periods


def fingerprint(periods: Periods, settings: Settings) -> str:
    """A digest of all that decides the draws, to tell whether a saved fit is still current."""
    asked = [__version__, periods.region, periods.ends[-1], periods.line_list]
    asked.append(settings.to_dict() | {"level": None})
    asked += [(own.name, own.days_early) for own in periods.signals]
    digest = hashlib.sha256(json.dumps(asked, default=str).encode())
    for own in filter(None, (periods, periods.tests, *(each.periods for each in periods.signals))):
        arrays = [own.daily, own.covers, own.resolution, own.imported, own.lead]
        arrays += [own.daily_imported, own.bounds]
        if late := own.pending:
            arrays += [late.reported, late.count, late.completeness, late.variance, late.flags]
        for values in arrays:
            digest.update(np.nan_to_num(values, nan=-np.inf).tobytes())
    return digest.hexdigest()


def members_of(
    settings: Settings, rng: np.random.Generator
) -> tuple[list[SerialInterval], list[Delay]]:
    """Draws of the interval and of the delay, paired at random. The middle pair is a usual one."""
    intervals = draw_intervals(settings.serial_interval, rng)
    if settings.delay is None:
        return intervals, []
    delays = draw_delays(settings.delay, rng)
    size = max(len(intervals), len(delays))
    order = rng.permutation(size) if len(intervals) > 1 else np.arange(size)
    order = np.roll(order, size // 2 - np.argmax(order == size // 2))
    return intervals * (size // len(intervals)), [delays[index % len(delays)] for index in order]


def _run_type(settings: Settings) -> Callable[..., Run]:
    """Only NUTS needs PyMC."""
    if settings.sampler != "nuts":
        return KernelRun
    try:
        import bayes_rt.distributions  # noqa: F401 - it loads the rest of PyTensor
        from bayes_rt.inference.nuts import NutsRun
    except (OSError, ValueError) as error:  # PyTensor and ArviZ write in the home folder
        raise InputError(f"NUTS needs PyMC, which cannot start here: {error}") from error
    return partial(NutsRun, target_accept=settings.target_accept)


def used_counts(counts: Counts, settings: Settings) -> Counts:
    """Without what the fit never used. Later reports do tell how complete earlier ones are."""
    end, counts = settings.end, replace(counts, _signals={})
    if end is None or counts.revisions or settings.reporting_delay or settings.incomplete:
        return counts
    reports = counts.reports[counts.reports["end"] <= pd.Timestamp(end)]
    later = (counts.last_day - pd.Timestamp(end)).days
    step = 7 if counts.period == "week" else 1
    last_day = counts.last_day - pd.Timedelta(days=max(-(-later // step) * step, 0))
    return replace(counts, reports=reports, last_day=last_day)
