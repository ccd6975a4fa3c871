"""A run over many regions: fitted in parallel, saved as they finish, and never fitted twice."""

import warnings
from collections.abc import Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from bayes_rt.counts import Counts
from bayes_rt.errors import ConvergenceWarning, InputError
from bayes_rt.inference.parallel.executors import run_tasks
from bayes_rt.inference.parallel.folder import begin, finish, save, saved_path
from bayes_rt.inference.parallel.tasks import Task, tasks_of
from bayes_rt.inference.parallel.workers import reason_of
from bayes_rt.inference.pipeline import check_window
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.inference.pools.pipeline import Outcome
from bayes_rt.inference.progress import progress_bar
from bayes_rt.inference.threads import cores_for
from bayes_rt.inference.warming import warm_up
from bayes_rt.posterior import Fit, load
from bayes_rt.posterior.effects import EFFECT_COLUMNS, effects_table
from bayes_rt.posterior.record import Posterior
from bayes_rt.posterior.result import posterior_of
from bayes_rt.posterior.settings import Settings
from bayes_rt.posterior.shared import SHARED_COLUMNS, shared_table
from bayes_rt.posterior.summary import COLUMNS, SIGNAL_COLUMNS, signals_table
from bayes_rt.wording import worded
from bayes_rt.writing.files import WriteError


class SavedFit(NamedTuple):
    """A fit that is in its file, and not in memory."""

    path: Path
    fingerprint: str
    settings: Settings

    @classmethod
    def of(cls, fit: Fit, folder: Path) -> "SavedFit":
        posterior = posterior_of(fit)
        return cls(
            saved_path(folder, fit.region).absolute(), posterior.fingerprint, posterior.settings
        )

    def load(self) -> Fit:
        saved = posterior_of(load(self.path))
        if (saved.fingerprint, saved.settings.seed) != (self.fingerprint, self.settings.seed):
            raise InputError(
                f"Another run has since replaced {self.path}. Fit again, into a folder of its own."
            )
        return Fit(_at_level(saved, self.settings.level))


def _at_level(saved: Posterior, level: float) -> Posterior:
    """A fit serves any level, so a file's own may be another run's."""
    return replace(saved, settings=replace(saved.settings, level=level))


