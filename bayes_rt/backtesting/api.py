"""`backtest`: the same fit, made again at each of the last periods."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bayes_rt.backtesting.replay import COLUMNS, Said, beside_hindsight, what_was_said
from bayes_rt.backtesting.result import Backtest
from bayes_rt.common.signatures import with_options_of
from bayes_rt.counts import Counts
from bayes_rt.counts.dates import DAYS_IN
from bayes_rt.counts.periods import window_days
from bayes_rt.errors import ConvergenceWarning, InputError
from bayes_rt.inference.api import counts_and_settings
from bayes_rt.inference.parallel.executors import run_tasks
from bayes_rt.inference.parallel.regions import fit_regions
from bayes_rt.inference.parallel.tasks import Task, tasks_of
from bayes_rt.inference.parallel.workers import reason_of
from bayes_rt.inference.pipeline import check_window
from bayes_rt.inference.pools.grouping import totals_of
from bayes_rt.inference.signals import signals_earlier
from bayes_rt.inference.threads import cores_for
from bayes_rt.inference.warming import warm_up
from bayes_rt.posterior.prediction import check_horizon
from bayes_rt.posterior.settings import Settings
from bayes_rt.posterior.signals import checked_signal
from bayes_rt.reading.inputs import CountsSource
from bayes_rt.wording import worded

_USUAL_PERIODS = 10


@with_options_of(fit_regions, but=("executor", "scheduler", "out", "prior_only"))
def backtest(
    counts: CountsSource,
    periods: int | None = None,
    *,
    project: int = 0,
    signal: str | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
    **options: Any,
) -> Backtest:
    """What each of the last periods would have said, beside hindsight.

    Each row is the headline of `fit` with that `end` and the same seed. With revisions, that fit
    sees only what had been reported by then. It sees no later value of a covariate, and leaves out
    a breakpoint that was still to come.

    Parameters
    ----------
    counts : Counts, path, data frame, Series or list
        As for `fit`, with any number of regions.
    periods : int, optional
        How many fits, the latest included: 10, or as many as the window has.
    project : int
        Score each horizon up to so many periods, in a row of its own. By default only the forecast
        a week ahead is scored.
    signal : str, optional
        Score the forecasts of this further signal, in place of the main counts'.
    jobs : int, optional
        Processes to use; all cores by default.
    progress : bool, optional
        Show a progress bar; by default, only on a terminal or in a notebook.
    **options
        As for `fit`, but for `initvals`; and `pool` and `pool_by`, as for `fit_regions`.

    Returns
    -------
    Backtest
        A region that cannot be fitted is in its `failures`. If none can, `InputError` is raised.

    Warns
    -----
    ConvergenceWarning
        If any fit has not converged.

    Examples
    --------
    >>> import bayes_rt as rt
    >>> backtest = rt.backtest(rt.datasets.fetch("example"), periods=2, jobs=1, seed=1)
    >>> len(backtest.summary())
    2
    """
    counts, settings = counts_and_settings(counts, options)
    if settings.seed is None:
        settings = replace(settings, seed=int(np.random.default_rng().integers(2**32)))
    signal = checked_signal(settings, signal)
    ends, regions = _ends(counts, settings, periods), counts.regions
    days, latest = [_as_of(counts, end) for end in ends], len(ends) - 1
    horizons = _horizons(project, DAYS_IN[settings.period])
    tasks = [
        (
            (task, turn),
            (
                _ending(task, end, counts.last_day - end),
                days[turn],
                turn == latest,
                horizons,
                signal,
            ),
        )
        for task in tasks_of(counts, settings, totals_of(counts, settings.end, settings.pool_by))
        for turn, end in enumerate(ends)
    ]
    outcomes = _run(tasks, settings, jobs, progress)

    rows, hindsight, failures = [], {}, {}
    for name in regions:
        own = [outcomes[name, turn] for turn in range(len(ends))]
        if isinstance(now := own[-1], str):
            failures[name] = now
            continue
        hindsight[name] = now.summary
        for end, day, then in zip(ends, days, own, strict=True):
            if isinstance(then, str):
                found = [{"note": then}] * len(horizons)
            else:
                found = beside_hindsight(then, now, settings.level, horizons)
            rows += [
                {"region": name, "fitted_to": end, "as_of": day or pd.NaT, "horizon": ahead, **row}
                for ahead, row in zip(horizons, found, strict=True)
            ]
    if not rows:
        name, reason = next(iter(failures.items()))
        raise InputError(reason if len(regions) == 1 else f"{name}: {reason}")
    table = pd.DataFrame(rows, columns=COLUMNS)
    if table["converged"].eq(False).any():
        warnings.warn("Some of the fits have NOT converged.", ConvergenceWarning, stacklevel=2)
    return Backtest(
        _notes(counts, settings),
        failures,
        table,
        hindsight,
        replace(settings, count_name=signal or settings.count_name),
    )


def _horizons(project: int, days: int) -> range:
    if not project:
        return range(7 // days, 7 // days + 1)
    check_horizon(project, days)
    return range(1, project + 1)


def _ends(counts: Counts, settings: Settings, periods: int | None) -> pd.DatetimeIndex:
    check_window(counts, settings)
    window = settings.period, settings.start, settings.end, settings.week_ends
    (first, last), days = window_days(counts, *window), DAYS_IN[settings.period]
    most = (last - first).days // days + 1
    if periods is None:
        periods = min(_USUAL_PERIODS, most)
    if not (isinstance(periods, int | np.integer) and 1 <= periods <= most):
        raise InputError(f"--periods must be from 1 to the window's {most}, not {periods!r}.")
    return pd.date_range(end=last, periods=periods, freq=f"{days}D")


def _as_of(counts: Counts, end: pd.Timestamp) -> pd.Timestamp | None:
    """As long after that day as the latest release is after the latest count."""
    return None if counts.revisions is None else end + (counts.revisions.as_of - counts.last_day)


def _ending(task: Task, end: pd.Timestamp, back: pd.Timedelta) -> Task:
    """It lies so far `back` from the last count, and so do the signals from their last."""
    regions = {name: signals_earlier(own, back) for name, own in task.regions.items()}
    return replace(
        task, regions=regions, settings=replace(task.settings, end=end.date().isoformat())
    )


def _run(
    tasks: list[tuple[tuple[Task, int], tuple[Any, ...]]],
    settings: Settings,
    jobs: int | None,
    progress: bool | None,
) -> dict[tuple[str, int], Any]:
    """By region and turn, what each said, or why it failed."""
    cores, warm = min(cores_for(jobs), len(tasks)), partial(warm_up, settings.model, settings.pool)
    outcomes: dict[tuple[str, int], Said | str] = {}
    for (task, turn), said in run_tasks(what_was_said, tasks, "Fits", progress, warm, cores):
        if isinstance(said, BaseException):
            said = dict.fromkeys(task.regions, reason_of(said))
        outcomes |= {
            (name, turn): worded(own) if isinstance(own, str) else own for name, own in said.items()
        }
    return outcomes


def _notes(counts: Counts, settings: Settings) -> tuple[str, ...]:
    seen = (
        "Each fit saw only what had been reported by then."
        if counts.revisions
        else "Each fit saw its counts as they stand now. If they were revised, it was less sure."
    )
    return f"Model {settings.model}; {settings.basis}; seed {settings.seed}.", seen