class Batch:
    """`run` yields each fit once. Only the summaries stay, so memory does not grow with draws."""

    def __init__(self, counts: Counts, settings: Settings, folder: Path | None) -> None:
        check_window(counts, settings)
        self.regions = counts.regions
        self.totals = totals_of(counts, settings.end, settings.pool_by)
        self._tasks = tasks_of(counts, settings, self.totals)
        self.settings, self._folder = settings, folder
        self.pools: dict[str, str] = {}  # by region
        self._summaries: dict[str, pd.DataFrame] = {}
        self._signals: dict[str, pd.DataFrame] = {}
        self._effects: dict[str, pd.DataFrame] = {}
        self._shared: dict[str, pd.DataFrame] = {}
        self._failures: dict[str, str] = {}
        self.refused: set[str] = set()  # the failures whose cause lies in the counts

    def run(
        self,
        jobs: int | None = None,
        executor: Executor | None = None,
        scheduler: str | None = None,
        progress: bool | None = None,
    ) -> Iterator[tuple[Fit, bool]]:
        """Yield each fit as it is ready, and whether it is new or was found in the folder."""
        if jobs is not None and scheduler is not None:
            warnings.warn(worded("--jobs has no effect with --scheduler."), stacklevel=3)
        jobs = cores_for(jobs)
        if executor is not None and scheduler is not None:
            raise InputError("Give an executor or a scheduler, not both.")
        if self._folder is not None:
            begin(self._folder)
        for posterior, new in self._posteriors(jobs, executor, scheduler, progress):
            yield self.keep(posterior), new
        if self._folder is not None and (self._summaries or any(self._folder.glob("*.nc"))):
            failures = pd.DataFrame(self.failures().items(), columns=["region", "reason"])
            tables = {"failures.csv": failures, "summary.csv": self.summary()}
            tables |= {"effects.csv": self.effects()} if self.settings.effects else {}
            tables |= {"signals.csv": self.signals()} if self.settings.signals else {}
            tables |= {"shared.csv": self.shared()} if self.settings.pool else {}
            finish(self._folder, tables, self._summaries)

    def keep(self, posterior: Posterior) -> Fit:
        """Take its tables."""
        fit, level = Fit(posterior), self.settings.level
        self._summaries[fit.region] = fit.summary()
        if self.settings.signals:
            self._signals[fit.region] = signals_table(posterior, level)
        self._effects[fit.region] = effects_table(posterior, level)
        if pool := posterior.pool:
            self.pools[fit.region] = pool.name
            if pool.name not in self._shared:
                self._shared[pool.name] = shared_table(posterior, pool.name, level)
        return fit

    def summary(self, signal: str | None = None) -> pd.DataFrame:
        """The rows of the regions that were fitted, in the file's order."""
        if signal is None:
            return _joined(self._summaries, self.regions, COLUMNS)
        further = {name: own[own["further"] == signal] for name, own in self._signals.items()}
        return _joined(further, self.regions, (*COLUMNS, "further")).drop(columns="further")

    def signals(self) -> pd.DataFrame:
        """Every signal's reports, fitted counts and share."""
        table = _joined(self._signals, self.regions, (*COLUMNS, "further"))
        names = table["further"].fillna(self.settings.count_name)
        table = table.rename(columns=lambda name: name.replace("true_", "fitted_"))
        return table.assign(signal=names).reindex(columns=SIGNAL_COLUMNS)

    def effects(self) -> pd.DataFrame:
        return _joined(self._effects, self.regions, EFFECT_COLUMNS)

    def shared(self) -> pd.DataFrame:
        return _joined(self._shared, sorted(self._shared), SHARED_COLUMNS)

    def failures(self) -> dict[str, str]:
        return {name: self._failures[name] for name in self.regions if name in self._failures}

    def warn_unless_converged(self, stacklevel: int) -> None:
        summary = self.summary()
        if names := list(summary["region"][summary["converged"].eq(False)].unique()):
            warnings.warn(f"These have NOT converged: {names}", ConvergenceWarning, stacklevel)

    def reported(self, total: str | None = None, signal: str | None = None) -> pd.DataFrame:
        """The window's counts, with a column for each region that was fitted, and for a `total`."""
        table = self.summary(signal).pivot(index="end", columns="region", values="count")
        if total is not None and total not in table:
            table[total] = table.drop(columns=self.totals, errors="ignore").sum(
                axis=1, skipna=False
            )
        return table

    def asked_of(self, region: str) -> tuple[Counts, Settings]:
        (task,) = (task for task in self._tasks if region in task.regions)
        return task.regions[region], task.settings

    def _posteriors(
        self, jobs: int, executor: Executor | None, scheduler: str | None, progress: bool | None
    ) -> Iterator[tuple[Posterior, bool]]:
        tasks = []
        for task in self._tasks:
            if self._folder is not None and (saved := task.saved(self._folder)):
                self.fail(saved.refused)
                yield from (
                    (_at_level(own, self.settings.level), False) for own in saved.posteriors
                )
            else:
                tasks.append(task)
        # Here, a few pools share the cores among their chains, and the regions alone come after.
        here = executor is None and scheduler is None
        for _, alike in groupby(tasks, lambda task: here and task.pool is None):
            yield from self._sampled(list(alike), jobs, executor, scheduler, progress)

    def _sampled(
        self,
        tasks: list[Task],
        jobs: int,
        executor: Executor | None,
        scheduler: str | None,
        progress: bool | None,
    ) -> Iterator[tuple[Posterior, bool]]:
        here, pools = executor is None and scheduler is None, tasks[0].pool is not None
        processes = min(jobs, len(tasks))
        cores = jobs // processes if here else 1
        alone = here and len(tasks if pools else self.regions) == 1
        label = "Pools" if pools else "Regions"
        # If each task takes long, the first says so before any has finished.
        arguments = [
            (task, (task, cores, self._folder is not None, task is tasks[0] and progress, alone))
            for task in tasks
        ]
        shown, warm = not alone and progress, partial(warm_up, self.settings.model, pools)
        for task, result in run_tasks(
            fit_task, arguments, label, shown, warm, processes, executor, scheduler
        ):
            if isinstance(result, BaseException):
                self.fail(dict.fromkeys(task.regions, result))
            else:
                yield from self._finished(*result)

    def _finished(self, outcome: Outcome, file: bytes) -> Iterator[tuple[Posterior, bool]]:
        self.fail(outcome.refused)
        fitted = [(posterior, True) for posterior in outcome.posteriors]
        try:
            if self._folder is not None:
                save(self._folder, ((own.region, file or _to_bytes(own)) for own, _ in fitted))
        except WriteError:
            yield from fitted  # they may yet be printed
            raise
        yield from fitted

    def fail(self, errors: Mapping[str, BaseException]) -> None:
        for region, error in errors.items():
            self._failures[region] = reason_of(error)
            if isinstance(error, InputError):
                self.refused.add(region)


def _joined(
    tables: dict[str, pd.DataFrame], order: list[str], columns: tuple[str, ...]
) -> pd.DataFrame:
    parts = [tables[name] for name in order if name in tables]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)


def fit_task(
    task: Task, cores: int, as_file: bool, progress: bool | None, alone: bool
) -> tuple[Outcome, bytes]:
    """A worker sends a region's file back as bytes, so that it needs no shared disk.

    A pool's files would double the worker's memory, so they are made where they are written.
    """
    label = "Sampling" if alone else f"The first {'region' if task.pool is None else 'pool'}"
    with progress_bar(label, progress, bar=alone) as bar:
        outcome = task.sample(cores, bar)
    return outcome, _to_bytes(outcome.posteriors[0]) if as_file and task.pool is None else b""


def _to_bytes(posterior: Posterior) -> bytes:
    from bayes_rt.posterior import storage

    return storage.to_bytes(posterior)
